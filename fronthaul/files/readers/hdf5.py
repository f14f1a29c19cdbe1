"""HDF5: MATLAB's version 7.3, and plain files. Nothing outside the file is ever opened."""

import re
from functools import cache
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from fronthaul.errors import InputError
from fronthaul.files.readers import conventions, octave_format
from fronthaul.files.readers.tree import (
    OVERHEAD_BYTES,
    Budget,
    Stored,
    Unreadable,
    attempt,
    cell_array,
    members,
)

_ELSEWHERE = Unreadable("a link, or data stored in another file", "the data itself")
_MOST_LINKS = 16


def read(source: BinaryIO, budget: Budget) -> Any:
    # Otherwise a file can make HDF5 search the disk for a filter to load.
    while h5py.h5pl.size():
        h5py.h5pl.remove(0)
    from_matlab = source.read(6) == b"MATLAB"
    file = h5py.File(source, "r")
    walk = _Walk(file, budget, from_matlab=from_matlab)
    tree = walk.node(file)
    if walk.from_octave:
        raise octave_format()
    # netCDF's own library would follow links, and gives up on a file for one thing that it does not know.
    if walk.is_netcdf and walk.is_self_contained:
        from fronthaul.files.readers import netcdf

        if isinstance(by_library := attempt(netcdf.read, source, budget), dict):
            return by_library
    return tree


class _Walk:
    def __init__(self, file: h5py.File, budget: Budget, *, from_matlab: bool) -> None:
        self._file, self._budget, self._from_matlab = file, budget, from_matlab
        self._nodes, self._parents = Budget(budget.max_bytes), set[Any]()
        self.from_octave, self.is_netcdf, self.is_self_contained = False, False, True

    def node(self, item: Any) -> Any:
        self._nodes.spend(OVERHEAD_BYTES)
        if item.id in self._parents:
            return self._unsafe(Unreadable("a group or a cell that contains itself"))
        attributes = {name: attempt(item.attrs.get, name) for name in item.attrs}
        self.from_octave |= "OCTAVE_NEW_FORMAT" in attributes
        self.is_netcdf |= not attributes.keys().isdisjoint({"_NCProperties", "_Netcdf4Dimid", "_nc3_strict"})
        if attributes.keys() & {"MATLAB_sparse", "MATLAB_object_decode"}:
            from fronthaul.files.readers.matlab import foreign

            kind = conventions.plain(attributes.get("MATLAB_class", ""))
            return foreign("sparse matrix" if "MATLAB_sparse" in attributes else f"{kind} object")
        self._parents.add(item.id)
        try:
            return (
                self._dataset(item, attributes)
                if isinstance(item, h5py.Dataset)
                else self._group(item, attributes)
            )
        finally:
            self._parents.remove(item.id)

    def _unsafe(self, why: Unreadable) -> Unreadable:
        self.is_self_contained = False
        return why

    def _group(self, group: h5py.Group, attributes: dict[str, Any]) -> dict[str, Any]:
        found = {}
        for name in group:
            if name in ("#refs#", "#subsystem#") and not self.is_netcdf:
                self.is_self_contained = False
            elif isinstance(node := attempt(self._member, group, name), Unreadable):
                found[str(name)] = self._unsafe(node)
            elif node is not None:
                found[str(name)] = node
        return conventions.with_settings(found, attributes)

    def _member(self, group: h5py.Group, name: str) -> Any:
        """None for a named type or a bare netCDF dimension, which are no variables."""
        item = self._inside(group, [name])
        if item is None or isinstance(item, h5py.Datatype):
            return _ELSEWHERE if item is None else None
        node = self.node(item)
        is_dimension = isinstance(node, Stored) and "This is a netCDF dimension" in str(
            item.attrs.get("NAME")
        )
        return None if is_dimension else node

    def _inside(self, item: Any, steps: list[str]) -> Any:
        """Follows soft links step by step, since one can lead through an external link."""
        for _ in range(_MOST_LINKS):
            while steps and isinstance(link := item.get(steps[0], getlink=True), h5py.HardLink):
                item = item[steps.pop(0)]
            if not steps or not isinstance(link, h5py.SoftLink):
                break
            item = self._file if link.path.startswith("/") else item
            steps[:1] = [step for step in link.path.split("/") if step not in ("", ".")]
        return None if steps else item

    def _dataset(self, dataset: h5py.Dataset, attributes: dict[str, Any]) -> Any:
        if dataset.is_virtual or dataset.external:
            return _ELSEWHERE
        if dataset.shape is None or attributes.get("MATLAB_empty"):
            return []
        # MATLAB stores columns first, so HDF5 shows its axes reversed.
        is_matlab = self._from_matlab or "MATLAB_class" in attributes
        shape = dataset.shape[::-1] if is_matlab else dataset.shape

        def raw(budget: Budget) -> NDArray[Any]:
            array = _raw(dataset, budget)
            return array.T if is_matlab else array

        if h5py.check_ref_dtype(dataset.dtype) is h5py.Reference:
            targets = raw(self._nodes).ravel()

            def nodes(count: int = len(targets)) -> list[Any]:
                return [attempt(lambda to: self.node(self._file[to]), target) for target in targets[:count]]

            return cell_array(shape, next(iter(nodes(1)), []), nodes)
        if h5py.check_string_dtype(dataset.dtype):
            return Stored(
                shape, "text", lambda: conventions.plain(raw(self._budget)), is_label=dataset.is_scale
            )
        if str(conventions.plain(attributes.get("MATLAB_class", ""))) == "char":
            return Stored(
                shape,
                "text",
                lambda: raw(self._budget).astype("<u2").tobytes().decode("utf-16-le", "replace"),
            )
        if dataset.dtype.hasobject:
            return Stored(shape, "other", lambda: Unreadable("values of varying length"))

        @cache
        def values() -> Any:
            array = raw(self._budget)
            unpacked = conventions.unpacked(array, attributes, is_netcdf=self.is_netcdf)
            return unpacked if is_matlab else _without(unpacked, _unwritten(dataset, array))

        return members(
            dataset.dtype,
            shape,
            values,
            axes=[]
            if is_matlab or isinstance(axes := attempt(_axes, dataset, attributes), Unreadable)
            else axes,
            attributes=conventions.settings(attributes, of_array=True),
            is_label=dataset.is_scale,
            missing=conventions.marks(
                attributes, *["the fill value of what was never written"] * (not is_matlab)
            ),
        )


