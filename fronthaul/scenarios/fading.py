"""Fading of unit mean power, block after block."""

import math
from collections.abc import Iterator

import numpy as np

from fronthaul.model.types import Complex, Real

PATHS = 32


def rayleigh(random: np.random.Generator, shape: tuple[int, ...], correlation: float) -> Iterator[Complex]:
    """A Gauss-Markov process."""

    def fresh() -> Complex:
        return random.standard_normal((*shape, 2)).view(np.complex128)[..., 0] / math.sqrt(2)

    state = fresh()
    while True:
        yield state
        state = correlation * state + math.sqrt(1 - correlation**2) * fresh()


def gamma_gamma(quantiles: Real, alpha: float, beta: float) -> Real:
    """Turbulence, from the quantiles of its large and its small eddies on axis 0."""
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(alpha, quantiles[0]) / alpha * (gammaincinv(beta, quantiles[1]) / beta))


def across_band(centre: Complex, others: Complex, subbands: int, spread: float) -> Complex:
    """Spread a flat Rayleigh channel over a band. `spread` is the RMS delay spread times the bandwidth.

    `PATHS` paths of equal power have the delays of an exponential profile. Their gains are a unitary mix of
    `centre` and the `PATHS - 1` independent `others`, chosen so that they add up to `centre` in the middle of
    the band. So a seed gives one channel, however finely the band is cut.
    """
    paths = np.arange(PATHS)
    delays = -np.log1p(-(paths + 0.5) / PATHS)
    offsets = (np.arange(subbands) + 0.5) / subbands - 0.5
    response = np.exp(-2j * np.pi * np.outer(offsets, delays * (spread / delays.std())))
    mix = np.fft.fft(response, axis=1) / PATHS
    return np.tensordot(mix, np.concatenate([centre[None], others]), axes=1)
