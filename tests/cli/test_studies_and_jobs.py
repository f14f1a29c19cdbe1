import csv
import json
import uuid
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import fronthaul
from fronthaul.studies import STUDIES

COMMANDS = {
    "alpha-curve": "snapshot.json --points 3",
    "rate-region": "snapshot.json --weight-vector 1,2 --weight-vector 2,1",
    "compare": "snapshot.json --weather haze",
    "sweep": "user_power_dbm -10,10 --blocks 2 --antennas 2 --users 2 --set scenario.cu_antennas=4",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_study_gives_the_same_here_and_on_a_service(run, service_url, name):
    command = f"study {name} {COMMANDS[name]} --schemes avq-mmse,rvq-sic --effort fast"
    assert "avq-mmse" in run(f"{command} --save here.csv").stdout
    remote = run(f"{command} --url {service_url} --json --save remote.csv").stdout
    result = STUDIES[name].result_type.parse(remote)
    assert ("links_assumed" in [warning.code for warning in result.warnings]) == (name == "compare")

    def rates(path):
        rows = csv.DictReader(Path(path).read_text().splitlines())
        return [float(cell or 0) for row in rows for column, cell in row.items() if column.endswith("_bps")]

    assert rates("here.csv") == pytest.approx(rates("remote.csv"), rel=1e-6)
    fronthaul.save("study.mat", result)
    fronthaul.save("study.npz", result)
    assert {key.partition(".")[0] for key in dict(np.load("study.npz"))} <= loadmat("study.mat").keys()


def test_a_study_is_drawn(run):
    run("study alpha-curve snapshot.json --points 3 --plot curve.svg")
    assert "<svg" in Path("curve.svg").read_text()


def test_a_study_takes_one_snapshot(run):
    np.save("drive.npy", np.ones(3))
    assert "3 snapshots" in run("study compare drive.npy --axes snapshot --weather haze", 2).stderr


def test_list_and_show(run, service_url, monkeypatch):
    monkeypatch.setenv("FRONTHAUL_URL", service_url)
    label = f"\x1b[2J[bold]{uuid.uuid4().hex}"
    solved = json.loads(run(f"solve snapshot.json --label {label} --json").stdout)
    [job] = json.loads(run(f"jobs list --label {label} --json").stdout)
    assert (job["status"], job["label"]) == ("succeeded", label)
    assert r"\x1b[2J[bold]" in run(f"jobs list --label {label}").stdout
    assert json.loads(run(f"jobs show {job['id']} --json").stdout)["alpha"] == solved["alpha"]
    assert "expired" in run("jobs show 0", 3).stderr


def test_cancel(run, service_url, monkeypatch):
    monkeypatch.setenv("FRONTHAUL_URL", service_url)
    with fronthaul.Client(service_url) as client:
        job = client.submit(STUDIES["sweep"].parse({"parameter": "users", "values": [8], "blocks": 20_000}))
    assert job.id in run(f"jobs show {job.id}").stderr
    assert "Add --wait" in run(f"jobs show {job.id} --json", 3).stderr
    assert "cancelled" in run(f"jobs cancel {job.id}").stdout
    assert "was cancelled" in run(f"jobs show {job.id} --wait", 1).stderr
