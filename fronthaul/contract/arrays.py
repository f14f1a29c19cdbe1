"""Array fields of records: NumPy in Python; `re` and `im` lists, or base64, in JSON."""

import binascii
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
import pybase64
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, SerializationInfo

from fronthaul.contract.foreign import as_array, is_array, subscript
from fronthaul.contract.records import ANY_SEQUENCE, WHOLE, Record, describe
from fronthaul.errors import InputError
from fronthaul.model.types import Blocks, Complex, Real

#: Pass as `context` to `model_dump` or `model_dump_json` to write complex arrays in base64.
BINARY = {"binary": True}
_LAYOUT = "one matrix per RU: an array with 3 axes, or a list of matrices"
_MOST_AXES = 8
_Item = TypeVar("_Item")
# Stopping at the first fault keeps a large array of bad entries cheap to refuse.
_List = Annotated[list[_Item], Field(fail_fast=True)]
_Arrays = Annotated[_List[_Item], ANY_SEQUENCE]
_Size = Annotated[int, Field(ge=0, le=2**20), WHOLE]


class ComplexLists(Record):
    """Complex matrices, one per RU or block, as `[matrix][row][column]`."""

    re: _Arrays[_Arrays[_List[float]]]
    im: _Arrays[_Arrays[_List[float]]]


class ComplexBytes(Record):
    """The same matrices in binary: little-endian, row by row, one after another."""

    base64: str
    shapes: _List[Annotated[list[_Size], Field(min_length=2, max_length=2)]]
    """`[rows, columns]` of each matrix."""
    dtype: Literal["complex128", "complex64"] = "complex128"


def _read_matrices(value: Any) -> Blocks:
    if is_array(value):
        value = as_array(value)
    if isinstance(value, dict):
        blocks = _from_bytes(ComplexBytes.parse(value)) if "base64" in value else _from_lists(value)
    elif isinstance(value, np.ndarray) and (value.dtype != object or not value.ndim):
        if value.ndim != 3:
            raise InputError("", f"an array of shape {value.shape}", _LAYOUT)
        return tuple(_numbers(read_array(value), "", np.complex128))
    elif isinstance(value, list | tuple | np.ndarray):
        blocks = [_matrix(block, f"[{index}]") for index, block in enumerate(value)]
    else:
        raise InputError("", describe(value), 'an object with "re" and "im", each ' + _LAYOUT)
    return tuple(_numbers(block, f"[{index}]", np.complex128) for index, block in enumerate(blocks))


def _from_lists(value: dict[str, Any]) -> list[Complex]:
    lists = ComplexLists.parse(value)
    if len(lists.re) != len(lists.im):
        raise InputError("im", f"{len(lists.im)} matrices on axis 0", f"{len(lists.re)}, as in re")
    blocks = []
    for index, (re, im) in enumerate(zip(lists.re, lists.im, strict=True)):
        real, imaginary = _matrix(re, f"re[{index}]"), _matrix(im, f"im[{index}]")
        for axis, (found, expected) in enumerate(zip(imaginary.shape, real.shape, strict=True), start=1):
            if found != expected:
                raise InputError(f"im[{index}]", f"size {found} on axis {axis}", f"{expected}, as in re")
        blocks.append(real + 1j * imaginary)
    return blocks


def _from_bytes(packed: ComplexBytes) -> list[Complex]:
    try:
        raw = pybase64.b64decode(packed.base64, validate=True)
    except (binascii.Error, ValueError):
        raise InputError("base64", describe(packed.base64), "standard base64 with padding") from None
    kind = np.dtype(packed.dtype).newbyteorder("<")
    ends = [0, *accumulate(rows * columns for rows, columns in packed.shapes)]
    if len(raw) != ends[-1] * kind.itemsize:
        expected = f"{ends[-1] * kind.itemsize}: the {ends[-1]} {packed.dtype} values that shapes lists"
        raise InputError("base64", f"{len(raw)} bytes", expected)
    flat = np.frombuffer(raw, kind)
    return [flat[ends[i] : ends[i + 1]].reshape(shape) for i, shape in enumerate(packed.shapes)]


