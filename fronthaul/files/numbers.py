"""Numbers as people write them: re/im objects, strings with i or j, cells, and collapsed vectors."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.arrays import BandMatrices
from fronthaul.contract.records import Record, describe
from fronthaul.errors import InputError
from fronthaul.files.readers.tree import Stored, Unreadable


class Ragged(list[NDArray[Any]]):
    """One array per RU, where their shapes differ."""

    def __init__(self, arrays: Iterable[NDArray[Any]], ru_axis: int = 0) -> None:
        super().__init__(arrays)
        self.ru_axis = ru_axis
        """How many of each array's axes came before that of the RUs, as the subbands of a band do."""


Numbers = NDArray[Any] | Ragged
PARTS = (("re", "im"), ("real", "imag"), ("r", "i"))
_MOST_AXES = 16


class _Packed(Record):
    H: BandMatrices


def is_complex_object(node: dict[str, Any]) -> bool:
    names = {name.lower() for name in node}
    return "base64" in names or any(names == set(parts) or names == {parts[0]} for parts in PARTS)


def leaves(node: Any) -> Iterator[Stored]:
    """The stored arrays that a variable consists of."""
    if isinstance(node, Stored):
        yield node
    elif isinstance(node, dict) or (isinstance(node, list) and node and isinstance(node[0], Stored | dict)):
        for part in node.values() if isinstance(node, dict) else node:
            yield from leaves(part)


def rank(values: Numbers) -> int:
    return 1 + max(block.ndim for block in values) if isinstance(values, list) else values.ndim


def numbers(node: Any, field: str) -> Numbers:
    """Raises `InputError` for anything that is not numbers. NaN passes: it may not be selected."""
    if isinstance(node, np.ndarray) and node.dtype.kind in "fiuc":
        return node if node.size else np.empty(0)
    if isinstance(node, np.ndarray):
        node = node.tolist() if node.dtype.kind in "bSU" else Unreadable(f"values of type {node.dtype}")
    if isinstance(node, dict) and is_complex_object(node):
        return _from_object(node, field)
    if not isinstance(node, list):
        return np.array(_number(node, field))
    if all(type(item) is float for item in node):
        return np.array(node)
    if field.count("[") >= _MOST_AXES:
        raise InputError(field.partition("[")[0], "lists nested too deeply", f"at most {_MOST_AXES} axes")
    if not any(isinstance(item, list | dict | np.ndarray) for item in node):
        return np.array([_number(item, f"{field}[{index}]") for index, item in enumerate(node)])
    items = [numbers(item, f"{field}[{index}]") for index, item in enumerate(node)]
    # Parts that all differ inside in the same way are the subbands or snapshots of unequal RUs.
    if (
        isinstance(first := items[0], Ragged)
        and rank(first) > 2
        and all(_shapes(i) == _shapes(first) for i in items)
    ):
        return Ragged(map(np.stack, zip(*items, strict=True)), first.ru_axis + 1)
    return _stacked([_regular(item, f"{field}[{index}]") for index, item in enumerate(items)])


def _regular(found: Numbers, field: str) -> NDArray[Any]:
    if isinstance(found, list):
        other = next(index for index, row in enumerate(found) if row.shape != found[0].shape)
        expected = f"{shape_of(found[0])}, as in {field}[0]"
        raise InputError(f"{field}[{other}]", f"size {shape_of(found[other])}", expected)
    return found


def _stacked(arrays: list[NDArray[Any]]) -> Numbers:
    return np.stack(arrays) if len({array.shape for array in arrays}) == 1 else Ragged(arrays)


def _from_object(node: dict[str, Any], field: str) -> Numbers:
    if "base64" in node:
        try:
            return numbers(_listed(_Packed.parse({"H": node}).H), field)
        except InputError as error:
            fault = error.faults[0]
            raise InputError(field + fault.field[1:], fault.found, fault.expected) from None
    # In each spelling the real part sorts last.
    real, *imaginary = (numbers(node[name], f"{field}.{name}") for name in sorted(node, key=str.lower)[::-1])
    if not imaginary:
        return real
    if _shapes(real) != _shapes(imaginary[0]):
        expected = f"{shape_of(real)}, as the real part"
        raise InputError(field, f"an imaginary part of size {shape_of(imaginary[0])}", expected)
    if isinstance(real, list):
        return Ragged(
            (_joined(*parts, field) for parts in zip(real, imaginary[0], strict=True)), real.ru_axis
        )
    return _joined(real, np.asarray(imaginary[0]), field)


def _listed(matrices: Any) -> Any:
    return list(map(_listed, matrices)) if isinstance(matrices, tuple) else matrices


def _joined(real: NDArray[Any], imaginary: NDArray[Any], field: str) -> NDArray[Any]:
    if np.iscomplexobj(real) or np.iscomplexobj(imaginary):
        raise InputError(field, "complex numbers in a real or imaginary part", "real numbers in both")
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def _number(value: Any, field: str) -> float | complex:
    if value is None:  # MATLAB writes NaN as null.
        return np.nan
    try:
        if isinstance(value, str):
            text = re.sub(r"\s?([+-])\s?", r"\1", " ".join(value.replace("−", "-").split()))
            text, is_complex = re.subn(r"\s?\*?[ijIJ](\)?)$", r"j\1", text)
            # Python would pass over underscores, and over the brackets in which ledgers write a negative.
            if "_" not in text:
                return complex(text) if is_complex else float(text)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
    except (ValueError, OverflowError):
        pass
    if isinstance(value, Unreadable):
        raise InputError(field, value.what, value.expected)
    raise InputError(field, describe(value), 'a number, such as 1.5e-6 or "1.5e-6-2e-6i"')


def _shapes(values: Numbers) -> object:
    return [array.shape for array in values] if isinstance(values, list) else values.shape


def shape_of(values: Numbers) -> str:
    if isinstance(values, list):
        if len(values) <= 4:
            return "{" + ", ".join(map(shape_of, values)) + "}"
        firsts: dict[str, int] = {}
        for index, block in enumerate(values):
            firsts.setdefault(shape_of(block), index)
        sizes = ", ".join(f"{size} at [{index}]" for size, index in list(firsts.items())[:4])
        return f"{{{len(values)} parts: {sizes}, …}}"
    return "×".join(map(str, values.shape)) or "1"


def setting(node: Any, field: str) -> Any:
    """A setting in plain Python. MATLAB makes each number a 1×1 matrix, and each list a row or a column."""
    if isinstance(node, Unreadable):
        raise InputError(field, node.what, node.expected)
    if isinstance(node, np.ndarray):
        node = (node.astype(str) if node.dtype.kind == "S" and node.tobytes().isascii() else node).tolist()
    if isinstance(node, str):
        # MATLAB pads rows of text with spaces, and spreadsheets quote numbers.
        return float(node) if re.fullmatch(r"\s*[+-]?\d+(\.\d*)?([eE][+-]?\d+)?\s*", node) else node.strip()
    if not isinstance(node, list):
        return node
    items = [setting(item, field) for item in node]
    return items[0] if len(items) == 1 else items
