"""From a table to a weather record."""

from collections.abc import Sequence
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files.readers import numerals
from fronthaul.files.readers.delimited import Table, read_table
from fronthaul.files.weather import columns, quantities, times
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.model.types import Real
from fronthaul.weather.record import HOUR_S, MOST_RECORDS, WeatherRecord, unit_doubts

MOST_BYTES = 128 * 2**20
_STATIONS = r"(station|stations|stn|site|origin|airport|icao|location|city)( id| name| code| number)?"
#: More rows than this share that repeat a time mean several stations, or a time column that was missed.
_MOST_REPEATS = 0.25
#: A table is even if more than this share of its rows have a cell for every column.
_EVEN_SHARE = 0.7


def load_weather(source: str | PathLike[str] | bytes, **options: Any) -> WeatherRecord:
    """Read a weather record from a CSV file: a path, or its content.

    The options are the fields of `WeatherOptions`, such as `visibility_unit="mi"` or `station="JFK"`.
    Raises `InputError` for a file that is ambiguous, damaged or too large, and names the remedy.
    """
    chosen = WeatherOptions.parse(options)
    table = read_table(
        _contents(source), encoding=chosen.encoding, delimiter=chosen.delimiter, decimal=chosen.decimal
    )
    if not table.names or not table.sample:
        found = "no rows of data" if table.names else "no row of column names"
        raise InputError("file", found, "a row of column names, and then a row for each observation")
    observed, timing = quantities.choose(table, chosen), times.choose(table, chosen)
    wanted = [column.position for column in observed] + timing
    station, lines, cells = _rows(table, wanted, chosen)
    titles = [table.names[column] for column in timing]
    # First, since the time is what gives a row of totals away.
    found_times = times.read(titles, cells[len(observed) :], lines, chosen.date_format) if timing else None
    series = {
        quantities.QUANTITIES[column.kind].field: quantities.values(table, column, own, lines, chosen.missing)
        for column, own in zip(observed, cells, strict=False)
    }
    read = [f"{c.kind} from {describe(table.names[c.position])} in {c.unit}" for c in observed]
    warnings: list[Notice] = []
    fields: dict[str, Any] = {"step_s": chosen.step_s or HOUR_S}
    if found_times:
        fields = _timing(found_times, list(series.values()), lines, warnings)
        read.append(f"the time from {columns.listing(titles)}")
    elif not chosen.step_s:
        message = f"No column gives the time, so each row counts as an hour. See {columns.flag('step_s')}."
        warnings.append(Notice(code="step_assumed", message=message))
    warnings = [Notice(code="columns_read", message=f"Read {'; '.join(read)}."), *warnings]
    try:
        return WeatherRecord.parse(
            series | fields | {"name": station, "warnings": warnings + unit_doubts(series)}
        )
    except InputError as error:
        raise error.within("file") from None


def _contents(source: str | PathLike[str] | bytes) -> bytes:
    try:
        if not isinstance(source, bytes):
            with Path(source).open("rb") as file:
                source = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError("file", f"{str(source)!r} ({error.strerror})", "a file that can be read") from None
    remedy = "keep fewer years, stations or columns"
    if len(source) > MOST_BYTES:
        raise InputError("file", f"over {MOST_BYTES >> 20} MiB", f"at most that: {remedy}")
    # Some room for titles. The record itself checks the exact count.
    if (lines := max(source.count(b"\n"), source.count(b"\r"))) > MOST_RECORDS + 1000:
        raise InputError("file", f"{lines:,} lines", f"at most {MOST_RECORDS:,} records: {remedy}")
    return source


