"""The joint method on a carrier: plans of whole streams, and the cap of a modulation."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.goals import objective_bps
from fronthaul.model.problem import Plan, Point
from fronthaul.model.rates import rates_bps
from fronthaul.progress import UNHURRIED
from fronthaul.solvers import fixed_width
from tests.library.cells import CARRIER, LAWS, SYMBOLS_HZ, cell, stream_bps
from tests.library.networks import bfp, requests, seeded

pytestmark = pytest.mark.quick

FAST = {"effort": "fast"}
QAM = CARRIER | {"modulation": "64qam"}
PLAIN = {"quantization": "avq", "codec": bfp(9, weights=False)}


def problem_of(fields):
    return build_problem(fronthaul.Request.parse(fields), None)


def lineup(result):
    return [[width for width in ru if width] for ru in np.array(result.quantizers.widths)[0].tolist()]


@seeded(25)
@given(requests(("avq", "rvq")), st.data())
def test_any_cell_gets_an_achievable_plan_that_a_warm_start_keeps(fields, data):
    """`allocate` raises if the evaluator finds a fault in the plan."""
    codec = bfp(*data.draw(st.sampled_from([(9,), (2, 5, 16), (8, 9, 14)])))
    codec |= data.draw(st.sampled_from([{}, {"most_streams": 1}, {"bundle": 2}, {"weights": False}]))
    fields["carrier"] = data.draw(st.sampled_from([CARRIER, QAM])) | {"resource_blocks": 18}
    fields |= {"codec": codec, "solver": FAST} | (
        {} if codec.get("weights", True) else {"quantization": "avq"}
    )
    cold = fronthaul.allocate(**fields)
    warm = fronthaul.allocate(**fields, warm_start=cold)
    assert not cold.min_rates_met or warm.objective_bps >= cold.objective_bps * (1 - 1e-9)


@pytest.mark.parametrize("objective", ["weighted_sum", "proportional_fair", "max_min"])
@pytest.mark.parametrize("seed", range(3))
def test_plain_antennas_are_the_best_of_all_choices(seed, objective):
    fields = cell((2, 2), (4, 3), seed=seed, objective=objective, **PLAIN)
    problem, values = problem_of(fields), []
    for picks in itertools.product(*(itertools.combinations(range(n), 2) for n in (4, 3))):
        plan = Plan(np.tile(np.eye(4, dtype=complex)[list(picks)], (4, 1, 1, 1)), np.full((4, 2, 2), 9))
        values.append(objective_bps(problem, rates_bps(problem, Point(np.array([1.0, 0, 0]), plan))))
    assert fronthaul.allocate(**fields).objective_bps == pytest.approx(max(values), rel=1e-3)


@pytest.mark.parametrize(
    "links", [{}, {"rf_capacity_bps": 4e8}, {"rf_capacity_bps": 2e8, "alpha0": 0.7}], ids=str
)
def test_each_freedom_gains_and_weights_beat_eigenbeams(links):
    fields = cell((1, 2), (6, 6), users=5, snr_db=10, solver=FAST, **links)
    steps = [PLAIN, {"quantization": "avq"}, {}, {"codec": bfp(4, 6, 9)}]
    values = [fronthaul.allocate(**fields | step).objective_bps for step in steps]
    assert all(more > 1.005 * less for less, more in itertools.pairwise(values))
    problem = build_problem(fronthaul.Request.parse(fields), links.get("alpha0"))
    beams = fixed_width.eigenbeams(problem, UNHURRIED).point
    assert values[2] > 1.02 * objective_bps(problem, rates_bps(problem, beams))


def test_an_ru_takes_fewer_and_wider_streams_where_the_codec_is_the_noise():
    fields = cell((3,), (4,), users=2, snr_db=60, codec=bfp(9, 12), solver=FAST)
    assert lineup(fronthaul.allocate(**fields))[0][0] == 12


@pytest.mark.parametrize("more", [{}, PLAIN], ids=["weights", "plain"])
def test_an_ample_cable_carries_every_antenna_at_the_top_width(more):
    codec = more.get("codec", bfp()) | {"widths": [8, 9, 14]}
    result = fronthaul.allocate(**cell((9, 0), carrier=QAM, **more | {"codec": codec}))
    assert lineup(result) == [[14] * 3, []]


@pytest.mark.parametrize("codec", [bfp(9), None], ids=["codec", "ideal"])
def test_what_lies_above_the_cap_does_not_count_toward_a_floor(codec):
    fields = cell((1, 1), users=3, snr_db=50, carrier=QAM, weights=[1, 1, 1e-3]) | {"codec": codec}
    floor = 0.7 * LAWS["64qam"][2] * SYMBOLS_HZ
    assert fronthaul.allocate(**fields).rates_bps[2] < floor or not codec
    result = fronthaul.allocate(**fields, min_rates_bps=[0, 0, floor])
    assert result.min_rates_met
    assert result.rates_bps[2] >= floor


def test_a_step_fills_a_cable_that_has_grown():
    fields = cell((1, 1), (4, 4), users=4, solver=FAST)
    controller = fronthaul.Controller(**{name: value for name, value in fields.items() if name != "H"})
    assert lineup(controller.step(fields["H"])) == [[9], [9]]
    assert lineup(controller.step(fields["H"], fso_capacity_bps=[3.1 * stream_bps(9), 1.0])) == [[9] * 3, []]


@pytest.mark.parametrize("more", [{}, PLAIN], ids=["weights", "plain"])
def test_with_no_time_the_cables_are_still_filled(more):
    result = fronthaul.allocate(**cell(solver={"time_limit_s": 1e-9}, **more))
    assert (result.solver.status, lineup(result)) == ("time_limit", [[9, 9], [9]])


def test_rf_links_alone_carry_a_plan_though_one_ru_has_no_link():
    result = fronthaul.allocate(
        **cell((0, 0), solver=FAST) | {"fso_capacity_bps": 0, "rf_capacity_bps": [4e8, 0]}
    )
    assert 0 < result.alpha[0] < 1
    assert [bool(streams) for streams in lineup(result)] == [True, False]
