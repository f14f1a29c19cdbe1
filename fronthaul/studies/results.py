"""What the studies return."""

from fronthaul.contract.arrays import Vector
from fronthaul.contract.result import Answer, Notice, Result


class Optimum(Answer):
    alpha0: float
    sum_rate_bps: float
    weighted_sum_rate_bps: float


class Curve(Answer):
    """One scheme's best rates at each fixed α0."""

    scheme: str
    sum_rate_bps: Vector
    weighted_sum_rate_bps: Vector
    optimum: Optimum
    """With α0 free. Its weighted sum rate is never below the curve."""


class AlphaCurveResult(Answer):
    alpha0: Vector
    curves: list[Curve]
    warnings: list[Notice]


class RegionPoint(Answer):
    """The rates that maximize one weighted sum."""

    weights: Vector
    rates_bps: Vector
    alpha0: float
    decoding_order: list[int] | None


class Region(Answer):
    scheme: str
    points: list[RegionPoint]
    boundary_bps: list[list[float]] | None
    """For two users: the corners `[R0, R1]` of what time sharing reaches, from the R1 axis to the R0 axis."""


class RateRegionResult(Answer):
    regions: list[Region]
    virtual_mac: Region
    """The outer bound: unlimited fronthaul, and SIC."""
    warnings: list[Notice]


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


class Gain(Answer):
    """The sum rate of `scheme` less that of `over`, block by block."""

    scheme: str
    over: str
    sum_rate_bps: Estimate


class SweepResult(Answer):
    parameter: str
    values: Vector
    """Weather is given as κ in dB/m."""
    blocks: int
    seed: int
    series: list[Series]
    gains: list[Gain]
    """Of each scheme over each one listed before it."""
    warnings: list[Notice]


class Entry(Answer):
    scheme: str
    result: Result | None
    refused: str | None
    """Why the scheme cannot be served, where `result` is null."""


class CompareResult(Answer):
    entries: list[Entry]
    warnings: list[Notice]
