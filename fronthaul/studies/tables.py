"""Study results as flat rows, and those rows as a table for people."""

from collections.abc import Iterator, Sequence
from os import PathLike
from typing import TYPE_CHECKING

from fronthaul.contract.answers import Answer, Tabular
from fronthaul.contract.numbering import numbered
from fronthaul.contract.summary import is_weighted
from fronthaul.contract.tables import Row, Table, mbps, write_rows
from fronthaul.errors import InputError
from fronthaul.studies.figures import floors_met

if TYPE_CHECKING:
    from fronthaul.studies.results import AlphaCurveResult, CompareResult, RateRegionResult, SweepResult

#: The rows have these too, but they would make a table wider than a screen.
_DETAILS: tuple[str, ...] = (
    "refused",
    "change",
    "objective_change",
    "alpha0_se",
    "weighted_sum_rate_bps_",
    "min_rates_met_se",
)


def rows(result: Answer) -> list[Row]:
    """A study's result with one observation a row, as `pandas.DataFrame` takes it."""
    if not isinstance(result, Tabular):
        raise InputError("result", f"a {type(result).__name__}", "the result of a study")
    return result.rows()


def write_csv(result: Answer, path: str | PathLike[str]) -> None:
    """Write the `rows` of a study's result."""
    write_rows(rows(result), path)


def for_people(records: Sequence[Row]) -> list[Table]:
    names = list(dict.fromkeys(name for row in records for name in row if row[name] not in (None, "")))
    rates = [
        [float(row.get(name) or 0) for row in records] for name in ("sum_rate_bps", "weighted_sum_rate_bps")
    ]
    hidden = _DETAILS if is_weighted(*rates) else (*_DETAILS, "weighted_sum_rate_bps")
    if "objective_bps" in names:
        hidden += tuple(name for name in names if name.startswith("gain_over"))
    names = [name for name in names if not name.startswith(hidden)]
    header = ["se" if name.endswith("_se") else name.replace("_bps", "_mbps") for name in names]
    refused = [
        (f"{row['scheme']} is not served:", str(row["refused"])) for row in records if row.get("refused")
    ]
    cells = [[_cell(name, row.get(name)) for name in names] for row in records if not row.get("refused")]
    return [Table(header, cells), Table((), refused)]


def _cell(name: str, content: str | float | None) -> str:
    if isinstance(content, bool):
        return "yes" if content else "NO"
    if not isinstance(content, float):
        return "" if content is None else str(content)
    return mbps(content) if "_bps" in name else f"{content:.4g}"


def _goal(objective: str, objective_bps: float | None, min_rates_met: bool | None) -> Row:
    """The columns that a plain weighted sum has no use for."""
    row: Row = {} if objective == "weighted_sum" else {"objective_bps": objective_bps}
    return row if min_rates_met is None else row | {"min_rates_met": min_rates_met}


def curve_rows(result: "AlphaCurveResult") -> Iterator[Row]:
    for curve in result.curves:
        for index, alpha0 in enumerate(result.alpha0.tolist()):
            value = None if curve.objective_bps is None else float(curve.objective_bps[index])
            yield {
                "scheme": curve.scheme,
                "point": "fixed",
                "alpha0": alpha0,
                "sum_rate_bps": float(curve.sum_rate_bps[index]),
                "weighted_sum_rate_bps": float(curve.weighted_sum_rate_bps[index]),
                **_goal(result.objective, value, curve.min_rates_met[index] if curve.min_rates_met else None),
            }
        best = curve.optimum
        figures = best.model_dump(exclude={"objective_bps", "min_rates_met"})
        goal = _goal(result.objective, best.objective_bps, best.min_rates_met)
        yield {"scheme": curve.scheme, "point": "optimum", **figures, **goal}


def region_rows(result: "RateRegionResult") -> Iterator[Row]:
    def by_user(values: list[float]) -> Iterator[tuple[int, float]]:
        return zip(numbered(range(len(values)), result.user_numbers), values, strict=True)

    for region in [*result.regions, result.virtual_mac]:
        for point in region.points:
            order, powers = (
                point.decoding_order,
                [] if point.user_power_w is None else point.user_power_w.tolist(),
            )
            yield {
                "scheme": region.scheme,
                "alpha0": point.alpha0,
                "decoding_order": None
                if order is None
                else " ".join(map(str, numbered(order, result.user_numbers))),
                **{f"weight_{user}": weight for user, weight in by_user(point.weights.tolist())},
                **{f"rate_{user}_bps": rate for user, rate in by_user(point.rates_bps.tolist())},
                **{f"power_{user}_w": power for user, power in by_user(powers)},
                **_goal(result.objective, point.objective_bps, point.min_rates_met),
            }


def sweep_rows(result: "SweepResult") -> Iterator[Row]:
    for series in result.series:
        estimates = {name: value for name, value in series if isinstance(value, Answer)}
        for gain in result.gains:
            if gain.scheme == series.scheme:
                name = f"gain_over_{gain.over.replace('-', '_')}_bps"
                estimates[name] = gain.sum_rate_bps
                if gain.objective_bps:
                    estimates[f"objective_{name}"] = gain.objective_bps
        weighted = is_weighted(series.sum_rate_bps.mean, series.weighted_sum_rate_bps.mean)
        if result.objective == "weighted_sum" and not weighted:
            estimates = {name: value for name, value in estimates.items() if not name.startswith("objective")}
        for index, value in enumerate(result.values.tolist()):
            row: Row = {"scheme": series.scheme, result.parameter: value, "blocks": result.blocks}
            for name, estimate in estimates.items():
                row[name], row[f"{name}_se"] = (float(figures[index]) for _, figures in estimate)
            yield row


def comparison_rows(comparison: "CompareResult") -> Iterator[Row]:
    for entry in comparison.entries:
        row: Row = {"scheme": entry.scheme}
        if any(other.variant for other in comparison.entries):
            row["variant"] = entry.variant
        row["refused"] = entry.refused
        if result := entry.result:
            row |= {
                "alpha0": float(result.alpha[0]),
                "sum_rate_bps": result.sum_rate_bps,
                "weighted_sum_rate_bps": result.weighted_sum_rate_bps,
                **_goal(result.objective, result.objective_bps, floors_met(result)),
                "gap": result.bounds.gap,
                "status": result.solver.status,
                "time_s": result.solver.time_s,
                "warnings": " ".join(notice.code for notice in result.warnings),
            }
        yield row
