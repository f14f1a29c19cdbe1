"""From a request's fields to the problem and the allocation that the maths works on."""

from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from fronthaul.contract import checks
from fronthaul.contract.allocations import Allocation, Streams
from fronthaul.contract.arrays import PerRu, by_subband, is_band
from fronthaul.contract.request import EvaluationRequest, Network
from fronthaul.contract.settings import ETHERNET_MTU_BYTES, noise_bandwidth_hz, noise_dbm, rate_law
from fronthaul.contract.vectors import is_within
from fronthaul.model import links
from fronthaul.model.carrier import Packets
from fronthaul.model.codec import BlockFloat
from fronthaul.model.problem import Plan, Point, Problem, by_falling_weight, noise_scale, padded
from fronthaul.model.types import Blocks, Complex, Real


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
        dbm = system.user_power_dbm, noise_dbm(system.ru_noise_dbm, occupied), system.ru_power_dbm
        power_w, noise_w, self._gains, self._rf_snr = _levels(
            *[tuple(x) if isinstance(x, list) else x for x in dbm],
            noise_dbm(system.cu_noise_dbm, occupied),
            antennas,
            users,
        )
        errors = None
        if network.H_error_variance is not None and network.H_error_variance.any():
            noise_w = noise_w + network.H_error_variance @ power_w
            errors = network.H_error_variance * power_w / noise_w[:, None]
            self._gains = _gains(power_w, noise_w, antennas)
        self._optics = (
            links.watts(system.fso_power_dbm),
            system.fso_noise_variance_a2,
            system.fso_bandwidth_hz,
        )

        weights = _each(1 / max(users, 1), users)
        if network.weights is not None and users:
            weights = network.weights / network.weights.max()
            weights /= weights.sum()
        order, floors = network.decoding_order, network.min_rates_bps
        self._problem = partial(
            Problem,
            antennas=antennas,
            bandwidth_hz=bandwidth,
            sampling_hz=system.sampling_rate_hz or bandwidth,
            power_w=power_w,
            noise_w=noise_w,
            weights=weights,
            priority=by_falling_weight(weights) if order is None else order[::-1],
            quantization=network.quantization,
            detection=network.detection,
            errors=errors,
            codec=_codec(network),
            objective=network.objective,
            floors_bps=_each(floors, users) if floors is not None and users and np.any(floors) else None,
            power_control=network.power_control,
            fixed_order=order is not None,
            law=rate_law(carrier),
        )

    def problem(self, H: PerRu, F: Blocks | Complex | None, g: Real | None) -> Problem:
        """For channels that have been checked. The problem shares no memory with them."""
        network = self._network
        fso, rf, rf_gain, fso_gain = network.fso_capacity_bps, network.rf_capacity_bps, 0.0, 0.0
        if g is not None:
            fso, fso_gain = links.fso_capacity_bps(g, *self._optics), max(g.tolist())
        if F is not None:
            rf, rf_gain = links.rf_links(F, self._rf_snr, self._bandwidth_hz)
        assert fso is not None
        if rf is None:
            rf = np.zeros(len(fso))
        return self._problem(
            channels=np.multiply(
                H if isinstance(H, np.ndarray) else padded(by_subband(H)), self._gains, order="C"
            ),
            fso_bps=fso,
            rf_bps=rf,
            alpha0=1.0 if network.carrier and not rf.any() else self._alpha0,
            link_gains=(rf_gain, fso_gain),
        )

    def next_problem(self, H: Any, F: Any, g: Any) -> Problem | None:
        """For another snapshot, as the caller gave it. None unless a request is sure to accept it as it is.

        That holds for plain arrays in the shapes of the network's own, whose norms are within the limits.
        """
        for given, (shape, kinds, largest) in zip((H, F, g), self._expected, strict=True):
            if type(given) is np.ndarray and given.shape == shape and given.dtype.char in kinds:
                if not is_within(given, largest):
                    return None
            elif not (given is shape is None):
                return None
        if g is not None and min(g.tolist()) < 0:
            return None
        problem = self.problem(H, F, g)
        return problem if self._alpha0 in (None, problem.alpha0) else None

    @cached_property
    def _expected(self) -> list[tuple[tuple[int, ...] | None, str, float]]:
        """Of H, F and g: the shape, NumPy's letters for the types, and the greatest magnitude."""
        network, largest = self._network, checks.LARGEST_GAIN
        if len(set(network.antennas)) > 1:  # No array holds RUs that differ.
            return [(None, "", 0.0), ((), "", 0.0), ((), "", 0.0)]
        shapes = [None if given is None else np.shape(given) for given in (network.H, network.F, network.g)]
        limits = checks.largest_access_gain(network.system, network.carrier), largest, largest
        return list(zip(shapes, ("DF", "DF", "d"), limits, strict=True))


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


@lru_cache(8)
def _levels(
    power_dbm: Any,
    noise_dbm: Any,
    rf_power_dbm: Any,
    cu_noise_dbm: float,
    antennas: tuple[int, ...],
    users: int,
) -> tuple[Real, Real, Complex, Real]:
    """The users' powers and the RUs' noise in watts, what they multiply H by, and the RF links' P/σ²."""
    power_w = _each(links.watts(np.array(power_dbm)), users)
    noise_w, rf_power_w = (
        _each(links.watts(np.array(dbm)), len(antennas)) for dbm in (noise_dbm, rf_power_dbm)
    )
    return power_w, noise_w, _gains(power_w, noise_w, antennas), rf_power_w / links.watts(cu_noise_dbm)


def _gains(power_w: Real, noise_w: Real, antennas: tuple[int, ...]) -> Complex:
    """In the full shape of one subband, by which NumPy multiplies quickest."""
    return np.sqrt(power_w / noise_w[None, :, None, None]).astype(np.complex128).repeat(max(antennas), axis=2)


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
    return padded(band, is_covariance=True) * (1 / noise_scale(problem, problem.noise_w))


def _plan(streams: Streams) -> Plan:
    listed: Any = streams.widths if is_band(streams.transforms) else [streams.widths]
    given = padded(by_subband(streams.transforms))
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
