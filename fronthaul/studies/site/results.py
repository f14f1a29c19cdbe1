"""What the study `availability` returns."""

from collections.abc import Iterator

from fronthaul.contract.answers import Tabular
from fronthaul.contract.result import Answer, Notice
from fronthaul.contract.tables import Row, Table
from fronthaul.contract.vectors import Vector
from fronthaul.studies.site.tables import availability_rows, availability_tables


class Percentile(Answer):
    percent: float
    """The rate is lower for this share of the time."""
    sum_rate_bps: float


class Timeline(Answer):
    """One entry for each period of `timeline_hours`; null where it has no record."""

    mean_bps: list[float | None]
    lowest_bps: list[float | None]
    """The mean over the fading, in the period's worst weather."""
    availability: list[float | None]


class Outcome(Answer):
    """How one system fares. Shares are of the time that the record covers."""

    availability: float
    """The share of the time at or above the target, with any floors met."""
    standard_error: float
    """Of `availability`, from the two parts that follow."""
    fading_error: float
    """From drawing only so many fading blocks."""
    weather_error: float
    """From the record being one sample of the climate."""
    outage_hours_per_year: float
    longest_outage_hours: float
    """The longest run of records in each of which the target is missed for most of the time."""
    mean_bps: float
    percentiles: list[Percentile]
    share_above: Vector
    """The share of the time at or above each of `rates_bps`."""
    timeline: Timeline


class AvailabilityResult(Tabular):
    target_bps: float
    bandwidth_hz: float | None = None
    """The width of the band that every rate is for. Null in a result that an earlier release stored."""
    hybrid: Outcome
    fso_only: Outcome
    records_used: int
    records_missing: int
    """Records that hold no usable observation."""
    hours_used: float
    hours_missing: float
    """The time of the missing records, and of the gaps between records."""
    nines_supported: float
    """The most nines that a record of this length could show, with 95% confidence, by having no outage."""
    visibility_contrast: float | None = None
    """The share of the light that was taken to be left at the record's visibility, if it has one."""
    station: str | None
    start: str | None
    """The date and time of the first record, if known."""
    timeline_hours: Vector
    """When each period of a `timeline` begins, from the first record."""
    rates_bps: Vector
    blocks: int
    seed: int
    warnings: list[Notice]

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {"hybrid": self.hybrid, "fso_only": self.fso_only}

    def _rows(self) -> Iterator[Row]:
        return availability_rows(self)

    def _tables(self) -> list[Table]:
        return availability_tables(self)
