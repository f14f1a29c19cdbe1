"""HDF5: MATLAB's version 7.3, NetCDF-4, and plain files. Nothing outside the file is ever opened."""

import io
from typing import Any

import h5py
import numpy as np

from fronthaul.files.readers import octave_format
from fronthaul.files.readers.tree import OVERHEAD_BYTES, Budget, Unreadable, cells, unpacked

_ELSEWHERE = Unreadable("a link, or data stored in another file")
_OBJECT = Unreadable("a sparse matrix, a function or an object (use full, double or char)")


def read(data: bytes, budget: Budget) -> Any:
    with h5py.File(io.BytesIO(data), "r") as file:
        return _Walk(file, budget, from_matlab=data.startswith(b"MATLAB")).node(file)


class _Walk:
    def __init__(self, file: h5py.File, budget: Budget, *, from_matlab: bool) -> None:
        self._file, self._budget, self._from_matlab = file, budget, from_matlab

    def node(self, item: Any) -> Any:
        self._budget.spend(OVERHEAD_BYTES)
        if "OCTAVE_NEW_FORMAT" in item.attrs:
            raise octave_format()
        if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs:
            return _OBJECT
        if isinstance(item, h5py.Group):
            return {name: self._member(item, name) for name in item if not name.startswith("#")}
        return self._dataset(item) if isinstance(item, h5py.Dataset) else _OBJECT

    def _member(self, group: h5py.Group, name: str) -> Any:
        # A soft link can lead through an external one.
        inside = isinstance(group.get(name, getlink=True), h5py.HardLink)
        return self.node(group[name]) if inside else _ELSEWHERE

    def _dataset(self, dataset: h5py.Dataset) -> Any:
        if dataset.is_virtual or dataset.external:
            return _ELSEWHERE
        if dataset.shape is None or dataset.attrs.get("MATLAB_empty"):
            return []
        # A whole chunk is inflated, however little of it the array uses.
        Budget(self._budget.max_bytes).spend_on_array(dataset.chunks or (), dataset.dtype.itemsize)
        self._budget.spend_on_array(dataset.shape, dataset.dtype.itemsize)
        if h5py.check_string_dtype(dataset.dtype):
            text = np.asarray(dataset.asstr(errors="replace")[()], dtype=str)
            self._budget.spend(text.nbytes)
            return text
        references = h5py.check_ref_dtype(dataset.dtype) is h5py.Reference
        if dataset.dtype.hasobject and not references:
            return Unreadable("values of varying length")
        array = np.asarray(dataset[()])
        if self._from_matlab or "MATLAB_class" in dataset.attrs:
            # MATLAB stores columns first, so HDF5 shows its axes reversed.
            array = array.T
        if references:
            return cells([self.node(self._file[reference]) for reference in array.flat], array.shape)
        if array.dtype.names:
            return {name: array[name] for name in array.dtype.names}
        if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
            return array.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        return unpacked(array, dataset.attrs)
