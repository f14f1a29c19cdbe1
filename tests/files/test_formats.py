"""A file saved in any ordinary way gives the same request as a clean one."""

import io
import json
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import netcdf_file

import fronthaul
from fronthaul import InputError, load
from fronthaul.contract.arrays import BINARY

SPELLINGS = {
    "parts": lambda a: {"re": a.real.tolist(), "im": a.imag.tolist()},
    "long parts": lambda a: {"imag": a.imag.tolist(), "real": a.real.tolist()},
    "parts per RU": lambda a: [{"re": b.real.tolist(), "im": b.imag.tolist()} for b in a],
    "objects": lambda a: np.frompyfunc(lambda z: {"Re": z.real, "Im": z.imag}, 1, 1)(a).tolist(),
    "pairs": lambda a: np.stack([a.real, a.imag], axis=-1).tolist(),
    "python": lambda a: np.frompyfunc(str, 1, 1)(a).tolist(),
    "matlab": lambda a: np.frompyfunc(lambda z: f"{z.real!r} {z.imag:+.17E}i", 1, 1)(a).tolist(),
}
sizes = st.integers(1, 3)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_json_in_any_unicode_encoding(files, snapshot, encoding):
    files.assert_holds(load(files.json(snapshot._asdict(), encoding)).requests[0], *snapshot)


@pytest.mark.parametrize("spelling", SPELLINGS.values(), ids=SPELLINGS)
@settings(max_examples=15, derandomize=True, deadline=None)
@given(rus=sizes, antennas=sizes, users=sizes, cu_antennas=sizes)
def test_complex_numbers_in_any_spelling(files, spelling, rus, antennas, users, cu_antennas):
    H, F, g = fronthaul.generate(rus=rus, antennas=antennas, users=users, cu_antennas=cu_antennas)
    data = json.dumps({"H": spelling(H), "F": spelling(F), "g": g.tolist()}).encode()
    files.assert_holds(load(data).requests[0], H, F, g)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("writer", ["npz", "mat", "mat73"])
def test_binary_files_of_any_size_and_style(files, writer):
    @settings(max_examples=40, derandomize=True, deadline=None)
    @given(st.tuples(sizes, sizes, sizes, sizes), st.booleans(), st.booleans(), st.booleans())
    def check(shape, as_column, in_struct, in_parts):
        H, F, g = fronthaul.generate(
            **dict(zip(["rus", "antennas", "users", "cu_antennas"], shape, strict=True))
        )
        stored = H[..., 0] if H.shape[2] == 1 else H
        fields = {"H_re": stored.real, "H_im": stored.imag} if in_parts else {"H": stored}
        fields |= {"F": np.asfortranarray(F), "g": g[:, None] if as_column else g}
        data = getattr(files, writer)({"data": fields} if in_struct and writer != "npz" else fields)
        files.assert_holds(load(data).requests[0], H, F, g)

    check()


OCTAVE_SCRIPT = """
load('source.mat');
save -v6 v6.mat H F g;
save -v7 v7.mat H F g;
save -text text.mat H F g;
save -hdf5 hdf5.mat H F g;
by_hand = struct('H', permute(H, [2 3 1]), 'F', permute(F, [2 3 1]), 'g', g', 'plot', 'on');
save -v7 by_hand.mat by_hand;
for m = 1:2
  Hc{m} = reshape(H(m, :, :), 3, 4); Fc{m} = reshape(F(m, :, :), 5, 3);
  ru(m) = struct('H', Hc{m}, 'F', Fc{m}, 'g', g(m));
end
save -v7 struct_array.mat ru;
s = struct('H', single(H), 'F', single(F), 'g', single(g)); save -v7 single.mat -struct s;
s = struct('H', {Hc}, 'F', {Fc'}, 'g', g); save -v7 cells.mat -struct s;
s.H{1} = Hc{1}(1, :); s.F{1} = Fc{1}(:, 1);
s.weights = [1; 2; 3; 4]; s.detection = 'MMSE'; s.system.user_power_dbm = 20; s.include = {'receiver'};
save -v7 unequal.mat -struct s;
each = @(f, c) cellfun(f, c, 'UniformOutput', false);
parts = @(c) struct('re', {each(@real, c)}, 'im', {each(@imag, c)});
s.H = parts(s.H); s.F = parts(s.F);
file = fopen('unequal.json', 'w'); fputs(file, jsonencode(s)); fclose(file);
s = struct('H', [Hc{1}; Hc{2}], 'rf_capacity_bps', [1e8 2e8], 'g', g); save -v4 v4.mat -struct s;
"""


@pytest.fixture(scope="module")
def octave_folder(tmp_path_factory, files, snapshot):
    folder = tmp_path_factory.mktemp("octave")
    (folder / "source.mat").write_bytes(files.mat(snapshot._asdict()))
    try:
        subprocess.run(["octave-cli", "--norc", "--eval", OCTAVE_SCRIPT], cwd=folder, check=True)
    except FileNotFoundError:
        pytest.skip("Octave is not installed")
    return folder


