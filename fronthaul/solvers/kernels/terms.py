"""What every objective shares: the problem's data, the time split and the users' rates.

A point is one real vector: the quantizer variables, then s, with α = s²/‖s‖².
"""

import math
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.linalg import adjoint, inverse_factor, product, scaled_rows

FREE = -1.0
#: Nats of one stream. Beyond this, more changes nothing in double precision.
MOST_NATS = 60.0


class Terms(NamedTuple):
    channel: Complex
    """(RU, stream, user): G with each stream scaled to unit received power, users in order of priority."""
    noise: Real
    """(RU, stream): the receiver noise on that scale."""
    fso: Real
    """Nats per sample that each RU's link carries at α0 = 1."""
    rf: Real
    weights: Real
    sic: bool
    alpha0: float
    """Fixed, or FREE."""


@kernel
def split_time(terms: Terms, point: Real) -> tuple[Real, Real]:
    """α, and the nats per sample that it grants each RU."""
    rus = len(terms.fso)
    at, free = len(point) - rus - 1, terms.alpha0 == FREE
    first = 0 if free else 1
    total = 0.0
    for i in range(first, rus + 1):
        total += point[at + i] ** 2
    alpha, budgets = np.empty(rus + 1), np.empty(rus)
    alpha[0] = terms.alpha0
    for i in range(first, rus + 1):
        alpha[i] = point[at + i] ** 2 / total * (1.0 if free else 1.0 - terms.alpha0)
    for m in range(rus):
        budgets[m] = (terms.fso[m] + alpha[m + 1] * terms.rf[m]) / alpha[0]
    return alpha, budgets


@kernel
def time_gradient(terms: Terms, point: Real, by_budget: Real, gradient: Real) -> None:
    """Write the gradient in s of -log α0 plus a function whose derivative in each budget is given."""
    rus = len(terms.fso)
    at, free = len(point) - rus - 1, terms.alpha0 == FREE
    first, share = (0, 1.0) if free else (1, 1.0 - terms.alpha0)
    alpha, budgets = split_time(terms, point)
    by_alpha = np.empty(rus + 1)
    by_alpha[0] = -1.0 / alpha[0]
    for m in range(rus):
        by_alpha[0] -= by_budget[m] * budgets[m] / alpha[0]
        by_alpha[m + 1] = by_budget[m] * terms.rf[m] / alpha[0]
    total, mean = 0.0, 0.0
    for i in range(first, rus + 1):
        total += point[at + i] ** 2
        mean += point[at + i] ** 2 * by_alpha[i]
    gradient[at] = 0.0
    for i in range(first, rus + 1):
        gradient[at + i] = 2.0 * share * point[at + i] / total * (by_alpha[i] - mean / total)


@kernel
def rate_cost(terms: Terms, heard: Complex) -> tuple[float, Complex]:
    """-log Σ μₖRₖ for J = heardᴴ·heard, and its derivative in J."""
    inverse = inverse_factor(product(adjoint(heard), heard), 1.0)
    if not terms.sic:
        inverse = product(adjoint(inverse), inverse)
    users = len(inverse)
    rate, factors = 1e-300, np.empty(users)
    for k in range(users):
        entry = min(inverse[k, k].real, 1.0)
        rate -= terms.weights[k] * math.log(entry) * (2.0 if terms.sic else 1.0)
        factors[k] = terms.weights[k] if terms.sic else terms.weights[k] / entry
    for k in range(users):
        factors[k] /= -rate
    return -math.log(rate), product(adjoint(inverse), scaled_rows(inverse, factors))
