"""From a quantizer to a noise covariance D that callers can factor in double precision."""

import math

import numpy as np

from fronthaul.arrays import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, inverse_factor, product, scaled_rows
from fronthaul.solvers.kernels.streams import factor_streams

Range = tuple[float, float, float]


@kernel
def covariance(directions: Complex, precisions: Real, limits: Range) -> tuple[Complex, float]:
    """D for D⁻¹ = directionsᴴ·diag(precisions)·directions, and the ceiling that was put on it.

    The first limit is added to D. A constant added to D⁻¹ then holds the condition numbers of D and of
    I + D to about the second and the third.
    """
    least, spread, spread_with_noise = limits
    roots = np.empty(len(precisions))
    for i in range(len(roots)):
        roots[i] = math.sqrt(precisions[i] * least)
    transform = scaled_rows(directions, roots)
    floored = product(inverse_factor(product(transform, adjoint(transform)), 1.0), transform)
    smallest = least / (inner(floored, floored) + 1e-60)
    largest = min(spread * smallest, spread_with_noise * (1.0 + smallest))
    inverse = inverse_factor(product(adjoint(floored), floored), least / largest)
    half, result = product(adjoint(inverse), inverse), np.zeros(inverse.shape, np.complex128)
    add_scaled(result, 0.5 * least, half)
    add_scaled(result, 0.5 * least, adjoint(half))
    return result, largest


@kernel
def factor_covariance(
    factor: Complex, scale: float, whitener: Complex, noise: Real, limits: Range
) -> tuple[Complex, float]:
    """D for X = scale·ZZᴴ, and a bound on the nats that the ceiling on D adds to tr X."""
    streams = factor_streams(factor, scale, whitener, noise)
    result, largest = covariance(product(streams.basis, whitener), streams.precisions, limits)
    unsent = float(len(result))  # tr (C⁻¹ + D⁻¹)⁻¹, from above
    for i in range(len(noise)):
        for j in range(len(noise)):
            unsent += abs(streams.basis[i, j]) ** 2 / (noise[j] * (1.0 + streams.precisions[i]))
    return result, unsent / largest
