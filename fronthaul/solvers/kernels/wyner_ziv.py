"""The objective for `wz`. RU m has Xₘ = bₘ·ZₘZₘᴴ, where ‖Zₘ‖ above 1 is what side information saves.

Each constraint needs Σ tr Xₘ over its RUs, plus a signed sum of log|I + J| over sets of RUs. The sets
form a tree, in which each is its parent plus one RU, and costs one low-rank update.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.lbfgs import TRIAL, TRIAL_GRADIENT, advance
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, inverse_factor, log_det, product
from fronthaul.solvers.kernels.penalty import Penalty, penalize
from fronthaul.solvers.kernels.terms import Terms, rate_cost, split_time, time_gradient
from fronthaul.solvers.kernels.vector import all_streams, factor_gradient, factors_of


class SetTree(NamedTuple):
    parents: NDArray[np.int64]
    """Set 0 is empty, and parents come before their children."""
    added: NDArray[np.int64]
    signs: Real
    """(constraint, set)."""


@kernel
def objective(
    terms: Terms, tree: SetTree, penalty: Penalty, point: Real, gradient: Real, metrics: Complex
) -> float:
    rus, _, users = terms.channel.shape
    sets, constraints = len(tree.parents), len(penalty.members)
    gradient[:] = 0.0
    factors, by_factor = factors_of(terms, point), factors_of(terms, gradient)
    alpha, budgets = split_time(terms, point)
    streams, heard = all_streams(terms, factors, budgets, metrics)
    cost, by_gram = rate_cost(terms, heard)

    errors, known = np.zeros((sets, users, users), np.complex128), np.zeros(sets)  # (I + J)⁻¹, log|I + J|
    for k in range(users):
        errors[0, k, k] = 1.0
    for s in range(1, sets):
        parent, news = tree.parents[s], streams[tree.added[s]].heard
        spread = product(news, errors[parent])
        whitener = inverse_factor(product(spread, adjoint(news)), 1.0)
        gain = product(whitener, spread)
        known[s] = known[parent] + log_det(whitener)
        add_scaled(errors[s], 1.0, errors[parent])
        add_scaled(errors[s], -1.0, product(adjoint(gain), gain))

    norms, needed = np.empty(rus), np.zeros(constraints)
    for m in range(rus):
        norms[m] = inner(factors[m], factors[m])
    for i in range(constraints):
        for m in range(rus):
            needed[i] += penalty.members[i, m] * budgets[m] * norms[m]
        for s in range(sets):
            needed[i] += tree.signs[i, s] * known[s]
    excess, by_need, by_budget = penalize(penalty, needed, budgets)

    by_known, by_trace = np.zeros(sets), np.zeros(rus)
    for i in range(constraints):
        if by_need[i] > 0.0:
            for s in range(sets):
                by_known[s] += by_need[i] * tree.signs[i, s]
            for m in range(rus):
                by_trace[m] += by_need[i] * penalty.members[i, m]
    by_set = np.zeros((sets, users, users), np.complex128)
    by_ru = np.zeros((rus, users, users), np.complex128)
    for s in range(sets - 1, 0, -1):
        add_scaled(by_set[s], by_known[s], errors[s])
        add_scaled(by_set[tree.parents[s]], 1.0, by_set[s])
        add_scaled(by_ru[tree.added[s]], 1.0, by_set[s])
    for m in range(rus):
        add_scaled(by_ru[m], 1.0, by_gram)
        by_budget[m] += factor_gradient(streams[m], by_ru[m], factors[m], budgets[m], by_factor[m])
        by_budget[m] += by_trace[m] * norms[m]
        add_scaled(by_factor[m], 2.0 * budgets[m] * by_trace[m], factors[m])
    time_gradient(terms, point, by_budget, gradient)
    return cost - math.log(alpha[0]) + excess


@kernel
def descend(
    terms: Terms, tree: SetTree, penalty: Penalty, vectors: Real, state: Real, evaluations: int
) -> bool:
    """Go on for so many evaluations at most. True if the descent has converged."""
    done, metrics = False, np.empty_like(factors_of(terms, vectors[TRIAL]))
    while evaluations > 0 and not done:
        value = objective(terms, tree, penalty, vectors[TRIAL], vectors[TRIAL_GRADIENT], metrics)
        done = advance(vectors, state, value, metrics)
        evaluations -= 1
    return done
