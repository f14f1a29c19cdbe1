"""A site's weather over time."""

import math
from datetime import datetime
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from fronthaul.contract.foreign import converted
from fronthaul.contract.records import Record, describe
from fronthaul.contract.result import Notice
from fronthaul.contract.vectors import Vector, read_vector
from fronthaul.errors import InputError
from fronthaul.model.types import Real
from fronthaul.weather.conditions import OBSERVED, Contrast, Optics
from fronthaul.weather.laws import KIM_CONTRAST

MOST_RECORDS = 3_000_000
HOUR_S = 3600.0
LONGEST_S = 200 * 366 * 24 * HOUR_S
#: These measure all that dims the light, whatever its cause.
WHOLE_MEASURES = ("visibility_m", "db_per_km")
#: An interval this many times the usual one is a gap in the record.
_GAP_RATIO = 1.5


def _read_series(value: Any) -> Real:
    """A list of numbers, in which null, None or NaN marks a missing one."""
    if hasattr(value, "__array__"):
        value = np.ma.asarray(converted(value))
        if value.dtype.kind == "f" and value.ndim == 1 and len(value) <= MOST_RECORDS:
            gaps = np.isnan(value.filled(np.nan))
            return np.where(gaps, np.nan, read_vector(np.where(gaps, 0, value.data)))
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise InputError("", describe(value), "a list of numbers, with null for a missing one")
    if len(value) > MOST_RECORDS:
        raise InputError("", f"{len(value):,} records", f"at most {MOST_RECORDS:,}")
    missing = [entry is None or (isinstance(entry, float) and math.isnan(entry)) for entry in value]
    known = read_vector([0.0 if gone else entry for entry, gone in zip(value, missing, strict=True)])
    return np.where(missing, np.nan, known)


def _write_series(series: Real) -> list[float | None]:
    return [None if math.isnan(entry) else entry for entry in series.tolist()]


def _check_start(text: str) -> str:
    try:
        if 1700 <= datetime.fromisoformat(text).year <= 2300:
            return datetime.fromisoformat(text).isoformat()
    except ValueError:
        pass
    raise InputError("", describe(text), "a date and time such as 2024-01-31T06:00, from 1700 to 2300")


Series = Annotated[
    Real,
    PlainValidator(_read_series, json_schema_input_type=list[float | None]),
    PlainSerializer(_write_series),
]


class Spells(NamedTuple):
    """The records that are not missing, in order of time."""

    db_per_m: Real
    start_s: Real
    """From the first record."""
    duration_s: Real
    span_s: float
    """From the first record to the end of the last, with all that is missing between."""


class WeatherRecord(Record):
    """Observations over time: at least one kind, each with an entry per record."""

    visibility_m: Series | None = None
    rain_mm_per_h: Series | None = None
    snow_mm_per_h: Series | None = None
    db_per_km: Series | None = None
    visibility_contrast: Contrast = KIM_CONTRAST
    """The share of the light that is left at `visibility_m`: 0.05 for a station's optical range (MOR)."""
    time_s: Vector | None = None
    """When each record was taken, in seconds. Default: one every `step_s`."""
    step_s: Annotated[float, Field(ge=1, le=86_400)] = HOUR_S
    start: Annotated[str, AfterValidator(_check_start)] | None = None
    """The date and time of the earliest record, in ISO 8601. It only labels the results."""
    name: Annotated[str, Field(max_length=200)] | None = None
    """Of the station."""
    warnings: Annotated[list[Notice], Field(max_length=16)] = Field(default_factory=list)
    """What reading the file assumed. A study repeats them."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.observed:
            raise InputError("", "no observations", f"at least one of {', '.join(OBSERVED)}")
        for name, series in (self.observed | {"time_s": self.time_s}).items():
            if series is not None and len(series) != self.records:
                raise InputError(name, f"{len(series)} entries", f"{self.records}, one per record")
        for name, series in self.observed.items():
            for index in np.flatnonzero((series < 0) | (series > OBSERVED[name]))[:1]:
                expected = f"0 to {OBSERVED[name]:g}, or null for a missing one"
                raise InputError(f"{name}[{index}]", f"{series[index]:g}", expected)
        if not self.is_usable.any():
            raise InputError("", f"{self.records} records, all missing", "at least one observation")
        if self.time_s is not None and np.abs(self.time_s).max() > 1e11:
            raise InputError("time_s", f"{np.abs(self.time_s).max():g}", "seconds, at most 1e11")
        if (span_s := self._times_s.max()) > LONGEST_S:
            raise InputError("time_s", f"a span of {span_s / HOUR_S / 8766:,.0f} years", "at most 200")
        return self

    @property
    def observed(self) -> dict[str, Real]:
        return {name: series for name in OBSERVED if (series := getattr(self, name)) is not None}

    @property
    def records(self) -> int:
        return len(next(iter(self.observed.values())))

    @property
    def is_usable(self) -> Any:
        """A visibility serves without the rain, which it includes. No rain says nothing about fog."""
        known = {name: ~np.isnan(series) for name, series in self.observed.items()}
        whole = [known[name] for name in WHOLE_MEASURES if name in known]
        return np.any(whole, axis=0) if whole else np.all(list(known.values()), axis=0)

    def spells(self, optics: Optics) -> Spells:
        rows = np.flatnonzero(~self._is_between_reports)
        instants, which, sharers = np.unique(self._times_s[rows], return_inverse=True, return_counts=True)
        lasting = _durations_s(instants, self.step_s)
        # Records of one instant, as when the clocks go back, take equal turns in its interval.
        order = np.argsort(which, kind="stable")
        which = which[order]
        duration = (lasting / sharers)[which]
        start = instants[which] + duration * (np.arange(len(which)) - np.searchsorted(which, which))
        kept = self.is_usable[rows[order]]
        observed = {name: series[rows[order][kept]] for name, series in self.observed.items()}
        kappa = optics.db_per_m(observed, self.visibility_contrast)
        return Spells(kappa, start[kept], duration[kept], float(instants[-1] + lasting[-1]))

    @property
    def _is_between_reports(self) -> Any:
        """Blank rows that come before the next report is due. They are of another kind, and end nothing."""
        times, is_usable = self._times_s, self.is_usable
        reports = np.unique(times[is_usable])
        if self.time_s is None or len(reports) < 2:
            return np.zeros_like(is_usable)
        # The upper quartile, since extra reports in bad weather shorten many intervals.
        due_s = min(np.quantile(np.diff(reports), 0.75, method="lower"), HOUR_S)
        since_s = times - reports[np.searchsorted(reports, times, "right") - 1]
        return ~is_usable & (since_s >= 0) & (since_s < due_s)

    @property
    def _times_s(self) -> Real:
        times = np.arange(self.records) * self.step_s if self.time_s is None else self.time_s
        return np.asarray(times - times.min())


def _durations_s(instants: Real, step_s: float) -> Real:
    """A record holds until the next one. Before a gap, and at the end, it holds for the usual step."""
    intervals = np.diff(instants)
    if not len(intervals):
        return np.array([step_s])
    # Airports add reports in bad weather, and stations change their step over the years.
    # Not SciPy's `median_filter`, which in 1.15 errs, and overruns its buffer on a short array.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(intervals, 4, mode="reflect"), 9)
    nearby = np.median(windows, axis=1)
    usual = np.maximum(nearby, np.median(intervals))
    is_gap = intervals > np.maximum(_GAP_RATIO * usual, HOUR_S)
    return np.append(np.where(is_gap, usual, intervals), usual[-1])
