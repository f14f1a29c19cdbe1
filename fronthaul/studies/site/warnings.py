"""What a reader must know about a record before trusting the figures."""

from fronthaul.contract.result import Notice
from fronthaul.studies.site.results import AvailabilityResult
from fronthaul.studies.site.statistics import HOURS_PER_YEAR
from fronthaul.weather.doubts import doubts
from fronthaul.weather.record import WHOLE_MEASURES, WeatherRecord

_MOST_OF_A_YEAR = 0.9
_PLAUSIBLE_TARGET_BPS = 1e5


def about_record(record: WeatherRecord, result: AvailabilityResult) -> list[Notice]:
    found = {}
    if result.hours_missing:
        found["records_missing"] = (
            f"{result.hours_missing:,.1f} hours are left out, and count neither as clear nor as fog: those of"
            f" {result.records_missing:,} records with no usable value, and any gaps between records."
        )
    if result.hours_used < _MOST_OF_A_YEAR * HOURS_PER_YEAR:
        found["short_record"] = (
            f"The record covers {result.hours_used / 24:,.1f} days. Fog has its seasons, so the hours a year"
            " hold only if the rest of the year is like these days."
        )
    if not record.observed.keys() & set(WHOLE_MEASURES):
        found["no_visibility"] = "The record has no visibility, so fog, which harms FSO most, is left out."
    if result.target_bps < _PLAUSIBLE_TARGET_BPS:
        found["implausible_target"] = f"The target is {result.target_bps:g} bit/s. It is not in Mbit/s."
    # A record that came from a file has these warnings already.
    fresh = [notice for notice in doubts(record) if notice not in record.warnings]
    own = [Notice(code=code, message=message) for code, message in found.items()]
    return [*record.warnings, *fresh, *own]
