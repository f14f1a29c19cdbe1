"""Source-coding rates: what the RUs must send for the CU to hold ŷ = y + q, as a mean over subbands.

y has covariance C = GGᴴ + I, and q has covariance D. I(y;ŷ) = log|C + D| - log|D| nats a sample, which is
the `Reception`'s nats on noise plus log|I + AᴴA|.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fronthaul.model.factors import (
    adjoint,
    cholesky,
    diagonals,
    gram_log_det,
    identity,
    joint_factors,
    log_det,
    powers,
    solve_lower,
)
from fronthaul.model.problem import Plan, Point, Problem, in_effect
from fronthaul.model.rates import subband_mean
from fronthaul.model.reception import Reception, receive
from fronthaul.model.types import Complex, Real
from fronthaul.progress import UNHURRIED, Control

#: Up to here `wz` and `dsc` honour all 2^M - 1 subset constraints.
MOST_RUS_WITH_SUBSETS = 8
#: What an ideal quantizer may need beyond its link. A finite D never costs exactly 0 bits, and log|D|
#: carries rounding when D spans ten decades.
SLACK_BITS_PER_SAMPLE = 2e-5


class Demands(NamedTuple):
    """Together, the RUs marked in `members[i]` must send `nats[i]` per sample."""

    members: Real
    nats: Real


def demands(problem: Problem, point: Point, control: Control = UNHURRIED) -> Demands:
    """Raises `LinAlgError` unless D is positive definite."""
    problem, point = in_effect(problem, point)
    return received_demands(problem, point, receive(problem, point, control), control)


def received_demands(problem: Problem, point: Point, reception: Reception, control: Control) -> Demands:
    if isinstance(point.quantizers, Plan):
        assert problem.codec
        bits = problem.codec.load_bits(point.quantizers.widths).sum(axis=2).mean(axis=0)
        return Demands(_alone(problem.rus), bits * math.log(2))
    if problem.quantization == "rvq":
        return Demands(_alone(problem.rus), subband_mean(reception.spent_nats[1]))
    if problem.quantization == "wz":
        members, nats = _wyner_ziv(problem, point, reception, control)
    else:
        members, nats = (_per_antenna if problem.quantization == "avq" else _as_published)(problem, point)
    return Demands(members, np.maximum(nats, 0.0))


@cache
def subsets(rus: int) -> Real:
    """Row i marks the RUs in the binary digits of i + 1."""
    return ((np.arange(1, 2**rus)[:, None] >> np.arange(rus)) & 1).astype(float)


@cache
def _alone(rus: int) -> Real:
    return np.eye(rus)


def uses_order(problem: Problem) -> bool:
    """Whether the RUs are too many for subset constraints, and are decompressed one after another."""
    return problem.quantization == "wz" and problem.rus > MOST_RUS_WITH_SUBSETS


def _per_antenna(problem: Problem, point: Point) -> tuple[Real, Real]:
    received = problem.receivers[1].diagonal(0, 1, 2) + powers(problem.channels).sum(axis=-1)
    return _alone(problem.rus), subband_mean(np.log1p(received / diagonals(point.D)).sum(axis=-1))


def _as_published(problem: Problem, point: Point) -> tuple[Real, Real]:
    """Each set of RUs sends I(y(S);ŷ(S)), with no regard to the others."""
    members, nats = subsets(problem.rus), []
    for antennas in np.repeat(members.astype(bool), problem.antennas, axis=1):
        D = point.D[0, 0][antennas][:, antennas]
        total = cholesky(D + identity(len(D)))
        on_signal = gram_log_det(solve_lower(total, problem.stacked[antennas]))
        nats.append(log_det(total) - log_det(cholesky(D)) + on_signal)
    return members, np.array(nats)


def _wyner_ziv(problem: Problem, point: Point, reception: Reception, control: Control) -> tuple[Real, Real]:
    """Each set of RUs sends I(y;ŷ) - I(y(Sᶜ);ŷ(Sᶜ)): what the others do not already tell."""
    on_noise, band, cube = (
        subband_mean(reception.spent_nats[0]),
        [reception.channels],
        (problem.users + 8) ** 3,
    )
    if uses_order(problem):
        order = point.decompression_order or list(range(problem.rus))
        (added,) = control.joined(lambda part: (_innovations(part, order),), band, problem.rus * cube // 8)
        return _alone(problem.rus), on_noise + subband_mean(added)
    members = subsets(problem.rus)
    (told,) = control.joined(lambda part: (log_det(joint_factors(part, members)),), band, len(members) * cube)
    joint = np.append(0.0, subband_mean(told))
    return members, members @ on_noise + joint[-1] - joint[-2::-1]


def _innovations(channels: Complex, order: list[int]) -> Real:
    """(subband, RU): what each RU adds to log|I + J| when they are taken in order.

    RRᴴ is the inverse of I + J so far. An RU with A·R = U·S·Vᴴ adds log|I + S²|, and shrinks R along V by
    (I + S²)^(-½). That is Potter's square-root update, whose cost follows the RU's rank.
    """
    root, nats = identity(channels.shape[-1]), np.empty(channels.shape[:2])
    for ru in order:
        _, strengths, axes = np.linalg.svd(channels[:, ru] @ root, full_matrices=False)
        added = np.log1p(strengths**2)
        nats[:, ru] = added.sum(axis=1)
        root = root + root @ adjoint(axes) @ (np.expm1(-added / 2)[..., None] * axes)
    return nats
