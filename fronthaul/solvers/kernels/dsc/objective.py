"""The objective for `dsc`, over the logarithm Y of the precision P = D⁻¹ of all antennas together.

Y is on the scale where the received covariance C is I. A set S of RUs needs
log|C(S) + D(S)| - log|D(S)| = log|P + C(S)⁻¹| + log|C(S)| - log|P(Sᶜ)|, with C(S)⁻¹ padded by zeros.
"""

import math
from typing import NamedTuple

import numpy as np

from fronthaul.compiling import inner, kernel
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.detection import detect, detection_gradient
from fronthaul.solvers.kernels.dsc.dense import (
    add_scaled,
    adjoint,
    inverse_factor,
    log_det,
    product,
    scaled_rows,
    trace_product,
)
from fronthaul.solvers.kernels.dsc.eigen import eigen
from fronthaul.solvers.kernels.goal import goal_cost
from fronthaul.solvers.kernels.lbfgs import Descent
from fronthaul.solvers.kernels.sets import Sets, limit_sets
from fronthaul.solvers.kernels.simd import LANES, floats, pair
from fronthaul.solvers.kernels.spending import split_time, time_gradient
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: Y is this many times the point's entries, which evens their curvature with that of the time split.
STRETCH = 16.0
EXPONENT_RANGE = 30.0


class Antennas(NamedTuple):
    whitener: Complex
    """C^(-1/2)."""
    channel: Complex
    """G on that scale."""
    noise: Real
    inside: Real
    """(constraint, antenna): 1 where the antenna is in the set."""
    inverses: Complex
    """C(S)⁻¹ of each set, padded."""
    log_dets: Real
    """log|C(S)|."""
    spread: float
    """The largest condition number of D."""
    spread_with_noise: float
    """And of I + D."""


@inner
def _outside(matrix: Complex, inside: Real, filler: float) -> Complex:
    """The matrix with a multiple of the identity in place of the set's rows and columns."""
    result = np.zeros(matrix.shape, np.complex128)
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            if inside[i] + inside[j] == 0.0:
                result[i, j] = matrix[i, j]
        result[i, i] += filler * inside[i]
    return result


@inner
def _factors(precision: Complex, antennas: Antennas, index: int) -> tuple[Complex, Complex]:
    total = np.zeros(precision.shape, np.complex128)
    add_scaled(total, 1.0, precision)
    add_scaled(total, 1.0, antennas.inverses[index])
    return inverse_factor(total, 0.0), inverse_factor(_outside(precision, antennas.inside[index], 1.0), 0.0)


@inner
def _floor(trace: float, spread: float, spread_with_noise: float) -> tuple[float, float]:
    """The least precision that goes with tr P, and its slope: needless precision costs room to hide noise."""
    if spread <= spread_with_noise * (1.0 + trace):
        return trace / spread, 1.0 / spread
    return trace / (1.0 + trace) / spread_with_noise, 1.0 / (1.0 + trace) ** 2 / spread_with_noise


@inner
def _rate_cost(terms: Terms, tape: Tape, candidate: Candidate, heard: Complex) -> tuple[float, Complex]:
    """The goal's cost for J = heardᴴ·heard, and its derivative in J."""
    gram = product(adjoint(heard), heard)
    users = len(gram)
    for i in range(users):
        tape.rates[i] = 0.0
        for j in range(users):
            tape.gram[i, j] = pair(gram[i, j].real, gram[i, j].imag)
    detect(terms, tape, candidate.order, 0)
    cost = goal_cost(terms, tape, candidate)
    detection_gradient(terms, tape, candidate.order, 0)
    for i in range(users):
        for j in range(users):
            at = (i * users + j) * 2 * LANES
            gram[i, j] = 0.5 * complex(floats(tape.gram)[at], floats(tape.gram)[at + LANES])
    return cost, gram


