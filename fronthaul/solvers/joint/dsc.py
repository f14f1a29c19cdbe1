"""Distributed coding as published: one D over all antennas, under the unconditional subset constraints."""

from dataclasses import replace
from functools import partial

import numpy as np

from fronthaul.model.factors import cholesky, gram_factor, inverse_lower, log_det, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.source_coding import subsets
from fronthaul.model.types import Real
from fronthaul.solvers.joint.descent import ConstrainedDescent, Descent, Runner
from fronthaul.solvers.joint.landscape import LEAST_SPREAD, Landscape, make_terms
from fronthaul.solvers.kernels import correlated
from fronthaul.solvers.kernels.correlated import EXPONENT_RANGE, STRETCH, Antennas
from fronthaul.solvers.kernels.covariance import covariance
from fronthaul.solvers.kernels.starts import encode_time
from fronthaul.solvers.kernels.terms import split_time
from fronthaul.solvers.kernels.vector import factors_of
from fronthaul.solvers.repair import NOISE_RANGE, fit_links


def pooled(problem: Problem) -> Problem:
    """One RU that holds every antenna and all the capacity. Its optimum bounds that of `dsc`.

    It often meets the subset constraints too, since noise that cancels between RUs hides each RU's part.
    """
    fso, rf = problem.fso_bps.sum(keepdims=True), problem.rf_bps.max(keepdims=True)
    return replace(problem, G=(problem.stacked,), fso_bps=fso, rf_bps=rf, quantization="rvq")


def unpooled(problem: Problem, allocation: Point) -> Point:
    alpha = np.zeros(problem.rus + 1)
    alpha[0], alpha[1 + problem.rf_bps.argmax()] = allocation.alpha
    return Point(alpha, allocation.D)


class CorrelatedLandscape(Landscape):
    def __init__(self, problem: Problem) -> None:
        G = problem.stacked[:, problem.priority]
        left, strengths, _ = np.linalg.svd(G)
        noise = 1 / (1 + np.pad(strengths, (0, len(G) - len(strengths))) ** 2)
        whitener = np.ascontiguousarray(left.conj().T * np.sqrt(noise)[:, None])
        self.problem, self.members = problem, subsets(problem.rus)
        self.terms = make_terms(problem, (whitener @ G)[None], noise[None])

        inside = np.repeat(self.members, [len(block) for block in problem.G], axis=1)
        inverses, log_dets = np.zeros((len(inside), len(G), len(G)), np.complex128), np.zeros(len(inside))
        for index, rows in enumerate(inside > 0):
            factor = gram_factor(G[rows].conj().T)
            root = inverse_lower(factor)
            inverses[index][np.ix_(rows, rows)], log_dets[index] = root.conj().T @ root, log_det(factor)
        self.antennas = Antennas(whitener, inside, inverses, log_dets, NOISE_RANGE)
        self.evaluation_s = 1e-5 + (len(inside) + 8) * (1e-6 + 1.5e-9 * len(G) ** 3)

    @property
    def ruggedness(self) -> float:
        return 1 if self.terms.sic else 2

    def descent(self, runner: Runner, start: Real) -> Descent:
        kernel = partial(correlated.descend, self.terms, self.antennas)
        return ConstrainedDescent(runner, kernel, self.members, start, self.evaluation_s)

    def first(self) -> Real:
        rus = self.problem.rus
        alpha = np.array([0.5] + [0.5 / rus] * rus)
        return self.locate(Point(alpha, (np.eye(len(self.problem.stacked), dtype=np.complex128),)))

    def locate(self, allocation: Point, spread: float = LEAST_SPREAD) -> Real:
        colouring = self.antennas.whitener.conj().T / self.terms.noise[0]
        _, roots, basis = np.linalg.svd(solve_lower(cholesky(allocation.D[0]), colouring))
        exponents = np.minimum(
            np.log(roots**2 + spread * min(roots[0] ** 2, 1.0) + 1e-12), EXPONENT_RANGE - 5
        )
        logarithm = np.ascontiguousarray((basis.conj().T * (exponents / STRETCH)) @ basis)
        time = encode_time(self.terms, allocation.alpha.copy(), spread)
        return np.concatenate([logarithm.view(np.float64).ravel(), time])

    def kick(self, point: Real, turn: int, random: np.random.Generator) -> Real:
        start = self.locate(self._unfitted(point), 0.3)
        entries = 2 * len(self.problem.stacked) ** 2
        start[:entries] += random.standard_normal(entries) * (0.6 * entries**-0.25 * (1 + turn % 3) / 4)
        return start

    def allocation(self, point: Real) -> Point:
        return fit_links(self.problem, self._unfitted(point))

    def _unfitted(self, point: Real) -> Point:
        entries = factors_of(self.terms, point)[0]
        exponents, axes = np.linalg.eigh((entries + entries.conj().T) * (STRETCH / 2))
        precisions = np.exp(np.clip(exponents, -EXPONENT_RANGE, EXPONENT_RANGE))
        directions = axes.conj().T @ self.antennas.whitener
        D, _ = covariance(directions, precisions, NOISE_RANGE)
        return Point(split_time(self.terms, point)[0], (D,))