@pytest.mark.usefixtures("in_process")
class TestWrittenByOctave:
    @pytest.mark.parametrize("name", ["v6", "v7", "cells", "struct_array"])
    def test_reads_with_no_warning(self, files, snapshot, octave_folder, name):
        loaded = load(octave_folder / f"{name}.mat")
        files.assert_holds(loaded.requests[0], *snapshot)
        assert loaded.warnings == []

    def test_ru_last(self, files, snapshot, octave_folder):
        loaded = load(octave_folder / "by_hand.mat")
        files.assert_holds(loaded.requests[0], *snapshot)
        assert [w.code for w in loaded.warnings] == ["unused_variables", "axes_inferred", "axes_inferred"]

    def test_single_precision(self, files, snapshot, octave_folder):
        request = load(octave_folder / "single.mat").requests[0]
        files.assert_holds(request, snapshot.H.astype("c8"), snapshot.F.astype("c8"), snapshot.g.astype("f4"))

    def test_version_4(self, files, snapshot, octave_folder):
        files.assert_holds(load(octave_folder / "v4.mat", rus=2).requests[0], snapshot.H, g=snapshot.g)

    @pytest.mark.parametrize("name", ["unequal.mat", "unequal.json"])
    def test_whole_request_with_unequal_rus(self, snapshot, octave_folder, name):
        request = load(octave_folder / name).requests[0]
        assert request.antennas == [1, 3]
        np.testing.assert_allclose(request.H[0], snapshot.H[0, :1], rtol=1e-8)
        np.testing.assert_allclose(request.F[0], snapshot.F[0, :, :1], rtol=1e-8)
        assert request.weights.tolist() == [1, 2, 3, 4]
        assert (request.detection, request.system.user_power_dbm, request.include) == (
            "mmse",
            20,
            ["receiver"],
        )

    @pytest.mark.parametrize("name", ["text", "hdf5"])
    def test_octaves_own_formats_get_the_remedy(self, octave_folder, name):
        with pytest.raises(InputError, match="save -v7"):
            load(octave_folder / f"{name}.mat")


def test_version_7_3_with_cells_structs_and_text(files, snapshot):
    H, F, g = snapshot
    fields = {"H": list(H), "F": F, "g": g, "quantization": "avq", "solver": {"effort": "fast"}}
    request = load(files.mat73(fields)).requests[0]
    files.assert_holds(request, H, F, g)
    assert (request.quantization, request.solver.effort) == ("avq", "fast")


def test_plain_hdf5_keeps_its_axis_order(files, snapshot):
    data = files.hdf5(lambda file: file.update(snapshot._asdict()))
    files.assert_holds(load(data).requests[0], *snapshot)


def test_npy_is_h_alone(files, snapshot):
    np.save(stream := io.BytesIO(), snapshot.H.astype(">c16"))
    files.assert_holds(load(stream.getvalue(), weather="haze").requests[0], snapshot.H)


def test_netcdf_with_packed_parts_and_a_missing_position(files, tmp_path):
    packed = np.arange(24, dtype="i2").reshape(1, 4, 6)
    packed[0, 3, 2] = -999
    with netcdf_file(path := tmp_path / "csi.nc", "w") as file:
        for name, size in zip("xyz", packed.shape, strict=True):
            file.createDimension(name, size)
        for name, scale in (("csi_real", 2**-20), ("csi_imag", -(2**-21))):
            variable = file.createVariable(name, "i2", tuple("xyz"))
            variable[:], variable._FillValue, variable.scale_factor = packed, -999, scale
    options = {"axes": "_,user,antenna", "rus": 2, "weather": "haze"}
    with pytest.raises(InputError, match="NaN or null at ru 0, user 3, antenna 2"):
        load(path, **options)
    expected = (packed[0, :3].T * (2**-20 - 2**-21 * 1j)).reshape(2, 3, 3)
    for names in ({}, "csi", "csi_real,csi_imag"):
        request = load(path, variables=names, select={"user": "0:3"}, **options).requests[0]
        files.assert_holds(request, expected)


def test_collapsed_scalars_and_real_numbers(files):
    request = load(b'{"H": 1e-5, "F": [3e-6, 4e-6], "g": 2e-6, "weights": 1, "alpha0": []}').requests[0]
    files.assert_holds(request, [[[1e-5]]], [[[3e-6], [4e-6]]], [2e-6])


def test_padded_text_and_quoted_numbers():
    [request] = load(b'{"H": "1e-5", "F": 1, "g": 1, "detection": " mmse ", "alpha0": "0.5"}').requests
    assert (request.detection, request.alpha0) == ("mmse", 0.5)


def test_request_in_base64_with_a_warm_start(files, snapshot):
    start = {"alpha": [0.5, 0.25, 0.25], "D": [np.eye(3)] * 2}
    request = fronthaul.Request.parse(snapshot._asdict() | {"warm_start": start, "alpha0": 0.5})
    loaded = load(request.model_dump_json(context=BINARY).encode())
    assert loaded.requests[0].model_dump() == request.model_dump()
    assert loaded.warnings == []


def test_a_batch_body_names_the_request_at_fault(files, snapshot):
    good = snapshot._asdict()
    assert len(load(files.json({"requests": [good, good]})).requests) == 2
    with pytest.raises(InputError, match=r"requests\[1\].g\[0\].*not dB"):
        load(files.json([good, good | {"g": [-50, -50]}]))
