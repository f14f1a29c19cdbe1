"""A preconditioner for the factors Z of vector quantizers. It about halves the evaluations of a descent.

Two kinds of move have far more curvature than the rest, so steps along them are shortened: changing the
nats of a stream that is on, and turning a stream towards a direction that is noisier than itself.
"""

import math

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.linalg import add_scaled, adjoint, product, scaled_rows
from fronthaul.solvers.kernels.streams import Streams

#: Steps halve for a stream of this many nats, and for a direction this many times as noisy as the streams.
KNEE_NATS, KNEE_NOISE = 2.0, 4.0
#: Steps in Z against steps in the time split, for a stream that is off.
REACH = 3.0


@kernel
def write_metric(streams: Streams, noise: Real, metric: Complex) -> None:
    """The matrix that multiplies an RU's gradient from the left."""
    nats, basis, size = streams.exponents, streams.basis, len(noise)
    total, squares, mixed, lengths = 0.0, 0.0, 0.0, np.empty(size)
    for i in range(size):
        total, squares = total + nats[i], squares + nats[i] ** 2
        lengths[i] = math.sqrt(REACH / (1.0 + nats[i] / KNEE_NATS))
        for j in range(size):
            mixed += nats[i] * noise[j] * (basis[i, j].real ** 2 + basis[i, j].imag ** 2)
    stream_noise = mixed / total + math.exp(-squares / total)  # the receiver's and the quantizer's
    root = adjoint(scaled_rows(basis, lengths))
    for j in range(size):
        lengths[j] = 1.0 / math.sqrt(1.0 + noise[j] / (KNEE_NOISE * stream_noise))
    root = scaled_rows(root, lengths)
    metric[:] = 0.0
    add_scaled(metric, 1.0, product(root, adjoint(root)))
