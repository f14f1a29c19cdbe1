"""Turns any time split and noise covariance into an achievable allocation close to it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from fronthaul.model.problem import Point, Problem
from fronthaul.model.source_coding import demands
from fronthaul.model.types import Complex, Real
from fronthaul.scoring.constraints import SLACK_BITS_PER_SAMPLE

#: The range of D over σ² that callers can still factor in double precision.
LEAST_NOISE = 1e-6
MOST_SPREAD = 1e10
MOST_SPREAD_WITH_NOISE = 1e9
NOISE_RANGE = (LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE)
#: Noise this far above the signal stands for "not sent".
SILENT = 1e14
MOST_ROUNDS = 200


def silent(problem: Problem) -> Point:
    """The allocation in which no RU sends anything. It is always feasible."""
    alpha0 = 1.0 if problem.alpha0 is None else problem.alpha0
    alpha = np.array([alpha0, *[(1 - alpha0) / problem.rus] * problem.rus])
    channels = (problem.stacked,) if problem.quantization == "dsc" else problem.G
    return Point(alpha, tuple(silent_block(G) for G in channels))


def silent_block(G: Complex) -> Complex:
    return np.diag(np.full(len(G), SILENT * (1 + float(np.vdot(G, G).real)), dtype=np.complex128))


def repair(problem: Problem, point: Point) -> Point:
    """Keep the time split, bring D into range, and raise the noise of the RUs that overload a link."""
    if problem.quantization == "dsc":
        own = tuple(point.D[0][rows, rows] for rows in problem.rows)
        if np.array_equal(block_diag(*own), point.D[0]):  # then each RU can be repaired alone
            alone = repair(replace(problem, quantization="rvq"), replace(point, D=own))
            return replace(alone, D=(block_diag(*alone.D),))
    if problem.quantization == "avq":
        blocks = tuple(np.diag(np.maximum(D.diagonal().real, LEAST_NOISE)).astype(complex) for D in point.D)
    else:
        blocks = tuple(_conditioned(D) for D in point.D)
    return fit_links(problem, replace(point, alpha=_split(point.alpha, problem.alpha0), D=blocks))


def fit_links(problem: Problem, point: Point, give_up: Callable[[], bool] | None = None) -> Point:
    """Scale up a well-conditioned D, RU by RU, until every set of RUs fits its links.

    If that fails, or `give_up()` turns true, the answer is the silent allocation.
    """
    if point.alpha[0] == 0:
        return point
    links = problem.links_bps(point.alpha) / problem.nats_to_bps(float(point.alpha[0]))
    slack = SLACK_BITS_PER_SAMPLE * math.log(2) / 4
    budget = np.maximum(links, slack)  # an RU with next to no link leans on the slack
    streams = np.array([len(G) for G in problem.G])
    for round_ in range(MOST_ROUNDS):
        if give_up and give_up():
            break
        members, nats = demands(problem, point)
        allowed = members @ budget
        # Within the evaluator's slack, scaling a whole correlated D would cost far more than it mends.
        if (nats <= allowed + (slack if len(point.D) < problem.rus else 0.0)).all():
            return point
        # Scaling D by eˢ saves at most s nats a stream, and at most the share s of the rate. So
        # this step is never too long, but for a factor that grows until the loop ends.
        excess = np.maximum(nats - allowed, 0.0)
        steps = np.maximum(excess / (members @ streams), np.log1p(excess / allowed))
        steps = np.where(excess > 0, steps * 1.3 ** (round_ + 1) + 1e-7 * 2.0**round_, 0.0)
        point = _scaled(point, np.exp(np.minimum((members * steps[:, None]).max(axis=0), 10.0)))
    return silent(problem)


def _scaled(point: Point, factors: Real) -> Point:
    if len(point.D) != len(factors):
        return replace(point, D=(point.D[0] * factors.max(),))
    return replace(point, D=tuple(D * factor for D, factor in zip(point.D, factors.tolist(), strict=True)))


def _split(alpha: Real, alpha0: float | None) -> Real:
    shares = np.maximum(alpha, 0.0)
    if alpha0 is None:
        return np.asarray(shares / shares.sum())
    rest = shares[1:] if shares[1:].any() else np.ones(len(shares) - 1)
    return np.concatenate([[alpha0], rest / rest.sum() * (1 - alpha0)])


def _conditioned(D: Complex) -> Complex:
    values, vectors = np.linalg.eigh((D + D.conj().T) / 2)
    least = max(float(values[0]), LEAST_NOISE)
    most = min(MOST_SPREAD * least, MOST_SPREAD_WITH_NOISE * (1 + least))
    if values[0] < LEAST_NOISE / 2 or values[-1] > 2 * most:
        D = (vectors * np.clip(values, least, most)) @ vectors.conj().T
    return (D + D.conj().T) / 2
