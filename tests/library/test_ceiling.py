import itertools
import re

import numpy as np
import pytest
from hypothesis import given

import fronthaul
from fronthaul import progress, studies
from tests.library.networks import band, bfp, network, requests, seeded

pytestmark = pytest.mark.quick

FAST = {"effort": "fast"}
CEILING = {"include": ["ceiling"]}


def ceiling(fields, **options):
    return fronthaul.allocate(**fields | CEILING | {"solver": FAST} | options).bounds.ceiling_bps


@seeded(80)
@given(requests(most_rus=4, snr_db=(-40, 110)))
def test_no_answer_that_can_be_built_passes_the_ceiling(fields):
    result = fronthaul.allocate(**fields, **CEILING, solver=FAST)
    bounds, rate = result.bounds, result.weighted_sum_rate_bps
    assert rate <= bounds.ceiling_bps < np.inf
    assert bounds.gap_bps == min(bounds.virtual_mac_bps, bounds.cut_set_bps, bounds.ceiling_bps) - rate


@pytest.mark.parametrize(
    "fields",
    [
        network(1, (3, 1, 2), 4),
        network(2, (6, 6), 2, snr_db=60),
        network(3, (2,) * 5, 3, alpha0=1.0),
        network(4, (2,) * 8, 16),
        network(5, H_error_variance=0.5, alpha0=0.7),
        network(6, system={"user_power_dbm": 30.0, "ru_noise_dbm": [30.0, 40.0], "sampling_rate_hz": 6e7}),
        network(7, fso_capacity_bps=[0, 1e12], rf_capacity_bps=[0, 0]),
        band(7, 9, (2, 3, 1)),
    ],
)
def test_wz_with_sic_reaches_the_ceiling(fields):
    result = fronthaul.allocate(**fields, quantization="wz", **CEILING)
    assert 0.999 < result.weighted_sum_rate_bps / result.bounds.ceiling_bps <= 1


@pytest.mark.parametrize(
    "options",
    [
        {"codec": bfp(2, 4, 9, 16)},
        {"codec": bfp(9, 14), "carrier": {"resource_blocks": 24, "spacing_hz": 30e3, "modulation": "256qam"}},
        {"power_control": True, "H_error_variance": 3.0, "detection": "mmse"},
        {"weights": np.arange(1, 41), "users": 40},
    ],
)
def test_the_ceiling_is_tighter_than_the_cuts_and_still_holds(options):
    result = fronthaul.allocate(**band(2, **options), **CEILING, solver=FAST)
    assert 0 < result.weighted_sum_rate_bps < result.bounds.ceiling_bps < 0.99 * result.bounds.cut_set_bps


def test_unequal_weights_mix_the_ceilings_of_the_heaviest_users():
    heaviest, all_alike, mixed = (
        ceiling(network(weights=weights, alpha0=0.5)) for weights in ([0, 1, 0], [1, 1, 1], [1, 3, 1])
    )
    assert mixed == pytest.approx((2 * heaviest + 3 * all_alike) / 5)


def test_a_search_that_is_cut_short_proves_less_but_is_still_right(monkeypatch):
    fields = network(antennas=(4,) * 4, users=8)
    lowest, found = ceiling(fields), []
    monkeypatch.setattr("fronthaul.solvers.ceiling.search.STEP_S", 1e-9)
    monkeypatch.setattr(progress, "perf_counter", itertools.count().__next__)
    for limit in (1, 60, 120, 150, 600):
        found.append(ceiling(fields, solver=FAST | {"time_limit_s": limit}))
    assert found == sorted(found, reverse=True)
    assert np.inf > found[0] > found[2] > found[-1] == lowest


@pytest.mark.parametrize("effort", ["fast", "standard", "thorough"])
def test_wz_spends_a_short_time_on_a_descent(monkeypatch, effort):
    snapshot = fronthaul.generate(weather="heavy_fog")
    unhurried = fronthaul.allocate(*snapshot, quantization="wz")
    monkeypatch.setattr("fronthaul.solvers.ceiling.search.STEP_S", 1e-9)
    monkeypatch.setattr(progress, "perf_counter", itertools.count(step=7e-5).__next__)
    hurried = fronthaul.allocate(
        *snapshot, quantization="wz", solver={"effort": effort, "time_limit_s": 1e-3}
    )
    assert hurried.sum_rate_bps > 0.95 * unhurried.sum_rate_bps


def test_the_ceiling_is_shown_when_asked_for_at_thorough_and_in_a_comparison():
    fields = network()
    plain, expected = fronthaul.allocate(**fields), ceiling(fields)
    assert plain.bounds.ceiling_bps is None
    asked = fronthaul.allocate(**fields, **CEILING)
    assert (asked.quantizers, asked.sum_rate_bps) == (None, plain.sum_rate_bps)
    assert asked.bounds.gap < plain.bounds.gap / 2
    assert fronthaul.allocate(**fields, solver={"effort": "thorough"}).bounds.ceiling_bps == expected
    verdict = fronthaul.evaluate(**fields, alpha=plain.alpha, D=plain.D, **CEILING)
    assert verdict.score.bounds.ceiling_bps == expected
    entries = studies.compare(**fields, schemes=["avq-mmse", "wz-sic"], solver=FAST).entries
    assert [entry.result.bounds.ceiling_bps for entry in entries] == [expected] * 2


def test_above_eight_rus_wz_takes_its_order_from_the_prices():
    result = fronthaul.allocate(**network(4, (2,) * 12, 16), quantization="wz", **CEILING)
    assert 0 < result.bounds.gap < 0.005


def test_the_warning_of_dsc_says_by_how_much_it_passes_the_ceiling():
    fields = network(users=2)
    result = fronthaul.allocate(**fields, quantization="dsc")
    [amount] = re.findall(r"([\d.]+)% above the proved ceiling", result.warnings[0].message)
    assert float(amount) / 100 == pytest.approx(result.weighted_sum_rate_bps / ceiling(fields) - 1, rel=1e-2)
    assert result.bounds.ceiling_bps is None
    D = [np.eye(4) * 1e3]
    poor = fronthaul.evaluate(**fields, quantization="dsc", alpha=result.alpha, D=D).score
    assert "ceiling" not in poor.warnings[0].message
