"""Study results as flat rows, and rows as CSV."""

import csv
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

from fronthaul.contract.result import Answer
from fronthaul.errors import InputError
from fronthaul.studies.results import AlphaCurveResult, CompareResult, Estimate, RateRegionResult, SweepResult
from fronthaul.studies.site.results import AvailabilityResult
from fronthaul.studies.site.tables import availability_rows

Row = dict[str, str | float | None]

_STARTS_OF_FORMULAS = ("=", "+", "-", "@", "\t", "\r")


def rows(result: Answer) -> list[Row]:
    """A study's result with one observation a row, as `pandas.DataFrame` takes it."""
    match result:
        case AlphaCurveResult():
            return list(_curve_rows(result))
        case RateRegionResult():
            return list(_region_rows(result))
        case SweepResult():
            return list(_sweep_rows(result))
        case CompareResult():
            return list(_comparison_rows(result))
        case AvailabilityResult():
            return list(availability_rows(result))
    raise InputError("result", f"a {type(result).__name__}", "the result of a study")


def write_csv(result: Answer, path: str | PathLike[str]) -> None:
    """Write the `rows` of a study's result."""
    write_rows(rows(result), path)


def write_rows(table: Sequence[Row], path: str | PathLike[str], columns: Sequence[str] = ()) -> None:
    columns = columns or list(dict.fromkeys(name for row in table for name in row))
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(name)) for name in columns] for row in table)


def _cell(value: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + value if isinstance(value, str) and value.startswith(_STARTS_OF_FORMULAS) else value


def _curve_rows(result: AlphaCurveResult) -> Iterator[Row]:
    for curve in result.curves:
        for index, alpha0 in enumerate(result.alpha0.tolist()):
            yield {
                "scheme": curve.scheme,
                "point": "fixed",
                "alpha0": alpha0,
                "sum_rate_bps": float(curve.sum_rate_bps[index]),
                "weighted_sum_rate_bps": float(curve.weighted_sum_rate_bps[index]),
            }
        yield {"scheme": curve.scheme, "point": "optimum", **curve.optimum.model_dump()}


def _region_rows(result: RateRegionResult) -> Iterator[Row]:
    for region in [*result.regions, result.virtual_mac]:
        for point in region.points:
            order = point.decoding_order
            yield {
                "scheme": region.scheme,
                "alpha0": point.alpha0,
                "decoding_order": None if order is None else " ".join(map(str, order)),
                **{f"weight_{user}": weight for user, weight in enumerate(point.weights.tolist())},
                **{f"rate_{user}_bps": rate for user, rate in enumerate(point.rates_bps.tolist())},
            }


def _sweep_rows(result: SweepResult) -> Iterator[Row]:
    for series in result.series:
        estimates = {name: value for name, value in series if isinstance(value, Estimate)}
        for gain in result.gains:
            if gain.scheme == series.scheme:
                estimates[f"gain_over_{gain.over.replace('-', '_')}_bps"] = gain.sum_rate_bps
        for index, value in enumerate(result.values.tolist()):
            row: Row = {"scheme": series.scheme, result.parameter: value, "blocks": result.blocks}
            for name, estimate in estimates.items():
                row[name] = float(estimate.mean[index])
                row[f"{name}_se"] = float(estimate.standard_error[index])
            yield row


def _comparison_rows(comparison: CompareResult) -> Iterator[Row]:
    for entry in comparison.entries:
        row: Row = {"scheme": entry.scheme, "refused": entry.refused}
        if result := entry.result:
            row |= {
                "alpha0": float(result.alpha[0]),
                "sum_rate_bps": result.sum_rate_bps,
                "weighted_sum_rate_bps": result.weighted_sum_rate_bps,
                "gap": result.bounds.gap,
                "status": result.solver.status,
                "time_s": result.solver.time_s,
                "warnings": " ".join(notice.code for notice in result.warnings),
            }
        yield row
