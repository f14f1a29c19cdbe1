"""The signal processing that realizes an allocation: transforms at the RUs, filters at the CU.

Both take a pair that is `in_effect`, and give arrays of (subband, block, ...).
"""

import numpy as np

from fronthaul.model.codec import sample_bits
from fronthaul.model.factors import (
    adjoint,
    cholesky,
    diagonals,
    gram_factor,
    inverse_lower,
    powers,
    solve_lower,
)
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.rates import user_nats, with_bias
from fronthaul.model.reception import carried, coded_streams, level_powers, stream_powers
from fronthaul.model.types import Complex, Real


def quantizers(problem: Problem, point: Point) -> tuple[Complex, Real]:
    """The transforms in noise units, and each stream's bits per complex sample.

    An ideal quantizer adds noise of variance 1 to each stream: T·D·Tᴴ = I. A codec's streams have power 1 in
    the strongest subband of their bundle, or less on a carrier.
    """
    if isinstance(plan := point.quantizers, Plan):
        strongest = level_powers(problem, plan.transforms, stream_powers(problem, plan.transforms))
        gains = (plan.widths > 0) / np.sqrt(np.where(strongest > 0, strongest, 1.0))
        return plan.transforms * gains[..., None], sample_bits(plan.widths)
    channels, noise = problem.receivers
    if problem.quantization == "avq":
        gains = 1 / diagonals(point.D)
        variances = gains * (noise.diagonal(0, 1, 2) + powers(channels).sum(axis=-1))
        return np.sqrt(gains)[..., None] * noise.astype(np.complex128), np.log2(1 + variances)
    whitener = inverse_lower(cholesky(point.D)) * noise.diagonal(0, 1, 2)[:, None, :]
    directions, spread, _ = np.linalg.svd(
        np.concatenate([whitener @ channels, whitener], -1), full_matrices=False
    )
    return adjoint(directions) @ whitener, np.log2(1 + spread**2)


def receiver(problem: Problem, point: Point, transforms: Complex) -> tuple[Complex, Real]:
    """Filters on those streams, and their SINRs: MMSE estimates against the users not yet subtracted."""
    gains: Real = np.ones(transforms.shape[:-1])
    if isinstance(point.quantizers, Plan):
        streams = coded_streams(problem, point.quantizers._replace(transforms=transforms))
        transforms, mixed, gains = streams.transforms, carried(problem, streams), streams.gains
    else:
        mixed = transforms @ problem.receivers[0]
    whitener = inverse_lower(gram_factor(adjoint(transforms)))
    channels = whitener @ mixed
    subbands, blocks, rows, columns = channels.shape

    order = with_bias(problem.priority, columns)
    ordered = channels.reshape(subbands, -1, columns)[..., order]
    factor = gram_factor(ordered)
    forward = solve_lower(factor, adjoint(ordered))
    filters = np.empty_like(forward)
    if problem.detection == "sic":
        filters[:, order] = forward / diagonals(factor)[..., None]
    else:
        filters[:, order] = np.linalg.solve(adjoint(factor), forward)
    by_block = filters[:, : problem.users].reshape(subbands, -1, blocks, rows).swapaxes(1, 2)
    sinr = np.expm1(user_nats(channels, problem.detection, problem.priority))
    return by_block @ whitener * gains[..., None, :], sinr
