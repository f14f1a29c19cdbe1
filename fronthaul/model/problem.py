"""A problem and an allocation, in the units that the maths uses: full power and each RU's noise are 1.

Every array has a first axis of subbands, so a flat channel is a band of one. RUs with fewer antennas than the
largest are padded with antennas that hear nothing, not even noise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from fronthaul.model.carrier import SHANNON, RateLaw
from fronthaul.model.codec import BlockFloat
from fronthaul.model.types import Blocks, Complex, Real, Whole


@dataclass
class Problem:
    """Nothing changes a problem or a point. They are not `frozen` only because that slows a control step."""

    channels: Complex
    """H·√P/σ: (subband, RU, antenna, user)."""
    antennas: tuple[int, ...]
    fso_bps: Real
    rf_bps: Real
    bandwidth_hz: float
    """Symbols a second."""
    sampling_hz: float
    power_w: Real
    noise_w: Real
    """σ² of each RU. It includes what the errors in H add at `power_w`."""
    weights: Real
    """Sum to 1."""
    priority: list[int]
    """The users, last decoded first: under SIC each is disturbed only by those listed before it."""
    quantization: str
    detection: str
    alpha0: float | None = None
    """Fixed by the caller, or at 1 for a carrier without RF links. None leaves it open."""
    errors: Real | None = None
    """(RU, user): the share of the RU's noise that is the error in this user's channel."""
    codec: BlockFloat | None = None
    objective: str = "weighted_sum"
    floors_bps: Real | None = None
    power_control: bool = False
    fixed_order: bool = False
    """The caller chose `priority`."""
    law: RateLaw = SHANNON
    magnitudes: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """For warnings: Σ|channels|², the greatest mean |F|² of an RU, and the greatest g, or 0 without it."""
    decompression_order: list[int] | None = None
    """For `wz`: the one order of the RUs in which a descent works. None is the best links first."""

    @property
    def subbands(self) -> int:
        return len(self.channels)

    @property
    def rus(self) -> int:
        return len(self.antennas)

    @property
    def users(self) -> int:
        return len(self.weights)

    @cached_property
    def strengths(self) -> Real:
        """(RU, user): the SNR at all of the RU's antennas together, as a mean over subbands."""
        parts = np.ascontiguousarray(self.channels).view(np.float64)
        sums = np.einsum("bmnk,bmnk->mk", parts, parts)
        return np.asarray((sums[:, ::2] + sums[:, 1::2]) / self.subbands)

    @cached_property
    def G(self) -> Blocks:
        """Each RU's matrix in the first subband, for the methods that take only a flat channel."""
        return tuple(G[:count] for G, count in zip(self.channels[0], self.antennas, strict=True))

    @cached_property
    def stacked(self) -> Complex:
        """`G` for all antennas, RU after RU."""
        return np.concatenate(self.G)

    @cached_property
    def rows(self) -> list[slice]:
        """Each RU's rows of `stacked`."""
        return [slice(*ends) for ends in pairwise([0, *accumulate(self.antennas)])]

    @property
    def receivers(self) -> tuple[Complex, Real]:
        """The channel and the covariance of the noise behind each block of D. `dsc` has one block in all."""
        if self.quantization == "dsc":
            return self.stacked[None, None], unit_noise((len(self.stacked),))
        return self.channels, unit_noise(self.antennas)

    def links_bps(self, alpha: Real) -> Real:
        """What each RU can send under a time split."""
        return self.fso_bps + alpha[1:] * self.rf_bps

    def nats_to_bps(self, alpha0: float) -> float:
        """The fronthaul rate that one nat per sample takes."""
        return alpha0 * self.sampling_hz / math.log(2)


@lru_cache(32)
def unit_noise(antennas: tuple[int, ...]) -> Real:
    return np.eye(max(antennas)) * (np.arange(max(antennas)) < np.array(antennas)[:, None, None])


