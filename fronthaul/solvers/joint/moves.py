"""Moves between the local optima of a landscape of streams: kicks, crossing, and tidying up."""

import math
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.kernels import kicks
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.terms import Candidate

if TYPE_CHECKING:
    from fronthaul.solvers.joint.streams import StreamLandscape


class Switch(NamedTuple):
    off: int
    on: int
    within_ru: bool = False


Kick = Switch | Literal["shake", "hand over"]
#: Taken in turn. "shake" moves every stream a little, and "hand over" gives one RU's streams to the others.
KICKS: list[Kick] = [
    Switch(1, 1),
    Switch(1, 0),
    Switch(0, 1),
    Switch(1, 1),
    "hand over",
    "shake",
    Switch(1, 1, True),
    Switch(2, 2),
    Switch(0, 2),
    "hand over",
    Switch(1, 1),
    Switch(2, 1),
    Switch(1, 1, True),
    Switch(3, 3),
    "shake",
]


def ruggedness(landscape: "StreamLandscape") -> float:
    problem = landscape.problem
    if problem.quantization == "avq":
        antennas, (constant, each, pair) = sum(problem.antennas), tuning.ANTENNA_RUGGEDNESS
        of_streams = constant + antennas * (each + antennas * pair)
    else:
        # Wide RUs can turn their streams towards any users: little to choose, if the users are alike.
        is_wide = landscape.space.width >= tuning.WIDE
        if_alike = tuning.WIDE_RUGGEDNESS if is_wide else tuning.NARROW_RUGGEDNESS[problem.detection]
        uneven = kicks.unevenness(landscape.terms, landscape.tape)
        uneven += math.sqrt(max(float(problem.weights.dot(problem.weights)) * problem.users - 1, 0))
        of_streams = problem.rus * max(if_alike, tuning.UNEVEN_RUGGEDNESS * min(uneven - tuning.EVEN, 1.0))
    return (of_streams + tuning.CODED_RUGGEDNESS * problem.rus * bool(problem.codec)) * _kinds(landscape)


def is_smooth(landscape: "StreamLandscape") -> bool:
    """With wide RUs and users who are alike, most starts end at about the same rate."""
    return landscape.ruggedness <= landscape.problem.rus * tuning.WIDE_RUGGEDNESS


def _kinds(landscape: "StreamLandscape") -> int:
    """Kicks take turns among the streams, the powers and the decoding order."""
    return 1 + landscape.problem.power_control + landscape.free_order


