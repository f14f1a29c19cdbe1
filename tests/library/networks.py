"""Small random networks, and the model written out literally to check answers against."""

import itertools

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

SCHEMES = list(itertools.product(["avq", "rvq", "wz", "dsc"], ["mmse", "sic"]))
BANDWIDTH_HZ = 40e6
#: With user power and noise both 1 W, H is G and D is in units of the noise.
UNIT_SYSTEM = {"user_power_dbm": 30.0, "ru_noise_dbm": 30.0}


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


def gaussian(random, *shape):
    return (random.standard_normal(shape) + 1j * random.standard_normal(shape)) / np.sqrt(2)


def network(seed=0, antennas=(2, 2), users=3, snr_db=20.0, **fields):
    random = np.random.default_rng(seed)
    return {
        "H": [gaussian(random, count, users) * 10 ** (snr_db / 20) for count in antennas],
        "fso_capacity_bps": random.uniform(0, 1.5e8, len(antennas)),
        "rf_capacity_bps": random.uniform(3e8, 9e8, len(antennas)),
        "system": UNIT_SYSTEM,
    } | fields


def band(subbands, seed=0, antennas=(2, 2), **fields):
    """The links of `network`, and subbands that fade independently."""
    H = [network(seed + 1000 * index, antennas, **fields)["H"] for index in range(subbands)]
    return network(seed, antennas, **fields) | {"H": H, "subbands": subbands}


def bfp(*widths, **fields):
    return {"name": "bfp", "widths": list(widths)} | fields


@st.composite
def networks(draw, most_rus=3, most_antennas=3, most_users=4, snr_db=(-40, 80)):
    """Ragged networks with dead links, zero weights, twins and silent users among them."""
    antennas = draw(st.lists(st.integers(1, most_antennas), min_size=1, max_size=most_rus))
    users = draw(st.integers(1, most_users))
    fields = network(draw(st.integers(0, 2**16)), antennas, users, draw(st.integers(*snr_db)))
    for name in ("fso_capacity_bps", "rf_capacity_bps"):
        fields[name] *= [draw(st.sampled_from([1, 1, 0, 0.01, 30])) for _ in antennas]
    fields["weights"] = [1.0] + [draw(st.sampled_from([1.0, 0.0, 0.3, 4.0])) for _ in range(users - 1)]
    oddity = draw(st.sampled_from(["none", "none", "twins", "silent user", "dead antenna"]))
    for block in fields["H"]:
        if oddity == "twins":
            block[:, -1] = block[:, 0]
        elif oddity == "silent user":
            block[:, -1] = 0
    if oddity == "dead antenna":
        fields["H"][0][0] = 0
    return fields


@st.composite
def requests(draw, quantizations=("avq", "rvq", "wz"), **sizes):
    """Those networks with every feature mixed in: bands, errors in H, goals, floors and power control."""
    fields = draw(networks(**sizes))
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    rus, users = len(fields["H"]), len(fields["weights"])

    def sometimes(name, *values):
        if (value := draw(st.sampled_from([None, *values]))) is not None:
            fields[name] = value

    fields["quantization"] = draw(st.sampled_from(quantizations))
    fields["detection"] = draw(st.sampled_from(["mmse", "sic"]))
    gains = np.array([np.mean(abs(block) ** 2, axis=0) for block in fields["H"]])
    sometimes("H_error_variance", gains * random.uniform(0, 0.1, (rus, users)))
    levels = {"user_power_dbm": random.uniform(10, 30, users), "ru_noise_dbm": random.uniform(25, 40, rus)}
    sometimes("system", levels)
    sometimes("alpha0", None, None, 0.4, 1.0)
    sometimes("objective", "proportional_fair", "max_min")
    sometimes("min_rates_bps", None, 1e6, random.choice([0, 5e6, 4e7], users))
    sometimes("power_control", True)
    if fields["detection"] == "sic":
        sometimes("decoding_order", None, random.permutation(users).tolist())
    sometimes("subbands", None, 2, 3, 9)
    if count := fields.get("subbands"):
        fields["H"] = [
            [block * gaussian(random, len(block), 1) for block in fields["H"]] for _ in range(count)
        ]
    return fields


