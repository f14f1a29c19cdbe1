import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fronthaul

pytestmark = pytest.mark.quick

SIZES = {"antennas": 2, "users": 3, "cu_antennas": 2, "subbands": 4, "weather": "heavy_fog"}
BAND = fronthaul.generate(**SIZES)._asdict() | {"subbands": 4, "solver": {"effort": "fast"}}


@pytest.fixture(autouse=True)
def _band_file(run):
    fronthaul.save("band.json", fronthaul.Request.parse(BAND))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--objective proportional-fair", {"objective": "proportional_fair"}),
        ("--min-rates-bps 1e6,2e6,9e7", {"min_rates_bps": [1e6, 2e6, 9e7]}),
        ("--power-control --weights 1,1,0", {"power_control": True, "weights": [1, 1, 0]}),
        ("--ru-noise-dbm -93,-80", {"system": {"ru_noise_dbm": [-93, -80]}}),
        ("--user-power-dbm -3", {"system": {"user_power_dbm": -3}}),
        ("--h-error-variance 1e-11", {"H_error_variance": np.full((2, 3), 1e-11)}),
        ("--h-error-variance 1e-11,0,0;0,0,2e-11", {"H_error_variance": [[1e-11, 0, 0], [0, 0, 2e-11]]}),
        ("--omit D --include receiver", {"omit": ["D"], "include": ["receiver"]}),
    ],
)
def test_a_flag_gives_the_librarys_answer(run, flags, options):
    result = fronthaul.Result.parse(run(f"solve band.json --json {flags}").stdout)
    expected = fronthaul.allocate(**BAND, **options)
    assert result.replace(solver=expected.solver) == expected


def test_flags_override_the_file(run):
    own = {"power_control": True, "weights": [1, 1, 0], "H_error_variance": 1e-9}
    fronthaul.save("own.json", fronthaul.Request.parse(BAND | own))
    result = json.loads(run("solve own.json --json --full-power --h-error-variance 0").stdout)
    assert result["rates_bps"] == fronthaul.allocate(**BAND, weights=[1, 1, 0]).rates_bps.tolist()


def test_the_table_has_the_band_and_each_users_rate_floor_and_power(run):
    outcome = run("solve band.json --min-rates-bps 1e6,1e10,0 --weights 1,1,0 --power-control")
    facts, rus, users = (part.splitlines() for part in outcome.stdout.split("\n\n"))
    assert ["Subbands", "4"] in map(str.split, facts)
    assert rus[0].endswith("bits by subband")
    assert users[2].split()[2:5] == ["10,000.00", "NO", "16.0"]
    assert users[3].split()[1:5] == ["0.00", "0.00", "yes", "silent"]
    assert "min_rates_not_met" in outcome.stderr


def test_many_snapshots_show_their_objective_and_save_as_csv(run):
    body = json.loads(Path("band.json").read_text())
    Path("two.json").write_text(json.dumps([body | {"min_rates_bps": floor} for floor in (1e6, 1e10)]))
    text = run("solve two.json --objective max_min --save rows.csv").stdout
    rows = [
        row for row in csv.DictReader(Path("rows.csv").read_text().splitlines()) if row["table"] == "summary"
    ]
    assert [(row["snapshot"], row["min_rates_met"]) for row in rows] == [("0", "True"), ("1", "False")]
    assert f"{float(rows[0]['objective_bps']) / 1e6:.2f}" in text
    assert "met in 1 of 2" in text


def test_a_study_takes_the_same_flags_and_a_file_that_omits_d(run):
    fronthaul.save("own.json", fronthaul.Request.parse(BAND | {"omit": ["D"]}))
    text = run("study compare own.json --objective max_min --schemes rvq-sic,dsc-sic").stdout
    assert f"{fronthaul.allocate(**BAND, objective='max_min').objective_bps / 1e6:.2f}" in text
    assert "dsc-sic is not served" in text


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective fair", "objective: found 'fair'"),
        ("--min-rates-bps 1e6,2e6", "min_rates_bps: found 2 entries; expected 3"),
        ("--h-error-variance 0,0,0", "H_error_variance: found 1 RUs on axis 0; expected 2"),
        ("--omit alpha", "omit[0]"),
        ("--set effort=fast", "it within solver"),
    ],
)
def test_a_bad_flag_is_refused(run, flags, message):
    assert message in run(f"solve band.json {flags}", 2).stderr


@pytest.mark.parametrize("cable", ["2.5G", "2500M", "2.5e9", "'2.5 Gbit/s'", "2.5Gbps,2.5G"])
def test_a_cable_and_a_bandwidth_are_typed_as_people_say_them(run, cable):
    result = json.loads(run(f"solve snapshot.json --cable {cable} --bandwidth 100MHz --json").stdout)
    assert (result["fso_capacity_bps"], result["rf_capacity_bps"]) == ([2.5e9] * 2, [0, 0])
    assert result["bandwidth_hz"] == 1e8


@pytest.mark.parametrize(
    "flag", ["--cable 1GB", "--fso-capacity-bps fast", "--bandwidth 5m", "--min-rates-bps 1,", "--cable ''"]
)
def test_an_amount_that_cannot_be_read_is_refused_once_by_its_flag(run, flag):
    [line] = run(f"solve snapshot.json {flag}", code=2).stderr.splitlines()
    assert line.startswith(f"Error: {flag.split()[0]}: ")
    assert "1e9" in line
