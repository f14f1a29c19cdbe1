"""From a table to a weather record."""

from array import array
from collections.abc import Iterator, Sequence
from datetime import timedelta
from io import TextIOBase
from itertools import compress
from typing import Any

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files.readers import Source, as_file
from fronthaul.files.readers.delimited import Table, read_table
from fronthaul.files.weather import columns, formats, quantities, readings, stations, times
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.weather.doubts import doubts
from fronthaul.weather.laws import KIM_CONTRAST, MOR_CONTRAST
from fronthaul.weather.record import HOUR_S, MOST_RECORDS, WeatherRecord

MOST_BYTES = 128 * 2**20
#: More rows than this share that repeat a time mean several stations, or a time column that was missed.
_MOST_REPEATS = 0.25
#: A table is even if more than this share of its rows have a cell for every column.
_EVEN_SHARE = 0.7
_MOST_WARNINGS = 16


def load_weather(source: Source, **options: Any) -> WeatherRecord:
    """Read a weather record from a CSV or EPW file: a path, an open file, or its content.

    The options are the fields of `WeatherOptions`, such as `visibility_unit="mi"` or `station="JFK"`.
    Raises `InputError` for a file that is ambiguous, damaged or too large, and names the remedy.
    """
    chosen = WeatherOptions.parse(options)
    table = _table(source, chosen)
    known = formats.recognise(table)
    observed, timing = quantities.choose(table, chosen, known), times.choose(table, chosen)
    used = [column.position for column in observed] + timing
    labelled = stations.candidates(table, chosen, used)
    lines, cells = _cells(table, used + labelled)
    station, is_own = stations.pick(table, {column: cells[column] for column in labelled}, chosen)
    if is_own:
        lines = array("q", compress(lines, is_own))
        cells = {column: list(compress(own, is_own)) for column, own in cells.items()}
    # First, since the time is what gives a row of totals away.
    found_times = (
        times.read(table, timing, [cells[c] for c in timing], lines, chosen.date_format) if timing else None
    )

    series, read = {}, []
    has_figures = any(char.isdigit() for row in table.under_names for char in "".join(row.cells))
    warnings = [Notice(code="rows_skipped", message=table.skipped())] if table.closing or has_figures else []
    fields: dict[str, Any] = {"name": station}
    for column in observed:
        title, unpack = table.names[column.position], None
        read.append(f"{column.kind} from {describe(title)} in {column.unit.name}")
        if known and known.column == column.position:
            read[-1], unpack = f"{known.name}: {read[-1]}", known.unpack
        if column.kind == "visibility":
            is_mor = columns.matching([title], f"(.* )?({quantities.MOR})( .*)?")
            contrast = chosen.visibility_contrast or (MOR_CONTRAST if is_mor else KIM_CONTRAST)
            fields["visibility_contrast"] = contrast
            read[-1] += f", as the range at {100 * contrast:g}% contrast"
        found, notices = readings.values(table, column, cells[column.position], lines, chosen.missing, unpack)
        series[quantities.QUANTITIES[column.kind].field] = found
        warnings += notices
    if not known or not station:
        seconds = found_times.seconds if found_times else None
        warnings += stations.check_unnamed(table, {column: cells[column] for column in labelled}, seconds)
    if found_times:
        has_value = ~np.isnan(list(series.values())).all(axis=0)
        # A service's own table of one station often has several kinds of report for one time.
        fields |= _timing(found_times, has_value, lines, warnings, may_repeat=bool(known and station))
        read.append(f"the time from {columns.listing(table.names[column] for column in timing)}")
    else:
        fields["step_s"] = chosen.step_s or HOUR_S
        if not chosen.step_s:
            message = (
                f"No column gives the time, so each row counts as an hour. See {columns.flag('step_s')}."
            )
            warnings.append(Notice(code="step_assumed", message=message))
    distinct = {cell for column in observed for cell in cells[column.position]} if chosen.missing else set()
    if idle := list(_idle_options(table, chosen, distinct, bool(timing), "visibility_m" in series)):
        warnings.insert(0, Notice(code="unused_option", message=f"Nothing matches {'; '.join(idle)}."))
    try:
        record = WeatherRecord.parse(series | fields)
    except InputError as error:
        raise error.within("file") from None
    warnings = [Notice(code="columns_read", message=f"Read {'; '.join(read)}."), *doubts(record), *warnings]
    return record.model_copy(update={"warnings": warnings[:_MOST_WARNINGS]})


