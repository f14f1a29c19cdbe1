"""Plain numbers as NumPy arrays, and the fields of records that hold real ones."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

from fronthaul.contract.foreign import as_array, is_array, subscript
from fronthaul.contract.records import describe
from fronthaul.errors import InputError
from fronthaul.model.types import Real

MOST_AXES = 8


def read_array(value: Any, field: str = "", depth: int = 0) -> NDArray[Any]:
    """Numbers, arrays and lists of them as one array. The first entry that is no number is named."""
    if is_array(value):
        array = as_array(value, field)
        if array.dtype.kind in "fiuc":
            return array
        if array.dtype.kind not in "ObSU":
            raise InputError(field, f"values of type {array.dtype}", "numbers")
        value = array.tolist()
    if not isinstance(value, list | tuple | range) or depth > MOST_AXES:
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


def is_within(array: NDArray[Any], largest: float) -> bool:
    """A quick test by the norm, which ordinary values pass. If it fails, look at each."""
    return float(np.vdot(array, array).real) <= largest * largest


def finite_copy(array: NDArray[Any], field: str, kind: type[np.generic]) -> NDArray[Any]:
    """A private, finite copy."""
    if array.dtype.kind == "c" and kind is not np.complex128:
        where = "".join(f", as at {subscript(index)}" for index in np.argwhere(array.imag)[:1])
        raise InputError(field, f"complex numbers{where}", "real numbers")
    copy = np.array(array, dtype=kind, order="C")
    check_finite(copy, field)
    return copy


def check_finite(values: NDArray[Any] | tuple[Any, ...], field: str) -> None:
    if isinstance(values, tuple):
        for index, part in enumerate(values):
            check_finite(part, f"{field}[{index}]")
    elif not is_within(values, 1e150) and not np.isfinite(values).all():
        first = np.argwhere(~np.isfinite(values))[0]
        found = "NaN" if np.isnan(values[tuple(first)]) else "Infinity"
        raise InputError(field + subscript(first), found, "a finite number")


def read_table(value: Any) -> Real:
    return _read_real(value, (2,), "a list of lists of numbers", "two axes")


def _read_real(value: Any, axes: tuple[int, ...], what: str, expected: str) -> Real:
    if type(value) is np.ndarray and value.dtype.kind == "f":
        array = value
    elif is_array(value) or isinstance(value, list | tuple | range):
        array = read_array(value)
    else:
        raise InputError("", describe(value), what)
    if array.ndim not in axes:
        raise InputError("", f"an array of shape {array.shape}", expected)
    return finite_copy(array, "", np.float64)


def _read_per_user(value: Any) -> Real:
    return _read_real(value, (1, 2), "a list of numbers", "one axis, or two for a band")


def read_vector(value: Any) -> Real:
    return _read_real(value, (1,), "a list of numbers", "one axis")


BandVector = Annotated[
    Real,
    PlainValidator(_read_per_user, json_schema_input_type=list[float] | list[list[float]]),
    PlainSerializer(np.ndarray.tolist, return_type=list[float] | list[list[float]]),
]

Vector = Annotated[
    Real,
    PlainValidator(read_vector, json_schema_input_type=list[float]),
    PlainSerializer(np.ndarray.tolist, return_type=list[float]),
]
