"""Constraints on sets of RUs, and the objective of `wz` under all of them.

Under Wyner-Ziv coding a set S needs what its RUs would send alone, less log|I + Jₘ| for each of them, plus
log|I + J| of all RUs, less that of the RUs outside S. Sets go by their binary digits.
"""

import math

from fronthaul.compiling import inner, kernel
from fronthaul.solvers.kernels.goal import penalty
from fronthaul.solvers.kernels.lbfgs import Descent
from fronthaul.solvers.kernels.linalg import (
    HERMITIAN,
    UPPER,
    clear,
    inverse_factor,
    log1p,
    multiply,
)
from fronthaul.solvers.kernels.metric import write_metric
from fronthaul.solvers.kernels.objective import backward, forward
from fronthaul.solvers.kernels.simd import (
    Floats,
    Lanes,
    Matrices,
    Matrix,
    Struct,
    adjoint,
    as_line,
    fma,
    lane_sum,
    lanes,
    like,
    shaped,
)
from fronthaul.solvers.kernels.spending import spend
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: Keeps the load of an RU whose budget vanishes finite. It is well within the evaluator's slack.
SPARE_NATS = 1e-6


class Sets(Struct):
    needed: Floats
    """(set): nats a sample. The empty set is not constrained."""
    by_need: Floats
    known: Floats
    """(set): the mean of log|I + J| over its RUs."""
    grams: Matrices
    """(pack, user, user): each RU's part of J."""


@inner
def limit_sets(terms: Terms, tape: Tape, candidate: Candidate, sets: Sets) -> float:
    """The constraints' terms of the cost. Writes `by_need`, and adds to `by_budget`."""
    cost, rus = 0.0, len(terms.fso)
    for members in range(1, len(sets.needed)):
        granted = SPARE_NATS
        for m in range(rus):
            granted += tape.budgets[m] * (members >> m & 1)
        load = sets.needed[members] / granted
        # The logarithm tames a set whose budget is tiny, and changes nothing near a load of 1.
        overload, slope = (math.log(load), 1.0 / load) if load > 1.0 else (load - 1.0, 1.0)
        term, force = penalty(tape, candidate, len(candidate.weights) + members - 1, overload)
        cost, sets.by_need[members] = cost + term, force * slope / granted
        for m in range(rus):
            tape.by_budget[m] -= sets.by_need[members] * load * (members >> m & 1)
    return cost


@inner
def _add(target: Matrix, factor: Lanes, matrix: Matrix) -> None:
    for entry in range(len(as_line(matrix))):
        as_line(target)[entry] = fma(factor, as_line(matrix)[entry], as_line(target)[entry])


@inner
def _factor(tape: Tape, sets: Sets, first: int, rus: int, members: int) -> Matrix:
    """L⁻¹ for I + J of a set. Its pivots, less 1, are left in the first scratch line."""
    total, inverse = like(tape.gram, tape.matrices[0]), like(tape.gram, tape.matrices[1])
    clear(as_line(total))
    for m in range(rus):
        if members >> m & 1:
            _add(total, lanes(1.0), sets.grams[first + m])
    inverse_factor(inverse, total, tape.ones, tape.zeros, tape.lines[0])
    return inverse


@inner
def _constrain(terms: Terms, tape: Tape, candidate: Candidate, sets: Sets) -> float:
    rus, users, everyone, known = len(terms.fso), len(tape.gram), len(sets.known) - 1, sets.known
    for pack in range(len(sets.grams)):
        mixed = shaped(tape.mixed[pack], tape.used[pack], users)
        multiply(sets.grams[pack], adjoint(mixed), like(mixed, tape.filtered[pack]), HERMITIAN)
    known[0] = 0.0
    for members in range(1, everyone + 1):
        known[members] = 0.0
        for block in range(len(terms.presence)):
            _factor(tape, sets, block * rus, rus, members)
            for k in range(users):
                known[members] += lane_sum(log1p(tape.lines[0, k]) * terms.presence[block])
    for members in range(1, everyone + 1):
        sets.needed[members] = known[everyone] - known[everyone - members]
        for m in range(rus):
            alone = tape.budgets[m] * tape.norms[m] / terms.subbands - known[1 << m]
            sets.needed[members] += alone * (members >> m & 1)
    cost = limit_sets(terms, tape, candidate, sets)

    by_known = known
    for members in range(everyone + 1):
        by_known[members] = -sets.by_need[everyone - members]
    for m in range(rus):
        tape.by_sent[m] = 0.0
        for members in range(1, everyone + 1):
            by_known[everyone] += sets.by_need[members] * (m == 0)
            by_known[1 << m] -= sets.by_need[members] * (members >> m & 1)
            tape.by_sent[m] += sets.by_need[members] * (members >> m & 1) / terms.subbands
    clear(as_line(tape.by_ru_gram))
    for members in range(1, everyone + 1):
        for block in range(len(terms.presence) if by_known[members] != 0.0 else 0):
            inverse, errors = (
                _factor(tape, sets, block * rus, rus, members),
                like(tape.gram, tape.matrices[2]),
            )
            multiply(errors, adjoint(inverse), inverse, HERMITIAN | UPPER)
            for m in range(rus):
                if members >> m & 1:
                    _add(
                        tape.by_ru_gram[block * rus + m],
                        terms.presence[block] * (2.0 * by_known[members]),
                        errors,
                    )
    return cost


@kernel
def evaluate(terms: Terms, tape: Tape, descent: Descent, candidate: Candidate, sets: Sets) -> float:
    """The cost at `descent.trial`. Writes its gradient and the metric."""
    spend(terms, tape, candidate, descent.trial)
    cost = forward(terms, tape, candidate, descent.trial) + _constrain(terms, tape, candidate, sets)
    backward(terms, tape, candidate, descent.trial, descent.trial_gradient)
    write_metric(terms, tape, descent, descent.trial)
    return cost
