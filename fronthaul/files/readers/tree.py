"""What the readers share: the size limit, and the nodes of a tree that are not plain values."""

import math
import zipfile
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from fronthaul.errors import InputError

#: Charged for every array, so that a million empty ones are not free.
OVERHEAD_BYTES = 256
_FEW_CELLS = 256
Kind = Literal["complex", "real", "text", "other"]


@dataclass(frozen=True)
class Unreadable:
    """A variable that cannot be read. It is an error only if it turns out to be needed."""

    what: str
    expected: str = "numbers or text"


LACKING = Unreadable("nothing, though others in its list have this field", "the field in each")


@dataclass(frozen=True)
class Stored:
    """A variable that is still in the file. Only one that is needed is ever read."""

    shape: Sequence[int]
    kind: Kind
    read: Callable[[], Any]
    axes: Sequence[str] = ()
    """The file's own names for them."""
    attributes: Mapping[str, Any] = field(default_factory=dict)
    missing: str = ""
    """How the file marks the entries that are read as NaN."""
    is_label: bool = False
    """Whether it is there to label an axis."""


@dataclass(frozen=True)
class Attribute:
    """A value that is attached to a file, a group or a variable."""

    value: Any


@dataclass(frozen=True)
class Remark:
    """What a reader had to assume. It becomes a warning."""

    code: str
    message: str


class Budget:
    """Counts what a file expands to. Readers charge it before they allocate."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = self._left = max_bytes

    def spend(self, size: int, what: str = "data") -> None:
        if size > self._left:
            raise self.exceeded(what)
        self._left -= size

    def spend_on_array(self, shape: Sequence[int], itemsize: int) -> None:
        """Narrow numbers count as the doubles that they will become."""
        if min(shape, default=0) < 0:
            raise EOFError("an axis of negative length")
        size = OVERHEAD_BYTES + math.prod(map(int, shape)) * max(itemsize, 8)
        self.spend(size, f"data ({'×'.join(map(str, shape)) or 1} values)")

    def exceeded(self, what: str = "data") -> InputError:
        expected = f"at most {self.max_bytes:,} bytes once expanded: save only the part that is needed"
        return InputError("file", f"more {what} than the size limit", expected)


def attempt(read: Callable[..., Any], *arguments: Any) -> Any:
    """What `read` returns, or why it failed: one variable must not stop the others."""
    try:
        return read(*arguments)
    except InputError as error:
        return Unreadable(error.faults[0].found, error.faults[0].expected)
    except MemoryError:
        return Unreadable("more data than the size limit", "only the part that is needed")
    except RecursionError:
        return Unreadable("values nested too deeply", "arrays, at most a few levels down")
    except (zlib.error, zipfile.BadZipFile, EOFError) as error:
        return Unreadable(f"damaged or incomplete data ({reason(error)})", "an intact file")
    except Exception as error:  # The libraries raise all kinds.
        return Unreadable(f"data that cannot be read ({reason(error)})")


def reason(error: BaseException) -> str:
    text = str(error) or type(error).__name__
    return text if len(text) <= 240 else f"{text[:120]}...{text[-120:]}"


def resolved(node: Any) -> Any:
    """The node with each stored variable in it read."""
    if isinstance(node, Stored):
        return resolved(attempt(node.read))
    if isinstance(node, Attribute):
        return node.value
    if isinstance(node, dict):
        return {name: resolved(member) for name, member in node.items()}
    if isinstance(node, list) and not set(map(type, node)) <= {float, int}:
        return [resolved(item) for item in node]
    return node


def kind_of(dtype: np.dtype[Any]) -> Kind:
    if dtype.kind == "c":
        return "complex"
    return "real" if dtype.kind in "fiub" else "text" if dtype.kind in "SU" else "other"


def members(dtype: np.dtype[Any], shape: Sequence[int], read: Callable[[], Any], **more: Any) -> Any:
    """A stored array. One of records becomes a struct of arrays."""
    if not dtype.names:
        return Stored(tuple(shape), kind_of(dtype), read, **more)

    def member(name: str) -> Any:
        return members(dtype[name].base, (*shape, *dtype[name].shape), lambda: read()[name], **more)

    return {name: member(name) for name in dtype.names}


def cells(nodes: list[Any], shape: Sequence[int]) -> list[Any]:
    """A cell array, given row by row, as nested lists. A row or a column is one flat list."""
    sizes = [size for size in shape if size != 1]
    if len(sizes) < 2 or not nodes:
        return nodes
    step = len(nodes) // sizes[0]
    return [cells(nodes[start : start + step], sizes[1:]) for start in range(0, len(nodes), step)]


def cell_array(shape: Sequence[int], first: Any, nodes: Callable[[], list[Any]]) -> Any:
    """A cell or struct array. Its `first` item stands for the others until one of its fields is needed."""
    sizes, every = [size for size in shape if size != 1] or [1], cache(nodes)

    def column(template: Any, pick: Callable[[Any], Any]) -> Any:
        if isinstance(template, dict):
            return {name: column(part, partial(_field, pick, name)) for name, part in template.items()}
        like = template if isinstance(template, Stored) else Stored((), "other", list)
        return Stored(
            (*sizes, *like.shape), like.kind, lambda: resolved(cells(list(map(pick, every())), shape))
        )

    # The fields that only later items have are worth finding while that is quick.
    if isinstance(first, Stored) or (math.prod(shape) > _FEW_CELLS and not _nests_lists(first)):
        return column(first, lambda item: item)
    return cells(nodes(), shape)


def _field(pick: Callable[[Any], Any], name: str, item: Any) -> Any:
    struct = pick(item)
    return struct.get(name, LACKING) if isinstance(struct, dict) else LACKING


def _nests_lists(node: Any) -> bool:
    return (
        any(map(_nests_lists, node.values()))
        if isinstance(node, dict)
        else isinstance(node, list) and bool(node)
    )
