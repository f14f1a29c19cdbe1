"""From a quantizer to a noise covariance D that callers can factor in double precision."""

import math

import numpy as np

from fronthaul.arrays import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, inverse_factor, product, scaled_rows


@kernel
def covariance(
    directions: Complex, precisions: Real, least: float, spread: float, with_noise: float
) -> Complex:
    """D for D⁻¹ = directionsᴴ·diag(precisions)·directions.

    `least` is added to D. A constant added to D⁻¹ then holds the condition number of D to about `spread`,
    and that of I + D to about `with_noise`.
    """
    roots = np.empty(len(precisions))
    for i in range(len(roots)):
        roots[i] = math.sqrt(precisions[i] * least)
    transform = scaled_rows(directions, roots)
    floored = product(inverse_factor(product(transform, adjoint(transform)), 1.0), transform)
    smallest = least / (inner(floored, floored) + 1e-60)
    largest = min(spread * smallest, with_noise * (1.0 + smallest))
    inverse = inverse_factor(product(adjoint(floored), floored), least / largest)
    half, result = product(adjoint(inverse), inverse), np.zeros(inverse.shape, np.complex128)
    add_scaled(result, 0.5 * least, half)
    add_scaled(result, 0.5 * least, adjoint(half))
    return result
