"""`Controller`, and what makes a loop quick: bounds on first use, and workspaces that are used again."""

import copy
import itertools
import json
import pickle
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fronthaul
from tests.library.networks import SCHEMES, assert_achievable, band, bfp, gaussian, network
from tests.library.plans import assert_plan_holds

FAST = {"solver": {"effort": "fast"}}
#: Every scheme, goal and codec, on one shape of network.
CHOICES = [{"quantization": q, "detection": d} for q, d in SCHEMES] + [
    {"objective": "proportional_fair"},
    {"objective": "max_min", "power_control": True},
    {"objective": "max_min", "quantization": "wz", "decoding_order": [2, 0, 1]},
    {"min_rates_bps": 3e7, "detection": "mmse", "alpha0": 0.6},
    {"power_control": True, "quantization": "wz", "weights": [1, 0, 2]},
    {"codec": bfp(4, 6, 9)},
    {"codec": bfp(5, 8, restore="middle"), "quantization": "avq"},
]


def fading(fields, steps, correlation=0.99):
    """Of a network at 20 dB."""
    random, H = np.random.default_rng(0), np.array(fields["H"])
    for _ in range(steps):
        H = correlation * H + 10 * (1 - correlation**2) ** 0.5 * gaussian(random, *H.shape)
        yield fields | {"H": H}


def shares_of_cold(controller, snapshots):
    """Each step's objective, over that of a solve from nothing."""
    shares = []
    for fields in snapshots:
        result, cold = controller.step(**fields), fronthaul.allocate(**fields, **FAST)
        (assert_plan_holds if result.codec else assert_achievable)(fields, result)
        assert result.min_rates_met >= cold.min_rates_met
        shares.append((result.objective_bps + 1) / (cold.objective_bps + 1))
    return np.array(shares)


def assert_keeps_up(snapshots):
    shares = shares_of_cold(fronthaul.Controller(**FAST), snapshots)
    assert shares.mean() > 0.99
    assert shares.min() > 0.93


def figures(result):
    return result.model_dump(exclude={"solver": {"time_s"}})


@pytest.mark.parametrize("choice", CHOICES, ids=str)
def test_every_choice_is_followed_on_a_flat_channel_and_on_a_band(choice):
    assert_keeps_up(fading(network(1, **choice), 8))
    if choice.get("quantization") != "dsc":
        assert_keeps_up(fading(band(3, 1, **choice), 5))


@pytest.mark.parametrize("quantization", ["avq", "rvq", "wz"])
def test_fog_that_rolls_in_and_lifts_is_followed(quantization):
    fso = np.geomspace(3e9, 1e5, 12)
    snapshots = fading(network(2, (3, 3), 4, quantization=quantization), 24)
    assert_keeps_up(
        fields | {"fso_capacity_bps": [link, link / 3]}
        for fields, link in zip(snapshots, [*fso, *fso[::-1]], strict=True)
    )


@pytest.mark.parametrize(
    "choice", [{"quantization": "avq"}, {}, {"quantization": "wz"}, CHOICES[-2]], ids=str
)
def test_links_that_die_and_come_back_are_followed_at_once(choice):
    alive = np.random.default_rng(0).random((24, 2, 3)) < 0.6
    alive[10] = False
    assert_keeps_up(
        fields
        | {
            name: fields[name] * on
            for name, on in zip(("fso_capacity_bps", "rf_capacity_bps"), state, strict=True)
        }
        for fields, state in zip(fading(network(3, (2, 2, 2), 4, **choice), 24), alive, strict=True)
    )


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES[:6])
def test_changing_weights_and_users_who_come_and_go_are_followed(quantization, detection):
    random = np.random.default_rng(0)
    present = [
        [0, 1, 2],
        [0, 1, 2],
        [0, 1, 2, 3],
        [1, 2, 3],
        [4, 2, 0],
        [4],
        [0, 1, 2, 3, 4],
        [4, 3, 2, 1, 0],
    ]
    snapshots = fading(network(4, (3, 3), 5, quantization=quantization, detection=detection), 16)
    assert_keeps_up(
        fields | {"H": fields["H"][..., users], "weights": random.choice([0.1, 1, 5], len(users))}
        for fields, users in zip(snapshots, present * 2, strict=True)
    )


def test_any_choice_may_follow_any_other():
    controller = fronthaul.Controller(**FAST)
    snapshots = (network(5, **choice) for pair in itertools.combinations(CHOICES[1::2], 2) for choice in pair)
    assert shares_of_cold(controller, snapshots).min() > 0.93


def test_rus_and_subbands_may_change_between_steps():
    shapes = [network(6), network(6, (2, 1)), network(6, (1, 2)), band(2, 6, (1, 2)), network(6, (2, 2, 2))]
    for quantization in ("rvq", "wz"):
        assert_keeps_up(fields | {"quantization": quantization} for fields in shapes * 2)


