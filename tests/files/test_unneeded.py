"""What is not needed never stops a file. What is needed is reached, or refused with the reason."""

import io
import struct
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy import sparse

from fronthaul import InputError, load

pytestmark = pytest.mark.usefixtures("in_process")


def element(kind, payload):
    return struct.pack("<II", kind, len(payload)) + payload + bytes(-len(payload) % 8)


def matrix(kind, *parts):
    return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))


def sizes(*shape):
    return element(5, struct.pack("<2i", *shape))


def matlab_object(name, kind=b"datetime"):
    handle = matrix(13, sizes(1, 1), element(1, b""), element(6, struct.pack("<I", 0xDD000000)))
    return matrix(17, element(1, name), element(1, b"MCOS"), element(1, kind), handle)


def emoji(name):
    return matrix(4, sizes(1, 2), element(1, name), element(17, "📡".encode("utf-16-le")))


def compressed(variable):
    return struct.pack("<II", 15, len(body := zlib.compress(variable))) + body


@pytest.mark.parametrize("store", [bytes, compressed])
@pytest.mark.parametrize(("extra", "why"), [(matlab_object, "MATLAB datetime object"), (emoji, "emoji")])
def test_matlab_values_that_scipy_cannot_read(files, snapshot, store, extra, why):
    workspace = matrix(9, sizes(1, 8), element(1, b""), element(2, bytes(8)))
    data = files.mat(snapshot._asdict()) + store(extra(b"note")) + store(workspace)
    assert [warning.message for warning in load(data).warnings] == ["These variables were not used: 'note'."]
    with pytest.raises(InputError, match=f"detection: .*{why}"):
        load(data, variables={"detection": "note"})
    assert load(data, variables={"detection": "note"}, settings={"detection": "mmse"}).requests

    names = element(5, struct.pack("<i", 8)) + element(1, b"note\0\0\0\0H\0\0\0\0\0\0\0")
    beside = matrix(2, sizes(1, 1), element(1, b"run"), names, extra(b""), files.mat({"H": snapshot.H})[128:])
    files.assert_holds(load(data[:128] + store(beside), weather="haze").requests[0], snapshot.H)


@pytest.mark.parametrize("writer", ["npz", "mat", "mat73"])
def test_only_what_is_needed_counts_against_the_size_limit(files, snapshot, tmp_path, writer):
    fields = {"a": np.random.default_rng(0).random(20_000), **snapshot._asdict()}
    (path := tmp_path / "large").write_bytes(getattr(files, writer)(fields))
    files.assert_holds(load(path, max_bytes=50_000).requests[0], *snapshot)
    with pytest.raises(InputError, match=r"H: .*20000.* values.*50,000 bytes"):
        load(path, max_bytes=50_000, variables="a")


def test_a_damaged_variable_matters_only_if_it_is_needed(files, snapshot):
    data = files.mat(snapshot._asdict() | {"last": snapshot.H}, do_compression=True)[:-4] + bytes(4)
    files.assert_holds(load(data).requests[0], *snapshot)
    with pytest.raises(InputError, match="H: found damaged"):
        load(data, variables="last")


def test_a_workspace_whose_names_are_those_of_fields(files, snapshot):
    others = {
        "system": "OFDM",
        "solver": {"maxiter": 5},
        "objective": 3.2,
        "subbands": [1e9, 2e9],
        "s": sparse.eye(2),
    }
    loaded = load(files.mat(snapshot._asdict() | others))
    assert all(name in loaded.warnings[0].message for name in others)


