"""Wyner-Ziv coding in a fixed order: each RU sends what the RUs before it do not tell."""

from functools import partial

import numpy as np

from fronthaul.model.factors import gram_factor, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks, Complex, Real
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.joint.rvq import VectorLandscape
from fronthaul.solvers.kernels import chain, vector
from fronthaul.solvers.kernels.covariance import covariance
from fronthaul.solvers.kernels.streams import factor_streams
from fronthaul.solvers.repair import NOISE_RANGE, fit_links


class ChainLandscape(VectorLandscape):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        # The best links go first: what they carry cheaply is side information for the rest.
        self.order = np.argsort(-problem.fso_bps - problem.rf_bps / problem.rus, kind="stable")
        self.evaluation_s *= 2

    def descent(self, runner: Runner, start: Real) -> Descent:
        return Descent(runner, partial(chain.descend, self.terms, self.order), start, self.evaluation_s)

    def transforms_of(self, D: Blocks) -> Complex:
        transforms, unknown = super().transforms_of(D), np.eye(self.problem.users, dtype=np.complex128)
        for ru in self.order:
            whitener, cross = chain.condition(self.terms.channel[ru], self.terms.noise[ru], unknown)
            transforms[ru] = np.linalg.solve(whitener.T, transforms[ru].T).T
            received = gram_factor(transforms[ru].conj().T)
            chain.learn(unknown, np.ascontiguousarray(solve_lower(received, transforms[ru] @ cross)))
        return transforms

    def allocation(self, point: Real) -> Point:
        alpha, budgets = self.spending(point)
        factors, unknown = (
            vector.factors_of(self.terms, point),
            np.eye(self.problem.users, dtype=np.complex128),
        )
        D = {}
        for ru in self.order.tolist():
            whitener, cross = chain.condition(self.terms.channel[ru], self.terms.noise[ru], unknown)
            scale = self.scale(factors[ru], float(budgets[ru]))
            streams = factor_streams(factors[ru], scale, cross, np.ones(len(cross)))
            chain.learn(unknown, streams.heard)
            directions = streams.basis @ whitener @ self.whiteners[ru]
            D[ru], _ = covariance(directions, streams.precisions, NOISE_RANGE)
        return fit_links(self.problem, Point(alpha, tuple(D[ru] for ru in sorted(D)), self.order.tolist()))
