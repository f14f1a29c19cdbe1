"""Damaged, oversized and unsafe files are refused with the cause."""

import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fronthaul import InputError, load
from fronthaul.files.readers import isolated


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "nothing in it"),
        (b"[1,2\n3,4]", "not JSON.*line 2, column 1"),
        (b"\x89PNG\r\n\x1a\n", "a picture"),
        (b"\x80\4\x95", "a Python pickle"),
        (bytes(range(1, 200)), "neither a known binary format"),
        (b"{}", "no variables"),
        (b'{"a": 1, "b": 2}', "'a', 'b'.*--var"),
        (b'{"H": 1, "H": 2}', "H: found this name 2 times"),
        (b'{"H": 1, "weigths": [1]}', "weigths: found an unknown field; expected weights"),
        (b'{"H": 1, "system": {"power": 1}}', "system.power: found an unknown field"),
        (b'{"H": 1, "system": {"user_power_dbm": null}}', "system.user_power_dbm: found null"),
        (b'{"H": []}', "H: found an empty array"),
        (b'{"H": [[[1, null]]]}', "NaN or null at ru 0, user 1"),
        (b'{"H": [[[1e999]]]}', "Infinity"),
        (b'{"H": [[[true]]]}', r"H\[0\]\[0\]\[0\]: found true"),
        (b'{"H": [[["1 2"]]]}', "found '1 2'"),
        (b'{"H": [[["1,5"]]]}', "found '1,5'"),
        (b'{"H": [[[1, 2], [3]]]}', r"H\[0\]\[1\]: found size 1; expected 2"),
        (b'{"H": {"re": [[[1, 2]]], "im": [[[1]]]}}', "imaginary part of size 1×1×1"),
        (b'{"H": 1, "g": "1+2i"}', "g: .*real numbers"),
        pytest.param(b"[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_bad_json(text, message):
    with pytest.raises(InputError, match=message):
        load(text, rf_capacity_bps=0, **({} if b'"g"' in text else {"weather": "haze"}))


json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["1+2i", "x", ""]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["re", "im", "D"]), inner),
    max_leaves=8,
)
FIELDS = ["F", "g", "weights", "system", "warm_start", "rf_capacity_bps", "H.0", "user_power_dbm"]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(json_values, st.dictionaries(st.sampled_from(FIELDS), json_values, max_size=2))
def test_any_json_is_read_or_refused(files, H, others):
    try:
        assert load(files.json({"H": H, **others}), weather="haze", snr_db=10).requests
    except InputError as error:
        assert error.faults[0].expected  # noqa: PT017


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        load(tmp_path / "absent.mat")


@pytest.mark.parametrize("writer", ["npz", "mat", "mat73"])
def test_a_file_cut_short(files, snapshot, writer):
    with pytest.raises(InputError, match="damaged or incomplete"):
        load(getattr(files, writer)(snapshot._asdict())[:-200])


def test_a_file_that_crashes_scipys_reader(files):
    data = bytearray(files.mat({"H": np.ones((2, 2))}))
    # The type of the data element indexes a table in C, unchecked.
    data[176:178] = struct.pack("<H", 0x7FFF)
    with pytest.raises(InputError, match="damaged"):
        load(bytes(data))


def test_a_reader_that_does_not_end(files, monkeypatch):
    monkeypatch.setattr(isolated, "TIME_LIMIT_S", 0)
    with pytest.raises(InputError, match="did not end"):
        load(files.mat({"H": 1.0}))


def test_pickles_are_never_loaded(files, tmp_path, snapshot):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    trap = np.array([Trap()])
    with pytest.raises(InputError, match="pickled"):
        load(files.npz({"H": trap}))
    assert load(files.npz(snapshot._asdict() | {"notes": trap})).warnings[0].code == "unused_variables"
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_never_opens_another_file(files, tmp_path, kind):
    (other := tmp_path / "other.h5").write_bytes(files.hdf5(lambda file: file.update(H=np.ones((1, 1, 1)))))

    def fill(file):
        if kind == "link":
            file["H"] = h5py.ExternalLink(str(other), "H")
        elif kind == "storage":
            file.create_dataset("H", (1, 1, 1), "u1", external=[(str(other), 0, 1)])
        else:
            layout = h5py.VirtualLayout((1, 1, 1), "f8")
            layout[:] = h5py.VirtualSource(str(other), "H", (1, 1, 1))
            file.create_virtual_dataset("H", layout)

    with pytest.raises(InputError, match="stored in another file"):
        load(files.hdf5(fill), weather="haze")


def test_hdf5_that_contains_itself(files):
    with pytest.raises(InputError, match="contains itself"):
        load(files.hdf5(lambda file: file.update(H=file["/"])))


class TestSizeLimit:
    ZEROS = np.zeros((100, 100, 100))

    def refuses(self, data):
        assert len(data) < 10**6
        with pytest.raises(InputError, match="at most 1,000,000 bytes once expanded"):
            load(data, max_bytes=10**6)

    def test_compressed_npz(self, files):
        self.refuses(files.npz({"H": self.ZEROS}))

    def test_npy_header_that_promises_terabytes(self):
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive, archive.open("H.npy", "w") as member:
            np.lib.format.write_array_header_1_0(member, header)
        self.refuses(stream.getvalue())

    def test_compressed_mat_hidden_in_a_struct(self, files):
        self.refuses(files.mat({"data": {"H": self.ZEROS}}, do_compression=True))

    def test_mat_with_a_nested_cell_that_promises_gigabytes(self, files):
        data = files.mat({"s": {"H": np.full((3, 7), 1.0, dtype=object)}})
        body = zlib.compress(data[128:].replace(struct.pack("<ii", 3, 7), struct.pack("<ii", 30000, 7000)))
        self.refuses(data[:128] + struct.pack("<II", 15, len(body)) + body)

    def test_hdf5_with_no_data_written(self, files):
        self.refuses(files.hdf5(lambda file: file.create_dataset("H", (10**6, 10**6), "f8", chunks=(9, 9))))

    def test_snapshots_that_would_each_get_a_copy_of_f(self, files):
        with pytest.raises(InputError, match=r"1000 snapshots.*--select"):
            load(files.npz({"H": np.ones(1000)}), axes="snapshot", weather="haze", max_bytes=10**6)
