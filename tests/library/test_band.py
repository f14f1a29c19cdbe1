"""One allocation for a band of subbands, with noise per RU and errors in H."""

import itertools

import numpy as np
import pytest
from scipy.optimize import brentq

import fronthaul
from fronthaul.progress import Control
from tests.library.networks import (
    BANDWIDTH_HZ,
    SCHEMES,
    assert_achievable,
    band,
    gaussian,
    in_noise_units,
    network,
    sinrs,
    watts,
)

pytestmark = pytest.mark.quick

QUANTIZATIONS = ["avq", "rvq", "wz"]
BAND_SCHEMES = list(itertools.product(QUANTIZATIONS, ["mmse", "sic"]))
FAST = {"solver": {"effort": "fast"}}
#: For two RUs and three users at an SNR of 20 dB.
UNEVEN = {
    "system": {"user_power_dbm": [30.0, 24.0, 27.0], "ru_noise_dbm": [28.0, 35.0]},
    "H_error_variance": np.array([[2.0, 0.0, 9.0], [0.5, 6.0, 1.0]]),
}


@pytest.mark.parametrize(("quantization", "detection"), BAND_SCHEMES)
def test_equal_subbands_never_do_worse_than_the_flat_answer_at_thorough(quantization, detection):
    flat = network(1, (2, 1), 2, quantization=quantization, detection=detection)
    flat["solver"] = {"effort": "thorough"}
    wide = flat | {"H": [flat["H"]] * 3, "subbands": 3}
    result = fronthaul.allocate(**wide)
    assert_achievable(wide, result)
    assert result.sum_rate_bps >= fronthaul.allocate(**flat).sum_rate_bps * (1 - 1e-9)


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
def test_one_subband_and_an_error_variance_of_zero_change_nothing(quantization, detection):
    fields = network(2, (2, 3), quantization=quantization, detection=detection, **FAST)
    flat = fronthaul.allocate(**fields)
    for zero in (0, np.zeros((2, 3))):
        exact = fronthaul.allocate(**fields, H_error_variance=zero)
        assert exact.model_dump(exclude={"solver"}) == flat.model_dump(exclude={"solver"})
    one = fronthaul.allocate(**fields | {"H": [fields["H"]], "subbands": 1})
    assert (one.rates_bps.tolist(), one.bounds) == (flat.rates_bps.tolist(), flat.bounds)
    assert all(map(np.array_equal, *one.D, flat.D))


@pytest.mark.parametrize(("quantization", "detection"), BAND_SCHEMES)
def test_reordering_subbands_changes_no_score(quantization, detection):
    fields = band(11, 3, (3, 2), quantization=quantization, detection=detection, **UNEVEN)
    result = fronthaul.allocate(**fields, **FAST)
    order = np.random.default_rng(0).permutation(11)
    fields["H"] = [fields["H"][index] for index in order]
    verdict = fronthaul.evaluate(**fields, alpha=result.alpha, D=[result.D[index] for index in order])
    assert verdict.feasible
    assert verdict.score.rates_bps == pytest.approx(result.rates_bps, rel=1e-10)
    assert verdict.score.r_bps == pytest.approx(result.r_bps, rel=1e-10)
    bounds = [each.bounds.model_dump(exclude_none=True) for each in (verdict.score, result)]
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-10)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
def test_bits_move_between_subbands_as_water_filling_says(quantization):
    # With one antenna and one user, the best bits are log2(snr) less a level, or 0.
    snr, budget = np.array([1000.0, 100.0, 30.0, 0.5]), 3.0
    level = brentq(lambda level: np.maximum(np.log2(snr) - level, 0).mean() - budget, -9, 9)
    spent = np.maximum(np.log2(snr) - level, 0)
    best_bps = BANDWIDTH_HZ * np.log2((1 + snr) / (1 + snr * 2**-spent)).mean()
    fields = network(H=np.sqrt(snr).reshape(4, 1, 1, 1), subbands=4, quantization=quantization)
    fields |= {"fso_capacity_bps": budget * BANDWIDTH_HZ, "rf_capacity_bps": 0}
    result = fronthaul.allocate(**fields, include=["quantizers"])
    assert result.sum_rate_bps == pytest.approx(best_bps, rel=1e-4)
    assert np.ravel(result.quantizers.bits) == pytest.approx(spent, abs=0.05)


