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


def bits(matrix):
    return np.linalg.slogdet(matrix)[1] / np.log(2)


def assert_achievable(fields, result):
    """Every constraint and every rate, from the textbook formulas. For networks in UNIT_SYSTEM."""
    G, D = np.vstack(fields["H"]), block_diag(*result.D)
    alpha, rus, users = result.alpha, len(fields["H"]), G.shape[1]
    assert alpha.min() >= 0
    assert abs(alpha.sum() - 1) < 1e-12
    assert np.array_equal(D, D.conj().T)
    np.linalg.cholesky(D)
    links = np.array(fields["fso_capacity_bps"]) + alpha[1:] * fields["rf_capacity_bps"]
    assert (result.r_bps <= links * (1 + 1e-12)).all()

    owner = np.repeat(range(rus), [len(block) for block in fields["H"]])
    received = G @ G.conj().T + np.eye(len(G))
    if result.quantization == "avq":
        assert np.array_equal(D, np.diag(D.diagonal()))
        received = np.diag(received.diagonal())

    def information(chosen):
        part = np.ix_(np.isin(owner, chosen), np.isin(owner, chosen))
        return bits(received[part] + D[part]) - bits(D[part])

    largest = rus if result.quantization in ("wz", "dsc") else 1
    for chosen in (c for size in range(largest) for c in itertools.combinations(range(rus), size + 1)):
        needed = information(chosen)
        if result.quantization == "wz":
            needed = information(range(rus)) - information(np.setdiff1d(range(rus), chosen))
        assert alpha[0] * needed <= result.r_bps[list(chosen)].sum() / BANDWIDTH_HZ + 5e-5 * len(chosen)

    white = np.linalg.solve(np.linalg.cholesky(D + np.eye(len(D))), G)
    order = result.decoding_order or list(range(users))
    for place, user in enumerate(order):
        others = white[:, [k for k in (order[place:] if result.detection == "sic" else order) if k != user]]
        disturbance = others @ others.conj().T + np.eye(len(G))
        sinr = (white[:, user].conj() @ np.linalg.solve(disturbance, white[:, user])).real
        expected = alpha[0] * BANDWIDTH_HZ * np.log2(1 + sinr)
        assert abs(result.rates_bps[user] - expected) <= 1e-6 * result.rates_bps.max() + 1
