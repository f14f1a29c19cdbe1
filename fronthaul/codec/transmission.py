"""Sends symbols through a plan, bit for bit, and measures the rates that arrive.

No noise model is used here. Each RU receives, weighs, rounds to 16 bits and compresses.
The CU decompresses, applies its filters and, under SIC, subtracts the users that it has decoded.
"""

import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from fronthaul.allocation import assess
from fronthaul.codec import bfp
from fronthaul.codec.plans import STREAM_RMS, beams, plan_of
from fronthaul.contract.arrays import by_subband
from fronthaul.contract.manual import with_short_signature
from fronthaul.contract.options import Channels, NetworkOptions
from fronthaul.contract.records import describe
from fronthaul.contract.request import EvaluationRequest
from fronthaul.contract.result import Answer, Notice, Result, Score
from fronthaul.contract.settings import noise_dbm
from fronthaul.contract.vectors import Vector
from fronthaul.errors import InputError
from fronthaul.model.codec import BLOCK_SAMPLES
from fronthaul.model.factors import powers
from fronthaul.model.links import watts
from fronthaul.model.types import Complex, Real

#: The default count, over all subbands. It measures a rate to about 0.006 bit/s/Hz.
SYMBOLS = 120_000
#: Of one subband. With fewer, the estimate of a rate would be biased.
LEAST_SYMBOLS, MOST_SYMBOLS = 1_200, 10**8
#: Blocks that are in memory at once.
ROUND_BLOCKS = 1_000


class Transmission(Answer):
    """What a plan promises each user, beside what its bits delivered."""

    promised_bps: Vector
    delivered_bps: Vector
    standard_error_bps: Vector
    """Of `delivered_bps`."""
    symbols: int
    """Sent by each user in each subband."""
    warnings: list[Notice]
    """The constraints that the plan breaks on this network. Its symbols are sent all the same."""


