import math

import numpy as np
import pytest

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.problem import Point
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.solvers.dsc import DscLandscape
from tests.library.networks import BANDWIDTH_HZ, gaussian, network


def located(detection, alpha0, noise):
    fields = network(antennas=(3, 1, 2), weights=[1, 3, 2], quantization="dsc", detection=detection)
    landscape = DscLandscape(build_problem(fronthaul.Request.parse(fields), alpha0), runner=None, solve=None)
    axes = np.linalg.qr(gaussian(np.random.default_rng(0), 6, 6))[0]
    point = Point.of_blocks(np.array([0.6, 0.1, 0.2, 0.1]), [(axes * noise) @ axes.conj().T])
    return landscape, point, landscape.locate(point, loan=0.0)


@pytest.mark.parametrize("alpha0", [None, 0.6])
@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize(("most_noise", "error"), [(1e3, 1e-6), (1e9, 1e-2)])
def test_the_gradient_matches_finite_differences(detection, alpha0, most_noise, error):
    landscape, _, start = located(detection, alpha0, np.geomspace(0.1, most_noise, 6))
    start.multipliers[:] = 1.5
    point, size = start.variables, error / 10
    gradient = landscape.evaluate(start, point)[1]
    measured = [
        (landscape.evaluate(start, point + step)[0] - landscape.evaluate(start, point - step)[0]) / 2 / size
        for step in size * np.eye(len(point))
    ]
    assert gradient == pytest.approx(measured, abs=error * abs(gradient).max())


@pytest.mark.parametrize("detection", ["mmse", "sic"])
def test_within_the_links_the_cost_is_the_rate_that_the_model_gives(detection):
    landscape, point, start = located(detection, None, np.geomspace(1e3, 1e4, 6))
    cost, _, overloads = landscape.evaluate(start, start.variables)
    assert overloads.max() < 0
    rate = math.exp(-cost) * BANDWIDTH_HZ / math.log(2)
    assert rate == pytest.approx(weighted_sum_rate_bps(landscape.problem, point), rel=1e-5)
