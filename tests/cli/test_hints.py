"""A file that says too little is refused with commands that work when pasted."""

import json
import re
import shlex
import sys

import numpy as np
import pytest

import fronthaul

pytestmark = pytest.mark.quick

BAND = fronthaul.generate(rus=2, antennas=3, users=4, subbands=5).H


@pytest.fixture
def offered(run, monkeypatch):
    """The commands under the refusal of this one."""

    def offered(command, **options):
        monkeypatch.setattr(sys, "argv", ["fronthaul", *shlex.split(command)])
        lines = run(command, code=2, **options).stderr.splitlines()
        return [line.removeprefix("  fronthaul ") for line in lines if line.startswith("  fronthaul ")]

    return offered


def test_a_bare_array_is_offered_as_a_band_and_as_snapshots(run, offered):
    np.savez("my city.npz", H=BAND)
    band, snapshots = (
        json.loads(run(command).stdout) for command in offered("solve 'my city.npz' --detection mmse --json")
    )
    assert (band["subbands"], band["detection"]) == (5, "mmse")
    assert len(snapshots) == 5


def test_links_that_were_given_are_kept(offered):
    np.savez("city.npz", H=BAND)
    command = "solve city.npz --fso-capacity-bps 1e9 --rf-capacity-bps 1e8"
    assert offered(command)[0] == f"{command} --axes subband,ru,antenna,user"


def test_axes_that_were_given_are_kept(offered):
    np.savez("city.npz", H=BAND)
    command = "solve city.npz --axes snapshot,user,antenna,ru"
    assert offered(command) == [f"{command} --cable 10G"]
    assert offered(command := f"{command} --rf-capacity-bps 1e8") == [f"{command} --weather moderate_fog"]


def test_no_command_is_offered_that_would_be_refused_too(offered):
    np.savez("holes.npz", H=BAND * np.nan)
    assert offered("solve holes.npz") == []


def test_an_answer_for_cables_leads_on_to_a_plan_and_never_speaks_of_fog(run):
    np.savez("city.npz", H=BAND)
    command, said = "solve city.npz --axes subband,ru,antenna,user --cable 1G", []
    for flags in ("", "--widths 9 --carrier 50x30k", "--widths 9 --carrier 50x30k --beams plan.npz"):
        outcome = run(f"{command} {flags}")
        assert not re.search(r"(?i)\b(fog|fso|rf)\b", outcome.output)
        said.append(re.findall(r"(?m)^  (--\w+)", outcome.stderr))
    assert said == [["--widths", "--carrier", "--beams"], ["--beams"], []]
