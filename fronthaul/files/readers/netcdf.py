"""NetCDF in all its formats, by the netCDF4 library."""

import re
import warnings
from functools import cache
from typing import Any, BinaryIO

import netCDF4
import numpy as np

from fronthaul.files.readers import conventions, mapped
from fronthaul.files.readers.tree import Budget, Unreadable, attempt, members

_UNSUPPORTED = Unreadable("a type that netCDF4 does not support")


def read(file: BinaryIO, budget: Budget) -> Any:
    # From memory, a file that was cut short is an error. From disk, the rest would be read as zeros.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dataset = netCDF4.Dataset("memory", memory=mapped(file))
    skipped = [name for warning in caught for name in re.findall("variable '(.*)' has", str(warning.message))]
    return dict.fromkeys(skipped, _UNSUPPORTED) | _group(dataset, budget)


def _group(group: Any, budget: Budget) -> dict[str, Any]:
    coordinates = (
        str(_attributes(item).get("coordinates", "")) for item in (group, *group.variables.values())
    )
    labels = {*group.dimensions, *" ".join(coordinates).split()}
    found = {name: attempt(_variable, item, name in labels, budget) for name, item in group.variables.items()}
    found |= {name: _group(member, budget) for name, member in group.groups.items()}
    return conventions.with_settings(found, _attributes(group))


def _attributes(item: Any) -> dict[str, Any]:
    return {name: attempt(item.getncattr, name) for name in item.ncattrs()}


def _variable(variable: Any, is_label: bool, budget: Budget) -> Any:
    if isinstance(variable.datatype, netCDF4.VLType) and variable.dtype is not str:
        return Unreadable("values of varying length")
    dtype, attributes = np.dtype(variable.dtype), _attributes(variable)
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)

    @cache
    def values() -> Any:
        # A whole chunk is inflated, however little of it the array uses.
        if isinstance(chunk := variable.chunking(), list):
            Budget(budget.max_bytes).spend_on_array(chunk, dtype.itemsize)
        budget.spend_on_array(variable.shape, dtype.itemsize)
        try:
            raw = np.asarray(variable[...])
        except (OSError, RuntimeError) as error:
            raise EOFError(error) from None
        if dtype.kind == "S" and raw.ndim:
            return conventions.plain(np.ascontiguousarray(raw).view(f"S{raw.shape[-1] or 1}")[..., 0])
        if dtype.kind == "U":
            return conventions.plain(raw)
        return conventions.unpacked(raw, attributes, is_netcdf=True)

    return members(
        dtype,
        variable.shape,
        values,
        axes=variable.dimensions,
        is_label=is_label and variable.ndim <= 2,
        attributes=conventions.settings(attributes, of_array=True),
        missing=conventions.marks(
            attributes, *["netCDF's default fill value"] * ("_FillValue" not in attributes)
        ),
    )
