"""Fair objectives, floors and power control."""

import itertools
import re

import numpy as np
import pytest

import fronthaul
from tests.library.networks import BANDWIDTH_HZ, assert_achievable, band, network

pytestmark = pytest.mark.quick

QUANTIZATIONS = ["avq", "rvq", "wz"]
SCHEMES = [{"quantization": q, "detection": d} for q in QUANTIZATIONS for d in ("mmse", "sic")]
OBJECTIVES = ["weighted_sum", "proportional_fair", "max_min"]
each_scheme = pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: "-".join(scheme.values()))


def uneven(seed=0, subbands=None, **fields):
    """Three users 10 dB apart, of whom the best sum rate starves the last."""
    fields = band(subbands, seed, **fields) if subbands else network(seed, **fields)
    return fields | {"H": np.array(fields["H"]) * [1, 0.3, 0.1]}


def objective(name, weights, rates):
    """Over the last axis."""
    weights = np.array(weights) / sum(weights)
    if name == "max_min":
        return (rates / (len(weights) * weights)).min(axis=-1)
    return rates @ weights if name == "weighted_sum" else (rates**weights).prod(axis=-1)


def messages(result):
    return {warning.code: warning.message for warning in result.warnings}


def two_user_rates(snrs, errors, bits, detection):
    """At one antenna whose link is full, for a grid of both powers and for both orders."""
    shares = np.concatenate([[0], np.geomspace(1e-4, 1, 500)])
    powers = np.array(np.meshgrid(shares, shares)).reshape(2, -1).T
    signals, noise = powers * snrs, 1 + powers @ errors
    noise += (noise + signals.sum(axis=1)) / (2**bits - 1)
    disturbed = [[1, 1]] if detection == "mmse" else [[1, 0], [0, 1]]
    return np.vstack([np.log2(1 + signals / (noise[:, None] + signals[:, ::-1] * d)) for d in disturbed])


@each_scheme
@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("floors", [[0, 0], [5e6, 1.2e7]], ids=["free", "floors"])
def test_two_users_meet_the_best_of_a_grid_over_both_powers_and_both_orders(scheme, name, floors):
    snrs, errors, weights = np.array([400.0, 12.0]), np.array([3.0, 0.2]), [3, 2]
    fields = network(H=[[snrs**0.5]], H_error_variance=[errors], weights=weights, **scheme)
    fields |= {"fso_capacity_bps": [4e7], "rf_capacity_bps": [2e8], "alpha0": 0.6, "power_control": True}
    rates = 0.6 * BANDWIDTH_HZ * two_user_rates(snrs, errors, 1.2e8 / 0.6 / BANDWIDTH_HZ, scheme["detection"])
    best = objective(name, weights, rates[(rates >= floors).all(axis=1)]).max()
    result = fronthaul.allocate(**fields, objective=name, min_rates_bps=floors)
    assert_achievable(fields, result)
    assert (result.rates_bps >= floors).all()
    assert result.objective_bps == pytest.approx(objective(name, weights, result.rates_bps), rel=1e-12)
    assert 0.998 * best < result.objective_bps < 1.015 * best


@pytest.mark.parametrize(("scheme", "name"), list(zip(SCHEMES, OBJECTIVES * 2, strict=True)), ids=str)
def test_power_control_never_does_worse_at_thorough(scheme, name):
    fields = network(1, (1, 1), 2, objective=name, alpha0=0.7, solver={"effort": "thorough"}, **scheme)
    full, controlled = (fronthaul.allocate(**fields, power_control=on) for on in (False, True))
    assert controlled.objective_bps >= full.objective_bps * (1 - 1e-9)


@each_scheme
@pytest.mark.parametrize("options", [{}, {"subbands": 3, "alpha0": 0.5}], ids=str)
def test_max_min_with_power_control_equalizes_the_weighted_rates(scheme, options):
    fields = uneven(2, weights=[2, 1, 1.5], objective="max_min", power_control=True, **scheme, **options)
    result = fronthaul.allocate(**fields)
    assert_achievable(fields, result)
    assert result.rates_bps / [2, 1, 1.5] * 1.5 == pytest.approx([result.objective_bps] * 3, rel=5e-3)


@each_scheme
@pytest.mark.parametrize("effort", ["fast", "standard"])
@pytest.mark.parametrize("options", [{}, {"subbands": 3, "alpha0": 0.5, "power_control": True}], ids=str)
def test_floors_are_met_exactly_and_a_warm_start_keeps_them(scheme, effort, options):
    fields = uneven(3, solver={"effort": effort}, **scheme, **options)
    greedy, fair = fronthaul.allocate(**fields), fronthaul.allocate(**fields, objective="max_min")
    floor = 0.2 * greedy.rates_bps.min() + 0.8 * fair.objective_bps
    assert greedy.rates_bps.min() < floor
    result = fronthaul.allocate(**fields, min_rates_bps=floor)
    again = fronthaul.allocate(**fields, min_rates_bps=floor, warm_start=result)
    from_starving = fronthaul.allocate(**fields, min_rates_bps=floor, warm_start=greedy)
    for answer in (result, again, from_starving):
        assert_achievable(fields, answer)
        assert (answer.min_rates_met, answer.warnings) == (True, [])
        assert answer.rates_bps.min() >= floor
        assert answer.sum_rate_bps > 0.99 * fair.sum_rate_bps
    assert again.objective_bps >= result.objective_bps * (1 - 1e-6)


