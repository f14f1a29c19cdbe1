import json
import pickle

import numpy as np
import pytest

import fronthaul
from fronthaul.contract.arrays import BINARY
from tests.library.networks import network

pytestmark = pytest.mark.quick

H, F, g = fronthaul.generate(antennas=2, users=3, cu_antennas=4)
GOOD = {"H": H, "F": F, "g": g}


def with_entry(array, value):
    changed = array.copy()
    changed[1, 0, 1] = value
    return changed


def capacities(rus, antennas, users):
    return network(antennas=[antennas] * rus, users=users) | {"F": None, "g": None}


REFUSED = [
    ({"H": H[0]}, "H: found an array of shape (2, 3)"),
    ({"H": [H[0], H[1][:, :2]]}, "H[1]: found 2 users on axis 2; expected 3"),
    ({"H": with_entry(H, np.nan)}, "H[1][0][1]: found NaN"),
    ({"F": with_entry(F, np.inf)}, "F[1][0][1]: found Infinity"),
    ({"H": {"re": [[[1, None]]], "im": [[[0, 0]]]}}, "H.re[0][0][1]: found null"),
    ({"H": {"re": [[["1"]]], "im": [[[0]]]}}, "H.re[0][0][0]: found '1'"),
    ({"H": {"re": [[[1, 2]]], "im": [[[0]]]}}, "H.im[0]: found size 1 on axis 2; expected 2"),
    ({"H": {"re": [[[1, 2], [3]]], "im": [[[0, 0], [0]]]}}, "H.re[0]: found rows of 1 and of 2"),
    ({"H": {"base64": "AAAA", "shapes": [[1, 1]]}}, "H.base64: found 3 bytes; expected 16"),
    ({"H": []}, "H: found 0 RUs"),
    ({"H": H * 1e200}, "H[0]: found a magnitude of"),
    ({"F": F[:1]}, "F: found 1 RUs on axis 0; expected 2"),
    ({"F": F.transpose(0, 2, 1)}, "F[0]: found 4 RU antennas on axis 2; expected 2"),
    ({"F": None}, "neither F nor rf_capacity_bps"),
    ({"fso_capacity_bps": [1, 1]}, "both g and fso_capacity_bps"),
    ({"g": [-60, -55]}, "g[0]: found -60; expected 0 or more: g is a linear gain, not dB"),
    ({"g": [True, 1]}, "g[0]: found true"),
    ({"g": np.array([1j, 1])}, "expected real numbers"),
    ({"g": [10**400, 1]}, "g: found a number too large"),
    ({"weights": [0, 0, 0]}, "weights: found only zeros"),
    ({"weights": [1, 1]}, "weights: found 2 entries; expected 3"),
    ({"decoding_order": [0, 1, 1]}, "each user from 0 to 2 once"),
    ({"decoding_order": [0, 1, 2], "detection": "mmse"}, "only sic"),
    ({"quantisation": "rvq"}, "quantisation: found an unknown field"),
    ({"quantization": "vq"}, "quantization: found 'vq'"),
    ({"system": {"fso_noise_variance_a2": 0}}, "found 0; expected at least 1e-60"),
    ({"include": ["receiver"] * 9}, "include: found 9 entries; expected at most 8"),
    ({"system": {"user_power_dbm": [1, 2]}}, "system.user_power_dbm: found 2 entries; expected 3"),
    ({"system": {"user_power_dbm": 1e4}}, "within ±300 dBm"),
    ({"system": {"sampling_rate_hz": 1e6}}, "system.sampling_rate_hz: found 1e+06"),
    ({"solver": {"time_limit_s": 0}}, "solver.time_limit_s: found 0"),
    ({"solver": {"method": "gss-maco"}, "quantization": "wz"}, "solver.method: found gss-maco with wz"),
    ({"alpha0": 1.5}, "alpha0: found 1.5"),
    ({"warm_start": {"alpha": [1, 0], "D": np.ones((2, 2, 2))}}, "warm_start.alpha: found 2 entries"),
    ({"warm_start": {"alpha": [1, 0, 0], "D": np.ones((2, 3, 2))}}, "warm_start.D[0]: found 3 × 2"),
    ({"warm_start": {"alpha": [1, 0, 0], "D": np.full((2, 2, 2), 1e-300)}}, "at least 1e-100 W"),
    (capacities(9, 1, 1) | {"quantization": "dsc"}, "use wz"),
    (capacities(129, 1, 1), "H: found 129 RUs"),
    (capacities(1, 1, 129), "H: found 129 users"),
    (capacities(65, 16, 1), "H: found 1040"),
]


