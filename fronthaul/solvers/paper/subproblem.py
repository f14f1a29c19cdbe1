"""The convex problem in D that both methods solve at each iteration, compiled once per request.

The variable is the change E in D = T·(I + E)·Tᴴ, where T is the Cholesky factor of the current D. Each
log-determinant is whitened to be log|I| at E = 0, so SCS sees numbers near 1 whatever the SNR.
"""

from collections import defaultdict
from itertools import accumulate, pairwise

import cvxpy as cp
import numpy as np
from cvxpy.expressions.expression import Expression
from scipy.linalg import block_diag
from scipy.sparse import csc_array

from fronthaul.arrays import Complex, Real
from fronthaul.control import Control
from fronthaul.model.factors import cholesky, gram_factor, inverse_lower, solve_lower
from fronthaul.model.source_coding import subsets
from fronthaul.problem import Point, Problem
from fronthaul.solvers.paper.conic import Program
from fronthaul.solvers.paper.hermitian import ComplexParameter, congruence, log_det_inverse, pack, unpack
from fronthaul.solvers.paper.starts import most_useful_nats

#: A constraint with no room at all has no finite multiplier, and SCS would not converge.
LEAST_BUDGET_NATS = 1e-3
#: An inaccurate step may leave I + E indefinite.
LEAST_STEP = 1e-6

Terms = dict[tuple[int, ...], float]


def rate_terms(problem: Problem, cancel: bool) -> tuple[Terms, Terms]:
    """The weighted sum rate as Σ c·f(U) over the first terms, less the same over the second.

    f(U) = log|I + D + Σ gₖgₖᴴ| over the users k in U: the paper's log|Vₖ + D| and log|Wₖ + D|.
    """
    added: Terms = defaultdict(float)
    subtracted: Terms = defaultdict(float)
    for place, user in enumerate(problem.priority):
        heard = problem.priority[: place + 1] if problem.detection == "sic" else problem.priority
        added[tuple(heard)] += float(problem.weights[user])
        subtracted[tuple(other for other in heard if other != user)] += float(problem.weights[user])
    for users in added.keys() & subtracted.keys() if cancel else ():
        common = min(added[users], subtracted[users])
        added[users] -= common
        subtracted[users] -= common
    total = sum(added.values())
    return (
        {users: weight / total for users, weight in added.items() if weight > 1e-12},
        {users: weight / total for users, weight in subtracted.items() if weight > 1e-12},
    )


class Change:
    """The entries of the packed E that the quantization scheme leaves free."""

    def __init__(self, problem: Problem) -> None:
        self.size = n = len(problem.stacked)
        sizes = {"avq": [1] * n, "rvq": [len(G) for G in problem.G], "dsc": [n]}[problem.quantization]
        self.blocks = [list(range(*ends)) for ends in pairwise([0, *accumulate(sizes)])]
        self.rows, self.columns = block_diag(*(np.ones((size, size)) for size in sizes)).nonzero()
        count = len(self.rows)
        self.entries = cp.Variable(count)
        scatter = csc_array(
            (np.ones(count), (self.rows * n + self.columns, np.arange(count))), (n * n, count)
        )
        self.packed = cp.reshape(scatter @ self.entries, (n, n), order="C")

    def factor(self) -> Complex:
        """A factor of I + E, once solved."""
        X = np.eye(self.size) + unpack(np.asarray(self.packed.value))
        factors = []
        for block in self.blocks:
            values, vectors = np.linalg.eigh(X[np.ix_(block, block)])
            factors.append(vectors * np.sqrt(np.maximum(values, LEAST_STEP)))
        return np.asarray(block_diag(*factors))


class View:
    """I + S·E·Sᴴ for a parameter S. CVXPY can only reuse a problem that is linear in its parameters."""

    def __init__(self, change: Change, size: int) -> None:
        self._change = change
        self._map = cp.Parameter((size * size, change.entries.size))
        self.packed = cp.Variable((size, size))
        self.constraint = cp.vec(self.packed - np.eye(size), order="C") == self._map @ change.entries

    def assign(self, S: Complex) -> None:
        self._map.value = congruence(S, self._change.rows, self._change.columns)


