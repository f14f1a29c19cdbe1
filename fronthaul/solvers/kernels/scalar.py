"""The objective for `avq`. Antenna i of RU m gets bₘ·zᵢ²/‖z‖² nats, so every point spends its budget."""

import math

import numpy as np

from fronthaul.arrays import Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import product, scaled_rows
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
def descend(terms: Terms, vectors: Real, state: Real, evaluations: int) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done = False
    while evaluations > 0 and not done:
        done = advance(vectors, state, objective(terms, vectors[TRIAL], vectors[TRIAL_GRADIENT]))
        evaluations -= 1
    return done
