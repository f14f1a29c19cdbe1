"""Turns any time split and noise covariance into an achievable allocation close to it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from fronthaul.model.factors import adjoint, diagonals, identity, is_diagonal, is_hermitian, powers
from fronthaul.model.goals import order_is_free, silenced
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.source_coding import SLACK_BITS_PER_SAMPLE, demands
from fronthaul.model.types import Complex, Real
from fronthaul.progress import UNHURRIED, Control

#: The range of D over σ² that callers can still factor in double precision.
LEAST_NOISE = 1e-6
MOST_SPREAD = 1e10
MOST_SPREAD_WITH_NOISE = 1e9
#: Leaves room to scale D up, within what a request may hold.
MOST_NOISE = 1e70
#: Noise this far above the signal stands for "not sent".
SILENT = 1e14
MOST_ROUNDS = 200
#: The part of the evaluator's slack that a repair may use.
SLACK_NATS = SLACK_BITS_PER_SAMPLE * math.log(2) / 4
#: Above what the kernels forgive a codec's load, and far under what the evaluator does.
LOAD_ROUNDING = 2e-12


def silent(problem: Problem) -> Point:
    """The allocation in which no RU sends anything. It is always feasible."""
    alpha0 = 1.0 if problem.alpha0 is None else problem.alpha0
    alpha = np.array([alpha0, *[(1 - alpha0) / problem.rus] * problem.rus])
    if problem.codec:
        subbands, rus, antennas, _ = problem.channels.shape
        shape = (subbands, rus, 1 if problem.codec.whole else antennas)
        plan = Plan(np.zeros((*shape, antennas), np.complex128), np.zeros(shape, np.int64))
        return Point(alpha, plan, power=full_power(problem))
    channels = problem.receivers[0]
    D = SILENT * (1 + powers(channels).sum(axis=(2, 3), keepdims=True)) * identity(channels.shape[2])
    return Point(alpha, D, power=full_power(problem))


def full_power(problem: Problem) -> Real | None:
    return np.where(silenced(problem), 0.0, 1.0) if problem.power_control else None


def within_limits(problem: Problem, point: Point) -> Point:
    """The same quantizers, with a time split, powers and an order that the problem allows."""
    most = full_power(problem)
    return Point(
        _split(point.alpha, problem.alpha0),
        point.quantizers,
        point.decompression_order,
        most if most is None or point.power is None else np.minimum(point.power, most),
        point.priority if order_is_free(problem) else None,
    )


def is_sound(problem: Problem, point: Point) -> bool:
    """Whether the joint method can start from these quantizers as they are, if D is positive definite."""
    if isinstance(D := point.quantizers, Plan):
        return True
    if (
        problem.codec
        or problem.quantization == "dsc"
        or (problem.quantization == "avq" and not is_diagonal(D))
    ):
        return False
    levels = diagonals(D)
    return bool(levels.min() >= LEAST_NOISE / 2 and levels.max() <= MOST_NOISE and is_hermitian(D))


def repair(problem: Problem, point: Point, control: Control = UNHURRIED) -> Point:
    """Keep the time split, bring D into range, and raise the noise of the RUs that overload a link.

    With a codec, the point is only brought into range: the solver finds out whether its widths fit.
    """
    point = within_limits(problem, point)
    if isinstance(point.quantizers, Plan):
        return point
    if problem.quantization == "dsc":
        if _serves_as_it_is(problem, point):
            return point
        own = [point.D[0, 0, rows, rows] for rows in problem.rows]
        if np.array_equal(block_diag(*own), point.D[0, 0]):  # then each RU can be repaired alone
            alone = replace(problem, quantization="rvq")
            repaired = repair(alone, Point.of_blocks(point.alpha, own))
            return Point.of_blocks(repaired.alpha, [block_diag(*repaired.blocks(alone))])
    if problem.quantization == "avq":
        D = np.clip(diagonals(point.D), LEAST_NOISE, MOST_NOISE)[..., None] * identity(point.D.shape[-1])
    else:
        (D,) = control.joined(
            lambda part: (_conditioned(part),), [point.D], 8 * point.D[0].size * point.D.shape[2]
        )
        if not (problem.codec or np.array_equal(D, point.D)) and _serves_as_it_is(problem, point):
            return point
    point = replace(point, quantizers=D)
    return point if problem.codec else fit_links(problem, point, control=control)


def _serves_as_it_is(problem: Problem, point: Point) -> bool:
    """Whether D is achievable and safe to factor. Bringing such a one into range would only cost rate."""
    D, levels = point.D, diagonals(point.D)
    if not (point.alpha[0] > 0 and levels.min() > 0 and is_hermitian(D)):
        return False
    # A factorization is as accurate as that of D with its diagonal scaled to 1.
    roots = np.sqrt(levels)
    values = np.linalg.eigvalsh(D / roots[..., None] / roots[..., None, :])
    if not (values[..., -1] < 4 * MOST_SPREAD * values[..., 0]).all():
        return False
    members, nats = demands(problem, point)
    return bool((nats <= members @ _budgets(problem, point) + 2 * SLACK_NATS).all())


def _budgets(problem: Problem, point: Point) -> Real:
    """In nats a sample. An RU with next to no link leans on the slack."""
    return np.maximum(problem.links_bps(point.alpha) / problem.nats_to_bps(float(point.alpha[0])), SLACK_NATS)


def fit_links(
    problem: Problem, point: Point, give_up: Callable[[], bool] | None = None, control: Control = UNHURRIED
) -> Point:
    """Scale up a well-conditioned D, RU by RU, until every set of RUs fits its links.

    If that fails, or `give_up()` turns true, the answer is the silent allocation.
    """
    if point.alpha[0] == 0:
        return point
    budget = _budgets(problem, point)
    pooled = point.D.shape[1] < problem.rus
    for round_ in range(MOST_ROUNDS):
        if give_up and give_up():
            break
        members, nats = demands(problem, point, control)
        allowed = members @ budget
        # Within the evaluator's slack, scaling a whole correlated D would cost far more than it mends.
        if (nats <= allowed + (2 * SLACK_NATS if pooled else 0.0)).all():
            return point
        # Scaling D by eˢ saves at most s nats a stream, and at most the share s of the rate. So
        # this step is never too long, but for a factor that grows until the loop ends.
        excess = np.maximum(nats - allowed, 0.0)
        steps = np.maximum(excess / (members @ problem.antennas), np.log1p(excess / allowed))
        steps = np.where(excess > 0, steps * 1.3 ** (round_ + 1) + 1e-7 * 2.0**round_, 0.0)
        factors = np.exp(np.minimum((members * steps[:, None]).max(axis=0), 10.0))
        point = replace(point, quantizers=point.D * (factors.max() if pooled else factors[:, None, None]))
    return silent(problem)


def fit_plan(problem: Problem, point: Point, alpha0: float) -> Point:
    """Give each RU the RF time that its widths need at this α0, and share out what is left."""
    assert isinstance(point.quantizers, Plan)
    assert problem.codec
    bits = problem.codec.load_bits(point.quantizers.widths).sum(axis=2).mean(axis=0)
    loads = bits * (alpha0 * problem.sampling_hz)
    # On a feeble RF link, the rounding of a load would take time that another RU needs.
    loads, able = loads * (1 - LOAD_ROUNDING), problem.rf_bps > 0
    shares = np.maximum(loads - problem.fso_bps, 0.0) / np.where(able, problem.rf_bps, np.inf)
    takers = shares > 0 if shares.any() else able if able.any() else ~able
    shares = np.maximum(shares + takers * ((1 - alpha0 - shares.sum()) / takers.sum()), 0.0)
    return replace(point, alpha=np.concatenate([[alpha0], shares]))


def _split(alpha: Real, alpha0: float | None) -> Real:
    shares = np.maximum(alpha, 0.0)
    if alpha0 is None:
        return shares / math.fsum(shares.tolist())
    rest = shares[1:] if shares[1:].any() else np.ones(len(shares) - 1)
    return np.concatenate([[alpha0], rest / rest.sum() * (1 - alpha0)])


def noise_range(smallest: Real) -> tuple[Real, Real]:
    """The least and the most that D's eigenvalues may be, given the smallest that is wanted."""
    least = np.clip(smallest, LEAST_NOISE, MOST_NOISE)
    return least, np.minimum(MOST_SPREAD * least, MOST_SPREAD_WITH_NOISE * (1 + least))


def _conditioned(D: Complex) -> Complex:
    D = (D + adjoint(D)) / 2
    values = np.linalg.eigvalsh(D)
    least, most = noise_range(np.asarray(values[..., :1], float))
    stray = (values[..., :1] < LEAST_NOISE / 2) | (values[..., -1:] > 2 * most)
    if not stray.any():
        return D
    values, vectors = np.linalg.eigh(D)
    clipped = (vectors * np.clip(values, least, most)[..., None, :]) @ adjoint(vectors)
    return np.where(stray[..., None], (clipped + adjoint(clipped)) / 2, D)
