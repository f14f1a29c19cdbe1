"""From a request's fields to the problem and the allocation that the maths works on."""

import math
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from fronthaul.contract import checks
from fronthaul.contract.allocations import Allocation, Streams
from fronthaul.contract.arrays import PerRu, by_subband, is_band
from fronthaul.contract.request import EvaluationRequest, Network
from fronthaul.contract.settings import ETHERNET_MTU_BYTES, noise_bandwidth_hz, noise_dbm, rate_law
from fronthaul.model import links
from fronthaul.model.carrier import Packets
from fronthaul.model.codec import BlockFloat
from fronthaul.model.factors import compiled
from fronthaul.model.problem import Plan, Point, Problem, by_falling_weight, noise_scale, padded
from fronthaul.model.types import Complex, Real, Whole


def build_problem(network: Network, alpha0: float | None = None) -> Problem:
    return Translator(network, alpha0).problem(network.H, network.F, network.g)


class Translator:
    """Makes a problem of each snapshot of one network. Its other fields are translated once."""

    def __init__(self, network: Network, alpha0: float | None = None) -> None:
        self._network, self._alpha0 = network, alpha0
        system, carrier, users, antennas = (
            network.system,
            network.carrier,
            network.users,
            tuple(network.antennas),
        )
        occupied = noise_bandwidth_hz(system, carrier)
        self._bandwidth_hz = bandwidth = carrier.symbol_rate_hz if carrier else occupied
        self._shape = network.subbands or 1, len(antennas), max(antennas), users
        self._optics = system.fso_noise_variance_a2, system.fso_bandwidth_hz
        dbm = system.user_power_dbm, system.ru_noise_dbm, system.ru_power_dbm, system.fso_power_dbm
        self._levels = levels = _levels(
            antennas,
            users,
            occupied,
            system.cu_noise_dbm,
            *[tuple(x) if isinstance(x, list) else x for x in dbm],
        )
        power_w, noise_w, errors = levels.power_w, levels.noise_w, None
        if network.H_error_variance is not None and network.H_error_variance.any():
            noise_w = noise_w + network.H_error_variance @ power_w
            errors = network.H_error_variance * power_w / noise_w[:, None]
            self._levels = levels._replace(gains=_gains(power_w, noise_w, antennas))

        weights, order, floors = network.weights, network.decoding_order, network.min_rates_bps
        if weights is None or not users:
            weights, priority = _equal_weights(users)
        else:
            weights = weights / weights.max()
            weights /= weights.sum()
            priority = by_falling_weight(weights)
        self._fields: dict[str, Any] = {
            "antennas": antennas,
            "bandwidth_hz": bandwidth,
            "sampling_hz": system.sampling_rate_hz or bandwidth,
            "power_w": power_w,
            "noise_w": noise_w,
            "weights": weights,
            "priority": priority if order is None else order[::-1],
            "quantization": network.quantization,
            "detection": network.detection,
            "errors": errors,
            "codec": _codec(network),
            "objective": network.objective,
            "floors_bps": _each(floors, users) if floors is not None and users and np.any(floors) else None,
            "power_control": network.power_control,
            "fixed_order": order is not None,
            "law": rate_law(carrier),
        }

    def problem(self, H: PerRu, F: PerRu | None, g: Real | None) -> Problem:
        """For the network's own channels. The problem shares no memory with them."""
        F = F if F is None or isinstance(F, np.ndarray) else padded([F])[0]
        problem = self._problem(padded(by_subband(H)), F, g, math.inf, math.inf)
        assert problem
        return problem

    def next_problem(self, H: Any, F: Any, g: Any) -> Problem | None:
        """For another snapshot, as the caller gave it. None unless a request is sure to accept it as it is.

        That holds for plain arrays of the network's own shapes and types, whose norms are within limits.
        """
        forms, largest = self._expected
        if (_form(H), _form(F), _form(g)) != forms:
            return None
        problem = self._problem(H, F, g, largest, checks.LARGEST_GAIN)
        return problem if problem and self._alpha0 in (None, problem.alpha0) else None

    @cached_property
    def _expected(self) -> tuple[tuple[object, ...] | None, float]:
        network = self._network
        forms = _form(network.H), _form(network.F), _form(network.g)
        return None if False in forms else forms, checks.largest_access_gain(network.system, network.carrier)

    def _problem(self, H: Any, F: Any, g: Any, largest: float, largest_link: float) -> Problem | None:
        """None if the norm of H, that of an F or a g is over the largest, or is no number."""
        network, levels, kernels, rus = self._network, self._levels, compiled(), self._shape[1]
        channels = np.empty(self._shape, np.complex128)
        given, power = kernels.scale_channels(
            H.ravel() if H.flags.writeable else H.flatten(), levels.gains, channels.ravel()
        )
        fso, rf, rf_gain, fso_gain, is_known = (
            network.fso_capacity_bps,
            network.rf_capacity_bps,
            0.0,
            0.0,
            True,
        )
        if g is not None:
            fso_gain = kernels.fso_capacities(
                g.copy(), levels.fso_power_w, *self._optics, fso := np.empty(rus)
            )
        if F is not None:
            F, rf = F.astype(np.complex128, order="C", copy=not F.flags.writeable), np.empty(rus)
            rf_gain, is_known = kernels.rf_capacities(
                F, levels.antennas, levels.rf_snr, self._bandwidth_hz, rf
            )
            if rf_gain * F.size > largest_link**2:
                return None
        if not (given <= largest**2 and fso_gain <= largest_link):
            return None
        if rf is None:
            rf = np.zeros(rus)
        for ru in () if is_known else np.flatnonzero(rf < 0):
            rf[ru] = links.rf_capacity_bps(
                F[ru, :, : levels.antennas[ru]], levels.rf_snr[ru], self._bandwidth_hz
            )
        assert fso is not None
        return Problem(
            channels,
            fso_bps=fso,
            rf_bps=rf,
            alpha0=1.0 if network.carrier and not rf.any() else self._alpha0,
            magnitudes=(power, rf_gain, fso_gain),
            **self._fields,
        )