def test_ten_thousand_steps_do_not_drift_and_take_fewer_evaluations():
    controller, snapshots = (
        fronthaul.Controller(**FAST),
        fading(network(7, (8, 8), 8, detection="mmse"), 10_000),
    )
    results = deque(((controller.step(**fields), fields) for fields in snapshots), maxlen=200)
    pairs = [(result, fronthaul.allocate(**fields, **FAST)) for result, fields in results]
    assert np.mean([warm.sum_rate_bps / cold.sum_rate_bps for warm, cold in pairs]) > 0.998
    assert sum(warm.solver.evaluations - cold.solver.evaluations for warm, cold in pairs) < 0


@pytest.mark.parametrize(
    "fault",
    [
        {"H": np.full((2, 2, 3), np.nan)},
        {"weights": [1, 2]},
        {"rf_capacity_bps": [-1, 0]},
        {"quantization": "dsc", "power_control": True},
        {"wieghts": [1, 2, 3]},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_bad_input_raises_and_changes_nothing(fault):
    start = fronthaul.allocate(**network(8))
    calm, disturbed = (fronthaul.Controller(**FAST, warm_start=start) for _ in range(2))
    for fields in fading(network(8), 6):
        with pytest.raises(fronthaul.InputError, match=next(iter(fault))):
            disturbed.step(**fields | fault)
        assert figures(disturbed.step(**fields)) == figures(calm.step(**fields))


def test_bad_options_are_refused_before_the_first_step():
    with pytest.raises(fronthaul.InputError, match="objective"):
        fronthaul.Controller(objective="fair")


def test_a_steps_options_hold_for_that_step_only_and_reset_forgets_the_past():
    controller = fronthaul.Controller(**FAST, weights=[3, 2, 1])
    first = controller.step(**network())
    assert controller.step(**network(), weights=[1, 2, 3]).decoding_order == [0, 1, 2]
    assert controller.step(**network()).decoding_order == [2, 1, 0]
    controller.reset()
    assert figures(controller.step(**network())) == figures(first)


@pytest.mark.parametrize("quantization", ["rvq", "wz"])
def test_a_caller_may_overwrite_its_arrays_and_the_answers(quantization):
    calm, disturbed = (fronthaul.Controller(**FAST, quantization=quantization) for _ in range(2))
    for fields in fading(network(9, weights=np.array([1.0, 2, 3])), 4):
        buffers = copy.deepcopy(fields)
        result, expected = disturbed.step(**buffers), calm.step(**fields)
        assert result.rates_bps.tolist() == expected.rates_bps.tolist()
        for array in [*buffers.values(), *vars(result).values(), *result.D]:
            if type(array) is np.ndarray and array.flags.writeable:
                array[:] = 0
        assert result.bounds == expected.bounds


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "read",
    [
        lambda result: pickle.loads(pickle.dumps(result)).bounds.model_dump(),
        lambda result: copy.deepcopy(result).bounds.model_dump(),
        lambda result: copy.copy(result.bounds).model_dump(),
        lambda result: result.replace(warnings=[]).bounds.model_dump(),
        lambda result: result.model_dump()["bounds"],
        lambda result: json.loads(result.model_dump_json())["bounds"],
        lambda result: dict(result.bounds),
        lambda result: vars(result.bounds),
    ],
)
def test_bounds_that_nobody_has_read_yet_survive_copies_and_dumps(read):
    first, second = (fronthaul.allocate(**network(), **FAST) for _ in range(2))
    names = "virtual_mac_bps", "cut_set_bps", "ceiling_bps", "gap_bps", "gap"
    assert read(first) == {name: getattr(second.bounds, name) for name in names}


def test_bounds_that_nobody_has_read_yet_compare_print_and_are_read_on_any_thread():
    def unread(seed=0):
        return fronthaul.allocate(**band(9, seed), **FAST).bounds

    assert unread() == unread() != unread(1)
    gap = unread().gap
    assert repr(unread()).startswith("Bounds(")
    assert f"gap={gap}" in str(unread())
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda bounds: bounds.gap, [unread()] * 8)) == {gap}


def test_the_same_request_gives_the_same_bits_after_any_other_and_on_any_thread():
    requests = [
        network(seed, antennas, snr_db=snr_db, **choice, **FAST, **links)
        for choice in CHOICES
        for seed, antennas, snr_db, links in [
            (0, (2, 2), 20, {}),
            (1, (2, 1), 60, {"rf_capacity_bps": [0, 1e8]}),
            (2, (1, 2), -5, {"H_error_variance": 0.1}),
        ]
    ]

    def solve(index):
        return figures(fronthaul.allocate(**requests[index]))

    expected = [solve(index) for index in range(len(requests))]
    order = np.random.default_rng(0).permutation(len(requests)).tolist()
    assert [solve(index) for index in order] == [expected[index] for index in order]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, order[::-1])) == [expected[index] for index in order[::-1]]


def test_controllers_on_several_threads_repeat_their_answers():
    def run(choice):
        controller = fronthaul.Controller(**FAST, **choice)
        return [figures(controller.step(**fields)) for fields in fading(network(), 5)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, CHOICES[::2] * 2)) == [*map(run, CHOICES[::2])] * 2
