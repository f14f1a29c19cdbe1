"""The objective for `wz` when the CU decompresses one RU after another.

Each RU's signal is scaled so that what the RUs before it leave unknown has covariance I. On that scale
it sends tr Xₘ nats, as in `rvq`, so again every point spends its budget. E = (I + J)⁻¹ is the
covariance of what is still unknown of the users' symbols, and each RU is one Kalman update of it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, inverse_factor, product, scaled_rows
from fronthaul.solvers.kernels.metric import write_metric
from fronthaul.solvers.kernels.streams import Streams, factor_streams
from fronthaul.solvers.kernels.terms import Terms, split_time, time_gradient
from fronthaul.solvers.kernels.vector import budget_gradient, factors_of

Order = NDArray[np.int64]

#: Keeps E above its own rounding. Assuming more noise only understates the side information.
LEAST_RECEIVER_NOISE = 1e-11


@kernel
def condition(channel: Complex, noise: Real, unknown: Complex) -> tuple[Complex, Complex]:
    """The whitener of an RU's signal given E, and the whitened signal's covariance with the symbols."""
    cross = product(channel, unknown)
    covariance = product(cross, adjoint(channel))
    for i in range(len(noise)):
        covariance[i, i] += max(noise[i], LEAST_RECEIVER_NOISE)
    whitener = inverse_factor(covariance, 0.0)
    return whitener, product(whitener, cross)


@kernel
def learn(unknown: Complex, heard: Complex) -> None:
    add_scaled(unknown, -1.0, product(adjoint(heard), heard))


@kernel
def _rate_cost(terms: Terms, unknown: Complex) -> tuple[float, Complex]:
    """-log Σ μₖRₖ, and its derivative in -E."""
    users = len(unknown)
    inverse = np.zeros((users, users), np.complex128)
    if terms.sic:  # the first user decoded is the last in E
        inverse = inverse_factor(unknown[::-1, ::-1].copy(), 0.0)[::-1, ::-1].copy()
    rate = 1e-300
    for k in range(users):
        if not terms.sic:
            inverse[k, k] = 1.0 / math.sqrt(unknown[k, k].real)
        rate += 2.0 * terms.weights[k] * math.log(max(inverse[k, k].real, 1.0))
    return -math.log(rate), product(adjoint(inverse), scaled_rows(inverse, terms.weights * (-1.0 / rate)))


@kernel
def _pull_back(by_known: Complex, streams: Streams, channel: Complex, cross: Complex) -> None:
    """Turn a derivative in -E after an RU into one before it. `channel` and `cross` are whitened."""
    roots = np.sqrt(streams.precisions / (1.0 + streams.precisions))
    direct = product(adjoint(scaled_rows(streams.basis, roots)), product(streams.heard, by_known))
    by_whitener = product(direct, adjoint(cross))  # a Cholesky factor moves only in its lower triangle
    for i in range(len(by_whitener)):
        by_whitener[i, i] *= 0.5
        by_whitener[i, i + 1 :] = 0.0
    rest = product(by_whitener, channel)
    add_scaled(rest, -1.0, direct)
    add_scaled(by_known, 1.0, product(adjoint(channel), rest))
    add_scaled(by_known, 1.0, product(adjoint(rest), channel))


@kernel
def objective(terms: Terms, order: Order, point: Real, gradient: Real, metrics: Complex) -> float:
    rus, width, users = terms.channel.shape
    gradient[:] = 0.0
    factors, by_factor = factors_of(terms, point), factors_of(terms, gradient)
    alpha, budgets = split_time(terms, point)
    unknown, steps = np.eye(users, dtype=np.complex128), []
    for m in order:
        whitener, cross = condition(terms.channel[m], terms.noise[m], unknown)
        streams = factor_streams(
            factors[m], budgets[m] / inner(factors[m], factors[m]), cross, np.ones(width)
        )
        learn(unknown, streams.heard)
        noise = np.zeros(width)
        for i in range(width):
            for j in range(i + 1):
                noise[i] += abs(whitener[i, j]) ** 2 * terms.noise[m, j]
        write_metric(streams, noise, metrics[m])
        steps.append((streams, product(whitener, terms.channel[m]), cross))
    cost, by_known = _rate_cost(terms, unknown)
    by_budget = np.empty(rus)
    for step in range(rus - 1, -1, -1):
        m, (streams, channel, cross) = order[step], steps[step]
        by_budget[m] = budget_gradient(streams, by_known, factors[m], budgets[m], by_factor[m])
        _pull_back(by_known, streams, channel, cross)
    time_gradient(terms, point, by_budget, gradient)
    return cost - math.log(alpha[0])


@kernel
def descend(terms: Terms, order: Order, vectors: Real, state: Real, evaluations: int) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done, metrics = False, np.empty_like(factors_of(terms, vectors[TRIAL]))
    while evaluations > 0 and not done:
        value = objective(terms, order, vectors[TRIAL], vectors[TRIAL_GRADIENT], metrics)
        done = advance(vectors, state, value, metrics)
        evaluations -= 1
    return done
