"""Vector quantization at each RU, over the min(N, K) directions in which it receives signal."""

from functools import partial

import numpy as np

from fronthaul.model.factors import cholesky, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks, Complex, Real
from fronthaul.solvers.joint.descent import Descent, Runner
from fronthaul.solvers.joint.landscape import make_terms, padded_channel
from fronthaul.solvers.joint.streams import MARGIN_NATS, Axes, StreamLandscape
from fronthaul.solvers.kernels import vector
from fronthaul.solvers.kernels.covariance import factor_covariance
from fronthaul.solvers.kernels.linalg import inner
from fronthaul.solvers.kernels.whitening import whiten
from fronthaul.solvers.repair import NOISE_RANGE, fit_links

WIDE = 7
#: The unevenness of users who differ only by their fading, and the ruggedness per RU far above that.
EVEN, MOST_RUGGED = 0.3, 4.0


class VectorLandscape(StreamLandscape):
    def __init__(self, problem: Problem) -> None:
        rus, users = problem.rus, problem.users
        width = min(max(map(len, problem.G)), users)
        whiteners, channel, noise, self.live = whiten(padded_channel(problem), width)
        self.problem, self.terms = problem, make_terms(problem, channel, noise)
        #: Per RU, from its antennas to its streams of unit power.
        self.whiteners = [
            np.ascontiguousarray(W[:, : len(G)]) for W, G in zip(whiteners, problem.G, strict=True)
        ]
        per_ru = 3e-6 + 1.2e-7 * width**2 + 6e-9 * width**3 + 5e-10 * width * users * (users + 2 * width)
        self.evaluation_s = 2e-6 + rus * per_ru + 1.5e-9 * users**3

    @property
    def ruggedness(self) -> float:
        """Wide RUs can turn their streams towards any users: little to choose, if the users are alike."""
        if_alike = 0.7 if self.live.shape[1] >= WIDE else 1.3 if self.terms.sic else 2
        snr = (np.abs(self.terms.channel) ** 2 / self.terms.noise[:, :, None]).sum(axis=1)
        unevenness = np.log1p(snr).std(axis=1).mean() + self.terms.weights.std() * self.problem.users
        return self.problem.rus * max(if_alike, MOST_RUGGED * min(float(unevenness) - EVEN, 1.0))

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
        _, roots, basis = np.linalg.svd(self.transforms_of(D), full_matrices=False)
        return np.log1p(roots**2), basis.conj().transpose(0, 2, 1)

    def transforms_of(self, D: Blocks) -> Complex:
        """Per RU, T with TᴴT = D⁻¹ on the scale of its streams."""
        rus, width = self.live.shape
        transforms = np.zeros((rus, max(map(len, D)), width), np.complex128)
        for ru, (block, whitener) in enumerate(zip(D, self.whiteners, strict=True)):
            colouring = whitener.conj().T * (self.live[ru] / self.terms.noise[ru])
            transforms[ru, : len(block)] = solve_lower(cholesky(block), colouring)
        return transforms

    def allocation(self, point: Real) -> Point:
        allocation, excess_nats = self.unfitted(point)
        return allocation if excess_nats < MARGIN_NATS else fit_links(self.problem, allocation)

    def unfitted(self, point: Real) -> tuple[Point, float]:
        """The allocation at a point, and the most nats that keeping D in range may add for an RU."""
        alpha, budgets = self.spending(point)
        factors = vector.factors_of(self.terms, point)
        D, excess = zip(
            *(
                factor_covariance(Z, self.scale(Z, budget), whitener, noise, NOISE_RANGE)
                for Z, budget, whitener, noise in zip(
                    factors, budgets.tolist(), self.whiteners, self.terms.noise, strict=True
                )
            ),
            strict=True,
        )
        return Point(alpha, D), max(excess)

    def scale(self, factor: Complex, budget: float) -> float:
        """X = scale·ZZᴴ."""
        return budget / inner(factor, factor)
