import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model import links
from tests.library.networks import gaussian

pytestmark = pytest.mark.quick


def rf_bps(F, snr):
    system = {"ru_power_dbm": 10 * np.log10(snr), "cu_noise_dbm": 0, "rf_bandwidth_hz": 1}
    H = [np.zeros((link.shape[1], 1)) for link in F]
    return build_problem(
        fronthaul.Request.parse({"H": H, "F": F, "fso_capacity_bps": 0, "system": system})
    ).rf_bps


def test_rus_that_differ_have_the_rf_capacities_that_each_has_alone():
    F = [gaussian(np.random.default_rng(count), 5, count) for count in (3, 1, 6, 2)]
    assert rf_bps(F, 1e3) == pytest.approx([links.rf_capacity_bps(link, 1e3, 1.0) for link in F])


def test_fso_capacity_is_half_the_bandwidth_at_an_effective_snr_of_one():
    gain = np.sqrt(2 * np.pi * 1e-14 / np.e) / 0.02
    assert links.fso_capacity_bps(np.array([gain, 0.0]), 0.02, 1e-14, 1e9) == pytest.approx([5e8, 0])


@pytest.mark.parametrize("snr", [1e-3, 1.0, 1e3, 1e12])
def test_waterfilling_matches_a_numerical_search_over_powers(snr):
    F = gaussian(np.random.default_rng(1), 5, 3) * [1, 0.3, 0.05]
    gains = np.linalg.svd(F, compute_uv=False) ** 2 * snr
    best = minimize(
        lambda power: -np.log2(1 + power * gains).sum() / np.log2(1 + gains[0]),
        np.ones(3) / 3,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda power: power.sum() - 1},
        tol=1e-14,
    )
    assert rf_bps([F], snr) == pytest.approx([-best.fun * np.log2(1 + gains[0])])


def test_rounding_adds_no_modes_to_a_strong_link_of_rank_one():
    F = np.outer([1, 2j, 3], [1, 1j, -1])
    assert rf_bps([F, 0 * F], 1e18) == pytest.approx([np.log2(42e18), 0])


def test_capacities_given_directly_give_the_answer_of_their_channels():
    H, F, g = fronthaul.generate(antennas=2, users=2, cu_antennas=4)
    first = fronthaul.allocate(H, F, g)
    second = fronthaul.allocate(
        H, rf_capacity_bps=first.rf_capacity_bps, fso_capacity_bps=first.fso_capacity_bps
    )
    assert second.sum_rate_bps == first.sum_rate_bps


def test_a_seed_fixes_the_fading_in_any_weather():
    clear, foggy = (fronthaul.generate(seed=3, weather=name) for name in ("Clear", "heavy fog"))
    assert np.array_equal(clear.H, foggy.H)
    assert np.array_equal(foggy.g, fronthaul.generate(seed=3, weather=0.08).g)
    assert clear.g / foggy.g == pytest.approx([10 ** ((0.08 - 0.00043) * 50)] * 2)
    assert not np.array_equal(clear.H, fronthaul.generate(seed=4).H)


def test_the_channels_have_the_moments_of_their_distributions():
    scenario = fronthaul.Scenario(rus=64, antennas=2, users=4, cu_antennas=2)
    blocks = list(itertools.islice(scenario.fading(correlation=0.0), 400))
    H, F, g = (np.array(part) for part in zip(*blocks, strict=True))
    at_five_metres = (0.0857 / (4 * np.pi * 5)) ** 2
    assert np.mean(abs(H) ** 2) / (10 * at_five_metres * 20**-3.5) == pytest.approx(1, abs=0.01)
    assert np.mean(abs(F) ** 2) / (100 * at_five_metres * 100**-3.5) == pytest.approx(1, abs=0.01)
    assert np.mean(abs(F.mean(axis=0)) ** 2) / F.var(axis=0).mean() == pytest.approx(10**0.6, rel=0.02)
    assert g.mean() / scenario.mean_fso_gain == pytest.approx(1, abs=0.03)
    assert g.var() / g.mean() ** 2 == pytest.approx(1 / 2.23 + 1 / 1.54 + 1 / (2.23 * 1.54), rel=0.1)


def test_successive_blocks_have_the_correlation_asked_for():
    first, second = itertools.islice(fronthaul.Scenario(rus=16, users=64).fading(correlation=0.9), 2)
    assert np.vdot(first.H, second.H).real / np.vdot(first.H, first.H).real == pytest.approx(0.9, abs=0.02)


def test_an_unknown_weather_is_refused_with_the_known_ones():
    with pytest.raises(fronthaul.InputError, match=r"weather: found 'rain'.*heavy_fog"):
        fronthaul.generate(weather="rain")
