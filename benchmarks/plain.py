"""The baselines for `rvq` in NumPy and SciPy, with all RUs in each array operation.

Only the objective and the optimizer are replaced. The baselines keep the product's compiled whitening,
first start and export, which favours them.
"""

from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from fronthaul.solvers import joint
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.kernels.lbfgs import MEMORY
from fronthaul.solvers.kernels.terms import MOST_NATS, split_time
from fronthaul.solvers.kernels.vector import factors_of


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def rate_cost(terms, factors, scales):
    """-log Σ μₖRₖ at Xₘ = scaleₘ·ZₘZₘᴴ, and its derivative in each X, times Z."""
    _, width, users = terms.channel.shape
    x, axes = np.linalg.eigh(factors @ adjoint(factors))
    x = np.maximum(x * scales[:, None], 1e-40)
    precisions = np.expm1(np.minimum(x, MOST_NATS))
    roots, basis = np.sqrt(precisions)[..., None], adjoint(axes)
    transform = roots * basis
    signal = transform @ terms.channel
    solved = np.linalg.solve(np.eye(width) + (transform * terms.noise[:, None]) @ adjoint(transform), signal)
    total = np.eye(users) + adjoint(signal.reshape(-1, users)) @ solved.reshape(-1, users)
    inverse = np.linalg.inv(np.linalg.cholesky(total) if terms.sic else total)
    pivots = inverse.diagonal().real
    rate = -(2 if terms.sic else 1) * terms.weights @ np.log(pivots)
    by_gram = (adjoint(inverse) * (terms.weights / (1 if terms.sic else pivots) / -rate)) @ inverse

    unheard = solved / roots
    gaps = x[:, :, None] - x[:, None, :]
    close = np.abs(gaps) < 1e-6
    rises = precisions[:, :, None] - precisions[:, None, :]
    slopes = np.where(close, 1 + precisions[:, :, None], rises / np.where(close, 1, gaps))
    return -np.log(rate), axes @ ((unheard @ by_gram @ adjoint(unheard) * slopes) @ (basis @ factors))


def objective(point, terms):
    """That of `kernels.vector`, for a free α0."""
    factors, s = factors_of(terms, point), point[-len(terms.fso) - 1 :]
    alpha = s**2 / (s @ s)
    budgets = (terms.fso + alpha[1:] * terms.rf) / alpha[0]
    norms = np.einsum("mij,mij->m", factors, factors.conj()).real
    cost, pulled = rate_cost(terms, factors, budgets / norms)
    by_budget = np.einsum("mij,mij->m", pulled, factors.conj()).real / norms
    by_factor = (2 * budgets / norms)[:, None, None] * (pulled - by_budget[:, None, None] * factors)
    by_alpha = np.concatenate([[-1 - by_budget @ budgets], by_budget * terms.rf]) / alpha[0]
    by_s = 2 * s / (s @ s) * (by_alpha - alpha @ by_alpha)
    return cost - np.log(alpha[0]), np.concatenate([by_factor.view(float).ravel(), by_s])


class SciPyDescent:
    """L-BFGS-B with the product's memory and stopping rule. SciPy cannot resume, so it runs once."""

    def __init__(self, landscape, runner, start):
        self.terms, self.runner, self.model_s = landscape.terms, runner, landscape.evaluation_s
        self.point, self.cost, self.converged = start, np.inf, False

    def run(self, tolerance, evaluations):
        if self.converged:
            return
        outcome = self.minimize(joint.PLANS["fast"].tolerance)
        self.cost, self.converged = outcome.fun, True
        self.runner.evaluations += outcome.nfev
        self.runner.work_s += outcome.nfev * self.model_s

    def minimize(self, tolerance):
        costs = [np.inf, np.inf]

        def stop_when_flat(intermediate_result):
            costs.append(intermediate_result.fun)
            if costs[-3] - costs[-1] < 2 * tolerance:
                raise StopIteration

        options = {"maxcor": MEMORY, "ftol": 0}
        outcome = minimize(
            objective, self.point, (self.terms,), "L-BFGS-B", True, callback=stop_when_flat, options=options
        )
        self.point = outcome.x
        return outcome

    def move_to(self, point):
        self.runner.evaluations += 1
        if better := objective(point, self.terms)[0] <= self.cost:
            self.point = point
        return better


class SlsqpDescent(SciPyDescent):
    """The problem as posed: α on the simplex, and α0·tr Xₘ ≤ fso + αₘ·rf. Zₘ starts at unit norm."""

    def minimize(self, tolerance):
        terms, rus = self.terms, len(self.terms.fso)
        alpha, scales = split_time(terms, self.point)
        size = len(self.point) - rus - 1
        owner = np.repeat(np.eye(rus), size // rus, axis=1)

        def cost(point):
            value, pulled = rate_cost(terms, factors_of(terms, point), scales)
            by_factor = (2 * scales[:, None, None] * pulled).view(float).ravel()
            return value - np.log(point[size]), np.concatenate([by_factor, [-1 / point[size]], np.zeros(rus)])

        def headroom(point):
            return (terms.fso + point[size + 1 :] * terms.rf) / scales - point[size] * owner @ point[
                :size
            ] ** 2

        def headroom_slopes(point):
            by_alpha0 = -(owner @ point[:size] ** 2)[:, None]
            return np.hstack([-2 * point[size] * owner * point[:size], by_alpha0, np.diag(terms.rf / scales)])

        on_shares = np.concatenate([np.zeros(size), np.ones(rus + 1)])
        outcome = minimize(
            cost,
            np.concatenate([self.point[:size], alpha]),
            method="SLSQP",
            jac=True,
            bounds=[(None, None)] * size + [(1e-3, 1)] + [(0, 1)] * rus,
            constraints=[
                {"type": "ineq", "fun": headroom, "jac": headroom_slopes},
                {"type": "eq", "fun": lambda point: on_shares @ point - 1, "jac": lambda _: on_shares},
            ],
            options={"ftol": tolerance, "maxiter": 300},
        )
        self.point = np.concatenate([outcome.x[:size], np.sqrt(np.maximum(outcome.x[size:], 0))])
        return outcome


@contextmanager
def instead(descent):
    """Within this, `allocate` solves `rvq` with that descent."""

    class Landscape(VectorLandscape):
        def descent(self, runner, start):
            return descent(self, runner, start)

    with patch.dict(joint.LANDSCAPES, rvq=Landscape):
        yield
