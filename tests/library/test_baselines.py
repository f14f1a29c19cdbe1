"""A speed ratio means something only if the baseline solves the same problem."""

import numpy as np
import pytest

import fronthaul
from benchmarks import plain
from fronthaul.problem import build_problem
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.kernels import vector
from tests.library.networks import network


@pytest.mark.parametrize("detection", ["sic", "mmse"])
def test_the_numpy_objective_is_the_compiled_one(detection):
    request = fronthaul.Request.parse(network(antennas=(3, 3), weights=[1, 3, 2], detection=detection))
    landscape = VectorLandscape(build_problem(request))
    point = landscape.first()
    point += 0.05 * np.random.default_rng(0).standard_normal(len(point))
    gradient = np.zeros_like(point)
    value, plain_gradient = plain.objective(point, landscape.terms)
    assert value == pytest.approx(vector.objective(landscape.terms, point, gradient))
    assert plain_gradient == pytest.approx(gradient, abs=1e-10)


@pytest.mark.parametrize("descent", [plain.SciPyDescent, plain.SlsqpDescent])
def test_each_baseline_reaches_the_rate_of_the_product(descent):
    fields = network(antennas=(3, 3), snr_db=5, solver={"effort": "fast"})
    expected = fronthaul.allocate(**fields).sum_rate_bps
    with plain.instead(descent):
        assert fronthaul.allocate(**fields).sum_rate_bps == pytest.approx(expected, rel=5e-3)
