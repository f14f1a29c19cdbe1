"""Tables in text, as programs, spreadsheets and people save them. Python's `csv` splits the cells.

`read_table` finds the encoding, the delimiter and where the data begins and ends. `Table.chunks` then
streams the cells as text, and `Table.numbers` reads a column of them.
"""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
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
MOST_COLUMNS = 100_000
_CHUNK_CELLS = 2**17
_MOST_CLOSING_LINES = 50
_DELIMITERS = ",;\t|"
# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
#: Not all of NFKC, which would make 102 of 10².
_PLAIN = (
    {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), ord("-"))
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
)
#: How a number, an airport's bound or a time begins. A scaled unit, such as 10m, is none of them.
_FIGURE = re.compile(
    r"(?![(\[]?(0\.0*1|10+) ?[ckm]?m\b)[^\w#%]{0,3}(\d|[¼-¾]|(?i:inf)\b)"
    r"|[MP]\d+([/.]\d|SM)|CAVOK|.{0,30}\d:\d\d"
)
#: How a row of statistics begins.
_LABEL = re.compile(
    r"(?i:(totals?|sum(me)?|mean|average|avg|median|min(imum)?|max(imum)?|std|count|\d\d?%)$)"
    r"|[^\W\d][\w ]*:(?!\d)"
)
_PHRASE = re.compile(r"[^\W\d]{2} [^\W\d]{2}")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%]|°.*|\w{1,4}/\w{1,4}|[ckm]?m|mi|ft|in|s|h|[cfkv]|deg\w*|db\w*|hpa|utc|units?"
    r"|(kilo)?met(er|re)s|miles|feet|inches|ts|rn|avg|smp|mean|m(in|ax)|tot",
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
    under_names: list[Row]
    """Rows of units or statistics between the names and the data."""
    sample: list[Row]
    """The first rows of data."""
    closing: list[str]
    """Lines of text or totals after the data, which are not in `text`."""
    _marks: dict[str, str] = field(default_factory=dict)

    def chunks(self) -> Iterator[list[Row]]:
        """The data, with each cell trimmed. Empty rows and repeats of the header are left out."""
        rows = _data(self.text, self.delimiter, len(self.above), self.names, self.under_names)
        return iter(lambda: _some(rows), [])

    @cached_property
    def samples(self) -> dict[int, list[str]]:
        """The filled cells of each column of the sample."""
        found: dict[int, list[str]] = {}
        for row in self.sample:
            for column, cell in enumerate(row.cells):
                if cell:
                    found.setdefault(column, []).append(cell)
        return dict(sorted(found.items()))

    def under(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.under_names[:4] if column < len(row.cells)]

    @cached_property
    def _sample_mark(self) -> str | None:
        return numerals.evident_mark(cell for row in self.sample for cell in row.cells)

    def decimal_mark(self, cells: Sequence[str], field: str) -> str:
        """The mark that these cells use. Raises `InputError` if it could as well group thousands."""
        mark = self.decimal or self._marks.get(field) or numerals.evident_mark(cells) or self._sample_mark
        for cell in () if mark else filter(numerals.is_ambiguous, cells):
            if "," in cell or self.delimiter == ";":
                found = f"{describe(cell)}, which may have decimals or thousands"
                raise InputError(field, found, "the option decimal (--decimal), as a point or a comma")
            mark = "."
        # The later chunks of a column must agree with the first.
        return self._marks.setdefault(field, mark) if mark else "."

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

    def skipped(self, others: Iterable[Row] = ()) -> str:
        """A sentence on the rows that were taken for no data, though they lie under the names."""
        texts = [self.delimiter.join(row.cells) for row in (*self.under_names, *others)] + self.closing
        shown = ", ".join(map(describe, texts[:4])) + f" and {len(texts) - 4} more" * (len(texts) > 4)
        return f"These lines were not read as data: {shown}." if texts else ""


def read_table(
    data: bytes,
    are_names: Callable[[list[str]], bool] = lambda _: False,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Each option is found from the file unless it is given. `are_names` knows the caller's own header."""
    text, guessed = _decode(data, encoding)
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):  # Excel's own way to name the delimiter
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or _delimiter(text[:MOST_SAMPLE_CHARACTERS])
    head = _some(islice(_split(text, delimiter), SAMPLE_ROWS))
    if not head:
        raise InputError("file", "nothing in it", "a table")
    layout = _Layout([row.cells for row in head])
    named, start = layout.header(are_names)
    text, closing = layout.without_closing(text, delimiter)
    names, under = ([], []) if named is None else (head[named].cells, head[named + 1 : start])
    sample = _some(islice(_data(text, delimiter, start, names, under), SAMPLE_ROWS))
    return Table(text, guessed, delimiter, decimal, head[:start], names, under, sample, closing)


def _data(text: str, delimiter: str, start: int, names: list[str], under: list[Row]) -> Iterator[Row]:
    headings = [names, *(row.cells for row in under[:4])]
    return (row for row in islice(_split(text, delimiter), start, None) if row.cells not in headings)


