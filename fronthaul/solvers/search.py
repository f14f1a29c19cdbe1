"""The one search loop: iterated local search over a `Landscape`.

Several starts race to their local optima. Then the best is kicked, again and again. Each kick descends
roughly, and is refined only if it comes close to the record. A landscape says what a start, a descent and a
kick are.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from operator import attrgetter
from random import Random
from typing import Generic, NamedTuple, Protocol, TypeVar

from fronthaul.model.problem import Point, Problem
from fronthaul.progress import Control
from fronthaul.solvers.efforts import Effort, Stage

#: The search moves on to an optimum this much worse than its record, which lets it cross low ridges.
DRIFT = 1e-2


class Limits(NamedTuple):
    """Where a descent ends, if the deadline does not end it first."""

    tolerance: float
    """An iteration gains less than this."""
    evaluations: int = 200
    """Between two changes of whole choices, such as widths."""
    rival: float = math.inf
    """The cost is bound to end above this."""
    exactness: float = math.inf
    """It goes on until the constraints hold to within this share."""


class Runner:
    """What all the searches of one solve share: the deadline, cancelling, progress and the counts."""

    def __init__(self, control: Control, searches: int = 1) -> None:
        self.control, self._searches = control, searches
        self.searches_done = self.iterations = self.evaluations = 0
        self.work_s = 0.0
        """The time spent according to a model, which unlike the clock is the same on every run."""
        self.out_of_time = False
        self.converged = True
        """Whether the last descent did."""
        self.cost = -math.inf
        """That of the last search's answer."""

    def expired(self) -> bool:
        """Raises `CancelledError` if the caller gave up."""
        self.out_of_time = self.control.expired()
        return self.out_of_time

    def report(self, fraction: float) -> None:
        """Progress within the present search."""
        self.control.report((self.searches_done + min(fraction, 1.0)) / self._searches, "searching")


class HasCost(Protocol):
    cost: float
    """-log of the goal, up to a constant."""


#: A landscape's own form of an answer in the making.
C = TypeVar("C", bound=HasCost)


class Landscape(ABC, Generic[C]):
    """A problem in one scheme's variables."""

    problem: Problem
    runner: Runner
    evaluation_s: float
    """The modelled time of one evaluation of the cost and its gradient."""
    tries: float
    """How many starts and kicks are worth trying at a patience of 1. It grows with the number of optima."""
    slowness = 1.0
    """How many times more evaluations a descent takes than a plain one. The search gets that much longer."""
    misfit = math.inf
    """After a `locate` that revives: the most nats by which it over- or underfilled a link, if known."""
    following_slack = 1.0
    """The factor on the effort's `following_tolerance`."""

    @abstractmethod
    def starts(self) -> Iterable[C]:
        """Made from the problem alone, the most promising first."""

    @abstractmethod
    def locate(self, point: Point, revive: bool = True) -> C:
        """A start close to an allocation, which may have been made for other channels and links.

        To `revive` is to lend a little to streams and links that are off, so that a descent can grow them.
        """

    @abstractmethod
    def descend(self, candidate: C, limits: Limits) -> None:
        """Improve it in place, and set its cost."""

    @abstractmethod
    def kick(self, candidate: C, turn: int, random: Random) -> C:
        """A start that is likely to lead to a neighbouring local optimum. Turn -1 asks for a long jump."""

    @abstractmethod
    def allocation(self, candidate: C) -> Point:
        """The feasible allocation at a candidate, or next to it."""

    def cross(self, current: C, other: C) -> C | None:
        """A start that has the better of the two in each subband, if there are several."""
        return None

    def is_hopeless(self, candidate: C) -> bool:
        """Whether kicks from it would be wasted."""
        return False

    def nat_share(self) -> float:
        """After `allocation`: the share of the goal that one nat of one user's rate may be worth."""
        return math.inf


_cost = attrgetter("cost")


def find_best(landscape: Landscape[C], effort: Effort, near: Sequence[C] = ()) -> C:
    """The candidates `near` join the landscape's own starts."""
    runner = landscape.runner
    work_s = landscape.slowness * max(effort.work_s, effort.least_evaluations * landscape.evaluation_s)
    began_s, patience = runner.work_s, round(effort.patience * landscape.tries)
    first, later = effort.stages[:1], effort.stages[1:]

    def spent() -> float:
        return (runner.work_s - began_s) / work_s

    def explore(candidate: C, rival: float, stages: Sequence[Stage]) -> C:
        """Descend stage by stage, for as long as it keeps up."""
        for tolerance, lag in stages:
            landscape.descend(candidate, Limits(tolerance, rival=rival + lag))
            if candidate.cost > rival + lag:
                break
        return candidate

    def with_the_best_of(ours: C, theirs: C, rival: float) -> C:
        """`theirs`, or in a band a mixture of the two if that is better."""
        crossed = landscape.cross(ours, theirs)
        return min(theirs, explore(crossed, rival, first), key=_cost) if crossed else theirs

    # The starts race through the first stage. Those that are then close to the leader go on.
    racers: list[C] = []
    for start in chain(near, islice(landscape.starts(), max(patience, 1))):
        leader = min(racers, key=_cost, default=None)
        explore(start, leader.cost if leader else math.inf, first)
        racers.append(with_the_best_of(leader, start, leader.cost) if leader else start)
        if runner.out_of_time or (len(racers) > len(near) and spent() > 0.5):
            break
    leader, *others = sorted(racers, key=_cost)
    close = [other for other in others if other.cost < leader.cost + later[0].lag]
    best, converged = explore(leader, math.inf, later), runner.converged
    for other in close:
        if explore(other, best.cost, later).cost < best.cost:
            best, converged = other, runner.converged

    # `current` is the one that is kicked, and `record` is the lowest cost since the last jump.
    current, record, turn, stale, random = best, best.cost, 0, 0, None
    fruitless = patience if landscape.is_hopeless(best) else len(racers) - len(near)
    while fruitless < patience and spent() < 1 and not runner.expired():
        if stale > 4 + 0.4 * landscape.tries:
            turn, record = -1, math.inf  # jump, and search on from wherever that leads
        random = random or Random(0)  # it takes as long to seed as a small evaluation
        found = explore(landscape.kick(current, turn, random), record, first)
        if turn >= 0:
            found = with_the_best_of(current, found, record)
        if found.cost <= record + first[0].lag:
            explore(found, record, later)
        fruitless = 0 if found.cost < best.cost - effort.gain else fruitless + 1
        stale = 0 if found.cost < record - effort.gain else stale + 1
        current = found if found.cost < record + DRIFT else current
        best, converged = (found, False) if found.cost < best.cost else (best, converged)
        record, turn = min(record, found.cost), turn + 1
        runner.work_s += 3e-5 + 2 * landscape.evaluation_s
        runner.report(max(fruitless / patience, spent()))

    runner.converged = converged
    if effort.tolerance < effort.stages[-1].tolerance or landscape.slowness > 1 or not converged:
        landscape.descend(best, Limits(effort.tolerance, effort.evaluations, exactness=effort.exactness))
    runner.searches_done, runner.cost = runner.searches_done + 1, best.cost
    return best
