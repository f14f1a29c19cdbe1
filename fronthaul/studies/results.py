"""What the studies return."""

from collections.abc import Iterator
from typing import Literal

from fronthaul.contract.answers import Tabular
from fronthaul.contract.result import Answer, Notice, Result
from fronthaul.contract.tables import Row, Table, bandwidth_facts
from fronthaul.contract.vectors import Vector
from fronthaul.studies import tables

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
        return tables.curve_rows(self)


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
        return tables.region_rows(self)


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
        return tables.sweep_rows(self)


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
        return tables.comparison_rows(self)
