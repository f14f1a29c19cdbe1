import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import fronthaul

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")


def figures(*command, **options):
    """The numbers in each line that a program prints."""
    text = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options).stdout
    return [[float(number) for number in re.findall(r"\d+(?:\.\d+)?", line)] for line in text.splitlines()]


@pytest.mark.parametrize("remote", [False, True])
def test_the_hybrid_system_survives_the_fog_bank(tmp_path, service_url, remote):
    flags = ["--url", service_url] if remote else []
    hybrid, fso_only, _ = figures(
        sys.executable, EXAMPLES / "closed_loop.py", "--steps=15", *flags, cwd=tmp_path
    )
    assert hybrid[0] > fso_only[0]
    assert hybrid[1] > 5 * fso_only[1]
    assert (tmp_path / "fog_bank.png").read_bytes().startswith(b"\x89PNG")


def test_the_cell_on_ethernet_beats_its_baselines_and_writes_its_files(tmp_path):
    plan, *baselines = (
        line[0] for line in figures(sys.executable, EXAMPLES / "ethernet_cell.py", cwd=tmp_path)
    )
    assert plan >= max(baselines) > 0
    assert {path.name for path in tmp_path.iterdir()} == {"beams.npz", "ru0.pcap", "ru1.pcap", "ru2.pcap"}


def test_indexing_and_naming_the_axes_agree():
    sionna, deepmimo = figures(sys.executable, EXAMPLES / "simulator_layouts.py")
    assert sionna[0] == sionna[1] > 100
    assert deepmimo[0] == deepmimo[1] > 100


@needs_octave
def test_the_octave_demo(service_url):
    environment = os.environ | {"FRONTHAUL_URL": service_url}
    clear, fog = figures("octave-cli", "--norc", EXAMPLES / "matlab" / "fog_demo.m", env=environment)
    assert clear[1] > fog[1] > 0
    assert clear[2] == 100 > fog[2]


@needs_octave
@pytest.mark.parametrize("antennas", [(1, 3), (2, 2), (1, 1)])
def test_octave_gets_the_librarys_answer_and_errors(tmp_path, service_url, antennas):
    H, F, g = fronthaul.generate(antennas=3, users=2, cu_antennas=4)
    H, F = [H[m, :n] for m, n in enumerate(antennas)], [F[m, :, :n] for m, n in enumerate(antennas)]
    fronthaul.save(tmp_path / "in.mat", fronthaul.Request.parse({"H": H, "F": F, "g": g}))
    script = f"""
        load in.mat; result = fronthaul_allocate('{service_url}', H, F, g); D = result.D;
        try, fronthaul_allocate('{service_url}', H, F, -g); catch failure, message = failure.message; end
        save -v7 out.mat D message
    """
    figures("octave-cli", "--norc", "--path", EXAMPLES / "matlab", "--eval", script, cwd=tmp_path)
    saved = loadmat(tmp_path / "out.mat")
    for found, expected in zip(saved["D"].flat, fronthaul.allocate(H, F, g).D, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-4)
    assert "not dB" in saved["message"][0]


@needs_octave
def test_octave_sends_capacities_tiny_numbers_lists_of_one_and_a_warm_start(service_url):
    script = f"""
        settings = struct('rf_capacity_bps', 4e8, 'weights', 1, 'quantization', 'wz');
        settings.system.fso_noise_variance_a2 = 1e-16;
        settings.include = {{'receiver'}};
        settings.warm_start = fronthaul_allocate('{service_url}', {{[2e-5; 1e-5i]}}, [], 1e-7, settings);
        result = fronthaul_allocate('{service_url}', {{[2e-5; 1e-5i]}}, [], 1e-7, settings);
        printf('%.0f', result.sum_rate_bps);
    """
    [[rate]] = figures("octave-cli", "--norc", "--path", EXAMPLES / "matlab", "--eval", script)
    links = {"g": [1e-7], "rf_capacity_bps": [4e8], "system": {"fso_noise_variance_a2": 1e-16}}
    assert rate == pytest.approx(fronthaul.allocate([[[2e-5], [1e-5j]]], **links).sum_rate_bps, rel=1e-4)


@needs_octave
def test_the_octave_band_demo_serves_every_user(service_url):
    environment = os.environ | {"FRONTHAUL_URL": service_url}
    users = figures("octave-cli", "--norc", EXAMPLES / "matlab" / "band_demo.m", env=environment)
    _, greedy, fair, _ = np.transpose(users)
    assert fair.min() >= 20 > greedy.min()


@needs_octave
@pytest.mark.parametrize(("antennas", "subbands"), [((1, 3), 2), ((2, 2), 3), ((2,), 1)])
def test_octave_sends_a_band_and_gets_d_in_pages(tmp_path, service_url, antennas, subbands):
    drawn = fronthaul.generate(rus=len(antennas), antennas=3, users=2, subbands=subbands).H
    H = np.empty(len(antennas), object)
    for m, n in enumerate(antennas):
        H[m] = drawn[:, m, :n].transpose(1, 2, 0)
    variance = 1e-12 * np.arange(2.0 * len(antennas)).reshape(-1, 2)
    settings = {"subbands": float(subbands), "rf_capacity_bps": 1e8, "fso_capacity_bps": 1e8}
    settings |= {"H_error_variance": variance}
    savemat(tmp_path / "in.mat", {"H": H, "settings": settings})
    script = f"""
        load in.mat; first = fronthaul_allocate('{service_url}', H, [], [], settings); D = first.D;
        settings.warm_start = first; settings.solver.time_limit_s = 1e-9;
        again = fronthaul_allocate('{service_url}', H, [], [], settings);
        settings.warm_start = first.job_id; settings.codec = struct('name', 'bfp', 'widths', 3);
        plan = fronthaul_allocate('{service_url}', H, [], [], settings);
        printf('%.0f %.0f %d', first.sum_rate_bps, again.sum_rate_bps, plan.codec.widths); save -v7 out.mat D
    """
    [[first, again, width]] = figures(
        "octave-cli", "--norc", "--path", EXAMPLES / "matlab", "--eval", script, cwd=tmp_path
    )
    expected = fronthaul.allocate([[h[m, :n] for m, n in enumerate(antennas)] for h in drawn], **settings)
    assert (first, again, width) == pytest.approx((expected.sum_rate_bps, expected.sum_rate_bps, 3), rel=1e-4)
    for m, pages in enumerate(loadmat(tmp_path / "out.mat")["D"].flat):
        found = np.atleast_3d(pages).transpose(2, 0, 1)
        np.testing.assert_allclose(found, [subband[m] for subband in expected.D], rtol=1e-4)
