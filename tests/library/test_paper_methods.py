"""gss-maco and gss-aco, on networks small enough to solve in about a second."""

import math
import signal
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import scs

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.model.source_coding import demands
from fronthaul.progress import Control
from fronthaul.solvers.paper import conic
from fronthaul.solvers.paper.alternation import Alternation
from fronthaul.solvers.paper.search import golden_section
from fronthaul.solvers.paper.starts import feasible, white
from fronthaul.solvers.paper.subproblem import Subproblem, rate_terms

METHODS = ["gss-maco", "gss-aco"]
QUANTIZATIONS = ["avq", "rvq", "dsc"]
H = fronthaul.generate(rus=2, antennas=2, users=3, seed=2).H
NETWORK = {"H": H, "fso_capacity_bps": [30e6, 60e6], "rf_capacity_bps": [700e6, 500e6]}


def request(method="gss-maco", solver=None, **changes):
    return fronthaul.Request.parse({**NETWORK, **changes, "solver": {"method": method, **(solver or {})}})


def achievable(method="gss-maco", solver=None, *, alpha0=None, warm_start=None, **changes):
    """Solve, and put the answer before the evaluator as a caller would."""
    result = fronthaul.solve(request(method, solver, alpha0=alpha0, warm_start=warm_start, **changes))
    verdict = fronthaul.evaluate(**{**NETWORK, **changes}, alpha=result.alpha, D=result.D)
    assert verdict.violations == []
    assert verdict.score.weighted_sum_rate_bps == pytest.approx(result.weighted_sum_rate_bps)
    return result


def joint_bps(**changes):
    return fronthaul.solve(request("joint", **changes)).weighted_sum_rate_bps


def tamper_with_scs(monkeypatch, change):
    honest = scs.SCS.solve

    def solve(self, **start):
        answer = honest(self, **start)
        change(answer)
        return answer

    monkeypatch.setattr(scs.SCS, "solve", solve)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize("detection", ["mmse", "sic"])
def test_every_scheme_passes_the_evaluator_close_to_joint(method, quantization, detection):
    scheme = {"quantization": quantization, "detection": detection}
    result = achievable(method, **scheme)
    assert result.solver.status == "converged"
    # Which directions to send is a combinatorial choice, and here the methods settle on a worse one.
    assert result.weighted_sum_rate_bps > 0.94 * joint_bps(**scheme)


