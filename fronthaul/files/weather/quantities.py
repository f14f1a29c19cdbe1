"""Which columns hold the weather, and in which units."""

import re
from typing import NamedTuple

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns, formats
from fronthaul.files.weather.options import WeatherOptions


class Unit(NamedTuple):
    name: str
    scale: float


class Quantity(NamedTuple):
    field: str
    titles: str
    """A word that marks its column."""
    units: dict[Unit, str]
    """With their spellings."""
    nines_from: float
    """From here up, a number written only in nines means that it is missing."""


_PER_HOUR = " (per )?(h|hr|hour)( 1)?"
_RATES = {Unit("mm/h", 1): f"mm{_PER_HOUR}|mmh|mmph", Unit("in/h", 25.4): f"(in|inch|inches){_PER_HOUR}"}
MOR = "mor|meteorological optical range"
QUANTITIES = {
    "visibility": Quantity(
        "visibility_m",
        rf"h?vis|visib|(hourly)?visibili\w+|vsby|{MOR}|sicht|sichtweite|zicht|sikt|시정|視程|能见度",
        {
            Unit("m", 1): "m|met(er|re)s?",
            Unit("dam", 10): "dam|de[ck]amet(er|re)s?|tens of (m|met(er|re)s)",
            Unit("km", 1000): "km|kilomet(er|re)s?",
            Unit("mi", 1609.344): "(statute )?(mi|miles?)|sm",
            Unit("nmi", 1852): "nmi|nautical miles?",
            Unit("ft", 0.3048): "ft|feet",
        },
        # Airports write 9999 m for 10 km or more.
        90_000,
    ),
    "rain": Quantity("rain_mm_per_h", "rain|rainfall|rainrate", _RATES, 90),
    "snow": Quantity("snow_mm_per_h", "snow|snowfall", _RATES, 90),
    "attenuation": Quantity(
        "db_per_km",
        "attenuation|extinction|db",
        {Unit("dB/km", 1): "db (per )?km", Unit("dB/m", 1000): "db (per )?m"},
        900,
    ),
}
#: A column with one of these words is about the observation, or about another one.
ASIDES = r"(.* )?(source|uncert\w*|flags?|quality|qc|q|j|code|type|status|attributes|vertical|vert)( .*)?"
#: These change the unit that follows. Outside brackets, `10 m` may as well be a height or ten minutes.
_SCALES = re.compile(r"x?\d+|tenths?|tens|hundreds?|hundredths|thousands?|of")
_STATISTICS = re.compile(r"( (avg|mean|smp|min|max))+$")


class Column(NamedTuple):
    kind: str
    position: int
    unit: Unit


def choose(table: Table, options: WeatherOptions, known: formats.Known | None) -> list[Column]:
    chosen = [column for kind in QUANTITIES if (column := _column(table, kind, options, known))]
    if not chosen:
        expected = f"{columns.flag('visibility_column')}, or that of rain, snow or attenuation, naming one of"
        found = "no column whose name says that it holds the visibility"
        raise InputError("visibility_column", found, f"{expected} {columns.listing(table.names)}")
    return chosen


def telling_column(names: list[str]) -> str | None:
    """The name of a column that shows the table to be a weather record. A bare `dB` could be anything."""
    for kind, quantity in QUANTITIES.items():
        for index in _titled(names, quantity):
            if kind != "attenuation" or _stated_unit(names[index], quantity):
                return names[index]
    return None


def _titled(names: list[str], quantity: Quantity) -> list[int]:
    found = columns.matching(names, rf"(.* )?({quantity.titles})( .*)?")
    return [index for index in found if not columns.matching([names[index]], ASIDES)]


def _column(table: Table, kind: str, options: WeatherOptions, known: formats.Known | None) -> Column | None:
    quantity, option = QUANTITIES[kind], f"{kind}_column"
    name, given = getattr(options, option), getattr(options, f"{kind}_unit")
    known = known if kind == "visibility" else None
    if name:
        found = [columns.named(table, name, option)]
    elif known:
        found = [known.column]
    else:
        found = _titled(table.names, quantity)
        # A bare `rain` may be a depth, a day's total or a flag. A measured attenuation needs no visibility.
        if not given and (kind != "visibility" or options.attenuation_column):
            found = [index for index in found if _own_unit(table, index, quantity)]
    if not found and not given:
        return None
    if len(found) != 1:
        choices = columns.listing([table.names[i] for i in found] or table.names)
        expected = f"{columns.flag(option)}, naming one of {choices}"
        raise InputError(option, f"{len(found)} columns that may hold the {kind}", expected)
    [position] = found
    usual = unit_of(known.unit, quantity) if known and known.column == position else None
    if unit := unit_of(given, quantity) if given else _own_unit(table, position, quantity) or usual:
        return Column(kind, position, unit)
    option, choices = f"{kind}_unit", f"one of {', '.join(unit.name for unit in quantity.units)}"
    if given:
        raise InputError(option, describe(given), f"{choices}, or one of them times a power of ten")
    expected = f"{columns.flag(option)}, as {choices}. The columns are {columns.listing(table.names)}"
    raise InputError(
        option, f"no known unit in the name of the column {describe(table.names[position])}", expected
    )


def unit_of(text: str, quantity: Quantity) -> Unit | None:
    """The unit that is the whole of this text, perhaps after a power of ten."""
    factor = re.match(
        r"[(\[]?(?:in )?[x×]? ?(10{0,3}|0[.,]0{0,2}1) ?(?=[^\W\d])", text := columns.folded(text)
    )
    for unit, spellings in quantity.units.items():
        if re.fullmatch(spellings, " ".join(columns.words(text[factor.end() :] if factor else text))):
            times = float(factor[1].replace(",", ".")) if factor else 1
            return unit if times == 1 else Unit(f"{times:g} {unit.name}", times * unit.scale)
    return None


def _own_unit(table: Table, column: int, quantity: Quantity) -> Unit | None:
    """The unit that ends the column's name or stands under it, or else that of each of its cells."""
    stated = {_stated_unit(text, quantity) for text in (table.names[column], *table.under(column))} - {None}
    if not stated:
        numbers = [cell[:40] for cell in table.samples.get(column, []) if re.search(r"\d", cell)]
        ends = [unit_of(re.sub(r".*\d\+?", "", cell), quantity) for cell in dict.fromkeys(numbers)]
        return ends[0] if ends and all(ends) else None
    return stated.pop() if len(stated) == 1 else None


def _stated_unit(text: str, quantity: Quantity) -> Unit | None:
    for part in (text, *re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)[-1:]):
        if unit := unit_of(part, quantity):
            return unit
    words = _STATISTICS.sub("", " ".join(columns.words(text))).split()
    for start in range(max(1, len(words) - 4), len(words)):
        if words[start][0].isalpha() and (unit := unit_of(" ".join(words[start:]), quantity)):
            return None if _SCALES.fullmatch(words[start - 1]) else unit
    return None
