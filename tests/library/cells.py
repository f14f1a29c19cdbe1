"""Small 5G cells on cables, and their rules written out literally."""

import math

import numpy as np

from tests.library.networks import band, bfp

CARRIER = {"resource_blocks": 24, "spacing_hz": 30e3}
SYMBOLS_HZ = 24 * 12 * 28_000
LAWS = {None: (1, 0, np.inf), "64qam": (0.923, 1.61, 5.5547), "256qam": (0.957, 2.06, 7.4063)}


def stream_bps(width, blocks=24, mtu_bytes=1500):
    """One packet after another is filled, at 30 kHz."""
    size, left, total = 3 * width + 1, blocks, 0
    while left:
        taken = min(left, (mtu_bytes - 16) // size)
        taken = taken if taken == blocks else min(taken, 255)
        left, total = left - taken, total + 58 + taken * size
    return 8 * 28_000 * total


def cell(streams=(2, 1), antennas=(3, 3), subbands=4, **fields):
    """Each cable carries so many streams of 9 bits."""
    cables = [math.ceil(count * stream_bps(9)) + 1 for count in streams]
    own = {"carrier": CARRIER, "codec": bfp(9), "fso_capacity_bps": cables, "detection": "mmse"}
    body = band(subbands, antennas=antennas, **own | fields)
    return {name: value for name, value in body.items() if name != "rf_capacity_bps" or name in fields}


def rates_by_law(sinr, modulation, share=1.0):
    slope, gap_db, most = LAWS[modulation]
    return share * SYMBOLS_HZ * np.minimum(slope * np.log2(1 + sinr / 10 ** (gap_db / 10)), most).mean(axis=0)
