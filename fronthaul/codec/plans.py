"""A plan in the forms that an RU is configured from."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fronthaul.contract.arrays import BandMatrices, by_subband, is_band
from fronthaul.contract.numbering import ru_numbers
from fronthaul.contract.records import describe
from fronthaul.contract.result import Answer, Quantizers, Result, Score
from fronthaul.contract.settings import Carrier, Codec
from fronthaul.contract.summary import dbm
from fronthaul.contract.tables import write_rows
from fronthaul.errors import InputError
from fronthaul.files.encoding import encoder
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
    """(stream, antenna). Over the whole band, the largest of each stream has magnitude 1."""
    gains: Real
    """Steps per √W. A stream's gain is the same in every subband."""


class RuPlan(NamedTuple):
    """`Beams` for all subbands, with the streams that are not sent."""

    widths: Whole
    weights: Complex
    gains: Real


class AllBeams(Answer):
    """What every RU is loaded with. An RU's streams are `gains[:, None] * weights @ y`, in 16-bit steps."""

    weights: BandMatrices
    """`[bundle][RU][stream][antenna]`, within ±1."""
    gains: list[list[float]]
    """`[RU][stream]`, in steps per √W."""
    widths: list[list[list[int]]]
    """`[bundle][RU][stream]`, or 0 for a stream that is not sent. On a carrier, all bundles have the same."""
    first_subbands: list[int]
    """Of each bundle."""
    subbands: int
    ru_numbers: list[int]
    carrier: Carrier | None
    codec: Codec


def ru_plan(result: Score, ru: int) -> RuPlan:
    quantizers = plan_of(result)
    _check_index("ru", ru, len(result.r_bps))
    widths = np.array([subband[ru] for subband in widths_by_subband(quantizers)])
    rows = np.array([subband[ru] for subband in by_subband(quantizers.transforms)]) * (widths > 0)[..., None]
    largest = np.abs(rows).max(axis=(0, 2))
    return RuPlan(widths, rows / np.where(largest > 0, largest, 1.0)[:, None], largest * STREAM_RMS)


def beams(result: Score, ru: int, subband: int = 0) -> Beams:
    """One RU's transform, as weights within ±1 and the gains that bring its streams into 16 bits."""
    widths, weights, gains = ru_plan(result, ru)
    _check_index("subband", subband, len(widths))
    sent = np.flatnonzero(widths[subband])
    return Beams(sent, widths[subband, sent], weights[subband, sent], gains[sent])


def all_beams(result: Result) -> AllBeams:
    plan_of(result)
    if not isinstance(result, Result) or result.codec is None:
        raise InputError("result", "the score of an evaluation", "a result, which names its codec")
    subbands = result.subbands or 1
    firsts = list(range(0, subbands, result.codec.bundle if result.codec.weights else subbands))
    rus = [ru_plan(result, ru) for ru in range(len(result.r_bps))]
    return AllBeams(
        weights=[[own.weights[first] for own in rus] for first in firsts],
        gains=[own.gains.tolist() for own in rus],
        widths=[[own.widths[first].tolist() for own in rus] for first in firsts],
        first_subbands=firsts,
        subbands=subbands,
        ru_numbers=ru_numbers(result),
        carrier=result.carrier,
        codec=result.codec,
    )


def write_beams(result: Result, path: str | PathLike[str]) -> None:
    """Write the `weights`, `gains` and `widths` of every RU to one .npz, .mat or .json file."""
    Path(path).write_bytes(encoder(path)(all_beams(result)))


def _check_index(field: str, index: Any, count: int) -> None:
    if not isinstance(index, int | np.integer) or not 0 <= index < count:
        raise InputError(field, describe(index), f"a whole number from 0 to {count - 1}")


def rows(result: Score) -> list[dict[str, Any]]:
    """One row for each stream that an RU sends, over each run of subbands in which the RU keeps its widths.

    `rate_bps` is the load of the whole row, so an RU's rows add up to its `r_bps`.
    """
    widths = widths_by_subband(plan_of(result))
    return [
        row
        for ru, (number, load_bps) in enumerate(zip(ru_numbers(result), result.r_bps.tolist(), strict=True))
        for row in _ru_rows(number, [subband[ru] for subband in widths], load_bps)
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


def system_of(plan: Result) -> dict[str, Any]:
    """The fields of `system` that a plan was made for, as far as it states them."""
    system: dict[str, Any] = {}
    if plan.bandwidth_hz and not plan.carrier:
        system["rf_bandwidth_hz"] = plan.bandwidth_hz
    if plan.ru_noise_dbm is not None:
        system["ru_noise_dbm"] = plan.ru_noise_dbm.tolist()
    if plan.user_power_w is not None and plan.user_power_w.any():
        system["user_power_dbm"] = dbm(plan.user_power_w.max())
    return system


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
