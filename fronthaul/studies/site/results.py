"""What the study `availability` returns."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from fronthaul.contract.answers import Tabular
from fronthaul.contract.result import Answer, Notice
from fronthaul.contract.tables import Row, Table, bandwidth_facts, mbps
from fronthaul.contract.vectors import Vector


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
    """The rest of the time, scaled to 8,760 hours."""
    longest_outage_hours: float
    """The longest run of records in each of which the target is missed for most of the time."""
    mean_bps: float
    """Of the sum rate."""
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
        """The column `table` tells three kinds of row apart."""
        shared = {name: value for name, value in self if isinstance(value, int | float | str)}
        for system, outcome in self.outcomes.items():
            figures = {name: value for name, value in outcome if isinstance(value, float)}
            percentiles = {f"p{each.percent:g}_bps": each.sum_rate_bps for each in outcome.percentiles}
            yield {"table": "summary", "system": system, **figures, **percentiles, **shared}
        for system, outcome in self.outcomes.items():
            for rate, share in zip(self.rates_bps.tolist(), outcome.share_above.tolist(), strict=True):
                yield {"table": "share_above", "system": system, "target_bps": rate, "availability": share}
        start = datetime.fromisoformat(self.start) if self.start else None
        for system, outcome in self.outcomes.items():
            for period, hours in enumerate(self.timeline_hours.tolist()):
                yield {
                    "table": "timeline",
                    "system": system,
                    "start": (start + timedelta(hours=hours)).isoformat(timespec="seconds")
                    if start
                    else None,
                    "hours_from_start": hours,
                    **{name: series[period] for name, series in outcome.timeline},
                }

    def _tables(self) -> list[Table]:
        facts = [("Station", self.station)] if self.station else []
        facts += [
            ("Records", f"{self.records_used:,} used, {self.records_missing:,} missing"),
            ("Time", f"{self.hours_used:,.1f} h used, {self.hours_missing:,.1f} h missing"),
            ("Target", f"{mbps(self.target_bps)} Mbit/s"),
            *bandwidth_facts(self.bandwidth_hz),
        ]
        if self.visibility_contrast:
            facts.append(("Visibility", f"the range at {100 * self.visibility_contrast:g}% contrast"))
        columns = [
            {
                "availability": f"{outcome.availability:.4%}",
                "its standard error": f"{outcome.standard_error:.4%}",
                "outage, hours a year": f"{outcome.outage_hours_per_year:,.1f}",
                "longest outage, hours": f"{outcome.longest_outage_hours:,.1f}",
                "mean, Mbit/s": mbps(outcome.mean_bps),
            }
            | {f"held {100 - p.percent:g}% of the time": mbps(p.sum_rate_bps) for p in outcome.percentiles}
            for outcome in self.outcomes.values()
        ]
        nines = self.nines_supported
        return [
            Table((), facts),
            Table(
                ["", "hybrid", "FSO only"],
                [[name, *(column[name] for column in columns)] for name in columns[0]],
            ),
            Table(
                (), [[f"A record of this length supports at most {nines:.1f} nines ({1 - 10**-nines:.3%})."]]
            ),
        ]
