"""Every marker of missing or packed data is applied, or refused by name."""

import netCDF4
import numpy as np
import pytest

from fronthaul import InputError, load

pytestmark = pytest.mark.usefixtures("in_process")
AXES = ("ru", "antenna", "user")
RAW = np.arange(1, 25).reshape(2, 3, 4)
OPTIONS = {"weather": "haze", "snr_db": 10, "axes": ",".join(AXES)}
CONTAINERS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4", "hdf5"]


@pytest.fixture(params=CONTAINERS)
def write(request, files):
    def written(values, **attributes):
        if request.param == "hdf5":
            return files.hdf5(lambda file: file.create_dataset("H", data=values).attrs.update(attributes))
        return files.netcdf(
            lambda file: files.put_netcdf(file, "H", values, AXES, **attributes), request.param
        )

    return written


@pytest.mark.parametrize(
    ("dtype", "marker", "attributes"),
    [
        ("i2", -999, {"_FillValue": np.int16(-999)}),
        ("f8", -2, {"missing_value": [-1.0, -2.0]}),
        ("f4", 1e20, {"missing_value": 1e20}),
        ("f4", -9.9, {"missing_value": "-9.9"}),
        ("i2", -5, {"valid_min": np.int16(0)}),
        ("f4", 99, {"valid_max": 24.1}),
        ("i4", 25, {"valid_range": np.int32([1, 24])}),
        ("i2", 30, {"valid_range": [0.0, 12.0], "scale_factor": 0.5}),
        ("i1", -1, {"_FillValue": np.int8(-1), "_Unsigned": "true"}),
    ],
)
def test_a_marked_entry_is_refused_unless_it_is_left_out(files, write, dtype, marker, attributes):
    values = RAW.astype(dtype)
    values[1, 2, 3] = marker
    data = write(values, **attributes)
    with pytest.raises(InputError, match=f"ru 1, antenna 2, user 3.*missing.*{next(iter(attributes))}"):
        load(data, **OPTIONS)
    expected = RAW[..., :3] * attributes.get("scale_factor", 1)
    files.assert_holds(load(data, select={"user": ":3"}, **OPTIONS).requests[0], expected)


def test_packed_values_are_unpacked(files, write):
    data = write((RAW + 200).astype("u1").view("i1"), _Unsigned="true", scale_factor=0.25, add_offset=-50.0)
    files.assert_holds(load(data, **OPTIONS).requests[0], RAW / 4)


@pytest.mark.parametrize(
    ("attributes", "named"),
    [
        ({"scale_factor": "big"}, "scale_factor"),
        ({"missing_value": 0.5}, "missing_value"),
        ({"units": "dB"}, "dB"),
    ],
)
def test_an_attribute_that_cannot_be_applied_is_named(write, attributes, named):
    with pytest.raises(InputError, match=f"H: .*{named}"):
        load(write(RAW.astype("i2"), **attributes), **OPTIONS)


@pytest.mark.parametrize("format", CONTAINERS[:3])
@pytest.mark.parametrize("dtype", ["i2", "i4", "f4", "f8"])
def test_a_record_that_was_never_written(files, format, dtype):
    def fill(file):
        file.createDimension("ru", None)
        files.put_netcdf(file, "H", RAW[:1].astype(dtype), AXES)
        files.put_netcdf(file, "g", [1e-5, 1e-5], ("ru",))

    with pytest.raises(InputError, match=r"ru 1, .*default fill value"):
        load(files.netcdf(fill, format), **OPTIONS)


def test_netcdfs_default_fill_is_a_number_elsewhere(files):
    values = np.full((1, 1, 1), netCDF4.default_fillvals["i2"], "i2")
    files.assert_holds(load(files.hdf5(lambda file: file.update(H=values)), **OPTIONS).requests[0], values)


@pytest.mark.parametrize("storage", [{"fillvalue": -1}, {"chunks": (1, 3, 4)}])
def test_a_part_of_an_hdf5_dataset_that_was_never_written(files, storage):
    data = files.hdf5(
        lambda file: file.create_dataset("H", RAW.shape, "f8", **storage).__setitem__(0, RAW[0])
    )
    with pytest.raises(InputError, match=r"ru 1, .*never written"):
        load(data, **OPTIONS)
    files.assert_holds(load(data, select={"ru": 0}, **OPTIONS).requests[0], RAW[:1])


@pytest.mark.parametrize("dtype", ["c8", [("re", "i2"), ("im", "i2")]])
def test_conventions_on_complex_numbers_and_records(files, dtype):
    values = np.stack([RAW, -RAW], -1).astype("f4" if dtype == "c8" else "i2").view(dtype)[..., 0]
    attributes = {"scale_factor": 0.5, "missing_value": -24}
    data = files.hdf5(lambda file: file.create_dataset("H", data=values).attrs.update(attributes))
    with pytest.raises(InputError, match="ru 1, antenna 2, user 3"):
        load(data, **OPTIONS)
    files.assert_holds(load(data, select={"ru": 0}, **OPTIONS).requests[0], RAW[:1] * (0.5 - 0.5j))


@pytest.mark.parametrize("format", CONTAINERS[:3])
def test_a_netcdf_file_cut_short_is_not_read_as_zeros(files, format):
    data = files.netcdf(lambda file: files.put_netcdf(file, "H", np.ones((8, 8, 64)), AXES), format)
    with pytest.raises(InputError, match="damaged or incomplete"):
        load(data[:-100], **OPTIONS)