def _rows(
    table: Table, wanted: list[int], options: WeatherOptions
) -> tuple[str | None, list[int], list[list[str]]]:
    """The station, the lines that belong to it, and their cells in each wanted column."""
    station_at, width = _station_column(table, options), len(table.names)
    is_even = sum(len(row.cells) >= width for row in table.sample) > _EVEN_SHARE * len(table.sample)
    pick = options.station and columns.folded(options.station)
    seen: dict[str, str] = {}
    lines: list[int] = []
    kept: list[list[str]] = [[] for _ in wanted]
    for line, cells in table.rows():
        if any(cells[width:]):
            expected = f"{width}, as in the header; a cell that holds {table.delimiter!r} needs quotes"
            raise InputError("file", f"{len(cells)} cells on line {line}", expected)
        # A lost cell shifts those after it. Only where short rows are usual are they merely trimmed.
        if is_even and wanted[0] < len(cells) < width:
            raise InputError("file", f"{len(cells)} cells on line {line}", f"{width}, as in the other rows")
        cells += [""] * (width - len(cells))
        if station_at is not None:
            key = columns.folded(cells[station_at])
            seen.setdefault(key, cells[station_at])
            if pick and key != pick:
                continue
        lines.append(line)
        for column, own in zip(wanted, kept, strict=True):
            own.append(cells[column])
    seen.pop("", None)
    if pick not in seen if pick else len(seen) > 1:
        found = describe(options.station) if pick else f"{len(seen):,} stations in one table"
        expected = f"{columns.flag('station')}, as one of {columns.listing(seen.values())}"
        if table.guessed_encoding:
            expected += f". The file is not UTF-8; if the names look wrong, give {columns.flag('encoding')}"
        raise InputError("station", found, expected)
    return seen.get(pick or next(iter(seen), ""), "")[:200] or None, lines, kept


def _station_column(table: Table, options: WeatherOptions) -> int | None:
    if options.station_column:
        return columns.named(table, options.station_column, "station_column")
    titled = columns.matching(table, _STATIONS)
    if not options.station:
        return titled[0] if titled else None
    pick = columns.folded(options.station)
    others = [column for column in range(len(table.names)) if not numerals.is_numeral(pick)]
    holding = [c for c in titled + others if pick in map(columns.folded, columns.sample(table, c))]
    if not holding + titled:
        expected = f"{columns.flag('station_column')}, naming one of {columns.listing(table.names)}"
        raise InputError("station_column", "no column of stations", expected)
    return (holding + titled)[0]


def _timing(
    found: times.Times, series: list[Real], lines: Sequence[int], warnings: list[Notice]
) -> dict[str, Any]:
    """The record's `time_s` and `start`."""
    seconds, is_known = found.seconds, ~np.isnan(found.seconds)
    for row in np.flatnonzero(~is_known & (~np.isnan(series).all(axis=0) | ~is_known.any()))[:1].tolist():
        expected = f"a time on each row, or {columns.flag('step_s')}; remove any row of totals"
        raise InputError("file", f"a row with no time on line {lines[row]}", expected)
    known = seconds[is_known]
    if found.is_dated and (typical := times.as_one_year(known)) is not None:
        known = typical
        message = "The months come from different years, so they were joined into one, with a made-up number."
        warnings.append(Notice(code="typical_year", message=message))
    instants = np.unique(known)
    if (repeats := len(known) - len(instants)) > max(2, _MOST_REPEATS * len(known)):
        expected = "one station and whole dates: see " + ", ".join(
            map(columns.flag, ("station_column", "time_columns", "step_s"))
        )
        raise InputError("file", f"{repeats:,} rows that repeat the time of another", expected)
    if repeats:
        message = f"{repeats:,} rows repeat the time of another. Rows of one time share its interval."
        warnings.append(Notice(code="repeated_times", message=message))
    # A row with neither time nor value still counts as missing. Past the end, it hides nothing.
    step_s = float(np.median(np.diff(instants))) if len(instants) > 1 else HOUR_S
    seconds[is_known], seconds[~is_known] = known, instants[-1] + step_s
    start = (times.EPOCH + timedelta(seconds=instants[0])).isoformat() if found.is_dated else None
    return {"time_s": seconds - instants[0], "start": start}