@inner
def _by_exponent(by_precision: Complex, exponents: Real, precisions: Real) -> None:
    """Turn a derivative in exp(Y), in its eigenbasis, into one in Y: the theorem of Daleckii and Krein."""
    for i in range(len(exponents)):
        for j in range(i + 1):
            slope = math.sqrt(precisions[i] * precisions[j])
            if abs(exponents[i] - exponents[j]) > 1e-6:
                slope = (precisions[i] - precisions[j]) / (exponents[i] - exponents[j])
            by_precision[i, j] *= slope
            by_precision[j, i] = by_precision[i, j].conjugate()


@kernel
def evaluate(
    terms: Terms, tape: Tape, descent: Descent, candidate: Candidate, sets: Sets, antennas: Antennas
) -> float:
    """The cost at `descent.trial`, which ends with Y. Writes its gradient."""
    size, constraints, point = len(antennas.whitener), len(antennas.inside), descent.trial
    at, logarithm = len(point) - 2 * size * size, np.empty((size, size), np.complex128)
    for i in range(size):
        for j in range(size):
            own, mirror = at + 2 * (i * size + j), at + 2 * (j * size + i)
            logarithm[i, j] = (
                0.5 * STRETCH * complex(point[own] + point[mirror], point[own + 1] - point[mirror + 1])
            )
    exponents, basis = eigen(logarithm)
    precisions, roots, inverse_roots = np.empty(size), np.empty(size), np.empty(size)
    for i in range(size):
        precisions[i] = math.exp(min(max(exponents[i], -EXPONENT_RANGE), EXPONENT_RANGE))
        roots[i], inverse_roots[i] = math.sqrt(precisions[i]), 1.0 / math.sqrt(precisions[i])
    # Scaling by the root of the precision keeps streams that are off, or noiseless, accurate.
    transform = scaled_rows(basis, roots)
    whitener = inverse_factor(product(transform, scaled_rows(adjoint(transform), antennas.noise)), 1.0)
    heard = product(whitener, product(transform, antennas.channel))
    split_time(terms, tape, point)
    cost, by_gram = _rate_cost(terms, tape, candidate, heard)

    directions = product(basis, antennas.whitener)
    weighted = scaled_rows(directions, precisions)
    precision = product(adjoint(directions), weighted)
    # Without the ceiling that the returned D will have, the descent would hide bits beyond it.
    floor, floor_slope = _floor(
        trace_product(directions, weighted), antennas.spread, antennas.spread_with_noise
    )
    for i in range(size):
        precision[i, i] += floor
    for i in range(constraints):
        total, rest = _factors(precision, antennas, i)
        sets.needed[i + 1] = log_det(total) + antennas.log_dets[i] - log_det(rest)
    for m in range(len(terms.fso)):
        tape.by_budget[m] = 0.0
    cost += limit_sets(terms, tape, candidate, sets)

    by_antennas, by_floor = np.zeros((size, size), np.complex128), 0.0
    for i in range(constraints):
        by_need = sets.by_need[i + 1]
        if by_need > 0.0:
            total, rest = _factors(precision, antennas, i)
            add_scaled(by_antennas, by_need, product(adjoint(total), total))
            add_scaled(by_antennas, -by_need, _outside(product(adjoint(rest), rest), antennas.inside[i], 0.0))
    for i in range(size):
        by_floor += by_antennas[i, i].real
    for i in range(size):
        by_antennas[i, i] += by_floor * floor_slope
    unheard = scaled_rows(product(adjoint(whitener), heard), inverse_roots)
    by_precision = product(product(unheard, by_gram), adjoint(unheard))
    add_scaled(by_precision, 1.0, product(product(directions, by_antennas), adjoint(directions)))
    _by_exponent(by_precision, exponents, precisions)
    by_logarithm = product(adjoint(basis), product(by_precision, basis))
    for i in range(size):
        for j in range(size):
            descent.trial_gradient[at + 2 * (i * size + j)] = STRETCH * by_logarithm[i, j].real
            descent.trial_gradient[at + 2 * (i * size + j) + 1] = STRETCH * by_logarithm[i, j].imag
    time_gradient(terms, tape, point, descent.trial_gradient)
    return cost