@pytest.mark.parametrize(
    ("subbands", "options"),
    [(3, {"quantization": q, "detection": d}) for q, d in BAND_SCHEMES]
    + [(3, {"power_control": True, "objective": "max_min", "detection": d}) for d in ("mmse", "sic")]
    + [(None, {"quantization": "dsc", "detection": d}) for d in ("mmse", "sic")],
    ids=str,
)
def test_symbols_sent_through_channels_with_random_errors_reach_the_promised_rates(subbands, options):
    fields = (band(subbands, 4, (3, 2)) if subbands else network(4, (3, 2))) | UNEVEN | options
    result = fronthaul.allocate(**fields, **FAST, include=["quantizers", "receiver"])
    assert_achievable(fields, result)
    random, count, order = np.random.default_rng(0), 20_000, result.decoding_order
    noise_w, amplitudes = watts(UNEVEN["system"]["ru_noise_dbm"], 2), result.user_power_w**0.5
    parts = fields["H"], result.quantizers.transforms, result.quantizers.bits, result.receiver.filters
    reached = []
    for H, transforms, bits, filters in zip(*parts, strict=True) if subbands else [parts]:
        symbols = gaussian(random, 3, count)
        sent, received = amplitudes[:, None] * symbols, []
        for block, variances, noise in zip(H, UNEVEN["H_error_variance"], noise_w, strict=True):
            errors = gaussian(random, len(block), 3, count) * variances[:, None] ** 0.5
            thermal = gaussian(random, len(block), count) * noise**0.5
            received.append(block @ sent + (errors * sent).sum(axis=1) + thermal)
        if result.quantization == "dsc":
            H, received = [np.vstack(H)], [np.vstack(received)]
        estimates = gains = 0
        for block, signal, T, own_bits, W in zip(H, received, transforms, bits, filters, strict=True):
            assert np.log2(1 + np.mean(abs(T @ signal) ** 2, axis=1)) == pytest.approx(own_bits, abs=0.06)
            estimates += W @ (T @ signal + gaussian(random, len(T), count))
            gains += W @ T @ block * amplitudes
        known = [order[: order.index(user) + 1] if order else [user] for user in range(3)]
        rest = np.array([estimates[k] - gains[k, own] @ symbols[own] for k, own in enumerate(known)])
        reached.append(abs(gains.diagonal()) ** 2 / np.mean(abs(rest) ** 2, axis=1))
    assert np.ravel(reached) == pytest.approx(np.ravel(result.receiver.sinr), rel=0.04)
    rates = result.alpha[0] * BANDWIDTH_HZ * np.log2(1 + np.array(reached)).mean(axis=0)
    assert rates == pytest.approx(result.rates_bps, rel=0.02)


@pytest.mark.parametrize("method", ["gss-maco", "gss-aco"])
def test_the_papers_methods_take_noise_per_ru_and_errors_in_h(method):
    fields = network(4, (2, 1), alpha0=0.6, **UNEVEN)
    result = fronthaul.allocate(**fields, solver={"method": method})
    assert_achievable(fields, result)
    assert result.sum_rate_bps == pytest.approx(fronthaul.allocate(**fields).sum_rate_bps, rel=0.02)


