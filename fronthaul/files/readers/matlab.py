"""MAT-files from version 4 to version 7. Version 7.3 is HDF5."""

import io
import struct
import zlib
from typing import Any

import numpy as np
from scipy.io import matlab

from fronthaul.files.readers import damaged
from fronthaul.files.readers.tree import Budget, Unreadable, cells

_HEADER_BYTES = 128
_COMPRESSED = 15
_STEP_BYTES = 4096


def read(data: bytes, budget: Budget) -> Any:
    version, _ = matlab.matfile_version(io.BytesIO(data))
    if version == 2:
        raise damaged("a version 7.3 header with no HDF5 behind it")
    if version == 1:
        _measure_inflated(data, Budget(budget.max_bytes))
    declared = Budget(budget.max_bytes)
    for _, shape, kind in matlab.whosmat(io.BytesIO(data)):
        if kind != "sparse":
            declared.spend_on_array(shape, 8)
    variables = matlab.loadmat(io.BytesIO(data))
    return {name: _node(value, budget) for name, value in variables.items() if not name.startswith("__")}


def _measure_inflated(data: bytes, budget: Budget) -> None:
    """Inflate each variable and keep nothing: SciPy has no limit, and sizes in headers can lie."""
    tag = struct.Struct("<II" if data[126:128] == b"IM" else ">II")
    end = _HEADER_BYTES
    while end + tag.size <= len(data):
        kind, size = tag.unpack_from(data, end)
        start, end = end + tag.size, end + tag.size + size
        if end > len(data):
            raise damaged("it ends inside a variable")
        if kind != _COMPRESSED:
            budget.spend(size)
            continue
        inflater = zlib.decompressobj()
        for position in range(start, end, _STEP_BYTES):
            budget.spend(len(inflater.decompress(data[position : min(position + _STEP_BYTES, end)])))


def _node(value: Any, budget: Budget) -> Any:
    if type(value) is not np.ndarray:
        return Unreadable("a sparse matrix, a function or an object (use full, double or char)")
    budget.spend_on_array(value.shape, value.itemsize)
    if value.dtype.names:
        # A struct array becomes a struct of lists, so that ru(m).H reads like H{m}.
        fields = {name: _node(value[name], budget) for name in value.dtype.names}
        return {name: items[0] for name, items in fields.items()} if value.size == 1 else fields
    if value.dtype.hasobject:
        return cells([_node(item, budget) for item in value.flat], value.shape)
    return value
