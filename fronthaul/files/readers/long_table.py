"""A table with one entry of H a row: columns such as ru, antenna and user say where re and im belong."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import BAND, ROLES, role
from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.files.readers.delimited import Row, Table
from fronthaul.files.readers.tree import Budget, Remark, Stored, Unreadable, kind_of

_COUNTED = ("ru", "antenna", "user")
_PARTS = {
    "re": "h?(re|real|realpart)h?|i",
    "im": "h?(im|imag|imaginary|imaginarypart)h?|q",
    "H": "h|value|channel",
}
_NOT_LINEAR = re.compile(r"(?i)\b(db|deg|rad)|°|[x×] ?10|1e-?\d")
_COLUMNS = "the columns ru, antenna, user, re and im, and perhaps subband or snapshot"

Values = Callable[[Table, list[str], list[int], str], NDArray[Any]]


def _meaning(name: str) -> str | None:
    # The bars of |H| say that it is only a magnitude.
    bare = re.sub(r"[^\w|]|_", "", name.lower())
    if part := next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, bare)), None):
        return part
    axis = role(re.sub(r"[(\[].*", "", name))
    return axis if axis not in ("re_im", "cu_antenna") else None


def is_long(names: list[str]) -> bool:
    meanings = {_meaning(name) for name in names} - {None}
    return len(meanings) > 1 or bool(meanings & {"re", "im"})


def refuse_without_header(matrix: NDArray[Any]) -> None:
    """Indices must not pass for gains. They are leading columns that run through a whole grid once."""
    for count in range(2, matrix.shape[1]):
        index = matrix[:, :count].real
        sizes = [len(np.unique(column)) for column in index.T]
        if np.any(index % 1) or index.min() < 0 or np.any(index.max(axis=0) > sizes):
            return
        is_grid = math.prod(sizes) == len(index) == len(np.unique(index, axis=0)) and len(index) > max(sizes)
        if is_grid and np.any(matrix[:, count:].real % 1):
            raise InputError("file", f"{count} columns of indices, without names that say which", _COLUMNS)


def check_linear(field: str, headings: Iterable[str]) -> None:
    for unit in filter(_NOT_LINEAR.search, headings):
        raise InputError(field, f"the unit {describe(unit)}", "linear amplitudes, with no scale")


def read(table: Table, chunks: Iterable[list[Row]], values: Values, budget: Budget) -> dict[str, Any]:
    columns: dict[str, int] = {}
    tree: dict[str, Any] = {}
    for index, name in enumerate(table.names):
        if (meaning := _meaning(name)) is None:
            tree |= {f"column {name}": Unreadable("a column that is no part of H")} if name else {}
        elif columns.setdefault(meaning, index) != index:
            found = f"the columns {describe(table.names[columns[meaning]])} and {describe(name)}"
            raise InputError("file", found, f"one column for {meaning}")
    axes = [axis for axis in ROLES if axis in columns]
    if columns.keys() - axes not in ({"re", "im"}, {"H"}) or not columns.keys() & set(_COUNTED):
        raise InputError("file", f"the columns {', '.join(map(describe, table.names[:40]))}", _COLUMNS)
    for name in columns.keys() - axes:
        check_linear(name, table.under(columns[name]))
    lines, last = array("q"), max(columns.values())
    pieces: dict[str, list[NDArray[Any]]] = {name: [] for name in columns}
    for rows in chunks:
        budget.spend(np.dtype(complex).itemsize * len(rows))
        for row in rows:
            if len(row.cells) <= last or any(row.cells[len(table.names) :]):
                found = f"{len(row.cells)} cells on line {row.line}"
                raise InputError("file", found, f"{len(table.names)}, as in the header")
        lines.extend(own := [row.line for row in rows])
        for name, i in columns.items():
            pieces[name].append(values(table, [row.cells[i] for row in rows], own, name))
    found_in = {name: np.concatenate(pieces.pop(name)) for name in columns}
    for name in columns.keys() - {"H"}:
        if np.iscomplexobj(found_in[name]):
            line = lines[np.argmax(found_in[name].imag != 0)]
            raise InputError(name, f"a complex number on line {line}", "a real number")
    entries = found_in["H"] if "H" in columns else found_in["re"] + 1j * found_in["im"]
    places = _Places({axis: found_in[axis] for axis in axes}, lines)
    H = places.arranged(entries)
    shape = (H[0] if isinstance(H, list) else H).shape
    if isinstance(H, list):
        shape = (*shape[: axes.index("ru")], len(H), *shape[axes.index("ru") :])
        H = _nested(H, axes.index("ru"))
    remarks = {f"/{index}": Remark("table_indices", message) for index, message in enumerate(places.remarks)}
    for axis in set(BAND) & set(axes):  # They may be frequencies, which give the bandwidth.
        labels = np.unique(found_in[axis])
        units = [unit for unit in table.under(columns[axis]) if "hz" in unit.lower()]
        tree[" ".join([table.names[columns[axis]], *units])] = Stored(
            labels.shape, "real", labels.copy, is_label=True
        )
    return remarks | tree | {"H": Stored(shape, kind_of(entries.dtype), lambda: H, axes)}


def _nested(per_ru: list[NDArray[Any]], depth: int) -> list[Any]:
    """Lists in which the RUs come at this depth."""
    return [_nested(list(parts), depth - 1) for parts in zip(*per_ru, strict=True)] if depth else per_ru


class _Places:
    """Where each row's entry belongs."""

    def __init__(self, columns: dict[str, NDArray[Any]], lines: Sequence[int]) -> None:
        self._axes, self._lines = list(columns), lines
        self.remarks: list[str] = []
        # Subbands and snapshots may have any labels, such as frequencies or times.
        self._labels = {axis: np.unique(column) for axis, column in columns.items()}
        self._index = np.array([np.searchsorted(self._labels[axis], columns[axis]) for axis in columns]).T
        for axis, labels in self._labels.items():
            if axis in _COUNTED:
                self._check_count(axis, labels, columns[axis])
            elif (steps := np.diff(labels)).size and steps.max() > 1.5 * steps.min():
                below, above = labels[steps.argmax() :][:2]
                self.remarks.append(f"The table has no {axis} between {below:.15g} and {above:.15g}.")
        starts = {axis: int(self._labels[axis][0]) for axis in _COUNTED if axis in columns}
        if len(set(starts.values())) > 1:
            counts = ", ".join(f"{axis} from {start}" for axis, start in starts.items())
            self.remarks.append(f"The table counts {counts}. Check that no rows with index 0 are missing.")

    def _check_count(self, axis: str, labels: NDArray[Any], column: NDArray[Any]) -> None:
        counted = np.arange(len(labels)) + (labels[0] >= 1)
        if (wrong := np.flatnonzero(labels != counted)).size:
            label, line = labels[wrong[0]], self._lines[int(np.argmax(column == labels[wrong[0]]))]
            found = f"{label:.15g} on line {line}" + f", but no row with {axis} {counted[wrong[0]]}" * bool(
                label > counted[wrong[0]] and not label % 1
            )
            raise InputError(axis, found, "whole numbers that count from 0 or 1, with none missing")

    def _named(self, index: Any) -> str:
        return ", ".join(
            f"{axis} {self._labels[axis][i]:.15g}" for axis, i in zip(self._axes, index, strict=True)
        )

    def arranged(self, entries: NDArray[Any]) -> NDArray[Any] | list[NDArray[Any]]:
        """One array, or one per RU if they differ in their antennas."""
        shape = [len(labels) for labels in self._labels.values()]
        if not {"ru", "antenna"} <= set(self._axes):
            return self._block(entries, np.arange(len(entries)), shape, None)
        ru_axis, antenna_axis = self._axes.index("ru"), self._axes.index("antenna")
        by_ru = np.argsort(self._index[:, ru_axis], kind="stable")
        blocks, antennas = [], []
        for ru, rows in enumerate(np.split(by_ru, np.cumsum(np.bincount(self._index[:, ru_axis]))[:-1])):
            shape[ru_axis], shape[antenna_axis] = 1, int(self._index[rows, antenna_axis].max()) + 1
            blocks.append(self._block(entries, rows, shape, ru).squeeze(ru_axis))
            antennas.append(shape[antenna_axis])
        if len(set(antennas)) == 1:
            return np.stack(blocks, ru_axis)
        fewest = f"ru {self._labels['ru'][np.argmin(antennas)]:.0f} has rows for {min(antennas)} antennas"
        self.remarks.append(
            f"In the table, {fewest}, and another RU for {max(antennas)}. Check that none are missing."
        )
        return blocks

    def _block(
        self, entries: NDArray[Any], rows: NDArray[np.intp], shape: list[int], ru: int | None
    ) -> NDArray[Any]:
        rows = rows[np.lexsort(self._index[rows].T[::-1])]
        index = self._index[rows]
        if (repeats := np.flatnonzero((index[1:] == index[:-1]).all(axis=1))).size:
            first, again = (self._lines[rows[repeats[0] + step]] for step in (0, 1))
            raise InputError(
                "H",
                f"{self._named(index[repeats[0]])} on line {first} and again on line {again}",
                "one row for each entry",
            )
        if len(rows) < math.prod(shape):
            # Only as many places as there are rows are counted out: a wrong index can make the grid vast.
            places, rest = np.empty((len(rows) + 1, len(shape)), int), np.arange(len(rows) + 1)
            for axis in reversed(range(len(shape))):
                rest, places[:, axis] = np.divmod(rest, shape[axis])
            if ru is not None:
                places[:, self._axes.index("ru")] = ru
            gap = int(np.argmax(np.append((places[:-1] != index).any(axis=1), True)))
            beside = self._lines[rows[max(gap - 1, 0)]]
            found = f"no row for {self._named(places[gap])}, which is missing next to line {beside}"
            raise InputError("H", found, "one row for each entry")
        return entries[rows].reshape(shape)
