"""A request in the units that the maths uses: user power and RU noise are both 1."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from fronthaul.model.types import Blocks, Complex, Real


@dataclass(frozen=True)
class Problem:
    G: Blocks
    """H·√P/σ, one (antennas, users) matrix per RU."""
    fso_bps: Real
    rf_bps: Real
    bandwidth_hz: float
    sampling_hz: float
    noise_w: float
    weights: Real
    """Sum to 1."""
    priority: list[int]
    """The users, last decoded first: under SIC each is disturbed only by those listed before it."""
    quantization: str
    detection: str
    alpha0: float | None
    """Fixed by the caller, or None."""

    @property
    def rus(self) -> int:
        return len(self.G)

    @property
    def users(self) -> int:
        return len(self.weights)

    @cached_property
    def stacked(self) -> Complex:
        """G for all antennas, RU after RU."""
        return np.concatenate(self.G)

    @cached_property
    def rows(self) -> list[slice]:
        """Each RU's rows of `stacked`."""
        return [slice(*ends) for ends in pairwise([0, *accumulate(map(len, self.G))])]

    def links_bps(self, alpha: Real) -> Real:
        """What each RU can send under a time split."""
        return self.fso_bps + alpha[1:] * self.rf_bps

    def nats_to_bps(self, alpha0: float) -> float:
        """The fronthaul rate that one nat per sample takes."""
        return alpha0 * self.sampling_hz / math.log(2)


@dataclass(frozen=True)
class Point:
    """A time split and a noise covariance, in the problem's units."""

    alpha: Real
    D: Blocks
    """Over σ²: one block per RU, or one in all for `dsc`."""
    decompression_order: list[int] | None = None


def by_falling_weight(weights: Real) -> list[int]:
    """The priority that maximizes the weighted sum rate. Among equals, user 0 is decoded first."""
    values = weights.tolist()
    return sorted(range(len(values)), key=values.__getitem__)[::-1]
