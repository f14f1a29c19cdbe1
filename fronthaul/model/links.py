"""Capacities of the two fronthaul links."""

import math
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from fronthaul.model.types import Complex, Real


def watts(dbm: float | list[float] | Real) -> Any:
    return 10 ** (((np.array(dbm) if isinstance(dbm, list) else dbm) - 30) / 10)


def fso_capacity_bps(gain: Any, power_w: Any, noise_variance_a2: float, bandwidth_hz: float) -> Any:
    """Intensity modulation with direct detection: C = W/2 · log2(1 + e(Pg)² / (2πδ²))."""
    current = power_w * gain
    snr = current * current * (math.e / (2 * math.pi * noise_variance_a2))
    return np.log1p(snr) * (bandwidth_hz / (2 * math.log(2)))


def rf_capacity_bps(link: Complex, snr: float, bandwidth_hz: float) -> float:
    """A MIMO link whose sender knows F, and pours its power over the eigenmodes by waterfilling.

    F is (CU antennas, RU antennas); `snr` is the RU's power over the CU's noise.
    """
    return bandwidth_hz * _waterfill(_mode_gains(link, snr))


def _mode_gains(link: Any, snr: float) -> list[float]:
    """The SNR of each eigenmode if it had all the power, strongest first."""
    gains = lapack.zheev(blas.zherk(snr, link.T), compute_v=0)[0].tolist()[::-1]
    if gains[0] > 1e10:  # the Gram matrix is quicker, but its rounding would now pass for weak modes
        gains = (np.linalg.svd(link, compute_uv=False) ** 2 * snr).tolist()
    return [gain for gain in gains if gain > 1e-200]


def _waterfill(gains: list[float]) -> float:
    for used in range(len(gains), 1, -1):
        level = (1 + sum(1 / gain for gain in gains[:used])) / used
        if level * gains[used - 1] > 1:
            return sum(math.log2(level * gain) for gain in gains[:used])
    return math.log1p(gains[0]) / math.log(2) if gains else 0.0
