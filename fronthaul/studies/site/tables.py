"""The result of `availability` as flat rows. The column `table` tells three kinds of row apart."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from fronthaul.studies.site.results import AvailabilityResult


def availability_rows(result: AvailabilityResult) -> Iterator[dict[str, str | float | None]]:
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