@pytest.mark.parametrize(("change", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(fronthaul.InputError) as refusal:
        fronthaul.allocate(**GOOD | change)
    assert message in str(refusal.value)


def test_an_input_error_survives_the_trip_between_processes():
    with pytest.raises(fronthaul.InputError) as refusal:
        fronthaul.Request.parse('{"g": [NaN], "x": 1}')
    assert [fault.field for fault in pickle.loads(pickle.dumps(refusal.value)).faults] == ["H", "g[0]", "x"]


def test_names_are_accepted_in_any_case():
    result = fronthaul.allocate(H, F, g, quantization="AVQ", detection="Mmse", solver={"effort": "FAST"})
    assert (result.quantization, result.detection) == ("avq", "mmse")


@pytest.mark.parametrize("context", [None, BINARY])
def test_requests_and_results_pass_through_json_unchanged(context):
    request = fronthaul.Request.parse(network(antennas=(1, 3), include=["receiver"]))
    result = fronthaul.solve(request)
    for record in (request, result):
        again = type(record).parse(record.model_dump_json(context=context))
        assert again.model_dump_json() == record.model_dump_json()


def test_the_layout_of_an_array_in_memory_does_not_matter():
    odd = np.asfortranarray(H).astype(">c16")
    assert fronthaul.allocate(odd, list(F), tuple(g)).sum_rate_bps == fronthaul.allocate(H, F, g).sum_rate_bps


def test_changing_an_array_afterwards_does_not_change_the_request():
    mine = H.copy()
    request = fronthaul.Request.parse(GOOD | {"H": mine})
    mine[:] = 0
    assert np.array_equal(request.H, H)


def test_unit_power_channels_are_solved_with_a_warning_whose_advice_works():
    unit = H / np.sqrt(np.mean(abs(H) ** 2))
    (warning,) = fronthaul.allocate(unit, F, g).warnings
    assert warning.code == "implausible_snr"
    advised = json.loads(warning.message.split("system.ru_noise_dbm: ")[1].split()[0])
    assert advised == -4.0
    assert fronthaul.allocate(unit, F, g, system={"ru_noise_dbm": advised}).warnings == []


def test_capacities_in_megabits_get_a_warning():
    result = fronthaul.allocate(H, rf_capacity_bps=[300, 200], fso_capacity_bps=[50, 0])
    assert [warning.code for warning in result.warnings] == ["implausible_capacity"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: fronthaul.Solver(effort="quick"),
        lambda: fronthaul.System(rf_bandwidth_hz=-1),
        lambda: fronthaul.Scenario(weather="rain"),
        lambda: fronthaul.Request(H=H),
        lambda: fronthaul.generate(seed=None),
        lambda: next(fronthaul.Scenario().fading(correlation="high")),
    ],
)
def test_every_way_of_building_a_record_raises_our_own_error(call):
    with pytest.raises(fronthaul.InputError, match=r"found .*; expected"):
        call()


def test_records_compare_by_value():
    request = fronthaul.Request.parse(GOOD)
    result = fronthaul.solve(request)
    assert request == fronthaul.Request.parse(GOOD) != request.replace(g=2 * g)
    assert result == fronthaul.Result.parse(result.model_dump_json()) != request
    assert len({fronthaul.System(), fronthaul.System()}) == 1


@pytest.mark.parametrize(
    ("change", "setting", "value"),
    [({"F": F / abs(F)}, "cu_noise_dbm", 13.0), ({"g": [1, 1]}, "fso_noise_variance_a2", 1e-4)],
)
def test_normalized_links_get_a_warning_that_its_own_advice_ends(change, setting, value):
    [warning] = fronthaul.allocate(**GOOD | change).warnings
    assert warning.code == "implausible_snr"
    assert f"system.{setting}" in warning.message
    assert fronthaul.allocate(**GOOD | change, system={setting: value}).warnings == []
