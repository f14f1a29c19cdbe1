import json
from pathlib import Path

import numpy as np
import pytest

import fronthaul
from fronthaul import studies
from tests.weather.test_availability import SYNTHETIC

STUDY = f"study availability {SYNTHETIC} --target-bps 2e8 --blocks 2 --effort fast"
SMALL = "--antennas 2 --users 2 --cu-antennas 4"


def test_availability_is_the_same_here_on_a_service_and_in_python(run, service_url):
    here = run(f"{STUDY} {SMALL} --quantization avq --plot year.svg --save year.mat")
    remote = json.loads(run(f"{STUDY} {SMALL} --quantization avq --json --url {service_url}").stdout)
    scenario = {"antennas": 2, "users": 2, "cu_antennas": 4}
    options = {"scenario": scenario, "blocks": 2, "quantization": "avq", "solver": {"effort": "fast"}}
    expected = studies.availability(SYNTHETIC, 2e8, **options)
    assert remote["fso_only"]["mean_bps"] == pytest.approx(expected.fso_only.mean_bps)
    assert "666 used, 6 missing" in here.stdout
    assert f"{expected.fso_only.availability:.4%}" in here.stdout
    assert "<svg" in Path("year.svg").read_text()


def test_availability_takes_a_file_that_holds_only_h(run):
    H = fronthaul.generate(rus=3, antennas=2, users=4).H
    np.save("H.npy", H.reshape(6, 4))
    flags = "--channels H.npy --axes ru*antenna,user --rus 3 --fronthaul-distance-m 200,400,900"
    result = json.loads(run(f"{STUDY} {flags} --json").stdout)
    options = {
        "scenario": {"fronthaul_distance_m": [200, 400, 900]},
        "blocks": 2,
        "solver": {"effort": "fast"},
    }
    expected = studies.availability(SYNTHETIC, 2e8, channels={"H": H}, **options)
    assert result["hybrid"]["mean_bps"] == pytest.approx(expected.hybrid.mean_bps)
    assert "no --channels" in run(f"{STUDY} --snr-db 20", code=2).stderr


def test_the_record_is_never_overwritten(run):
    Path("mine.csv").write_bytes(SYNTHETIC.read_bytes())
    run("study availability mine.csv --target-bps 1e9 --save mine.csv", code=2)
    assert Path("mine.csv").read_bytes() == SYNTHETIC.read_bytes()


def test_weather_is_taken_as_observed_and_a_likely_wrong_unit_is_warned_of(run):
    drawn = json.loads(
        run("generate --weather visibility_m=900,rain_mm_per_h=80 --fronthaul-distance-m 300,700").stdout
    )
    weather = {"visibility_m": 900, "rain_mm_per_h": 80}
    assert drawn["g"] == fronthaul.generate(weather=weather, fronthaul_distance_m=[300, 700]).g.tolist()
    for command in ("generate", "solve snapshot.json", f"study sweep users 2 --blocks 2 {SMALL}"):
        assert "430 dB/km" in run(f"{command} --weather 0.43").stderr


def test_a_sweep_varies_an_observation(run):
    def rates(arguments):
        result = json.loads(run(f"study sweep {arguments} --blocks 2 {SMALL} --json").stdout)
        return result["series"][0]["sum_rate_bps"]["mean"]

    assert rates("weather.visibility_m 340,212.5") == pytest.approx(rates("weather moderate_fog,heavy_fog"))


def test_a_channel_files_own_settings_reach_a_service(run, service_url):
    own = fronthaul.load("snapshot.json", settings={"quantization": "avq", "system": {"user_power_dbm": 0}})
    fronthaul.save("own.json", own.requests[0])
    command = f"{STUDY} --channels own.json --set system.fso_power_dbm=10 --json"
    here, remote = (json.loads(run(command + place).stdout) for place in ("", f" --url {service_url}"))
    assert remote["hybrid"]["mean_bps"] == pytest.approx(here["hybrid"]["mean_bps"])


def test_a_band_with_a_layout_is_generated_solved_and_drawn(run):
    run(f"generate {SMALL} --subbands 3 --layout --set layout.side_m=80 --save band.npz")
    result = json.loads(run("solve band.npz --json --plot band.svg").stdout)
    drawn = fronthaul.generate(antennas=2, users=2, cu_antennas=4, subbands=3, layout={"side_m": 80})
    assert result["sum_rate_bps"] == pytest.approx(fronthaul.allocate(*drawn, subbands=3).sum_rate_bps)
    assert "Subband" in Path("band.svg").read_text()
