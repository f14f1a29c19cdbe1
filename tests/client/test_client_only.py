"""The client works with nothing but what requirements-client.txt installs."""

import importlib.metadata
import os
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
NEEDED = [line for line in (ROOT / "requirements-client.txt").read_text().splitlines() if line[0] != "#"]
PROGRAM = """
import importlib.util, sys
import numpy as np
import fronthaul

assert not any(map(importlib.util.find_spec, ("scipy", "numba", "redis")))
np.savez("band.npz", H=1e-5 * np.random.default_rng(0).normal(size=(2, 2, 3, 4)))
[request] = fronthaul.load("band.npz", axes="subband,ru,antenna,user", fso_capacity_bps=1e9).requests
with fronthaul.Client(sys.argv[1]) as client:
    result = client.solve(request)
    assert client.batch([request])[0].sum_rate_bps > 0
    assert client.job(client.submit(request)).id
    network = {"H": request.H, "subbands": 2, "fso_capacity_bps": 1e9}
    assert client.evaluate(**network, alpha=result.alpha, D=result.D).feasible
fronthaul.save("result.npz", result)
print(fronthaul.load_result("result.npz"))
"""


def installed_with(requirement):
    found = importlib.metadata.distribution(requirement.name)
    yield found
    for needed in map(Requirement, found.requires or []):
        if not needed.marker or needed.marker.evaluate({"extra": ""}):
            yield from installed_with(needed)


def test_its_bounds_are_those_of_the_package():
    assert set(NEEDED) <= set(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])


def test_a_program_needs_no_other_package(service_url, tmp_path):
    (site := tmp_path / "site").mkdir()
    found = [each for line in NEEDED for each in installed_with(Requirement(line))]
    tops = {each.locate_file(file.parts[0]) for each in found for file in each.files if file.parts[0] != ".."}
    for top in (*tops, ROOT / "fronthaul"):
        (site / top.name).symlink_to(top)
    # -S leaves out the packages of this environment.
    command = [sys.executable, "-S", "-c", PROGRAM, service_url]
    environment = os.environ | {"PYTHONPATH": str(site)}
    run = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert "Sum rate" in run.stdout, run.stderr