def _matrix(rows: Any, field: str) -> NDArray[Any]:
    matrix = read_array(rows, field)
    if matrix.ndim != 2:
        raise InputError(field, f"shape {matrix.shape}", "a matrix, as part of " + _LAYOUT)
    return matrix


def read_array(value: Any, field: str = "", depth: int = 0) -> NDArray[Any]:
    """Numbers, arrays and lists of them as one array. The first entry that is no number is named."""
    if is_array(value):
        array = as_array(value, field)
        if array.dtype.kind in "fiuc":
            return array
        if array.dtype.kind not in "ObSU":
            raise InputError(field, f"values of type {array.dtype}", "numbers")
        value = array.tolist()
    if not isinstance(value, list | tuple | range) or depth > _MOST_AXES:
        if isinstance(value, bool) or not isinstance(value, int | float | complex | np.number):
            raise InputError(field, describe(value), "a number")
    elif not _is_plain(value):
        value = [read_array(entry, f"{field}[{index}]", depth + 1) for index, entry in enumerate(value)]
        for index, entry in enumerate(value):
            if entry.shape != value[0].shape:
                found = f"rows of {_size(entry)} and of {_size(value[0])} entries, at [{index}] and [0]"
                raise InputError(field, found, "rows of numbers, all of one length")
    try:
        array = np.asarray(value)
        return array.astype(float) if array.dtype == object else array
    except (OverflowError, TypeError):
        raise InputError(field, "a number too large for double precision", "finite numbers") from None


def _is_plain(entries: Sequence[Any]) -> bool:
    """Whether they are Python's numbers, or equally long lists of them, which NumPy reads in one go."""
    kinds = set(map(type, entries))
    if kinds == {list} and len(set(map(len, entries))) == 1:
        kinds = set(map(type, chain.from_iterable(entries)))
    return kinds <= {int, float, complex}


def _size(array: NDArray[Any]) -> str:
    return " × ".join(map(str, array.shape)) or "no"


def _numbers(array: NDArray[Any], field: str, kind: type[np.generic]) -> NDArray[Any]:
    """A private, finite copy."""
    if array.dtype.kind == "c" and kind is not np.complex128:
        where = "".join(f", as at {subscript(index)}" for index in np.argwhere(array.imag)[:1])
        raise InputError(field, f"complex numbers{where}", "real numbers")
    copy = np.array(array, dtype=kind, order="C")
    if not np.isfinite(copy).all():
        first = np.argwhere(~np.isfinite(copy))[0]
        found = "NaN" if np.isnan(copy[tuple(first)]) else "Infinity"
        raise InputError(field + subscript(first), found, "a finite number")
    return copy


def write_matrices(blocks: Sequence[Complex], *, binary: bool = False) -> dict[str, Any]:
    if binary:
        raw = b"".join(block.astype("<c16", copy=False).tobytes() for block in blocks)
        shapes = [list(block.shape) for block in blocks]
        return {"base64": pybase64.b64encode_as_string(raw), "shapes": shapes, "dtype": "complex128"}
    return {"re": [b.real.tolist() for b in blocks], "im": [b.imag.tolist() for b in blocks]}


def _serialize_matrices(blocks: Blocks, info: SerializationInfo) -> ComplexLists | ComplexBytes:
    if info.context == BINARY:
        return ComplexBytes.model_construct(**write_matrices(blocks, binary=True))
    return ComplexLists.model_construct(**write_matrices(blocks))


def read_vector(value: Any) -> Real:
    if not is_array(value) and not isinstance(value, list | tuple | range):
        raise InputError("", describe(value), "a list of numbers")
    array = read_array(value)
    if array.ndim != 1:
        raise InputError("", f"an array of shape {array.shape}", "one axis")
    return _numbers(array, "", np.float64)


Matrices = Annotated[
    Blocks,
    PlainValidator(_read_matrices, json_schema_input_type=ComplexLists | ComplexBytes),
    PlainSerializer(_serialize_matrices),
]
Vector = Annotated[
    Real,
    PlainValidator(read_vector, json_schema_input_type=list[float]),
    PlainSerializer(np.ndarray.tolist, return_type=list[float]),
]
