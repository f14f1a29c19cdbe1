"""The ceiling on a problem's weighted sum rate, from ceilings on the sum rates of its heaviest users."""

import math

import numpy as np

from fronthaul.model.bounds import at_its_best
from fronthaul.model.problem import Problem, by_falling_weight
from fronthaul.model.rates import nat_bps
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE
from fronthaul.progress import Control
from fronthaul.solvers.ceiling.search import LEAST_PASSES, MOST_PASSES, begin, improve, links_in_nats, pass_s

TOLERANCE = 1e-5
#: The modelled time after which a search ends, if it has made its least number of passes.
WORK_S = 0.1
#: With more distinct weights, some sums take the ceiling of a few more users. That only loosens the bound.
MOST_SEARCHES = 16
#: Of the time limit. The solve gets the rest.
TIME_SHARE = 1 / 3


def ceiling_bps(problem: Problem, control: Control) -> float:
    """It holds however early the search ends, and is infinite if there was no time for one pass.

    With the users by falling weight, the weighted sum is Σⱼ (wⱼ - wⱼ₊₁)·(the sum rate of the first j), and
    the others can only disturb those j. A rate law keeps at most a fixed share of Shannon's rate.
    """
    if not problem.users or problem.alpha0 == 0:
        return 0.0
    best = at_its_best(problem) if problem.power_control else problem
    heaviest = by_falling_weight(problem.weights)
    drops = -np.diff(problem.weights[heaviest], append=0.0)
    counts = np.flatnonzero(drops)[::-1] + 1
    fso, rf = links_in_nats(problem)
    fso += SLACK_BITS_PER_SAMPLE * math.log(2)  # The evaluator lets a quantizer need that much more.

    def expired() -> bool:
        return control.expired() or (1 - TIME_SHARE) * control.elapsed_s > TIME_SHARE * control.remaining_s

    nats, total = math.inf, 0.0
    for index, count in enumerate(counts.tolist()):
        if index % math.ceil(len(counts) / MOST_SEARCHES) == 0 and not expired():
            channels = best.channels[..., heaviest[:count]]
            if channels.shape[2] > count:  # An RU hears nothing outside the span of the users.
                channels = np.asarray(np.linalg.qr(channels, mode="r"))
            search = begin(channels, fso, rf, problem.alpha0)
            passes = min(max(int(WORK_S / pass_s(*channels.shape)), LEAST_PASSES), MOST_PASSES)
            improve(search, TOLERANCE, passes, expired)
            nats = min(nats, search.ceiling)
        total += float(drops[count - 1]) * nats
    return total * problem.law.slope * nat_bps(problem, 1.0)
