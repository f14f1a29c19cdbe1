import io
import json
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import h5py
import netCDF4
import numpy as np
import pytest
from scipy.io import savemat

import fronthaul
from fronthaul.files import readers


class Files:
    """Writers that give the bytes of a file, as the usual tools lay it out."""

    @staticmethod
    def json(fields, encoding="utf-8"):
        def plain(array):
            return {"re": array.real, "im": array.imag} if np.iscomplexobj(array) else array.tolist()

        return json.dumps(fields, default=plain).encode(encoding)

    @staticmethod
    def npz(fields):
        stream = io.BytesIO()
        np.savez_compressed(stream, **fields)
        return stream.getvalue()

    @staticmethod
    def mat(fields, **options):
        stream = io.BytesIO()
        savemat(stream, fields, **options)
        return stream.getvalue()

    @staticmethod
    def hdf5(fill, **options):
        stream = io.BytesIO()
        with h5py.File(stream, "w", **options) as file:
            fill(file)
        return stream.getvalue()

    @staticmethod
    def netcdf(fill, format="NETCDF4"):
        with TemporaryDirectory() as folder:
            with netCDF4.Dataset(path := Path(folder) / "a.nc", "w", format=format) as file:
                fill(file)
            return path.read_bytes()

    @staticmethod
    def put_netcdf(file, name, values, axes, **attributes):
        """Stores the values as they are, whatever the attributes say."""
        values = np.asarray(values)
        for axis, size in zip(axes, values.shape, strict=True):
            if axis not in file.dimensions:
                file.createDimension(axis, size)
        variable = file.createVariable(
            name, values.dtype, axes, fill_value=attributes.pop("_FillValue", None)
        )
        variable[...] = values
        variable.setncatts(attributes)

    @staticmethod
    def cell(items):
        row = np.empty((1, len(items)), object)
        for index, item in enumerate(items):
            row[0, index] = item
        return row

    @classmethod
    def mat73(cls, fields):
        numbers = count()

        def put(group, name, value):
            if isinstance(value, dict):
                item, kind = group.create_group(name), "struct"
                for key, member in value.items():
                    put(item, key, member)
            elif isinstance(value, list):
                pool = group.file.require_group("#refs#")
                references = [[put(pool, f"r{next(numbers)}", member).ref] for member in value]
                item, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
            elif isinstance(value, str):
                item, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
            else:
                array = np.ascontiguousarray(np.atleast_2d(value).T)
                array = array.view([("real", "f8"), ("imag", "f8")]) if np.iscomplexobj(array) else array
                item, kind = group.create_dataset(name, data=array, compression="gzip"), "double"
            item.attrs["MATLAB_class"] = np.bytes_(kind)
            return item

        data = cls.hdf5(lambda file: [put(file, *field) for field in fields.items()], userblock_size=512)
        return (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(512, b"\0") + data[512:]

    @staticmethod
    def assert_holds(request, H, F=None, g=None):
        for found, expected in ((request.H, H), (request.F, F), (request.g, g)):
            if expected is not None:
                for part, expected_part in zip(found, expected, strict=True):
                    np.testing.assert_array_equal(part, expected_part, strict=False)
                    assert np.shape(part) == np.shape(expected_part)


@pytest.fixture
def in_process(monkeypatch):
    """Hundreds of files would take minutes with a process each."""
    monkeypatch.setattr(readers, "NATIVE", ())


@pytest.fixture(scope="session")
def files():
    return Files


@pytest.fixture(scope="session")
def snapshot():
    """No two axes have the same length, so only one order fits."""
    return fronthaul.generate(rus=2, antennas=3, users=4, cu_antennas=5, seed=1)
