import json
import os
import pty
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import fronthaul
from benchmarks.processes import COMMAND, free_port
from fronthaul.client import exchange

SNAPSHOT = fronthaul.generate(antennas=3, users=2, cu_antennas=4, seed=1)
STATED = "snapshot.json --axes ru,antenna,user"


@pytest.fixture(params=["here", "on a service"])
def place(request):
    return "" if request.param == "here" else f"--url {request.getfixturevalue('service_url')}"


def test_json_is_the_result_alone_with_the_files_warnings(run, place):
    assert not run(f"solve snapshot.json --json {place}").stderr
    np.savez("snapshot.npz", **SNAPSHOT._asdict())
    outcome = run(f"solve snapshot.npz --json {place}")
    result = fronthaul.Result.parse(outcome.stdout)
    assert result.sum_rate_bps == pytest.approx(fronthaul.allocate(*SNAPSHOT).sum_rate_bps)
    assert [warning.code for warning in result.warnings] == ["axes_ambiguous"]
    assert "Warning (axes_ambiguous)" in outcome.stderr


def test_inspect_lists_a_file_that_cannot_be_solved_yet(run):
    np.savez("drive.npz", G=np.ones((16, 4, 100), complex), note="\x1b[2J")
    assert "16×4×100" in (text := run("inspect drive.npz").stdout)
    assert "ambiguous" in text
    listing = json.loads(run("inspect drive.npz --axes antenna,user,snapshot --rus 2 --json").stdout)
    assert listing["reading"]["words"] == "2 RUs × 8 antennas, 4 users, 100 snapshots"


def test_the_table_has_the_rates(run):
    result = fronthaul.allocate(*SNAPSHOT)
    text = run(f"solve {STATED}").stdout
    assert all(
        f"{rate / 1e6:,.2f}" in text for rate in [result.sum_rate_bps, *result.rates_bps, *result.r_bps]
    )


def test_a_flag_asks_for_the_ceiling(run):
    expected = fronthaul.allocate(*SNAPSHOT, include=["ceiling"]).bounds
    assert json.loads(run(f"solve {STATED} --json --ceiling").stdout)["bounds"] == expected.model_dump()
    assert f"a gap of {expected.gap:.1%}" in run(f"solve {STATED} --ceiling").stdout


def test_settings_reach_the_solver(run):
    flags = "--quantization AVQ --detection mmse --weights 1,3 --alpha0 0.5 --effort fast"
    flags += " --set system.user_power_dbm=10,12 --set include=receiver"
    result = json.loads(run(f"solve {STATED} --json {flags}").stdout)
    settings = {"weights": [1, 3], "system": {"user_power_dbm": [10, 12]}, "solver": {"effort": "fast"}}
    expected = fronthaul.allocate(*SNAPSHOT, quantization="avq", detection="mmse", alpha0=0.5, **settings)
    assert result["rates_bps"] == expected.rates_bps.tolist()
    assert result["receiver"]


