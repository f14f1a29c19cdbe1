"""What the studies return."""

from collections.abc import Iterator
from typing import Literal

from fronthaul.contract.answers import Tabular
from fronthaul.contract.numbering import numbered
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.summary import bound_bps, is_weighted
from fronthaul.contract.tables import Row, Table, bandwidth_facts
from fronthaul.contract.vectors import Vector
from fronthaul.studies import tables
from fronthaul.studies.figures import floors_met

Variant = Literal[
    "ideal", "plan", "no_transforms", "fixed_9_bits", "eigenbeams_9_bits", "best_antennas_9_bits"
]


class _StudyResult(Tabular):
    bandwidth_hz: float | None = None
    """The width of the band that every rate is for. Null if swept, or stored by an earlier release."""

    def _tables(self) -> list[Table]:
        # The optima come first, since a long table is cut in the middle.
        rows = sorted(self.rows(), key=lambda row: row.get("point") != "optimum")
        return [*tables.for_people(rows), Table((), bandwidth_facts(self.bandwidth_hz))]


class Optimum(Answer):
    alpha0: float
    sum_rate_bps: float
    weighted_sum_rate_bps: float
    objective_bps: float | None = None
    min_rates_met: bool | None = None
    """Null without floors."""


class Curve(Answer):
    """One scheme's best rates at each fixed α0."""

    scheme: str
    sum_rate_bps: Vector
    weighted_sum_rate_bps: Vector
    objective_bps: Vector | None = None
    min_rates_met: list[bool] | None = None
    """Null without floors."""
    optimum: Optimum
    """With α0 free. No point of the curve is better, by the share of its floors and then the objective."""


class AlphaCurveResult(_StudyResult):
    objective: str = "weighted_sum"
    alpha0: Vector
    curves: list[Curve]
    warnings: list[Notice]

    def _rows(self) -> Iterator[Row]:
        for curve in self.curves:
            for index, alpha0 in enumerate(self.alpha0.tolist()):
                value = None if curve.objective_bps is None else float(curve.objective_bps[index])
                yield {
                    "scheme": curve.scheme,
                    "point": "fixed",
                    "alpha0": alpha0,
                    "sum_rate_bps": float(curve.sum_rate_bps[index]),
                    "weighted_sum_rate_bps": float(curve.weighted_sum_rate_bps[index]),
                    **_goal(
                        self.objective, value, curve.min_rates_met[index] if curve.min_rates_met else None
                    ),
                }
            best = curve.optimum
            figures = best.model_dump(exclude={"objective_bps", "min_rates_met"})
            goal = _goal(self.objective, best.objective_bps, best.min_rates_met)
            yield {"scheme": curve.scheme, "point": "optimum", **figures, **goal}


class RegionPoint(Answer):
    """The rates that maximize the objective with one vector of weights."""

    weights: Vector
    rates_bps: Vector
    alpha0: float
    decoding_order: list[int] | None
    objective_bps: float | None = None
    min_rates_met: bool | None = None
    """Null without floors."""
    user_power_w: Vector | None = None
    """Null without power control."""


class Region(Answer):
    scheme: str
    points: list[RegionPoint]
    boundary_bps: list[list[float]] | None
    """For two users: the corners `[R0, R1]` of what time sharing reaches, from the R1 axis to the R0 axis."""


class RateRegionResult(_StudyResult):
    objective: str = "weighted_sum"
    min_rates_bps: Vector | None = None
    """Each user's floor, if any were asked for."""
    user_numbers: list[int] | None = None
    """As in the request."""
    regions: list[Region]
    virtual_mac: Region
    """The outer bound: unlimited fronthaul, and SIC."""
    warnings: list[Notice]

    def _rows(self) -> Iterator[Row]:
        def by_user(values: list[float]) -> Iterator[tuple[int, float]]:
            return zip(numbered(range(len(values)), self.user_numbers), values, strict=True)

        for region in [*self.regions, self.virtual_mac]:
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
                    else " ".join(map(str, numbered(order, self.user_numbers))),
                    **{f"weight_{user}": weight for user, weight in by_user(point.weights.tolist())},
                    **{f"rate_{user}_bps": rate for user, rate in by_user(point.rates_bps.tolist())},
                    **{f"power_{user}_w": power for user, power in by_user(powers)},
                    **_goal(self.objective, point.objective_bps, point.min_rates_met),
                }