class Plan(NamedTuple):
    """What the RUs do under a codec."""

    transforms: Complex
    """(subband, RU, stream, antenna), with one stream or more. The scale of a row means nothing."""
    widths: Whole
    """(subband, RU, stream): 0 for a stream that is not sent."""

    def with_rows(self, rows: int) -> "Plan":
        """Filled up to so many streams, with ones that are not sent."""
        if (more := rows - self.widths.shape[2]) <= 0:
            return self
        ends = [(0, 0), (0, 0), (0, more), (0, 0)]
        return Plan(np.pad(self.transforms, ends), np.pad(self.widths, ends[:3]))

    def compact(self) -> "Plan":
        """Each RU's streams that are sent come first, in as many rows as the busiest RU needs."""
        sent = self.widths.any(axis=0)
        rows = np.argsort(~sent, axis=1, kind="stable")[:, : max(sent.sum(axis=1).max(), 1)]
        if np.array_equal(rows, np.indices(sent.shape)[1]):
            return self
        rus = np.arange(len(rows))[:, None]
        return Plan(*(np.ascontiguousarray(part[:, rus, rows]) for part in self))  # type: ignore[arg-type]


@dataclass
class Point:
    """An allocation. Its quantizers are ideal and given by D, or else a codec's and given by a plan."""

    alpha: Real
    quantizers: Complex | Plan
    """D is (subband, block, antenna, antenna), over σ². Any positive diagonal pads it."""
    decompression_order: list[int] | None = None
    power: Real | None = None
    """Each user's share of its full power. None is full power."""
    priority: list[int] | None = None
    """In place of the problem's."""

    @classmethod
    def of_blocks(cls, alpha: Real, blocks: Sequence[Complex]) -> Self:
        """For a flat channel."""
        return cls(alpha, padded([blocks], is_covariance=True))

    @property
    def D(self) -> Complex:
        assert not isinstance(self.quantizers, Plan)
        return self.quantizers

    def blocks(self, problem: Problem) -> Blocks:
        """D in the first subband, without padding."""
        if problem.quantization == "dsc":
            return (self.D[0, 0],)
        return tuple(D[:count, :count] for D, count in zip(self.D[0], problem.antennas, strict=True))


def padded(band: Sequence[Sequence[Complex]] | Complex, *, is_covariance: bool = False) -> Complex:
    """Matrices as [subband][RU], in one array."""
    if isinstance(band, np.ndarray):
        return band
    shapes = [matrix.shape for matrix in band[0]]
    if shapes.count(shapes[0]) == len(shapes):
        return np.asarray(band, np.complex128)
    result = np.zeros((len(band), len(shapes), *map(max, zip(*shapes, strict=True))), np.complex128)
    for ru, (rows, columns) in enumerate(shapes):
        result[:, ru, :rows, :columns] = [subband[ru] for subband in band]
        for place in range(rows, result.shape[2] if is_covariance else 0):
            result[:, ru, place, place] = result[:, ru, 0, 0]  # within the range of its eigenvalues
    return result


def noise_levels(problem: Problem, power: Real | None) -> Real:
    """Each RU's noise at these powers, over that at full power."""
    if power is None or problem.errors is None:
        return np.ones(problem.rus)
    return np.maximum(1 - problem.errors @ (1 - power), 1e-15)


def in_effect(problem: Problem, point: Point) -> tuple[Problem, Point]:
    """The same pair, restated so that the point's powers and order are the problem's own."""
    if point.priority is not None:
        problem, point = replace(problem, priority=point.priority), replace(point, priority=None)
    if point.power is None:
        return problem, point
    levels = noise_levels(problem, point.power)
    gains = np.sqrt(point.power / levels[:, None])
    problem = replace(
        problem,
        channels=problem.channels * gains[:, None, :],
        power_w=problem.power_w * point.power,
        noise_w=problem.noise_w * levels,
        errors=None if problem.errors is None else problem.errors * gains**2,
    )
    if isinstance(point.quantizers, Plan) or problem.errors is None:
        return problem, replace(point, power=None)
    return problem, replace(point, quantizers=point.D / noise_scale(problem, levels), power=None)


def noise_scale(problem: Problem, by_ru: Real) -> Real:
    """What multiplies D when each RU's unit of power is multiplied so."""
    if problem.quantization != "dsc":
        return by_ru[:, None, None]
    by_antenna = np.repeat(by_ru, problem.antennas)
    return np.sqrt(np.outer(by_antenna, by_antenna))[None]


def by_falling_weight(weights: Real) -> list[int]:
    """The priority that maximizes the weighted sum rate. Among equals, user 0 is decoded first."""
    values = weights.tolist()
    return sorted(range(len(values)), key=values.__getitem__)[::-1]
