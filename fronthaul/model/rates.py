"""User rates.

The CU holds ŷ = G·x + n + q, with unit-power symbols x, unit noise n and quantization noise q of
covariance D. All rates depend on D only through J = Gᴴ(I + D)⁻¹G.
"""

import math

import numpy as np

from fronthaul.model.factors import (
    cholesky,
    gram_factor,
    inverse_lower,
    log_pivots,
    plus_identity,
    solve_lower,
)
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks, Complex, Real


def whitened_channel(problem: Problem, D: Blocks) -> Complex:
    """A with AᴴA = J: (all antennas, users)."""
    channels = problem.G if len(D) == problem.rus else (problem.stacked,)
    return np.concatenate(
        [solve_lower(cholesky(plus_identity(noise)), G) for noise, G in zip(D, channels, strict=True)]
    )


def user_nats(channel: Complex, detection: str, priority: list[int]) -> Real:
    """Nats per channel use of each user, for a channel with white unit noise.

    MMSE: user k gets -log [(I + J)⁻¹]ₖₖ. SIC: with the users in order of priority and
    I + J = LLᴴ, user k gets 2·log Lₖₖ.
    """
    if detection == "mmse":
        inverse = inverse_lower(gram_factor(channel))
        nats: Real = -np.log((inverse.real**2 + inverse.imag**2).sum(axis=0))
    else:
        nats = np.empty(len(priority))
        nats[priority] = log_pivots(gram_factor(channel.take(priority, axis=1)))
    return np.maximum(nats, 0.0)


def rates_bps(problem: Problem, point: Point) -> Real:
    nats = user_nats(whitened_channel(problem, point.D), problem.detection, problem.priority)
    return nats * (float(point.alpha[0]) * problem.bandwidth_hz / math.log(2))


def weighted_sum_rate_bps(problem: Problem, point: Point) -> float:
    return float(problem.weights @ rates_bps(problem, point))
