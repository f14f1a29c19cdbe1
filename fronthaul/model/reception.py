"""What the CU holds of each RU's signal, once it is quantized.

An RU receives y = G·x + n, with unit-power symbols x and unit noise n. With ideal quantizers the CU holds
y + q, where q has covariance D. With a codec it holds each stream of T·y, with that codec's noise. Either way
the CU can whiten the noise, which leaves A·x in unit noise. Every rate follows from A.
"""

from typing import NamedTuple

import numpy as np

from fronthaul.model.factors import adjoint, cholesky, diagonals, gram_factor, identity, powers, solve_lower
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.types import Complex, Real


class Reception(NamedTuple):
    channels: Complex
    """A: (subband, block, row, user). With a codec, the common bias is one more user at the end."""
    noise_nats: Real | None
    """(subband, block): what an ideal quantizer spends on the receiver's noise, log|I + D| - log|D|."""


class Streams(NamedTuple):
    """The CU holds `transforms`·y + `bias`·u + unit noise, where u is one more unit-power symbol."""

    transforms: Complex
    bias: Real
    gains: Real
    """The `transforms` are the plan's, each row times this."""


def receive(problem: Problem, point: Point) -> Reception:
    """For a pair that is `in_effect`. Raises `LinAlgError` unless D is positive definite."""
    if isinstance(point.quantizers, Plan):
        streams = coded_streams(problem, point.quantizers)
        return Reception(
            solve_lower(gram_factor(adjoint(streams.transforms)), carried(problem, streams)), None
        )
    channels, noise = problem.receivers
    total = cholesky(point.D + noise)
    ratios = diagonals(total) / diagonals(cholesky(point.D))
    return Reception(solve_lower(total, channels), 2 * np.add.reduce(np.log(ratios), axis=-1))


def stream_powers(problem: Problem, transforms: Complex) -> Real:
    """(subband, RU, stream)."""
    return np.asarray(powers(transforms @ problem.channels).sum(axis=-1) + powers(transforms).sum(axis=-1))


def coded_streams(problem: Problem, plan: Plan) -> Streams:
    assert problem.codec
    own, bias = problem.codec.noise(plan.widths)
    variances = stream_powers(problem, plan.transforms)
    sent = (plan.widths > 0) & (variances > 0)
    gains = sent / np.sqrt(np.where(sent, own * variances, 1.0))
    return Streams(plan.transforms * gains[..., None], np.sqrt(bias / own) * sent, gains)


def carried(problem: Problem, streams: Streams) -> Complex:
    """The gain of each user in each stream, and then that of the bias."""
    return np.concatenate([streams.transforms @ problem.channels, streams.bias[..., None]], axis=-1)


def equivalent_noise(problem: Problem, plan: Plan) -> Complex:
    """D of ideal quantizers that add as much noise to the same streams, but none that is common."""
    transforms, bias, _ = coded_streams(problem, plan)
    transforms = transforms / np.sqrt(1 + bias**2)[..., None]
    # What is not sent gets a finite noise, within a range that double precision can factor.
    floor = 1e-10 * powers(transforms).sum(axis=(-2, -1), keepdims=True) + 1e-40
    return np.asarray(
        np.linalg.inv(adjoint(transforms) @ transforms + floor * identity(transforms.shape[-1]))
    )
