"""From a quantizer to a noise covariance D that callers can factor in double precision."""

import math

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, inverse_factor, product, scaled_rows
from fronthaul.solvers.kernels.streams import factor_streams

#: The least noise, and the largest condition numbers of D and of I + D.
Range = tuple[float, float, float]


@kernel
def ceiling(precision_trace: float, limits: Range) -> float:
    """The largest eigenvalue that D may have. Its inverse is added to D⁻¹."""
    least, spread, spread_with_noise = limits
    smallest = max(1.0 / (precision_trace + 1e-60), least)
    return min(spread * smallest, spread_with_noise * (1.0 + smallest))


@kernel
def covariance(directions: Complex, precisions: Real, limits: Range) -> tuple[Complex, float]:
    """D for D⁻¹ = directionsᴴ·diag(precisions)·directions, with a floor and a ceiling; and the ceiling."""
    least = limits[0]
    roots = np.empty(len(precisions))
    for i in range(len(roots)):
        roots[i] = math.sqrt(precisions[i] * least)
    transform = scaled_rows(directions, roots)
    floored = product(inverse_factor(product(transform, adjoint(transform)), 1.0), transform)
    largest = ceiling(inner(floored, floored) / least, limits)
    inverse = inverse_factor(product(adjoint(floored), floored), least / largest)
    result = np.zeros(inverse.shape, np.complex128)
    add_scaled(result, least, product(adjoint(inverse), inverse))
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