def _some(rows: Iterable[Row]) -> list[Row]:
    """The next rows, as many as take little memory."""
    taken, cells = [], 0
    for row in rows:
        taken.append(row)
        if (cells := cells + len(row.cells)) > _CHUNK_CELLS:
            break
    return taken


def _decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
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
    return text.lstrip("\ufeff"), guessed


def tidy(cell: str) -> str:
    """Also folds full-width digits, dashes, no-break spaces and split accents."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_PLAIN)).strip()


def _split(text: str, delimiter: str) -> Iterator[Row]:
    # Loggers pad their lines with zero bytes, and DOS ends a file with a mark.
    lines = (line[1].lstrip("\0").rstrip(" \0\x1a") + "\n" for line in _LINE.finditer(text))
    trim = str.strip if text.isascii() else tidy
    # Strict, or a quote that is never closed would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            if len(raw) > MOST_COLUMNS:
                raise InputError("file", f"{len(raw):,} cells on line {line}", f"at most {MOST_COLUMNS:,}")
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
    # The last line with numbers in it may have text after it.
    last = next((line for line in reversed(lines) if _FIGURE.match(line.lstrip())), "")
    is_spaced = len(last.split()) > 1 and best not in last and all(map(_FIGURE.match, last.split()))
    return " " if is_spaced and 2 * sum(best in line for line in lines) <= len(lines) else best


class _Layout:
    """Tells the data from the text around it, by where the first rows of a file have their figures."""

    def __init__(self, rows: list[list[str]]) -> None:
        self._rows = rows
        self._figures = [{i for i, cell in enumerate(row) if _FIGURE.match(cell)} for row in rows]
        self._words = [
            {i for i, cell in enumerate(row) if i not in found and not numerals.is_missing(cell)}
            for row, found in zip(rows, self._figures, strict=True)
        ]
        filled = [index for index, found in enumerate(self._figures) if found]
        tail = filled[len(filled) // 2 :]
        counts = Counter(column for index in tail for column in self._figures[index])
        self._numeric = {column for column, count in counts.items() if 2 * count >= len(tail)}
        self._has_spelled_dates = 2 * sum(bool(_PHRASE.search(rows[index][0])) for index in tail) > len(tail)

    def header(self, are_names: Callable[[list[str]], bool]) -> tuple[int | None, int]:
        """The index of the row of names, if there is one, and that of the first row of data."""
        rows, numeric = self._rows, self._numeric
        if not numeric:
            return 0, 1
        is_data = [2 * len(found & numeric) > len(numeric) for found in self._figures]
        # A title may hold numbers too, but hardly three rows of them in the data's own columns.
        settled = next((i for i in range(len(rows)) if all(is_data[i : i + 3])), len(rows))
        firsts = sorted({tuple(rows[i]): i for i in reversed(range(settled))}.values())
        headings = [i for i in firsts if 2 * len(self._words[i] & numeric) > len(numeric)]
        # A title may name a column too, but the header is as wide as the data and names more.
        [(width, _)] = Counter(map(len, rows[settled:] or rows)).most_common(1)
        wordiest = sorted(firsts, key=lambda i: (len(rows[i]) == width, len(self._words[i]), i), reverse=True)
        named = next((i for i in wordiest if are_names(rows[i])), None)
        if named is None and headings:
            named = max(headings, key=lambda i: (not _are_units(rows[i]), i))
        if named is None:
            pairs = zip(self._figures, self._words, is_data, strict=True)
            starts = (whole or (found & numeric and not words & numeric) for found, words, whole in pairs)
            return None, next((i for i, is_start in enumerate(starts) if is_start), 0)
        data = (i for i in range(named + 1, len(rows)) if not self._is_text(rows[i]))
        return named, next(data, len(rows))

    def without_closing(self, text: str, delimiter: str) -> tuple[str, list[str]]:
        """The text up to the end of the data, and the lines after it."""
        end, closing = len(text), list[str]()
        tail = text[-MOST_SAMPLE_CHARACTERS // 16 :]
        for line in reversed(re.findall(r"[\r\n]+[^\r\n]*", tail) if self._numeric else []):
            cells = [tidy(cell.strip('"\0\x1a')) for cell in line.strip().split(delimiter)]
            if any(cells) and not cells[0].startswith("```"):
                if line.count('"') % 2 or not self._is_text(cells) or len(closing) == _MOST_CLOSING_LINES:
                    break
                closing.insert(0, line.strip())
            end -= len(line)
        return text[:end], closing

    def _is_text(self, cells: list[str]) -> bool:
        """Whether a row at either end of the data is a rule, units, a remark or a labelled statistic."""
        filled = [cell for cell in cells if cell]
        if len(cells) > 1 and not "".join(cells).strip("-=:"):
            return True
        if not any(map(_FIGURE.match, filled)):
            return not all(map(numerals.is_missing, filled))
        if len(filled) == 1 and max(self._numeric) > 0:
            return bool(re.search(r"[^\W\d_]{4}", filled[0]))
        if 0 not in self._numeric:
            return cells[0].lower().startswith("total") and bool(_LABEL.match(cells[0]))
        return bool(_LABEL.match(cells[0]) or (_PHRASE.search(cells[0]) and not self._has_spelled_dates))


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in filled) >= len(filled)
