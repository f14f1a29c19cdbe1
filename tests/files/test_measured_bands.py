"""Bands as instruments record them: with their frequencies, and with nothing on DC and the guards."""

import netCDF4
import numpy as np
import pytest

import fronthaul

H = fronthaul.generate(rus=2, antennas=2, users=3, subbands=15).H
HERTZ = 3.45e9 + 720e3 * np.arange(15)
OPTIONS = {"axes": "subcarrier,ru,antenna,user", "fso_capacity_bps": 1e9, "rf_capacity_bps": 0}


def loaded(path, **options):
    found = fronthaul.load(path, **OPTIONS | options)
    return found.requests[0], {warning.code for warning in found.warnings}


def saved(folder, **variables):
    np.savez(folder / "band.npz", **{"H": H} | variables)
    return folder / "band.npz"


@pytest.mark.parametrize(
    "listed",
    [
        {"frequencies": HERTZ},
        {"freqAxis": HERTZ},
        {"f_GHz": HERTZ[::-1, None] / 1e9},
        {"freq_hz": (HERTZ - HERTZ[7]).astype(str)},
    ],
)
def test_the_frequencies_of_a_file_give_its_bandwidth(tmp_path, listed):
    request, codes = loaded(saved(tmp_path, **listed))
    assert (request.system.rf_bandwidth_hz, codes) == (10.8e6, {"bandwidth_from_file"})


@pytest.mark.parametrize(
    "header", ["Frequency (MHz),{}", "freq_mhz,{}", "f_MHz,{}", "frequency,{}\nMHz,-,-,-,V,V"]
)
def test_so_do_a_column_and_a_coordinate(tmp_path, header):
    rows = (f"{HERTZ[i[0]] / 1e6},{i[1]},{i[2]},{i[3]},{h.real},{h.imag}\n" for i, h in np.ndenumerate(H))
    (tmp_path / "band.csv").write_text(header.format("ru,antenna,user,re,im") + "\n" + "".join(rows))
    with netCDF4.Dataset(tmp_path / "band.nc", "w") as file:
        for name, size in zip(("frequency", "ru", "antenna", "user"), H.shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("H", "f8", tuple(file.dimensions))[:] = H.real
        file.createVariable("frequency", "f8", ("frequency",))[:] = HERTZ / 1e3
        file["frequency"].units = "kHz"
    for name in ("band.csv", "band.nc"):
        assert loaded(tmp_path / name)[0].system.rf_bandwidth_hz == 10.8e6


@pytest.mark.parametrize(
    ("options", "width_hz"),
    [
        ({"subbands": 3}, 10.8e6),
        ({"subbands": 1}, 10.8e6),
        ({"select": {"subcarrier": "0:10"}, "subbands": 2}, 7.2e6),
        ({"settings": {"system": {"rf_bandwidth_hz": 5e6}}}, 5e6),
    ],
)
def test_the_bandwidth_is_that_of_the_chosen_part_unless_it_is_stated(tmp_path, options, width_hz):
    assert loaded(saved(tmp_path, frequency=HERTZ), **options)[0].system.rf_bandwidth_hz == width_hz


def test_frequencies_without_a_unit_are_not_guessed_at(tmp_path):
    request, codes = loaded(saved(tmp_path, frequency=HERTZ / 1e6))
    assert (request.system.rf_bandwidth_hz, codes) == (40e6, {"bandwidth_assumed"})


@pytest.mark.parametrize("nothing", [0, np.nan, 1e-20])
@pytest.mark.parametrize("rus", [slice(None), 0])
def test_an_empty_subcarrier_does_not_stand_for_its_subband(tmp_path, nothing, rus):
    measured = H.copy()
    measured[[0, 1, 2, 7], rus] = nothing
    request, codes = loaded(saved(tmp_path, H=measured), subbands=3)
    assert np.array_equal(request.H, H[[3, 6, 12]])
    assert not codes


def test_a_subband_with_nothing_in_it_is_named(tmp_path):
    measured = H * (np.arange(15) >= 5)[:, None, None, None]
    assert loaded(saved(tmp_path, H=measured), subbands=3)[1] == {"empty_subbands"}
