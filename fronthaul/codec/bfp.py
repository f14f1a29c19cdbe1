"""O-RAN's block floating point, bit for bit.

A block is 12 complex samples, as 24 16-bit parts: I, Q, I, Q… It is sent as one byte with the exponent e, and
then each part shifted down by e, in `width` bits of two's complement, the most significant first.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fronthaul.contract.records import describe, plain
from fronthaul.contract.vectors import read_array
from fronthaul.errors import InputError
from fronthaul.model.codec import BLOCK_SAMPLES, block_bytes
from fronthaul.model.types import Real

PARTS = 2 * BLOCK_SAMPLES
SAMPLE_BITS = 16
LOWEST, HIGHEST = -(2**15), 2**15 - 1


def compress(samples: ArrayLike, width: int) -> bytes:
    """The 3·`width` + 1 bytes of each block, with the least exponent that fits it.

    `samples` are whole numbers within 16 bits: I and Q in turn, in a flat array or as (block, 24), or else
    complex. Their count must make whole blocks.
    """
    width, parts = whole_number("width", width, 1, SAMPLE_BITS), _blocks(samples)
    largest = np.maximum(parts.max(axis=1), ~parts.min(axis=1))
    exponents = np.maximum(np.frexp(largest)[1] + 1 - width, 0)[:, None]
    bits = np.unpackbits((parts >> exponents).astype(">i2").view(np.uint8)).reshape(-1, SAMPLE_BITS)
    mantissas = np.packbits(bits[:, -width:].reshape(-1, PARTS * width), axis=1)
    return np.hstack([exponents.astype(np.uint8), mantissas]).tobytes()


def decompress(data: bytes, width: int, restore: str = "floor") -> Real:
    """The parts as (block, 24), I and Q in turn. `.view(complex)` makes them (block, 12) samples.

    `floor` shifts each mantissa back, which gives whole numbers. `middle` gives the mean of the whole numbers
    that have this mantissa. Exponents go up to 15, so the parts can pass 16 bits.
    """
    width = whole_number("width", width, 1, SAMPLE_BITS)
    if restore not in ("floor", "middle"):
        raise InputError("restore", describe(restore), "'floor' or 'middle'")
    blocks = _bytes(data, width)
    exponents = blocks[:, :1].astype(np.int64) & 0x0F  # O-RAN reserves the upper four bits
    bits = np.zeros((len(blocks) * PARTS, SAMPLE_BITS), np.uint8)
    bits[:, :width] = np.unpackbits(blocks[:, 1:], axis=1).reshape(-1, width)
    mantissas = np.packbits(bits).view(">i2").reshape(-1, PARTS) >> (SAMPLE_BITS - width)
    steps = 2.0**exponents
    return np.asarray(mantissas * steps + (steps - 1) / 2 * (restore == "middle"))


def whole_number(field: str, value: Any, least: int, most: int) -> int:
    value = plain(value)
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not least <= value <= most
        or value % 1
    ):
        raise InputError(field, describe(value), f"a whole number from {least:,} to {most:,}")
    return int(value)


def _blocks(samples: ArrayLike) -> NDArray[np.int32]:
    parts = read_array(samples, "samples")
    if parts.dtype.kind == "c":
        parts = np.stack([parts.real, parts.imag], axis=-1)
    if parts.size % PARTS:
        expected = f"whole blocks: a multiple of {PARTS}, which is {BLOCK_SAMPLES} complex samples"
        raise InputError("samples", f"{parts.size:,} parts", expected)
    if not (fits := (parts >= LOWEST) & (parts <= HIGHEST) & (parts == np.rint(parts))).all():
        expected = f"whole numbers from {LOWEST} to {HIGHEST}: scale, round and clip them first"
        raise InputError("samples", describe(parts[~fits][0]), expected)
    return parts.astype(np.int32).reshape(-1, PARTS)


def _bytes(data: Any, width: int) -> NDArray[np.uint8]:
    if isinstance(data, np.ndarray) and data.dtype == np.uint8:
        data = data.tobytes()
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError("data", describe(data), "bytes, or an array of uint8")
    octets, size = np.frombuffer(bytes(data), np.uint8), block_bytes(width)
    if len(octets) % size:
        raise InputError("data", f"{len(octets):,} bytes", f"whole blocks of {size} bytes at width {width}")
    return octets.reshape(-1, size)