class Source:
    """The change in log|C + D| - log|D| over some antennas: exact (ACO), or bounded above (M-ACO)."""

    def __init__(self, change: Change, antennas: list[int], exact: bool) -> None:
        self._antennas, n = antennas, len(antennas)
        self._view = None if antennas in change.blocks else View(change, n)
        own = slice(antennas[0], antennas[-1] + 1)
        X = self._view.packed if self._view else np.eye(n) + change.packed[own, own]
        self._mix = (ComplexParameter(n), ComplexParameter(n)) if exact else None
        self._A = cp.Parameter((n, n))
        cost = log_det_inverse(X, self._mix)
        self.nats = cost.value if exact else cost.value + cp.sum(cp.multiply(self._A, X - np.eye(n)))
        self.constraints = cost.constraints + ([self._view.constraint] if self._view else [])

    def assign(self, G: Complex, D: Complex, T: Complex) -> float:
        """Centre on D, and return the nats that it takes."""
        rows = self._antennas
        factor = cholesky(D[np.ix_(rows, rows)])
        if self._view:
            self._view.assign(solve_lower(factor, T[rows]))
        root = solve_lower(factor, np.hstack([np.eye(len(rows)), G[rows]]))
        U, s, _ = np.linalg.svd(root, full_matrices=False)
        b = (U / np.hypot(1, s)) @ U.conj().T
        if self._mix:
            self._mix[0].assign((U * (s / np.hypot(1, s))) @ U.conj().T)
            self._mix[1].assign(b)
        else:
            self._A.value = pack(b @ b)
        return float(np.log1p(s**2).sum())


class Subproblem:
    """Lines 4 and 5 of the paper's Algorithm 2: update Bₖ and A(S), then solve for D and the RF shares."""

    def __init__(self, problem: Problem, *, exact: bool, cancel: bool) -> None:
        self._problem = problem
        self._change = change = Change(problem)
        self._added, self._subtracted = rate_terms(problem, cancel)
        self._views = [View(change, change.size) for _ in self._added]
        self._B = cp.Parameter(change.entries.size)
        loss: Expression = self._B @ change.entries
        constraints: list[cp.Constraint] = []
        for view, weight in zip(self._views, self._added.values(), strict=True):
            term = log_det_inverse(view.packed)
            loss += weight * term.value
            constraints += [view.constraint, *term.constraints]

        self._members = subsets(problem.rus) if problem.quantization == "dsc" else np.eye(problem.rus)
        self._sources = []
        for row in np.repeat(self._members, [len(G) for G in problem.G], axis=1):
            antennas = np.flatnonzero(row).tolist()
            groups = [[antenna] for antenna in antennas] if problem.quantization == "avq" else [antennas]
            self._sources.append([Source(change, group, exact) for group in groups])

        # RU m uses the part `use[m]` of `reach[m]` nats over RF, which takes `price[m]` of the spare time.
        self._use = cp.Variable(problem.rus)
        self._reach, self._price = cp.Parameter(problem.rus), cp.Parameter(problem.rus)
        self._room = cp.Parameter(len(self._members))
        constraints += [self._use >= 0, self._use <= 1, self._price @ self._use <= 1]
        allowed = self._room + self._members @ cp.multiply(self._reach, self._use)
        for index, sources in enumerate(self._sources):
            constraints += [constraint for source in sources for constraint in source.constraints]
            constraints.append(sum(source.nats for source in sources) <= allowed[index])
        self._most_nats = most_useful_nats(problem)
        self._program = Program(cp.Problem(cp.Minimize(loss), constraints))

    def step(self, point: Point, accuracy: float, control: Control) -> tuple[Point | None, bool]:
        """The next point, which may overload a link, or None; and whether SCS reached the accuracy."""
        problem, alpha0 = self._problem, float(point.alpha[0])
        D = block_diag(*point.D)
        T = cholesky(D)
        self._assign_objective(T)
        price = self._assign_links(alpha0, D, T)
        outcome = self._program.solve(accuracy, control)
        if outcome == "failed":
            return None, False
        factor = T @ self._change.factor()
        D = factor @ factor.conj().T
        shares = np.maximum(price * np.asarray(self._use.value), 0.0) + 1e-12
        alpha = np.concatenate([[alpha0], shares / shares.sum() * (1 - alpha0)])
        blocks = (D,) if problem.quantization == "dsc" else tuple(D[rows, rows] for rows in problem.rows)
        return Point(alpha, blocks), outcome == "solved"

    def _assign_objective(self, T: Complex) -> None:
        noise = inverse_lower(T)
        G = noise @ self._problem.stacked

        def whitener(users: tuple[int, ...]) -> Complex:
            return inverse_lower(gram_factor(np.hstack([noise, G[:, list(users)]]).conj().T))

        for view, users in zip(self._views, self._added, strict=True):
            view.assign(whitener(users))
        B = np.zeros_like(T)
        for users, weight in self._subtracted.items():
            S = whitener(users)
            B += weight * S.conj().T @ S
        self._B.value = pack(B)[self._change.rows, self._change.columns]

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
