"""From a result with a codec to a radio: its settings and packets, the codec itself, and a bit-true trial."""

from fronthaul.codec.bfp import compress, decompress
from fronthaul.codec.capture import write_pcap
from fronthaul.codec.plans import Beams, beams, rows, write_beams, write_csv
from fronthaul.codec.transmission import Transmission, transmit

__all__ = [
    "Beams",
    "Transmission",
    "beams",
    "compress",
    "decompress",
    "rows",
    "transmit",
    "write_beams",
    "write_csv",
    "write_pcap",
]
