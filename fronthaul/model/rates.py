"""User rates. They depend on the quantizers only through J = AᴴA, where A is the `Reception`."""

import math

import numpy as np

from fronthaul.model.factors import compiled, factor_grams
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
    nats = np.empty((subbands, columns))
    if detection == "mmse":
        compiled().inverse_diagonals(factor_grams(rows)[0], nats)
        nats = -np.log(nats)
    else:
        order = np.array(with_bias(priority, columns))
        nats.T[order] = factor_grams(rows.take(order, axis=2))[1].T
    return np.maximum(nats[:, : len(priority)], 0.0)


def subband_mean(values: Real) -> Real:
    mean: Real = values[0] if len(values) == 1 else values.mean(axis=0)
    return mean


def to_bps(problem: Problem, alpha0: float, nats: Real) -> Real:
    """By the problem's law, from log(1 + SINR) as (subband, user)."""
    return subband_mean(problem.law.nats(nats)) * nat_bps(problem, alpha0)


def nat_bps(problem: Problem, alpha0: float) -> float:
    """A user's rate for one nat in each data symbol."""
    return problem.law.share * alpha0 * problem.bandwidth_hz / math.log(2)


def received_rates_bps(problem: Problem, alpha0: float, reception: Reception) -> Real:
    return to_bps(problem, alpha0, user_nats(reception.channels, problem.detection, problem.priority))


def rates_bps(problem: Problem, point: Point) -> Real:
    problem, point = in_effect(problem, point)
    return received_rates_bps(problem, float(point.alpha[0]), receive(problem, point))


def weighted_sum_rate_bps(problem: Problem, point: Point) -> float:
    return float(problem.weights @ rates_bps(problem, point))
