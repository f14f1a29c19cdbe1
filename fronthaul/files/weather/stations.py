"""Keeps the stations of one table apart."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.records import describe
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files.readers import numerals
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns, quantities, times
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.model.types import Real
from fronthaul.weather.record import HOUR_S

_ENDINGS = "( ?(id|name|code|number|no))?"
_SURE = f"(stations?|stn|stid|icao){_ENDINGS}"
_LIKELY = f"(site|origin|airport|location|city|place|sensor|device|wmo|wban|usaf|standort){_ENDINGS}|name|id"
_MOST_TRIED = 16
_MOST_STATIONS = 200
#: A column that only names the day has blocks of this many hourly rows.
_FEWEST_IN_BLOCK = 24
#: No station reports less often. A column whose values come round more slowly follows the clock.
_LONGEST_STEP_S = 3 * HOUR_S


def candidates(table: Table, options: WeatherOptions, used: Collection[int]) -> list[int]:
    """The columns that may name a station, the likeliest first."""
    if options.station_column:
        return [columns.named(table, options.station_column, "station_column")]
    titled = columns.matching(table.names, _SURE)
    if titled and not options.station:
        return titled[:1]
    titled += columns.matching(table.names, _LIKELY)
    aside = {*used, *columns.matching(table.names, f"{times.NAMES}|(?!code$){quantities.ASIDES}")}
    labels = [
        column
        for column, cells in table.samples.items()
        if column not in aside and len(cells) == len(table.sample) and len(set(cells)) <= _MOST_STATIONS
    ]
    labels.sort(key=lambda column: numerals.is_numeral(table.samples[column][0]))
    return [column for column in dict.fromkeys(titled + labels) if column < len(table.names)][:_MOST_TRIED]


def pick(
    table: Table, labels: Mapping[int, list[str]], options: WeatherOptions
) -> tuple[str | None, list[bool] | None]:
    """The station's name, and which rows are its own unless all are. `labels` has the candidates' cells."""
    keys = {
        c: {cell: columns.folded(cell) for cell in dict.fromkeys(own) if cell} for c, own in labels.items()
    }
    named = set(labels if options.station_column else columns.matching(table.names, f"{_SURE}|{_LIKELY}"))
    # An `id` that never repeats numbers the rows.
    named -= {
        c for c in columns.matching(table.names, "id") if len(keys.get(c, ())) > len(labels.get(c, ())) / 2
    }
    titled = [column for column in labels if column in named]
    if not options.station:
        for column in titled:
            if len(set(keys[column].values())) > 1:
                raise _several(table, column, labels[column])
        return next((cell[:200] for column in titled for cell in keys[column]), None), None
    key = columns.folded(options.station)
    # A short number may stand in any column by chance.
    for column in titled if numerals.is_numeral(key) and len(key) < 3 else labels:
        if own := [cell for cell, folded in keys[column].items() if folded == key]:
            return own[0][:200], [keys[column].get(cell) == key for cell in labels[column]]
    if titled:
        raise _several(table, titled[0], labels[titled[0]], describe(options.station))
    expected = f"{columns.flag('station_column')}, naming one of {columns.listing(table.names)}"
    raise InputError("station_column", f"no column that holds {describe(options.station)}", expected)


def check_unnamed(table: Table, labels: Mapping[int, list[str]], when: Real | None) -> Iterator[Notice]:
    """Whatever its name, a column holds stations if its values keep series of their own that overlap in time.

    Series that only follow each other may be anything, so they get a warning. Without times, the order of
    the rows stands for them.
    """
    for column, cells in labels.items():
        index = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        if not 1 < len(index) <= _MOST_STATIONS:
            continue
        seconds = np.arange(float(len(cells))) if when is None else when
        codes = np.array([index[cell] for cell in cells])[~np.isnan(seconds)]
        seconds = seconds[~np.isnan(seconds)]
        # On one grid of times, a figure that comes round may as well be a part of the clock.
        is_figure = all(re.fullmatch(r"\d.*" if when is None else r"\d\d?", cell) for cell in index)
        may_be_clock = is_figure and _is_steady(np.diff(np.sort(seconds)), 0.9)
        in_blocks = (np.diff(codes) >= 0).all() and len(codes) > _FEWEST_IN_BLOCK * len(index)
        in_time = codes[np.argsort(seconds, kind="stable")]
        is_woven = np.count_nonzero(np.diff(in_time)) > len(codes) / 4
        if (in_blocks and is_woven) or (not may_be_clock and _take_turns(in_time, np.sort(seconds))):
            raise _several(table, column, cells)
        if in_blocks and not numerals.is_numeral(cells[0]):
            message = (
                f"The column {describe(table.names[column])} has {columns.listing(list(index)[:3])} in turn."
                f" If those are stations, choose one with {columns.flag('station')}."
            )
            yield Notice(code="several_stations", message=message)


def _take_turns(codes: NDArray[np.intp], seconds: Real) -> bool:
    """Whether most rows belong to several codes that each come at a steady step, with others between."""
    sizes = [
        len(rows)
        for rows in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
        if _is_steady(np.diff(seconds[rows]), 0.6) and np.mean(np.diff(rows) > 1) > 0.4
    ]
    return len(sizes) > 1 and 2 * sum(sizes) > len(codes)


def _is_steady(steps: Real, share: float) -> bool:
    if len(steps) < 3 or not 0 < (usual := np.median(steps)) <= _LONGEST_STEP_S:
        return False
    return bool(np.mean(np.abs(steps - usual) <= usual / 10) > share)


def _several(table: Table, column: int, cells: list[str], found: str = "") -> InputError:
    names = {columns.folded(cell): cell for cell in reversed(dict.fromkeys(cells)) if cell}
    shown = [cell for cell in dict.fromkeys(cells) if cell and names[columns.folded(cell)] == cell]
    expected = f"{columns.flag('station')}, as one of {columns.listing(shown)}"
    if table.guessed_encoding:
        expected += f". The file is not UTF-8; if the names look wrong, give {columns.flag('encoding')}"
    where = f"the column {describe(table.names[column])}"
    return InputError(
        "station", f"{found or f'{len(shown):,} stations'}{', not' * bool(found)} in {where}", expected
    )
