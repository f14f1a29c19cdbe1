"""What the CU holds of each RU's signal, once it is quantized.

An RU receives y = G·x + n, with unit-power symbols x and unit noise n. With ideal quantizers the CU holds
y + q, where q has covariance D. With a codec it holds each stream of T·y, with that codec's noise. Either way
the CU can whiten the noise, which leaves A·x in unit noise. Every rate follows from A.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from fronthaul.model.codec import FINEST_WIDTH, NOISE, ROUNDING, SAFE_RISE, BlockFloat
from fronthaul.model.factors import (
    adjoint,
    compiled,
    diagonals,
    gram_factor,
    is_hermitian,
    joint_factors,
    row_powers,
    scaled_and_back,
)
from fronthaul.model.problem import Plan, Point, Problem, unit_noise
from fronthaul.model.types import Complex, Real, Whole
from fronthaul.progress import UNHURRIED, Control


class Streams(NamedTuple):
    """The CU holds each stream of a plan times its gain, plus a common bias, plus unit noise."""

    gains: Real
    """(subband, RU, stream): 0 for a stream that is not sent."""
    channels: Complex
    """(subband, RU, stream, user): the gain of each user in what the CU holds, and last that of the bias."""
    noise: Complex
    """(subband, RU, stream, stream): the covariance of the RU's own noise in it."""
    levels: Real
    """(subband, RU, stream): the power of the plan's stream that its RU brings to `LEVEL`."""


class Reception(NamedTuple):
    channels: Complex
    """A: (subband, block, row, user). With a codec, the common bias is one more user at the end."""
    user_nats: Real
    """(subband, user): log(1 + SINR) behind the problem's detector."""
    spent_nats: Real
    """(2, subband, block): what an ideal quantizer spends on the receiver's noise, and what in all."""
    streams: Streams | None
    """With a codec, in place of `spent_nats`."""


def receive(problem: Problem, point: Point, control: Control = UNHURRIED) -> Reception:
    """For a pair that is `in_effect`. Raises `LinAlgError` unless D is positive definite."""
    if isinstance(plan := point.quantizers, Plan):
        streams = coded_streams(problem, plan, control)
        D, channels, noise = (
            streams.noise,
            streams.channels,
            unit_noise((plan.widths.shape[2],) * problem.rus),
        )
    else:
        streams, D, (channels, noise) = None, np.ascontiguousarray(plan), problem.receivers
    subbands, blocks, rows, columns = shape = channels.shape
    whitened, nats = np.empty(shape, np.complex128), np.empty((subbands, len(problem.priority)))
    spent = np.empty((0 if streams else 2, subbands, blocks))
    kernels, order = compiled(), np.array(with_bias(problem.priority, columns), np.int64)

    def work(first: int, last: int) -> None:
        if not kernels.whiten(first, last, D, noise, channels, whitened, spent):
            raise np.linalg.LinAlgError("not positive definite")
        kernels.detect(first, last, whitened, order, problem.detection == "sic", nats)

    control.in_parts(work, subbands, (blocks * rows + columns) * (rows + columns) ** 2)
    return Reception(whitened, nats, spent, streams)


def with_bias(priority: list[int], columns: int) -> list[int]:
    """A codec's bias is never decoded, so it disturbs every user."""
    return priority if columns == len(priority) else [len(priority), *priority]


