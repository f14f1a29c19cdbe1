"""The baseline that a plan is measured against: an RU sends every antenna at one width, or nothing.

To be fair to it, all else is chosen as well as can be: the RUs that send, the time split and, where the
request leaves them open, the decoding order and the powers.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from fronthaul.model import goals
from fronthaul.model.codec import sample_bits
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.model.types import Real
from fronthaul.progress import Control
from fronthaul.solvers import Solution
from fronthaul.solvers.repair import fit_plan, full_power

#: Up to so many RUs, every set of them is tried. Beyond, one RU at a time is added, dropped or swapped.
MOST_RUS_ENUMERATED = 10
POWER_STEPS_DB = (8.0, 2.0, 0.5, 0.125)
#: A smaller gain does not keep the search going.
LEAST_GAIN = 1e-4


class _Choice(NamedTuple):
    rus: frozenset[int]
    priority: tuple[int, ...]
    backoffs_db: tuple[float, ...]


def solve(problem: Problem, control: Control) -> Solution:
    """For a codec with one width."""
    search = _Search(problem, control)
    strongest_last = np.argsort((np.abs(problem.channels) ** 2).sum(axis=(0, 1, 2))).tolist()
    priority = strongest_last if goals.order_is_free(problem) else problem.priority
    best, rounds = _Choice(frozenset(), tuple(priority), (0.0,) * problem.users), 1
    while (better := search.improved(best)) != best:
        best, rounds = better, rounds + 1
        control.report(1 - 0.5**rounds, "fixed width")
    status = "time_limit" if search.out_of_time else "converged"
    return Solution(search.point(best), status, rounds, len(search.standings))


def largest_alpha0(problem: Problem, loads_bps: Real) -> float:
    """For these loads at α0 = 1. As α0 grows, one RU after another fills its FSO link and needs RF time."""
    fso, rf = problem.fso_bps, problem.rf_bps
    full_at = np.divide(fso, loads_bps, out=np.ones(problem.rus), where=loads_bps > 0)
    helped = [ru for ru in np.argsort(full_at).tolist() if rf[ru] > 0 and loads_bps[ru] > 0]
    limits = (1 + np.cumsum(fso[helped] / rf[helped])) / (1 + np.cumsum(loads_bps[helped] / rf[helped]))
    return float(min(limits.min(initial=1.0), full_at[rf == 0].min(initial=1.0)))


class _Search:
    def __init__(self, problem: Problem, control: Control) -> None:
        assert problem.codec
        self._problem, self._control, (self._width,) = problem, control, problem.codec.widths
        self._loads_bps = np.array(problem.antennas) * sample_bits(self._width) * problem.sampling_hz
        self.standings: dict[_Choice, tuple[float, float]] = {}
        self.out_of_time = False

    def improved(self, choice: _Choice) -> _Choice:
        choice = self._climb(self._climb(choice, self._other_sets), self._swaps)
        if goals.order_is_free(self._problem):
            choice = self._climb(choice, _other_orders)
        for step in POWER_STEPS_DB if self._problem.power_control else ():
            choice = self._climb(choice, partial(_other_powers, step_db=step))
        return choice

    def point(self, choice: _Choice) -> Point:
        problem, real = self._problem, self._problem.receivers[1]
        sends = np.isin(np.arange(problem.rus), list(choice.rus))
        widths = self._width * (real.diagonal(0, 1, 2) > 0) * sends[:, None]
        plan = Plan(*(np.repeat(part[None], problem.subbands, 0) for part in (real.astype(complex), widths)))
        most = full_power(problem)
        power = None if most is None else most * 10 ** (-np.array(choice.backoffs_db) / 10)
        alpha0 = self._largest_alpha0(choice) if problem.alpha0 is None else problem.alpha0
        point = fit_plan(problem, Point(np.empty(0), plan), alpha0)
        return replace(point, power=power, priority=list(choice.priority))

    def _largest_alpha0(self, choice: _Choice) -> float:
        sends = np.isin(np.arange(self._problem.rus), list(choice.rus))
        return largest_alpha0(self._problem, self._loads_bps * sends)

    def _standing(self, choice: _Choice) -> tuple[float, float]:
        if choice not in self.standings:
            if self._largest_alpha0(choice) < (self._problem.alpha0 or 0.0):
                return -1.0, 0.0
            self.standings[choice] = goals.standing(
                self._problem, rates_bps(self._problem, self.point(choice))
            )
        return self.standings[choice]

    def _climb(self, choice: _Choice, neighbours: Callable[[_Choice], Iterable[_Choice]]) -> _Choice:
        while True:
            best = choice
            for other in neighbours(choice):
                # The first RU is found in any case, so that there is a rate to show.
                if self._control.expired() and best.rus:
                    self.out_of_time = True
                    return best
                if _beats(self._standing(other), self._standing(best)):
                    best = other
            if best == choice:
                return best
            choice = best

    def _other_sets(self, choice: _Choice) -> Iterator[_Choice]:
        rus = range(self._problem.rus)
        if len(rus) <= MOST_RUS_ENUMERATED:
            sets = [frozenset(chosen) for size in rus for chosen in combinations(rus, size + 1)]
        else:
            sets = [choice.rus ^ {ru} for ru in rus]
        return (choice._replace(rus=other) for other in sets)

    def _swaps(self, choice: _Choice) -> Iterator[_Choice]:
        idle = set(range(self._problem.rus)) - choice.rus
        return (choice._replace(rus=choice.rus ^ {old, new}) for old in choice.rus for new in idle)


def _beats(standing: tuple[float, float], rival: tuple[float, float]) -> bool:
    if standing[0] == rival[0]:
        return standing[1] > rival[1] * (1 + LEAST_GAIN)
    return standing[0] > min(rival[0] * (1 + LEAST_GAIN), np.nextafter(1.0, 0.0))


def _other_orders(choice: _Choice) -> Iterator[_Choice]:
    for source, target in permutations(range(len(choice.priority)), 2):
        order = list(choice.priority)
        order.insert(target, order.pop(source))
        yield choice._replace(priority=tuple(order))


def _other_powers(choice: _Choice, step_db: float) -> Iterator[_Choice]:
    """One user goes up or down, or all the others go down."""
    for own in np.eye(len(choice.backoffs_db)):
        for change in (own, -own, 1 - own):
            yield choice._replace(backoffs_db=tuple(np.maximum(choice.backoffs_db + step_db * change, 0.0)))
