"""Other libraries' arrays as plain NumPy arrays. A bare conversion would drop their marks of missing data."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.contract.axis_names import ROLES, role
from fronthaul.errors import InputError

#: What netCDF leaves in a floating-point entry that was never written. h5py and xarray pass it on.
NETCDF_FILL = 9.969209968386869e36
COMPLETE = "a number: fill in or leave out missing data"
_UNPACKED = "unpacked values, as fronthaul.load, netCDF4 and xarray give by default"


def is_array(value: Any) -> bool:
    return hasattr(type(value), "__array__")


def subscript(index: Iterable[Any]) -> str:
    return "".join(f"[{step}]" for step in index)


def converted(value: Any, field: str = "") -> NDArray[Any]:
    """As NumPy converts it, with its mask if it has one."""
    try:
        array: NDArray[Any] = np.asanyarray(value)
    except Exception as error:  # Each library has its own kinds.
        found = f"a {type(value).__name__} that gives no array ({str(error)[:200]})"
        raise InputError(field, found, "an array that NumPy can read") from None
    return array


def as_array(value: Any, field: str = "") -> NDArray[Any]:
    """The values of anything with `__array__`. Entries that it marks as missing or packed are refused."""
    if type(value) is np.ndarray:
        return value
    array = converted(value, field)
    if array.dtype.kind != "V":
        _refuse(np.ma.getmask(array), field, "a masked value")
    array = np.asarray(array)
    _check_axis_names(getattr(value, "dims", ()), field)
    attributes = getattr(value, "attrs", None)
    if isinstance(attributes, Mapping) and array.dtype.kind in "fiuc":
        _check_attributes(array, attributes, getattr(value, "encoding", {}), field)
        # An h5py dataset gives this for what was never written. Its default, 0, is also a true value.
        if fill := getattr(value, "fillvalue", 0):
            _refuse(array == fill, field, f"the dataset's fill value, {fill:g}")
    return array


def _check_axis_names(names: Any, field: str) -> None:
    """xarray's. An array is read by position, so names that say otherwise would swap users and antennas."""
    roles = [role(str(name)) for name in names] if isinstance(names, tuple) else []
    known = [found for found in roles if found in ROLES[1:-1]]
    if known != (ordered := sorted(known, key=ROLES.index)):
        raise InputError(
            field, f"the axes {', '.join(map(str, names))}", f"the order {', '.join(ordered)}: transpose it"
        )


def _check_attributes(array: NDArray[Any], attributes: Mapping[str, Any], applied: Any, field: str) -> None:
    """netCDF's conventions. xarray moves those that it has `applied` out of the attributes."""

    def numbers(name: str) -> NDArray[Any]:
        given = np.ravel(attributes.get(name, []))
        return given if given.dtype.kind in "fiuc" else np.empty(0)

    for name, neutral in (("scale_factor", 1), ("add_offset", 0)):
        if (numbers(name) != neutral).any():
            raise InputError(field, f"packed values, with the attribute {name}", _UNPACKED)
    if "_Unsigned" in attributes and array.dtype.kind == "i" and (array < 0).any():
        raise InputError(field, "packed values, with the attribute _Unsigned", _UNPACKED)
    for name in ("_FillValue", "missing_value"):
        for marker in numbers(name):
            rounded = marker if array.dtype.kind in "iu" else marker.real.astype(array.dtype)
            _refuse(array == rounded, field, f"the array's {name}, {marker:g}")
    _refuse(array.real == np.float64(NETCDF_FILL), field, "netCDF's fill value for what was never written")
    # The valid range is that of the packed values.
    stored = array.real
    if "scale_factor" in applied or "add_offset" in applied:
        stored = (stored - applied.get("add_offset", 0)) / applied.get("scale_factor", 1)
        stored = stored.round() if np.dtype(applied.get("dtype", float)).kind in "iu" else stored
    limits = numbers("valid_range")
    for name, least in (("valid_min", numbers("valid_min")), ("valid_range", limits[:1])):
        _refuse(least.size == 1 and stored < least[0], field, f"a value under the array's {name}")
    for name, most in (("valid_max", numbers("valid_max")), ("valid_range", limits[1:])):
        _refuse(most.size == 1 and stored > most[0], field, f"a value over the array's {name}")


def _refuse(missing: Any, field: str, found: str) -> None:
    if np.any(missing):
        raise InputError(field + subscript(np.argwhere(missing)[0]), found, COMPLETE)
