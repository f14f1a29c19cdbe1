"""Summaries of a problem, by which the search decides how much to do.

G is (subband, RU, antenna, user). Of a wide band, only some subbands are read.
"""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.simd import ComplexBand, RealArray


@inner
def _stride(channels: ComplexBand) -> int:
    return 1 + len(channels) // 16


@inner
def _level(channels: ComplexBand, ru: int, user: int) -> float:
    """log(1 + SNR) of one user at one RU."""
    power, count = 0.0, 0
    for subband in range(0, len(channels), _stride(channels)):
        count += 1
        for antenna in range(channels.shape[2]):
            gain = channels[subband, ru, antenna, user]
            power += gain.real * gain.real + gain.imag * gain.imag
    return math.log1p(power / count)


@kernel
def unevenness(channels: ComplexBand) -> float:
    """The standard deviation of the users' levels at an RU, in nats, as a root mean square over the RUs."""
    rus, users, total = channels.shape[1], channels.shape[3], 0.0
    for m in range(rus):
        levels, squares = 0.0, 0.0
        for k in range(users):
            level = _level(channels, m, k)
            levels, squares = levels + level, squares + level * level
        total += max(squares / users - (levels / users) * (levels / users), 0.0)
    return math.sqrt(total / rus)


@kernel
def channel_change(before: ComplexBand, now: ComplexBand, bundles: int) -> float:
    """By about how many nats a stream may have gained or lost, for the user whose channel has changed most.

    That is the largest change in its level at an RU, plus the sine of the angle by which its channel has
    turned. Bundles turn independently, so the second part averages out over them.
    """
    most = 0.0
    for k in range(now.shape[3]):
        fade, aligned, lengths = 0.0, 0.0, 1e-300
        for m in range(now.shape[1]):
            fade = max(fade, abs(_level(before, m, k) - _level(now, m, k)))
        for subband in range(0, len(now), _stride(now)):
            overlap, old_power, new_power = 0.0j, 0.0, 0.0
            for m in range(now.shape[1]):
                for antenna in range(now.shape[2]):
                    old, new = before[subband, m, antenna, k], now[subband, m, antenna, k]
                    overlap += old.conjugate() * new
                    old_power += old.real * old.real + old.imag * old.imag
                    new_power += new.real * new.real + new.imag * new.imag
            aligned += overlap.real * overlap.real + overlap.imag * overlap.imag
            lengths += old_power * new_power
        most = max(most, fade + math.sqrt(max(lengths - 1e-300 - aligned, 0.0) / lengths / bundles))
    return most


@kernel
def link_change(least: float, old_fso: RealArray, old_rf: RealArray, fso: RealArray, rf: RealArray) -> float:
    """The largest share by which an RU's link has changed, if it has an even part of the RF time."""
    most = 0.0
    for m in range(len(fso)):
        change = abs(fso[m] - old_fso[m]) + abs(rf[m] - old_rf[m]) / len(rf)
        most = max(most, change / (least + min(fso[m], old_fso[m]) + min(rf[m], old_rf[m]) / len(rf)))
    return most
