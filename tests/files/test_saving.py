import json

import numpy as np
import pytest
from scipy.io import loadmat

import fronthaul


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
