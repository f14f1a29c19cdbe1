"""The one place where reported figures are computed, always from the allocation that the caller sees."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from fronthaul.contract.request import EvaluationRequest, Network
from fronthaul.contract.result import PendingBounds, Violation
from fronthaul.model import bounds
from fronthaul.model.goals import objective_bps
from fronthaul.model.problem import Plan, Point, Problem, in_effect
from fronthaul.model.rates import received_rates_bps
from fronthaul.model.reception import Reception, receive
from fronthaul.model.source_coding import Demands, received_demands, uses_order
from fronthaul.model.types import Real
from fronthaul.scoring.constraints import (
    ROUNDING,
    SINGLE_ROUNDING,
    definiteness_violations,
    fronthaul_violations,
    shape_violations,
)
from fronthaul.scoring.extras import processing
from fronthaul.scoring.notices import notices

#: A link counts as full, and a share of RF time as none, within this part.
FULL = 1e-3


def score(network: Network, asked: Problem, given: Point) -> tuple[dict[str, Any] | None, list[Violation]]:
    """The fields of a `Score` (None unless D is positive definite), and the broken constraints but floors."""
    rounding = SINGLE_ROUNDING if isinstance(network, EvaluationRequest) else ROUNDING
    violations = shape_violations(asked, given, rounding)
    problem, point = in_effect(asked, given)
    alpha0 = float(point.alpha[0])
    try:
        reception = receive(problem, point)
        needs = received_demands(problem, point, reception)
    except np.linalg.LinAlgError:
        return None, violations + definiteness_violations(problem, point)
    rates = received_rates_bps(problem, alpha0, reception)
    needed_bps = needs.nats * problem.nats_to_bps(alpha0)
    links = problem.links_bps(point.alpha)
    overloads = fronthaul_violations(problem, needs.members, needed_bps, links, rounding)
    sent = _least_rates(Demands(needs.members, needed_bps), links, problem)
    if not overloads:
        sent = np.minimum(sent, np.maximum(links, 0.0))
    weighted, floors = float(problem.weights.dot(rates)), problem.floors_bps
    quantizers = receiver = None
    if network.include or problem.codec:
        quantizers, receiver = processing(
            problem, point, bool(network.subbands), "receiver" in network.include
        )
    return {
        "bandwidth_hz": problem.bandwidth_hz,
        "user_numbers": network.user_numbers,
        "ru_numbers": network.ru_numbers,
        "r_bps": sent,
        "rates_bps": rates,
        "sum_rate_bps": float(np.add.reduce(rates)),
        "weighted_sum_rate_bps": weighted,
        "objective": problem.objective,
        "objective_bps": objective_bps(asked, rates),
        "user_power_w": problem.power_w.copy(),
        "min_rates_bps": None if floors is None else floors.copy(),
        "min_rates_met": floors is None or bool((rates >= floors).all()),
        "decoding_order": problem.priority[::-1] if problem.detection == "sic" else None,
        "decompression_order": (point.decompression_order or list(range(problem.rus)))
        if uses_order(problem)
        else None,
        "fso_capacity_bps": problem.fso_bps.copy(),
        "rf_capacity_bps": problem.rf_bps.copy(),
        "limited_by": _limits(
            problem, _most_bps(problem, point, reception) if problem.codec else sent, links
        ),
        "bounds": PendingBounds.of(partial(_bounds, asked, given.power is not None, weighted)),
        "quantizers": quantizers,
        "receiver": receiver,
        "warnings": notices(network, asked, point, rates),
    }, violations + overloads


def _least_rates(needs: Demands, links: Real, problem: Problem) -> Real:
    """Rates that meet every demand, and of which none can be lowered. They fit the links if any can."""
    members, needed = needs
    if len(needed) == problem.rus:
        return needed
    rates = np.maximum(links, 0.0)
    # Lowering the RUs on RF first leaves the unused headroom where it costs time.
    for ru in np.argsort(problem.fso_bps - links, kind="stable"):
        sets = members[:, ru] > 0
        rates[ru] = max(0.0, (needed[sets] - members[sets] @ rates).max() + rates[ru])
    return rates


def _most_bps(problem: Problem, point: Point, reception: Reception) -> Real:
    """What each RU would send with every stream that can be of use, at the codec's widest."""
    assert problem.codec
    assert isinstance(point.quantizers, Plan)
    streams = np.minimum(problem.antennas, min(problem.codec.most_streams, problem.users))
    if problem.quantization == "avq":  # Each antenna adds to the signal, however few the users.
        streams = np.minimum(problem.antennas, problem.codec.most_streams)
    widths = problem.codec.widths[-1] * (np.arange(max(problem.antennas)) < streams[:, None])
    plan = point.quantizers._replace(widths=widths[None])
    nats = received_demands(problem, replace(point, quantizers=plan), reception).nats
    return nats * problem.nats_to_bps(float(point.alpha[0]))


def _limits(problem: Problem, wanted: Real, links: Real) -> list[Literal["fso", "rf", "none"]]:
    limits: list[Literal["fso", "rf", "none"]] = []
    for used, link, fso in zip(wanted.tolist(), links.tolist(), problem.fso_bps.tolist(), strict=True):
        if used < link * (1 - FULL):
            limits.append("none")
        else:
            limits.append("rf" if link - fso > FULL * link else "fso")
    return limits


def _bounds(problem: Problem, powers_vary: bool, weighted_bps: float) -> dict[str, float]:
    if powers_vary or problem.power_control:
        problem = bounds.at_its_best(problem)
    virtual_mac, cut_set = bounds.virtual_mac_bps(problem), bounds.cut_set_bps(problem)
    lower = min(virtual_mac, cut_set)
    return {
        "virtual_mac_bps": virtual_mac,
        "cut_set_bps": cut_set,
        "gap_bps": lower - weighted_bps,
        "gap": 1 - weighted_bps / lower if lower > 1e-6 else 0.0,
    }
