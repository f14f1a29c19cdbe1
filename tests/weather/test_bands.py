"""Scenarios with a band and a layout, wherever they are taken."""

import numpy as np
import pytest

import fronthaul
from fronthaul import InputError, Scenario, studies
from fronthaul.plots import plot_allocation

BAND = {"antennas": 2, "users": 3, "cu_antennas": 4, "subbands": 4, "layout": {"side_m": 150}}
FAST = {"solver": {"effort": "fast"}}
#: No turbulence, so that a block is the scenario's own draw.
CALM = {"turbulence_alpha": 1e6, "turbulence_beta": 1e6}


def test_a_sweep_draws_its_band_over_the_systems_bandwidth():
    options = FAST | {"objective": "proportional_fair"}
    result = studies.sweep("rf_bandwidth_hz", [20e6], scenario=BAND, blocks=2, **options)
    draws = [Scenario(**BAND, bandwidth_hz=20e6).draw(seed) for seed in range(2)]
    rates = [
        fronthaul.allocate(*draw, subbands=4, system={"rf_bandwidth_hz": 20e6}, **options).sum_rate_bps
        for draw in draws
    ]
    assert result.series[0].sum_rate_bps.mean == pytest.approx([np.mean(rates)])


def test_a_wider_layout_gives_less():
    result = studies.sweep("layout.side_m", [100, 3000], scenario=BAND, blocks=4, **FAST)
    assert result.series[0].change_bps.mean[1] < 0


def test_a_sweep_refuses_a_scheme_that_cannot_serve_a_band():
    with pytest.raises(InputError, match="schemes: found dsc with 4 subbands"):
        studies.sweep("users", [2], scenario=BAND, schemes=["rvq-sic", "dsc-sic"])


@pytest.mark.parametrize(
    "options",
    [
        {"codec": {"name": "bfp", "widths": [6, 9]}},
        {"objective": "max_min", "power_control": True},
        {"min_rates_bps": 1e6, "H_error_variance": np.full((2, 3), 1e-12)},
    ],
)
def test_availability_passes_a_band_and_any_option_on(options):
    weather = {"visibility_m": 150}
    record = {"visibility_m": [150]}
    result = studies.availability(record, 1e7, scenario=BAND | CALM, blocks=2, **FAST, **options)
    draws = [Scenario(**BAND | CALM, weather=weather).draw(seed) for seed in range(2)]
    rates = sorted(fronthaul.allocate(*draw, subbands=4, **FAST, **options).sum_rate_bps for draw in draws)
    percentiles = [each.sum_rate_bps for each in result.hybrid.percentiles]
    assert [percentiles[0], percentiles[-1]] == pytest.approx(rates, rel=1e-3)


def test_availability_takes_a_band_of_ones_own():
    H, F, g = fronthaul.generate(**BAND | CALM, weather={"visibility_m": 150})
    own = {"H": H, "F": F, "subbands": 4}
    result = studies.availability({"visibility_m": [150]}, 1e7, channels=own, blocks=2, **FAST)
    assert result.hybrid.mean_bps == pytest.approx(
        fronthaul.allocate(g=g, **own, **FAST).sum_rate_bps, rel=1e-3
    )


def test_the_picture_of_a_band_shows_bits_over_ru_and_frequency():
    result = fronthaul.allocate(*fronthaul.generate(**BAND), subbands=4, include=["quantizers"], **FAST)
    [image] = [image for axes in plot_allocation(result).axes for image in axes.images]
    assert image.get_array().shape == (2, 4)
    sent_bps = result.alpha[0] * 40e6 * image.get_array().mean(axis=1)
    np.testing.assert_allclose(sent_bps, result.r_bps, rtol=1e-4)


def test_the_service_draws_a_band_that_it_can_allocate_for(service):
    body = service.http.post("/scenario", json=BAND | {"bandwidth_hz": 20e6, "seed": 3}).json()
    job = service.http.post("/allocate", params={"wait": 60}, json=body).json()
    draw = fronthaul.generate(**BAND, bandwidth_hz=20e6, seed=3)
    expected = fronthaul.allocate(*draw, subbands=4, system={"rf_bandwidth_hz": 20e6})
    assert job["result"]["sum_rate_bps"] == pytest.approx(expected.sum_rate_bps)
