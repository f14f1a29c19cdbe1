"""The plans that the solver makes for a codec."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul import CancelledError, InputError, Request, allocate, evaluate
from tests.library.networks import BANDWIDTH_HZ, band, bfp, network, networks, seeded
from tests.library.plans import assert_plan_holds, largest_alpha0

FAST, THOROUGH = {"effort": "fast"}, {"effort": "thorough"}


def streams(result):
    """(subband, RU): how many are sent."""
    widths = result.quantizers.widths if result.subbands else [result.quantizers.widths]
    return np.array([[np.count_nonzero(own) for own in subband] for subband in widths])


def best_of_all_widths(fields):
    """For two RUs with two antennas each, which send their antennas as they are."""
    scores = {}
    for widths in itertools.product([0, *fields["codec"]["widths"]], repeat=4):
        plan = {"transforms": [np.eye(2)] * 2, "widths": np.reshape(widths, (2, 2))}
        alpha0 = largest_alpha0(fields, plan["widths"])
        scores[widths] = alpha0 * evaluate(**fields, alpha=[1, 0, 0], quantizers=plan).score.objective_bps
    return max(scores.items(), key=lambda item: item[1])


@pytest.mark.parametrize(("seed", "detection"), [(0, "sic"), (1, "mmse"), (2, "sic"), (3, "mmse")])
def test_widths_equal_an_exhaustive_search(seed, detection):
    fields = network(seed, snr_db=25, weights=[1, 2, 3], quantization="avq", detection=detection)
    middle = fields | {"codec": bfp(4, 6, 9, restore="middle")}
    widths, rate = best_of_all_widths(middle)
    result = allocate(**middle, solver=THOROUGH)
    assert tuple(np.ravel(result.quantizers.widths)) == widths
    assert result.objective_bps == pytest.approx(rate, rel=1e-4)
    # Under `floor` the solver also turns each antenna's phase against the common bias, so it may do better.
    floor = fields | {"codec": bfp(5, 8)}
    assert allocate(**floor, solver=THOROUGH).objective_bps >= best_of_all_widths(floor)[1] * (1 - 1e-6)


@pytest.mark.parametrize(
    ("seed", "quantization", "restore"), [(0, "avq", "floor"), (1, "rvq", "middle"), (2, "rvq", "floor")]
)
def test_more_widths_never_give_less(seed, quantization, restore):
    fields = network(seed, snr_db=25, quantization=quantization, solver=THOROUGH)
    nested = [(9,), (6, 9), (4, 6, 9, 12), range(2, 17)]
    rates = [allocate(**fields, codec=bfp(*widths, restore=restore)).objective_bps for widths in nested]
    assert all(more >= fewer * (1 - 1e-6) for fewer, more in itertools.pairwise(rates))
    assert rates[-1] < allocate(**fields).objective_bps


@st.composite
def coded_networks(draw):
    fields = draw(networks())
    codec = bfp(
        *draw(st.sets(st.integers(2, 16), min_size=1, max_size=4)),
        restore=draw(st.sampled_from(["floor", "middle"])),
        bundle=draw(st.integers(1, 4)),
        most_streams=draw(st.sampled_from([None, 1, 2])),
    )
    if subbands := draw(st.sampled_from([None, 1, 3, 5])):
        turned = [
            [block * np.exp(1j * index * block.real) for block in fields["H"]] for index in range(subbands)
        ]
        fields |= {"H": turned, "subbands": subbands}
    return fields | {
        "codec": codec,
        "quantization": draw(st.sampled_from(["avq", "rvq"])),
        "detection": draw(st.sampled_from(["mmse", "sic"])),
        "objective": draw(st.sampled_from(["weighted_sum", "weighted_sum", "proportional_fair", "max_min"])),
        "min_rates_bps": draw(st.sampled_from([None, None, 1e7])),
        "power_control": draw(st.booleans()),
    }


@seeded(120)
@given(coded_networks(), st.sampled_from([None, None, 0.0, 0.3, 1.0]))
def test_odd_networks_get_plans_that_hold(fields, alpha0):
    result = allocate(**fields, alpha0=alpha0, solver=FAST)
    assert_plan_holds(fields, result)
    assert alpha0 in (None, result.alpha[0])
    again = allocate(**fields, alpha0=alpha0, solver=FAST, warm_start=result)
    assert_plan_holds(fields, again)
    if fields["min_rates_bps"] is None:
        assert again.objective_bps >= result.objective_bps * (1 - 1e-6)


@pytest.mark.parametrize("quantization", ["avq", "rvq"])
def test_no_ru_sends_more_streams_than_it_has_antennas(quantization):
    fields = network(5, (3, 1, 2), users=4, snr_db=35, fso_capacity_bps=[1e10] * 3, codec=bfp(5))
    result = allocate(**fields, quantization=quantization)
    assert_plan_holds(fields, result)
    assert streams(result).tolist() == [[3, 1, 2]]


def test_loads_count_the_exponent_and_the_sampling_rate():
    fields = network(0, (1,), 1, fso_capacity_bps=[1e9], rf_capacity_bps=[0], codec=bfp(9))
    fields["system"] = fields["system"] | {"sampling_rate_hz": 48e6}
    assert allocate(**fields).r_bps == pytest.approx([48e6 / 12 * 28 * 8], rel=1e-12)


def test_an_ru_without_rf_slows_the_users_down_to_its_link():
    one_stream_bps = BANDWIDTH_HZ / 12 * 28 * 8
    fields = network(0, (2,), fso_capacity_bps=[one_stream_bps / 4], rf_capacity_bps=[0], codec=bfp(9))
    result = allocate(**fields)
    assert_plan_holds(fields, result)
    assert result.alpha[0] * streams(result).sum() == pytest.approx(0.25)


@pytest.mark.parametrize(("share", "count"), [(0.999, 0), (1.0, 1), (1.999, 1), (2.001, 2)])
def test_at_a_fixed_alpha0_a_stream_fits_whole_or_not_at_all(share, count):
    links = {"fso_capacity_bps": [share * BANDWIDTH_HZ / 12 * 28 * 8], "rf_capacity_bps": [1e9]}
    result = allocate(**network(0, (2,), codec=bfp(9), alpha0=1, **links))
    assert streams(result).sum() == count
    assert [notice.code for notice in result.warnings] == ["no_fronthaul"] * (count == 0)
    assert (result.sum_rate_bps > 0) == (count > 0)


def test_a_link_too_weak_for_the_band_carries_some_of_its_subbands():
    fields = band(8, antennas=(2,)) | {"fso_capacity_bps": [3.2 * BANDWIDTH_HZ / 12 * 28], "codec": bfp(9)}
    assert streams(allocate(**fields, alpha0=1)).sum() == 3


@pytest.mark.parametrize("quantization", ["avq", "rvq"])
def test_most_streams_and_a_ragged_last_bundle(quantization):
    fields = band(7, antennas=(4, 3), users=4) | {
        "fso_capacity_bps": [5e9, 5e9],
        "quantization": quantization,
    }
    free = allocate(**fields, codec=bfp(6, 9))
    fields["codec"] = bfp(6, 9, bundle=3, most_streams=2)
    result = allocate(**fields)
    assert_plan_holds(fields, result)
    assert (streams(result) == 2).all()
    assert result.sum_rate_bps < free.sum_rate_bps
    assert not np.allclose(result.quantizers.transforms[5][0], result.quantizers.transforms[6][0])


@pytest.mark.parametrize(
    "earlier",
    [
        {"codec": None},
        {"codec": bfp(3, 14, restore="middle")},
        {"fso_capacity_bps": [5e9, 5e9]},
        {"quantization": "avq"},
    ],
)
@pytest.mark.parametrize("alpha0", [None, 0.5])
def test_a_warm_start_from_another_problem(earlier, alpha0):
    fields = band(4, antennas=(3, 3)) | {"codec": bfp(5, 8, bundle=2, most_streams=2)}
    result = allocate(**fields, alpha0=alpha0, warm_start=allocate(**fields | earlier))
    assert_plan_holds(fields, result)
    assert result.sum_rate_bps > 0.95 * allocate(**fields, alpha0=alpha0).sum_rate_bps


def test_a_plan_starts_an_ideal_solve_and_needs_no_D_for_its_own():
    fields = network(1, (3, 3))
    plan = allocate(**fields, codec=bfp(6, 9))
    assert allocate(**fields, warm_start=plan).sum_rate_bps > plan.sum_rate_bps
    lean = allocate(**fields, codec=bfp(6, 9), omit=["D"])
    hurried = allocate(**fields, codec=bfp(6, 9), warm_start=lean, solver={"time_limit_s": 1e-6})
    assert hurried.sum_rate_bps >= lean.sum_rate_bps * (1 - 1e-9)


@pytest.mark.parametrize("alpha0", [None, 0.5])
def test_the_time_limit_still_gives_a_plan(alpha0):
    fields = band(16, antennas=(4,) * 4, users=6) | {"codec": bfp(*range(3, 15))}
    result = allocate(**fields, alpha0=alpha0, solver=THOROUGH | {"time_limit_s": 1e-6})
    assert result.solver.status == "time_limit"
    assert result.sum_rate_bps > 0
    assert_plan_holds(fields, result)


@pytest.mark.parametrize("asked", [0, 3, 30])
def test_cancelling(asked):
    request, calls = Request(**network(0, (4, 4), 6), codec=bfp(4, 8), solver=THOROUGH), itertools.count()
    with pytest.raises(CancelledError):
        fronthaul.solve(request, cancelled=lambda: next(calls) >= asked)
    assert next(calls) == asked + 1


def test_the_same_request_gets_the_same_plan():
    fields = network(2, (3, 3), codec=bfp(4, 6, 9))
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: allocate(**fields).quantizers, range(2))
    assert first == second


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"quantization": "wz"}, "quantization: found wz with a codec; expected avq or rvq: wz codes"),
        ({"quantization": "dsc"}, "quantization: found dsc with a codec; expected avq or rvq: dsc codes"),
        (
            {"solver": {"method": "gss-maco"}},
            "solver.method: found gss-maco with a codec; .* ideal quantizers",
        ),
        ({"solver": {"method": "gss-aco"}}, "solver.method: found gss-aco with a codec; .* ideal quantizers"),
    ],
)
def test_what_cannot_serve_a_codec_says_why(changes, message):
    with pytest.raises(InputError, match=message):
        allocate(**network(codec=bfp(9)) | changes)