def coded_streams(problem: Problem, plan: Plan, control: Control = UNHURRIED) -> Streams:
    codec, (transforms, widths) = problem.codec, plan
    assert codec
    subbands, rus, rows, antennas = transforms.shape
    channels = np.zeros((subbands, rus, rows, problem.users + 1), np.complex128)
    noise, variances = np.empty((subbands, rus, rows, rows), np.complex128), np.empty(widths.shape)
    peaks = np.zeros(widths.shape)

    def transform(first: int, last: int) -> None:
        part = slice(first, last)
        np.matmul(transforms[part], problem.channels[part], out=channels[part, ..., :-1])
        np.matmul(transforms[part], adjoint(transforms[part]), out=noise[part])
        variances[part] = row_powers(channels[part]) + diagonals(noise[part])
        if codec.whole:
            received = 1 + row_powers(
                problem.channels[part].reshape(last - first, rus, 1, antennas * problem.users)
            )
            peaks[part] = diagonals(noise[part]) * received

    cost = rus * rows * antennas * (rows + problem.users)
    control.in_parts(transform, subbands, cost)
    sent = (widths > 0) & (variances > 0)
    scales, levels = sent / np.sqrt(np.where(sent, variances, 1.0)), _levels(codec, variances, peaks)
    own, bias = codec.noise(widths)
    own += ROUNDING * (levels - variances) * scales**2
    gains = np.empty(widths.shape)

    def cut(first: int, last: int) -> None:
        part = slice(first, last)
        total = own[part] + shared_noise(channels[part], noise[part], scales[part], widths[part])
        gains[part] = scales[part] / np.sqrt(total)
        channels[part] *= gains[part, ..., None]
        channels[part, ..., -1] = np.sqrt(bias[part] / total) * sent[part]
        noise[part] *= gains[part, ..., None] * gains[part, :, None]

    control.in_parts(cut, subbands, rus * rows * (rus * rows + 32) * (problem.users + 1))
    return Streams(gains, channels, noise, levels)


def _levels(codec: BlockFloat, variances: Real, peaks: Real) -> Real:
    """A bundle has one gain, so the power in its strongest subband sets a stream's level.

    A stream that nulls a strong user rises when that user moves. At worst it takes in all that the RU
    receives, which is its peak. On a carrier it is turned down until that would not clip either. Whole
    octaves leave the mantissas as they are.
    """
    if codec.whole:
        rise = peaks / np.where(variances > 0, variances, np.inf)
        variances = variances * 4.0 ** np.ceil(np.log2(np.maximum(rise / SAFE_RISE, 1.0)) / 2)
    if codec.bundle == 1:
        return variances
    strongest = np.maximum.reduceat(variances, np.arange(0, len(variances), codec.bundle))
    return np.asarray(strongest[np.arange(len(variances)) // codec.bundle])


def shared_noise(signals: Complex, noises: Complex, scales: Real, widths: Whole) -> Real:
    """What to add to each stream's own noise, over its power, so that taking it as independent is safe.

    A covariance is at most the diagonal matrix of its rows' absolute sums, which is what this gives. The
    arguments are T·G, T·Tᴴ, what brings each stream to power 1, and its width, each by (subband, RU, stream).
    """
    streams = (len(widths), widths[0].size)
    # A key is a projection of the users' amplitudes on a unit vector, so it moves no further than they do.
    direction = np.arange(signals.shape[3], 0.0, -1)
    keys = np.abs(signals) @ (direction / np.linalg.norm(direction))
    keys = np.where(scales > 0, keys * scales, -2.0).reshape(streams)
    likeness = np.zeros(streams)
    compiled().add_likeness(
        signals.reshape(*streams, -1),
        noises.reshape(*streams, -1),
        np.ascontiguousarray(scales).reshape(streams),
        np.array(widths, np.int64, order="C").reshape(streams),
        keys,
        keys.argsort(),
        likeness,
    )
    error = np.ldexp(NOISE["middle"], -2 * np.minimum(widths, FINEST_WIDTH)) + ROUNDING
    return np.asarray(likeness.reshape(widths.shape) * error)


@cache
def load_kernels(coded: bool) -> None:
    """Compile them, or load them from the disk cache, so that neither counts against a time limit."""
    unit, one = np.ones((1, 1, 1, 1), np.complex128), np.ones(1)
    problem = Problem(unit, (1,), one, one, 1.0, 1.0, one, one, one, [0], "rvq", "sic")
    receive(problem, Point(one, unit))
    is_hermitian(scaled_and_back(unit, one[:, None, None])[0])
    for kind in (np.complex64, np.complex128):
        compiled().scale_channels(np.ones(1, kind), one, np.empty(1, np.complex128))
    compiled().fso_capacities(one, one, 1.0, 1.0, np.empty(1))
    compiled().rf_capacities(unit[0], np.ones(1, np.int64), one, 1.0, np.empty(1))
    gram_factor(unit)
    joint_factors(unit, np.ones((1, 1)))
    if coded:
        shared_noise(unit, unit, np.ones((1, 1, 1)), np.ones((1, 1, 1), np.int64))
