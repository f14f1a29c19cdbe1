"""The objective for `dsc`, over the logarithm Y of the precision P = D⁻¹ of all antennas together.

Y is on the scale where the received covariance C is I. A set S of RUs needs
log|C(S) + D(S)| - log|D(S)| = log|P + C(S)⁻¹| + log|C(S)| - log|P(Sᶜ)|, with C(S)⁻¹ padded by zeros.
"""

import math
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.covariance import Range
from fronthaul.solvers.kernels.eigen import eigen
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import (
    add_scaled,
    adjoint,
    inner,
    inverse_factor,
    log_det,
    product,
    scaled_rows,
)
from fronthaul.solvers.kernels.penalty import Penalty, penalize
from fronthaul.solvers.kernels.streams import exponent_gradient, precision_gradient, quantize
from fronthaul.solvers.kernels.terms import Terms, rate_cost, split_time, time_gradient
from fronthaul.solvers.kernels.vector import factors_of

#: Y is this many times the point's entries, which evens their curvature with that of the time split.
STRETCH = 16.0
EXPONENT_RANGE = 30.0


class Antennas(NamedTuple):
    whitener: Complex
    """C^(-1/2)."""
    inside: Real
    """(constraint, antenna): 1 where the antenna is in the set."""
    inverses: Complex
    """C(S)⁻¹ of each set, padded."""
    log_dets: Real
    """log|C(S)|."""
    limits: Range


@kernel
def _outside(matrix: Complex, inside: Real, filler: float) -> Complex:
    """The matrix with a multiple of the identity in place of the set's rows and columns."""
    result = np.zeros(matrix.shape, np.complex128)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            if inside[i] + inside[j] == 0.0:
                result[i, j] = matrix[i, j]
        result[i, i] += filler * inside[i]
    return result


@kernel
def _factors(precision: Complex, antennas: Antennas, index: int) -> tuple[Complex, Complex]:
    total = np.zeros(precision.shape, np.complex128)
    add_scaled(total, 1.0, precision)
    add_scaled(total, 1.0, antennas.inverses[index])
    return inverse_factor(total, 0.0), inverse_factor(_outside(precision, antennas.inside[index], 1.0), 0.0)


@kernel
def _floor(trace: float, limits: Range) -> tuple[float, float]:
    """The least precision that goes with tr P, and its slope: needless precision costs room to hide noise."""
    _, spread, spread_with_noise = limits
    if spread <= spread_with_noise * (1.0 + trace):
        return trace / spread, 1.0 / spread
    return trace / (1.0 + trace) / spread_with_noise, 1.0 / (1.0 + trace) ** 2 / spread_with_noise


@kernel
def objective(terms: Terms, antennas: Antennas, penalty: Penalty, point: Real, gradient: Real) -> float:
    size, constraints = len(antennas.whitener), len(penalty.members)
    gradient[:] = 0.0
    logarithm, entries = np.zeros((size, size), np.complex128), factors_of(terms, point)[0]
    add_scaled(logarithm, 0.5 * STRETCH, entries)
    add_scaled(logarithm, 0.5 * STRETCH, adjoint(entries))
    exponents, basis = eigen(logarithm)
    precisions = np.empty(size)
    for i in range(size):
        precisions[i] = math.exp(min(max(exponents[i], -EXPONENT_RANGE), EXPONENT_RANGE))
    streams = quantize(exponents, precisions, basis, terms.channel[0], terms.noise[0])
    cost, by_gram = rate_cost(terms, streams.heard)

    directions = product(basis, antennas.whitener)
    precision = product(adjoint(directions), scaled_rows(directions, precisions))
    # Without the ceiling that the returned D will have, the descent would hide bits beyond it.
    floor, floor_slope = _floor(inner(directions, scaled_rows(directions, precisions)), antennas.limits)
    for i in range(size):
        precision[i, i] += floor
    needed = np.empty(constraints)
    for i in range(constraints):
        total, rest = _factors(precision, antennas, i)
        needed[i] = log_det(total) + antennas.log_dets[i] - log_det(rest)
    alpha, budgets = split_time(terms, point)
    excess, by_need, by_budget = penalize(penalty, needed, budgets)

    by_antennas = np.zeros((size, size), np.complex128)
    for i in range(constraints):
        if by_need[i] > 0.0:
            total, rest = _factors(precision, antennas, i)
            add_scaled(by_antennas, by_need[i], product(adjoint(total), total))
            add_scaled(
                by_antennas, -by_need[i], _outside(product(adjoint(rest), rest), antennas.inside[i], 0.0)
            )
    by_floor = 0.0
    for i in range(size):
        by_floor += by_antennas[i, i].real
    for i in range(size):
        by_antennas[i, i] += by_floor * floor_slope
    by_precision = precision_gradient(streams, by_gram)
    add_scaled(by_precision, 1.0, product(product(directions, by_antennas), adjoint(directions)))
    add_scaled(factors_of(terms, gradient)[0], STRETCH, exponent_gradient(streams, by_precision))
    time_gradient(terms, point, by_budget, gradient)
    return cost - math.log(alpha[0]) + excess


@kernel
def descend(
    terms: Terms, antennas: Antennas, penalty: Penalty, vectors: Real, state: Real, evaluations: int
) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done, metrics = False, np.empty((0, 1, 1), np.complex128)
    while evaluations > 0 and not done:
        value = objective(terms, antennas, penalty, vectors[TRIAL], vectors[TRIAL_GRADIENT])
        done = advance(vectors, state, value, metrics)
        evaluations -= 1
    return done
