"""The time split as the kernels hold it: s, with α = s²/‖s‖²."""

import math

import numpy as np

from fronthaul.arrays import Complex, Real
from fronthaul.problem import Problem
from fronthaul.solvers.joint.landscape import LEAST_SPREAD
from fronthaul.solvers.kernels.terms import FREE, Terms


def make_terms(problem: Problem, channel: Complex, noise: Real) -> Terms:
    to_nats = math.log(2) / problem.sampling_hz
    return Terms(
        channel,
        noise,
        problem.fso_bps * to_nats,
        problem.rf_bps * to_nats,
        problem.weights[problem.priority],
        problem.detection == "sic",
        FREE if problem.alpha0 is None else problem.alpha0,
    )


def encode(terms: Terms, alpha: list[float], least: float = LEAST_SPREAD) -> Real:
    """s for these shares. RUs without an RF link get none, unless a fixed α0 leaves time over."""
    floor = max(least * (1 - alpha[0] * 0.9) / len(terms.rf), 1e-12)
    shares = [max(a, floor) if rf > 0 else 0.0 for a, rf in zip(alpha[1:], terms.rf.tolist(), strict=True)]
    if terms.alpha0 == FREE:
        return np.sqrt([max(alpha[0], 1e-9), *shares])
    total = sum(shares)
    return np.sqrt([0.0] + [share / total if total else 1.0 for share in shares])


def shares_for(terms: Terms, wanted: list[float]) -> list[float]:
    """The split with the largest α0 at which each RU with an RF link gets the nats that it wants."""
    links = list(zip(wanted, terms.fso.tolist(), terms.rf.tolist(), strict=True))
    alpha0 = 1.0 if terms.alpha0 == FREE else terms.alpha0
    for _ in range(len(links) if terms.alpha0 == FREE else 0):
        short = [(nats / rf, fso / rf) for nats, fso, rf in links if rf > 0 and alpha0 * nats > fso]
        largest = (1 + sum(fso for _, fso in short)) / (1 + sum(nats for nats, _ in short))
        if largest >= alpha0:
            break
        alpha0 = largest
    return [alpha0] + [max(alpha0 * nats - fso, 0.0) / rf if rf > 0 else 0.0 for nats, fso, rf in links]
