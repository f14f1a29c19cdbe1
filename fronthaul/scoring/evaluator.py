"""The one place where reported figures are computed, always from the α and the D that the caller sees."""

from typing import Any, Literal

import numpy as np

from fronthaul.contract.request import Network
from fronthaul.contract.result import Bounds, Violation
from fronthaul.model import bounds, realization
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.model.source_coding import Demands, demands, uses_order
from fronthaul.model.types import Real
from fronthaul.scoring.constraints import definiteness_violations, fronthaul_violations, shape_violations
from fronthaul.scoring.notices import notices

#: A link counts as full, and a share of RF time as none, within this part.
FULL = 1e-3


def score(network: Network, problem: Problem, point: Point) -> tuple[dict[str, Any] | None, list[Violation]]:
    """The fields of a `Score` (None unless D is positive definite), and the broken constraints."""
    violations = shape_violations(problem, point)
    try:
        needs = demands(problem, point)
        rates = rates_bps(problem, point)
    except np.linalg.LinAlgError:
        return None, violations + definiteness_violations(problem, point)
    needed_bps = needs.nats * problem.nats_to_bps(float(point.alpha[0]))
    links = problem.links_bps(point.alpha)
    overloads = fronthaul_violations(problem, needs.members, needed_bps, links)
    sent = _least_rates(Demands(needs.members, needed_bps), links, problem)
    if not overloads:
        sent = np.minimum(sent, np.maximum(links, 0.0))
    weighted = float(problem.weights @ rates)
    order = (point.decompression_order or list(range(problem.rus))) if uses_order(problem) else None
    wants_quantizers = "quantizers" in network.include or "receiver" in network.include
    return {
        "r_bps": sent,
        "rates_bps": rates,
        "sum_rate_bps": float(rates.sum()),
        "weighted_sum_rate_bps": weighted,
        "decoding_order": problem.priority[::-1] if problem.detection == "sic" else None,
        "decompression_order": order,
        "fso_capacity_bps": problem.fso_bps.copy(),
        "rf_capacity_bps": problem.rf_bps.copy(),
        "limited_by": _limits(problem, sent, links),
        "bounds": _bounds(problem, weighted),
        "quantizers": realization.quantizers(problem, point.D) if wants_quantizers else None,
        "receiver": realization.receiver(problem, point.D) if "receiver" in network.include else None,
        "warnings": notices(network, problem),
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


def _limits(problem: Problem, sent: Real, links: Real) -> list[Literal["fso", "rf", "none"]]:
    limits: list[Literal["fso", "rf", "none"]] = []
    for used, link, fso in zip(sent.tolist(), links.tolist(), problem.fso_bps.tolist(), strict=True):
        if used < link * (1 - FULL):
            limits.append("none")
        else:
            limits.append("rf" if link - fso > FULL * link else "fso")
    return limits


def _bounds(problem: Problem, weighted_bps: float) -> Bounds:
    virtual_mac, cut_set = bounds.virtual_mac_bps(problem), bounds.cut_set_bps(problem)
    lower = min(virtual_mac, cut_set)
    return Bounds(
        virtual_mac_bps=virtual_mac,
        cut_set_bps=cut_set,
        gap_bps=lower - weighted_bps,
        gap=1 - weighted_bps / lower if lower > 1e-6 else 0.0,
    )
