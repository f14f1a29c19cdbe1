"""Channels as a table in text: one entry a row, with columns for its indices, or else a bare matrix."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from string import digits
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import role
from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers import FORMATS, long_table, numerals, whole
from fronthaul.files.readers.delimited import Row, Table, read_table
from fronthaul.files.readers.tree import Budget, Remark, Stored
from fronthaul.files.weather import quantities

_NUMBER = r"(?:[\d.,]+(?:e[-+]?\d+)?|nan|inf)"
#: As NumPy, MATLAB, Octave and spreadsheets write them. Old NumPy puts a plus before a minus.
_COMPLEX = re.compile(
    rf"(?P<open>\()? ?(?:(?P<re>[-+]?{_NUMBER}) ?(?=[-+]))?(?:\+ ?(?=-))?(?P<im>(?:[-+] ?)?{_NUMBER})"
    r" ?\*?(?:[ij]|im) ?(?(open)\))",
    re.IGNORECASE,
)
_UNITS = (*"ijIJ)", "im")
_MOST_NOTED = 1000


def read(file: BinaryIO, budget: Budget, decimal: str | None = None) -> Any:
    data = whole(file, budget)
    try:
        table = read_table(data, long_table.is_long, decimal=decimal)
    except InputError as error:
        if error.faults[0].found != "binary data":
            raise
        raise InputError("file", "neither a known binary format nor text", FORMATS) from None
    if not long_table.is_long(table.names):
        _refuse_weather(table)
    if not (first := next(_uncommented([table.sample], []), [])):
        raise InputError("file", "text with no rows of numbers", FORMATS)
    if table.names[:1] == ["#"] and len(table.names) > len(first[0].cells):  # From savetxt, with spaces
        table = replace(table, names=table.names[1:])
    comments: list[Row] = []
    chunks = _uncommented(table.chunks(), comments)
    if long_table.is_long(table.names):
        tree = long_table.read(table, chunks, values, budget)
    else:
        tree = _matrix(table, first, chunks, budget)
    skipped = table.skipped(comments)
    return ({"/skipped": Remark("rows_skipped", skipped)} if skipped else {}) | tree


def _uncommented(chunks: Iterable[list[Row]], noted: list[Row]) -> Iterator[list[Row]]:
    """Comments that end in a number are `noted`, since they may be damaged data."""

    def is_data(row: Row) -> bool:
        if not row.cells[0].startswith(("#", "%")) or numerals.is_missing(row.cells[0]):
            return True
        if len(noted) < _MOST_NOTED and re.search(r"\d[ij)]*$", row.cells[-1]):
            noted.append(row)
        return False

    return filter(None, (list(filter(is_data, rows)) for rows in chunks))


def _refuse_weather(table: Table) -> None:
    """Before the rows are read, or a long record would be refused for its size."""
    if column := quantities.telling_column(table.names):
        found = f"a weather record, with the column {describe(column)}"
        raise InputError("file", found, "channels. A weather record is for the availability study")


def values(table: Table, cells: list[str], lines: list[int], field: str) -> NDArray[Any]:
    """Real or complex numbers. A missing one is refused."""
    parts = [_COMPLEX.fullmatch(cell) if cell.endswith(_UNITS) else None for cell in cells]
    real = [match["re"] or "0" if match else cell for match, cell in zip(parts, cells, strict=True)]
    imaginary = [match["im"].replace(" ", "") if match else "0" for match in parts] if any(parts) else []
    found = table.numbers(real + imaginary, lines * 2, field).reshape(-1, len(cells))
    if (missing := np.flatnonzero(~np.isfinite(found).all(axis=0))).size:
        cell, line = cells[missing[0]], lines[missing[0]]
        raise InputError(
            field,
            f"{describe(cell) if cell else 'nothing'} on line {line}",
            "a finite number: no entry may be missing",
        )
    return np.asarray(found[0] + 1j * found[1] if imaginary else found[0])


def _matrix(table: Table, rows: list[Row], chunks: Iterable[list[Row]], budget: Budget) -> dict[str, Any]:
    """`rows` are the first ones, which show the layout."""
    tree: dict[str, Any] = {}
    titles = table.above[: len(table.above) - len(table.under_names)]
    above = [row for row in titles if not row.cells[0].startswith(("#", "%"))]
    if _numbers_columns(rows):
        above, rows = [*above, rows[0]], rows[1:]
    for row in above[:-1] if table.names else above[: len(above) - _numbers_columns([*above[-1:], *rows])]:
        if len(row.cells) == len(rows[0].cells) > 1 and any(map(numerals.is_numeral, row.cells[1:])):
            raise InputError("H", f"text among the numbers on line {row.line}", "numbers only")
    header = above[-1].cells if above else []
    if len(header) >= len(rows[0].cells) > 1:
        long_table.check_linear("H", (cell for row in [above[-1], *table.under_names] for cell in row.cells))
    # pandas numbers the rows in a first column without a name.
    first = int(
        len(header) > 1
        and (not header[0] or role(header[0]) in ("antenna", "user"))
        and _counts([row.cells[0] for row in rows])
    )
    width, widest = max((_width(row), -row.line) for row in rows)
    blocks = []
    for chunk in chunks:
        kept = [row for row in chunk if row.line >= rows[0].line]
        for row in kept:
            if len(row.cells) < width or any(row.cells[width:]):
                found = f"{len(row.cells)} entries on line {row.line}"
                raise InputError("H", found, f"{width}, as on line {-widest}")
        if cells := [cell for row in kept for cell in row.cells[first:width]]:
            blocks.append(values(table, cells, [row.line for row in kept for _ in range(first, width)], "H"))
            budget.spend(blocks[-1].nbytes)
    matrix = np.concatenate(blocks).reshape(-1, width - first)
    long_table.refuse_without_header(matrix)
    if above:
        message = f"The matrix was read from line {rows[0].line}{', without its first column' * first}."
        tree["/header"] = Remark("header_skipped", message)
    names = list(filter(None, header[first:]))
    columns = {role(name.rstrip(digits)) for name in names}
    axes = (
        ("antenna", "user") if columns == {"user"} else ("user", "antenna") if columns == {"antenna"} else ()
    )
    # Columns such as user2, user0 and user1 say where each belongs.
    numbers = [name[len(name.rstrip(digits)) :][-9:] for name in names]
    if axes and all(numbers):
        if len(names) != matrix.shape[1]:
            raise InputError("H", f"{matrix.shape[1]} columns of numbers", f"{len(names)}, as in the header")
        if len(set(numbers)) == len(numbers):
            matrix = matrix[:, np.argsort(list(map(int, numbers)))]
    return tree | {
        "H": Stored(matrix.shape, "complex" if np.iscomplexobj(matrix) else "real", lambda: matrix, axes)
    }


def _width(row: Row) -> int:
    return max(index + 1 for index, cell in enumerate(row.cells) if cell)


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(start + index) for index in range(len(cells))] for start in (0, 1))


def _numbers_columns(rows: list[Row]) -> bool:
    """Whether the first row only counts the columns, as pandas writes it, above fractions."""
    if len(rows) < 2:
        return False
    head = rows[0].cells
    return _counts(head[not head[0] :]) and (
        not head[0] or (head[0] == "0" and not any(map(str.isdigit, rows[1].cells)))
    )
