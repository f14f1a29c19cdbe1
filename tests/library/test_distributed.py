import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import fronthaul
from fronthaul.model.rates import rates_bps
from tests.library.landscapes import first_start, landscape_of
from tests.library.networks import BANDWIDTH_HZ, assert_achievable, bits, network

FAST = {"effort": "fast"}


def convex_sum_rate(fields):
    """The global optimum of wz with SIC against α0 (Zhou, Xu, Yu and Chen, arXiv:1608.05768)."""
    G, rus = fields["H"], len(fields["H"])
    to_nats = np.log(2) / BANDWIDTH_HZ
    Q = [cp.Variable((len(block),) * 2, hermitian=True) for block in G]
    shares, rate, inverse_alpha0 = cp.Variable(rus, nonneg=True), cp.Variable(), cp.Parameter(nonneg=True)
    # Everything is divided by α0, which makes it a parameter.
    links = to_nats * (
        fields["fso_capacity_bps"] * inverse_alpha0 + cp.multiply(fields["rf_capacity_bps"], shares)
    )
    constraints = [cp.sum(shares) == inverse_alpha0 - 1, *(q >> 0 for q in Q)]
    spare = [links[m] + cp.log_det(np.eye(len(G[m])) - Q[m]) for m in range(rus)]
    for cut in itertools.product([False, True], repeat=rus):
        heard = [G[m].conj().T @ Q[m] @ G[m] for m in range(rus) if not cut[m]]
        bound = sum(spare[m] for m in range(rus) if cut[m])
        if heard:
            bound += cp.log_det(cp.hermitian_wrap(np.eye(G[0].shape[1]) + sum(heard)))
        constraints.append(rate <= bound)
    problem = cp.Problem(cp.Maximize(rate), constraints)

    def at(alpha0):
        inverse_alpha0.value = 1 / alpha0
        return problem.solve(solver=cp.CLARABEL) * alpha0 / to_nats

    return at


@pytest.mark.parametrize(
    "fields",
    [
        network(1, (2, 2), users=2, snr_db=15),
        network(2, (2, 3, 2), users=3, snr_db=10),
        network(
            3,
            (2, 2),
            users=2,
            snr_db=15,
            fso_capacity_bps=np.array([2e8, 1.6e8]),
            rf_capacity_bps=np.full(2, 5e7),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_wz_and_the_ceiling_meet_the_convex_global_optimum(fields):
    at = convex_sum_rate(fields)
    best = minimize_scalar(lambda alpha0: -at(alpha0), bounds=(0.2, 1), options={"xatol": 1e-3})
    optimum, users = max(-best.fun, at(1.0)), fields["H"][0].shape[1]
    for alpha0, expected in ((None, optimum), (0.5, at(0.5)), (1.0, at(1.0))):
        result = fronthaul.allocate(**fields, quantization="wz", alpha0=alpha0, include=["ceiling"])
        assert_achievable(fields, result)
        assert result.sum_rate_bps == pytest.approx(expected, rel=1e-4)
        assert users * result.bounds.ceiling_bps == pytest.approx(expected, rel=5e-5)
        assert users * result.bounds.ceiling_bps > expected * (1 - 1e-6)


def test_an_ru_with_no_link_adds_nothing_under_wz_but_does_under_dsc():
    fields = network(users=2, fso_capacity_bps=[5e7, 0], rf_capacity_bps=[6e8, 0])
    alone = fronthaul.allocate(**network(H=fields["H"][:1], fso_capacity_bps=[5e7], rf_capacity_bps=[6e8]))
    wz, dsc = (fronthaul.allocate(**fields, quantization=name) for name in ("wz", "dsc"))
    assert wz.sum_rate_bps == pytest.approx(alone.sum_rate_bps, rel=1e-5)
    assert wz.warnings == []
    assert dsc.sum_rate_bps > 1.02 * alone.sum_rate_bps
    assert [warning.code for warning in dsc.warnings] == ["dsc_not_realizable"]


def test_dsc_with_one_ru_is_rvq_and_needs_no_warning():
    fields = network(antennas=(3,))
    dsc = fronthaul.allocate(**fields, quantization="dsc")
    assert dsc.sum_rate_bps == pytest.approx(fronthaul.allocate(**fields).sum_rate_bps, rel=1e-5)
    assert dsc.warnings == []


@pytest.mark.parametrize("quantization", ["wz", "dsc"])
def test_eight_rus_honour_every_subset_constraint(quantization):
    fields = network(antennas=(1,) * 8, users=3)
    result = fronthaul.allocate(**fields, quantization=quantization, solver=FAST)
    assert result.decompression_order is None
    assert result.sum_rate_bps > fronthaul.allocate(**fields, solver=FAST).sum_rate_bps
    assert_achievable(fields, result)


def test_above_eight_rus_each_sends_what_those_before_it_do_not_tell():
    fields = network(antennas=(2,) * 10, users=4)
    result = fronthaul.allocate(**fields, quantization="wz", solver=FAST)
    assert sorted(result.decompression_order) == list(range(10))
    assert result.sum_rate_bps > 1.05 * fronthaul.allocate(**fields).sum_rate_bps
    precision = np.eye(4, dtype=complex)
    for ru in result.decompression_order:
        G, D = fields["H"][ru], result.D[ru]
        needed = bits(G @ np.linalg.solve(precision, G.conj().T) + np.eye(2) + D) - bits(D)
        assert result.r_bps[ru] == pytest.approx(result.alpha[0] * BANDWIDTH_HZ * needed, abs=1e3)
        precision += G.conj().T @ np.linalg.solve(np.eye(2) + D, G)
    assert (result.r_bps <= result.fso_capacity_bps + result.alpha[1:] * result.rf_capacity_bps).all()


def test_above_eight_rus_wz_gains_where_each_ru_hears_every_user():
    snapshot = fronthaul.generate(rus=10, weather="heavy_fog")
    wz, rvq = (fronthaul.allocate(*snapshot, quantization=name, solver=FAST) for name in ("wz", "rvq"))
    assert wz.sum_rate_bps > 1.01 * rvq.sum_rate_bps


@pytest.mark.parametrize("detection", ["sic", "mmse"])
def test_above_eight_rus_a_warm_start_is_taken_up_where_it_stands(detection, monkeypatch):
    fields = network(antennas=(3, 1, 2) * 3, users=4, quantization="wz", detection=detection)
    landscape = landscape_of(fields)
    problem, allocation = landscape.problem, landscape.allocation(first_start(landscape))
    monkeypatch.setattr("fronthaul.solvers.joint.ideal.LOAN", 0.0)
    again = landscape.allocation(landscape.locate(allocation))
    assert rates_bps(problem, again) == pytest.approx(rates_bps(problem, allocation), rel=1e-4)


@pytest.mark.parametrize(("seed", "power_dbm", "reachable_bps"), [(2, 0, 3.22e8), (0, 16, 7.3e8)])
def test_dsc_keeps_room_to_hide_noise_when_one_link_is_far_the_best(seed, power_dbm, reachable_bps):
    H = fronthaul.generate(rus=3, antennas=2, seed=seed).H
    links = {"fso_capacity_bps": [1e10, 1e7, 1e5], "rf_capacity_bps": [1e7] * 3}
    result = fronthaul.allocate(H, **links, quantization="dsc", system={"user_power_dbm": power_dbm})
    assert result.sum_rate_bps > 0.97 * reachable_bps
