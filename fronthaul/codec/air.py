"""From the users' symbols to an RU's 16-bit streams, sample by sample."""

import math

import numpy as np

from fronthaul.codec import bfp
from fronthaul.contract.arrays import by_subband
from fronthaul.contract.request import Network
from fronthaul.contract.settings import noise_bandwidth_hz, noise_dbm
from fronthaul.model.codec import BLOCK_SAMPLES
from fronthaul.model.links import watts
from fronthaul.model.types import Complex, Real


def generator(seed: int, *branch: int) -> np.random.Generator:
    return np.random.default_rng([bfp.whole_number("seed", seed, 0, 2**63 - 1), *branch])


class Air:
    """The channel and the RUs' noise, in watts."""

    def __init__(self, network: Network, power_w: Real, random: np.random.Generator) -> None:
        noise = noise_dbm(network.system.ru_noise_dbm, noise_bandwidth_hz(network.system, network.carrier))
        self._noise_w = np.broadcast_to(watts(noise), len(network.antennas))
        self._H, self._errors = by_subband(network.H), network.H_error_variance
        self._amplitudes, self._random = np.sqrt(power_w), random

    def channel(self, ru: int, subband: int) -> Complex:
        """Of symbols with power 1."""
        return np.asarray(self._H[subband][ru] * self._amplitudes)

    def streams(self, ru: int, subband: int, transform: Complex, symbols: Complex) -> Real:
        """(stream, part): I and Q in turn, rounded and clipped. `symbols` are whole blocks of each user."""
        channel = self.channel(ru, subband)
        antennas, count = len(channel), symbols.shape[1]
        received = channel @ symbols + math.sqrt(self._noise_w[ru]) * self.gaussian(antennas, count)
        if self._errors is not None:  # The true channel differs from H anew in each block.
            by_block = symbols.reshape(len(symbols), -1, BLOCK_SAMPLES).swapaxes(0, 1)
            errors = self.gaussian(len(by_block), *channel.shape) * np.sqrt(self._errors[ru])
            received += (errors * self._amplitudes @ by_block).swapaxes(0, 1).reshape(antennas, count)
        return np.rint((transform @ received).view(np.float64)).clip(bfp.LOWEST, bfp.HIGHEST)

    def gaussian(self, *shape: int) -> Complex:
        return self._random.normal(0, 0.5**0.5, (*shape, 2)).view(np.complex128)[..., 0]
