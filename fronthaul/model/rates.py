"""User rates. They depend on the quantizers only through J = AᴴA, where A is the `Reception`."""

import math

import numpy as np

from fronthaul.model.factors import gram_factor, inverse_lower, log_pivots, powers
from fronthaul.model.problem import Point, Problem, in_effect
from fronthaul.model.reception import Reception, receive
from fronthaul.model.types import Complex, Real


def with_bias(priority: list[int], columns: int) -> list[int]:
    """A codec's bias is never decoded, so it disturbs every user."""
    return [*range(len(priority), columns), *priority]


def user_nats(channels: Complex, detection: str, priority: list[int]) -> Real:
    """Nats per channel use, as (subband, user), for channels (subband, ..., user) in unit white noise.

    MMSE: user k gets -log [(I + J)⁻¹]ₖₖ. SIC: with the users in order of priority and
    I + J = LLᴴ, user k gets 2·log Lₖₖ.
    """
    subbands, columns = len(channels), channels.shape[-1]
    rows = channels.reshape(subbands, -1, columns)
    if detection == "mmse":
        nats: Real = -np.log(np.add.reduce(powers(inverse_lower(gram_factor(rows))), axis=1))
    else:
        nats, order = np.empty((subbands, columns)), np.array(with_bias(priority, columns))
        nats[:, order] = log_pivots(gram_factor(rows.take(order, axis=2)))
    return np.maximum(nats[:, : len(priority)], 0.0)


def to_bps(problem: Problem, alpha0: float, nats: Real) -> Real:
    """From each subband's nats per channel use."""
    return np.asarray(np.add.reduce(nats) * (alpha0 * problem.bandwidth_hz / (len(nats) * math.log(2))))


def received_rates_bps(problem: Problem, alpha0: float, reception: Reception) -> Real:
    return to_bps(problem, alpha0, user_nats(reception.channels, problem.detection, problem.priority))


def rates_bps(problem: Problem, point: Point) -> Real:
    problem, point = in_effect(problem, point)
    return received_rates_bps(problem, float(point.alpha[0]), receive(problem, point))


def weighted_sum_rate_bps(problem: Problem, point: Point) -> float:
    return float(problem.weights @ rates_bps(problem, point))