def _form(given: Any) -> object:
    """The shape and type of a plain array, None for None, and False for all else."""
    return (given.shape, given.dtype) if type(given) is np.ndarray else None if given is None else False


def _codec(network: Network) -> BlockFloat | None:
    if (codec := network.codec) is None:
        return None
    carrier, subbands = network.carrier, network.subbands or 1
    return BlockFloat(
        tuple(sorted(set(codec.widths))),
        codec.restore,
        min(codec.bundle, subbands) if codec.weights else subbands,
        codec.most_streams or max(network.antennas),
        codec.weights,
        Packets(carrier.resource_blocks, codec.mtu_bytes or ETHERNET_MTU_BYTES) if carrier else None,
    )


class _Levels(NamedTuple):
    """A system's powers, as the kernels take them."""

    power_w: Real
    noise_w: Real
    gains: Real
    """What multiplies each entry of one subband of H."""
    antennas: Whole
    rf_snr: Real
    fso_power_w: Real


@lru_cache(8)
def _levels(
    antennas: tuple[int, ...],
    users: int,
    bandwidth_hz: float,
    cu_noise: Any,
    user: Any,
    noise: Any,
    rf: Any,
    fso: Any,
) -> _Levels:
    """From dBm. A loop asks for the same ones at every step."""
    power_w = _each(links.watts(np.array(user)), users)
    noise_w, rf_w, fso_w = (
        _each(links.watts(np.array(dbm)), len(antennas)) for dbm in (noise_dbm(noise, bandwidth_hz), rf, fso)
    )
    rf_snr = rf_w / links.watts(noise_dbm(cu_noise, bandwidth_hz))
    return _Levels(
        power_w, noise_w, _gains(power_w, noise_w, antennas), np.array(antennas, np.int64), rf_snr, fso_w
    )


def _gains(power_w: Real, noise_w: Real, antennas: tuple[int, ...]) -> Real:
    return np.sqrt(power_w / noise_w[:, None]).repeat(max(antennas), axis=0).ravel()


@cache
def _equal_weights(users: int) -> tuple[Real, list[int]]:
    weights = _each(1 / max(users, 1), users)
    return weights, by_falling_weight(weights)


def build_point(problem: Problem, given: Allocation | EvaluationRequest) -> Point:
    """The plan if there is one and the problem has a codec, else D."""
    quantizers: Plan | Complex
    if problem.codec and given.quantizers:
        quantizers = _plan(given.quantizers).with_rows(1 if problem.codec.whole else max(problem.antennas))
    else:
        quantizers = _noise(problem, given.D)
    power_w, order = given.user_power_w, given.decoding_order or []
    power = power_w / problem.power_w if power_w is not None and len(power_w) == problem.users else None
    priority = order[::-1] if len(order) == problem.users else None
    return Point(given.alpha, quantizers, given.decompression_order, power, priority)


def _noise(problem: Problem, D_w: Any) -> Complex:
    band = by_subband(D_w)
    if problem.quantization == "dsc" and len(band[0]) > 1:
        band = [[block_diag(*band[0])]]
    return np.multiply(
        padded(band, is_covariance=True), 1 / noise_scale(problem, problem.noise_w), dtype=np.complex128
    )


def _plan(streams: Streams) -> Plan:
    listed: Any = streams.widths if is_band(streams.transforms) else [streams.widths]
    given = np.asarray(padded(by_subband(streams.transforms)), np.complex128)
    # Rows of any scale give the same rates, but their squares must not overflow or vanish.
    largest = np.abs(given.view(np.float64)).max(axis=-1, keepdims=True)
    transforms = (given.view(np.float64) / np.where(largest > 1e-300, largest, 1.0)).view(np.complex128)
    widths = np.zeros(given.shape[:3], np.int64)
    for target, subband in zip(widths, listed, strict=True):
        for row, own in zip(target, subband, strict=True):
            row[: len(own)] = own
    return Plan(transforms, widths)


def _each(value: Any, count: int) -> Real:
    result = np.empty(count)
    result[:] = value
    return result
