"""Wyner-Ziv coding in any order: vector quantizers, under a constraint on each set of RUs."""

from collections.abc import Callable

from fronthaul.model.problem import Problem
from fronthaul.model.source_coding import subsets
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.kernels import sets
from fronthaul.solvers.kernels.descent import take_step
from fronthaul.solvers.kernels.sets import Sets
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.terms import Candidate


def constrain_sets(landscape: Landscape, grams: tuple[int, int, int] = (0, 0, 0)) -> Sets:
    rus, blank = landscape.problem.rus, landscape.blank
    blank.constrained = True
    blank.stiffness[landscape.problem.users :] = subsets(rus).sum(axis=1) * (tuning.SET_STIFFNESS / rus)
    return Sets(needed=(2**rus,), by_need=(2**rus,), known=(2**rus,), grams=grams)


def descend_by(
    evaluate: Callable[[], float], landscape: Landscape, candidate: Candidate, evaluations: int
) -> bool:
    """The kernels' loop, for evaluations that take so long that it need not be compiled."""
    parts = landscape.terms, landscape.tape, landscape.descent, candidate
    return any(take_step(*parts, evaluate()) for _ in range(evaluations))


def sets_s(problem: Problem) -> float:
    """The modelled time that the sets add to an evaluation."""
    users, rus = problem.users, problem.rus
    return float(-(-problem.subbands // LANES) * 2**rus * (3e-7 + users**2 * (4e-10 * rus + 5e-10 * users)))


class WynerZivLandscape(StreamLandscape):
    loose = True

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.sets = constrain_sets(self, self.tape.by_ru_gram.shape[:3])
        self.evaluation_s += sets_s(problem) + 3e-6

    def _descend(self, candidate: Candidate, evaluations: int) -> bool:
        parts = self.terms, self.tape, self.descent, candidate, self.sets
        return descend_by(lambda: sets.evaluate(*parts), self, candidate, evaluations)

    def _split_time(self, candidate: Candidate) -> None:
        """Nats say little of the time that they need here, so the time split is kept."""
        self.tape.alpha[:] = self.time_split(candidate)

    def cross(self, current: Candidate, other: Candidate) -> None:
        return None

    def starts(self, runner: Runner, effort: tuning.Effort) -> list[Candidate]:
        return [self.filled()]

    def tidy(self, candidate: Candidate) -> Candidate:
        return candidate