def _raw(dataset: h5py.Dataset, budget: Budget) -> NDArray[Any]:
    # A whole chunk is inflated, however little of it the array uses.
    Budget(budget.max_bytes).spend_on_array(dataset.chunks or (), dataset.dtype.itemsize)
    budget.spend_on_array(dataset.shape, dataset.dtype.itemsize)
    try:
        return np.asarray(dataset[()])
    except OSError as error:
        pipeline = dataset.id.get_create_plist()
        for code, _, _, name in map(pipeline.get_filter, range(pipeline.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                found = f"data compressed with the HDF5 filter {code} ({name.decode(errors='replace')[:40]})"
                raise InputError("", found, "gzip, lzf or no compression: see h5repack") from None
        raise EOFError(error) from None


def _unwritten(dataset: h5py.Dataset, array: NDArray[Any]) -> NDArray[np.bool_]:
    """Where HDF5 supplied its fill value. The default, 0, is told from data by the chunks that are absent."""
    if dataset.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED:
        fill = np.asarray(dataset.fillvalue, array.dtype)
        return np.asarray((array == fill) & any(fill.tobytes()))
    absent = np.full(array.shape, bool(dataset.chunks) or not dataset.id.get_storage_size())
    for index in range(dataset.id.get_num_chunks() if dataset.chunks else 0):
        corner = dataset.id.get_chunk_info(index).chunk_offset
        absent[tuple(slice(at, at + size) for at, size in zip(corner, dataset.chunks, strict=True))] = False
    return absent


def _without(values: Any, missing: NDArray[np.bool_]) -> Any:
    if isinstance(values, dict):
        return {name: _without(member, missing) for name, member in values.items()}
    if values.dtype.kind not in "fiuc" or not missing.any():
        return values
    return np.where(missing.reshape(missing.shape + (1,) * (values.ndim - missing.ndim)), np.nan, values)


def _axes(dataset: h5py.Dataset, attributes: dict[str, Any]) -> list[str]:
    """From an attribute that lists them, or from each axis's label or scale."""
    for listed in conventions.AXIS_LISTS:
        text = " ".join(map(str, np.ravel(conventions.plain(attributes.get(listed, "")))))
        if len(names := re.findall(r"[\w*]+", text)) == dataset.ndim:
            return names
    if not attributes.keys() & {"DIMENSION_LABELS", "DIMENSION_LIST"}:
        return []
    return [axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in dataset.dims]
