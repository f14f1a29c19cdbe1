"""Warm starts, time limits, cancelling and progress."""

import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul import progress as control
from fronthaul.contract.translation import build_problem
from fronthaul.model.problem import Point
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.solvers.repair import repair
from tests.library.networks import SCHEMES, assert_achievable, gaussian, network, networks, seeded

FAST = {"effort": "fast"}


@seeded(60)
@given(networks(), st.sampled_from(SCHEMES), st.sampled_from([0.3, 1, 3]), st.sampled_from([1e-9, 60]))
def test_a_warm_start_never_returns_less_than_the_repaired_allocation(fields, scheme, weather, limit_s):
    fields |= {"quantization": scheme[0], "detection": scheme[1]}
    earlier = fronthaul.allocate(**fields, solver=FAST)
    random = np.random.default_rng(0)
    fields["H"] = [H * (1 + 0.2 * gaussian(random, *H.shape)) for H in fields["H"]]
    fields["fso_capacity_bps"] = fields["fso_capacity_bps"] * weather
    result = fronthaul.allocate(**fields, warm_start=earlier, solver=FAST | {"time_limit_s": limit_s})
    assert_achievable(fields, result)
    problem = build_problem(fronthaul.Request.parse(fields))
    repaired = weighted_sum_rate_bps(problem, repair(problem, Point.of_blocks(earlier.alpha, earlier.D)))
    assert result.weighted_sum_rate_bps >= repaired * (1 - 1e-9)


@seeded(60)
@given(networks(), st.sampled_from(SCHEMES))
def test_on_unchanged_channels_a_warm_start_loses_nothing(fields, scheme):
    fields |= {"quantization": scheme[0], "detection": scheme[1]}
    earlier = fronthaul.allocate(**fields, solver=FAST)
    again = fronthaul.allocate(**fields, warm_start=earlier.model_dump(), solver={"time_limit_s": 1e-9})
    assert again.weighted_sum_rate_bps >= earlier.weighted_sum_rate_bps * (1 - 1e-5) - 1e-3


@pytest.mark.parametrize("quantization", ["avq", "rvq", "wz"])
def test_a_warm_start_switches_a_silent_ru_back_on(quantization):
    fields = network(antennas=(3, 3), users=6, quantization=quantization, solver=FAST)
    foggy = fronthaul.allocate(**fields | {"fso_capacity_bps": [3e8, 0], "rf_capacity_bps": [0, 0]})
    assert foggy.r_bps[1] < 1
    warm = fronthaul.allocate(**fields, warm_start=foggy)
    assert warm.r_bps[1] > 5e7
    assert warm.sum_rate_bps > 0.99 * fronthaul.allocate(**fields).sum_rate_bps


def test_on_slow_fading_a_warm_start_saves_evaluations_and_keeps_the_rate():
    earlier, warm, cold = None, [], []
    for snapshot in itertools.islice(fronthaul.Scenario(weather="heavy_fog").fading(correlation=0.99), 9):
        earlier = fronthaul.allocate(*snapshot, warm_start=earlier)
        warm.append(earlier)
        cold.append(fronthaul.allocate(*snapshot))
    assert 2 * sum(r.solver.evaluations for r in warm[1:]) < sum(r.solver.evaluations for r in cold[1:])
    assert sum(r.sum_rate_bps for r in warm) > 0.999 * sum(r.sum_rate_bps for r in cold)


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
@pytest.mark.parametrize("looks", [0, 3, 25])
def test_wherever_the_time_runs_out_the_answer_is_achievable(quantization, detection, looks, monkeypatch):
    fields = network(users=4, quantization=quantization, detection=detection)
    fronthaul.allocate(**fields, solver=FAST)  # compiles, on the real clock
    ticks = itertools.count()
    monkeypatch.setattr(control, "perf_counter", lambda: next(ticks))
    result = fronthaul.allocate(**fields, solver={"effort": "thorough", "time_limit_s": looks + 0.5})
    assert result.solver.status == "time_limit"
    assert result.sum_rate_bps > 0
    assert_achievable(fields, result)


def test_cancelling_ends_the_solve_at_the_next_look():
    looks = itertools.count()
    request = fronthaul.Request.parse(network(solver={"effort": "thorough"}))
    with pytest.raises(fronthaul.CancelledError):
        fronthaul.solve(request, cancelled=lambda: next(looks) == 5)
    assert next(looks) == 6


def test_progress_only_rises():
    seen = []
    fronthaul.solve(fronthaul.Request.parse(network(solver={"effort": "thorough"})), progress=seen.append)
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert 0 < fractions[len(fractions) // 4] < 0.9 < fractions[-1] <= 1


@pytest.mark.parametrize("quantization", ["avq", "rvq", "wz"])
def test_many_rus_need_no_matrix_over_all_antennas(quantization):
    fields = network(antennas=(8,) * 128, users=2, quantization=quantization, include=["receiver"])
    fronthaul.allocate(**network(quantization=quantization), solver=FAST)
    tracemalloc.start()
    fronthaul.allocate(**fields, solver=FAST)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1024**2 * 8  # even a real matrix of that size


@pytest.mark.parametrize("effort", ["standard", "thorough"])
def test_a_wz_solve_that_runs_out_of_time_keeps_what_fast_would_find(effort, monkeypatch):
    fields = network(antennas=(2,) * 12, users=4, quantization="wz")
    fast = fronthaul.allocate(**fields, solver=FAST)
    ticks = itertools.count()
    monkeypatch.setattr(control, "perf_counter", lambda: next(ticks))
    result = fronthaul.allocate(**fields, solver={"effort": effort, "time_limit_s": 100})
    assert result.solver.status == "time_limit"
    assert result.sum_rate_bps > 0.99 * fast.sum_rate_bps


def test_a_dsc_solve_of_many_rus_that_runs_out_of_time_keeps_the_rvq_rate(monkeypatch):
    fields = network(antennas=(2,) * 6, users=4)
    rvq = fronthaul.allocate(**fields, solver=FAST)
    fronthaul.allocate(**network(quantization="dsc"), solver=FAST)
    ticks = itertools.count()
    monkeypatch.setattr(control, "perf_counter", lambda: next(ticks))
    result = fronthaul.allocate(**fields, quantization="dsc", solver={"time_limit_s": 30})
    assert result.solver.status == "time_limit"
    assert result.sum_rate_bps > 0.99 * rvq.sum_rate_bps


@pytest.mark.parametrize("seed", [15, 18, 21])
def test_among_few_streams_a_warm_start_leaves_the_optimum_of_another_scheme(seed):
    H = fronthaul.generate(antennas=4, users=2, seed=seed).H
    fields = {"fso_capacity_bps": [5e8, 1e8], "rf_capacity_bps": [1e7, 1e7], "system": {"user_power_dbm": 70}}
    warm = fronthaul.allocate(H, **fields, warm_start=fronthaul.allocate(H, **fields, quantization="wz"))
    assert warm.sum_rate_bps > 0.99 * fronthaul.allocate(H, **fields).sum_rate_bps
