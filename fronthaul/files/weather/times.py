"""When each row was observed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers import numerals
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.model.types import Real

EPOCH = datetime(1970, 1, 1)
_DAY_S = 86_400
_CLOCK = re.compile(
    r"(?:^|[ T_,]+)(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-6]\d(?:\.\d+)?))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT|(?P<sign>[-+])(?P<oh>\d\d):?(?P<om>\d\d)?)?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}")
_PARTS = ("year|yr|yyyy|jahr", "month|mon|mo|monat", "day|dy|da|dd|tag", "hour|hr|hh|stunde", "minute|min|mn")
_TITLES = r"(.* )?(time|timestamp|date|datetime|datum|zeit|valid|epoch)( .*)?"
_YEAR_FIRST = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%b %d, %Y")
_DAY_FIRST = ("%d.%m.%Y", "%d.%m.%y", "%d/%m/%Y", "%d/%m/%y", "%d-%m-%Y")
_MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y", "%m-%d-%Y")
_REMEDY = f"{columns.flag('time_columns')}, {columns.flag('date_format')} or {columns.flag('step_s')}"


class Times(NamedTuple):
    seconds: Real
    """NaN where a row has none."""
    is_dated: bool
    """Whether they count from 1970."""


def choose(table: Table, options: WeatherOptions) -> list[int]:
    """The columns that give the time, from the largest part to the smallest. There may be none."""
    if options.step_s:
        return []
    if options.time_columns:
        return [columns.named(table, name, "time_columns") for name in options.time_columns[: len(_PARTS)]]
    titled = columns.matching(table, _TITLES)
    ranked = dict.fromkeys([*titled, *range(len(table.names))])
    samples = {column: cells for column in ranked if (cells := columns.sample(table, column))}
    clocks = [column for column, cells in samples.items() if any(map(_CLOCK.search, cells[:3]))]
    if whole := [column for column in clocks if not _CLOCK.match(samples[column][0])]:
        return whole[:1]
    parts = [columns.matching(table, f"({names})( utc| local)?")[:1] for names in _PARTS]
    time_of_day = clocks[:1] or (parts[3] and parts[3] + parts[4])
    if all(parts[:3]):
        return [*parts[0], *parts[1], *parts[2], *time_of_day]
    dates = [column for column, cells in samples.items() if _DATE.fullmatch(cells[0])]
    dates += [column for column in titled if column not in time_of_day]
    return dates[:1] + time_of_day


def read(titles: list[str], parts: list[list[str]], lines: Sequence[int], date_format: str | None) -> Times:
    """`parts` has the cells of each column of `choose`."""
    field = f"column {columns.listing(titles)}"
    present = [row for row, cell in enumerate(parts[0]) if not numerals.is_missing(cell)]
    seconds = np.full(len(lines), np.nan)
    stamps = [[cells[row] for row in present] for cells in parts]
    if len(parts) == 1 and not date_format and (counted := _counted(titles[0], stamps[0])):
        seconds[present] = counted.seconds
        return Times(seconds, counted.is_dated)
    dates, clocks = zip(*map(_split, zip(*stamps, strict=True)), strict=True) if present else ((), ())
    days = _days(list(dict.fromkeys(dates)), " ".join(titles), date_format)
    of_day = cache(_seconds_of_day)
    for row, date, clock in zip(present, dates, clocks, strict=True):
        if date not in days or (into_day := of_day(clock)) is None:
            found = f"{describe(' '.join(cells[row] for cells in parts))} on line {lines[row]}"
            raise InputError(field, found, f"a date and time like the others, or else {_REMEDY}")
        seconds[row] = days[date] + into_day
    return Times(seconds, True)


def _counted(title: str, cells: list[str]) -> Times | None:
    """Plain numbers: hours, minutes or seconds from the start, Unix time, or a spreadsheet's days."""
    numbers = np.array([numerals.read(cell.replace(",", "."), ".") for cell in cells], float)
    if not cells or not np.isfinite(numbers).all() or all(map(_is_compact, cells[:50])):
        return None
    if numbers.min() > 1e8 and numbers.max() < 5e9:
        return Times(numbers, True)
    for names, unit_s in (("hours?|hr?", 3600), ("minutes?|min", 60), ("seconds?|s", 1)):
        if re.fullmatch(names, (columns.words(title) or [""])[-1]):
            return Times(numbers * unit_s, False)
    if numbers.min() > 20_000 and numbers.max() < 80_000:
        return Times(np.round((numbers - 25_569) * _DAY_S), True)
    return None


