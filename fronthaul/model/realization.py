"""The signal processing that realizes an allocation: transforms at the RUs, filters at the CU.

Every array is (subband, block, ...) in noise units, and the subbands may be any part of the band.
"""

import numpy as np

from fronthaul.model.factors import (
    adjoint,
    cholesky,
    diagonals,
    gram_factor,
    identity,
    inverse_lower,
    powers,
    row_powers,
    solve_lower,
)
from fronthaul.model.problem import Problem
from fronthaul.model.reception import with_bias
from fronthaul.model.types import Complex, Real, Whole


def ideal_quantizers(problem: Problem, channels: Complex, D: Complex) -> tuple[Complex, Real]:
    """Transforms with T·D·Tᴴ = I, whose streams each get noise of variance 1, and their bits per sample."""
    noise = problem.receivers[1]
    if problem.quantization == "avq":
        gains = 1 / diagonals(D)
        variances = gains * (noise.diagonal(0, 1, 2) + powers(channels).sum(axis=-1))
        return np.sqrt(gains)[..., None] * noise.astype(np.complex128), np.log2(1 + variances)
    whitener = inverse_lower(cholesky(D)) * noise.diagonal(0, 1, 2)[:, None, :]
    directions, spread, _ = np.linalg.svd(
        np.concatenate([whitener @ channels, whitener], -1), full_matrices=False
    )
    return adjoint(directions) @ whitener, np.log2(1 + spread**2)


def equivalent_noise(
    problem: Problem, channels: Complex, transforms: Complex, widths: Whole
) -> tuple[Complex]:
    """D of ideal quantizers with a plan's streams and the codec's noise on each, none of it in common."""
    assert problem.codec
    noise = sum(problem.codec.noise(widths)) * (row_powers(transforms @ channels) + row_powers(transforms))
    transforms = transforms * ((widths > 0) / np.sqrt(noise + 1e-300))[..., None]
    # What is not sent gets a finite noise, within a range that double precision can factor.
    floor = 1e-10 * np.add.reduce(row_powers(transforms), 2)[..., None, None] + 1e-40
    information = adjoint(transforms) @ transforms + floor * identity(transforms.shape[-1])
    return (np.asarray(np.linalg.inv(information)),)


def filters(problem: Problem, transforms: Complex, mixed: Complex) -> tuple[Complex]:
    """MMSE estimates against the users not yet subtracted, from `mixed`·x + `transforms`·n + unit noise."""
    whitener = inverse_lower(gram_factor(adjoint(transforms)))
    channels = whitener @ mixed
    subbands, blocks, rows, columns = channels.shape

    order = with_bias(problem.priority, columns)
    ordered = channels.reshape(subbands, blocks * rows, columns)[..., order]
    factor = gram_factor(ordered)
    forward = solve_lower(factor, adjoint(ordered))
    joint = np.empty_like(forward)
    if problem.detection == "sic":
        joint[:, order] = forward / diagonals(factor)[..., None]
    else:
        joint[:, order] = np.linalg.solve(adjoint(factor), forward)
    by_block = joint[:, : problem.users].reshape(subbands, problem.users, blocks, rows).swapaxes(1, 2)
    return (by_block @ whitener,)
