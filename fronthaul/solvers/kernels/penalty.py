"""The augmented Lagrangian term for constraints on sets of RUs."""

from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.kernels.compiler import kernel

#: Keeps the load of an RU whose budget vanishes finite. It is well within the evaluator's slack.
SPARE_NATS = 1e-6


class Penalty(NamedTuple):
    members: Real
    """(constraint, RU): 1 where the RU is in the set."""
    multipliers: Real
    stiffness: Real
    overloads: Real
    """Written by each evaluation: nats needed over nats granted, less 1."""


@kernel
def penalize(penalty: Penalty, needed: Real, budgets: Real) -> tuple[float, Real, Real]:
    """The term, and its derivatives in each set's need and in each RU's budget."""
    value, by_need, by_budget = 0.0, np.zeros(len(needed)), np.zeros(len(budgets))
    for i in range(len(needed)):
        granted = SPARE_NATS
        for m in range(len(budgets)):
            granted += penalty.members[i, m] * budgets[m]
        load = needed[i] / granted
        # The logarithm tames a set whose budget is tiny, and changes nothing near a load of 1.
        overload, slope = (np.log(load), 1.0 / load) if load > 1.0 else (load - 1.0, 1.0)
        penalty.overloads[i] = overload
        force = max(penalty.multipliers[i] + penalty.stiffness[i] * overload, 0.0)
        value += (force**2 - penalty.multipliers[i] ** 2) / (2.0 * penalty.stiffness[i])
        by_need[i] = force * slope / granted
        for m in range(len(budgets)):
            by_budget[m] -= penalty.members[i, m] * by_need[i] * load
    return value, by_need, by_budget
