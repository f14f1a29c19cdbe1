import math
import os
import subprocess
import sys

import numpy as np
import pytest

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.goals import objective_bps
from fronthaul.model.rates import rates_bps
from fronthaul.progress import Control
from fronthaul.solvers.joint import landscape_for, tuning
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.wz import WynerZivLandscape
from fronthaul.solvers.kernels.descent import begin
from tests.library.networks import BANDWIDTH_HZ, band, network

FLOOR = {"name": "bfp", "widths": [2, 3, 4]}
ERRORS = {"H_error_variance": [[0.3, 0.1, 0.0], [0.2, 0.5, 1.0], [0.1, 0.1, 0.1]]}
POWER = {"power_control": True}
EVERY_KIND = [
    *({"quantization": name} for name in ("avq", "rvq", "wz", "dsc")),
    {"detection": "mmse", "min_rates_bps": 1e7, **POWER},
    {"objective": "max_min"},
    {"codec": FLOOR},
    {"codec": FLOOR | {"bundle": 2}, "quantization": "avq", "alpha0": 0.5},
]
#: What is added to a flat `rvq` request, by name.
VARIANTS = {
    "rvq": {},
    "avq": {"quantization": "avq"},
    "wz": {"quantization": "wz"},
    "band": {"subbands": 5},
    "band, avq, power": {"subbands": 2, "quantization": "avq", **POWER},
    "band, wz, power": {"subbands": 2, "quantization": "wz", **POWER, **ERRORS},
    "power and errors": POWER | ERRORS,
    "proportional": {"objective": "proportional_fair", **POWER},
    "codec": {"codec": FLOOR | {"restore": "middle"}, **POWER, **ERRORS},
    "codec, avq": {"codec": FLOOR, "quantization": "avq"},
    "codec, bundles": {"subbands": 5, "codec": FLOOR | {"bundle": 2}},
}
CONSTRAINED = {
    "max-min": {"objective": "max_min", **POWER},
    "floors": {"min_rates_bps": 2e8, **POWER},
    "wz, any order": {"quantization": "wz", "kind": WynerZivLandscape},
    "wz, any order, band": {"quantization": "wz", "kind": WynerZivLandscape, "subbands": 5, **POWER},
}


def started(alpha0=None, kind=landscape_for, subbands=None, **fields):
    fields |= {"antennas": (4, 1, 2), "weights": [1, 3, 2], "snr_db": 12}
    fields = band(subbands, **fields) if subbands else network(**fields)
    landscape = kind(build_problem(fronthaul.Request.parse(fields), alpha0))
    return landscape, landscape.starts(Runner(Control(60)), tuning.EFFORTS["fast"])[0]


def evaluated(landscape, start, point):
    candidate = start.copy()
    candidate.point[:] = point
    begin(landscape.descent, candidate, True, 0.0, 0.0, math.inf)
    landscape._descend(candidate, 1)
    return candidate.cost, landscape.descent.gradient.copy()


@pytest.mark.parametrize("alpha0", [None, 0.6])
@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize("variant", VARIANTS | CONSTRAINED)
def test_gradients_match_finite_differences(variant, detection, alpha0):
    landscape, start = started(alpha0, detection=detection, **(VARIANTS | CONSTRAINED)[variant])
    start.multipliers[landscape.problem.users :] = 1.5
    random, point = np.random.default_rng(0), start.point.copy()
    moving = point != 0  # spare lanes, and streams that are skipped, stay at 0
    rows = landscape.rows(start)
    moving[: rows.size] = np.broadcast_to(rows.any(axis=(2, 3), keepdims=True), rows.shape).ravel()
    point += 0.05 * random.standard_normal(len(point)) * moving
    gradient = evaluated(landscape, start, point)[1][moving]
    measured = [
        (evaluated(landscape, start, point + step)[0] - evaluated(landscape, start, point - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(len(point))[moving]
    ]
    assert abs(gradient).max() > 1e-3
    assert gradient == pytest.approx(measured, abs=1e-6 * abs(gradient).max() + 1e-8)


@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_cost_is_the_objective_that_the_model_gives(variant, detection, monkeypatch):
    # The one term that only the evaluator knows. test_codec_delivery.py holds it to the real bits.
    monkeypatch.setattr("fronthaul.model.reception.shared_noise", lambda *_: 0.0)
    landscape, start = started(detection=detection, **VARIANTS[variant])
    rate = np.exp(-landscape.refresh(start)) * BANDWIDTH_HZ / np.log(2)
    rates = rates_bps(landscape.problem, landscape.allocation(start))
    assert rate == pytest.approx(objective_bps(landscape.problem, rates), rel=2e-5)


def test_where_a_descent_pauses_does_not_change_its_course(monkeypatch):
    (landscape, start), ends = started(), []
    for step_s in (0.0, 1.0):
        monkeypatch.setattr(tuning, "STEP_S", step_s)
        candidate, runner = start.copy(), Runner(Control(60))
        landscape.run(runner, candidate, 1e-9, 500)
        assert runner.converged
        ends.append(candidate.point)
    assert np.array_equal(*ends)


BAND_ANSWER = """
import fronthaul
snapshot = fronthaul.generate(subbands=6, antennas=3, users=3, weather="heavy_fog")
result = fronthaul.allocate(*snapshot, subbands=6, solver={"effort": "fast"})
print(result.solver.evaluations, result.alpha.tobytes().hex(), result.D.tobytes().hex())
"""


def test_a_cpu_with_the_narrowest_vectors_gives_the_same_bits(tmp_path):
    """LLVM's generic CPU has two doubles to a register, and no fused multiply-add."""
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    answers = [
        subprocess.run([sys.executable, "-c", BAND_ANSWER], env=environment, capture_output=True, check=True)
        for environment in (os.environ, generic)
    ]
    assert b"Compiling" in answers[1].stderr
    assert answers[0].stdout == answers[1].stdout


def test_a_kernel_refuses_a_struct_of_another_class():
    landscape = landscape_for(build_problem(fronthaul.Request(**network(0))))
    with pytest.raises(AttributeError, match="Candidate"):
        begin(landscape.descent, landscape.tape, True, 0.0, 0.0, 0.0)


def test_after_the_warm_up_no_request_loads_or_compiles_a_kernel():
    """Else it would count against a time limit, and a read-only image would compile it at every start."""
    program = f"""
import numba, fronthaul, fronthaul.solvers
fronthaul.solvers.warm_up()
def refuse(self, signature):
    raise AssertionError(self.py_func.__name__, signature)
numba.core.dispatcher.Dispatcher.compile = refuse
for users, subbands in ((1, None), (3, None), (3, 5)):
    channels = fronthaul.generate(antennas=2, users=users, subbands=subbands, weather="heavy_fog")
    for options in {EVERY_KIND}:
        if not subbands or options.get("quantization") != "dsc":
            options |= {{"subbands": subbands}}
            result = fronthaul.allocate(*channels, include=["receiver"], **options)
            fronthaul.allocate(*channels, warm_start=result, **options).bounds.gap
            controller = fronthaul.Controller(**options)
            controller.step(*channels), controller.step(*channels)
            fronthaul.evaluate(*channels, alpha=result.alpha, D=result.D, subbands=subbands,
                               quantization=result.quantization)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
