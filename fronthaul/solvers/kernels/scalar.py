"""The objective for `avq`. Antenna i of RU m gets bₘ·zᵢ²/‖z‖² nats, so every point spends its budget."""

import math

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import adjoint, inner, inverse_factor, product, scaled_rows
from fronthaul.solvers.kernels.terms import MOST_NATS, Terms, rate_cost, split_time, time_gradient


@kernel
def objective(terms: Terms, point: Real, gradient: Real) -> float:
    rus, width, users = terms.channel.shape
    channel = terms.channel.reshape(rus * width, users)
    alpha, budgets = split_time(terms, point)
    norms, gains, slopes = np.zeros(rus), np.empty(rus * width), np.empty(rus * width)
    for m in range(rus):
        for i in range(m * width, (m + 1) * width):
            norms[m] += point[i] ** 2
        for i in range(m * width, (m + 1) * width):
            precision = math.expm1(min(budgets[m] * point[i] ** 2 / norms[m], MOST_NATS))
            kept = 1.0 / (1.0 + precision * terms.noise[m, i - m * width])
            gains[i], slopes[i] = math.sqrt(precision * kept), (1.0 + precision) * kept**2

    cost, by_gram = rate_cost(terms, scaled_rows(channel, gains))
    pulled = product(channel, by_gram)
    by_budget = np.zeros(rus)
    for m in range(rus):
        for i in range(m * width, (m + 1) * width):
            total = 0.0
            for k in range(users):
                total += pulled[i, k].real * channel[i, k].real + pulled[i, k].imag * channel[i, k].imag
            slopes[i] *= total
            by_budget[m] += slopes[i] * point[i] ** 2 / norms[m]
        for i in range(m * width, (m + 1) * width):
            gradient[i] = 2.0 * budgets[m] / norms[m] * point[i] * (slopes[i] - by_budget[m])
    time_gradient(terms, point, by_budget, gradient)
    return cost - math.log(alpha[0])


@kernel
def gains_if_on(terms: Terms, nats: Real, added: float) -> Real:
    """The rate that each antenna would add with so many nats. For SIC, weights are ignored."""
    rus, width, users = terms.channel.shape
    channel, noise = terms.channel.reshape(rus * width, users), terms.noise.reshape(rus * width)
    gains = np.empty(rus * width)
    for i in range(len(gains)):
        gains[i] = math.sqrt(1.0 / (noise[i] + 1.0 / math.expm1(min(nats.flat[i] + 1e-30, MOST_NATS))))
    heard = scaled_rows(channel, gains)
    inverse = inverse_factor(product(adjoint(heard), heard), 1.0)
    errors = product(adjoint(inverse), inverse)
    spread = product(channel, errors)
    for i in range(len(gains)):
        floor = noise[i] + 1.0 / math.expm1(min(added, MOST_NATS))
        news = inner(spread[i : i + 1], channel[i : i + 1])
        gains[i] = math.log1p(max(news, 0.0) / floor) if terms.sic else 0.0
        for k in range(0 if terms.sic else users):
            resolved = (spread[i, k].real ** 2 + spread[i, k].imag ** 2) / (
                errors[k, k].real * (floor + news)
            )
            gains[i] -= terms.weights[k] * math.log(max(1.0 - resolved, 1e-15))
    return gains


@kernel
def descend(terms: Terms, vectors: Real, state: Real, evaluations: int) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done, metrics = False, np.empty((0, 1, 1), np.complex128)
    while evaluations > 0 and not done:
        done = advance(vectors, state, objective(terms, vectors[TRIAL], vectors[TRIAL_GRADIENT]), metrics)
        evaluations -= 1
    return done
