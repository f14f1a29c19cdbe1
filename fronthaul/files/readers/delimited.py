"""Tables in text, as programs, spreadsheets and people save them. Python's `csv` splits the cells.

`read_table` finds the encoding, the delimiter and where the data begins. `Table.rows` then streams the
cells as text, and `Table.numbers` reads a column of them.
"""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers import numerals
from fronthaul.model.types import Real

#: The layout is judged from this many rows.
SAMPLE_ROWS = 400
MOST_SAMPLE_CHARACTERS = 2**20
_DELIMITERS = ",;\t|"
# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_STARTS_AS_NUMBER = re.compile(r"[(<>]?[-+−]?[.,]?\d")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%]|°.*|\w{1,4}/\w{1,4}|[ckm]?m|mi|ft|in|s|h|[cfk]|deg\w*|db\w*|hpa|utc|units?"
    r"|(kilo)?met(er|re)s|miles|feet|inches",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    """Counts from 1, as an editor does."""
    cells: list[str]


@dataclass(frozen=True)
class Table:
    text: str
    guessed_encoding: str | None
    """Set if the bytes were not Unicode. Numbers are safe all the same, but letters may be wrong."""
    delimiter: str
    decimal: str | None
    """The decimal mark, if the caller gave one."""
    above: list[Row]
    """Every row before the data: titles, names and units."""
    names: list[str]
    """Of the columns; empty if there is no header."""
    units: list[str]
    """A row of units under the names, or empty."""
    sample: list[Row]
    """The first rows of data."""

    def rows(self) -> Iterator[Row]:
        """The data, with each cell trimmed. Empty rows and repeats of the header are left out."""
        headings = [row for row in (self.names, self.units) if row]
        below = islice(_split(self.text, self.delimiter), len(self.above), None)
        return (row for row in below if row.cells not in headings)

    def decimal_mark(self, cells: Sequence[str], field: str) -> str:
        """The mark that these cells use. Raises `InputError` if it could as well group thousands."""
        others = (cell for row in self.sample for cell in row.cells)
        if mark := self.decimal or numerals.evident_mark(cells) or numerals.evident_mark(others):
            return mark
        for cell in cells:
            if numerals.is_ambiguous(cell) and ("," in cell or self.delimiter == ";"):
                found = f"{describe(cell)}, which may have decimals or thousands"
                raise InputError(field, found, "the option decimal (--decimal), as a point or a comma")
        return "."

    def numbers(self, cells: Sequence[str], lines: Sequence[int], field: str) -> Real:
        """Cells as numbers, with NaN for those that are marked as missing."""
        distinct = list(dict.fromkeys(cells))
        mark = self.decimal_mark(distinct, field)
        values = {cell: numerals.read(cell, mark) for cell in distinct}
        for cell, value in values.items():
            if value is None:
                expected = f"a number such as 1{mark}5, or a mark for a missing one such as NA"
                raise InputError(field, f"{describe(cell)} on line {lines[cells.index(cell)]}", expected)
        return np.array([values[cell] for cell in cells], float)


def read_table(
    data: bytes, *, encoding: str | None = None, delimiter: str | None = None, decimal: str | None = None
) -> Table:
    """Each option is found from the file unless it is given."""
    text, guessed = _decode(data, encoding)
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):  # Excel's own way to name the delimiter
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or _delimiter(text[:MOST_SAMPLE_CHARACTERS])
    sample = list(islice(_split(text, delimiter), SAMPLE_ROWS))
    if not sample:
        raise InputError("file", "nothing in it", "a table")
    headings, start = _header([row.cells for row in sample])
    has_units = len(headings) > 1 and _are_units(headings[-1])
    units = headings.pop() if has_units else []
    names = headings[-1] if headings else []
    return Table(text, guessed, delimiter, decimal, sample[:start], names, units, sample[start:])


def _decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            "file", "a workbook or a compressed file", "plain text: unpack it, or save it as CSV"
        )
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), encoding)
    for name, zeros in (("utf-16-le", data[1:64:2]), ("utf-16-be", data[:64:2])):
        if not encoding and zeros.count(0) > 0.75 * len(zeros):
            encoding = name
    guessed = None
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError("encoding", describe(encoding), "an encoding such as utf-8 or cp1251") from None
    except ValueError as error:
        if encoding:
            raise InputError("file", f"bytes that are not {encoding} ({error})", "intact text") from None
        # Every common code page writes digits and delimiters as ASCII does.
        text, guessed = data.decode("cp1252", "replace"), "cp1252"
    if len(re.findall(r"[\0-\x08\x0e-\x1a]", head := text[:4096])) > max(2, len(head) / 20):
        raise InputError("file", "binary data", "a table in text, such as CSV")
    return text.lstrip("\ufeff").replace("\0", ""), guessed


def tidy(cell: str) -> str:
    """Also folds full-width digits, no-break spaces and split accents."""
    return unicodedata.normalize("NFKC", cell).strip()


def _split(text: str, delimiter: str) -> Iterator[Row]:
    lines = (line[1].rstrip(" ") + "\n" for line in _LINE.finditer(text))
    trim = str.strip if text.isascii() else tidy
    # Strict, or a quote that is never closed would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            cells = list(map(trim, raw))
            if any(cells) and not cells[0].startswith("```"):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        found = f"a broken row from line {line} ({error})"
        raise InputError("file", found, "cells whose quotes open and close around them") from None


def _delimiter(text: str) -> str:
    """The one that leaves the fewest of the others inside cells, and then the most even rows."""
    lines = [line.replace('"', "") for line in re.split(r"[\r\n]+", text)[:SAMPLE_ROWS] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines

    def untidiness(delimiter: str) -> tuple[int, int]:
        cells = (cell.strip(" ") for line in lines for cell in line.split(delimiter))
        words = "".join(cell for cell in cells if not numerals.is_numeral(cell))
        return sum(map(words.count, _DELIMITERS)), len({line.count(delimiter) for line in lines})

    best = min(_DELIMITERS, key=untidiness)
    last = lines[-1].split() if lines else []
    is_spaced = len(last) > 1 and best not in lines[-1] and all(map(_STARTS_AS_NUMBER.match, last))
    return " " if is_spaced else best


def _header(rows: list[list[str]]) -> tuple[list[list[str]], int]:
    """The heading rows just above the data, and the index of the first row of data."""
    figures = [{i for i, cell in enumerate(row) if _STARTS_AS_NUMBER.match(cell)} for row in rows]
    words = [
        {i for i, cell in enumerate(row) if i not in found and not numerals.is_missing(cell)}
        for row, found in zip(rows, figures, strict=True)
    ]
    tail = [found for found in figures[len(rows) // 2 :] if found]
    numeric = {i for i in set[int]().union(*tail) if 2 * sum(i in found for found in tail) >= len(tail)}
    if not numeric:
        return rows[:1], 1
    is_data = [2 * len(found & numeric) > len(numeric) for found in figures]
    # A title may hold numbers too, but hardly three rows of them in the data's own columns.
    settled = next((i for i in range(len(rows)) if all(is_data[i : i + 3])), len(rows))
    headings = [i for i in range(settled) if 2 * len(words[i] & numeric) > len(numeric)]
    headings = [i for i in headings if rows[i] not in rows[:i]]
    if not headings:
        return [], next(
            i for i, found in enumerate(figures) if (found & numeric and not words[i] & numeric) or is_data[i]
        )
    start = headings[-1] + 1
    if start < len(rows) and not figures[start] and words[start] and _are_units(rows[start]):
        return [rows[start - 1], rows[start]], start + 1
    return [rows[i] for i in headings[-2:] if i >= start - 2], start


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)
