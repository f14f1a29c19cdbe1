import csv
import json
import subprocess
import sys

import numpy as np
import pytest

import fronthaul
from fronthaul import studies
from fronthaul.studies import STUDIES, base
from fronthaul.studies.results import Entry

SMALL = {"rus": 2, "antennas": 2, "users": 2, "cu_antennas": 2, "weather": "heavy_fog"}
FAST = {"effort": "fast"}
SNAPSHOT = fronthaul.generate(seed=1, **SMALL)
BODY = {**SNAPSHOT._asdict(), "solver": FAST}
SWEEP = {"parameter": "user_power_dbm", "values": [0, 10], "scenario": SMALL, "blocks": 4, "solver": FAST}
BODIES = {
    "alpha-curve": BODY | {"points": 5},
    "rate-region": BODY | {"points": 5},
    "sweep": SWEEP | {"schemes": ["rvq-mmse", "rvq-sic"]},
    "compare": BODY | {"schemes": ["avq-mmse", "rvq-mmse", "rvq-sic"]},
    "availability": {
        "record": {"visibility_m": [9000, 300, None, 200]},
        "target_bps": 1e8,
        "channels": SNAPSHOT,
        "blocks": 3,
        "solver": FAST,
    },
}
BODIES["least-cable"] = {"H": SNAPSHOT.H, "solver": FAST}
BODIES["least-backup"] = BODIES["availability"] | {"availability": 0.9, "blocks": 2}


def untimed(result):
    return [{name: value for name, value in row.items() if name != "time_s"} for row in studies.rows(result)]


def test_the_public_names_are_fixed():
    assert set(studies.__all__) == {
        *("STUDIES", "Study", "alpha_curve", "rate_region", "sweep", "compare", "rows", "write_csv"),
        *("AlphaCurveResult", "RateRegionResult", "SweepResult", "CompareResult"),
        *("availability", "AvailabilityResult"),
        *("least_cable", "LeastCableResult", "least_backup", "LeastBackupResult"),
    }
    assert set(STUDIES) == set(BODIES)


def test_importing_and_parsing_load_no_heavy_package():
    script = (
        "import sys; from fronthaul.studies import STUDIES;"
        f"assert STUDIES['sweep'].parse({SWEEP!r}).parts;"
        "print([name for name in ('numba', 'cvxpy', 'matplotlib') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("name", BODIES)
def test_parts_sent_as_json_and_run_backwards_give_the_same_result(name, monkeypatch):
    whole = STUDIES[name].parse(BODIES[name])
    expected = whole.combine([whole.run_part(index) for index in range(whole.parts)])

    monkeypatch.setattr(base, "PART_S", 2.5 * base.PART_S / whole._solves_per_part)
    cut = STUDIES[name].parse(whole.model_dump_json())
    assert cut.parts > whole.parts or whole.solves == 1
    sent = [json.dumps(cut.run_part(index)) for index in reversed(range(cut.parts))]
    result = cut.combine([json.loads(part) for part in reversed(sent)])
    assert untimed(cut.result_type.parse(result.model_dump_json())) == untimed(expected)


def test_a_pool_of_processes_gives_the_same_result():
    body = SWEEP | {"blocks": 300}
    assert STUDIES["sweep"].parse(body).parts > 1
    assert untimed(studies.sweep(**body, workers=2)) == untimed(studies.sweep(**body))


def test_progress_rises_to_one():
    seen = []
    studies.alpha_curve(*SNAPSHOT, points=4, solver=FAST, progress=lambda step: seen.append(step.fraction))
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] == 1


def test_a_study_can_be_cancelled_halfway():
    seen = [fronthaul.Progress(0, "")]
    with pytest.raises(fronthaul.CancelledError):
        studies.alpha_curve(*SNAPSHOT, progress=seen.append, cancelled=lambda: seen[-1].fraction > 0.3)
    assert seen[-1].fraction < 0.5


def test_an_alpha_curve_runs_from_nothing_to_fso_only_under_its_optimum():
    result = studies.alpha_curve(*SNAPSHOT, points=5, schemes=["AVQ-MMSE", "rvq-sic"], solver=FAST)
    assert result.alpha0.tolist() == [0, 0.25, 0.5, 0.75, 1]
    curve = result.curves[1]
    assert curve.sum_rate_bps[0] == 0
    assert curve.sum_rate_bps[-1] == fronthaul.allocate(*SNAPSHOT, alpha0=1, solver=FAST).sum_rate_bps
    assert curve.optimum.sum_rate_bps >= curve.sum_rate_bps.max() > result.curves[0].sum_rate_bps.max()


def test_an_rf_only_curve_is_not_said_to_lack_fronthaul():
    result = studies.alpha_curve(SNAPSHOT.H, SNAPSHOT.F, fso_capacity_bps=[0, 0], points=3, solver=FAST)
    assert result.curves[0].sum_rate_bps[1] > 0
    assert result.warnings == []


