"""The result of `availability` as tables for people, and as flat rows."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from fronthaul.contract.tables import Row, Table, bandwidth_facts, mbps

if TYPE_CHECKING:
    from fronthaul.studies.site.results import AvailabilityResult


def availability_tables(result: "AvailabilityResult") -> list[Table]:
    facts = [("Station", result.station)] if result.station else []
    facts += [
        ("Records", f"{result.records_used:,} used, {result.records_missing:,} missing"),
        ("Time", f"{result.hours_used:,.1f} h used, {result.hours_missing:,.1f} h missing"),
        ("Target", f"{mbps(result.target_bps)} Mbit/s"),
        *bandwidth_facts(result.bandwidth_hz),
    ]
    if result.visibility_contrast:
        facts.append(("Visibility", f"the range at {100 * result.visibility_contrast:g}% contrast"))
    columns = [
        {
            "availability": f"{outcome.availability:.4%}",
            "its standard error": f"{outcome.standard_error:.4%}",
            "outage, hours a year": f"{outcome.outage_hours_per_year:,.1f}",
            "longest outage, hours": f"{outcome.longest_outage_hours:,.1f}",
            "mean, Mbit/s": mbps(outcome.mean_bps),
        }
        | {f"held {100 - p.percent:g}% of the time": mbps(p.sum_rate_bps) for p in outcome.percentiles}
        for outcome in result.outcomes.values()
    ]
    nines = result.nines_supported
    return [
        Table((), facts),
        Table(
            ["", "hybrid", "FSO only"], [[name, *(column[name] for column in columns)] for name in columns[0]]
        ),
        Table((), [[f"A record of this length supports at most {nines:.1f} nines ({1 - 10**-nines:.3%})."]]),
    ]


def availability_rows(result: "AvailabilityResult") -> Iterator[Row]:
    """The column `table` tells three kinds of row apart."""
    shared = {name: value for name, value in result if isinstance(value, int | float | str)}
    for system, outcome in result.outcomes.items():
        figures = {name: value for name, value in outcome if isinstance(value, float)}
        percentiles = {f"p{each.percent:g}_bps": each.sum_rate_bps for each in outcome.percentiles}
        yield {"table": "summary", "system": system, **figures, **percentiles, **shared}
    for system, outcome in result.outcomes.items():
        for rate, share in zip(result.rates_bps.tolist(), outcome.share_above.tolist(), strict=True):
            yield {"table": "share_above", "system": system, "target_bps": rate, "availability": share}
    start = datetime.fromisoformat(result.start) if result.start else None
    for system, outcome in result.outcomes.items():
        for period, hours in enumerate(result.timeline_hours.tolist()):
            yield {
                "table": "timeline",
                "system": system,
                "start": (start + timedelta(hours=hours)).isoformat(timespec="seconds") if start else None,
                "hours_from_start": hours,
                **{name: series[period] for name, series in outcome.timeline},
            }
