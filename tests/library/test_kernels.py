import math
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import fronthaul
from fronthaul.model.goals import objective_bps
from fronthaul.model.rates import rates_bps
from fronthaul.solvers.joint import streams, workspace
from fronthaul.solvers.kernels.descent import aim
from fronthaul.solvers.search import Limits
from tests.library.landscapes import first_start, landscape_of
from tests.library.networks import BANDWIDTH_HZ, band, bfp, network

CARRIER = {"resource_blocks": 100, "spacing_hz": 30e3, "modulation": "64qam"}
FLOOR = {"name": "bfp", "widths": [2, 3, 4]}
ERRORS = {"H_error_variance": [[0.3, 0.1, 0.0], [0.2, 0.5, 1.0], [0.1, 0.1, 0.1]]}
POWER = {"power_control": True}
EVERY_KIND = [
    *({"quantization": name} for name in ("avq", "rvq", "wz", "dsc")),
    {"detection": "mmse", "min_rates_bps": 1e7, **POWER},
    {"objective": "max_min"},
    {"codec": FLOOR},
    {"codec": FLOOR, "carrier": CARRIER},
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
    "codec, few streams": {"codec": FLOOR | {"most_streams": 2}},
    "cables": {"rf_capacity_bps": 0, "fso_capacity_bps": 1e8},
    "codec, bundles": {"subbands": 5, "codec": FLOOR | {"bundle": 2}},
}
CONSTRAINED = {
    "max-min": {"objective": "max_min", **POWER},
    "modulation": {"subbands": 5},
    "whole streams": {"subbands": 5, "codec": FLOOR | {"bundle": 2}, "carrier": CARRIER, **POWER, **ERRORS},
    "floors": {"min_rates_bps": 2e8, **POWER},
}


def started(alpha0=None, subbands=None, **fields):
    fields |= {"antennas": (4, 1, 2), "weights": [1, 3, 2], "snr_db": 12}
    landscape = landscape_of(band(subbands, **fields) if subbands else network(**fields), alpha0)
    return landscape, first_start(landscape)


def evaluated(landscape, start, point):
    candidate = start.copy()
    candidate.point[:] = point
    aim(landscape.space.descent, candidate, True, 0.0, 0.0, math.inf)
    landscape.space.run(candidate, workspace.ITERATION)
    return landscape.tape.cost, landscape.space.descent.gradient.copy()


@pytest.mark.parametrize("alpha0", [None, 0.6])
@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize("variant", VARIANTS | CONSTRAINED)
def test_gradients_match_finite_differences(variant, detection, alpha0):
    landscape, start = started(alpha0, detection=detection, **(VARIANTS | CONSTRAINED)[variant])
    if variant == "modulation":  # with users under, at and above the cap
        landscape.data.slope, landscape.data.gap, landscape.data.cap, landscape.data.softness = (
            0.9,
            1.5,
            1,
            0.6,
        )
        landscape.data.reserves[:] = 0.1, 0.0, 0.2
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
    rates = rates_bps(landscape.problem, landscape.allocation(start))
    rate = np.exp(-landscape.tape.cost) * BANDWIDTH_HZ / np.log(2)
    assert rate == pytest.approx(objective_bps(landscape.problem, rates), rel=2e-5)


def test_where_a_descent_pauses_does_not_change_its_course(monkeypatch):
    (landscape, start), ends = started(), []
    for step_s in (0.0, 1.0):
        monkeypatch.setattr(streams, "LOOK_S", step_s)
        candidate = start.copy()
        landscape.descend(candidate, Limits(1e-9, 500))
        assert landscape.runner.converged
        ends.append(candidate.point)
    assert np.array_equal(*ends)


@pytest.mark.parametrize("choice", [{}, {"codec": bfp(4, 9, bundle=2), **POWER, **ERRORS}], ids=str)
def test_threads_change_no_bit(choice, monkeypatch):
    monkeypatch.setattr(workspace, "LEAST_SHARED_S", 1e-9)
    shared, spread = [], workspace.spread
    monkeypatch.setattr(workspace, "spread", lambda *how: (shared.append(how[1]), spread(*how)))
    monkeypatch.setattr("fronthaul.allocator.own_cores", lambda: 3)
    fields = band(21, antennas=(4, 1, 2), **choice)
    one, *more = (
        fronthaul.allocate(**fields, solver={"effort": "fast", "threads": threads}).model_dump(
            exclude={"solver"}
        )
        for threads in (1, 2, 3)
    )
    assert more == [one, one]
    assert max(shared) == 3


NO_FMA = """
from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.simd import dot, fma, lane_sum, pair
@kernel
def product(x):
    z = pair(x, 2.0 * x)
    return lane_sum(dot(z, fma(z, z, z)))
assert product(1.0) == 40
print(product.inspect_asm(product.signatures[0]))
"""


def test_a_cpu_without_fused_instructions_does_not_emulate_them(tmp_path):
    """LLVM's generic CPU has none, and the C library's `fma` would take a hundred times as long."""
    (program := tmp_path / "product.py").write_text(NO_FMA)
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    run = subprocess.run([sys.executable, program], env=generic, capture_output=True, text=True, check=True)
    assert "mul" in run.stdout
    assert not re.search(r"\bfma\b", run.stdout)


def test_a_kernel_refuses_a_struct_of_another_class():
    landscape = landscape_of(network(0))
    with pytest.raises(AttributeError, match="Candidate"):
        aim(landscape.space.descent, landscape.tape, True, 0.0, 0.0, 0.0)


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
            if result.D is not None:
                fronthaul.evaluate(*channels, alpha=result.alpha, D=result.D, subbands=subbands,
                                   quantization=result.quantization)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
