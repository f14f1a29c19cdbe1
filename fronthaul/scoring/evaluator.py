"""The one place where reported figures are computed, always from the allocation that the caller sees."""

import math
from functools import partial
from typing import Any, Literal

import numpy as np

from fronthaul.contract.request import Network
from fronthaul.contract.result import Bounds, Violation
from fronthaul.contract.settings import noise_bandwidth_hz, noise_dbm
from fronthaul.model import bounds
from fronthaul.model.goals import objective_bps
from fronthaul.model.problem import Point, Problem, in_effect
from fronthaul.model.rates import to_bps
from fronthaul.model.reception import receive
from fronthaul.model.source_coding import received_demands, uses_order
from fronthaul.model.types import Real
from fronthaul.progress import UNHURRIED, Control
from fronthaul.scoring.constraints import (
    ROUNDING,
    definiteness_violations,
    fronthaul_violations,
    shape_violations,
)
from fronthaul.scoring.extras import processing
from fronthaul.scoring.notices import notices

#: A link counts as full, and a share of RF time as none, within this part.
FULL = 1e-3


def score(
    network: Network,
    asked: Problem,
    given: Point,
    control: Control = UNHURRIED,
    ceiling_bps: float | None = None,
    rounding: float = ROUNDING,
) -> tuple[dict[str, Any] | None, list[Violation]]:
    """The fields of a `Score` (None unless D is positive definite), and the broken constraints but floors."""
    violations = shape_violations(network, asked, given, rounding, control)
    problem, point = in_effect(asked, given)
    alpha0 = float(point.alpha[0])
    try:
        reception = receive(problem, point, control)
        members, nats = received_demands(problem, point, reception, control)
    except np.linalg.LinAlgError:
        return None, violations + definiteness_violations(problem, point)
    rates = to_bps(problem, alpha0, reception.user_nats)
    needed_bps = nats * problem.nats_to_bps(alpha0)
    sent, is_pooled = needed_bps, len(nats) > len(problem.antennas)
    if is_pooled:
        sent = _least_rates(problem, members, needed_bps, problem.links_bps(point.alpha))
    limits, fit = _limits(problem, point.alpha, sent)
    if is_pooled or not fit:
        links = problem.links_bps(point.alpha)
        overloads = fronthaul_violations(network, problem, members, needed_bps, links, rounding)
        violations += overloads
        sent = sent if overloads else np.minimum(sent, np.maximum(links, 0.0))
    weighted, floors = float(problem.weights.dot(rates)), problem.floors_bps
    shown = ceiling_bps if ceiling_bps is not None and network.shows_ceiling else None
    quantizers = receiver = None
    if "quantizers" in network.include or "receiver" in network.include or problem.codec:
        quantizers, receiver = processing(
            problem, point, reception, bool(network.subbands), "receiver" in network.include, control
        )
    return {
        "bandwidth_hz": problem.bandwidth_hz,
        "user_numbers": network.user_numbers and network.user_numbers.copy(),
        "ru_numbers": network.ru_numbers and network.ru_numbers.copy(),
        "r_bps": sent,
        "rates_bps": rates,
        "sum_rate_bps": math.fsum(rates.tolist()),
        "weighted_sum_rate_bps": weighted,
        "objective": problem.objective,
        "objective_bps": weighted if problem.objective == "weighted_sum" else objective_bps(asked, rates),
        "user_power_w": problem.power_w.copy(),
        "ru_noise_dbm": _noise_dbm(network, problem.rus) if problem.codec else None,
        "min_rates_bps": None if floors is None else floors.copy(),
        "min_rates_met": floors is None or bool((rates >= floors).all()),
        "decoding_order": problem.priority[::-1] if problem.detection == "sic" else None,
        "decompression_order": (point.decompression_order or list(range(problem.rus)))
        if uses_order(problem)
        else None,
        "fso_capacity_bps": problem.fso_bps.copy(),
        "rf_capacity_bps": problem.rf_bps.copy(),
        "limited_by": _limits(problem, point.alpha, _most_bps(problem, alpha0))[0]
        if problem.codec
        else limits,
        "bounds": Bounds.later(partial(_bounds, asked, given.power is not None, weighted, shown)),
        "quantizers": quantizers,
        "receiver": receiver,
        "warnings": notices(network, asked, point, rates, ceiling_bps),
    }, violations


def _noise_dbm(network: Network, rus: int) -> Real:
    system = network.system
    return np.full(rus, noise_dbm(system.ru_noise_dbm, noise_bandwidth_hz(system, network.carrier)))


def _least_rates(problem: Problem, members: Real, needed: Real, links: Real) -> Real:
    """Rates that meet every demand, and of which none can be lowered. They fit the links if any can."""
    rates = np.maximum(links, 0.0)
    # Lowering the RUs on RF first leaves the unused headroom where it costs time.
    for ru in np.argsort(problem.fso_bps - links, kind="stable"):
        sets = members[:, ru] > 0
        rates[ru] = max(0.0, (needed[sets] - members[sets] @ rates).max() + rates[ru])
    return rates


def _most_bps(problem: Problem, alpha0: float) -> Real:
    """What each RU would send with every stream that can be of use, at the codec's widest."""
    assert problem.codec
    streams = np.minimum(problem.antennas, min(problem.codec.most_streams, problem.users))
    if problem.quantization == "avq":  # Each antenna adds to the signal, however few the users.
        streams = np.minimum(problem.antennas, problem.codec.most_streams)
    return np.asarray(
        streams * problem.codec.load_bits(problem.codec.widths[-1]) * alpha0 * problem.sampling_hz
    )


def _limits(problem: Problem, alpha: Real, wanted: Real) -> tuple[list[Literal["fso", "rf", "none"]], bool]:
    """What holds each RU back, and whether all that is wanted fits the links."""
    limits: list[Literal["fso", "rf", "none"]] = []
    fit, shares, fso, rf = True, alpha.tolist(), problem.fso_bps.tolist(), problem.rf_bps.tolist()
    for ru, used in enumerate(wanted.tolist()):
        link = fso[ru] + shares[ru + 1] * rf[ru]
        fit = fit and used <= link
        limits.append("none" if used < link * (1 - FULL) else "rf" if link - fso[ru] > FULL * link else "fso")
    return limits, fit


def _bounds(
    problem: Problem, powers_vary: bool, weighted_bps: float, ceiling: float | None
) -> dict[str, Any]:
    if not problem.users:
        return dict.fromkeys(Bounds.model_fields, 0.0) | {"ceiling_bps": ceiling}
    if powers_vary or problem.power_control:
        problem = bounds.at_its_best(problem)
    virtual_mac, cut_set = bounds.virtual_mac_bps(problem), bounds.cut_set_bps(problem)
    if ceiling is not None:  # A search that was cut short may have proved less than the cuts do.
        ceiling = min(ceiling, cut_set + bounds.slack_bps(problem))
    lower = min(virtual_mac, cut_set, math.inf if ceiling is None else ceiling)
    return {
        "virtual_mac_bps": virtual_mac,
        "cut_set_bps": cut_set,
        "ceiling_bps": ceiling,
        "gap_bps": lower - weighted_bps,
        "gap": 1 - weighted_bps / lower if lower > 1e-6 else 0.0,
    }
