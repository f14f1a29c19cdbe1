"""Wyner-Ziv coding in any order: vector quantizers, under a constraint on each set of RUs."""

from functools import partial

import numpy as np

from fronthaul.model.problem import Point, Problem
from fronthaul.model.source_coding import subsets
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.joint.descent import ConstrainedDescent, Descent, Runner
from fronthaul.solvers.joint.landscape import LEAST_SPREAD
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.kernels import vector, wyner_ziv
from fronthaul.solvers.kernels.terms import split_time
from fronthaul.solvers.kernels.wyner_ziv import SetTree
from fronthaul.solvers.repair import fit_links


class WynerZivLandscape(VectorLandscape):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.members, self.tree = _all_subsets(problem.rus)
        _, width, users = self.terms.channel.shape
        self.evaluation_s += len(self.tree.parents) * (2e-6 + users**2 * (6e-9 + 6e-10 * width))

    def descent(self, runner: Runner, start: Real) -> Descent:
        kernel = partial(wyner_ziv.descend, self.terms, self.tree)
        return ConstrainedDescent(runner, kernel, self.members, start, self.evaluation_s)

    def locate(self, allocation: Point, spread: float = LEAST_SPREAD) -> Real:
        point = super().locate(allocation, spread)
        sent, budgets = self.streams_of(allocation.D)[0].sum(axis=1), split_time(self.terms, point)[1]
        vector.factors_of(self.terms, point)[:] *= np.sqrt((sent + 1e-3) / (budgets + 1e-3))[:, None, None]
        return point

    def scale(self, factor: Complex, budget: float) -> float:
        return budget

    def allocation(self, point: Real) -> Point:
        return fit_links(self.problem, self.unfitted(point)[0])


def _all_subsets(rus: int) -> tuple[Real, SetTree]:
    """Sets go by their binary digits. S needs log|I + J| of all, less that of Sᶜ and of each member."""
    members, sets = subsets(rus), np.arange(2**rus)
    added = np.log2(np.maximum(sets, 1)).astype(np.int64)
    signs = np.zeros((len(members), len(sets)))
    signs[:, 2 ** np.arange(rus)] -= members
    signs[:, -1] += 1
    signs[sets[1:] - 1, sets[-1] - sets[1:]] -= 1
    return members, SetTree(sets - 2**added, added, signs)
