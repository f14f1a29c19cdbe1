"""Signs that a record does not show the fog of its site."""

import numpy as np

from fronthaul.contract.result import Notice
from fronthaul.weather.record import HOUR_S, WeatherRecord

#: Few places see less than this for half of the time.
_PLAUSIBLE_VISIBILITY_M = 100
#: Sensors stop between these. Under the first, hardly any link is left to lose.
_FLOORS_M = (150, 5000)
#: A fog lasts a few hours, so a mean over more than this hides it.
_LONGEST_STEP_S = 3 * HOUR_S


def doubts(record: WeatherRecord) -> list[Notice]:
    found = {}
    metres = record.observed.get("visibility_m", np.empty(0))
    metres = metres[~np.isnan(metres)]
    if len(metres) and (median := np.median(metres)) < _PLAUSIBLE_VISIBILITY_M:
        found["implausible_weather"] = (
            f"The visibility is {median:g} m or less for half of the time. Check its unit."
        )
    values, counts = np.unique(metres, return_counts=True)
    # Denser fog is rarer, so readings that pile up at the lowest value were cut off there.
    is_piled = len(values) > 1 and counts[0] >= max(3, counts[1] * (values[1] < 3 * values[0]))
    if (is_piled and _FLOORS_M[0] < values[0] < _FLOORS_M[1]) or (len(values) == 1 and counts[0] > 24):
        found["visibility_floor"] = (
            f"{counts[0]:,} records have the lowest visibility, {values[0]:,.0f} m. If the station reports"
            " nothing lower, denser fog is hidden, and the outage is understated."
        )
    steps = [record.step_s] if record.time_s is None else np.diff(np.unique(record.time_s[record.is_usable]))
    if len(steps) and (step_s := np.median(steps)) > _LONGEST_STEP_S:
        found["coarse_record"] = (
            f"The records are {step_s / HOUR_S:.3g} hours apart, which is longer than most fogs. Daily means"
            " and other averages hide dense fog, so the outage may be far too low. Use hourly reports."
        )
    return [Notice(code=code, message=message) for code, message in found.items()]
