"""The cost of the users' rates, and the method of multipliers for whatever constrains them.

Every goal is a weighted power mean (Σ wₖ·Rₖᵖ)^(1/p): p = 1 is the weighted sum, and p = 0 is proportional
fairness. The minimum is reached with a negative p, by moving weight to the users who lag. That is the
exponential method of multipliers. Floors use the quadratic one. The cost is -log of the goal, so that all
tolerances are relative. Among the kernels, only `goal_cost` knows the goal's form.
"""

import math

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.structs import Candidate, Data, Tape

#: Keeps the logarithm of a starved user's nats finite.
LEAST_NATS = 1e-30
#: A user keeps this much weight in the minimum, so that it can come to lag.
LEAST_WEIGHT = 1e-7


@inner
def _log_rate(tape: Tape, user: int) -> float:
    return math.log(tape.alpha[0] * (tape.rates[user] + LEAST_NATS))


@inner
def goal_cost(data: Data, tape: Tape, candidate: Candidate) -> float:
    """The cost of `tape.rates`. Writes its derivatives, and the tape's figures of the goal and the floors.

    A floor with the violation c, the multiplier λ and the penalty ρ adds (max(λ + ρ·c, 0)² - λ²)/2ρ.
    """
    users, exponent, weights = len(candidate.weights), candidate.exponent, candidate.weights
    cost, top, total = 0.0, -1e300, 0.0
    for k in range(users):
        log_rate = _log_rate(tape, k)
        tape.violations[k] = data.log_floors[k] + candidate.margin - log_rate
        tape.goal_shares[k] = exponent * (log_rate - data.log_units[k])
        cost -= weights[k] * log_rate
        if weights[k] > 0.0:
            top = max(top, tape.goal_shares[k])
    for k in range(users):
        tape.goal_shares[k] = weights[k] * math.exp(min(tape.goal_shares[k] - top, 0.0))
        total += tape.goal_shares[k]
    if exponent != 0.0:
        cost = -(top + math.log(total)) / exponent
    tape.by_log_alpha0, floor_terms = 0.0, 0.0
    # For the minimum, `top` belongs to the user who lags most.
    tape.credit = -top / exponent - cost if candidate.minimum else 0.0
    for k in range(users):
        tape.goal_shares[k] /= total
        multiplier = candidate.multipliers[k]
        force = max(multiplier + candidate.penalty * tape.violations[k], 0.0)
        floor_terms += (force * force - multiplier * multiplier) / (2.0 * candidate.penalty)
        tape.by_log_alpha0 -= tape.goal_shares[k] + force
        tape.by_rate[k] = -(tape.goal_shares[k] + force) / (tape.rates[k] + LEAST_NATS)
        cost -= data.reserves[k] * tape.surpluses[k]
    tape.credit -= floor_terms
    return cost + floor_terms


@inner
def update_multipliers(data: Data, tape: Tape, candidate: Candidate) -> tuple[float, float]:
    """Returns how much that raises the cost, and how far the point still is from meeting its conditions."""
    rise, gap, least, mean = 0.0, 0.0, 1e300, 0.0
    candidate.shortfall = -1e300
    for k in range(len(candidate.weights)):
        change = max(candidate.penalty * tape.violations[k], -candidate.multipliers[k])
        candidate.multipliers[k] += change
        rise += change * change / candidate.penalty
        gap = max(gap, abs(change) / candidate.penalty)
        candidate.shortfall = max(candidate.shortfall, tape.violations[k] - candidate.margin)
        if candidate.minimum and candidate.weights[k] > 0.0:
            relative, old = _log_rate(tape, k) - data.log_units[k], candidate.weights[k]
            least, mean = min(least, relative), mean + tape.goal_shares[k] * relative
            candidate.weights[k] = new = max(tape.goal_shares[k], LEAST_WEIGHT)
            rise += (old - new) * math.log(new / old) / candidate.exponent
    return rise, max(gap, mean - least)
