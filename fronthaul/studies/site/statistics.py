"""From the rate in each block and weather to the figures of one system."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.types import Real
from fronthaul.studies.site.results import Outcome, Percentile, Timeline
from fronthaul.weather.record import HOUR_S, Spells

HOURS_PER_YEAR = 8760
PERCENTS = (0.01, 0.1, 1, 5, 50, 95)
#: Hours of fog come in spells, but weeks are nearly independent of each other.
_BATCH_S = 7 * 24 * HOUR_S
_FEWEST_BATCHES = 8
_PERIOD_HOURS = (1 / 60, 1 / 6, 1, 3, 6, 12, 24, 7 * 24, 28 * 24, 364 * 24)
_MOST_PERIODS = 750


@dataclass(frozen=True)
class Exposure:
    """The weather that a network is run through."""

    spells: Spells
    db_per_m: Real
    """Each level of attenuation."""
    level: NDArray[np.intp]
    """Of each spell."""

    @cached_property
    def hours(self) -> float:
        return float(self.spells.duration_s.sum()) / HOUR_S

    @cached_property
    def shares(self) -> Real:
        """Of the time, at each level."""
        return np.bincount(self.level, self.spells.duration_s) / (self.hours * HOUR_S)

    @property
    def nines_supported(self) -> float:
        """By the rule of three. Readings within one hour are no further evidence."""
        return max(0.0, math.log10(min(len(self.level), self.hours) / 3))

    @cached_property
    def period_hours(self) -> float:
        least = max(self.spells.span_s / _MOST_PERIODS, float(np.median(self.spells.duration_s))) / HOUR_S
        return next((hours for hours in _PERIOD_HOURS if hours >= least), least)

    @property
    def timeline_hours(self) -> Real:
        count = math.ceil(self.spells.span_s / HOUR_S / self.period_hours)
        return np.asarray(np.arange(count) * self.period_hours, float)


def outcome(
    exposure: Exposure, rates: Real, held: Real, weights: Real, target_bps: float, grid_bps: Real
) -> Outcome:
    """`rates` is (block, level), and `weights` the probability that each block stands for.

    `held` is the rates, with 0 where a floor is not met.
    """
    shares, level = exposure.shares, exposure.level
    is_out = held < target_bps
    by_block, by_level = is_out @ shares, np.minimum(weights @ is_out, 1)
    outage = 1.0 if is_out.all() else min(float(by_level @ shares), 1.0)
    fading_error = float(np.linalg.norm(weights * (by_block - outage)))
    weather_error = _weather_error(by_level[level], exposure.spells.duration_s)

    order = np.argsort(held, axis=None)
    rising, below = held.ravel()[order], np.cumsum(np.outer(weights, shares).ravel()[order])
    below = np.append(0, below / below[-1])
    return Outcome(
        availability=1 - outage,
        standard_error=math.hypot(fading_error, weather_error),
        fading_error=fading_error,
        weather_error=weather_error,
        outage_hours_per_year=outage * HOURS_PER_YEAR,
        longest_outage_hours=_longest_run_s(by_level[level] > 0.5, exposure.spells) / HOUR_S,
        mean_bps=float(weights @ rates @ shares),
        percentiles=[
            Percentile(percent=percent, sum_rate_bps=rising[np.searchsorted(below, percent / 100) - 1])
            for percent in PERCENTS
        ],
        share_above=1 - below[np.searchsorted(rising, grid_bps)],
        timeline=_timeline(exposure, (weights @ rates)[level], 1 - by_level[level]),
    )


def _weather_error(outage: Real, duration_s: Real) -> float:
    """The method of batch means."""
    total_s = duration_s.sum()
    count = min(len(outage), max(_FEWEST_BATCHES, int(total_s / _BATCH_S)))
    if count < 2:
        return 0.0
    batch = ((duration_s.cumsum() - duration_s / 2) / total_s * count).astype(int)
    excess = np.bincount(batch, (outage - outage @ duration_s / total_s) * duration_s)
    return float(np.linalg.norm(excess) / total_s * math.sqrt(count / (count - 1)))


def _longest_run_s(is_out: NDArray[np.bool_], spells: Spells) -> float:
    """Missing time ends a run, since it is never taken for fog."""
    follows = spells.start_s[1:] - (spells.start_s + spells.duration_s)[:-1] < 1e-3
    run = np.cumsum(np.append(True, ~(follows & is_out[:-1])))
    return float(np.bincount(run, spells.duration_s * is_out).max())


def _timeline(exposure: Exposure, mean_bps: Real, available: Real) -> Timeline:
    spells, count = exposure.spells, len(exposure.timeline_hours)
    period = np.minimum((spells.start_s / HOUR_S / exposure.period_hours + 1e-9).astype(int), count - 1)
    covered = np.bincount(period, spells.duration_s, count)
    lowest = np.full(count, np.inf)
    np.minimum.at(lowest, period, mean_bps)

    def listed(values: Real) -> list[float | None]:
        return [value if seconds else None for value, seconds in zip(values.tolist(), covered, strict=True)]

    def averaged(values: Real) -> list[float | None]:
        return listed(np.bincount(period, values * spells.duration_s, count) / np.where(covered, covered, 1))

    return Timeline(mean_bps=averaged(mean_bps), lowest_bps=listed(lowest), availability=averaged(available))
