"""Distributed coding as published: one D over all antennas, under the unconditional subset constraints."""

import math
from dataclasses import replace

import numpy as np

from fronthaul.model.factors import cholesky, gram_factor, inverse_lower, log_det, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.source_coding import subsets
from fronthaul.model.types import Complex
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.layout import arrange
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.wz import constrain_sets, descend_by
from fronthaul.solvers.kernels.covariance import write_covariances
from fronthaul.solvers.kernels.dsc.objective import EXPONENT_RANGE, STRETCH, Antennas, evaluate
from fronthaul.solvers.kernels.starts import encode_time
from fronthaul.solvers.kernels.terms import Candidate
from fronthaul.solvers.repair import MOST_SPREAD, MOST_SPREAD_WITH_NOISE, fit_links


def pooled(problem: Problem) -> Problem:
    """One RU that holds every antenna and all the capacity. Its optimum bounds that of `dsc`.

    It often meets the subset constraints too, since noise that cancels between RUs hides each RU's part.
    """
    return replace(
        problem,
        channels=problem.stacked[None, None],
        antennas=(len(problem.stacked),),
        fso_bps=problem.fso_bps.sum(keepdims=True),
        rf_bps=problem.rf_bps.max(keepdims=True),
        quantization="rvq",
    )


def unpooled(problem: Problem, allocation: Point) -> Point:
    alpha = np.zeros(problem.rus + 1)
    alpha[0], alpha[1 + problem.rf_bps.argmax()] = allocation.alpha
    return Point(alpha, allocation.D)


class CorrelatedLandscape(Landscape):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, tuple(range(problem.rus)), loose=True)
        G, members = problem.stacked, subsets(problem.rus)
        left, strengths, _ = np.linalg.svd(G)
        noise = 1 / (1 + np.pad(strengths, (0, len(G) - len(strengths))) ** 2)
        whitener = np.ascontiguousarray(left.conj().T * np.sqrt(noise)[:, None])
        inside = np.repeat(members, problem.antennas, axis=1)
        inverses, log_dets = np.zeros((len(inside), len(G), len(G)), np.complex128), np.zeros(len(inside))
        for index, rows in enumerate(inside > 0):
            factor = gram_factor(G[rows].conj().T)
            root = inverse_lower(factor)
            inverses[index][np.ix_(rows, rows)], log_dets[index] = root.conj().T @ root, log_det(factor)
        self.antennas = Antennas(
            whitener, whitener @ G, noise, inside, inverses, log_dets, MOST_SPREAD, MOST_SPREAD_WITH_NOISE
        )

        self.sets = constrain_sets(self)
        self.descent.rest[:] = 1.0
        self.evaluation_s = 1.5e-5 + (len(inside) + 8) * (1e-6 + 1.5e-9 * len(G) ** 3)
        self._is_small = self.evaluation_s < tuning.DSC_CHEAP_EVALUATION_S
        self.sure_starts = 1 + tuning.HIDING_STARTS

    @property
    def ruggedness(self) -> float:
        return 1 if self.problem.detection == "sic" else 2

    def _descend(self, candidate: Candidate, evaluations: int) -> bool:
        parts = self.terms, self.tape, self.descent, candidate, self.sets, self.antennas
        return descend_by(lambda: evaluate(*parts), self, candidate, evaluations)

    def run(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float = math.inf,
        exactness: float = math.inf,
    ) -> None:
        """Between unequal links the descent crosses long plateaus, so a cheap one is given longer."""
        if self._is_small:
            tolerance = min(tolerance, max(tolerance * tuning.DSC_FINENESS, tuning.DSC_FINE_ENOUGH))
            evaluations = max(evaluations, tuning.DSC_EVALUATIONS)
        super().run(runner, candidate, tolerance, evaluations, rival, exactness)

    def starts(self, runner: Runner, effort: tuning.Effort) -> list[Candidate]:
        rus, size = self.problem.rus, self.space.streams
        alpha = np.array([0.5] + [0.5 / rus] * rus)
        even = self.locate(Point.of_blocks(alpha, [np.eye(size, dtype=np.complex128)]))
        counts = range(1, min(size, self.problem.users + 1) if self._is_small else 0)
        hiding = [self._hiding(count) for count in counts]
        for start in hiding:
            super().run(runner, start, effort.stages[0][0], tuning.HIDING_EVALUATIONS)
        return [*sorted(hiding, key=lambda start: start.cost)[: tuning.HIDING_STARTS], even]

    def _hiding(self, count: int) -> Candidate:
        """Only so many of the strongest directions are sent. The noise in the others hides each RU's part."""
        problem, start, alpha = self.problem, self.blank.copy(), self.tape.alpha
        alpha[0], alpha[1:] = tuning.HIDING_ALPHA0, (1 - tuning.HIDING_ALPHA0) / problem.rus
        encode_time(self.terms, self.tape, start, tuning.LEAST_SPREAD)
        budget = problem.links_bps(alpha).sum() / problem.nats_to_bps(alpha[0])
        exponents = np.minimum(-np.log(self.antennas.noise), min(budget / count, EXPONENT_RANGE - 5))
        exponents[count:] = -tuning.HIDING_NATS
        self._logarithm(start)[:] = np.diag(exponents / STRETCH)
        return start

    def _logarithm(self, candidate: Candidate) -> Complex:
        entries: Complex = (
            candidate.point[-2 * self.space.streams**2 :].view(np.complex128).reshape(self.space.streams, -1)
        )
        return entries

    def locate(self, allocation: Point, spread: float = tuning.LEAST_SPREAD) -> Candidate:
        colouring = self.antennas.whitener.conj().T / self.antennas.noise
        _, roots, basis = np.linalg.svd(solve_lower(cholesky(allocation.D[0, 0]), colouring))
        exponents = np.minimum(
            np.log(roots**2 + spread * min(roots[0] ** 2, 1.0) + 1e-12), EXPONENT_RANGE - 5
        )
        start = self.blank.copy()
        self._logarithm(start)[:] = (basis.conj().T * (exponents / STRETCH)) @ basis
        self.tape.alpha[:] = allocation.alpha
        encode_time(self.terms, self.tape, start, spread)
        return start

    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        start, size = self.locate(self._unfitted(candidate), 0.3), self.space.streams
        noise = np.random.default_rng(seed).standard_normal((size, 2 * size)).view(np.complex128)
        self._logarithm(start)[:] += noise * (0.6 * (2 * size**2) ** -0.25 * (1 + turn % 3) / 4)
        return start

    def allocation(self, candidate: Candidate) -> Point:
        return fit_links(self.problem, self._unfitted(candidate))

    def _unfitted(self, candidate: Candidate) -> Point:
        entries, size = self._logarithm(candidate), self.space.streams
        exponents, axes = np.linalg.eigh((entries + entries.conj().T) * (STRETCH / 2))
        roots = np.exp(np.clip(exponents, -EXPONENT_RANGE, EXPONENT_RANGE) / 2)
        lanes, export = arrange(1, 1, (0,), 1, size, True).by_subband, self.space.export
        lanes.write(export.transforms, roots[:, None] * (axes.conj().T @ self.antennas.whitener))
        write_covariances(export)
        return Point(np.array(self.time_split(candidate)), lanes.read(export.D)[None])
