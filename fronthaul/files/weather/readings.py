"""The values of a column, with the bounds, fractions and flags that stations write around them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.contract.result import Notice
from fronthaul.errors import InputError
from fronthaul.files.readers import numerals
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns
from fronthaul.files.weather.quantities import QUANTITIES, Column, unit_of
from fronthaul.model.types import Real
from fronthaul.weather.conditions import OBSERVED

#: V is for a varying value, and s or a star for a suspect one. Airports write 1½ as 1 1/2 or as 11/2.
_QUALIFIED = re.compile(
    r"(?:(?P<under><=?|≤|M|[Ll]ess than)|>=?|≥|P|[Mm]ore than|~)? ?"
    r"(?:(?:(?P<whole>\d+) ?)??(?P<top>[1-9]|1\d(?=/16))/(?P<bottom>2|4|8|16)|(?P<number>[-+]?[\d.,' ]*\d))"
    r"\+? ?(?P<unit>[A-Za-z/]+?)?? ?V?[s*]?"
)
#: A trace of rain or snow, and an airport's word for 10 km or more.
_WORDS = {"rain": {"T": "0", "Ts": "0"}, "snow": {"T": "0", "Ts": "0"}, "visibility": {"CAVOK": ">10 km"}}
#: The digits of the negative numbers that stand for none.
_SENTINELS = re.compile(r"1|9|99\d*|(\d)\1{2,}|\d999+|3276[78]")
#: A negative visibility says that it is under its own size, which is at most a quarter of a mile.
_FOG_M = 402.336
_FARTHEST_DIP_M = 5000


class _Reading(NamedTuple):
    number: str
    scale: float
    how: str = ""


_NOTICES = {
    "qualified_values": "A value with a bound, a flag or a unit counts as its number.",
    "censored_values": "A value under a limit counts as half of that limit, so denser fog may be hidden.",
    "negative_values": "A negative visibility counts as dense fog, and any other negative value as 0. If they"
    f" mark missing values, list them in {columns.flag('missing')}.",
    "marked_missing": "Such numbers stand for none, so they count as missing.",
}


def values(
    table: Table,
    column: Column,
    cells: Sequence[str],
    lines: Sequence[int],
    marks: list[str],
    unpack: Callable[[str], str] | None,
) -> tuple[Real, list[Notice]]:
    """In the library's unit, with NaN for what is missing."""
    quantity, title = QUANTITIES[column.kind], f"column {describe(table.names[column.position])}"
    counts = Counter(cells)
    first_line = dict(zip(reversed(cells), reversed(lines), strict=True))
    texts = ["" if is_listed(cell, marks) else unpack(cell) if unpack else cell for cell in counts]
    readings = [_reading(text, column) for text in texts]
    written = table.numbers([each.number for each in readings], [first_line[cell] for cell in counts], title)
    found: dict[str, float] = {}
    noted: dict[str, list[str]] = {}
    for cell, number, (_, scale, how) in zip(counts, written.tolist(), readings, strict=True):
        value = number * scale
        digits = f"{abs(number):.12g}".replace(".", "") if value < 0 or value >= quantity.nines_from else ""
        if (value > 0 and re.fullmatch("9{3,}", digits)) or (value < 0 and _is_sentinel(digits, value)):
            value, how = np.nan, "marked_missing"
        elif value < 0:
            value, how = min(-value, _FOG_M) / 2 * (column.kind == "visibility"), "negative_values"
        elif value > (most := OBSERVED[quantity.field]):
            expected = f"at most {most / scale:g} in the unit {column.unit.name}: check it, or list this in"
            where = f"{describe(cell)} on line {first_line[cell]}"
            raise InputError(title, where, f"{expected} {columns.flag('missing')}")
        found[cell] = value
        noted.setdefault(how, []).append(cell)
    notices = []
    for code in filter(noted.__contains__, _NOTICES):
        rows, examples = sum(counts[cell] for cell in noted[code]), columns.listing(noted[code][:3])
        message = f"The {title} has values such as {examples} in {rows:,} of its rows. {_NOTICES[code]}"
        notices.append(Notice(code=code, message=message))
    return np.array([found[cell] for cell in cells], float), notices


def is_listed(cell: str, marks: Sequence[str]) -> bool:
    """The mark 7777 also fits 7777.0."""
    return cell in marks or ("." in cell and cell.rstrip("0").removesuffix(".") in marks)


def _is_sentinel(digits: str, value: float) -> bool:
    return bool(_SENTINELS.fullmatch(digits)) or value < -_FARTHEST_DIP_M


def _reading(cell: str, column: Column) -> _Reading:
    """A cell that is not understood is passed on whole, to be refused as no number."""
    if len(cell) > 40 or numerals.is_numeral(cell):
        return _Reading(cell, column.unit.scale)
    text = _WORDS.get(column.kind, {}).get(cell, cell)
    text = re.sub(" ?[¼-¾⅛-⅞]", lambda part: " " + unicodedata.normalize("NFKC", part[0][-1]), text)
    match = _QUALIFIED.fullmatch(text.replace("⁄", "/").strip())
    unit = unit_of(match["unit"], QUANTITIES[column.kind]) if match and match["unit"] else column.unit
    if not match or not unit:
        return _Reading(cell, column.unit.scale)
    bottom = int(match["bottom"] or 1)
    number = match["number"] or str(int(match["whole"] or 0) * bottom + int(match["top"]))
    if match["under"]:
        return _Reading(number, unit.scale / bottom / 2, "censored_values")
    return _Reading(number, unit.scale / bottom, "qualified_values")