@pytest.mark.parametrize("method", METHODS)
def test_one_ru_with_sic_has_one_optimum_and_the_methods_find_it(method):
    network = {"H": H[:1], "fso_capacity_bps": [200e6], "rf_capacity_bps": [700e6]}
    result = achievable(method, **network)
    assert result.weighted_sum_rate_bps == pytest.approx(joint_bps(**network), rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_one_antenna_meets_the_closed_form(method):
    result = achievable(method, H=H[:1, :1, :1], fso_capacity_bps=[30e6], rf_capacity_bps=[2e8], alpha0=0.6)
    snr = abs(build_problem(request()).G[0][0, 0]) ** 2
    d = (1 + snr) / (2 ** ((30e6 + 0.4 * 2e8) / (0.6 * 40e6)) - 1)
    assert result.sum_rate_bps == pytest.approx(0.6 * 40e6 * math.log2(1 + snr / (1 + d)), rel=1e-5)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
def test_an_aco_step_fills_a_link_and_an_m_aco_step_leaves_room(quantization):
    problem = build_problem(request(quantization=quantization), 1.0)
    start = feasible(problem, white(problem, 1.0, 1e-6))
    used = {}
    for exact in (True, False):
        point, accurate = Subproblem(problem, exact=exact).step(start, 1e-6, Control(60))
        assert accurate
        members, nats = demands(problem, point)
        used[exact] = (nats * problem.nats_to_bps(1.0) / (members @ problem.fso_bps)).max()
        assert weighted_sum_rate_bps(problem, point) > weighted_sum_rate_bps(problem, start)
    assert used[True] == pytest.approx(1, abs=1e-4)
    assert used[False] < used[True]


@pytest.mark.parametrize(
    "changes",
    [
        {"weights": [3, 1, 2]},
        {"weights": [3, 1, 2], "decoding_order": [0, 2, 1]},
        {"weights": [1, 0, 2], "detection": "mmse"},
        {"H": [H[0], H[1, :1]]},
        {"H": [H[0], H[1, :1]], "quantization": "dsc"},
        {"H": H * [1, 0, 1]},
        {"H": [H[0], 0 * H[1]]},
        {"fso_capacity_bps": [30e6, 0], "rf_capacity_bps": [700e6, 0]},
        {"fso_capacity_bps": [5e9, 0]},
        {"rf_capacity_bps": [0, 0]},
        {"system": {"user_power_dbm": 80}},
        {"system": {"user_power_dbm": -40}, "solver": {"aco_tolerance_bps": 0.1}},
    ],
    ids=lambda changes: "+".join(changes),
)
def test_unusual_networks_come_close_to_joint_at_a_fixed_alpha0(changes):
    result = achievable(alpha0=0.5, **changes)
    assert result.alpha[0] == 0.5
    assert [point.alpha0 for point in result.solver.trace] == [0.5]
    assert result.weighted_sum_rate_bps > 0.97 * joint_bps(alpha0=0.5, **changes)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize(
    "changes", [{"fso_capacity_bps": [0, 0], "rf_capacity_bps": [0, 0]}, {"alpha0": 0.0}, {"H": 0 * H}]
)
def test_nothing_to_send_or_no_way_to_send_it_gives_no_rate(quantization, changes):
    assert achievable(quantization=quantization, **changes).sum_rate_bps < 1


def test_clear_weather_gives_the_users_all_the_time():
    result = achievable(fso_capacity_bps=[5e9, 5e9])
    assert result.alpha[0] == 1
    assert result.weighted_sum_rate_bps == pytest.approx(result.bounds.virtual_mac_bps, rel=1e-5)
    assert result.solver.evaluations == 0


def test_a_warm_start_is_never_made_worse():
    earlier = fronthaul.solve(request("joint"))
    result = achievable(solver={"gss_tolerance": 0.5}, warm_start=earlier)
    assert result.weighted_sum_rate_bps >= earlier.weighted_sum_rate_bps * (1 - 1e-6)


def test_trace_and_progress_follow_the_search():
    reports = []
    result = fronthaul.solve(request(solver={"gss_tolerance": 0.1}), progress=reports.append)
    trace = result.solver.trace
    assert [point.alpha0 for point in trace[:2]] == pytest.approx([0.381966, 0.618034])
    assert len(trace) == 7
    assert max(point.weighted_sum_rate_bps for point in trace) == pytest.approx(result.weighted_sum_rate_bps)
    assert 0 < sum(point.inner_iterations for point in trace) == result.solver.iterations
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert "α0 = 0.382" in reports[0].message


@pytest.mark.parametrize("peak", [0.0, 0.3, 0.8, 1.0])
def test_the_golden_section_ends_within_half_its_tolerance(peak):
    tried = []
    golden_section(lambda alpha0: tried.append(alpha0) or -abs(alpha0 - peak), 0.01)
    assert abs(tried[-1] - peak) <= 0.005
    assert len(tried) == len(set(tried)) <= 13


def test_equal_weights_leave_two_terms_of_the_sic_sum():
    problem = build_problem(request())
    assert rate_terms(problem) == ({(2, 1, 0): pytest.approx(1)}, {(): pytest.approx(1)})


def test_the_inner_loop_rises_until_it_gains_less_than_the_tolerance():
    parsed = request(solver={"aco_tolerance_bps": 1e5})
    problem = build_problem(parsed)
    iterates = Alternation(problem, parsed.solver, Control(60)).iterates(
        feasible(problem, white(problem, 0.6, 1.0))
    )
    *gains, last = (after.rate_bps - before.rate_bps for before, after in pairwise(iterates))
    assert 0 <= last <= 1e5 < min(gains)


def test_an_inner_loop_that_reaches_its_cap_says_so(monkeypatch):
    monkeypatch.setattr("fronthaul.solvers.paper.search.MOST_ITERATIONS", 2)
    report = achievable(alpha0=0.6).solver
    assert (report.status, report.iterations) == ("iteration_limit", 2)


def test_a_problem_too_large_to_compile_once_gets_the_same_answer(monkeypatch):
    options = {"solver": {"aco_tolerance_bps": 5e5}, "alpha0": 0.6}
    reused = achievable(**options)
    monkeypatch.setattr(conic, "MOST_COMPILED", 0)
    assert achievable(**options).sum_rate_bps == pytest.approx(reused.sum_rate_bps, rel=2e-3)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize(
    ("status", "error"),
    [
        (scs.FAILED, 0.0),
        (scs.INFEASIBLE, math.nan),
        (scs.SOLVED, math.nan),
        (scs.SOLVED_INACCURATE, 0.3),
        (scs.SOLVED_INACCURATE, 1e200),
    ],
)
def test_a_failed_or_inaccurate_step_still_gives_an_achievable_answer(
    monkeypatch, quantization, status, error
):
    random = np.random.default_rng(0)

    def spoil(answer):
        answer["info"]["status_val"] = status
        answer["x"] = answer["x"] + error * random.standard_normal(len(answer["x"]))

    unsolved = achievable(solver={"time_limit_s": 1e-9}, quantization=quantization, alpha0=0.6)
    tamper_with_scs(monkeypatch, spoil)
    result = achievable(quantization=quantization, alpha0=0.6)
    assert result.solver.status == "inaccurate"
    assert result.weighted_sum_rate_bps >= unsolved.weighted_sum_rate_bps > 0


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_too_short_for_any_step_gives_an_achievable_answer(method):
    result = achievable(method, {"time_limit_s": 1e-9})
    assert (result.solver.status, result.solver.evaluations) == ("time_limit", 0)
    assert result.weighted_sum_rate_bps > 0.8 * joint_bps()


def test_the_time_limit_reaches_scs_and_keeps_the_steps_so_far(monkeypatch):
    limits = []

    def set_up(self, *arguments, time_limit_secs, honest=scs.SCS.__init__, **settings):
        limits.append(time_limit_secs)
        honest(self, *arguments, **settings)

    unsolved = achievable(solver={"time_limit_s": 1e-9}, alpha0=0.6)
    monkeypatch.setattr(scs.SCS, "__init__", set_up)
    monkeypatch.setattr(Control, "expired", lambda self: len(limits) >= 3)
    result = achievable(solver={"time_limit_s": 100}, alpha0=0.6)
    assert 100 > limits[0] > limits[1] > limits[2] > 0
    assert (result.solver.status, result.solver.evaluations) == ("time_limit", 3)
    assert result.weighted_sum_rate_bps > unsolved.weighted_sum_rate_bps


def test_cancelling_stops_in_the_middle_of_a_subproblem(monkeypatch):
    slices = []
    monkeypatch.setattr(conic, "SLICE_WORK", 0)
    tamper_with_scs(monkeypatch, lambda answer: slices.append(answer["info"]["status_val"]))
    with pytest.raises(fronthaul.CancelledError):
        fronthaul.solve(request(), cancelled=lambda: bool(slices))
    assert slices == [scs.SOLVED_INACCURATE]


def test_ctrl_c_inside_scs_reaches_the_caller(monkeypatch):
    tamper_with_scs(monkeypatch, lambda answer: answer["info"].update(status_val=scs.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fronthaul.solve(request())
    finally:
        signal.signal(signal.SIGINT, before)


def test_importing_the_library_leaves_cvxpy_alone():
    script = "import sys, fronthaul; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
