"""The baselines for `rvq` in NumPy and SciPy, with all RUs in each array operation.

Only the objective and the optimizer are replaced. The baselines keep the product's compiled whitening,
first start and export, which favours them.
"""

from collections import deque
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from fronthaul.solvers import joint
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.kernels import lbfgs, metric
from fronthaul.solvers.kernels.terms import MOST_NATS, split_time
from fronthaul.solvers.kernels.vector import factors_of


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


def rate_cost(terms, factors, scales):
    """-log Σ μₖRₖ at Xₘ = scaleₘ·ZₘZₘᴴ, its derivative in each X times Z, and X's eigensystem."""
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
    pulled = axes @ ((unheard @ by_gram @ adjoint(unheard) * slopes) @ (basis @ factors))
    return -np.log(rate), pulled, (x, axes)


def metrics(terms, x, axes):
    """Those of `kernels.metric`."""
    total = x.sum(axis=1)
    mixed = (terms.noise[:, None] @ abs(axes) ** 2 @ x[..., None]).ravel()
    stream_noise = mixed / total + np.exp(-(x * x).sum(axis=1) / total)
    quiet = 1 / np.sqrt(1 + terms.noise / (metric.KNEE_NOISE * stream_noise[:, None]))
    root = quiet[..., None] * axes * np.sqrt(metric.REACH / (1 + x / metric.KNEE_NATS))[:, None]
    return root @ adjoint(root)


def objective(point, terms):
    """That of `kernels.vector`, for a free α0."""
    factors, s = factors_of(terms, point), point[-len(terms.fso) - 1 :]
    alpha = s**2 / (s @ s)
    budgets = (terms.fso + alpha[1:] * terms.rf) / alpha[0]
    norms = np.einsum("mij,mij->m", factors, factors.conj()).real
    cost, pulled, streams = rate_cost(terms, factors, budgets / norms)
    by_budget = np.einsum("mij,mij->m", pulled, factors.conj()).real / norms
    by_factor = (2 * budgets / norms)[:, None, None] * (pulled - by_budget[:, None, None] * factors)
    by_alpha = np.concatenate([[-1 - by_budget @ budgets], by_budget * terms.rf]) / alpha[0]
    by_s = 2 * s / (s @ s) * (by_alpha - alpha @ by_alpha)
    return cost - np.log(alpha[0]), np.concatenate([by_factor.view(float).ravel(), by_s]), streams


class PlainDescent:
    """Stands in for the product's descent, and runs once, to the tolerance of `fast`."""

    def __init__(self, landscape, runner, start):
        self.terms, self.runner, self.model_s = landscape.terms, runner, landscape.evaluation_s
        self.point, self.cost, self.converged = start, np.inf, False

    def run(self, tolerance, evaluations):
        if self.converged:
            return
        self.point, self.cost, spent = self.minimize(joint.PLANS["fast"].tolerance)
        self.converged = True
        self.runner.evaluations += spent
        self.runner.work_s += spent * self.model_s

    def move_to(self, point):
        self.runner.evaluations += 1
        if better := objective(point, self.terms)[0] <= self.cost:
            self.point = point
        return better


class NumPyDescent(PlainDescent):
    """The product's L-BFGS, step for step."""

    def minimize(self, tolerance):
        point, pairs, step, gains, spent = self.point, deque(maxlen=lbfgs.MEMORY), 1.0, [np.inf, np.inf], 1
        cost, gradient, streams = objective(point, self.terms)
        while True:
            direction = self.direction(gradient, pairs, metrics(self.terms, *streams))
            slope = gradient @ direction
            if max((gains[-1] + gains[-2]) / 2, -slope / 2) < tolerance or slope > -1e-15:
                return point, cost, spent
            step = min(step, lbfgs.LONGEST_MOVE * np.sqrt((point @ point) / (direction @ direction)))
            while True:
                new_cost, new_gradient, streams = objective(point + step * direction, self.terms)
                spent += 1
                if new_cost <= cost + lbfgs.SUFFICIENT_DECREASE * step * slope:
                    break
                step *= min(max(-0.5 * step * slope / (new_cost - cost - step * slope), 0.1), 0.5)
            moved, change = step * direction, new_gradient - gradient
            if curved := new_gradient @ direction > 0.95 * slope:
                pairs.append((moved, change, moved @ change))
            gains.append(cost - new_cost)
            point, cost, gradient, step = point + moved, new_cost, new_gradient, 1.0 if curved else 3 * step

    def direction(self, gradient, pairs, blocks):
        def preconditioned(vector):
            result = vector.copy()
            factors_of(self.terms, result)[:] = blocks @ factors_of(self.terms, vector)
            return result

        direction, factors = -gradient, []
        for moved, change, curvature in reversed(pairs):
            factors.append(moved @ direction / curvature)
            direction -= factors[-1] * change
        direction = preconditioned(direction)
        if not pairs:
            return direction * (lbfgs.FIRST_MOVE / (np.linalg.norm(direction) + 1e-8))
        direction *= pairs[-1][2] / (pairs[-1][1] @ preconditioned(pairs[-1][1]))
        for moved, change, curvature in pairs:
            direction += (factors.pop() - change @ direction / curvature) * moved
        return direction


class SciPyDescent(PlainDescent):
    """SciPy's L-BFGS-B, with the product's memory and stopping rule. It takes no preconditioner."""

    def minimize(self, tolerance):
        costs = [np.inf, np.inf]

        def stop_when_flat(intermediate_result):
            costs.append(intermediate_result.fun)
            if costs[-3] - costs[-1] < 2 * tolerance:
                raise StopIteration

        outcome = minimize(
            lambda point: objective(point, self.terms)[:2],
            self.point,
            method="L-BFGS-B",
            jac=True,
            callback=stop_when_flat,
            options={"maxcor": lbfgs.MEMORY, "ftol": 0},
        )
        return outcome.x, outcome.fun, outcome.nfev


class SlsqpDescent(PlainDescent):
    """The problem as posed: α on the simplex, and α0·tr Xₘ ≤ fso + αₘ·rf. Zₘ starts at unit norm."""

    def minimize(self, tolerance):
        terms, rus = self.terms, len(self.terms.fso)
        alpha, scales = split_time(terms, self.point)
        size = len(self.point) - rus - 1
        owner = np.repeat(np.eye(rus), size // rus, axis=1)

        def cost(point):
            value, pulled, _ = rate_cost(terms, factors_of(terms, point), scales)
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
        point = np.concatenate([outcome.x[:size], np.sqrt(np.maximum(outcome.x[size:], 0))])
        return point, outcome.fun, outcome.nfev


@contextmanager
def instead(descent):
    """Within this, `allocate` solves `rvq` with that descent."""

    class Landscape(VectorLandscape):
        def descent(self, runner, start):
            return descent(self, runner, start)

    with patch.dict(joint.LANDSCAPES, rvq=Landscape):
        yield
