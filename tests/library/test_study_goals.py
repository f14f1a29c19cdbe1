"""Studies on a band, and with goals, power control and a codec."""

import numpy as np
import pytest

import fronthaul
from fronthaul import studies
from fronthaul.studies import STUDIES

SMALL = {"antennas": 2, "users": 2, "cu_antennas": 2, "weather": "heavy_fog"}
FAST = {"solver": {"effort": "fast"}}
H, F, g = fronthaul.generate(seed=1, subbands=3, **SMALL)
BAND = {"H": H * [1, 0.2], "F": F, "g": g, "subbands": 3, **FAST}
CODEC = {"name": "bfp", "widths": [4, 8]}
SWEEP = {"parameter": "user_power_dbm", "values": [0, 16], "scenario": SMALL, "blocks": 3, **FAST}


@pytest.mark.parametrize(
    "goal",
    [{"objective": "max_min", "detection": "mmse"}, {"objective": "proportional_fair", "codec": CODEC}],
)
def test_a_curve_reports_the_objective_that_was_asked_for(goal):
    result = studies.alpha_curve(**BAND, **goal, points=5)
    [curve] = result.curves
    assert curve.objective_bps[2] == fronthaul.allocate(**BAND, **goal, alpha0=0.5).objective_bps
    assert curve.optimum.objective_bps == max(
        *curve.objective_bps, fronthaul.allocate(**BAND, **goal).objective_bps
    )
    assert [row["objective_bps"] for row in result.rows()][:-1] == curve.objective_bps.tolist()


def test_a_curves_optimum_meets_the_floors_before_it_gains_rate():
    study = STUDIES["alpha-curve"].parse(BAND | {"min_rates_bps": 1e6, "points": 2})
    kept = [
        [0.6, 8e6, 4e6, 4e6, True, 1.0],
        [0.0, 0.0, 0.0, 0.0, False, 0.0],
        [1.0, 2e7, 1e7, 1e7, False, 0.9],
    ]
    assert study.combine([{"kept": kept, "warnings": {}}]).curves[0].optimum.alpha0 == 0.6


def test_a_curve_marks_missed_floors_and_warns_only_if_its_optimum_misses_them():
    met, missed = (studies.alpha_curve(**BAND, min_rates_bps=floor, points=3) for floor in (1e7, 1e12))
    assert met.curves[0].min_rates_met[:2] == [False, True]
    assert (met.curves[0].optimum.min_rates_met, met.warnings) == (True, [])
    assert [notice.code for notice in missed.warnings] == ["min_rates_not_met"]


def test_a_curve_cannot_win_by_cutting_off_the_weakest_user():
    apart = np.array([[[1e-4, 0]], [[0, 1e-6]]])
    links = {"rf_capacity_bps": [0, 1e8], "fso_capacity_bps": [1e9, 0]}
    [curve] = studies.alpha_curve(apart, **links, objective="max_min", points=3, **FAST).curves
    assert curve.objective_bps[-1] == 0
    assert curve.optimum.alpha0 < 1


def test_a_max_min_region_has_rates_in_the_ratio_of_the_weights():
    goal = {"objective": "max_min", "power_control": True, "H_error_variance": 1e-11}
    result = studies.rate_region(**BAND, **goal, weight_vectors=[[1, 1], [3, 1]])
    for point in result.regions[0].points:
        direct = fronthaul.allocate(**BAND, **goal, weights=point.weights)
        assert point.rates_bps / point.rates_bps.sum() == pytest.approx(point.weights, abs=0.01)
        assert point.decoding_order == direct.decoding_order
        assert point.user_power_w == pytest.approx(direct.user_power_w)
        reach = max(result.virtual_mac.boundary_bps @ point.weights)
        assert reach == pytest.approx(direct.bounds.virtual_mac_bps)


def test_a_sweep_gives_the_statistics_of_the_objective_and_the_floors():
    goal = {"objective": "proportional_fair", "min_rates_bps": 4e7, "power_control": True, "subbands": 2}
    result = studies.sweep(**SWEEP, **goal, schemes=["rvq-mmse", "rvq-sic"])
    draws = [fronthaul.generate(seed=block, subbands=2, **SMALL) for block in range(3)]
    mmse, sic = (
        [fronthaul.allocate(*d, **goal, **FAST, detection=way) for d in draws] for way in ("mmse", "sic")
    )
    assert result.series[1].objective_bps.mean[1] == pytest.approx(np.mean([r.objective_bps for r in sic]))
    assert result.series[0].min_rates_met.mean[1] == np.mean([r.min_rates_met for r in mmse])
    gains = [high.objective_bps - low.objective_bps for low, high in zip(mmse, sic, strict=True)]
    assert result.rows()[3]["objective_gain_over_rvq_mmse_bps"] == pytest.approx(np.mean(gains))


@pytest.mark.parametrize("name", ["alpha-curve", "rate-region", "sweep"])
@pytest.mark.parametrize(
    ("scheme", "feature"),
    [
        ("dsc-sic", {"subbands": 3}),
        ("dsc-sic", {"objective": "max_min"}),
        ("dsc-sic", {"min_rates_bps": 1e6}),
        ("dsc-sic", {"power_control": True}),
        ("wz-sic", {"codec": CODEC}),
    ],
)
def test_a_scheme_that_cannot_serve_a_feature_is_refused_before_any_work(name, scheme, feature):
    body = SWEEP if name == "sweep" else {"H": H if "subbands" in feature else H[0], "F": F, "g": g}
    with pytest.raises(fronthaul.InputError, match=f"^schemes: found {scheme[:-4]} with .*rvq"):
        STUDIES[name].parse(body | feature | {"schemes": ["rvq-sic", scheme]})


def test_compare_leaves_such_a_scheme_out_with_the_reason():
    result = studies.compare(**BAND, objective="max_min", schemes=["dsc-sic", "rvq-sic"])
    refused, served = result.rows()
    assert "dsc with 3 subbands" in refused["refused"]
    assert served["objective_bps"] == result.entries[1].result.objective_bps


@pytest.mark.parametrize("name", ["alpha-curve", "rate-region", "sweep"])
def test_parts_that_the_release_stored_are_still_combined(name):
    study = STUDIES[name].parse(
        SWEEP if name == "sweep" else {"H": H[0], "F": F, "g": g, "points": 3, **FAST}
    )
    part = study.run_part(0)
    released = part | {"kept": [row[: 2 if name == "rate-region" else 3] for row in part["kept"]]}
    assert study.combine([released]).rows() == study.combine([part]).rows()
