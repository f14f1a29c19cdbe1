"""Networks on which the solver once fell far short, or failed."""

import numpy as np
import pytest
from hypothesis import given

import fronthaul
from fronthaul.model.rates import rates_bps
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE
from fronthaul.solvers import search
from fronthaul.solvers.efforts import EFFORTS
from tests.library.landscapes import landscape_of
from tests.library.networks import (
    BANDWIDTH_HZ,
    SCHEMES,
    assert_achievable,
    band,
    bfp,
    network,
    requests,
    seeded,
)
from tests.library.plans import assert_plan_holds


def solve(fields, effort):
    return fronthaul.allocate(**fields, solver={"effort": effort})


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
def test_fast_keeps_up_where_links_differ_a_thousandfold(quantization, detection):
    links = {"fso_capacity_bps": [3e6, 3e9, 1e8], "rf_capacity_bps": [6e8, 6e5, 2e7]}
    for seed in range(2):
        fields = network(seed, (2, 1, 2), 4, 30, quantization=quantization, detection=detection, **links)
        fast = solve(fields, "fast")
        assert_achievable(fields, fast)
        assert fast.sum_rate_bps > 0.96 * solve(fields, "standard").sum_rate_bps


@pytest.mark.parametrize("seed", [12, 13, 16, 20])
def test_beside_a_300_kbit_link_avq_finds_the_narrow_peak_at_a_small_alpha0(seed):
    links = {"fso_capacity_bps": [3e5, 1.4e8], "rf_capacity_bps": [3e5, 3.7e7]}
    fields = network(seed, (4, 4), 4, 50, quantization="avq", detection="mmse", **links)
    held = max(solve(fields | {"alpha0": alpha0}, "fast").sum_rate_bps for alpha0 in (0.05, 0.06, 0.07, 0.08))
    assert held > 1.05 * solve(fields | {"alpha0": 0.7}, "standard").sum_rate_bps
    for effort in ("fast", "standard"):
        assert solve(fields, effort).sum_rate_bps > 0.995 * held


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_at_100_db_a_dsc_warm_start_returns_what_it_was_given(seed):
    links = {"fso_capacity_bps": [6e7, 1e8, 1e6], "rf_capacity_bps": [2e10, 3e10, 1e10]}
    fields = network(seed, (3, 3, 1), 2, 100, quantization="dsc", detection="mmse", **links)
    cold = solve(fields, "fast")
    for solver in ({"effort": "fast"}, {"time_limit_s": 1e-6}):
        warm = fronthaul.allocate(**fields, warm_start=cold, solver=solver)
        assert warm.sum_rate_bps >= cold.sum_rate_bps * (1 - 1e-6)


def test_a_warm_plan_is_kept_even_if_it_sends_more_streams_than_there_are_users():
    fields = network(0, (4,), 1, 30, codec=bfp(3, restore="middle"), fso_capacity_bps=[1e10])
    plan = {"alpha": [1, 0], "quantizers": {"transforms": [np.eye(4)], "widths": [[3] * 4]}}
    verdict, result = fronthaul.evaluate(**fields, **plan), solve(fields | {"warm_start": plan}, "fast")
    assert verdict.feasible
    assert_plan_holds(fields, result)
    assert result.sum_rate_bps >= verdict.score.sum_rate_bps


@pytest.mark.parametrize("quantization", ["avq", "rvq"])
def test_the_repair_of_a_huge_noise_gives_an_answer_that_evaluate_takes(quantization):
    fields = band(2, quantization=quantization, fso_capacity_bps=1e6, rf_capacity_bps=0)
    start = {"alpha": [1, 0, 0], "D": [[np.eye(2) * level] * 2 for level in (1e-3, 1e99)]}
    result = fronthaul.allocate(**fields, warm_start=start, solver={"time_limit_s": 1e-6})
    assert fronthaul.evaluate(**fields, alpha=result.alpha, D=result.D).feasible


def test_rounding_on_a_feeble_rf_link_takes_no_time_from_a_strong_one():
    links = {"fso_capacity_bps": [2e8, 1e7, 1e7], "rf_capacity_bps": [3, 2e10, 8e8]}
    fields = network(0, (1, 1, 1), codec=bfp(4, 9), **links)
    assert_plan_holds(fields, solve(fields, "fast"))


@pytest.mark.parametrize("seed", [3, 20, 33])
def test_a_start_that_starves_a_user_with_a_floor_does_not_mislead_a_codecs_search(seed):
    goal = {"detection": "mmse", "weights": [1, 0, 1, 4], "min_rates_bps": [4e7, 0, 4e7, 0]}
    codec = bfp(*range(2, 17), restore="middle")
    fields = network(seed, users=4, snr_db=18, codec=codec, fso_capacity_bps=[5e6, 0], **goal)
    result = solve(fields, "standard")
    assert result.min_rates_met
    assert result.objective_bps > 0.97 * solve(fields, "fast").objective_bps


@seeded(60)
@given(requests())
def test_any_mix_of_features_is_achievable_and_a_warm_start_never_makes_it_worse(fields):
    cold = solve(fields, "fast")
    warm = solve(fields | {"warm_start": cold}, "fast")
    for result in (cold, warm):
        assert_achievable(fields, result)
        assert result.min_rates_met == (result.rates_bps >= fields.get("min_rates_bps", 0)).all()
        assert result.bounds.gap_bps > -SLACK_BITS_PER_SAMPLE * BANDWIDTH_HZ * len(result.r_bps)
    if cold.min_rates_met:
        assert warm.min_rates_met
        assert warm.objective_bps >= cold.objective_bps * (1 - 1e-5)


def test_a_last_descent_that_is_cut_off_leaves_no_user_behind():
    fields = network(1, (2, 2), 4, objective="max_min", power_control=True, detection="mmse")
    landscape, effort = landscape_of(fields), EFFORTS["standard"]
    found = search.find_best(landscape, effort)
    lowest = rates_bps(landscape.problem, landscape.allocation(found)).min()
    found.weights[0], found.exponent = 1e-7, -100.0  # as if user 0 had long been ahead
    landscape.descend(found, search.Limits(1e-9, 1))
    landscape.space.descent.tolerance = 1e-13
    landscape.descend(found, search.Limits(1e-13, 60, exactness=effort.exactness))
    assert not landscape.runner.converged
    assert rates_bps(landscape.problem, landscape.allocation(found)).min() > 0.995 * lowest


@pytest.mark.parametrize("subbands", [None, 8])
def test_a_fast_plan_keeps_the_streams_that_mmse_needs(subbands):
    for seed in range(3):
        channels = fronthaul.generate(seed=seed, subbands=subbands, weather="heavy_fog")._asdict()
        codec = {"name": "bfp", "widths": [8, 9, 12, 14]}
        fields = channels | {"subbands": subbands, "detection": "mmse", "codec": codec}
        assert solve(fields, "fast").sum_rate_bps > 0.93 * solve(fields, "standard").sum_rate_bps
