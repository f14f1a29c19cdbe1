"""MAT-files from version 4 to version 7. Version 7.3 is HDF5.

SciPy decodes every array. It fails on a whole file for one object or text that it does not know, and
has no size limit, so the file is first cut into its arrays, by the tags of MathWorks' "MAT-File Format".
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
from scipy.io import matlab

from fronthaul.files.readers import mapped
from fronthaul.files.readers.running import damaged
from fronthaul.files.readers.tree import (
    OVERHEAD_BYTES,
    Budget,
    Kind,
    Stored,
    Unreadable,
    attempt,
    cell_array,
    kind_of,
)

_HEADER_BYTES = 128
_NAME_BYTES = 1024
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _OPAQUE = 1, 2, 4, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800
_OTHERS = {3: "object", 5: "sparse matrix", 16: "function"}

#: Gives the bytes of one array. They are not kept, or unneeded variables would fill the memory.
Body = Callable[[], memoryview]


def foreign(what: str) -> Unreadable:
    return Unreadable(
        f"a MATLAB {what}", "numbers or text: convert it with double, full, char or table2array"
    )


def read(file: BinaryIO, budget: Budget) -> Any:
    version, _ = matlab.matfile_version(file)
    if version == 2:
        raise damaged("a version 7.3 header with no HDF5 behind it")
    if version == 1:
        return _Version5(memoryview(mapped(file)), budget).variables()

    def values(name: str, shape: tuple[int, ...], budget: Budget) -> Any:
        budget.spend_on_array(shape, 8)
        return matlab.loadmat(file, variable_names=[name])[name]

    def stored(name: str, shape: tuple[int, ...]) -> Stored:
        # SciPy tells complex from real only by reading. Version 4 is never compressed, so that is quick.
        kind = kind_of(values(name, shape, Budget(budget.max_bytes)).dtype)
        return Stored(shape, kind, partial(values, name, shape, budget))

    return {
        name: foreign("sparse matrix") if kind == "sparse" else attempt(stored, name, tuple(map(int, shape)))
        for name, shape, kind in matlab.whosmat(file)
    }


class _Version5:
    def __init__(self, data: memoryview, budget: Budget) -> None:
        self._data, self._budget = data, budget
        self._order = "<" if bytes(data[126:128]) == b"IM" else ">"
        self._inflated = lru_cache(1)(self._inflate)
        self._tops = [top for top in self._elements(data[_HEADER_BYTES:]) if top[0]]

    def variables(self) -> dict[str, Any]:
        found = {}
        for index, (kind, content) in enumerate(self._tops):
            body: Body = partial(self._inflated, index)
            head = content
            if kind != _MATRIX:  # Without zlib's header, its checksum is left until the variable is needed.
                head = memoryview(zlib.decompressobj(-15).decompress(content[2 : 2**16], _NAME_BYTES))[8:]
            flags, first, second = islice(self._elements(head), 3)
            name = bytes((first if self._integers(flags[1])[0] & 0xFF == _OPAQUE else second)[1])
            if name:  # The one without a name holds the insides of objects.
                nodes = Budget(self._budget.max_bytes)
                found[name.decode(errors="replace")] = attempt(self._node, head, body, nodes)
        return found

    def _inflate(self, index: int) -> memoryview:
        kind, content = self._tops[index]
        if kind == _MATRIX:
            return content
        inflater = zlib.decompressobj()
        inflated = inflater.decompress(content, self._budget.max_bytes + 1)
        Budget(self._budget.max_bytes).spend(len(inflated))
        if len(inflated) - 8 - self._integers(memoryview(inflated)[4:8])[0] % 2**32 not in range(-7, 8):
            raise EOFError("a variable is not as long as its header says")
        return memoryview(inflated)[8:]

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        return ((kind, data[start:end]) for kind, start, end in self._spans(data))

    def _spans(self, data: memoryview) -> Iterator[tuple[int, int, int]]:
        position = 0
        while position + 8 <= len(data):
            kind, size = struct.unpack_from(self._order + "II", data, position)
            if kind >> 16:  # Up to four bytes share the tag's eight.
                yield kind & 0xFFFF, position + 4, position + 4 + (kind >> 16)
                position += 8
                continue
            if (end := position + 8 + size) > len(data):
                raise EOFError("it ends inside a variable")
            yield kind, position + 8, end
            position = end + (0 if kind == _COMPRESSED else -size % 8)

    def _integers(self, content: memoryview) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{len(content) // 4}i", content)

    def _node(self, head: memoryview, body: Body, nodes: Budget) -> Any:
        nodes.spend(OVERHEAD_BYTES)
        if not head:
            return []
        parts = (content for _, content in self._elements(head))
        flags = self._integers(next(parts))[0]
        if (kind := flags & 0xFF) == _OPAQUE:
            return foreign(f"{bytes(list(islice(parts, 3))[2]).decode(errors='replace')} object")
        shape = self._integers(next(parts))
        if kind in (_CELL, _STRUCT):
            return self._container(kind, shape, body, nodes)
        if kind != _CHAR and kind not in _NUMERIC:
            return foreign(_OTHERS.get(kind, "object"))
        what: Kind = "text" if kind == _CHAR else "complex" if flags & _COMPLEX_FLAG else "real"
        return Stored(shape, what, partial(self._values, shape, body, is_text=kind == _CHAR))

    def _container(self, kind: int, shape: tuple[int, ...], body: Body, nodes: Budget) -> Any:
        nodes.spend_on_array(shape, 8)
        data = body()
        spans = [
            slice(start, end)
            for _, start, end in islice(self._spans(data), 3, nodes.max_bytes // OVERHEAD_BYTES)
        ]
        # MATLAB stores columns first.
        rows_first = np.arange(np.prod(shape)).reshape(shape, order="F").ravel().tolist()

        def node(span: slice) -> Any:
            return attempt(self._node, body()[span], lambda: body()[span], nodes)

        names: list[str] = []
        if kind == _STRUCT:
            (width,), text, spans = self._integers(data[spans[0]]), bytes(data[spans[1]]), spans[2:]
            padded = (text[start : start + width] for start in range(0, len(text), width or 1))
            names = [name.partition(b"\0")[0].decode(errors="replace") for name in padded]

        def item(index: int) -> Any:
            if kind == _CELL:
                return node(spans[index])
            return {name: node(spans[index * len(names) + column]) for column, name in enumerate(names)}

        if kind == _STRUCT and len(rows_first) == 1:
            return item(0)
        return cell_array(shape, item(0), lambda: list(map(item, rows_first))) if rows_first else []

    def _values(self, shape: tuple[int, ...], body: Body, *, is_text: bool) -> Any:
        self._budget.spend_on_array(shape, 8)
        data = body()
        try:
            _, _, name_at, values_at = (
                start - (start % 8 or 8) for _, start, _ in islice(self._spans(data), 4)
            )
            # An array inside another has no name, and SciPy needs one.
            name = struct.pack(self._order + "II8s", 1, 1, b"x")
            tag = struct.pack(self._order + "II", _MATRIX, name_at + len(name) + len(data) - values_at)
            file = b"".join((self._data[:_HEADER_BYTES], tag, data[:name_at], name, data[values_at:]))
            return matlab.loadmat(io.BytesIO(file))["x"]
        except (ValueError, TypeError, OSError, ArithmeticError) as error:
            if is_text:
                return Unreadable("text that SciPy cannot decode, such as an emoji", "plain letters")
            raise EOFError(error) from None