def _is_compact(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])(\d\d){0,3}", cell))


def _split(cells: tuple[str, ...]) -> tuple[str, str]:
    """A row's date and its time of day."""
    first, *rest = [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) if len(cell) < 9 else cell for cell in cells]
    if len(rest) >= 2 and len(first) == 4:
        first, rest = "-".join([first, *rest[:2]]), rest[2:]
    elif not rest and (clock := _CLOCK.search(first)):
        return first[: clock.start()], clock[0]
    elif not rest and _is_compact(first):
        first, rest = first[:8], re.findall("..", first[8:])
    if len(rest) == 1 and re.fullmatch(r"\d{3,4}", rest[0]):
        rest = [rest[0][:-2], rest[0][-2:]]
    if len(rest) == 1 and ":" in rest[0]:
        return first, rest[0]
    return first, ":".join(part.zfill(2) if part else "?" for part in [*rest, "0", "0"][: max(2, len(rest))])


def _seconds_of_day(text: str) -> float | None:
    """24:00 is the end of its day. An offset is taken off, which gives UTC."""
    clock = _CLOCK.match(text)
    if not clock or int(clock["h"]) > (12 if clock["half"] else 24):
        return None
    hours = int(clock["h"]) % 12 + 12 * (clock["half"].upper() == "PM") if clock["half"] else int(clock["h"])
    offset = (60 * int(clock["oh"] or 0) + int(clock["om"] or 0)) * (-1 if clock["sign"] == "-" else 1)
    return 60 * (60 * hours + int(clock["m"]) - offset) + float(clock["s"] or 0)


def _days(dates: list[str], title: str, given: str | None) -> dict[str, float]:
    """The start of each date that can be read, in the one format that reads the most of them."""
    formats = _YEAR_FIRST + _DAY_FIRST * (not re.search("(?i)mm.dd", title))
    formats += _MONTH_FIRST * (not re.search("(?i)dd.mm", title))
    usable = [form for form in ([given] if given else formats) if _parsed(dates[:1], form)]
    readings = sorted((_parsed(dates, form) for form in usable), key=len, reverse=True) or [{}]
    if len(dates) > 1 and len(readings) > 1 and len(readings[1]) == len(dates) and readings[0] != readings[1]:
        example = next(date for date in dates if readings[0][date] != readings[1][date])
        found = f"dates such as {describe(example)}, which may have the day or the month first"
        raise InputError("date_format", found, f"{columns.flag('date_format')}, as {' or '.join(usable)}")
    return readings[0]


def _parsed(dates: list[str], form: str) -> dict[str, float]:
    days = {}
    for date in dates:
        try:
            day = datetime.strptime(date, form).replace(tzinfo=None)
        except (ValueError, re.error):
            continue
        if 1800 <= day.year <= 2200:
            days[date] = (day - EPOCH) / timedelta(seconds=1)
    return days


def as_one_year(seconds: Real) -> Real | None:
    """The times of a typical year, whose months come from different years, moved into one. Else None."""
    for closing in (0, 1):  # A month's last record may be stamped with the midnight that ends it.
        instants = (seconds - closing).astype(np.int64).astype("datetime64[s]")
        months = instants.astype("datetime64[M]")
        years, of_year = np.divmod(np.unique(months).astype(int), 12)
        order = np.argsort(of_year)
        # A record from July to June has each month once too, but its year changes only once.
        if len(set(of_year)) == len(of_year) and np.count_nonzero(np.diff(years[order])) > 1:
            in_month = (instants - months).astype(float) + closing
            month = months.astype(int) % 12
            is_leap = ((month == 1) & (in_month - closing >= 28 * _DAY_S)).any()
            starts = np.datetime64("2000-01" if is_leap else "2001-01") + month
            return np.asarray(starts.astype("datetime64[s]").astype(float) + in_month)
    return None
