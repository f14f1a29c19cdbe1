"""Axis orders, stacked antennas, snapshots, and files that hold only H."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fronthaul
from fronthaul import InputError, load

pytestmark = pytest.mark.quick

H_AXES, F_AXES = ("ru", "antenna", "user"), ("ru", "cu_antenna", "antenna")
ORDERS = list(permutations(range(3)))


def codes(loaded):
    return [warning.code for warning in loaded.warnings]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(1, 4)] * 4), st.sampled_from(ORDERS), st.sampled_from(ORDERS))
def test_no_order_is_misread_silently(files, shape, h_order, f_order):
    H, F, g = fronthaul.generate(**dict(zip(["rus", "antennas", "users", "cu_antennas"], shape, strict=True)))
    data = files.npz({"H": H.transpose(h_order), "F": F.transpose(f_order), "g": g})
    axes = {"H": ",".join(H_AXES[i] for i in h_order), "F": ",".join(F_AXES[i] for i in f_order)}
    stated = load(data, axes=axes)
    files.assert_holds(stated.requests[0], H, F, g)
    assert stated.warnings == []
    try:
        loaded = load(data)
    except InputError as error:
        assert "can be read as" in str(error)  # noqa: PT017
        return
    if "axes_ambiguous" not in codes(loaded):
        files.assert_holds(loaded.requests[0], H, g=g)
        np.testing.assert_allclose(np.linalg.svdvals(loaded.requests[0].F), np.linalg.svdvals(F))


def test_the_only_order_that_fits_is_reported_in_the_result(files, snapshot):
    H, F, g = snapshot
    [result] = load(files.npz({"H": H.transpose(1, 2, 0), "F": F, "g": g})).solve()
    assert result.sum_rate_bps == fronthaul.allocate(*snapshot).sum_rate_bps
    assert "H (3×4×2) was read as antenna,user,ru" in result.warnings[0].message


def test_the_documented_order_wins_with_a_warning(files):
    snapshot = fronthaul.generate(rus=2, antennas=3, users=3)
    loaded = load(files.npz(snapshot._asdict()))
    files.assert_holds(loaded.requests[0], *snapshot)
    assert codes(loaded) == ["axes_ambiguous"]
    assert "also fit ru,user,antenna" in loaded.warnings[0].message


def test_two_readings_are_refused_with_both_named(files):
    H, F, g = fronthaul.generate(rus=2, antennas=3, users=3)
    with pytest.raises(InputError, match=r"antenna,user,ru or user,antenna,ru.*--axes"):
        load(files.npz({"H": H.transpose(1, 2, 0), "F": F, "g": g}))


def test_a_lone_matrix_is_not_taken_for_one_user(files, snapshot):
    with pytest.raises(InputError, match="can be read as"):
        load(files.npz({"H": snapshot.H[0]}), weather="haze")


@pytest.mark.parametrize(
    "options", [{"rus": 2}, {"antennas": 3}, {"antennas": [3, 3]}, {"axes": "antenna,user"}, {}]
)
def test_stacked_antennas(files, snapshot, options):
    loaded = load(files.npz(snapshot._asdict() | {"H": np.concatenate(snapshot.H)}), **options)
    files.assert_holds(loaded.requests[0], *snapshot)
    assert "axes_ambiguous" not in codes(loaded)


def test_stacked_antennas_of_unequal_rus(files, snapshot):
    H = np.concatenate(snapshot.H)
    loaded = load(files.npz({"H": H.T}), axes="user,antenna", antennas=[2, 4], weather="haze")
    files.assert_holds(loaded.requests[0], [H[:2], H[2:]])
    assert [block.shape for block in loaded.requests[0].F] == [(64, 2), (64, 4)]


def test_the_first_factor_of_a_stacked_axis_varies_slowest(files, snapshot):
    interleaved = snapshot.H.transpose(1, 0, 2).reshape(6, 4)
    loaded = load(files.npz({"H": interleaved}), axes="antenna*ru,user", rus=2, weather="haze")
    files.assert_holds(loaded.requests[0], snapshot.H)


def test_snapshots_with_links_that_vary_or_not(files, snapshot):
    H, F, g = snapshot
    scales = np.arange(1, 8)
    data = files.npz({"H": H[..., None] * scales, "F": F, "g": np.outer(scales, g)})
    loaded = load(data, axes="ru,antenna,user,snapshot", select={"snapshot": "1,4:6"})
    for request, scale in zip(loaded.requests, [2, 5, 6], strict=True):
        files.assert_holds(request, H * scale, F, g * scale)


def test_other_axes_are_selected_or_of_length_one(files, snapshot):
    data = files.npz({"H": np.stack([0 * snapshot.H, snapshot.H], axis=-1)[None, :, :, :, None]})
    options = {"axes": "_,ru,antenna,user,_,subcarrier", "weather": "haze"}
    files.assert_holds(load(data, select={"subcarrier": 1}, **options).requests[0], snapshot.H)
    with pytest.raises(InputError, match=r"--select symbol=0.*band"):
        load(data, **options | {"axes": "_,ru,antenna,user,_,symbol"})


def test_selecting_cuts_the_links_weights_and_powers_too(files, snapshot):
    H, F, g = snapshot
    fields = snapshot._asdict() | {"weights": [1, 2, 3, 4], "ru_power_dbm": [30, 31]}
    [request] = load(files.npz(fields), select={"ru": 1, "antenna": "1:", "user": [3, 0]}).requests
    files.assert_holds(request, H[1:, 1:, [3, 0]], F[1:, :, 1:], g[1:])
    assert (request.weights.tolist(), request.system.ru_power_dbm) == ([4, 1], [31])


def test_other_variable_names(files, snapshot):
    H, F, g = snapshot
    data = files.npz({"a": H.real, "b": H.imag, "rf": F, "gain": g, "g": 9.81, "solver": "sdpt3"})
    loaded = load(data, variables={"H": "a,b", "F": "rf", "g": "gain", "solver": ""})
    files.assert_holds(loaded.requests[0], H, F, g)
    assert "'g'" in loaded.warnings[0].message


def test_capacities_replace_the_links(files, snapshot):
    [request] = load(files.npz(snapshot._asdict()), rf_capacity_bps=0, fso_capacity_bps=[1e9, 2e9]).requests
    assert (request.F, request.g) == (None, None)
    assert (request.rf_capacity_bps.tolist(), request.fso_capacity_bps.tolist()) == ([0, 0], [1e9, 2e9])


def test_weather_replaces_g_and_keeps_f(files, snapshot):
    loaded = load(files.npz(snapshot._asdict()), weather="heavy fog")
    mean = fronthaul.Scenario(weather="heavy_fog").mean_fso_gain
    files.assert_holds(loaded.requests[0], snapshot.H, snapshot.F, [mean, mean])
    assert codes(loaded) == ["links_assumed"]


def test_reference_snr_sets_the_noise_and_leaves_h(files):
    data = files.npz({"H": np.full((2, 3, 4), 10j)})
    [request] = load(data, weather="haze", snr_db=15, settings={"system": {"user_power_dbm": 10}}).requests
    assert request.system.ru_noise_dbm == pytest.approx(10 + 20 - 15)
    assert request.H[0][0, 0] == 10j


def test_settings_override_the_file_field_by_field(files, snapshot):
    data = files.json(snapshot._asdict() | {"solver": {"effort": "fast", "time_limit_s": 1}})
    [request] = load(data, settings={"solver": {"time_limit_s": 2}}).requests
    assert (request.solver.effort, request.solver.time_limit_s) == ("fast", 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axes": "ru,ru,user"}, "axes.H: .*a different name"),
        ({"axes": "ru,antenna"}, "axes.H: .*size 2×3×4"),
        ({"axes": "ru,antennas,user"}, "RU antennas"),
        ({"axes": "user,antenna,ru"}, "F: found 2 RUs.*expected 4"),
        ({"rus": 7}, "H: .*stacked antennas"),
        ({"select": {"users": 0}}, "select: .*'users'"),
        ({"select": {"user": 4}}, "select.user: .*0 to 3"),
        ({"select": {"user": "0:9"}}, "select.user"),
        ({"select": {"user": "1,1"}}, "select.user"),
        ({"select": {"user": "2:2"}}, "select.user"),
        ({"select": {"snapshot": 1}}, "select.snapshot"),
        ({"variables": "h"}, "variables.H: found 'h'.*'H', 'F', 'g'"),
        ({"variables": {"g": ""}}, "neither g nor.*--weather"),
        ({"fso_capacity_bps": [1, 2, 3]}, "fso_capacity_bps: found 3 entries"),
        ({"settings": {"H": 1}}, "settings: found the field 'H'"),
        ({"whether": "haze"}, "whether: found an unknown field"),
    ],
)
def test_wrong_options_are_named(files, snapshot, options, message):
    with pytest.raises(InputError, match=message):
        load(files.npz(snapshot._asdict()), **options)


@pytest.mark.parametrize(
    ("stray", "options"),
    [
        ({"F": np.full((2, 5, 3), np.nan)}, {"rf_capacity_bps": 1e9, "fso_capacity_bps": 1e8}),
        ({"F": np.eye(64)}, {"rf_capacity_bps": 1e9, "weather": "haze"}),
        ({"g": np.ones(7)}, {"weather": "haze"}),
    ],
)
def test_an_array_that_an_option_replaces_cannot_get_the_file_refused(files, snapshot, stray, options):
    loaded = load(files.npz({"H": snapshot.H} | stray), **options)
    assert loaded == load(files.npz({"H": snapshot.H}), **options)


def test_asking_for_mmse_drops_the_files_decoding_order(files, snapshot):
    data = files.npz(snapshot._asdict() | {"decoding_order": [3, 2, 1, 0]})
    assert load(data).requests[0].decoding_order == [3, 2, 1, 0]
    assert load(data, settings={"detection": "mmse"}).requests[0].decoding_order is None
