"""What is maximized, and which users it counts."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.model.types import Real

#: Each objective is a weighted power mean of the rates, with this exponent. The solver needs nothing more.
OBJECTIVES = {"weighted_sum": 1.0, "proportional_fair": 0.0, "max_min": -math.inf}
#: A user is not heard if all antennas that have a link together receive it under this SNR: -60 dB.
LEAST_SNR = 1e-6


def heard(problem: Problem) -> NDArray[np.bool_]:
    linked = (problem.fso_bps > 0) | ((problem.rf_bps > 0) & (problem.alpha0 != 1))
    return np.asarray(linked @ problem.strengths > LEAST_SNR)


def counted_weights(problem: Problem) -> Real:
    """The weights in the objective. One user without any rate would hold a fair objective at 0."""
    if OBJECTIVES[problem.objective] > 0:
        return problem.weights
    weights = problem.weights * heard(problem)
    return weights / weights.sum() if weights.any() else problem.weights


def counted_floors_bps(problem: Problem) -> Real:
    """The floors that are worked for. Nothing can be done for a user who is not heard."""
    return np.zeros(problem.users) if problem.floors_bps is None else problem.floors_bps * heard(problem)


def silenced(problem: Problem) -> NDArray[np.bool_]:
    """Under power control, the users who want nothing."""
    return np.asarray(
        (problem.weights == 0) & (True if problem.floors_bps is None else problem.floors_bps == 0)
    )


def order_is_free(problem: Problem) -> bool:
    """Whether the solver must search for the decoding order. For Shannon's sum, the weights give it."""
    searches = problem.objective != "weighted_sum" or problem.floors_bps is not None or problem.law.is_capped
    return searches and problem.detection == "sic" and not problem.fixed_order


def objective_bps(problem: Problem, rates: Real) -> float:
    """With equal weights and equal rates, every objective is that rate."""
    exponent, weights = OBJECTIVES[problem.objective], counted_weights(problem)
    if exponent == 1 or not len(rates):
        return float(weights.dot(rates))
    rates, weights = rates[weights > 0], weights[weights > 0]
    if exponent == -math.inf:
        return float((rates / weights).min() / len(rates))
    if exponent <= 0 and not rates.all():
        return 0.0
    return float(
        (weights @ rates**exponent) ** (1 / exponent) if exponent else np.exp(weights @ np.log(rates))
    )


def floor_share(problem: Problem, rates: Real) -> float:
    """The largest share of the counted floors, up to 1, that every user has."""
    floors = counted_floors_bps(problem)
    return float((rates[floors > 0] / floors[floors > 0]).min(initial=1.0))


def standing(problem: Problem, rates: Real) -> tuple[float, float]:
    """Of two allocations, the one with the greater standing is the better answer."""
    return 1.0 if problem.floors_bps is None else floor_share(problem, rates), objective_bps(problem, rates)


def highest(problem: Problem, points: Sequence[Point]) -> Point:
    if len(points) == 1:
        return points[0]
    return max(points, key=lambda point: standing(problem, rates_bps(problem, point)))
