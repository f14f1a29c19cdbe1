"""Symbols sent through the returned transforms and filters must reach the reported figures."""

import numpy as np
import pytest

import fronthaul
from tests.library.networks import BANDWIDTH_HZ, SCHEMES, gaussian

pytestmark = pytest.mark.quick

SYMBOLS = 60_000
POWER_DBM = np.array([16.0, 10.0, 20.0])
NOISE_DBM = -93.0


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES)
def test_simulated_symbols_reach_the_reported_sinrs_and_rates(quantization, detection):
    H, F, g = fronthaul.generate(antennas=3, users=3, cu_antennas=8, weather="heavy_fog", seed=2)
    H, F = [H[0], H[1][:2]], [F[0], F[1][:, :2]]
    result = fronthaul.allocate(
        H,
        F,
        g,
        quantization=quantization,
        detection=detection,
        weights=[2, 3, 2.5],
        system={"user_power_dbm": POWER_DBM, "ru_noise_dbm": NOISE_DBM},
        include=["quantizers", "receiver"],
    )
    random = np.random.default_rng(0)
    symbols = gaussian(random, 3, SYMBOLS)
    channels = [
        block * 10 ** ((POWER_DBM - 30) / 20) for block in ([np.vstack(H)] if quantization == "dsc" else H)
    ]
    estimates, gains = 0, 0
    parts = zip(
        channels, result.quantizers.transforms, result.quantizers.bits, result.receiver.filters, strict=True
    )
    for channel, transform, bits, filters in parts:
        streams = transform @ (
            channel @ symbols + gaussian(random, len(channel), SYMBOLS) * 10 ** ((NOISE_DBM - 30) / 20)
        )
        assert np.log2(1 + np.mean(abs(streams) ** 2, axis=1)) == pytest.approx(bits, abs=0.03)
        estimates += filters @ (streams + gaussian(random, *streams.shape))
        gains += filters @ transform @ channel

    for user in range(3):
        decoded = result.decoding_order[: result.decoding_order.index(user)] if detection == "sic" else []
        disturbance = estimates[user] - gains[user, [*decoded, user]] @ symbols[[*decoded, user]]
        sinr = abs(gains[user, user]) ** 2 / np.mean(abs(disturbance) ** 2)
        assert sinr == pytest.approx(result.receiver.sinr[user], rel=0.02)
        assert result.alpha[0] * BANDWIDTH_HZ * np.log2(1 + sinr) == pytest.approx(
            result.rates_bps[user], rel=0.02
        )
    if quantization in ("avq", "rvq"):
        sent = [result.alpha[0] * BANDWIDTH_HZ * sum(bits) for bits in result.quantizers.bits]
        assert sent == pytest.approx(result.r_bps, rel=1e-6, abs=10)


def test_the_extras_come_only_on_request():
    result = fronthaul.allocate(*fronthaul.generate(antennas=2, users=2))
    assert (result.quantizers, result.receiver) == (None, None)
