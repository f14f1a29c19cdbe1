"""What a 5G carrier adds to the model: the rates that its codes deliver, and the packets of its streams."""

import math
from typing import Any, NamedTuple

import numpy as np

from fronthaul.model.types import Real

SLOT_SYMBOLS = 14
#: A subcarrier's symbols a second, over the spacing. The cyclic prefix takes the rest.
SYMBOLS_PER_HZ = 14 / 15
#: Of eCPRI (8), the radio header (4) and the section header (4). They count toward the MTU.
PAYLOAD_HEADER_BYTES = 16
#: Those, Ethernet's header with a VLAN tag (18), and the preamble, the checksum and the gap (24).
PACKET_BYTES = PAYLOAD_HEADER_BYTES + 18 + 24
#: A section counts its blocks in one byte, where 0 stands for all of the carrier's.
MOST_SECTION_BLOCKS = 255


class RateLaw(NamedTuple):
    """A symbol carries min(most_bits, slope·log2(1 + SINR/gap)) bits. The defaults are Shannon's law."""

    slope: float = 1.0
    gap: float = 1.0
    """Linear."""
    most_bits: float = math.inf
    share: float = 1.0
    """Of the symbols, those that carry the users' data."""

    @property
    def is_capped(self) -> bool:
        """Whether it is a modulation's law. Any other is Shannon's, but for `share`."""
        return self.most_bits < math.inf

    def nats(self, capacity: Real) -> Real:
        """What a data symbol carries, from log(1 + SINR). It is never more than `slope` times that."""
        if not self.is_capped:
            return capacity
        return np.minimum(self.slope * np.log1p(np.expm1(capacity) / self.gap), self.most_bits * math.log(2))


SHANNON = RateLaw()
#: Fitted to the SINRs at which the LDPC codes of NR's two MCS tables decode.
MODULATIONS = {"64qam": RateLaw(0.923, 10**0.161, 5.5547), "256qam": RateLaw(0.957, 10**0.206, 7.4063)}


class Packets(NamedTuple):
    """A packet holds one section: whole resource blocks of one symbol of one stream."""

    blocks: int
    """Of the carrier."""
    mtu_bytes: int

    def count(self, block_bytes: Any) -> Any:
        """The packets that one symbol of each stream takes. A stream without bytes takes none."""
        fit = (self.mtu_bytes - PAYLOAD_HEADER_BYTES) // np.maximum(block_bytes, 1)
        split = -(-self.blocks // np.minimum(fit, MOST_SECTION_BLOCKS))
        return np.where(fit >= self.blocks, 1, split) * (block_bytes > 0)
