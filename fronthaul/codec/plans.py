"""A plan in the forms that an RU is configured from."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from fronthaul.contract.arrays import by_subband, is_band
from fronthaul.contract.records import describe
from fronthaul.contract.result import Quantizers, Score
from fronthaul.contract.tables import write_rows
from fronthaul.errors import InputError
from fronthaul.model.codec import LEVEL, block_bytes
from fronthaul.model.types import Complex, Real, Whole

COLUMNS = ("ru", "first_subband", "last_subband", "stream", "width", "bytes_per_block", "rate_bps")
#: The RMS of a complex stream, in steps of a 16-bit sample.
STREAM_RMS = LEVEL * 2**0.5


class Beams(NamedTuple):
    """What one RU sends in one subband. In 16-bit steps, its streams are `gains[:, None] * weights @ y`."""

    streams: Whole
    """Their numbers in the result and in its table."""
    widths: Whole
    weights: Complex
    """(stream, antenna). The largest of each row has magnitude 1."""
    gains: Real
    """Steps per √W."""


def beams(result: Score, ru: int, subband: int = 0) -> Beams:
    """One RU's transform, as weights within ±1 and the gains that bring its streams into 16 bits."""
    quantizers = plan_of(result)
    band, widths = by_subband(quantizers.transforms), widths_by_subband(quantizers)
    for field, index, count in (("ru", ru, len(band[0])), ("subband", subband, len(band))):
        if not isinstance(index, int | np.integer) or not 0 <= index < count:
            raise InputError(field, describe(index), f"a whole number from 0 to {count - 1}")
    sent = np.flatnonzero(widths[subband][ru])
    transform = band[subband][ru][sent]
    largest = np.abs(transform).max(axis=1)
    weights = transform / np.where(largest > 0, largest, 1.0)[:, None]
    return Beams(sent, np.array(widths[subband][ru])[sent], weights, largest * STREAM_RMS)


def rows(result: Score) -> list[dict[str, Any]]:
    """One row for each stream that an RU sends, over each run of subbands in which the RU keeps its widths.

    `rate_bps` is the load of the whole row, so an RU's rows add up to its `r_bps`.
    """
    widths = widths_by_subband(plan_of(result))
    return [
        row
        for ru, load_bps in enumerate(result.r_bps.tolist())
        for row in _ru_rows(ru, [subband[ru] for subband in widths], load_bps)
    ]


def write_csv(result: Score | Sequence[Score | None], path: str | PathLike[str]) -> None:
    """Write the `rows` of a plan. A list of results gets a first column, `snapshot`; None is passed over."""
    if not isinstance(result, Sequence):
        return write_rows(rows(result), path, COLUMNS)
    table = [{"snapshot": index} | row for index, item in enumerate(result) if item for row in rows(item)]
    return write_rows(table, path, ("snapshot", *COLUMNS))


def plan_of(result: Score, field: str = "result") -> Quantizers:
    if not isinstance(result, Score):
        raise InputError(field, f"a {type(result).__name__}", "a result, or the score of an evaluation")
    if result.quantizers is None or result.quantizers.widths is None:
        raise InputError(field, "ideal quantizers", "a plan, which is the answer to a request with a codec")
    return result.quantizers


def widths_by_subband(quantizers: Quantizers) -> list[list[list[int]]]:
    widths: Any = quantizers.widths
    return list(widths) if is_band(quantizers.transforms) else [widths]


def _ru_rows(ru: int, widths: list[list[int]], load_bps: float) -> Iterator[dict[str, Any]]:
    total, first = int(block_bytes(np.array(widths)).sum()), 0
    for shared, run in groupby(widths):
        count = len(list(run))
        for stream, width in enumerate(shared):
            if size := block_bytes(width):
                cells = (ru, first, first + count - 1, stream, width, size, load_bps * size * count / total)
                yield dict(zip(COLUMNS, cells, strict=True))
        first += count
