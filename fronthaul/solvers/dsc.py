"""Distributed coding as published: one noise covariance D over all antennas, and a limit on each set of RUs.

No real system can build it, so it is written for reading and not for speed. It serves flat channels and the
weighted sum only. With C = I + GGᴴ, a set S of RUs must send log|C(S) + D(S)| - log|D(S)| nats a sample.

The variables are s, for the time split α = s²/‖s‖², and a Hermitian Y, for D ≈ exp(-Y). The limits are met by
the method of multipliers around SciPy's L-BFGS, and at the end exactly, by scaling D up.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import OptimizeResult, minimize

from fronthaul.model.factors import adjoint, cholesky, diagonals, gram_factor, inverse_lower, log_det
from fronthaul.model.goals import highest
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import weighted_sum_rate_bps
from fronthaul.model.source_coding import subsets
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.repair import (
    LEAST_NOISE,
    MOST_SPREAD,
    MOST_SPREAD_WITH_NOISE,
    SLACK_NATS,
    fit_links,
)
from fronthaul.solvers.search import Landscape, Limits, Runner

#: Y is this many times its variables, which evens their curvature with that of the time split.
STRETCH = 16.0
#: The first weight of a limit's quadratic term. It grows by the second whenever the multipliers are renewed.
PENALTY, PENALTY_GROWTH = 6.0, 1.3
#: A start lends this share to links and directions that are off, since those have no gradient.
LOAN = 0.02
#: Within this share of the pooled RU's rate, the problem is solved.
POOLED_GAP = 1e-4
#: The descent crosses long plateaus, so a tolerance is held against the gain of so many iterations together.
PLATEAU = 10


@dataclass
class Candidate:
    variables: Real
    """s, and then a real X with Y = STRETCH·((X + Xᵀ) + i(X - Xᵀ))/2."""
    multipliers: Real
    """One for each set of RUs, as are the `penalties`."""
    penalties: Real
    cost: float = math.inf


class DscLandscape(Landscape[Candidate]):
    def __init__(self, problem: Problem, runner: Runner, solve: Callable[[Problem], Point]) -> None:
        """`solve` answers an `rvq` problem."""
        self.problem, self.runner, self._solve = problem, runner, solve
        self._G, self._members = problem.stacked[:, problem.priority], subsets(problem.rus)
        size = len(self._G)
        self._received = self._G @ adjoint(self._G) + np.eye(size)
        inside = np.repeat(self._members, problem.antennas, axis=1)
        self._inside = inside[:, :, None] * inside[:, None, :]
        self._outside = np.eye(size) * (1 - inside[:, None, :])
        self._known: list[Point] = []
        self._solved = False
        self.evaluation_s = 2e-4 + (len(inside) + 4) * (3e-6 + 1.5e-9 * size**3)
        self.tries = 3.0

    def starts(self) -> list[Candidate]:
        """The answers of `rvq` and of one pooled RU, and starts that send only the strongest directions.

        The pooled RU holds every antenna and all the capacity, so its optimum bounds that of `dsc`. It often
        meets every limit too, since noise that cancels between RUs hides each RU's part.
        """
        problem, runner = self.problem, self.runner
        separate = replace(problem, quantization="rvq")
        answer = self._solve(separate)
        rvq = Point.of_blocks(answer.alpha, [block_diag(*answer.blocks(separate))])
        self._known = [rvq]
        if runner.expired():
            return [self.locate(rvq)]
        pooled = _pooled_answer(problem, self._solve)
        self._known.append(fit_links(problem, pooled, runner.expired))
        reached, most = (weighted_sum_rate_bps(problem, point) for point in (self._known[-1], pooled))
        if reached > most * (1 - POOLED_GAP):
            self._solved = True
            return [self.locate(pooled)]
        counts = range(1, min(len(self._G), problem.users + 1) if self.evaluation_s < 1e-3 else 0)
        starts = [self.locate(pooled), self.locate(rvq), *map(self._hiding, counts)]
        for start in starts:
            self.descend(start, Limits(1e-3, 60))
        return sorted(starts, key=lambda start: start.cost)

    def _hiding(self, count: int) -> Candidate:
        """So many directions share the links evenly. Strong noise in the others hides each RU's part."""
        problem = self.problem
        alpha = np.array([0.8, *[0.2 / problem.rus] * problem.rus])
        budget = problem.links_bps(alpha).sum() / problem.nats_to_bps(alpha[0])
        powers, axes = np.linalg.eigh(self._received)
        logs = np.minimum(budget / count - np.log(np.maximum(powers, 1.0)), 0.0)
        logs[:-count] = -8.0 - np.log(powers[-1])
        return self._candidate(alpha, logs, axes)

    def locate(self, point: Point, revive: bool = True, loan: float = LOAN) -> Candidate:
        noise, axes = np.linalg.eigh(point.D[0, 0])
        received = diagonals(adjoint(axes) @ self._received @ axes)
        precisions = 1 / np.maximum(noise, LEAST_NOISE)
        precisions += loan * min((precisions * received).max(), 1.0) / np.maximum(received, 1.0)
        return self._candidate(point.alpha + loan / len(point.alpha), np.log(precisions), axes)

    def _candidate(self, alpha: Real, logs: Real, axes: Complex) -> Candidate:
        Y, sizes = (axes * logs) @ adjoint(axes), self._members.sum(axis=1)
        variables = np.append(np.sqrt(alpha), (Y.real + Y.imag) / STRETCH)
        return Candidate(variables, np.zeros(len(sizes)), sizes * (PENALTY / self.problem.rus))

    def kick(self, candidate: Candidate, turn: int, random: Random) -> Candidate:
        start, size = self.locate(self._point(candidate), loan=0.3), len(self._G)
        scale = 0.15 * (1 + turn % 3) / math.sqrt(size)
        start.variables[-(size**2) :] += [random.gauss(0, scale) for _ in range(size**2)]
        return start

    def is_hopeless(self, candidate: Candidate) -> bool:
        """No kick can pass the pooled RU."""
        return self._solved

    def allocation(self, candidate: Candidate) -> Point:
        """The candidate's, or a start's if that is better."""
        own = [] if self._solved else [self._point(candidate)]
        return highest(self.problem, self._known + [fit_links(self.problem, point) for point in own])

    def _point(self, candidate: Candidate) -> Point:
        logs, axes = self._spectrum(candidate.variables)
        D = (axes * _noise(logs)[0]) @ adjoint(axes)
        return Point.of_blocks(self._time_split(candidate.variables)[0], [(D + adjoint(D)) / 2])

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """Minimize, renew the multipliers, and repeat until the limits hold to within `exactness`.

        The cost only rises from one run to the next, so it is given up once it is above `rival`.
        """
        runner, (tolerance, evaluations, rival, exactness) = self.runner, limits
        last, fineness = runner.evaluations + evaluations, max(tolerance, 1e-3)
        runner.converged = self._solved
        if candidate.cost == math.inf:
            candidate.cost = self.evaluate(candidate, candidate.variables)[0]
        while not runner.converged and self._minimize(runner, candidate, fineness, last):
            candidate.cost, _, overloads = self.evaluate(candidate, candidate.variables)
            changes = np.maximum(overloads, -candidate.multipliers / candidate.penalties)
            rise = float(candidate.penalties @ changes**2)
            candidate.multipliers += candidate.penalties * changes
            candidate.penalties = np.minimum(candidate.penalties * PENALTY_GROWTH, 3e3)
            settled = fineness <= tolerance and rise < tolerance and abs(changes).max() < exactness
            runner.converged = settled or candidate.cost > rival
            fineness = max(fineness / 5, min(tolerance, rise))

    def _minimize(self, runner: Runner, candidate: Candidate, tolerance: float, last: int) -> bool:
        """One run of L-BFGS at fixed multipliers. False if the clock or evaluation `last` ended it."""
        costs: list[float] = []

        def cost_and_gradient(variables: Real) -> tuple[float, Real]:
            if runner.evaluations >= last or runner.expired():
                raise TimeoutError
            runner.evaluations += 1
            runner.work_s += self.evaluation_s
            return self.evaluate(candidate, variables)[:2]

        def accept(intermediate_result: OptimizeResult) -> None:
            runner.iterations += 1
            candidate.variables, candidate.cost = intermediate_result.x.copy(), intermediate_result.fun
            costs.append(candidate.cost)
            if len(costs) > PLATEAU and costs[-1 - PLATEAU] - costs[-1] < tolerance:
                raise StopIteration

        how: Any = {"method": "L-BFGS-B", "options": {"maxcor": 20, "ftol": 0.0, "gtol": 1e-9}}
        try:
            minimize(cost_and_gradient, candidate.variables, jac=True, callback=accept, **how)
        except TimeoutError:
            return False
        return True

    def evaluate(self, candidate: Candidate, variables: Real) -> tuple[float, Real, Real]:
        """The augmented Lagrangian, its gradient, and each set's overload.

        cost = -log(α0·Σ wₖRₖ) + Σ_S (max(λ + ρ·overload, 0)² - λ²)/2ρ, with multipliers λ and penalties ρ.
        A set's overload is its load less 1, or above 1 the logarithm, which tames a set with a tiny budget.
        """
        problem, (alpha, by_root) = self.problem, self._time_split(variables)
        logs, axes = self._spectrum(variables)
        noise, own_slopes, floor_slopes, trace_slopes = _noise(logs)
        G = adjoint(axes) @ self._G
        rate, by_gram = _weighted_rate(problem, G / np.sqrt(1 + noise)[:, None])

        D = (axes * noise) @ adjoint(axes)
        factors = cholesky(np.stack([D + self._received, D])[:, None] * self._inside + self._outside)
        needs = np.subtract(*log_det(factors))
        to_nats = 1 / problem.nats_to_bps(alpha[0])
        budgets = self._members @ problem.links_bps(alpha) * to_nats
        loads = needs / (budgets + SLACK_NATS)
        overloads = np.minimum(loads - 1, np.log(np.maximum(loads, 1.0)))
        forces = np.maximum(candidate.multipliers + candidate.penalties * overloads, 0.0)
        terms = (forces**2 - candidate.multipliers**2) / (2 * candidate.penalties)
        cost = terms.sum() - math.log(alpha[0] * rate)

        by_need = forces / np.maximum(loads, 1.0) / (budgets + SLACK_NATS)
        by_budget = -by_need * loads
        by_alpha = np.append(
            -(1 + by_budget @ budgets) / alpha[0], by_budget @ self._members * problem.rf_bps * to_nats
        )
        # With F = (C + D)(S)⁻¹ - D(S)⁻¹, a set's need changes by tr(F·dD). And dJ = -UᴴdD·U, U = (I + D)⁻¹G.
        active = by_need > 0
        roots = inverse_lower(factors[:, active])
        by_D = np.tensordot(by_need[active], np.subtract(*(adjoint(roots) @ roots)), 1)
        U = G / (1 + noise)[:, None]
        by_D = adjoint(axes) @ by_D @ axes + U @ by_gram @ adjoint(U) / rate
        # In Y's eigenbasis, dD is dY times the divided differences of the eigenvalues (Daleckii and Krein).
        apart = logs[:, None] - logs
        close = abs(apart) < 1e-6
        by_Y = by_D * np.where(close, own_slopes, (noise[:, None] - noise) / np.where(close, 1.0, apart))
        by_Y += np.diag(diagonals(by_D) @ floor_slopes * trace_slopes)
        by_Y = axes @ by_Y @ adjoint(axes)
        return cost, np.append(by_alpha @ by_root, (by_Y.real + by_Y.imag) * STRETCH), overloads

    def _spectrum(self, variables: Real) -> tuple[Real, Complex]:
        """Y's eigenvalues and eigenvectors."""
        X = variables[self.problem.rus + 1 :].reshape(len(self._G), -1) * (STRETCH / 2)
        logs, axes = np.linalg.eigh(X + X.T + 1j * (X - X.T))
        return np.clip(logs, -100.0, 100.0), axes

    def _time_split(self, variables: Real) -> tuple[Real, Real]:
        """α, and its derivative in s. A fixed α0 leaves the rest of the slot to the RUs."""
        fixed, roots = self.problem.alpha0, variables[: self.problem.rus + 1].copy()
        roots[0] *= fixed is None
        shares = roots**2 / (roots @ roots)
        slopes = (np.eye(len(roots)) - shares[:, None]) * (2 * roots / (roots @ roots))
        if fixed is None:
            return shares, slopes
        return np.append(fixed, shares[1:] * (1 - fixed)), slopes * (1 - fixed)


