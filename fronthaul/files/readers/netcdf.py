"""Classic NetCDF. NetCDF-4 files are HDF5."""

import io
from typing import Any

from scipy.io import netcdf_file

from fronthaul.errors import InputError
from fronthaul.files.readers.tree import Budget, unpacked


class _Metered(io.BytesIO):
    """Charges for each read: many variables can point at the same bytes."""

    def __init__(self, data: bytes, budget: Budget) -> None:
        super().__init__(data)
        self._budget = budget

    def read(self, size: int | None = -1, /) -> bytes:
        chunk = super().read(size)
        self._budget.spend(len(chunk))
        return chunk


def read(data: bytes, budget: Budget) -> Any:
    if data[3:4] == b"\5":
        raise InputError("file", "NetCDF in the CDF-5 format", "classic NetCDF or NetCDF-4: see nccopy -k")
    variables = {}
    with netcdf_file(_Metered(data, Budget(budget.max_bytes)), mmap=False) as file:
        for name, variable in file.variables.items():
            budget.spend_on_array(variable.shape, variable.itemsize())
            variables[name] = unpacked(variable.data, vars(variable))
    return variables
