"""Capacities of the two fronthaul links."""

import math
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from fronthaul.model.factors import compiled
from fronthaul.model.types import Blocks, Complex, Real


def watts(dbm: float | list[float] | Real) -> Any:
    return 10 ** (((np.array(dbm) if isinstance(dbm, list) else dbm) - 30) / 10)


def fso_capacity_bps(
    gain: Real, power_w: Real | float, noise_variance_a2: float, bandwidth_hz: float
) -> Real:
    """Intensity modulation with direct detection: C = W/2 · log2(1 + e(Pg)² / (2πδ²))."""
    amplitude = gain * (power_w * math.sqrt(math.e / (2 * math.pi * noise_variance_a2)))
    return np.asarray(np.log1p(amplitude * amplitude) * (bandwidth_hz / (2 * math.log(2))))


def rf_links(F: Blocks | Complex, snr: Real, bandwidth_hz: float) -> tuple[Real, float]:
    """The capacities of MIMO links whose senders know F, and the greatest mean |F|² of one.

    F[m] is (CU antennas, RU antennas); `snr` is each RU's power over the CU's noise. An RU pours its power
    over the eigenmodes by waterfilling.
    """
    if not isinstance(F, np.ndarray) and len({link.shape for link in F}) > 1:
        each = [rf_links((link,), snr[ru : ru + 1], bandwidth_hz) for ru, link in enumerate(F)]
        return np.concatenate([bps for bps, _ in each]), max(gain for _, gain in each)
    F, bits = np.array(F, np.complex128, order="C"), np.empty(len(F))
    strongest = compiled().bits_in_all_modes(F, snr, bits)
    for ru, found in enumerate(bits.tolist()):
        if found < 0:
            bits[ru] = _waterfill(_mode_gains(F[ru], float(snr[ru])))
    return bits * bandwidth_hz, strongest * len(F) / F.size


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