def kick(landscape: "StreamLandscape", candidate: Candidate, turn: int, seed: int) -> Candidate:
    if not landscape.parted or landscape.parted[0] is not candidate:
        parted = landscape.take_apart(candidate)
        landscape.parted = candidate, parted, kicks.typical_nats(landscape.terms, parted)
    _, parted, typical = landscape.parted
    start, kinds = landscape.restart(parted), _kinds(landscape)
    start.seed = seed
    if landscape.problem.power_control:
        _kick_powers(landscape, start, seed if turn < 0 or turn % kinds == 1 else None)
    if landscape.free_order and (turn < 0 or turn % kinds == kinds - 1):
        _kick_order(start.order[-landscape.problem.users :], seed)
    if turn < 0 or turn % kinds == 0:
        _kick_streams(landscape, start, KICKS[turn // kinds % len(KICKS)], typical, seed)
    landscape.put_together(start, tuning.LEAST_SPREAD, landscape.spare())
    return start


def _kick_streams(
    landscape: "StreamLandscape", start: Candidate, kick: Kick, typical: float, seed: int
) -> None:
    terms, ru, spared, on = landscape.terms, kicks.ANY, kicks.ANY, 0
    if isinstance(kick, Switch):
        ru, on = _busy_ru(landscape, start, typical, seed) if kick.within_ru else ru, kick.on
        kicks.switch_off(terms, start, typical, kick.off, ru)
    elif kick == "hand over" and landscape.problem.rus > 1:
        spared = _busy_ru(landscape, start, typical, seed)
        on = kicks.switch_off(terms, start, typical, landscape.space.streams, spared) - seed // 1009 % 2
    else:
        kicks.shake(terms, start, typical)
    for _ in range(on):
        landscape.appraise(start, typical)
        kicks.switch_on(terms, landscape.tape, start, typical, ru, spared, tuning.SCATTER)


def _busy_ru(landscape: "StreamLandscape", start: Candidate, typical: float, seed: int) -> int:
    busy = (start.nats.take(landscape.layout.slots).max(axis=(0, 2)) > kicks.ON * typical).nonzero()[0]
    return int(busy[seed // 7 % len(busy)]) if len(busy) else 0


def _kick_powers(landscape: "StreamLandscape", start: Candidate, seed: int | None) -> None:
    """Bring every power to where it has a gradient. With a seed, turn one or two users up or down."""
    roots = landscape.backoffs(start)
    backoffs = np.clip(roots * roots, tuning.LEAST_BACKOFF / 3, tuning.MOST_BACKOFF)
    # Under a goal that needs every user, one that is turned down must not starve.
    down = tuning.MOST_BACKOFF / (2 if start.constrained or start.exponent <= 0 else 1)
    for user in (
        [] if seed is None else [seed // 3 % len(roots), seed // 1009 % len(roots)][: 1 + seed % 3 // 2]
    ):
        backoffs[user] = tuning.LEAST_BACKOFF if backoffs[user] > tuning.MOST_BACKOFF / 4 else down
    roots[:] = np.sqrt(backoffs)


def _kick_order(order: Real, seed: int) -> None:
    """Move one user to another place."""
    if len(order) > 1:
        users, place, other = order.tolist(), seed % len(order), seed // 1009 % (len(order) - 1)
        users.insert(other + (other >= place), users.pop(place))
        order[:] = users


def cross(landscape: "StreamLandscape", current: Candidate, other: Candidate) -> Candidate | None:
    """Subbands touch each other only through the budgets and the goal, so each can be judged by prices."""
    layout, tape = landscape.layout, landscape.tape
    if len(layout.slots) == 1 or (current.order != other.order).any():
        return None
    start = landscape.restart(current)
    landscape.differentiate(start)
    worth, prices = -tape.by_rate, -tape.by_budget / landscape.problem.subbands
    ours, our_nats = _by_bundle(landscape, start, worth)
    landscape.refresh(other)
    theirs, their_nats = _by_bundle(landscape, other, worth)
    taken = landscape.better_bundles(start, theirs - ours, their_nats - our_nats, prices)
    if not 0 < taken.sum() < len(taken):
        return None
    lanes = np.concatenate([taken, np.zeros(-len(taken) % LANES, np.bool_)]).reshape(-1, 1, LANES)
    where = np.repeat(lanes, len(layout.owner), axis=0)
    np.copyto(start.nats, other.nats, where=where)
    np.copyto(landscape.rows(start), landscape.rows(other), where=where[:, None, None])
    landscape.put_together(start, 0.0, 0)
    return start


def _by_bundle(landscape: "StreamLandscape", candidate: Candidate, worth: Real) -> tuple[Real, Real]:
    """With the tape at the candidate: what each bundle's user nats are worth, and each RU's nats in it."""
    layout, tape = landscape.layout, landscape.tape
    by_subband = (worth[candidate.order] @ tape.user_nats) * layout.presence
    by_bundle = by_subband.reshape(-1, landscape.space.sizes.bundle, LANES).sum(axis=1).ravel()
    candidate.nats[:] = tape.nats
    return by_bundle[: len(layout.slots)], tape.nats.take(layout.slots).sum(axis=2)


def drop_idle_links(landscape: "StreamLandscape", candidate: Candidate) -> Candidate:
    problem, at = landscape.problem, landscape.space.time_at + 1
    shares = landscape.time_split(candidate)[1:]
    for threshold in tuning.IDLE_SHARES:
        time_has_a_use = problem.alpha0 is None or max(shares) >= threshold
        if time_has_a_use and any(0 < share < threshold for share in shares):
            other = candidate.copy()
            other.point[at : at + problem.rus] *= [share >= threshold for share in shares]
            if _is_no_worse(landscape, other, candidate):
                return other
    return candidate


def round_powers(landscape: "StreamLandscape", candidate: Candidate) -> Candidate:
    """To full power, or to none."""
    if not landscape.problem.power_control:
        return candidate
    other = candidate.copy()
    roots = landscape.backoffs(other)
    roots[:] = np.where(roots * roots < 1e-2, 0.0, np.where(roots * roots > 5, 40.0, roots))
    return other if _is_no_worse(landscape, other, candidate) else candidate


def _is_no_worse(landscape: "StreamLandscape", other: Candidate, candidate: Candidate) -> bool:
    if not candidate.constrained:
        other.cost = landscape.refresh(other)
        return other.cost <= candidate.cost + 1e-9
    cost, overload = landscape.refresh(candidate), max(landscape.tape.overloads.max(), 0.0)
    return landscape.refresh(other) <= cost + 1e-9 and landscape.tape.overloads.max() <= overload + 1e-9