def _table(source: Source, options: WeatherOptions) -> Table:
    own = {getattr(options, f"{kind}_column") for kind in quantities.QUANTITIES} - {None}
    wanted = [columns.words(name) for name in own]

    def are_names(cells: list[str]) -> bool:
        if wanted:
            return any(columns.words(cell) in wanted for cell in set(cells))
        return bool(quantities.telling_column(cells)) or formats.are_names(cells)

    with as_file(source, MOST_BYTES) as file:
        data = file.read(MOST_BYTES + 1)
    encoding = None if isinstance(source, TextIOBase) else options.encoding
    remedy = "keep fewer years, stations or columns"
    if len(data) > MOST_BYTES:
        raise InputError("file", f"over {MOST_BYTES >> 20} MiB", f"at most that: {remedy}")
    # Some room for titles. The record itself checks the exact count.
    if (lines := max(data.count(b"\n"), data.count(b"\r"))) > MOST_RECORDS + 1000:
        raise InputError("file", f"{lines:,} lines", f"at most {MOST_RECORDS:,} records: {remedy}")
    data = formats.as_table(data)
    table = read_table(
        data, are_names, encoding=encoding, delimiter=options.delimiter, decimal=options.decimal
    )
    if not table.names or not table.sample:
        found = "no rows of data" if table.names else "no row of column names"
        raise InputError("file", found, "a row of column names, and then a row for each observation")
    return table


def _cells(table: Table, wanted: list[int]) -> tuple["array[int]", dict[int, list[str]]]:
    """The line of each row, and the cells of each wanted column."""
    width = len(table.names)
    is_even = sum(len(row.cells) >= width for row in table.sample) > _EVEN_SHARE * len(table.sample)
    lines = array("q")
    kept: dict[int, list[str]] = {column: [] for column in wanted}
    for rows in table.chunks():
        for line, cells in (row for row in rows if len(row.cells) != width):
            if any(cells[width:]):
                expected = f"{width}, as in the header; a cell that holds {table.delimiter!r} needs quotes"
                raise InputError("file", f"{len(cells)} cells on line {line}", expected)
            # A lost cell shifts those after it. Only where short rows are usual are they merely trimmed.
            if is_even and wanted[0] < len(cells) < width:
                expected = f"{width}, as in the other rows"
                raise InputError("file", f"{len(cells)} cells on line {line}", expected)
        lines.extend(row.line for row in rows)
        for column, own in kept.items():
            found = [cells[column] if column < len(cells) else "" for _, cells in rows]
            # Readings and labels repeat, so equal cells share their memory.
            own += map(dict[str, str]().setdefault, found, found)
    return lines, kept


def _idle_options(
    table: Table, options: WeatherOptions, cells: set[str], has_time: bool, has_visibility: bool
) -> Iterator[str]:
    for mark in options.missing:
        if not any(readings.is_listed(cell, [mark]) for cell in cells):
            yield f"{describe(mark)} in {columns.flag('missing')}"
    for name, is_used, cause in (
        ("time_columns", has_time, "no time is read"),
        ("date_format", has_time, "no time is read"),
        ("visibility_contrast", has_visibility, "no visibility is read"),
        ("delimiter", len(table.names) > 1, "the header has only one name"),
    ):
        if getattr(options, name) and not is_used:
            yield f"{columns.flag(name)}, since {cause}"


def _timing(
    found: times.Times, has_value: Any, lines: Sequence[int], warnings: list[Notice], *, may_repeat: bool
) -> dict[str, Any]:
    """The record's `time_s` and `start`."""
    seconds, is_known = found.seconds, ~np.isnan(found.seconds)
    for row in np.flatnonzero(~is_known & (has_value | ~is_known.any()))[:1].tolist():
        expected = f"a time on each row, or {columns.flag('step_s')}; remove any row of totals"
        raise InputError("file", f"a row with no time on line {lines[row]}", expected)
    known = seconds[is_known]
    if found.is_dated and (typical := times.as_one_year(known)) is not None:
        known = typical
        message = "The months come from different years, so they were joined into one, with a made-up number."
        warnings.append(Notice(code="typical_year", message=message))
    instants, reports = np.unique(known), known[has_value[is_known]]
    repeats = len(reports) - len(np.unique(reports))
    if repeats > max(2, (1 - _MOST_REPEATS if may_repeat else _MOST_REPEATS) * len(reports)):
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