def test_hdf5_oddities(files, snapshot):
    def fill(file):
        file.update({"raw/G": snapshot.H, "H": h5py.SoftLink("/raw/G"), "F": snapshot.F, "g": snapshot.g})
        file.update(
            loop=file["/"], type=np.dtype("f4"), dangling=h5py.SoftLink("/gone"), ring=h5py.SoftLink("/ring")
        )
        file.create_dataset("null", (2,), h5py.ref_dtype)
        file.create_dataset("ragged", (2,), h5py.vlen_dtype("f8"))
        file.create_dataset("vast", (10**6, 10**6), "f8", chunks=(9, 9))
        packed = file.create_dataset("packed", (1,), "f8", compression=32099, allow_unknown_filter=True)
        packed.id.write_direct_chunk((0,), bytes(8))
        file.attrs["pointer"] = file["g"].ref

    files.assert_holds(load(data := files.hdf5(fill)).requests[0], *snapshot)
    with pytest.raises(InputError, match=r"H: found data compressed with the HDF5 filter 32099"):
        load(data, variables="packed")


def test_npz_members_that_are_broken_or_foreign(files, snapshot):
    with zipfile.ZipFile(stream := io.BytesIO(files.npz(snapshot._asdict())), "a") as archive:
        archive.writestr("junk.npy", b"junk")
        archive.writestr("other.npy", b"junk", zipfile.ZIP_BZIP2)
        archive.writestr("__MACOSX/._H.npy", b"junk")
    assert load(stream.getvalue()).warnings[0].message == "These variables were not used: 'junk', 'other'."


def test_json_notes(files, snapshot):
    notes = '{"heights": [1, 2], "direction": "up", "a": 1, "a": 2, "place": "München", "n": %s, ' % (
        "9" * 5000
    )
    files.assert_holds(
        load(notes.encode("cp1252") + files.json(snapshot._asdict())[1:]).requests[0], *snapshot
    )


@pytest.mark.parametrize("writer", ["mat", "mat73", "json"])
def test_fields_in_cells_of_structs(files, snapshot, writer):
    write, cell = getattr(files, writer), files.cell if writer == "mat" else list
    rus = cell([{"H": H, "F": F, "g": float(g), "name": "a"} for H, F, g in zip(*snapshot, strict=True)])
    files.assert_holds(load(write({"ru": rus})).requests[0], *snapshot)

    nested = cell([{"user": cell([{"channel": column[None]} for column in H.T])} for H in snapshot.H])
    loaded = load(write({"set": nested}), axes="ru,user,_,antenna", weather="haze")
    files.assert_holds(loaded.requests[0], snapshot.H)
    with pytest.raises(InputError, match=r"H\[1\]: found nothing"):
        load(write({"ru": cell([{"H": snapshot.H[0]}, {"h": snapshot.H[1]}])}), weather="haze")


def test_a_long_list_of_structs_is_looked_into_only_for_the_field_that_is_needed(files):
    users = [{"channel": [[k + 1j, 1]], "params": {"delay": 1.0}} for k in range(300)]
    data = files.mat({"user": files.cell([*users[:-1], {"params": 0}])})
    with pytest.raises(InputError, match=r"H\[299\]: found nothing"):
        load(data)
    loaded = load(
        files.mat({"user": files.cell(users)}),
        axes="user,_,antenna",
        select={"user": 299},
        weather="haze",
        snr_db=0,
    )
    files.assert_holds(loaded.requests[0], [[[299 + 1j], [1]]])
    assert "'user.params.delay'" in loaded.warnings[1].message


def test_a_shortened_list_keeps_the_names_that_matter(files, snapshot):
    name = "campaign_2024.outdoor_route_north.second_pass.uplink_coefficients"
    clutter = {f"item_{index}": 1.0 for index in range(30)}
    data = files.npz(clutter | {name: snapshot.H, name + "_2": snapshot.H, "wieghts": 1})
    with pytest.raises(InputError, match=f"found the variables '{name}'.* and 21 more"):
        load(data)
    with pytest.raises(InputError, match="'item_29'"):
        load(data, variables="item_299")
    assert "'wieghts'" in load(data, variables=name, weather="haze").warnings[0].message


def test_a_size_that_differs_far_down_a_list_is_named(files):
    H, F = [np.ones((2, 3))] * 12, [np.ones((5, 2))] * 11 + [np.ones((5, 4))]
    with pytest.raises(InputError, match="4 RU antennas at RU 11"):
        load(files.json({"H": H, "F": F, "g": [1] * 12}), axes="ru,antenna,user")