@each_scheme
@pytest.mark.parametrize(("excess", "verdict"), [(1.1, "are not met"), (30, "are impossible")])
def test_floors_out_of_reach_give_the_largest_common_share_and_a_warning(scheme, excess, verdict):
    fields, shape = uneven(4, power_control=True, **scheme), np.array([1.0, 2.0, 1.0])
    floors = excess * shape * fronthaul.allocate(**fields, objective="max_min", weights=shape).rates_bps[0]
    result = fronthaul.allocate(**fields, min_rates_bps=floors)
    assert_achievable(fields, result)
    share, message = (result.rates_bps / floors).min(), messages(result)["min_rates_not_met"]
    assert not result.min_rates_met
    assert share == pytest.approx(1 / excess, rel=0.01)
    assert verdict in message
    assert "users [0, 1, 2]" in message
    assert 0 <= 100 * share - float(re.search(r"([\d.]+)%", message)[1]) < 0.1


@each_scheme
@pytest.mark.parametrize("links", [1e10, 1e6])
def test_floors_that_some_allocation_meets_are_never_called_impossible(scheme, links):
    # With ample or with scarce links, the bounds are nearly tight.
    fields = uneven(5, 2, fso_capacity_bps=links, rf_capacity_bps=links, H_error_variance=0.3, **scheme)
    best = fronthaul.allocate(**fields, power_control=True, weights=[1, 3, 9])
    verdict = fronthaul.evaluate(
        **fields, alpha=best.alpha, D=best.D, user_power_w=[0, 0, 0], min_rates_bps=best.rates_bps
    )
    assert {violation.constraint for violation in verdict.violations} == {"min_rate"}
    assert "are not met" in messages(verdict.score)["min_rates_not_met"]


@each_scheme
@pytest.mark.parametrize("name", OBJECTIVES[1:])
def test_a_user_whom_no_ru_with_a_link_hears_is_left_out_with_a_warning(scheme, name):
    links = {"fso_capacity_bps": [5e7, 5e7, 0], "rf_capacity_bps": [4e8, 4e8, 0]}
    fields = network(6, (2, 2, 2), objective=name, **links, **scheme)
    H = np.array(fields["H"])
    H[:2, :, 1] = 0
    result, without = (fronthaul.allocate(**fields | {"H": own}) for own in (H, H[..., [0, 2]]))
    assert "users [1]" in messages(result)["user_not_heard"]
    assert result.objective_bps == pytest.approx(without.objective_bps, rel=5e-3)
    floored = fronthaul.allocate(**fields | {"H": H}, min_rates_bps=1e7)
    assert not floored.min_rates_met
    assert floored.rates_bps[[0, 2]].min() >= 1e7


@each_scheme
@pytest.mark.parametrize("name", OBJECTIVES)
def test_under_power_control_a_user_of_weight_zero_is_silent_unless_it_has_a_floor(scheme, name):
    fields = network(7, weights=[1, 0, 2], objective=name, power_control=True, **scheme)
    fields["solver"] = {"effort": "fast"}
    floored = fronthaul.allocate(**fields, min_rates_bps=[0, 5e6, 0])
    assert floored.rates_bps[1] >= 5e6
    for start in (None, floored):
        result = fronthaul.allocate(**fields, warm_start=start)
        assert (result.user_power_w[1], result.rates_bps[1]) == (0, 0)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize("goal", [{"objective": "proportional_fair"}, {"objective": "max_min"}], ids=str)
def test_a_given_order_is_kept_and_the_solvers_own_is_as_good_as_any(quantization, goal):
    fields = uneven(8, quantization=quantization, **goal)
    free = fronthaul.allocate(**fields)
    for order in map(list, itertools.permutations(range(3))):
        result = fronthaul.allocate(
            **fields, decoding_order=order, warm_start=free, solver={"effort": "fast"}
        )
        assert result.decoding_order == order
        assert_achievable(fields, result)
        assert result.objective_bps < 1.005 * free.objective_bps


@each_scheme
def test_the_bounds_hold_where_less_power_gives_more_rate(scheme):
    # The first user's channel is barely known, so at full power its error drowns the others.
    fields = network(9, (1, 1), H_error_variance=[[300, 0, 0]] * 2, fso_capacity_bps=[1e10] * 2, **scheme)
    full, result = (fronthaul.allocate(**fields, power_control=on) for on in (False, True))
    assert_achievable(fields | {"power_control": True}, result)
    assert result.weighted_sum_rate_bps > 1.5 * full.bounds.virtual_mac_bps
    scored = fronthaul.evaluate(**fields, alpha=result.alpha, D=result.D, user_power_w=result.user_power_w)
    assert scored.score.rates_bps == pytest.approx(result.rates_bps, rel=1e-9)
    assert min(result.bounds.gap, scored.score.bounds.gap) >= 0


def test_a_floor_that_looks_like_megabits_gets_a_warning():
    assert list(messages(fronthaul.allocate(**network(), min_rates_bps=20))) == ["implausible_min_rate"]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("min_rates_bps", -1),
        ("min_rates_bps", [1e6, -1, 0]),
        ("min_rates_bps", [1e6] * 2),
        ("objective", "fair"),
    ],
)
def test_a_goal_that_makes_no_sense_is_refused(field, value):
    with pytest.raises(fronthaul.InputError, match=field):
        fronthaul.allocate(**network(), **{field: value})


def test_floors_that_some_orders_cannot_meet_still_leave_the_strong_users_their_rate():
    fields = uneven(59, subbands=3, alpha0=0.5, power_control=True)
    fair = fronthaul.allocate(**fields, objective="max_min")
    result = fronthaul.allocate(**fields, min_rates_bps=0.98 * fair.objective_bps)
    assert result.min_rates_met
    assert result.sum_rate_bps > 1.4 * fair.sum_rate_bps
