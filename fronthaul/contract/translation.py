"""From a request to the problem that the maths works on."""

import numpy as np

from fronthaul.contract.request import Network
from fronthaul.contract.settings import noise_dbm
from fronthaul.model import links
from fronthaul.model.problem import Problem, by_falling_weight


def build_problem(network: Network, alpha0: float | None = None) -> Problem:
    system, users = network.system, network.users
    bandwidth = system.rf_bandwidth_hz
    noise_w = links.watts(noise_dbm(system.ru_noise_dbm, bandwidth))
    amplitude = (links.watts(system.user_power_dbm) / noise_w) ** 0.5

    fso, rf = network.fso_capacity_bps, network.rf_capacity_bps
    if network.g is not None:
        power = links.watts(system.fso_power_dbm)
        fso = links.fso_capacity_bps(network.g, power, system.fso_noise_variance_a2, system.fso_bandwidth_hz)
    if network.F is not None:
        snr = links.watts(system.ru_power_dbm) / links.watts(noise_dbm(system.cu_noise_dbm, bandwidth))
        rf = links.rf_capacity_bps(network.F, snr, bandwidth)
    assert fso is not None
    assert rf is not None

    weights = np.ones(users) if network.weights is None else network.weights / network.weights.max()
    order = network.decoding_order
    return Problem(
        G=tuple(block * amplitude for block in network.H),
        fso_bps=fso,
        rf_bps=rf,
        bandwidth_hz=bandwidth,
        sampling_hz=system.sampling_rate_hz or bandwidth,
        noise_w=noise_w,
        weights=weights / weights.sum(),
        priority=by_falling_weight(weights) if order is None else order[::-1],
        quantization=network.quantization,
        detection=network.detection,
        alpha0=alpha0,
    )
