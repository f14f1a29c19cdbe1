"""The load and the noise of O-RAN's block floating point.

Twelve complex samples share an exponent byte, and each of their 24 parts is cut to a mantissa of w bits.
The noise is a fixed share of the stream's own power. Cutting rounds down, so unless the CU adds half a step,
most of the noise is a bias that all streams have in common, across RUs too. Streams that are nearly
alike are also cut alike, so a part of their noise does not average out.
"""

from typing import Any, NamedTuple

import numpy as np

from fronthaul.model.carrier import PACKET_BYTES, Packets
from fronthaul.model.types import Real

BLOCK_SAMPLES = 12
LEAST_WIDTH, MOST_WIDTH = 2, 16
#: The RMS of I and of Q, in steps of a 16-bit sample. It leaves 18 dB of headroom. No other level within
#: an octave has more noise, so a promise made for this one holds when the level drifts.
LEVEL = 4000.0
#: A stream's power can rise by this factor, which leaves 12 dB, before it clips enough to matter.
SAFE_RISE = 4.0
#: The noise of Gaussian samples at that level, over their power, is 4⁻ʷ times this.
NOISE = {"middle": 4.05, "floor": 16.2}
#: The share of that noise which is common to all streams.
BIAS = {"middle": 0.0, "floor": 0.68}
#: The rounding to 16 bits, over the stream's power.
ROUNDING = 1 / (12 * LEVEL**2)
#: Two parts with correlation ρ are cut alike as far as ALIKE·4ʷ·(1 - ρ) is small. That distance is
#: 4π²·(1 - ρ)·(RMS / step)², for the larger of the two steps that blocks at `LEVEL` take.
ALIKE = (2 * np.pi * LEVEL / 2**15) ** 2
#: From this distance on, their errors have a correlation under 0.002.
UNLIKE = 6.0
#: From this width on, the step is that of the 16-bit sample.
FINEST_WIDTH = 15


class BlockFloat(NamedTuple):
    widths: tuple[int, ...]
    """Rising."""
    restore: str
    bundle: int
    most_streams: int
    weights: bool = True
    """If false, a stream is one antenna as it is, and the whole band is one bundle."""
    packets: Packets | None = None
    """With a carrier."""

    @property
    def whole(self) -> bool:
        """Whether a stream spans the band, and an RU has one width for all its streams."""
        return self.packets is not None

    def load_bits(self, widths: Any) -> Any:
        """What each stream puts on its link, in bits for each complex sample."""
        if self.packets is None:
            return sample_bits(widths)
        size = block_bytes(np.asarray(widths))
        return (size + self.packets.count(size) * (PACKET_BYTES / self.packets.blocks)) * (8 / BLOCK_SAMPLES)

    def noise(self, widths: Any) -> tuple[Real, Real]:
        """Over each stream's power: the variance of its own noise, and the square of its bias."""
        total = NOISE[self.restore] * np.exp2(-2.0 * np.asarray(widths))
        return total * (1 - BIAS[self.restore]) + ROUNDING, total * BIAS[self.restore]


def block_bytes(widths: Any) -> Any:
    """The bytes that a block of each stream takes, with its exponent."""
    return (3 * widths + 1) * (widths > 0)


def sample_bits(widths: Any) -> Any:
    """The same, in bits for each complex sample."""
    return block_bytes(widths) * (8 / BLOCK_SAMPLES)
