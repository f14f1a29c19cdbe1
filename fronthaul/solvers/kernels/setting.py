"""Writes a problem's links and goal. In NumPy that would take as long as several evaluations."""

import math

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.simd import RealArray
from fronthaul.solvers.kernels.structs import Candidate, Data

#: The first penalty of a floor. A higher one takes fewer rounds, but longer ones.
PENALTY = 2.0
#: The exponent of the mean that first stands for the minimum.
MINIMUM_EXPONENT = -4.0


@kernel
def write_links(data: Data, fso_bps: RealArray, rf_bps: RealArray, sampling_hz: float, alpha0: float) -> None:
    data.alpha0 = alpha0
    for m in range(len(fso_bps)):
        data.fso[m] = fso_bps[m] * (math.log(2.0) / sampling_hz)
        data.rf[m] = rf_bps[m] * (math.log(2.0) / sampling_hz) if alpha0 < 1.0 else 0.0


@kernel
def write_goal(data: Data, blank: Candidate, exponent: float, weights: RealArray, floors: RealArray) -> None:
    """The power mean with this exponent, or for -∞ the least rate/weight. `floors` is in nats or empty."""
    blank.minimum, counted = exponent == -math.inf, 0
    blank.exponent, blank.penalty = MINIMUM_EXPONENT if blank.minimum else exponent, PENALTY
    blank.constrained, blank.alpha0, blank.cost = blank.minimum > 0 or len(floors) > 0, data.alpha0, math.inf
    for k in range(len(weights)):
        counted += weights[k] > 0.0
    for k in range(len(weights)):
        is_unit = blank.minimum > 0 and weights[k] > 0.0
        blank.weights[k] = 1.0 / counted if is_unit else weights[k]
        data.log_units[k] = math.log(weights[k]) if is_unit else 0.0
        data.log_floors[k] = math.log(floors[k]) if len(floors) and floors[k] > 0.0 else -1e30
