"""Which columns hold the weather, in which units, and their values."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns
from fronthaul.files.weather.options import WeatherOptions
from fronthaul.model.types import Real
from fronthaul.weather.conditions import OBSERVED


class Unit(NamedTuple):
    scale: float
    spellings: str


class Quantity(NamedTuple):
    field: str
    titles: str
    """A word that marks its column."""
    units: dict[str, Unit]
    nines_from: float
    """From here up, a number written only in nines means that it is missing."""


_PER_HOUR = " (per )?(h|hr|hour)( 1)?"
_RATES = {"mm/h": Unit(1, f"mm{_PER_HOUR}|mmh|mmph"), "in/h": Unit(25.4, f"(in|inch|inches){_PER_HOUR}")}
QUANTITIES = {
    "visibility": Quantity(
        "visibility_m",
        r"h?vis|visib|visibili\w+|vsby|mor|sicht|sichtweite",
        {
            "m": Unit(1, "m|met(er|re)s?"),
            "km": Unit(1000, "km|kilomet(er|re)s?"),
            "mi": Unit(1609.344, "mi|sm|miles?"),
            "ft": Unit(0.3048, "ft|feet"),
        },
        # Airports write 9999 m for 10 km or more.
        90_000,
    ),
    "rain": Quantity("rain_mm_per_h", "rain|rainfall|rainrate", _RATES, 90),
    "snow": Quantity("snow_mm_per_h", "snow|snowfall", _RATES, 90),
    "attenuation": Quantity(
        "db_per_km",
        "attenuation|extinction|db",
        {"dB/km": Unit(1, "db (per )?km"), "dB/m": Unit(1000, "db (per )?m")},
        900,
    ),
}
#: A column with one of these words is about the observation, or about another one.
_ASIDES = re.compile(r"source|uncert\w*|flags?|quality|qc|code|vertical|vert")
#: These change the unit that follows, as in `100 m` or `nautical miles`.
_SCALES = re.compile(r"x?0?[01]0*|tenths?|tens|hundreds?|hundredths|thousands?|nautical")


class Column(NamedTuple):
    kind: str
    position: int
    unit: str


def choose(table: Table, options: WeatherOptions) -> list[Column]:
    chosen = [column for kind in QUANTITIES if (column := _column(table, kind, options))]
    if not chosen:
        expected = f"{columns.flag('visibility_column')}, or that of rain, snow or attenuation, naming one of"
        found = "no column whose name says that it holds the visibility"
        raise InputError("visibility_column", found, f"{expected} {columns.listing(table.names)}")
    return chosen


def telling_column(table: Table) -> str | None:
    """The name of a column that shows the table to be a weather record. A bare `dB` could be anything."""
    for kind, quantity in QUANTITIES.items():
        for index in _titled(table, quantity):
            if kind != "attenuation" or _stated_unit(table, index, quantity):
                return table.names[index]
    return None


def _titled(table: Table, quantity: Quantity) -> list[int]:
    found = columns.matching(table, rf"(.* )?({quantity.titles})( .*)?")
    return [i for i in found if not any(map(_ASIDES.fullmatch, columns.words(table.names[i])))]


def _column(table: Table, kind: str, options: WeatherOptions) -> Column | None:
    quantity, option = QUANTITIES[kind], f"{kind}_column"
    name, unit = getattr(options, option), getattr(options, f"{kind}_unit")
    if name:
        found = [columns.named(table, name, option)]
    else:
        found = _titled(table, quantity)
        if not unit and (kind != "visibility" or _names_another(options)):
            # A bare `rain` may be a depth, a day's total or a flag, and is not needed.
            found = [i for i in found if _stated_unit(table, i, quantity)]
    if not found and not unit:
        return None
    if len(found) != 1:
        choices = columns.listing([table.names[i] for i in found] or table.names)
        expected = f"{columns.flag(option)}, naming one of {choices}"
        raise InputError(option, f"{len(found)} columns that may hold the {kind}", expected)
    return Column(kind, found[0], _unit(table, found[0], kind, unit))


def _names_another(options: WeatherOptions) -> bool:
    """A measured attenuation makes the visibility needless."""
    return options.attenuation_column is not None


def _unit(table: Table, column: int, kind: str, given: str | None) -> str:
    quantity, option = QUANTITIES[kind], f"{kind}_unit"
    choices = f"one of {', '.join(quantity.units)}"
    if given is None:
        if stated := _stated_unit(table, column, quantity):
            return stated
        found = f"no known unit in the name of the column {describe(table.names[column])}"
        others = f"The columns are {columns.listing(table.names)}"
        raise InputError(option, found, f"{columns.flag(option)}, as {choices}. {others}")
    for name, unit in quantity.units.items():
        if re.fullmatch(unit.spellings, " ".join(columns.words(given))):
            return name
    raise InputError(option, describe(given), choices)


def _stated_unit(table: Table, column: int, quantity: Quantity) -> str | None:
    """The unit that ends the column's name, or stands under it."""
    stated = set()
    for text in (table.names[column], *table.units[column : column + 1]):
        words = columns.words(text)
        for name, unit in quantity.units.items():
            if match := re.fullmatch(rf"(?:(?:.* )?(\w+) )?(?:{unit.spellings})", " ".join(words)):
                stated.add(None if _SCALES.fullmatch(match[1] or "") or (match[1] or "").isdigit() else name)
    return stated.pop() if len(stated) == 1 else None


def values(
    table: Table, column: Column, cells: Sequence[str], lines: Sequence[int], marks: list[str]
) -> Real:
    """In the library's unit, with NaN for what is missing."""
    quantity, title = QUANTITIES[column.kind], f"column {describe(table.names[column.position])}"
    written = table.numbers(["" if cell in marks else cell for cell in cells], lines, title)
    scaled = written * quantity.units[column.unit].scale
    large = np.unique(written[scaled >= quantity.nines_from]).tolist()
    nines = [number for number in large if re.fullmatch("9{3,}", f"{number:.12g}".replace(".", ""))]
    scaled[(written < 0) | np.isin(written, nines)] = np.nan
    for row in np.flatnonzero(scaled > OBSERVED[quantity.field])[:1].tolist():
        most = OBSERVED[quantity.field] / quantity.units[column.unit].scale
        expected = f"at most {most:g} {column.unit}: check the unit, or list it in {columns.flag('missing')}"
        raise InputError(title, f"{describe(cells[row])} on line {lines[row]}", expected)
    return scaled
