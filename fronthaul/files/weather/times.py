"""When each row was observed."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import product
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
_UNITS_S = {"hours?|hr?": 3600, "minutes?|min": 60, "seconds?|secs?|s": 1}
_FEWEST_RISING = 12
#: A zone's name after an offset adds nothing. One without an offset leaves the time as it is written.
_CLOCK = re.compile(
    r"(?:^|[ T_,]{1,3})(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-6]\d(?:\.\d{1,9})?))? ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT)? ?(?:(?P<sign>[-+])(?P<oh>\d\d?):?(?P<om>\d\d)?)?"
    r"(?: (?![AP]M$)[A-Z]{1,5}| [-+]\d{2,4}| [A-Z]{1,12}/[-\w/]{1,30}| ?[(\[][^()\[\]]{1,50}[)\]])?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}")
_COMPACT = re.compile(
    r"((?:19|20)\d\d(-?)(?:0[1-9]|1[0-2])\2(?:[0-2]\d|3[01]))(?:[T _]?(\d\d)(?::?(\d\d)(\d\d)?)?Z?)?"
)
#: Two runs of digits that make no number, or a number as large as Unix time.
_TIMELIKE = re.compile(r"\d{9}|\d\d[^\d.,]{1,12}\d+[^\d.,]{1,12}\d|\d\.\d\d?\.\d\d")
_PARTS = (
    "year|yr|yy|yyyy|jahr",
    "month|mon|mo|mm|monat",
    "day|dy|da|dd|tag",
    "hour|hr|hh|hhmm|stunde",
    "minute|min|mn",
)
_TITLES = (
    r"(.* )?(time|timestamp|date|datetime|datum|zeit\w*|valid|epoch|unix\w*|elapsed)( .*)?"
    r"|dt|ts|t (s|min|h)|seconds|minutes|hours"
)
#: Columns that say when, or a part of it.
NAMES = f"{_TITLES}|({'|'.join(_PARTS)}|doy|day of year|julian day)( utc| local)?"
_YEAR_FIRST = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y-%b-%d", "%d-%b-%Y", "%d-%b-%y", "%d%b%Y")
_SPELLED = ("%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%a, %d %b %Y", "%a %b %d %Y")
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
        return [columns.named(table, name, "time_columns") for name in options.time_columns]
    titled = columns.matching(table.names, _TITLES)
    ranked = dict.fromkeys([*titled, *table.samples])
    samples = {c: [cell[:100] for cell in table.samples[c][:3]] for c in ranked if c in table.samples}
    clocks = [column for column, cells in samples.items() if any(map(_CLOCK.search, cells))]
    if whole := [column for column in clocks if not _CLOCK.match(samples[column][0])]:
        return whole[:1]
    parts = [columns.matching(table.names, f"({names})( utc| local)?")[:1] for names in _PARTS]
    time_of_day = clocks[:1] or (parts[3] and parts[3] + parts[4])
    if all(parts[:3]):
        return [*parts[0], *parts[1], *parts[2], *time_of_day]
    dates = [column for column, cells in samples.items() if _DATE.fullmatch(cells[0])]
    dates += [column for column in titled if column not in time_of_day]
    # Whatever else may be a time is read as one, or refused. It must not pass for no time at all.
    changing = {column: cells[0] for column, cells in samples.items() if len(set(table.samples[column])) > 1}
    dates += [column for column, cell in changing.items() if _COMPACT.fullmatch(cell)]
    others = [c for c, cell in changing.items() if _TIMELIKE.search(cell) and not re.search(r"\.\d{7}", cell)]
    others += [column for column in changing if _runs_on(table.samples[column])]
    partial = columns.matching(table.names, "year|yr|yyyy|month|day|doy|day of year|julian day|minute")
    return dates[:1] + time_of_day or (others + partial)[:1]


def _runs_on(cells: list[str]) -> bool:
    """Long numbers that only ever rise are times of some kind, unless they count the rows."""
    starts = [re.match(r"\d{5,20}", cell) for cell in cells]
    if len(cells) < _FEWEST_RISING or not all(starts) or not all(map(str.__lt__, cells, cells[1:])):
        return False
    first, last = (float(cell) if cell.isdecimal() else np.nan for cell in (cells[0], cells[-1]))
    return last - first != len(cells) - 1


def read(
    table: Table, chosen: list[int], parts: list[list[str]], lines: Sequence[int], date_format: str | None
) -> Times:
    """`parts` has the cells of each column that was `chosen`."""
    titles = [table.names[column] for column in chosen]
    headings = [titles[0], *table.under(chosen[0])]
    field = f"column {columns.listing(titles)}"
    present = [row for row, cell in enumerate(parts[0]) if not numerals.is_missing(cell)]
    seconds = np.full(len(lines), np.nan)
    stamps = [[cells[row] for row in present] for cells in parts]
    if len(parts) == 1 and not date_format and (counted := _counted(headings, stamps[0])):
        seconds[present] = counted.seconds
        return Times(seconds, counted.is_dated)
    has_clock = bool(re.search("%[HI]", date_format or ""))
    # Each distinct date and time of day is kept, and read, only once.
    dates: dict[str, int] = {}
    clocks: dict[str, int] = {}
    which = np.empty((len(present), 2), int)
    for row, cells in enumerate(zip(*stamps, strict=True)):
        date, clock = (" ".join(cells), "0:00") if has_clock else _split(cells)
        which[row] = dates.setdefault(date, len(dates)), clocks.setdefault(clock, len(clocks))
    days = _days(list(dates), " ".join(titles), date_format)
    seconds[present] = np.array([days.get(date) for date in dates], float)[which[:, 0]]
    seconds[present] += np.array(list(map(_seconds_of_day, clocks)), float)[which[:, 1]]
    for row in np.flatnonzero(np.isnan(seconds[present]))[:1].tolist():
        found = f"{describe(' '.join(cells[row] for cells in stamps))} on line {lines[present[row]]}"
        raise InputError(field, found, f"a date and time such as 2024-01-31 06:00, or else {_REMEDY}")
    return Times(seconds, True)


def _counted(headings: list[str], cells: list[str]) -> Times | None:
    """Plain numbers: hours, minutes or seconds from the start, Unix time, or a spreadsheet's days."""
    if not cells or not numerals.is_numeral(cells[0]) or all(map(_COMPACT.fullmatch, cells[:50])):
        return None
    numbers = np.array([numerals.read(cell.replace(",", "."), ".") for cell in cells], float)
    if not np.isfinite(numbers).all():
        return None
    for per_second in (1, 1e3, 1e6, 1e9):
        if numbers.min() > 1e8 * per_second and numbers.max() < 5e9 * per_second:
            return Times(numbers / per_second, True)
    for heading, (names, unit_s) in product(headings, _UNITS_S.items()):
        if columns.matching([heading], f"(.* )?({names})"):
            return Times(numbers * unit_s, False)
    # Seconds or minutes since some start can be as large as a spreadsheet's days, but take larger steps.
    if numbers.min() > 20_000 and numbers.max() < 80_000 and np.ptp(numbers) < 2 * len(numbers):
        return Times(np.round((numbers - 25_569) * _DAY_S), True)
    return None


def _split(cells: tuple[str, ...]) -> tuple[str, str]:
    """A row's date and its time of day."""
    if len(cells) == 1 and (clock := _CLOCK.search(cells[0], 6, 120)) and clock.end() == len(cells[0]):
        return cells[0][: clock.start()], clock[0]
    first, *rest = [re.sub(r"^(\d+)[.,]0+$", r"\1", cell) if len(cell) < 16 else cell for cell in cells]
    if len(rest) >= 2 and len(first) == 4:
        first, rest = "-".join([first, *rest[:2]]), rest[2:]
    elif compact := _COMPACT.fullmatch(first):
        first, rest = compact[1], [*filter(None, compact.groups()[2:]), *rest]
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
    formats = _YEAR_FIRST + _SPELLED + _DAY_FIRST * (not re.search("(?i)mm.dd", title))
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
            day = datetime.strptime(date[:100], form)
        except (ValueError, re.error):
            continue
        if 1800 <= day.year <= 2200:
            days[date] = (day.replace(tzinfo=None) - EPOCH - (day.utcoffset() or timedelta())).total_seconds()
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
