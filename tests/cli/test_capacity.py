import json
from pathlib import Path

import numpy as np

import fronthaul
from fronthaul import studies

H = fronthaul.generate(seed=1, antennas=3, users=4).H
FAST = {"solver": {"effort": "fast"}}


def test_one_command_gives_the_least_cable_here_and_on_a_service(run, service_url):
    np.save("H.npy", H)
    command = "study least-cable H.npy --share 90% --effort fast"
    expected = studies.least_cable(H, 0.9, **FAST).capacity_bps
    assert f"{expected / 1e6:,.2f} Mbit/s for each RU" in run(f"{command} --save trials.csv").stdout
    assert json.loads(run(f"{command} --url {service_url} --json").stdout)["capacity_bps"] == expected
    run(f"{command} --cable 1G", code=2)


def test_one_command_gives_the_least_backup(run, service_url):
    np.save("H.npy", H)
    Path("site.csv").write_text("visibility_m\n9000\n60\n")
    command = "study least-backup site.csv --channels H.npy --target-bps 100M --availability 99% --blocks 2"
    found = json.loads(run(f"{command} --effort fast --url {service_url} --json").stdout)
    expected = studies.least_backup("site.csv", 1e8, 0.99, channels={"H": H}, blocks=2, **FAST)
    assert found["capacity_bps"] == expected.capacity_bps > 0