def _pooled_answer(problem: Problem, solve: Callable[[Problem], Point]) -> Point:
    """The best RF link gets all the RF time."""
    pooled = replace(
        problem,
        channels=problem.stacked[None, None],
        antennas=(len(problem.stacked),),
        fso_bps=problem.fso_bps.sum(keepdims=True),
        rf_bps=problem.rf_bps.max(keepdims=True),
        quantization="rvq",
    )
    answer, alpha = solve(pooled), np.zeros(problem.rus + 1)
    alpha[0], alpha[1 + problem.rf_bps.argmax()] = answer.alpha
    return Point(alpha, answer.D)


def _noise(logs: Real) -> tuple[Real, Real, Real, Real]:
    """D's eigenvalues d = LEAST_NOISE + 1/(eʸ + floor), then ∂d/∂y at a fixed floor, ∂d/∂floor and ∂floor/∂y.

    The floor grows with t = Σ eʸ, and keeps D in the range that callers can factor. Without it, the descent
    would hide bits behind more noise than an answer may hold.
    """
    precisions = np.exp(logs)
    trace = precisions.sum()
    floor = trace / MOST_SPREAD + trace / (1 + trace) / MOST_SPREAD_WITH_NOISE
    by_trace = 1 / MOST_SPREAD + 1 / (1 + trace) ** 2 / MOST_SPREAD_WITH_NOISE
    noise = 1 / (precisions + floor)
    return LEAST_NOISE + noise, -precisions * noise**2, -(noise**2), by_trace * precisions


def _weighted_rate(problem: Problem, heard: Complex) -> tuple[float, Complex]:
    """Σ wₖRₖ in nats and its derivative in J = heardᴴ·heard, for users in the order of their priority.

    With I + J = LLᴴ, SIC gives user k the rate 2·log Lₖₖ, and MMSE gives -log Eₖₖ with E = (I + J)⁻¹.
    """
    weights, root = problem.weights[problem.priority], inverse_lower(gram_factor(heard))
    if problem.detection == "mmse":
        errors = adjoint(root) @ root
        root = errors / np.sqrt(diagonals(errors))[:, None]
    return max(-2 * float(weights @ np.log(diagonals(root))), 1e-30), adjoint(root) * weights @ root
