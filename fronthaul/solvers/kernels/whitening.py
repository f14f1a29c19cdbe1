"""Turns each RU's antennas into uncorrelated streams of unit received power."""

import math

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.eigen import eigen
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, inner, product


@kernel
def whiten(G: Complex, width: int) -> tuple[Complex, Complex, Real, Real]:
    """For G of (RU, antenna, user), each RU's `width` strongest eigendirections, strongest first.

    Returns the whiteners (RU, stream, antenna), the whitened G, the noise on that scale, and a 1 for
    each stream that carries signal.
    """
    rus, antennas, users = G.shape
    whiteners = np.zeros((rus, width, antennas), np.complex128)
    channel = np.zeros((rus, width, users), np.complex128)
    noise, live = np.ones((rus, width)), np.zeros((rus, width))
    for m in range(rus):
        powers, basis = eigen(product(G[m], adjoint(G[m])))
        rotated, total = product(basis, G[m]), inner(G[m], G[m])
        for i in range(width):
            top = 0
            for j in range(antennas):
                top = j if powers[j] > powers[top] else top
            powers[top] = -math.inf
            # The row's norm is accurate where a small eigenvalue is not.
            signal = inner(rotated[top : top + 1], rotated[top : top + 1])
            if signal > 1e-24 * total:
                noise[m, i], live[m, i] = 1.0 / (1.0 + signal), 1.0
                add_scaled(whiteners[m, i : i + 1], math.sqrt(noise[m, i]), basis[top : top + 1])
                add_scaled(channel[m, i : i + 1], math.sqrt(noise[m, i]), rotated[top : top + 1])
    return whiteners, channel, noise, live