def test_save_and_plot(run):
    result = json.loads(run(f"solve {STATED} --json --save result.mat --plot allocation.png").stdout)
    assert loadmat("result.mat")["alpha"].tolist() == [result["alpha"]]
    assert Path("allocation.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_result_is_a_warm_start(run):
    first = json.loads(run("solve snapshot.json --json --save first.npz").stdout)
    again = json.loads(run("solve snapshot.json --json --warm-start first.npz --time-limit-s 1e-9").stdout)
    assert again["sum_rate_bps"] >= first["sum_rate_bps"] * (1 - 1e-6)
    assert "a result" in run("solve snapshot.json --warm-start snapshot.json", 2).stderr
    assert "--warm-start" in run("solve first.npz", 2).stderr


def test_a_band_gets_one_allocation(run, place):
    np.save("band.npy", SNAPSHOT.H * np.arange(1, 10)[:, None, None, None])
    assert "subband,ru,antenna,user" in run("solve band.npy --weather haze", 2).stderr
    result = fronthaul.Result.parse(run(f"solve band.npy --weather haze --subbands 3 --json {place}").stdout)
    assert (result.subbands, len(result.D), len(result.alpha)) == (3, 3, 3)


def test_many_snapshots_of_h_alone(run, place):
    np.savez("drive.npz", G=np.concatenate(SNAPSHOT.H)[..., None] * [1, 2, 3, 4], other=1j)
    flags = "--var G --axes antenna,user,snapshot --antennas 2,4 --select snapshot=1: --snr-db 10"
    command = f"solve drive.npz {flags} --rf-capacity-bps 0 --fso-capacity-bps 1e9,2e9 {place}"
    rates = [result["sum_rate_bps"] for result in json.loads(run(f"{command} --json").stdout)]
    assert rates[0] < rates[1] < rates[2]
    assert f"Mean sum rate of 3 snapshots: {np.mean(rates) / 1e6:.2f}" in run(command).stdout
    assert "--select snapshot=0" in run(f"{command} --plot a.png", 2).stderr


def test_generate_pipes_into_solve(run):
    body = run("generate --users 3 --weather 0.01 --set access_distance_m=50").stdout
    expected = fronthaul.generate(users=3, weather=0.01, access_distance_m=50)
    np.testing.assert_array_equal(fronthaul.Request.parse(body).H, expected.H)
    assert len(json.loads(run("solve - --json --effort fast", input=body).stdout)["rates_bps"]) == 3


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve absent.mat", "No such file"),
        ("solve snapshot.json --weights 1,x", "weights[1]: found 'x'"),
        ("solve snapshot.json --select 3", "--select: found '3'"),
        ("solve snapshot.json --set system=1 --set system.ru_power_dbm=2", "system: found both"),
        ("solve snapshot.json --save result.txt", "--save"),
        ("solve snapshot.json --plot absent/a.png", "a folder that exists"),
        ("solve snapshot.json --url localhost", "url: found"),
        ("generate --weather sunny", "weather: found 'sunny'"),
    ],
)
def test_refused_input_exits_with_2(run, command, message):
    outcome = run(command, 2)
    assert message in outcome.stderr
    assert outcome.stdout == ""


def test_no_service_exits_with_3(run, monkeypatch):
    monkeypatch.setattr(exchange, "_FIRST_PAUSE_S", 0.001)
    assert "No answer" in run(f"solve snapshot.json --url http://127.0.0.1:{free_port()}", 3).stderr


def test_text_from_a_file_cannot_steer_the_terminal(run):
    fields = json.loads(Path("snapshot.json").read_text()) | {"system": {"\x1b[2J[red]": 1}}
    assert (
        r"system.\x1b[2J[red]: found an unknown field" in run("solve -", 2, input=json.dumps(fields)).stderr
    )


@pytest.mark.usefixtures("run")
def test_a_terminal_gets_a_progress_bar_and_a_pipe_gets_only_json():
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONIOENCODING": "cp1252"}
    command = [*COMMAND, "solve", "snapshot.json", "--weather", "haze", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as stream:
            while piece := stream.read(4096):
                shown += piece
        assert json.loads(process.stdout.read())["quantization"] == "rvq"
    assert b"Solving" in shown


@pytest.mark.usefixtures("run")
def test_the_first_run_says_that_it_compiles(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}
    command = [*COMMAND, "solve", "snapshot.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        first = process.stderr.readline()
        process.kill()
    assert first.startswith("Compiling the solver")


@pytest.mark.parametrize("command", ["solve", "study compare"])
def test_the_input_file_is_never_overwritten(run, command):
    before = Path("snapshot.json").read_bytes()
    Path("link.json").symlink_to("snapshot.json")
    assert "the input file" in run(f"{command} snapshot.json --save link.json", code=2).stderr
    assert Path("snapshot.json").read_bytes() == before


@pytest.mark.parametrize(
    ("command", "remedy"),
    [
        ("solve snapshot.json --wait-s 1", "--time-limit-s"),
        ("study rate-region snapshot.json --weights 1,5", "--weight-vector"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(run, command, remedy):
    assert remedy in run(command, code=2).stderr
