"""The reference codec, against blocks worked out by hand and against the format written out bit by bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fronthaul import InputError
from fronthaul.codec import compress, decompress
from tests.library.networks import seeded

pytestmark = pytest.mark.quick

EDGES = [sign * 2**power + step for power in range(15) for sign in (1, -1) for step in (-1, 0)]
PART = st.integers(-(2**15), 2**15 - 1) | st.sampled_from([*EDGES, -(2**15), 2**15 - 1])
BLOCKS = st.tuples(st.lists(PART, min_size=24, max_size=24), st.integers(0, 15)).map(
    lambda drawn: [part >> drawn[1] for part in drawn[0]]
)


def spelled_out(block, width):
    half = 2 ** (width - 1)
    exponent = next(e for e in range(16) if all(-half <= part >> e < half for part in block))
    text = f"{exponent:08b}" + "".join(f"{(part >> exponent) % 2**width:0{width}b}" for part in block)
    return int(text, 2).to_bytes(3 * width + 1), exponent


def test_a_block_worked_out_by_hand():
    # 100 needs 8 bits, so at width 4 the exponent is 4, and the mantissas are 6, -7, 0 and -1.
    data = compress([100, -100, 15, -1] + [0] * 20, 4)
    assert data.hex() == "04" + "690f" + "00" * 10
    assert decompress(data, 4)[0, :5].tolist() == [96, -112, 0, -16, 0]
    assert decompress(data, 4, "middle")[0, :5].tolist() == [103.5, -104.5, 7.5, -8.5, 7.5]


@pytest.mark.parametrize(("extreme", "exponent"), [(255, 0), (256, 1), (-256, 0), (-257, 1), (-32768, 7)])
def test_the_exponent_is_the_least_that_fits(extreme, exponent):
    assert compress([extreme] + [0] * 23, 9)[0] == exponent


@seeded(150)
@given(st.lists(BLOCKS, min_size=1, max_size=3), st.integers(1, 16))
def test_any_blocks_at_any_width(blocks, width):
    expected, exponents = zip(*(spelled_out(block, width) for block in blocks), strict=True)
    parts, shifts = np.array(blocks, np.int16), np.array(exponents)[:, None]
    data = compress(parts, width)
    assert data == b"".join(expected)
    assert np.array_equal(decompress(data, width), parts >> shifts << shifts)
    assert (abs(decompress(data, width, "middle") - parts) <= (2**shifts - 1) / 2).all()


def test_complex_samples_and_arrays_of_bytes():
    parts = np.arange(-24, 24) * 100
    data = compress(parts[::2] + 1j * parts[1::2], 16)
    assert data == compress(parts, 16)
    assert decompress(np.frombuffer(data, np.uint8), 16).view(complex)[1, 0] == 100j
    assert decompress(compress([], 9), 9).shape == (0, 24)


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        (compress, ([0] * 23, 9), "samples: found 23 parts"),
        (compress, ([0.5] * 24, 9), "samples: found 0.5"),
        (compress, ([np.nan] * 24, 9), "samples: found NaN"),
        (compress, ([32768] * 24, 9), "samples: found 32768"),
        (compress, (b"\0" * 48, 9), "samples: .* a number"),
        (compress, ([0] * 24, 17), "width: found 17"),
        (compress, ([0] * 24, 8.5), "width: found 8.5"),
        (decompress, (bytes(28), 8), "data: found 28 bytes; expected whole blocks of 25"),
        (decompress, ("text", 9), "data: found 'text'"),
        (decompress, (bytes(28), 9, "round"), "restore: found 'round'"),
    ],
)
def test_bad_input_is_named(call, arguments, message):
    with pytest.raises(InputError, match=message):
        call(*arguments)


@pytest.mark.parametrize("exponent", [8, 15])
def test_every_exponent_of_four_bits_is_read(exponent):
    mantissas = np.arange(-240, 240, 20)
    data = bytes([exponent]) + compress(mantissas, 9)[1:]
    assert (decompress(data, 9) == mantissas * 2**exponent).all()
