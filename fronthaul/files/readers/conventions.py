"""netCDF's conventions for attributes, which HDF5 files borrow. The netCDF4 library applies them."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fronthaul.errors import InputError
from fronthaul.files.readers.tree import Attribute, Unreadable

_RANGES = ("valid_min", "valid_max", "valid_range")
_MARKS = ("_FillValue", "missing_value", *_RANGES)
_PACKING = ("scale_factor", "add_offset", "_Unsigned")
#: What libraries keep for themselves, and what the CF conventions reserve for descriptions.
_NO_SETTINGS = {
    *("class", "name", "version", "flavor", "pytables_format_version", "h5path", "coordinates"),
    *("dimension_list", "dimension_labels", "reference_list", "least_significant_digit", "quantization_nsd"),
    *("conventions", "title", "history", "institution", "source", "references", "comment", "description"),
    *("long_name", "standard_name", "actual_range", "cell_methods", "grid_mapping"),
}
#: Attributes that list the names of an array's axes.
AXIS_LISTS = ("axes", "dims", "dimensions", "_ARRAY_DIMENSIONS")


def settings(attributes: Mapping[str, Any], *, of_array: bool = False) -> dict[str, Any]:
    """The attributes that may be settings, as numbers or text."""
    applied = (*_MARKS, *_PACKING, *AXIS_LISTS) if of_array else ()
    return {
        name: Attribute(plain(value))
        for name, value in attributes.items()
        if name.lower() not in _NO_SETTINGS
        and name not in applied
        and (name == "_FillValue" or not name.startswith(("_", "MATLAB_")))
    }


def with_settings(members: dict[str, Any], attributes: Mapping[str, Any]) -> dict[str, Any]:
    """A group's members, and then its attributes. A member keeps a name that both have."""
    found = settings(attributes)
    return members | {name + " (attribute)" * (name in members): value for name, value in found.items()}


def plain(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind in "fiucb":
        return array
    if all(isinstance(item, str | bytes) for item in array.flat):
        texts = [item.decode(errors="replace") if isinstance(item, bytes) else item for item in array.flat]
        return np.array(texts, str).reshape(array.shape)
    return value if isinstance(value, Unreadable) else Unreadable("neither numbers nor text")


def marks(attributes: Mapping[str, Any], *defaults: str) -> str:
    """In words, all that can make an entry missing."""
    return " or ".join([*(name for name in _MARKS if name in attributes), *defaults])


def unpacked(raw: NDArray[Any], attributes: Mapping[str, Any], *, is_netcdf: bool) -> Any:
    """Missing values become NaN, and packed ones are scaled. Records become a dict of their members."""
    given = {name: plain(attributes[name]) for name in (*_MARKS, *_PACKING) if name in attributes}
    if names := raw.dtype.names:
        return {
            name: unpacked(raw[name], _of_member(attributes, name), is_netcdf=is_netcdf) for name in names
        }
    if raw.dtype.kind not in "fiuc" or not raw.size or not (given or is_netcdf):
        return raw
    for name, value in given.items():
        if name != "_Unsigned":
            given[name] = _number(name, value)
    if raw.dtype.kind == "c":
        if np.any(given.get("add_offset", 0)):
            raise InputError("", "add_offset on complex numbers", "a real and an imaginary variable")
        parts = [
            unpacked(getattr(raw, part), _of_member(given, part), is_netcdf=True) for part in ("real", "imag")
        ]
        return parts[0] + 1j * parts[1]
    # On packed integers, a limit or a mark with decimals speaks of the unpacked values.
    is_packed = raw.dtype.kind != "f" and given.keys() & _PACKING[:2]
    later = {
        name: given.pop(name)
        for name in _MARKS
        if is_packed
        and name in given
        and given[name].dtype.kind == "f"
        and (name in _RANGES or np.any(given[name] % 1))
    }
    values = _by_library(raw, given)
    return _by_library(values, later) if later else values


def _of_member(attributes: Mapping[str, Any], member: str) -> dict[str, Any]:
    """The mark of a record or a complex number has a part for each member."""

    def part(value: Any) -> Any:
        if member in (np.asarray(value).dtype.names or ()):
            return value[member]
        return getattr(value, member) if np.iscomplexobj(value) and member in ("real", "imag") else value

    return {name: part(value) for name, value in attributes.items()}


def _number(name: str, value: Any) -> NDArray[Any]:
    try:
        number = np.asarray(value if value.dtype.kind != "U" else value.astype(float))
    except (ValueError, AttributeError):
        raise InputError("", f"the attribute {name}, which is no number", "a number there") from None
    if name != "missing_value" and number.size != (size := 2 if name == "valid_range" else 1):
        raise InputError("", f"{number.size} values in the attribute {name}", str(size))
    return number.ravel()


def _by_library(raw: NDArray[Any], attributes: dict[str, NDArray[Any]]) -> NDArray[Any]:
    """Through a netCDF file in memory, so that arrays from any format are treated alike."""
    import netCDF4

    dtype = np.dtype(f"{raw.dtype.kind}{min(8, max(raw.itemsize, 4 if raw.dtype.kind == 'f' else 1))}")
    if dtype.kind == "f":  # The library skips a mark such as the double 1e20 on single precision.
        attributes = {
            n: v.astype(raw.dtype).astype(dtype) if n in _MARKS else v for n, v in attributes.items()
        }
    elif str(attributes.get("_Unsigned")).lower() == "true":
        whole = {n: v.astype(dtype) for n, v in attributes.items() if n in _MARKS and v.dtype.kind in "iu"}
        attributes |= whole | {"_Unsigned": np.array("true")}
    fill = attributes.pop("_FillValue", None)
    if fill is not None and dtype.kind != "f" and fill.astype(dtype) != fill:
        fill = None  # No entry can hold it.
    with netCDF4.Dataset("memory", "w", memory=0) as file, warnings.catch_warnings():
        file.createDimension("entry", raw.size)
        variable = file.createVariable(
            "values", dtype, ("entry",), fill_value=None if fill is None else fill[0]
        )
        variable.set_auto_maskandscale(False)
        variable[:] = raw.ravel().astype(dtype, copy=False)
        variable.setncatts({n: str(v) if v.dtype.kind == "U" else v for n, v in attributes.items()})
        variable.set_auto_maskandscale(True)
        warnings.simplefilter("error", UserWarning)
        try:
            values = variable[:]
        except UserWarning as warning:
            found = f"an attribute that does not fit the type {dtype} ({' '.join(str(warning).split())})"
            raise InputError("", found, "attributes of the variable's own type") from None
    if np.ma.is_masked(values):
        values = values.astype(np.result_type(values.dtype, np.float32)).filled(np.nan)
    return np.asarray(values).reshape(raw.shape)