def bits(matrix):
    return np.linalg.slogdet(matrix)[1] / np.log(2)


def watts(dbm, count):
    return np.broadcast_to(10 ** (np.array(dbm) / 10 - 3), count)


def in_noise_units(fields, result):
    """For each subband, G and D over all antennas. Each RU's noise includes the errors in H."""
    H, D = (fields["H"], result.D) if result.subbands else ([fields["H"]], [result.D])
    rus, power = len(H[0]), result.user_power_w
    errors = np.broadcast_to(fields.get("H_error_variance", 0.0), (rus, len(power)))
    noise = watts(fields["system"]["ru_noise_dbm"], rus) + errors @ power
    scale = np.repeat(noise, [len(block) for block in H[0]]) ** -0.5
    return [
        (np.vstack(blocks) * np.outer(scale, power**0.5), block_diag(*own) * np.outer(scale, scale))
        for blocks, own in zip(H, D, strict=True)
    ]


def sinrs(G, D, decoding_order):
    """Of MMSE filters: against all other users, or with an order against those decoded later."""
    white, users = np.linalg.solve(np.linalg.cholesky(D + np.eye(len(D))), G), G.shape[1]
    found = []
    for user in range(users):
        rivals = decoding_order[decoding_order.index(user) :] if decoding_order else range(users)
        others = white[:, [k for k in rivals if k != user]]
        disturbance = others @ others.conj().T + np.eye(len(G))
        found.append((white[:, user].conj() @ np.linalg.solve(disturbance, white[:, user])).real)
    return np.array(found)


def assert_achievable(fields, result):
    """Every constraint and every rate of ideal quantizers, from the textbook formulas."""
    subbands, alpha = in_noise_units(fields, result), result.alpha
    antennas = [len(block) for block in (fields["H"][0] if result.subbands else fields["H"])]
    rus, owner = len(antennas), np.repeat(range(len(antennas)), antennas)
    assert alpha.min() >= 0
    assert abs(alpha.sum() - 1) < 1e-12
    most = watts(fields["system"]["user_power_dbm"], len(result.rates_bps))
    least = 0 if fields.get("power_control") else most
    assert (result.user_power_w >= least * (1 - 1e-12)).all()
    assert (result.user_power_w <= most * (1 + 1e-12)).all()
    for _, D in subbands:
        assert np.array_equal(D, D.conj().T)
        np.linalg.cholesky(D)
        assert result.quantization != "avq" or np.array_equal(D, np.diag(D.diagonal()))
    links = np.array(fields["fso_capacity_bps"]) + alpha[1:] * fields["rf_capacity_bps"]
    assert (result.r_bps <= links * (1 + 1e-12)).all()

    def information(chosen):
        found, rows = [], np.isin(owner, chosen)
        for G, D in subbands:
            received, own = G[rows] @ G[rows].conj().T + np.eye(rows.sum()), D[np.ix_(rows, rows)]
            if result.quantization == "avq":
                received = np.diag(received.diagonal())
            found.append(bits(received + own) - bits(own))
        return np.mean(found)

    order = result.decompression_order
    largest = rus if result.quantization in ("wz", "dsc") and not order else 1
    for chosen in (c for size in range(largest) for c in itertools.combinations(range(rus), size + 1)):
        known = []
        if result.quantization == "wz":
            known = order[: order.index(*chosen)] if order else np.setdiff1d(range(rus), chosen)
        needed = information([*known, *chosen]) - information(known)
        assert alpha[0] * needed <= result.r_bps[list(chosen)].sum() / BANDWIDTH_HZ + 5e-5 * len(chosen)

    user_bits = np.mean([np.log2(1 + sinrs(G, D, result.decoding_order)) for G, D in subbands], axis=0)
    error = result.rates_bps - alpha[0] * BANDWIDTH_HZ * user_bits
    assert abs(error).max() <= 1e-6 * result.rates_bps.max() + 1
