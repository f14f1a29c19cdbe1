"""One vector quantizer, as a function of a Hermitian matrix X, and the way back for gradients.

On the scale where the received covariance is I, the quantizer's precision is D⁻¹ = exp(X) - I, so it
sends tr X nats. X's eigenvectors are its streams, and X's eigenvalues their nats.
"""

import math
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Complex, Real
from fronthaul.solvers.kernels.compiler import kernel
from fronthaul.solvers.kernels.eigen import eigen
from fronthaul.solvers.kernels.linalg import adjoint, inverse_factor, product, scaled_rows
from fronthaul.solvers.kernels.terms import MOST_NATS


class Streams(NamedTuple):
    exponents: Real
    """The eigenvalues of X."""
    precisions: Real
    """Those of D⁻¹."""
    basis: Complex
    """The eigenvectors, conjugated, as rows."""
    heard: Complex
    """This quantizer adds heardᴴ·heard to J."""
    unheard: Complex
    """And a change E of D⁻¹, in the eigenbasis, adds unheardᴴ·E·unheard."""


@kernel
def factor_streams(factor: Complex, scale: float, channel: Complex, noise: Real) -> Streams:
    """The streams of X = scale·ZZᴴ."""
    exponents, basis = eigen(product(factor, adjoint(factor)))
    precisions = np.empty(len(exponents))
    for i in range(len(exponents)):
        exponents[i] = max(exponents[i] * scale, 1e-40)
        precisions[i] = math.expm1(min(exponents[i], MOST_NATS))
    return quantize(exponents, precisions, basis, channel, noise)


@kernel
def quantize(exponents: Real, precisions: Real, basis: Complex, channel: Complex, noise: Real) -> Streams:
    # Scaling by the root of the precision keeps streams that are off, or noiseless, accurate.
    roots = np.empty(len(precisions))
    for i in range(len(roots)):
        roots[i] = math.sqrt(precisions[i])
    transform = scaled_rows(basis, roots)
    whitener = inverse_factor(product(transform, scaled_rows(adjoint(transform), noise)), 1.0)
    heard = product(whitener, product(transform, channel))
    for i in range(len(roots)):
        roots[i] = 1.0 / roots[i]
    return Streams(exponents, precisions, basis, heard, scaled_rows(product(adjoint(whitener), heard), roots))


@kernel
def precision_gradient(streams: Streams, by_gram: Complex) -> Complex:
    """From a derivative in J to one in D⁻¹, in the eigenbasis."""
    return product(product(streams.unheard, by_gram), adjoint(streams.unheard))


@kernel
def exponent_gradient(streams: Streams, by_precision: Complex) -> Complex:
    """On to the derivative in X, by the divided differences of exp (Daleckii-Krein). Overwrites its input."""
    x, e = streams.exponents, streams.precisions
    for i in range(len(x)):
        for j in range(i + 1):
            if abs(x[i] - x[j]) > 1e-6:
                slope = (e[i] - e[j]) / (x[i] - x[j])
            else:
                slope = math.exp(min(0.5 * (x[i] + x[j]), MOST_NATS))
            by_precision[i, j] *= slope
            by_precision[j, i] = by_precision[i, j].conjugate()
    return product(adjoint(streams.basis), product(by_precision, streams.basis))
