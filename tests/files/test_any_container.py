"""One channel, in a random container, layout and type, beside random other variables, is read back."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fronthaul import inspect, load

AXES = ("snapshot", "ru", "antenna", "user")
OTHERS = st.dictionaries(
    st.from_regex(r"x[a-z]{1,12}", fullmatch=True),
    st.sampled_from(["a note", 3.5, np.arange(6.0).reshape(2, 3), np.full(4, np.nan), np.int8([1, 2])]),
    max_size=4,
)


def write(files, container, arrays, axes, others):
    """`arrays` is H, or its parts. Each container names the axes in its own way."""

    def netcdf(file):
        for name, values in arrays.items():
            files.put_netcdf(file, name, values, axes)
        for name, value in others.items():
            if np.ndim(value):
                files.put_netcdf(file, name, value, [f"{name}{i}" for i in range(value.ndim)])
            else:
                file.setncattr(name, value)

    def hdf5(file):
        file.update(others)
        for name, values in arrays.items():
            for dimension, axis in zip(
                file.create_dataset(f"run/{name}", data=values).dims, axes, strict=True
            ):
                dimension.label = axis

    if container == "csv":
        parts = list(arrays.values())
        rows = [
            [*index, *(float(part[index]) for part in parts), *[0] * len(others)]
            for index in np.ndindex(parts[0].shape)
        ]
        return "\n".join(",".join(map(str, row)) for row in [[*axes, *arrays, *others], *rows]).encode()
    if container.startswith("NETCDF"):
        return files.netcdf(netcdf, container)
    if container == "hdf5":
        return files.hdf5(hdf5)
    fields = others | arrays | {"H_axes": ",".join(axes)}
    return (
        files.mat({"run": fields}, do_compression=True)
        if container == "mat"
        else getattr(files, container)(fields)
    )


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize(
    "container", ["json", "csv", "npz", "mat", "mat73", "hdf5", "NETCDF3_CLASSIC", "NETCDF4"]
)
def test_the_same_channel_is_read_back(files, container):
    dtypes = ["f8", "f4", "i2", "i4", "i1"]
    if container in ("json", "npz", "mat", "hdf5"):
        dtypes += ["c16", "c8", ">c16", ">f4"]

    @settings(max_examples=25, derandomize=True, deadline=None)
    @given(st.tuples(*[st.integers(1, 3)] * 4), st.permutations(range(4)), st.sampled_from(dtypes), OTHERS)
    def check(shape, order, dtype, others):
        H = np.random.default_rng(shape).integers(-99, 99, (*shape, 2)) @ [1, 1j]
        stored = H.transpose(order)
        arrays = {"H": stored} if "c" in dtype else {"H_re": stored.real, "H_im": stored.imag}
        arrays = {name: values.astype(dtype) for name, values in arrays.items()}
        data = write(files, container, arrays, [AXES[i] for i in order], others)
        loaded = load(data, rf_capacity_bps=2e8, fso_capacity_bps=1e8, snr_db=10)
        for request, expected in zip(loaded.requests, H, strict=True):
            files.assert_holds(request, expected)
        unused = " ".join(warning.message for warning in loaded.warnings if warning.code.startswith("unused"))
        assert all(f"{name}'" in unused for name in others)
        assert unused.count("'") == 2 * len(others)
        assert not inspect(data).ambiguous

    check()
