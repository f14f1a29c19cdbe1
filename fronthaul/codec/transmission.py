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
from fronthaul.codec.air import Air, generator
from fronthaul.codec.plans import STREAM_RMS, RuPlan, plan_of, ru_plan, system_of
from fronthaul.contract.arrays import by_subband
from fronthaul.contract.manual import with_short_signature
from fronthaul.contract.options import Channels, NetworkOptions
from fronthaul.contract.records import describe
from fronthaul.contract.request import EvaluationRequest
from fronthaul.contract.result import Answer, Notice, Result, Score
from fronthaul.contract.translation import build_problem
from fronthaul.contract.vectors import Vector
from fronthaul.errors import InputError
from fronthaul.model.codec import BLOCK_SAMPLES
from fronthaul.model.factors import powers
from fronthaul.model.problem import Problem
from fronthaul.model.rates import nat_bps, to_bps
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
    renew_filters: bool = False,
    **options: Unpack[NetworkOptions],
) -> Transmission:
    """Send Gaussian symbols through `plan` and the real codec, and measure each user's rate.

    The network is given as to `allocate`. `plan` is a result, which brings its own codec, scheme, powers and
    decoding order, and its own filters if it includes `receiver`. It may also be your own `alpha` and
    `quantizers`, as `evaluate` takes them. A result also gives the bandwidth and the noise, unless `system`
    does. `symbols` is the count for each user and subband.

    With a later H, the RUs keep the plan's weights and gains. `renew_filters` has the CU make its filters
    from that H, as a real CU does in every slot. It does so anyway for a plan without filters.
    """
    if isinstance(plan, Result) and isinstance(system := options.get("system", {}), Mapping):
        options["system"] = system_of(plan) | dict(system)
    request = EvaluationRequest.parse(
        {"H": H, "F": F, "g": g, **options, **_choices(plan), "include": ["receiver"]}
    )
    if request.codec is None:
        raise InputError("codec", "nothing", "the codec to send the symbols through")
    evaluation, subbands = assess(request), request.subbands or 1
    assert evaluation.score
    promise = plan if isinstance(plan, Result) else evaluation.score
    filtered = evaluation.score if renew_filters or not promise.receiver else promise
    link = _Link(request, promise, filtered, seed)

    symbols = max(SYMBOLS // subbands, LEAST_SYMBOLS) if symbols is None else symbols
    blocks = math.ceil(bfp.whole_number("symbols", symbols, LEAST_SYMBOLS, MOST_SYMBOLS) / BLOCK_SAMPLES)
    rounds = math.ceil(blocks / ROUND_BLOCKS)
    blocks = math.ceil(blocks / rounds)
    trials = [_measured(*link.send(subband, blocks)) for subband in range(subbands) for _ in range(rounds)]
    bits, variances = np.reshape(trials, (subbands, rounds, 2, -1)).mean(axis=1).swapaxes(0, 1)
    delivered, errors = _by_law(
        build_problem(request), max(float(request.alpha[0]), 0.0), bits, variances / rounds
    )
    return Transmission(
        promised_bps=promise.rates_bps,
        delivered_bps=delivered,
        standard_error_bps=errors,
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
        names = "alpha quantizers codec carrier subbands quantization detection decoding_order user_power_w"
        return {name: getattr(plan, name) for name in names.split()}
    if not isinstance(plan, Mapping):
        raise InputError("plan", describe(plan), "a result, or a mapping with alpha and quantizers")
    return plan


class _Link:
    """The way from the users to the CU's estimates of their symbols."""

    def __init__(self, request: EvaluationRequest, plan: Score, filtered: Score, seed: int) -> None:
        """The RUs run `plan`, and the CU has the filters of `filtered`."""
        assert request.codec
        assert plan.user_power_w is not None
        self._air, self._restore = Air(request, plan.user_power_w, generator(seed)), request.codec.restore
        self._rus = [ru_plan(plan, ru) for ru in range(len(request.antennas))]
        self._filters = [_filters(filtered, ru, own) for ru, own in enumerate(self._rus)]
        turns = np.argsort(plan.decoding_order) if plan.decoding_order else np.zeros(request.users)
        self._decoded_before = turns[None, :] < turns[:, None]

    def send(self, subband: int, blocks: int) -> tuple[Complex, Complex]:
        """The symbols and their estimates, each (user, symbol)."""
        users = len(self._decoded_before)
        symbols = self._air.gaussian(users, blocks * BLOCK_SAMPLES)
        estimates, crosstalk = np.zeros_like(symbols), np.zeros((users, users), np.complex128)
        for ru, (widths, weights, gains) in enumerate(self._rus):
            if not len(sent := np.flatnonzero(widths[subband])):
                continue
            transform, filters = (
                gains[sent, None] * weights[subband, sent],
                self._filters[ru][subband][:, sent],
            )
            streams = self._air.streams(ru, subband, transform, symbols)
            restored = [
                bfp.decompress(bfp.compress(parts, width), width, self._restore).ravel()
                for parts, width in zip(streams, widths[subband, sent], strict=True)
            ]
            estimates += filters @ np.array(restored).view(np.complex128)
            crosstalk += filters @ transform @ self._air.channel(ru, subband)
        return symbols, estimates - (crosstalk * self._decoded_before) @ symbols


def _filters(filtered: Score, ru: int, running: RuPlan) -> Complex:
    """(subband, user, stream), for steps at the RU's levels. A score on another H assumes other levels."""
    assert filtered.receiver
    assumed, actual = (
        np.linalg.norm(own.weights, axis=2) * own.gains for own in (ru_plan(filtered, ru), running)
    )
    filters = np.array([subband[ru] for subband in by_subband(filtered.receiver.filters)])
    return np.asarray(filters * (assumed / np.where(actual > 0, actual, 1.0))[:, None] / STREAM_RMS)


def _by_law(problem: Problem, alpha0: float, bits: Real, variances: Real) -> tuple[Real, Real]:
    """The rates and their standard errors, from measures of log2(1 + SINR) as (subband, user)."""
    nats, errors = bits * math.log(2), np.sqrt(variances) * math.log(2)
    errors = (problem.law.nats(nats + errors) - problem.law.nats(nats - errors)) / 2
    rates = np.maximum(to_bps(problem, alpha0, nats), 0.0)
    return rates, np.linalg.norm(errors, axis=0) * nat_bps(problem, alpha0) / len(nats)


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
