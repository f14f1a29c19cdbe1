"""What the CU holds of each RU's signal, once it is quantized.

An RU receives y = G·x + n, with unit-power symbols x and unit noise n. With ideal quantizers the CU holds
y + q, where q has covariance D. With a codec it holds each stream of T·y, with that codec's noise. Either way
the CU can whiten the noise, which leaves A·x in unit noise. Every rate follows from A.
"""

from typing import NamedTuple

import numpy as np

from fronthaul.model.codec import ROUNDING, SAFE_RISE, shared_noise
from fronthaul.model.factors import adjoint, compiled, identity, row_powers
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.types import Complex, Real, Whole

#: Correlations between streams that are in memory at once.
MOST_PAIRS = 2**20


class Reception(NamedTuple):
    channels: Complex
    """A: (subband, block, row, user). With a codec, the common bias is one more user at the end."""
    noise_nats: Real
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
        # The streams' unit noise, in two halves so that the first term is positive definite.
        noise = np.tile(np.eye(streams.bias.shape[2]) / 2, (problem.rus, 1, 1))
        D, whitened = streams.transforms @ adjoint(streams.transforms) + noise, carried(problem, streams)
    else:
        D, (channels, noise) = np.ascontiguousarray(point.D), problem.receivers
        whitened = channels.copy()
    nats = np.empty(whitened.shape[:2])
    if not compiled().whiten(D, noise, whitened, nats):
        raise np.linalg.LinAlgError("not positive definite")
    return Reception(whitened, nats)


def stream_powers(problem: Problem, transforms: Complex) -> Real:
    """(subband, RU, stream)."""
    return row_powers(transforms @ problem.channels) + row_powers(transforms)


def level_powers(problem: Problem, transforms: Complex, variances: Real) -> Real:
    """The power of each stream that its RU brings to `LEVEL`: that in the strongest subband of its bundle.

    A stream that nulls a strong user rises when that user moves. At worst it takes in all that the RU
    receives, so on a carrier it is turned down until that would not clip either. Whole octaves leave the
    mantissas as they are.
    """
    assert problem.codec
    if problem.codec.whole:
        received = 1 + row_powers(problem.channels).sum(axis=2, keepdims=True)
        rise = row_powers(transforms) * received / np.where(variances > 0, variances, np.inf)
        variances = variances * 4.0 ** np.ceil(np.log2(np.maximum(rise / SAFE_RISE, 1.0)) / 2)
    if (bundle := problem.codec.bundle) == 1:
        return variances
    strongest = np.maximum.reduceat(variances, np.arange(0, problem.subbands, bundle))
    return np.asarray(strongest[np.arange(problem.subbands) // bundle])


def _shared_noise(problem: Problem, transforms: Complex, widths: Whole) -> Real:
    """For streams of power 1, or 0 if they are not sent."""
    subbands, rus, rows = widths.shape
    if not len(used := np.flatnonzero(widths.any(axis=0))):
        return np.zeros(widths.shape)
    shared, step = np.zeros((subbands, rus * rows)), max(MOST_PAIRS // len(used) ** 2, 1)
    signals = (transforms @ problem.channels).reshape(subbands, rus * rows, -1)[:, used]
    noises = transforms.reshape(subbands, rus * rows, -1)[:, used]
    widths = widths.reshape(subbands, -1)[:, used]
    others = 1 - identity(len(used))
    neighbours = (used[:, None] // rows == used // rows) * others
    for part in (slice(first, first + step) for first in range(0, subbands, step)):
        signal, noise = signals[part], noises[part]
        correlations = signal @ adjoint(signal) * others + noise @ adjoint(noise) * neighbours
        shared[part, used] = shared_noise(np.ascontiguousarray(correlations), widths[part])
    return shared.reshape(subbands, rus, rows)


def coded_streams(problem: Problem, plan: Plan) -> Streams:
    assert problem.codec
    own, bias = problem.codec.noise(plan.widths)
    variances = stream_powers(problem, plan.transforms)
    sent = (plan.widths > 0) & (variances > 0)
    scales = sent / np.sqrt(np.where(sent, variances, 1.0))
    own = own + _shared_noise(problem, plan.transforms * scales[..., None], plan.widths)
    own += ROUNDING * (level_powers(problem, plan.transforms, variances) - variances) * scales**2
    gains = scales / np.sqrt(own)
    return Streams(plan.transforms * gains[..., None], np.sqrt(bias / own) * sent, gains)


def carried(problem: Problem, streams: Streams) -> Complex:
    """The gain of each user in each stream, and then that of the bias."""
    return np.concatenate([streams.transforms @ problem.channels, streams.bias[..., None]], axis=-1)


def equivalent_noise(problem: Problem, plan: Plan) -> Complex:
    """D of ideal quantizers with the same streams and the codec's noise on each, none of it in common."""
    assert problem.codec
    noise = sum(problem.codec.noise(plan.widths)) * stream_powers(problem, plan.transforms)
    transforms = plan.transforms * ((plan.widths > 0) / np.sqrt(noise + 1e-300))[..., None]
    # What is not sent gets a finite noise, within a range that double precision can factor.
    floor = 1e-10 * np.add.reduce(row_powers(transforms), 2)[..., None, None] + 1e-40
    return np.asarray(
        np.linalg.inv(adjoint(transforms) @ transforms + floor * identity(transforms.shape[-1]))
    )