def test_the_virtual_mac_is_the_textbook_pentagon():
    system = {"user_power_dbm": 0, "ru_noise_dbm": 0, "rf_bandwidth_hz": 1e6}
    links = {"rf_capacity_bps": [1e6], "fso_capacity_bps": [1e6]}
    result = studies.rate_region([[[3**0.5, 2]]], **links, system=system, points=2, solver=FAST)
    second = np.log2(5)
    expected = [[0, second], [3 - second, second], [2, 1], [2, 0]]
    assert np.array(result.virtual_mac.boundary_bps) / 1e6 == pytest.approx(np.array(expected))


def test_a_two_user_region_has_both_orders_and_lies_inside_the_virtual_mac():
    result = studies.rate_region(*SNAPSHOT, points=4, schemes=["rvq-mmse", "rvq-sic"], solver=FAST)
    mmse, sic = result.regions
    assert [p.decoding_order for p in sic.points if p.weights[0] == 0.5] == [[0, 1], [1, 0]]
    assert all(p.decoding_order is None for p in mmse.points)
    directions = np.array([[np.cos(angle), np.sin(angle)] for angle in np.linspace(0, np.pi / 2, 50)]).T
    outer = (result.virtual_mac.boundary_bps @ directions).max(axis=0)
    for region in result.regions:
        reach = (region.boundary_bps @ directions).max(axis=0)
        assert reach == pytest.approx(([p.rates_bps for p in region.points] @ directions).max(axis=0))
        assert (reach < outer).all()
        assert region.boundary_bps[0][0] == region.boundary_bps[-1][1] == 0


def test_more_users_get_the_rates_of_each_weight_vector():
    snapshot = fronthaul.generate(**SMALL | {"users": 3})
    result = studies.rate_region(*snapshot, weight_vectors=np.array([[1, 1, 1], [4, 0, 1]]), solver=FAST)
    point, direct = result.regions[0].points[1], fronthaul.allocate(*snapshot, weights=[4, 0, 1], solver=FAST)
    assert point.weights @ point.rates_bps == pytest.approx(direct.weighted_sum_rate_bps, rel=1e-4)
    assert point.decoding_order == [1, 2, 0]
    assert point.weights @ result.virtual_mac.points[1].rates_bps == pytest.approx(
        direct.bounds.virtual_mac_bps
    )
    assert result.regions[0].boundary_bps is None


def test_a_sweep_gives_the_statistics_of_plain_solves():
    schemes = ["rvq-mmse", "rvq-sic"]
    result = studies.sweep("weather", ["haze", 0.08], scenario=SMALL, schemes=schemes, blocks=5, solver=FAST)

    def rates(weather, detection):
        draws = [fronthaul.generate(seed=block, **SMALL | {"weather": weather}) for block in range(5)]
        return np.array(
            [fronthaul.allocate(*d, detection=detection, solver=FAST).sum_rate_bps for d in draws]
        )

    assert result.values.tolist() == [0.0042, 0.08]
    sic = rates(0.08, "sic")
    for estimate, samples in [
        (result.series[1].sum_rate_bps, sic),
        (result.series[1].change_bps, sic - rates("haze", "sic")),
        (result.gains[0].sum_rate_bps, sic - rates(0.08, "mmse")),
    ]:
        assert estimate.mean[1] == pytest.approx(samples.mean())
        assert estimate.standard_error[1] == pytest.approx(samples.std(ddof=1) / 5**0.5)


def test_a_swept_size_keeps_its_fading():
    clear = SMALL | {"weather": "clear", "rus": 1, "users": 1}
    series = studies.sweep("antennas", [7, 8], scenario=clear, blocks=12, solver=FAST).series[0]
    assert series.change_bps.mean[1] > 0
    assert series.change_bps.standard_error[1] < series.sum_rate_bps.standard_error[1] / 2


def test_another_seed_gives_other_blocks():
    first, second = (studies.sweep(**SWEEP, seed=seed).series[0].sum_rate_bps.mean for seed in (0, 1))
    assert (first != second).all()


def test_compare_covers_all_eight_schemes_and_passes_on_their_warnings():
    result = studies.compare(*SNAPSHOT, solver=FAST, decoding_order=[1, 0], include=["quantizers"])
    assert [f"{e.result.quantization}-{e.result.detection}" for e in result.entries] == [
        f"{quantization}-{detection}"
        for quantization in ("avq", "rvq", "wz", "dsc")
        for detection in ("mmse", "sic")
    ]
    assert result.entries[3].result.decoding_order == [1, 0]
    assert result.entries[3].result.quantizers is not None
    assert [notice.code for notice in result.warnings] == ["dsc_not_realizable"]


def test_compare_reports_a_scheme_that_cannot_be_served():
    snapshot = fronthaul.generate(**SMALL | {"rus": 9, "antennas": 1})
    refused, served = studies.compare(*snapshot, schemes=["dsc-sic", "rvq-sic"], solver=FAST).entries
    assert refused.result is None
    assert "use wz" in refused.refused
    assert served.refused is None
    assert served.result.sum_rate_bps > 0


