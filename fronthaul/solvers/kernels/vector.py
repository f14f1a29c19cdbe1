"""The objective for `rvq`. RU m has Xₘ = bₘ·ZₘZₘᴴ/‖Zₘ‖², so every point spends its budget."""

import math

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import add_scaled, inner, product
from fronthaul.solvers.kernels.metric import write_metric
from fronthaul.solvers.kernels.streams import Streams, exponent_gradient, factor_streams, precision_gradient
from fronthaul.solvers.kernels.terms import Terms, rate_cost, split_time, time_gradient


@kernel
def factors_of(terms: Terms, point: Real) -> Complex:
    """The Zₘ of a point, or of a gradient, as a view."""
    rus, width, _ = terms.channel.shape
    return point[: 2 * rus * width * width].view(np.complex128).reshape(rus, width, width)


@kernel
def all_streams(
    terms: Terms, factors: Complex, scales: Real, metrics: Complex
) -> tuple[list[Streams], Complex]:
    """Each RU's streams, and what is heard of all of them. Writes each RU's preconditioner."""
    rus, width, users = terms.channel.shape
    heard = np.zeros((rus, width, users), np.complex128)
    streams = []
    for m in range(rus):
        streams.append(factor_streams(factors[m], scales[m], terms.channel[m], terms.noise[m]))
        add_scaled(heard[m], 1.0, streams[m].heard)
        write_metric(streams[m], terms.noise[m], metrics[m])
    return streams, heard.reshape(rus * width, users)


@kernel
def factor_gradient(
    streams: Streams, by_gram: Complex, factor: Complex, scale: float, target: Complex
) -> float:
    """For X = scale·ZZᴴ, add the derivative in Z to `target`, and return that in the scale."""
    pulled = product(exponent_gradient(streams, precision_gradient(streams, by_gram)), factor)
    add_scaled(target, 2.0 * scale, pulled)
    return inner(factor, pulled)


@kernel
def budget_gradient(
    streams: Streams, by_gram: Complex, factor: Complex, budget: float, target: Complex
) -> float:
    """For X = budget·ZZᴴ/‖Z‖², add the derivative in Z to `target`, and return that in the budget."""
    norm = inner(factor, factor)
    scale = budget / norm
    by_budget = factor_gradient(streams, by_gram, factor, scale, target) / norm
    add_scaled(target, -2.0 * scale * by_budget, factor)
    return by_budget


@kernel
def objective(terms: Terms, point: Real, gradient: Real, metrics: Complex) -> float:
    rus = len(terms.fso)
    gradient[:] = 0.0
    factors, by_factor = factors_of(terms, point), factors_of(terms, gradient)
    alpha, budgets = split_time(terms, point)
    scales, by_budget = np.empty(rus), np.empty(rus)
    for m in range(rus):
        scales[m] = budgets[m] / inner(factors[m], factors[m])
    streams, heard = all_streams(terms, factors, scales, metrics)
    cost, by_gram = rate_cost(terms, heard)
    for m in range(rus):
        by_budget[m] = budget_gradient(streams[m], by_gram, factors[m], budgets[m], by_factor[m])
    time_gradient(terms, point, by_budget, gradient)
    return cost - math.log(alpha[0])


@kernel
def descend(terms: Terms, vectors: Real, state: Real, evaluations: int) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done, metrics = False, np.empty_like(factors_of(terms, vectors[TRIAL]))
    while evaluations > 0 and not done:
        value = objective(terms, vectors[TRIAL], vectors[TRIAL_GRADIENT], metrics)
        done = advance(vectors, state, value, metrics)
        evaluations -= 1
    return done
