"""The cost of the users' rates, and the method of multipliers for whatever constrains them.

Every goal is a weighted power mean: exponent 1 is the weighted sum, and 0 is proportional fairness. The
minimum is reached with a negative exponent, by moving weight to the users who lag. That is the exponential
method of multipliers. Floors and limits on sets of RUs use the quadratic one.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms

#: Keeps the logarithm of a starved user's nats finite.
LEAST_NATS = 1e-30
#: A user keeps this much weight in the minimum, so that it can come to lag.
LEAST_WEIGHT = 1e-7


@inner
def penalty(tape: Tape, candidate: Candidate, index: int, overload: float) -> tuple[float, float]:
    """A constraint's term in the augmented Lagrangian, and its derivative in the overload."""
    multiplier, stiffness = candidate.multipliers[index], candidate.stiffness[index]
    force = max(multiplier + stiffness * overload, 0.0)
    tape.overloads[index] = overload
    return (force * force - multiplier * multiplier) / (2.0 * stiffness), force


@inner
def _log_rate(tape: Tape, user: int) -> float:
    return math.log(tape.alpha[0] * (tape.rates[user] + LEAST_NATS))


@inner
def goal_cost(terms: Terms, tape: Tape, candidate: Candidate) -> float:
    """-log of the goal, with the floors' terms. Writes `by_rate` and `by_log_alpha0`."""
    users, exponent, logs = len(candidate.weights), candidate.exponent, tape.by_rate
    cost, top, total = 0.0, -1e300, 0.0
    for k in range(users):
        logs[k] = _log_rate(tape, k)
        if candidate.weights[k] > 0.0:
            top = max(top, exponent * (logs[k] - terms.targets[k]))
    for k in range(users):
        power = min(exponent * (logs[k] - terms.targets[k]) - top, 0.0)
        tape.pulls[k] = candidate.weights[k] * math.exp(power)
        total += tape.pulls[k]
        cost -= candidate.weights[k] * logs[k]
    if exponent != 0.0:
        cost = -(top + math.log(total)) / exponent
    tape.by_log_alpha0 = tape.floor_terms = 0.0
    for k in range(users):
        tape.pulls[k] /= total
        term, force = penalty(tape, candidate, k, terms.floors[k] + candidate.margin - logs[k])
        tape.floor_terms += term
        tape.by_log_alpha0 -= tape.pulls[k] + force
        tape.by_rate[k] = -(tape.pulls[k] + force) / (tape.rates[k] + LEAST_NATS)
    return cost + tape.floor_terms


@inner
def update_multipliers(terms: Terms, tape: Tape, candidate: Candidate) -> tuple[float, float]:
    """Returns how much that raises the cost, and how far the point still is from meeting its conditions."""
    users, rise, gap = len(candidate.weights), 0.0, 0.0
    candidate.shortfall = -1e300
    for i in range(len(candidate.multipliers)):
        change = max(candidate.stiffness[i] * tape.overloads[i], -candidate.multipliers[i])
        candidate.multipliers[i] += change
        rise += change * change / candidate.stiffness[i]
        gap = max(gap, abs(change) / candidate.stiffness[i])
        if i < users:
            candidate.shortfall = max(candidate.shortfall, tape.overloads[i] - candidate.margin)
    if candidate.minimum:
        least, mean = 1e300, 0.0
        for k in range(users):
            if candidate.weights[k] > 0.0:
                relative = _log_rate(tape, k) - terms.targets[k]
                least, mean = min(least, relative), mean + tape.pulls[k] * relative
                weight = max(tape.pulls[k], LEAST_WEIGHT)
                rise += (
                    (candidate.weights[k] - weight)
                    * math.log(weight / candidate.weights[k])
                    / candidate.exponent
                )
                candidate.weights[k] = weight
        gap = max(gap, mean - least)
    return rise, gap
