"""Scalar quantization: each antenna is a stream of its own."""

from functools import partial

import numpy as np

from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks, Real
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.joint.landscape import make_terms, padded_channel
from fronthaul.solvers.joint.streams import Axes, StreamLandscape
from fronthaul.solvers.kernels import scalar
from fronthaul.solvers.kernels.terms import MOST_NATS
from fronthaul.solvers.repair import LEAST_NOISE, SILENT


class ScalarLandscape(StreamLandscape):
    def __init__(self, problem: Problem) -> None:
        channel = padded_channel(problem)
        signal = (channel.real**2 + channel.imag**2).sum(axis=2)
        noise = 1 / (1 + signal)
        self.problem, self.live = problem, (signal > 0).astype(float)
        self.terms = make_terms(problem, channel * np.sqrt(noise)[..., None], noise)
        self.evaluation_s = (
            2e-6 + 5e-8 * signal.size + problem.users**2 * (signal.size + 3 * problem.users) * 5e-10
        )

    @property
    def ruggedness(self) -> float:
        return 3 + self.live.size * (0.7 + self.live.size / 24)

    def descent(self, runner: Runner, start: Real) -> Descent:
        return Descent(runner, partial(scalar.descend, self.terms), start, self.evaluation_s)

    def compose(self, shares: Real, axes: Axes = None) -> Real:
        return np.sqrt(shares).ravel()

    def decompose(self, point: Real) -> tuple[Real, Axes]:
        squares = point[: self.live.size].reshape(self.live.shape) ** 2
        return squares / squares.sum(axis=1, keepdims=True), None

    def streams_of(self, D: Blocks) -> tuple[Real, Axes]:
        precision = np.zeros(self.live.shape)
        for padded, block in zip(precision, D, strict=True):
            padded[: len(block)] = 1 / block.diagonal().real
        return np.log1p(precision / self.terms.noise), None

    def appeal(self, nats: Real, typical: float) -> Real:
        return scalar.gains_if_on(self.terms, nats, typical)

    def allocation(self, point: Real) -> Point:
        alpha, budgets = self.spending(point)
        nats = np.minimum(self.decompose(point)[0] * budgets[:, None], MOST_NATS)
        variances = LEAST_NOISE + 1 / (self.terms.noise * (np.expm1(nats) + 1 / SILENT))
        blocks = zip(variances.astype(np.complex128), self.problem.G, strict=True)
        return Point(alpha, tuple(np.diag(padded[: len(G)]) for padded, G in blocks))