def test_solves_that_were_cut_short_are_reported():
    result = studies.alpha_curve(*SNAPSHOT, points=3, solver={"time_limit_s": 1e-9})
    assert [notice.code for notice in result.warnings] == ["time_limit"]


@pytest.mark.parametrize(
    ("name", "changes", "field"),
    [
        ("alpha-curve", {"points": 1}, "points"),
        ("alpha-curve", {"alpha0": 0.5}, "alpha0"),
        ("alpha-curve", {"g": [1e-6]}, "g"),
        ("alpha-curve", {"schemes": ["rvq"]}, "schemes[0]"),
        ("alpha-curve", {"schemes": ["rvq-sic", "RVQ-SIC"]}, "schemes[1]"),
        ("alpha-curve", {"schemes": ["wz-sic"], "solver": {"method": "gss-aco"}}, "solver.method"),
        ("compare", {"schemes": ["wz-sic"], "solver": {"method": "gss-aco"}}, "solver.method"),
        ("compare", {"schemes": []}, "schemes"),
        ("rate-region", {"H": np.full((2, 2, 3), 1e-5)}, "weight_vectors"),
        ("rate-region", {"weight_vectors": [[1, 1], [1, 1, 1]]}, "weight_vectors[1]"),
        ("rate-region", {"weight_vectors": [[1, -1]]}, "weight_vectors[0][1]"),
        ("rate-region", {"weight_vectors": [[0, 0]]}, "weight_vectors[0]"),
        ("sweep", {"parameter": "power"}, "parameter"),
        ("sweep", {"values": [0, "haze"]}, "values[1]"),
        ("sweep", {"values": [0, float("nan")]}, "values[1]"),
        ("sweep", {"values": [10**400]}, "values[0]"),
        ("sweep", {"parameter": "antennas", "values": [2, 2.5]}, "values[1]"),
        ("sweep", {"parameter": "users", "values": [2, 3], "weights": [1, 2]}, "weights"),
        ("sweep", {"parameter": "rus", "values": [2, 9], "schemes": ["dsc-sic"]}, "schemes"),
        ("sweep", {"scenario": {"rus": 128, "antennas": 128}}, "scenario"),
        ("sweep", {"system": {"ru_noise_dbm": -300}}, "scenario"),
        ("sweep", {"blocks": 1}, "blocks"),
        ("sweep", {"blocks": 100_000}, "blocks"),
        ("sweep", {"blocks": 2_000, "solver": {"method": "gss-maco"}}, "blocks"),
        ("sweep", {"seed": -1}, "seed"),
    ],
)
def test_what_could_not_run_is_refused_by_name(name, changes, field):
    with pytest.raises(fronthaul.InputError) as refusal:
        STUDIES[name].parse(BODIES[name] | changes)
    assert refusal.value.faults[0].field == field


def test_a_missing_part_or_no_worker_is_refused():
    study = STUDIES["sweep"].parse(SWEEP)
    with pytest.raises(fronthaul.InputError, match="index"):
        study.run_part(study.parts)
    with pytest.raises(fronthaul.InputError, match="parts"):
        study.combine([])
    with pytest.raises(fronthaul.InputError, match="workers"):
        studies.sweep(**SWEEP, workers=0)


def written(result, folder):
    studies.write_csv(result, folder / "table.csv")
    return list(csv.DictReader((folder / "table.csv").read_text(encoding="utf-8").splitlines()))


def test_csv_keeps_numbers_exact(tmp_path):
    result = studies.sweep(**BODIES["sweep"] | {"values": [-10, 10]})
    row = written(result, tmp_path)[2]
    assert (row["scheme"], float(row["system.user_power_dbm"])) == ("rvq-sic", -10)
    assert float(row["gain_over_rvq_mmse_bps_se"]) == result.gains[0].sum_rate_bps.standard_error[0]


def test_csv_keeps_text_as_text(tmp_path):
    result = studies.CompareResult(entries=[Entry(scheme="=1+1", result=None, refused='a, "b"')], warnings=[])
    assert written(result, tmp_path) == [{"scheme": "'=1+1", "refused": 'a, "b"'}]


@pytest.mark.parametrize(
    ("parameter", "values", "idle", "useful", "remedy"),
    [
        ("delay_spread_s", [1e-8, 1e-6], {}, {"subbands": 2}, "subbands too"),
        ("access_distance_m", [50, 200], {"layout": {}}, {}, "layout.side_m"),
    ],
)
def test_a_sweep_that_would_change_nothing_is_refused(parameter, values, idle, useful, remedy):
    small = {"antennas": 2, "users": 2}
    with pytest.raises(fronthaul.InputError, match=remedy):
        studies.sweep(parameter, values, scenario=small | idle, blocks=2)
    result = studies.sweep(parameter, values, scenario=small | useful, blocks=2)
    assert abs(result.series[0].change_bps.mean[1]) > 1e5
