"""From a request's fields to the problem and the allocation that the maths works on."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from fronthaul.contract.allocations import Allocation, Streams
from fronthaul.contract.arrays import by_subband, is_band
from fronthaul.contract.request import EvaluationRequest, Network
from fronthaul.contract.settings import ETHERNET_MTU_BYTES, noise_bandwidth_hz, noise_dbm, rate_law
from fronthaul.model import links
from fronthaul.model.carrier import Packets
from fronthaul.model.codec import BlockFloat
from fronthaul.model.problem import Plan, Point, Problem, by_falling_weight, noise_scale, padded
from fronthaul.model.types import Complex, Real


def build_problem(network: Network, alpha0: float | None = None) -> Problem:
    system, users, antennas = network.system, network.users, tuple(network.antennas)
    carrier = network.carrier
    occupied = noise_bandwidth_hz(system, carrier)
    bandwidth = carrier.symbol_rate_hz if carrier else occupied
    dbm = system.user_power_dbm, noise_dbm(system.ru_noise_dbm, occupied)
    power_w, noise_w, gains = _levels(
        *[tuple(x) if isinstance(x, list) else x for x in dbm], len(antennas), users
    )
    errors = None
    if network.H_error_variance is not None and network.H_error_variance.any():
        noise_w = noise_w + network.H_error_variance @ power_w
        errors, gains = network.H_error_variance * power_w / noise_w[:, None], _gains(power_w, noise_w)

    fso, rf = network.fso_capacity_bps, network.rf_capacity_bps
    if network.g is not None:
        power = links.watts(system.fso_power_dbm)
        fso = links.fso_capacity_bps(network.g, power, system.fso_noise_variance_a2, system.fso_bandwidth_hz)
    if network.F is not None:
        snr = links.watts(system.ru_power_dbm) / links.watts(noise_dbm(system.cu_noise_dbm, occupied))
        rf = links.rf_capacity_bps(network.F, snr, bandwidth)
    assert fso is not None
    if rf is None:
        rf = np.zeros(len(antennas))
    if carrier and not rf.any():
        alpha0 = 1.0

    weights = _each(1 / users, users)
    if network.weights is not None:
        weights = network.weights / network.weights.max()
        weights /= weights.sum()
    order, floors = network.decoding_order, network.min_rates_bps
    return Problem(
        channels=padded(by_subband(network.H)) * gains,
        antennas=antennas,
        fso_bps=fso,
        rf_bps=rf,
        bandwidth_hz=bandwidth,
        sampling_hz=system.sampling_rate_hz or bandwidth,
        power_w=power_w,
        noise_w=noise_w,
        weights=weights,
        priority=by_falling_weight(weights) if order is None else order[::-1],
        quantization=network.quantization,
        detection=network.detection,
        alpha0=alpha0,
        errors=errors,
        codec=_codec(network),
        objective=network.objective,
        floors_bps=_each(floors, users) if floors is not None and np.any(floors) else None,
        power_control=network.power_control,
        fixed_order=order is not None,
        law=rate_law(carrier),
    )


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


@lru_cache(32)
def _levels(power_dbm: Any, noise_dbm: Any, rus: int, users: int) -> tuple[Real, Real, Complex]:
    """In watts, and what they multiply H by. A control loop asks for the same ones at every step."""
    power_w, noise_w = (
        _each(links.watts(np.array(power_dbm)), users),
        _each(links.watts(np.array(noise_dbm)), rus),
    )
    power_w.flags.writeable = noise_w.flags.writeable = False
    return power_w, noise_w, _gains(power_w, noise_w)


def _gains(power_w: Real, noise_w: Real) -> Complex:
    return np.sqrt(power_w / noise_w[:, None, None]).astype(np.complex128)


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
    return padded(band, is_covariance=True) * noise_scale(problem, 1 / problem.noise_w)


def _plan(streams: Streams) -> Plan:
    listed: Any = streams.widths if is_band(streams.transforms) else [streams.widths]
    given = padded(by_subband(streams.transforms))
    # Rows of any scale give the same rates, but their squares must not overflow or vanish.
    largest = np.abs(given.view(np.float64)).max(axis=-1, keepdims=True)
    transforms = given / np.where(largest > 1e-300, largest, 1.0)
    widths = np.zeros(given.shape[:3], np.int64)
    for target, subband in zip(widths, listed, strict=True):
        for row, own in zip(target, subband, strict=True):
            row[: len(own)] = own
    return Plan(transforms, widths)


def _each(value: Any, count: int) -> Real:
    result = np.empty(count)
    result[:] = value
    return result
