"""The convex problem in D that both methods solve at each iteration, compiled once per request."""

from collections import defaultdict

import numpy as np
from scipy.linalg import block_diag

from fronthaul.model.factors import cholesky, inverse_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.source_coding import subsets
from fronthaul.model.types import Complex, Real
from fronthaul.progress import Control
from fronthaul.solvers.paper.conic import Program
from fronthaul.solvers.paper.expressions import cp, pack
from fronthaul.solvers.paper.log_dets import Noise, Received, Source, whitener
from fronthaul.solvers.paper.starts import most_useful_nats

#: A constraint with no room at all has no finite multiplier, and SCS would not converge.
LEAST_BUDGET_NATS = 1e-3

Terms = dict[tuple[int, ...], float]


def rate_terms(problem: Problem) -> tuple[Terms, Terms]:
    """The weighted sum rate as Σ c·f(U) over the first terms, less the same over the second.

    f(U) = log|I + D + Σ gₖgₖᴴ| over the users k in U: the paper's log|Vₖ + D| and log|Wₖ + D|. Terms that
    are both added and subtracted are cancelled here, before any is linearized.
    """
    added: Terms = defaultdict(float)
    subtracted: Terms = defaultdict(float)
    for place, user in enumerate(problem.priority):
        heard = problem.priority[: place + 1] if problem.detection == "sic" else problem.priority
        added[tuple(heard)] += float(problem.weights[user])
        subtracted[tuple(other for other in heard if other != user)] += float(problem.weights[user])
    for users in added.keys() & subtracted.keys():
        common = min(added[users], subtracted[users])
        added[users] -= common
        subtracted[users] -= common
    total = sum(added.values())
    return (
        {users: weight / total for users, weight in added.items() if weight > 1e-12},
        {users: weight / total for users, weight in subtracted.items() if weight > 1e-12},
    )


class Subproblem:
    """Lines 4 and 5 of the paper's Algorithm 2: update Bₖ and A(S), then solve for D and the RF shares."""

    def __init__(self, problem: Problem, *, exact: bool) -> None:
        self._problem = problem
        antennas = [len(G) for G in problem.G]
        sizes = {"avq": [1] * sum(antennas), "rvq": antennas, "dsc": [sum(antennas)]}[problem.quantization]
        self._noise = noise = Noise(sizes)

        self._added, self._subtracted = rate_terms(problem)
        self._received = [Received(noise) for _ in self._added]
        self._B = cp.Parameter(sum(size**2 for size in sizes))
        loss, constraints = noise.inner(self._B), []
        for term, weight in zip(self._received, self._added.values(), strict=True):
            loss += weight * term.value
            constraints += term.constraints

        self._members = subsets(problem.rus) if problem.quantization == "dsc" else np.eye(problem.rus)
        self._sources = []
        for row in np.repeat(self._members, antennas, axis=1):
            rows = np.flatnonzero(row).tolist()
            groups = [[antenna] for antenna in rows] if problem.quantization == "avq" else [rows]
            self._sources.append([Source(noise, group, exact) for group in groups])

        # RU m uses the part `use[m]` of `reach[m]` nats over RF, which takes `price[m]` of the spare time.
        self._use = cp.Variable(problem.rus)
        self._reach, self._price = cp.Parameter(problem.rus), cp.Parameter(problem.rus)
        self._room = cp.Parameter(len(self._members))
        constraints += [self._use >= 0, self._use <= 1, self._price @ self._use <= 1]
        allowed = self._room + self._members @ cp.multiply(self._reach, self._use)
        for index, sources in enumerate(self._sources):
            constraints += [constraint for source in sources for constraint in source.constraints]
            constraints.append(sum(source.value for source in sources) <= allowed[index])
        self._most_nats = most_useful_nats(problem)
        self._program = Program(cp.Problem(cp.Minimize(loss), constraints))

    def step(self, point: Point, accuracy: float, control: Control) -> tuple[Point | None, bool]:
        """The next point, which may overload a link, or None; and whether SCS reached the accuracy."""
        problem, alpha0 = self._problem, float(point.alpha[0])
        D = block_diag(*point.blocks(problem))
        T = cholesky(D)
        self._assign_objective(T)
        price = self._assign_links(alpha0, D, T)
        outcome = self._program.solve(accuracy, control)
        if outcome == "failed":
            return None, False
        factor = T @ self._noise.factor()
        D = factor @ factor.conj().T
        shares = np.maximum(price * np.asarray(self._use.value), 0.0) + 1e-12
        alpha = np.concatenate([[alpha0], shares / shares.sum() * (1 - alpha0)])
        blocks = (D,) if problem.quantization == "dsc" else tuple(D[rows, rows] for rows in problem.rows)
        return Point.of_blocks(alpha, blocks), outcome == "solved"

    def _assign_objective(self, T: Complex) -> None:
        inverse = inverse_lower(T)
        G = inverse @ self._problem.stacked
        for term, users in zip(self._received, self._added, strict=True):
            term.assign(np.hstack([inverse, G[:, list(users)]]))
        B = np.zeros_like(T)
        for users, weight in self._subtracted.items():
            S = whitener(np.hstack([inverse, G[:, list(users)]]))
            B += weight * S.conj().T @ S
        self._B.value = np.concatenate([pack(B[np.ix_(span, span)]).ravel() for span in self._noise.spans])

    def _assign_links(self, alpha0: float, D: Complex, T: Complex) -> Real:
        problem = self._problem
        unit = problem.nats_to_bps(alpha0)
        fso = np.maximum(np.minimum(problem.fso_bps / unit, self._most_nats), LEAST_BUDGET_NATS)
        rf = (1 - alpha0) * problem.rf_bps / unit
        reach = np.minimum(rf, np.maximum(self._most_nats - fso, 0.0))
        price = np.divide(reach, rf, out=np.zeros(problem.rus), where=rf > 0)
        spent = [sum(source.assign(problem.stacked, D, T) for source in group) for group in self._sources]
        self._room.value = self._members @ fso - spent
        self._reach.value, self._price.value = reach, price
        return np.asarray(price)
