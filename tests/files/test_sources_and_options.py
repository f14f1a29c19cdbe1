import csv
import gzip
import io
import json

import numpy as np
import pytest

import fronthaul
from fronthaul.plots import plot_allocation, plot_study

H = fronthaul.generate(rus=2, antennas=2, users=3).H
OPTIONS = {"axes": "ru,antenna,user", "fso_capacity_bps": 1e9, "rf_capacity_bps": 0}


@pytest.fixture
def path(tmp_path):
    np.save(tmp_path / "H.npy", H)
    return tmp_path / "H.npy"


def test_open_files_are_read(path):
    text = json.dumps({"H": {"re": H.real.tolist(), "im": H.imag.tolist()}})
    with path.open("rb") as file, gzip.open(io.BytesIO(gzip.compress(path.read_bytes()))) as packed:
        for source in (file, packed, io.StringIO(text), bytearray(path.read_bytes())):
            assert np.array_equal(fronthaul.load(source, **OPTIONS).requests[0].H, H)


def test_a_source_that_cannot_be_read_is_refused(path):
    with path.open("rb") as closed:
        pass
    with path.open(encoding="utf-8") as as_text, path.open("rb") as large:
        for source, more in ((closed, {}), (as_text, {}), (H, {}), (None, {}), (large, {"max_bytes": 100})):
            with pytest.raises(fronthaul.InputError, match=r"^file: "):
                fronthaul.load(source, **OPTIONS, **more)


@pytest.mark.parametrize(
    "idle",
    [
        {"decimal": ","},
        {"seed": 3},
        {"weather": "haze"},
        {"snr_db": 20, "settings": {"system": {"ru_noise_dbm": -90}}},
    ],
)
def test_an_option_that_matches_nothing_says_so(path, idle):
    assert "unused_option" in [warning.code for warning in fronthaul.load(path, **OPTIONS | idle).warnings]


def test_many_small_matrices_count_against_the_size_limit(tmp_path):
    np.savez_compressed(tmp_path / "many.npz", H=np.ones((64, 128, 1, 1), np.int8))
    options = OPTIONS | {"axes": "snapshot,ru,antenna,user", "max_bytes": 2**20}
    with pytest.raises(fronthaul.InputError, match="64 snapshots"):
        fronthaul.load(tmp_path / "many.npz", **options)


def test_results_are_saved_as_rows_and_requests_are_not(path, tmp_path):
    loaded = fronthaul.load(path, **OPTIONS)
    [result] = loaded.solve()
    fronthaul.save(tmp_path / "saved.csv", result)
    result.to_csv(tmp_path / "rows.csv")
    assert (tmp_path / "saved.csv").read_text() == (tmp_path / "rows.csv").read_text()
    fronthaul.save(tmp_path / "list.csv", [result, None, result])
    rows = csv.DictReader((tmp_path / "list.csv").read_text().splitlines())
    assert {row["snapshot"] for row in rows} == {"0", "2"}
    with pytest.raises(fronthaul.InputError, match="only results and studies"):
        fronthaul.save(tmp_path / "request.csv", loaded.requests)


@pytest.mark.parametrize("member", ['"\\ud800": 1', '"system": {"\\ud800": 1}', '"objective": "\\ud800"'])
def test_half_a_surrogate_pair_can_be_listed(member):
    listing = fronthaul.inspect(b'{"H": [[[1e-5]]], %s}' % member.encode(), weather="haze")
    assert "ud800" in listing.model_dump_json()


def test_a_title_keeps_no_control_character(path):
    [result] = fronthaul.load(path, **OPTIONS).solve()
    assert plot_allocation(result, title="a\x1b[31mb").get_suptitle() == r"a\x1b[31mb"
    record = fronthaul.load_weather(b"station,visibility_m\n" + b"a\x1b[31mb,9000\n" * 3, step_s=3600)
    figure = plot_study(fronthaul.studies.availability(record, 1e8, blocks=2, solver={"effort": "fast"}))
    assert figure.axes[0].get_title().startswith(r"a\x1b[31mb")
