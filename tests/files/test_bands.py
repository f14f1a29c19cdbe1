"""Bands, and the other fields of a real radio, in files."""

import numpy as np
import pytest
from scipy.io import loadmat

import fronthaul
from fronthaul import InputError, load
from fronthaul.contract.arrays import BINARY

pytestmark = [pytest.mark.quick, pytest.mark.usefixtures("in_process")]
BAND = 1e-5 * np.random.default_rng(0).normal(size=(12, 2, 3, 4, 2)).view(complex)[..., 0]
UNEQUAL = [[subband[0, :1], subband[1]] for subband in BAND[:3]]
LINKS = {"rf_capacity_bps": [2e8, 2e8], "fso_capacity_bps": [1e8, 1e8]}
SUFFIXES = [".json", ".npz", ".mat"]


def assert_band(request, expected):
    assert request.subbands == len(expected)
    np.testing.assert_equal([list(subband) for subband in request.H], [list(subband) for subband in expected])


@pytest.mark.parametrize("name", ["subband", "subcarrier"])
@pytest.mark.parametrize(
    ("options", "taken"),
    [
        ({}, range(12)),
        ({"subbands": 4}, [1, 4, 7, 10]),
        ({"select": {"subcarrier": "6:"}, "subbands": 2}, [7, 10]),
        ({"select": {"subband": "::5"}}, [0, 5, 10]),
    ],
)
def test_an_axis_of_frequencies_is_one_band(files, name, options, taken):
    loaded = load(
        files.npz({"H": np.moveaxis(BAND, 0, -1)}), axes=f"ru,antenna,user,{name}", **options, **LINKS
    )
    [request] = loaded.requests
    assert_band(request, BAND[list(taken)])
    assert loaded.warnings == []


@pytest.mark.parametrize("stated", [{"H_axes": "frequency,ru,antenna,user"}, {"subbands": 12}])
def test_a_file_that_says_it_is_a_band(files, stated):
    data = files.mat({"H": BAND} | stated)
    assert_band(load(data, **LINKS).requests[0], BAND)
    assert_band(load(data, subbands=3, **LINKS).requests[0], BAND[[2, 6, 10]])
    [flat] = load(data, select={"subcarrier": 5}, **LINKS).requests
    assert flat.subbands is None
    files.assert_holds(flat, BAND[5])


def test_four_axes_are_a_band_only_if_something_says_so(files):
    data = files.npz({"H": BAND})
    with pytest.raises(InputError, match="subband,ru,antenna,user"):
        load(data, **LINKS)
    assert_band(load(data, subbands=12, **LINKS).requests[0], BAND)
    with pytest.raises(InputError, match="subbands: found 13; expected at most 12"):
        load(data, subbands=13, **LINKS)
    with pytest.raises(InputError, match="subbands: found 5; expected 12"):
        load(files.npz({"H": BAND, "subbands": 5}), **LINKS)


def test_too_many_subcarriers_are_offered_as_fewer_subbands(files):
    with pytest.raises(InputError, match=r"5000 subbands.*--subbands"):
        load(files.npz({"H": np.ones((2, 5000))}), axes="ru,subcarrier", **LINKS)


def test_a_leftover_count_of_subbands_does_not_make_a_band(files):
    loaded = load(files.npz({"H": BAND[0], "subbands": 3}), **LINKS)
    files.assert_holds(loaded.requests[0], BAND[0])
    assert "'subbands' was not used" in loaded.warnings[0].message


def test_snapshots_of_a_band_in_a_table():
    H = np.stack([BAND[:2], BAND[2:4]])
    rows = [f"{t},{b - 1},{m},{n},{k},{z}" for (t, b, m, n, k), z in np.ndenumerate(H)]
    loaded = load("\n".join(["snapshot,subcarrier,ru,antenna,user,H", *rows]).encode(), **LINKS)
    for request, expected in zip(loaded.requests, H, strict=True):
        assert_band(request, expected)


def test_selecting_cuts_the_error_variance_floors_and_noise(files):
    variance = 1e-12 * np.arange(8.0).reshape(2, 4)
    fields = {"H_error_variance": variance.T, "min_rates_bps": [1, 2, 3, 4], "ru_noise_dbm": [-90, -80]}
    fields |= {
        "power_control": 1.0,
        "objective": "max_min",
        "codec": {"name": "bfp", "widths": 9, "most_streams": 2},
    }
    data = files.mat({"H": BAND, "H_axes": "subband,ru,antenna,user", **fields, **LINKS})
    [request] = load(data, select={"ru": 1, "user": [3, 0]}).requests
    assert request.H_error_variance.tolist() == variance[1:, [3, 0]].tolist()
    assert (request.min_rates_bps, request.system.ru_noise_dbm) == ([4, 1], [-80])
    assert (request.power_control, request.codec.widths, request.codec.most_streams) == (True, [9], 2)


KINDS = {
    "band": {"H": BAND[:3], "subbands": 3, "H_error_variance": np.full((2, 4), 1e-12), "omit": ["D"]},
    "band of one": {"H": BAND[:1], "subbands": 1},
    "unequal RUs": {"H": UNEQUAL, "subbands": 3, "power_control": True, "min_rates_bps": 1e6},
    "codec": {"H": UNEQUAL[0], "codec": {"name": "bfp", "widths": [9]}},
    "codec on a band": {"H": BAND[:2], "subbands": 2, "codec": {"name": "bfp", "widths": [4, 9]}},
    "codec on unequal RUs": {"H": UNEQUAL, "subbands": 3, "codec": {"name": "bfp", "widths": [4, 9]}},
}


@pytest.fixture(scope="module")
def solved():
    more = LINKS | {"include": ["quantizers", "receiver"], "solver": {"effort": "fast"}}
    requests = [fronthaul.Request.parse(fields | more) for fields in KINDS.values()]
    return [(request, fronthaul.solve(request)) for request in requests]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=KINDS)
def test_requests_and_results_are_saved_and_loaded_whole(tmp_path, solved, kind, suffix):
    (request, result), path = solved[kind], tmp_path / f"saved{suffix}"
    for saved in (result, [result], [result, None, solved[kind - 1][1]], [result] * 2):
        fronthaul.save(path, saved)
        assert fronthaul.load_result(path) == saved
    warm = request if result.D is None else request.replace(warm_start=result)
    fronthaul.save(path, warm)
    assert load(path) == fronthaul.Loaded([warm], [])
    assert load(warm.model_dump_json(context=BINARY).encode()) == fronthaul.Loaded([warm], [])


def test_a_band_in_matlab_has_its_subbands_first(tmp_path, solved):
    fronthaul.save(path := tmp_path / "result.mat", result := solved[4][1])
    saved = loadmat(path, simplify_cells=True)
    np.testing.assert_array_equal(saved["D"][1, 0], result.D[1][0])
    assert saved["quantizers"]["widths"].tolist() == result.quantizers.widths
