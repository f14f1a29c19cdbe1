"""Source-coding rates: what the RUs must send for the CU to hold ŷ = y + q.

y has covariance C = GGᴴ + I, and q has covariance D. I(y;ŷ) = log|C + D| - log|D| nats a sample.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fronthaul.contract.limits import MOST_RUS_WITH_SUBSETS
from fronthaul.model.factors import cholesky, gram_factor, joint_log_dets, log_det, plus_identity, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks, Complex, Real


class Demands(NamedTuple):
    """Together, the RUs marked in `members[i]` must send `nats[i]` per sample."""

    members: Real
    nats: Real


def demands(problem: Problem, point: Point) -> Demands:
    """Raises `LinAlgError` unless D is positive definite."""
    members, nats = _SCHEMES[problem.quantization](problem, point)
    return Demands(members, np.maximum(nats, 0.0))


@cache
def subsets(rus: int) -> Real:
    """Row i marks the RUs in the binary digits of i + 1."""
    return ((np.arange(1, 2**rus)[:, None] >> np.arange(rus)) & 1).astype(float)


def uses_order(problem: Problem) -> bool:
    """Whether the RUs are too many for subset constraints, and are decompressed one after another."""
    return problem.quantization == "wz" and problem.rus > MOST_RUS_WITH_SUBSETS


def _split(G: Complex, D: Complex) -> tuple[float, Complex]:
    """I(y;ŷ) in two parts: the nats spent on receiver noise, and A with log|I + AᴴA| for the rest."""
    total = cholesky(plus_identity(D))
    return log_det(total) - log_det(cholesky(D)), solve_lower(total, G)


def information(G: Complex, D: Complex) -> float:
    on_noise, channel = _split(G, D)
    return on_noise + log_det(gram_factor(channel if len(G) >= G.shape[1] else channel.conj().T))


def _per_antenna(problem: Problem, point: Point) -> tuple[Real, Real]:
    noise = np.concatenate([block.diagonal().real for block in point.D])
    if noise.min() <= 0:
        raise np.linalg.LinAlgError("not positive definite")
    nats = np.log1p((1 + (np.abs(problem.stacked) ** 2).sum(axis=1)) / noise)
    return np.eye(problem.rus), np.add.reduceat(nats, [rows.start for rows in problem.rows])


def _per_ru(problem: Problem, point: Point) -> tuple[Real, Real]:
    return np.eye(problem.rus), np.array([information(*ru) for ru in zip(problem.G, point.D, strict=True)])


def _as_published(problem: Problem, point: Point) -> tuple[Real, Real]:
    """Each set of RUs sends I(y(S);ŷ(S)), with no regard to the others."""
    members, (D,) = subsets(problem.rus), point.D
    nats = []
    for antennas in np.repeat(members.astype(bool), [len(G) for G in problem.G], axis=1):
        nats.append(information(problem.stacked[antennas], D[antennas][:, antennas]))
    return members, np.array(nats)


def _wyner_ziv(problem: Problem, point: Point) -> tuple[Real, Real]:
    """Each set of RUs sends I(y;ŷ) - I(y(Sᶜ);ŷ(Sᶜ)): what the others do not already tell."""
    on_noise, channels = zip(*map(_split, problem.G, point.D), strict=True)
    if uses_order(problem):
        order = point.decompression_order or list(range(problem.rus))
        return np.eye(problem.rus), np.array(on_noise) + _innovations(channels, order)
    members = subsets(problem.rus)
    joint = np.append(0.0, joint_log_dets(channels, members))
    return members, members @ on_noise + joint[-1] - joint[-2::-1]


def _innovations(channels: Blocks, order: list[int]) -> Real:
    """What each RU adds to log|I + J| when they are taken in order."""
    known = np.eye(channels[0].shape[1], dtype=complex)
    nats = np.empty(len(order))
    for ru in order:
        step = gram_factor(solve_lower(known, channels[ru].conj().T).conj().T)
        nats[ru], known = log_det(step), known @ step
    return nats


_SCHEMES: dict[str, Callable[[Problem, Point], tuple[Real, Real]]] = {
    "avq": _per_antenna,
    "rvq": _per_ru,
    "dsc": _as_published,
    "wz": _wyner_ziv,
}