class Estimate(Answer):
    """A mean over the fading blocks, at each swept value."""

    mean: Vector
    standard_error: Vector


class Series(Answer):
    scheme: str
    sum_rate_bps: Estimate
    weighted_sum_rate_bps: Estimate
    alpha0: Estimate
    change_bps: Estimate
    """The sum rate less that at the first value, block by block."""
    objective_bps: Estimate | None = None
    objective_change_bps: Estimate | None = None
    """The objective less that at the first value, block by block."""
    min_rates_met: Estimate | None = None
    """The share of the blocks in which every floor is met. Null without floors."""


class Gain(Answer):
    """The rates of `scheme` less those of `over`, block by block."""

    scheme: str
    over: str
    sum_rate_bps: Estimate
    objective_bps: Estimate | None = None


class SweepResult(_StudyResult):
    objective: str = "weighted_sum"
    parameter: str
    values: Vector
    """Weather is given as κ in dB/m."""
    blocks: int
    seed: int
    series: list[Series]
    gains: list[Gain]
    """Of each scheme over each one listed before it."""
    warnings: list[Notice]

    def _rows(self) -> Iterator[Row]:
        for series in self.series:
            estimates = {name: value for name, value in series if isinstance(value, Answer)}
            for gain in self.gains:
                if gain.scheme == series.scheme:
                    name = f"gain_over_{gain.over.replace('-', '_')}_bps"
                    estimates[name] = gain.sum_rate_bps
                    if gain.objective_bps:
                        estimates[f"objective_{name}"] = gain.objective_bps
            weighted = is_weighted(series.sum_rate_bps.mean, series.weighted_sum_rate_bps.mean)
            if self.objective == "weighted_sum" and not weighted:
                estimates = {
                    name: value for name, value in estimates.items() if not name.startswith("objective")
                }
            for index, value in enumerate(self.values.tolist()):
                row: Row = {"scheme": series.scheme, self.parameter: value, "blocks": self.blocks}
                for name, estimate in estimates.items():
                    row[name], row[f"{name}_se"] = (float(figures[index]) for _, figures in estimate)
                yield row


class Entry(Answer):
    scheme: str
    variant: Variant | None = None
    """With a codec, each scheme has these four entries: ideal quantizers, the codec's plan, the best widths
    for the antennas as they are, and 9 bits on every antenna of the best set of RUs. A carrier adds
    two, at 9 bits: the strongest directions of each bundle, and the best antennas as they are."""
    result: Result | None
    refused: str | None
    """Why the scheme cannot be served, where `result` is null."""


class CompareResult(_StudyResult):
    entries: list[Entry]
    warnings: list[Notice]

    def _rows(self) -> Iterator[Row]:
        for entry in self.entries:
            row: Row = {"scheme": entry.scheme}
            if any(other.variant for other in self.entries):
                row["variant"] = entry.variant
            row["refused"] = entry.refused
            if result := entry.result:
                row |= {
                    "alpha0": float(result.alpha[0]),
                    "sum_rate_bps": result.sum_rate_bps,
                    "weighted_sum_rate_bps": result.weighted_sum_rate_bps,
                    **_goal(result.objective, result.objective_bps, floors_met(result)),
                    "upper_bound_bps": bound_bps(result),
                    "gap": result.bounds.gap,
                    "status": result.solver.status,
                    "time_s": result.solver.time_s,
                    "warnings": " ".join(notice.code for notice in result.warnings),
                }
            yield row


def _goal(objective: str, objective_bps: float | None, min_rates_met: bool | None) -> Row:
    """The columns that a plain weighted sum has no use for."""
    row: Row = {} if objective == "weighted_sum" else {"objective_bps": objective_bps}
    return row if min_rates_met is None else row | {"min_rates_met": min_rates_met}
