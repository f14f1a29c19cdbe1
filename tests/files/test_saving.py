import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import fronthaul

pytestmark = pytest.mark.quick

#: The result for `request_` with rvq, as commit f4b3870 saved it.
RELEASED = Path(__file__).parent / "released" / "result"


@pytest.fixture(scope="module")
def request_(snapshot):
    H, F, g = snapshot
    unequal = {"H": [H[0, :1], H[1]], "F": [F[0, :, :1], F[1]], "g": g}
    settings = {"quantization": "dsc", "system": {"user_power_dbm": 10}, "include": ["quantizers"]}
    return fronthaul.Request.parse(unequal | settings | {"decoding_order": [3, 2, 1, 0]})


@pytest.fixture(scope="module")
def result(request_):
    return fronthaul.solve(request_.replace(quantization="rvq"))


@pytest.mark.parametrize("suffix", [".json", ".npz", ".MAT"])
def test_a_saved_request_loads_unchanged(tmp_path, request_, suffix):
    fronthaul.save(path := tmp_path / f"request{suffix}", request_)
    loaded = fronthaul.load(path)
    assert loaded.requests[0].model_dump() == request_.model_dump()
    assert loaded.warnings == []


def test_json_is_the_result_object(tmp_path, result):
    fronthaul.save(path := tmp_path / "result.json", result)
    assert json.loads(path.read_text(encoding="utf-8")) == result.model_dump(mode="json")


def test_npz_needs_no_pickle(tmp_path, result):
    fronthaul.save(path := tmp_path / "result.npz", result)
    saved = dict(np.load(path, allow_pickle=False))
    np.testing.assert_array_equal(saved["D.1"], result.D[1])
    assert (saved["sum_rate_bps"], saved["solver.method"]) == (result.sum_rate_bps, "joint")


def test_mat_has_cells_and_structs(tmp_path, result):
    warned = result.replace(warnings=[{"code": "a", "message": "κ × 2"}, {"code": "bb", "message": "m"}])
    fronthaul.save(path := tmp_path / "result.mat", warned)
    saved = loadmat(path, simplify_cells=True)
    np.testing.assert_array_equal(saved["D"][1], result.D[1])
    assert saved["bounds"]["gap"] == result.bounds.gap
    assert list(saved["warnings"]["message"]) == ["κ × 2", "m"]


@pytest.mark.parametrize(("suffix", "read"), [(".npz", np.load), (".mat", loadmat)])
def test_a_list_gains_a_first_axis(tmp_path, result, suffix, read):
    fronthaul.save(path := tmp_path / f"results{suffix}", [result] * 5)
    np.testing.assert_array_equal(dict(read(path))["alpha"], [result.alpha] * 5)


def test_an_unknown_extension_writes_nothing(tmp_path, result):
    with pytest.raises(fronthaul.InputError, match=r"\.json, \.npz, \.mat"):
        fronthaul.save(tmp_path / "result.xlsx", result)
    assert not list(tmp_path.iterdir())


SUFFIXES = [".json", ".npz", ".mat"]


@pytest.fixture(scope="module")
def results(request_, result):
    trace = [{"alpha0": 0.5, "weighted_sum_rate_bps": 1.0, "inner_iterations": 3}]
    smallest = fronthaul.allocate(*fronthaul.generate(rus=1, antennas=1, users=1), include=["receiver"])
    return [
        result,
        result.replace(warnings=[{"code": "a", "message": "κ × 2"}], decoding_order=None),
        result.replace(solver=result.solver.replace(trace=trace)),
        smallest.replace(solver=result.solver.replace(trace=trace * 2)),
    ]


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_results_are_loaded_back_whole(tmp_path, results, suffix):
    for saved in [*results, *([one] for one in results), results[:3], [results[3]] * 2, [None, *results]]:
        fronthaul.save(path := tmp_path / f"saved{suffix}", saved)
        assert fronthaul.load_result(path) == saved


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_saved_request_keeps_its_warm_start(tmp_path, request_, result, suffix):
    warm = request_.replace(quantization="rvq", warm_start=result)
    fronthaul.save(path := tmp_path / f"warm{suffix}", warm)
    assert fronthaul.load(path).requests == [warm]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_the_first_release_saved_is_a_warm_start(request_, suffix):
    earlier = fronthaul.load_result(RELEASED.with_suffix(suffix))
    written = json.loads(RELEASED.with_suffix(".json").read_bytes())
    assert earlier == fronthaul.Result.parse(written)
    again = fronthaul.solve(
        request_.replace(quantization="rvq", warm_start=earlier, solver={"time_limit_s": 1e-9})
    )
    assert again.sum_rate_bps >= written["sum_rate_bps"] * (1 - 1e-6)


@pytest.mark.parametrize("records", [3, np.eye(2), {"alpha": [1]}, "result"])
def test_what_is_no_record_is_refused(tmp_path, records):
    with pytest.raises(fronthaul.InputError, match="records: found a"):
        fronthaul.save(tmp_path / "result.json", records)