@pytest.mark.parametrize(("quantization", "detection"), BAND_SCHEMES)
def test_the_bounds_of_a_band_are_true_and_are_reached_at_their_own_ends(quantization, detection):
    fields = band(5, 5, (3, 2), quantization=quantization, detection=detection, **UNEVEN)
    ample = fronthaul.allocate(**fields | {"fso_capacity_bps": 1e10})
    unquantized = [sinrs(G, 0 * D, ample.decoding_order) for G, D in in_noise_units(fields, ample)]
    virtual_mac_bps = BANDWIDTH_HZ * np.log2(1 + np.array(unquantized)).mean()
    assert ample.bounds.virtual_mac_bps == pytest.approx(virtual_mac_bps, rel=1e-9)
    assert 0 <= ample.bounds.gap < 1e-4
    scarce = fronthaul.allocate(**fields | {"fso_capacity_bps": [1e6, 2e6], "rf_capacity_bps": 0})
    assert scarce.bounds.cut_set_bps == pytest.approx(3e6 / 3)
    assert 0 <= scarce.bounds.gap < 0.15


@pytest.mark.parametrize("detection", ["mmse", "sic"])
def test_wz_serves_a_band_with_more_than_eight_rus(detection):
    fields = band(3, 6, (2, 1) * 5, detection=detection, **FAST)
    result = fronthaul.allocate(**fields, quantization="wz")
    assert sorted(result.decompression_order) == list(range(10))
    assert_achievable(fields, result)
    assert result.sum_rate_bps > fronthaul.allocate(**fields).sum_rate_bps
    again = fronthaul.allocate(**fields, quantization="wz", warm_start=result)
    assert again.sum_rate_bps >= result.sum_rate_bps * (1 - 1e-6)


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
def test_a_warm_start_on_a_band_loses_nothing_and_follows_thinner_links(quantization):
    fields = band(9, 7, (3, 2), quantization=quantization, **UNEVEN)
    good = fronthaul.allocate(**fields)
    for solver in ({"effort": "fast"}, {"time_limit_s": 1e-6}):
        warm = fronthaul.allocate(**fields, solver=solver, warm_start=good)
        assert warm.sum_rate_bps >= good.sum_rate_bps * (1 - 1e-6)
    fields |= {"fso_capacity_bps": [0, 0], "rf_capacity_bps": fields["rf_capacity_bps"] / 3}
    warm = fronthaul.allocate(**fields, warm_start=good)
    assert_achievable(fields, warm)
    assert warm.sum_rate_bps > 0.98 * fronthaul.allocate(**fields).sum_rate_bps


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
@pytest.mark.parametrize("goal", [{}, {"min_rates_bps": 3e7, "power_control": True}], ids=str)
def test_wherever_the_time_runs_out_a_band_is_served(quantization, goal, monkeypatch):
    fields = band(9, 8, (3, 2), quantization=quantization, solver={"effort": "thorough"}, **UNEVEN, **goal)
    for looks in (0, 1, 3, 10, 40):
        counter = itertools.count()
        monkeypatch.setattr(Control, "expired", lambda _, c=counter, looks=looks: next(c) >= looks)
        result = fronthaul.allocate(**fields)
        assert result.solver.status == "time_limit"
        assert_achievable(fields, result)
        assert result.sum_rate_bps > 0


@pytest.mark.parametrize("quantization", QUANTIZATIONS)
def test_a_cancelled_band_stops_at_once_and_leaves_nothing_behind(quantization):
    request = fronthaul.Request.parse(band(9, 9, quantization=quantization, objective="max_min", **FAST))
    before, looks = fronthaul.solve(request), itertools.count()
    with pytest.raises(fronthaul.CancelledError):
        fronthaul.solve(request, cancelled=lambda: next(looks) == 2)
    assert next(looks) == 3
    assert fronthaul.solve(request).rates_bps.tolist() == before.rates_bps.tolist()


@pytest.mark.parametrize(("share", "is_warned"), [(0.1, False), (1e4, True), (1e8, True)])
def test_an_error_variance_that_drowns_the_channel_is_named(share, is_warned):
    H, F, g = fronthaul.generate(antennas=2, users=2)
    result = fronthaul.allocate(H, F, g, H_error_variance=share * np.mean(abs(H) ** 2))
    assert ["H_error_variance" in warning.message for warning in result.warnings] == [True] * is_warned
