"""Vector quantization at each RU, over the min(N, K) directions in which it receives signal."""

from functools import partial

import numpy as np
from scipy.linalg import lapack

from fronthaul.arrays import Blocks, Complex, Real
from fronthaul.model.factors import cholesky, solve_lower
from fronthaul.problem import Problem
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.joint.streams import Axes, StreamLandscape
from fronthaul.solvers.joint.timesplit import make_terms
from fronthaul.solvers.kernels import vector
from fronthaul.solvers.kernels.covariance import covariance
from fronthaul.solvers.kernels.linalg import inner
from fronthaul.solvers.kernels.streams import factor_streams
from fronthaul.solvers.repair import LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE


class VectorLandscape(StreamLandscape):
    def __init__(self, problem: Problem) -> None:
        rus, users = problem.rus, problem.users
        width = min(max(map(len, problem.G)), users)
        channel, signal = np.zeros((rus, width, users), np.complex128), np.zeros((rus, width))
        directions = []
        for ru, G in enumerate(problem.G):
            left, strengths, right, _ = lapack.zgesdd(G, full_matrices=0)
            channel[ru, : len(right)], signal[ru, : len(right)] = right[:, problem.priority], strengths**2
            directions.append(np.zeros((width, len(G)), np.complex128))
            directions[ru][: len(right)] = left.conj().T
        noise = 1 / (1 + signal)
        self.problem, self.live = problem, (signal > 1e-24 * signal[:, :1]).astype(float)
        self.terms = make_terms(problem, channel * np.sqrt(signal * noise)[..., None], noise)
        #: Per RU, from its antennas to its streams of unit power.
        self.whiteners: list[Complex] = [
            U * root[:, None] for U, root in zip(directions, np.sqrt(noise), strict=True)
        ]
        per_ru = 3e-6 + 1.2e-7 * width**2 + 6e-9 * width**3 + 5e-10 * width * users * (users + 2 * width)
        self.ruggedness = rus * (1 if problem.detection == "sic" else 2)
        self.evaluation_s = 2e-6 + rus * per_ru + 1.5e-9 * users**3

    def descent(self, runner: Runner, start: Real) -> Descent:
        return Descent(runner, partial(vector.descend, self.terms), start, self.evaluation_s)

    def compose(self, shares: Real, axes: Axes = None) -> Real:
        axes = np.eye(shares.shape[1], dtype=np.complex128) if axes is None else axes
        return np.ascontiguousarray(axes * np.sqrt(shares)[:, None, :]).view(np.float64).ravel()

    def decompose(self, point: Real) -> tuple[Real, Axes]:
        factors = vector.factors_of(self.terms, point)
        squares, axes = np.linalg.eigh(factors @ factors.conj().transpose(0, 2, 1))
        # Strongest first, as the live streams are.
        return np.maximum(squares[:, ::-1], 0.0) / squares.sum(axis=1, keepdims=True), axes[:, :, ::-1]

    def streams_of(self, D: Blocks) -> tuple[Real, Axes]:
        rus, width = self.live.shape
        transforms = np.zeros((rus, max(map(len, D)), width), np.complex128)
        for ru, (block, whitener) in enumerate(zip(D, self.whiteners, strict=True)):
            colouring = whitener.conj().T * (self.live[ru] / self.terms.noise[ru])
            transforms[ru, : len(block)] = solve_lower(cholesky(block), colouring)
        _, roots, basis = np.linalg.svd(transforms, full_matrices=False)
        return np.log1p(roots**2), basis.conj().transpose(0, 2, 1)

    def noise(self, point: Real, budgets: Real) -> Blocks:
        blocks = []
        for ru, factor in enumerate(vector.factors_of(self.terms, point)):
            scale = self.scale(factor, budgets[ru])
            streams = factor_streams(factor, scale, self.terms.channel[ru], self.terms.noise[ru])
            directions = streams.basis @ self.whiteners[ru]
            blocks.append(
                covariance(directions, streams.precisions, LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE)
            )
        return tuple(blocks)

    def scale(self, factor: Complex, budget: float) -> float:
        """X = scale·ZZᴴ."""
        return budget / inner(factor, factor)
