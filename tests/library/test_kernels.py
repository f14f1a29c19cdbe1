from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fronthaul
from fronthaul.contract.translation import build_problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.progress import Control
from fronthaul.solvers.joint import LANDSCAPES, descent
from fronthaul.solvers.joint.chain import ChainLandscape
from fronthaul.solvers.joint.wz import WynerZivLandscape
from fronthaul.solvers.kernels import chain, correlated, scalar, vector, wyner_ziv
from fronthaul.solvers.kernels.eigen import eigen
from fronthaul.solvers.kernels.penalty import Penalty
from tests.library.networks import BANDWIDTH_HZ, SCHEMES, gaussian, network, seeded


def landscape_of(alpha0=None, kind=None, **fields):
    problem = build_problem(fronthaul.Request.parse(network(**fields)), alpha0)
    return (kind or LANDSCAPES[problem.quantization])(problem)


def objective_of(landscape):
    terms, quantization = landscape.terms, landscape.problem.quantization
    rus, width, _ = terms.channel.shape
    metrics = np.empty((rus, width, width), complex)
    if quantization == "avq":
        return partial(scalar.objective, terms)
    if quantization == "rvq":
        return partial(vector.objective, terms, metrics=metrics)
    if isinstance(landscape, ChainLandscape):
        return partial(chain.objective, terms, landscape.order, metrics=metrics)
    count = len(landscape.members)
    penalty = Penalty(landscape.members, np.linspace(1, 2, count), np.full(count, 3.0), np.zeros(count))
    if quantization == "wz":
        return partial(wyner_ziv.objective, terms, landscape.tree, penalty, metrics=metrics)
    return partial(correlated.objective, terms, landscape.antennas, penalty)


@pytest.mark.parametrize("alpha0", [None, 0.6])
@pytest.mark.parametrize("detection", ["mmse", "sic"])
@pytest.mark.parametrize(("quantization", "kind"), [*LANDSCAPES.items(), ("wz", WynerZivLandscape)])
def test_gradients_match_finite_differences(quantization, kind, detection, alpha0):
    landscape = landscape_of(
        alpha0, kind, antennas=(3, 1, 2), quantization=quantization, detection=detection, weights=[1, 3, 2]
    )
    objective, random = objective_of(landscape), np.random.default_rng(0)
    point = landscape.first()
    point += 0.05 * random.standard_normal(len(point))
    gradient, unused = np.zeros_like(point), np.zeros_like(point)
    objective(point, gradient)
    steps = 1e-6 * np.eye(len(point))
    measured = [(objective(point + step, unused) - objective(point - step, unused)) / 2e-6 for step in steps]
    assert gradient == pytest.approx(measured, abs=1e-6 * abs(gradient).max() + 1e-8)


@pytest.mark.parametrize(("quantization", "detection"), SCHEMES[:6])
def test_the_objective_is_the_rate_that_the_model_gives(quantization, detection):
    landscape = landscape_of(
        antennas=(4, 2), quantization=quantization, detection=detection, weights=[1, 3, 2]
    )
    point = landscape.first()
    rate = np.exp(-objective_of(landscape)(point, np.zeros_like(point))) * BANDWIDTH_HZ / np.log(2)
    assert rate == pytest.approx(
        weighted_sum_rate_bps(landscape.problem, landscape.allocation(point)), rel=1e-5
    )


@seeded(60)
@given(st.integers(1, 20), st.integers(0, 20), st.integers(-60, 60), st.booleans())
def test_the_eigendecomposition_is_exact_at_any_rank_and_scale(size, rank, decades, repeated):
    factor = gaussian(np.random.default_rng(size + rank), size, rank)
    if repeated and rank:
        factor = np.linalg.qr(factor)[0]
    matrix = factor @ factor.conj().T * 10.0**decades
    values, basis = eigen(matrix.copy())
    assert abs((basis.conj().T * values) @ basis - matrix).max() <= 1e-13 * abs(matrix).max()
    assert abs(basis @ basis.conj().T - np.eye(size)).max() < 1e-13


def test_where_a_descent_pauses_does_not_change_its_course(monkeypatch):
    landscape, ends = landscape_of(antennas=(3, 3), users=4), []
    for step_s in (0.0, 1.0):
        monkeypatch.setattr(descent, "STEP_S", step_s)
        run = landscape.descent(descent.Runner(Control(60)), landscape.first())
        run.run(1e-9, 500)
        assert run.converged
        ends.append(run.point)
    assert np.array_equal(*ends)