@with_short_signature
def transmit(
    H: Channels,
    F: Channels | None = None,
    g: ArrayLike | None = None,
    *,
    plan: Result | Mapping[str, Any],
    symbols: int | None = None,
    seed: int = 0,
    **options: Unpack[NetworkOptions],
) -> Transmission:
    """Send Gaussian symbols through `plan` and the real codec, and measure each user's rate.

    The network is given as to `allocate`. `plan` is a result, which brings its own codec, scheme, powers and
    decoding order, and its own filters if it includes `receiver`. It may also be your own `alpha` and
    `quantizers`, as `evaluate` takes them. `symbols` is the count for each user and subband.
    """
    request = EvaluationRequest.parse(
        {"H": H, "F": F, "g": g, **options, **_choices(plan), "include": ["receiver"]}
    )
    if request.codec is None:
        raise InputError("codec", "nothing", "the codec to send the symbols through")
    evaluation, subbands = assess(request), request.subbands or 1
    assert evaluation.score
    promise = plan if isinstance(plan, Result) else evaluation.score
    link = _Link(request, promise if promise.receiver else evaluation.score, seed)

    symbols = max(SYMBOLS // subbands, LEAST_SYMBOLS) if symbols is None else symbols
    blocks = math.ceil(bfp.whole_number("symbols", symbols, LEAST_SYMBOLS, MOST_SYMBOLS) / BLOCK_SAMPLES)
    rounds = math.ceil(blocks / ROUND_BLOCKS)
    blocks = math.ceil(blocks / rounds)
    trials = [_measured(*link.send(subband, blocks)) for subband in range(subbands) for _ in range(rounds)]
    bits, variances = np.mean(trials, axis=0)
    bit_bps = max(float(request.alpha[0]), 0.0) * request.system.rf_bandwidth_hz
    return Transmission(
        promised_bps=promise.rates_bps,
        delivered_bps=np.maximum(bits, 0.0) * bit_bps,
        standard_error_bps=np.sqrt(variances / len(trials)) * bit_bps,
        symbols=blocks * rounds * BLOCK_SAMPLES,
        warnings=[
            Notice(code=broken.constraint, message=broken.message)
            for broken in evaluation.violations
            if broken.constraint != "min_rate"
        ],
    )


def _choices(plan: Result | Mapping[str, Any]) -> Mapping[str, Any]:
    if isinstance(plan, Result):
        plan_of(plan, "plan")
        names = "alpha quantizers codec subbands quantization detection decoding_order user_power_w"
        return {name: getattr(plan, name) for name in names.split()}
    if not isinstance(plan, Mapping):
        raise InputError("plan", describe(plan), "a result, or a mapping with alpha and quantizers")
    return plan


class _Link:
    """The way from the users to the CU's estimates of their symbols, in watts."""

    def __init__(self, request: EvaluationRequest, plan: Score, seed: int) -> None:
        assert request.codec
        assert plan.receiver
        assert plan.user_power_w is not None
        system, rus = request.system, len(request.antennas)
        self._plan, self._restore, self._H = plan, request.codec.restore, by_subband(request.H)
        self._filters, self._amplitudes = by_subband(plan.receiver.filters), np.sqrt(plan.user_power_w)
        self._noise_w = np.broadcast_to(watts(noise_dbm(system.ru_noise_dbm, system.rf_bandwidth_hz)), rus)
        self._errors = request.H_error_variance
        self._random = np.random.default_rng(bfp.whole_number("seed", seed, 0, 2**63 - 1))
        turns = np.argsort(plan.decoding_order) if plan.decoding_order else np.zeros(request.users)
        self._decoded_before = turns[None, :] < turns[:, None]

    def send(self, subband: int, blocks: int) -> tuple[Complex, Complex]:
        """The symbols and their estimates, each (user, symbol)."""
        users = len(self._amplitudes)
        symbols = self._gaussian(users, blocks * BLOCK_SAMPLES)
        estimates, crosstalk = np.zeros_like(symbols), np.zeros((users, users), np.complex128)
        for ru, H in enumerate(self._H[subband]):
            streams, widths, weights, gains = beams(self._plan, ru, subband)
            if not len(streams):
                continue
            channel, transform = H * self._amplitudes, gains[:, None] * weights
            steps = np.rint((transform @ self._received(ru, channel, symbols)).view(np.float64))
            restored = [
                bfp.decompress(bfp.compress(parts, width), width, self._restore).ravel()
                for parts, width in zip(steps.clip(bfp.LOWEST, bfp.HIGHEST), widths, strict=True)
            ]
            filters = self._filters[subband][ru][:, streams] / STREAM_RMS
            estimates += filters @ np.array(restored).view(np.complex128)
            crosstalk += filters @ transform @ channel
        return symbols, estimates - (crosstalk * self._decoded_before) @ symbols

    def _received(self, ru: int, channel: Complex, symbols: Complex) -> Complex:
        antennas, count = len(channel), symbols.shape[1]
        received = channel @ symbols + math.sqrt(self._noise_w[ru]) * self._gaussian(antennas, count)
        if self._errors is not None:  # The true channel differs from H anew in each block.
            by_block = symbols.reshape(len(symbols), -1, BLOCK_SAMPLES).swapaxes(0, 1)
            errors = self._gaussian(len(by_block), *channel.shape) * np.sqrt(self._errors[ru])
            received += (errors * self._amplitudes @ by_block).swapaxes(0, 1).reshape(antennas, count)
        return np.asarray(received)

    def _gaussian(self, *shape: int) -> Complex:
        return self._random.normal(0, 0.5**0.5, (*shape, 2)).view(np.complex128)[..., 0]


def _measured(symbols: Complex, estimates: Complex) -> tuple[Real, Real]:
    """Each user's log2(1 + SINR), with all but its own symbol as noise, and the variance of that figure."""
    users, count = symbols.shape
    heard = powers(estimates).sum(axis=1)
    scales = (estimates.conj() * symbols).sum(axis=1) / np.where(heard > 0, heard, 1.0)
    sent, missed = (
        powers(signal).reshape(users, -1, BLOCK_SAMPLES).mean(axis=2)
        for signal in (symbols, symbols - scales[:, None] * estimates)
    )
    power, error = sent.mean(axis=1), missed.mean(axis=1)
    # Fitting the scale took one degree of freedom. Blocks are independent, but their samples are not.
    bits = np.log2(power / error * (1 - (heard > 0) / count))
    scatter = (sent / power[:, None] - missed / error[:, None]).var(axis=1)
    return bits, scatter / (sent.shape[1] * math.log(2) ** 2)
