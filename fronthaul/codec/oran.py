"""The uplink's messages in O-RAN's open fronthaul, as Ethernet frames with a VLAN tag and eCPRI."""

import struct
from collections import Counter

import numpy as np

from fronthaul.codec.bfp import HIGHEST
from fronthaul.model.carrier import MOST_SECTION_BLOCKS, SLOT_SYMBOLS
from fronthaul.model.types import Complex

#: eCPRI (8), the common header (8), the section (8) and the head of extension 11 (6).
CONTROL_HEADER_BYTES = 30
#: O-RAN SC's xran takes no more in one extension.
MOST_BUNDLES = 64
#: With this section ID, data belongs to the control message that covers its blocks and its symbol. So the two
#: kinds of message can cut the band at different places.
BY_FREQUENCY_AND_TIME = 0xFFF
_DATA, _CONTROL = 0, 2
_UPLINK_VERSION_1 = 0x10
_VLAN, _ECPRI = 0x8100, 0xAEFE
_PRIORITY_7_VLAN_1 = 0xE001


def weight_parts(weights: Complex) -> np.ndarray:
    """I and Q in turn, as 16-bit fractions."""
    return np.rint(np.ascontiguousarray(weights).view(np.float64) * HIGHEST).astype(">i2")


def control_bytes(bundles: int, antennas: int) -> int:
    """Of the Ethernet payload. An extension is padded to whole words."""
    return -(-(CONTROL_HEADER_BYTES + bundles * (2 + 4 * antennas)) // 4) * 4


class Frames:
    """Those between the DU and one RU in the first slot of a frame. A stream's number is its eAxC ID."""

    def __init__(self, ru: int, section_id: int) -> None:
        # Both addresses are locally administered ones.
        self._du, self._ru = bytes([2, 0, 0, 0, 0, 1]), bytes([2, 0, 0, 0, 1, ru])
        self._section_id, self._sent = section_id, Counter[tuple[int, int]]()

    def control(self, stream: int, blocks: range, width: int, extension: bytes) -> bytes:
        """Section type 1: the RU is to send these blocks of every symbol, in block floating point."""
        common = struct.pack(">BBHBBBx", _UPLINK_VERSION_1, 0, 0, 1, 1, (width % 16) << 4 | 1)
        every_subcarrier = 0xFFF << 4
        # The extension's flag is the top bit of the beam ID, which the bundles' own IDs then replace.
        section = self._section(blocks) + struct.pack(
            ">HH", every_subcarrier | SLOT_SYMBOLS, bool(extension) << 15
        )
        return self._frame(self._ru + self._du, _CONTROL, stream, common + section + extension)

    def data(self, stream: int, symbol: int, blocks: range, samples: bytes) -> bytes:
        """The width is static, so the section does not repeat it."""
        header = struct.pack(">BBH", _UPLINK_VERSION_1, 0, symbol) + self._section(blocks)
        return self._frame(self._du + self._ru, _DATA, stream, header + samples)

    def _section(self, blocks: range) -> bytes:
        count = len(blocks) if len(blocks) <= MOST_SECTION_BLOCKS else 0
        return struct.pack(">I", self._section_id << 20 | blocks.start << 8 | count)

    def _frame(self, addresses: bytes, kind: int, stream: int, message: bytes) -> bytes:
        sequence = self._sent[kind, stream] % 256
        self._sent[kind, stream] += 1
        ethernet = addresses + struct.pack(">HHH", _VLAN, _PRIORITY_7_VLAN_1, _ECPRI)
        # eCPRI's revision 1. The last byte says that the message is not a fragment.
        return (
            ethernet + struct.pack(">BBHHBB", 0x10, kind, 4 + len(message), stream, sequence, 0x80) + message
        )


def extension_11(weights: Complex, blocks_per_bundle: int, first_beam_id: int) -> bytes:
    """Uncompressed weights, (bundle, antenna), each bundle under a beam ID of its own."""
    parts = enumerate(weight_parts(weights), first_beam_id)
    body = b"".join(struct.pack(">H", beam_id) + bundle.tobytes() for beam_id, bundle in parts)
    words = -(-(6 + len(body)) // 4)
    return (struct.pack(">BHBBB", 11, words, 0, blocks_per_bundle, 0) + body).ljust(4 * words, b"\0")
