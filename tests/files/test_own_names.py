"""A file's own axis names and settings are used, and its bookkeeping is not reported."""

import numpy as np
import pytest

import fronthaul
from fronthaul import InputError, load

pytestmark = pytest.mark.usefixtures("in_process")
H = 1e-6 * np.arange(1, 25).reshape(2, 3, 4)
LINKS = {"rf_capacity_bps": 2e8, "fso_capacity_bps": 1e8}


def codes(loaded):
    return [warning.code for warning in loaded.warnings]


@pytest.fixture(params=["classic", "NETCDF4", "labels", "scales", "attribute", "variable"])
def named(request, files):
    def hdf5(file, values, axes):
        dataset = file.create_dataset("H", data=values)
        if request.param == "attribute":
            dataset.attrs["axes"] = axes
        for index, axis in enumerate(axes):
            if request.param == "labels":
                dataset.dims[index].label = axis
            elif request.param == "scales":
                file.create_dataset(axis, data=range(values.shape[index])).make_scale()
                dataset.dims[index].attach_scale(file[axis])

    def netcdf(file, values, axes):
        files.put_netcdf(file, "H", values, axes, long_name="gain")
        files.put_netcdf(file, axes[0], np.arange(len(values), dtype="i4"), axes[:1])
        file.Conventions = "CF-1.8"

    def written(values, *axes):
        if request.param == "variable":
            return files.mat({"H": values, "H_axes": ",".join(axes)})
        if request.param in ("classic", "NETCDF4"):
            format = request.param.replace("classic", "NETCDF3_CLASSIC")
            return files.netcdf(lambda file: netcdf(file, values, axes), format)
        return files.hdf5(lambda file: hdf5(file, values, axes))

    return written


@pytest.mark.parametrize("axes", [("user", "ru", "antenna"), ("n_UEs", "AP", "antenna_index")])
def test_named_axes_are_used_without_a_warning(files, named, axes):
    loaded = load(named(H.transpose(2, 0, 1), *axes), **LINKS)
    files.assert_holds(loaded.requests[0], H)
    assert loaded.warnings == []


@pytest.mark.parametrize("axes", [("ru", "station", "antenna"), ("rx", "tx", "rx_ant")])
def test_names_that_leave_a_doubt_are_reported(files, named, axes):
    loaded = load(named(H.transpose(0, 2, 1), *axes), **LINKS)
    files.assert_holds(loaded.requests[0], H)
    assert codes(loaded) == ["axes_inferred"]


def test_the_files_names_serve_select(files, named):
    data = named(
        np.stack([H, 2 * H])[:, None] * np.arange(1, 4)[:, None, None, None], "time", "pol", "bs", "ant", "ue"
    )
    with pytest.raises(InputError, match="3 entries on the axis pol"):
        load(data, **LINKS)
    loaded = load(data, select={"pol": 2, "ue": "1:"}, **LINKS)
    files.assert_holds(loaded.requests[1], 2 * H[..., 1:] * 3)


def test_the_option_overrides_the_file_with_a_warning(files, named):
    loaded = load(named(H, "ru", "user", "antenna"), axes="ru,antenna,user", **LINKS)
    files.assert_holds(loaded.requests[0], H)
    assert codes(loaded) == ["axes_overridden"]


def test_parts_whose_axes_differ_in_order(files):
    def fill(file):
        files.put_netcdf(file, "H_re", H[..., :3], ("ru", "antenna", "user"))
        files.put_netcdf(file, "H_im", H[..., :3].transpose(0, 2, 1), ("ru", "user", "antenna"))

    files.assert_holds(load(files.netcdf(fill), **LINKS).requests[0], H[..., :3] * (1 + 1j))


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4", "hdf5"])
def test_attributes_are_used_or_named(files, format):
    attributes = {
        "user_power_dbm": 20.0,
        "detection": "mmse",
        "solver.effort": "fast",
        "rf_capacity_bps": 2e8,
    }
    attributes |= {
        "fso_capacity_bps": [1e8, 3e8],
        "carrier_hz": 3.5e9,
        "system": "testbed",
        "history": "made",
    }
    own = {"rf_bandwidth_hz": 2e7, "calibration": 3.0}

    def netcdf(file):
        files.put_netcdf(file, "H", H, ("ru", "antenna", "user"), **own)
        file.setncatts(attributes)

    def hdf5(file):
        file.create_dataset("H", data=H).attrs.update(own, dims="ru antenna user")
        file.attrs.update(attributes)

    loaded = load(files.hdf5(hdf5) if format == "hdf5" else files.netcdf(netcdf, format))
    [request], [warning] = loaded.requests, loaded.warnings
    assert (request.system.user_power_dbm, request.system.rf_bandwidth_hz) == (20, 2e7)
    assert (request.detection, request.solver.effort) == ("mmse", "fast")
    assert (list(request.rf_capacity_bps), list(request.fso_capacity_bps)) == ([2e8, 2e8], [1e8, 3e8])
    assert warning.message == "These attributes were not used: 'carrier_hz', 'system', 'H.calibration'."


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_our_own_files_are_not_ambiguous(tmp_path, suffix):
    request = fronthaul.Request.parse(fronthaul.generate(rus=3, antennas=3, users=3, cu_antennas=3)._asdict())
    fronthaul.save(path := tmp_path / f"request{suffix}", request)
    assert load(path) == fronthaul.Loaded([request], [])


def test_a_setting_per_user_settles_the_axes(files):
    links = {"rf_capacity_bps": [2e8] * 2, "fso_capacity_bps": [1e8] * 2}
    assert codes(load(files.npz({"H": H}), **links)) == ["axes_ambiguous"]
    assert codes(load(files.npz({"H": H, "weights": [1, 2, 3, 4]}), **links)) == []
