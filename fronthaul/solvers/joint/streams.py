"""What the landscapes of ideal quantizers and of a codec share: the problem as the kernels hold it, the
descent, the users' powers and order, and the moves between local optima."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from fronthaul.model import goals
from fronthaul.model.factors import powers
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import nat_bps
from fronthaul.model.types import Real
from fronthaul.solvers.joint.workspace import ITERATION, Workspace
from fronthaul.solvers.kernels import gains, kicks, ordering, setting, starts, survey, whitening
from fronthaul.solvers.kernels.descent import EVERY_STREAM, FORWARD, GOAL, SPEND, aim
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.structs import FREE, Candidate
from fronthaul.solvers.search import Landscape, Runner

#: The modelled work between two looks at the clock, unless one evaluation takes longer.
LOOK_S = 2.5e-4
#: A start's powers lie between these, in nats below the full power. At either end they have no gradient.
LEAST_BACKOFF, MOST_BACKOFF = 0.1, 6.0
#: `Data.softness`.
SOFTNESS = 0.15
#: `Data.reserves`, as a share of what a nat just under the cap is worth.
RESERVE = 0.02


class Switch(NamedTuple):
    """Switches so many streams off, and then so many on."""

    off: int
    on: int
    within_ru: bool = False


#: Taken in turn. "shake" changes the nats of every stream, "hand over" gives one RU's streams to the others,
#: and "retime" moves α0, and every RU's streams with it.
Kick = Switch | Literal["shake", "hand over", "retime"]
KICKS: list[Kick] = [
    *(Switch(1, 1), Switch(0, 1), Switch(1, 0), "retime", Switch(1, 1), "hand over", "shake"),
    *(
        Switch(0, 2),
        Switch(1, 1),
        Switch(2, 1),
        "retime",
        Switch(1, 1, within_ru=True),
        Switch(2, 2),
        "shake",
    ),
]


class StreamLandscape(Landscape[Candidate]):
    """It writes its problem to the workspace, so only the newest landscape on a workspace can be used."""

    def __init__(self, problem: Problem, space: Workspace, runner: Runner) -> None:
        self.problem, self.space, self.evaluation_s = problem, space, space.evaluation_s
        self.data, self.tape, self.scratch = space.data, space.tape, space.scratch
        self.slots = space.layout.slots
        self.free_order = goals.order_is_free(problem)
        self._descending: Candidate | None = None
        """The candidate whose history L-BFGS holds."""
        self._kicked: tuple[Candidate, Candidate, float] | None = None
        """The candidate that was last kicked, the same taken apart, and its typical stream's nats."""
        space.threads = runner.control.threads
        self._write_channels(runner)
        self._write_links_and_law()
        self.blank = self._blank()
        """Holds the goal. Every start is made from a copy."""
        self.slowness = 3.0 if self.blank.constrained else 1.0

    # The problem.

    def _write_channels(self, runner: Runner) -> None:
        space, (*_, users) = self.space, self.problem.channels.shape
        channels = np.ascontiguousarray(self.problem.channels).reshape(-1, space.sizes.antennas, users)
        self.data.antennas[:] = self.problem.antennas
        antennas, columns, banks = space.sizes.antennas, users * space.sizes.bundle, space.layout.rows[0]
        # Under a very long bundle, eigenvectors come cheaper than anything that works on all its columns.
        self.data.roughly = bool(self.problem.codec and self.problem.codec.whole) and columns < 16 * antennas
        at_once = (1 + 2**25 // (antennas**2 * (4 * antennas + columns))) * space.threads
        for first in range(0, banks, at_once):
            if first:
                runner.expired()  # There is no answer yet, but the caller can cancel.
            space.share(
                lambda scratch, *part: whitening.whiten(self.data, scratch, channels, *part),
                first,
                min(first + at_once, banks),
            )

    def _write_links_and_law(self) -> None:
        problem, data, law = self.problem, self.data, self.problem.law
        links = np.ascontiguousarray(problem.fso_bps, float), np.ascontiguousarray(problem.rf_bps, float)
        setting.write_links(
            data, *links, problem.sampling_hz, FREE if problem.alpha0 is None else problem.alpha0
        )
        data.sic, data.softness = problem.detection == "sic", SOFTNESS
        data.slope, data.gap, data.cap = law.slope, law.gap, law.most_bits * math.log(2)
        data.reserves[: problem.users] = problem.weights * (RESERVE / data.cap) if law.is_capped else 0.0
        data.has_weights = not problem.codec or problem.codec.weights
        data.most_streams = problem.codec.most_streams if problem.codec else self.slots.shape[2]
        data.power_control = problem.power_control
        if problem.power_control:
            data.audible[:] = ~goals.silenced(problem)
        if self.space.sizes.has_errors:
            data.errors[:] = problem.errors

    def _blank(self) -> Candidate:
        problem, blank, order = self.problem, self.space.new_candidate(), self.problem.priority
        weights = needs = np.ascontiguousarray(goals.counted_weights(problem), float)
        floors = np.empty(0)
        if problem.floors_bps is not None:
            floors = goals.counted_floors_bps(problem) / nat_bps(problem, 1.0)
            needs = weights + 0.1 * problem.floors_bps / problem.floors_bps.sum()
        setting.write_goal(self.data, blank, goals.OBJECTIVES[problem.objective], weights, floors)
        if self.free_order:  # The strongest users, for what they need, are decoded first.
            strengths = np.log1p(powers(problem.channels).sum(axis=(0, 1, 2))) / (needs + 1e-30)
            order = np.argsort(strengths, kind="stable").tolist()
        blank.order[:] = [problem.users, *order] if problem.codec else order  # the bias disturbs every user
        if problem.power_control:
            self.backoff_roots(blank)[:] = math.sqrt(LEAST_BACKOFF)
        return blank

    @cached_property
    def kicks(self) -> float:  # type: ignore[override]
        """Wide RUs can turn their streams to any users, which leaves few optima if the users are alike."""
        problem, sizes = self.problem, self.space.sizes
        spread_of_weights = math.sqrt(max(float(problem.weights.dot(problem.weights)) * problem.users - 1, 0))
        uneven = survey.unevenness(np.ascontiguousarray(problem.channels)) + spread_of_weights
        if_alike = min(4 / sizes.directions, 1.3) * (1.0 if problem.detection == "sic" else 1.8)
        per_ru = max(if_alike, 4 * min(uneven - 0.3, 1.0)) + (sizes.quantizers - 1) + 2 * bool(problem.codec)
        return problem.rus * per_ru * self._kinds_of_kick() * (1.6 if self.blank.constrained else 1.0)

    def rows(self, candidate: Candidate) -> Real:
        """A point's streams, as (bank, stream, direction, part, lane)."""
        rows: Real = candidate.point[: self.space.time_at].reshape(self.space.layout.rows)
        return rows

    def backoff_roots(self, candidate: Candidate) -> Real:
        """A point's v."""
        at = self.space.time_at + self.problem.rus + 1
        roots: Real = candidate.point[at : at + self.problem.users]
        return roots

    # Evaluating and descending.

    def refresh(self, candidate: Candidate, more: int = 0) -> float:
        """Bring the tape to a candidate, and give its cost."""
        self.space.run(candidate, SPEND | FORWARD | GOAL | more)
        return self.tape.cost

    def tabulate(self, candidate: Candidate) -> None:
        """Write `tape.gains`. Under constraints, a nat's worth must come from the exact rates."""
        if candidate.constrained:
            self.refresh(candidate)
        self.space.run(candidate, SPEND | FORWARD | EVERY_STREAM | GOAL * (not candidate.constrained))
        self.space.share(
            lambda scratch, *strips: gains.tabulate(self.data, self.tape, scratch, candidate, *strips),
            0,
            self.space.strips,
        )

    def descend(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float = math.inf,
        exactness: float = math.inf,
    ) -> None:
        """Takes turns with swaps in the decoding order, where that is free."""
        last = runner.evaluations + evaluations
        if exactness < math.inf:  # a little more pays for the rate that bringing D into range costs
            candidate.margin = exactness + 2e-5
        self._iterate(runner, candidate, tolerance, evaluations, rival, exactness)
        while (
            self.free_order
            and runner.converged
            and candidate.cost < rival
            and self._reorder(runner, candidate)
        ):
            self._iterate(runner, candidate, tolerance, last - runner.evaluations, rival, exactness)
        if exactness < math.inf and candidate.minimum and not (runner.converged or runner.out_of_time):
            # Cut off between two renewals of the multipliers, it may have left a user behind.
            self._descending = None
            self._iterate(runner, candidate, max(tolerance, 1e-4), evaluations, rival, exactness)
            runner.converged = False

    def _iterate(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float,
        exactness: float,
    ) -> None:
        descent, stride = self.space.descent, max(1, int(LOOK_S / self.evaluation_s))
        aim(descent, candidate, candidate is not self._descending, tolerance, exactness, rival)
        self._descending, ended = candidate, False
        while evaluations > 0 and not ended and not runner.expired():
            ended = self.space.run(candidate, ITERATION, min(stride, evaluations))
            evaluations -= stride
        made = descent.evaluations
        runner.iterations += descent.iterations
        runner.evaluations += made
        runner.work_s += made * self.evaluation_s
        runner.converged = ended

    def _reorder(self, runner: Runner, candidate: Candidate) -> bool:
        for rounds in range(self.problem.users):
            self.refresh(candidate)
            if runner.expired() or not ordering.swap_neighbours(self.data, self.tape, candidate):
                return rounds > 0
            self._descending = None
            _drop_hopeless_multipliers(candidate)
        return True

    def is_hopeless(self, candidate: Candidate) -> bool:
        """The search for the floors' largest common share makes the kicks then."""
        return candidate.shortfall > 0.05

    def nat_share(self) -> float:
        return float(-min(self.tape.by_rate.tolist()))

    # Starting.

    def picked(self, demand: float, least: int = 0, alpha0: float | None = None) -> tuple[Candidate, int]:
        """Directions that are picked greedily, still taken apart, and how many a subband got."""
        start = self.blank.copy()
        if alpha0:
            start.alpha0 = alpha0
        starts.take_directions(self.data, start)
        return start, starts.pick_streams(self.data, self.scratch, start, demand, least)

    def with_users(self, point: Point) -> Candidate:
        """A blank with an allocation's order and powers, unless users have come or gone."""
        start, users = self.blank.copy(), self.problem.users
        if self.free_order and point.priority and len(point.priority) == users:
            start.order[-users:] = point.priority
        if self.problem.power_control and point.power is not None and len(point.power) == users:
            backoffs = -np.log(np.maximum(point.power, math.exp(-MOST_BACKOFF)))
            self.backoff_roots(start)[:] = np.sqrt(np.maximum(backoffs, LEAST_BACKOFF / 10))
        return start

    def restart(self, candidate: Candidate) -> Candidate:
        """A copy to descend from. It keeps its multipliers, but its goal is soft again."""
        start, blank = candidate.copy(), self.blank
        start.cost = math.inf
        if start.constrained:
            start.penalty, start.exponent, start.margin = blank.penalty, blank.exponent, 0.0
            start.weights[:] = 0.8 * candidate.weights + 0.2 * blank.weights
            _drop_hopeless_multipliers(start)
        return start

    # Moving. A kick works on a candidate that is taken apart into streams of length 1 and their nats.

    @abstractmethod
    def take_apart(self, candidate: Candidate) -> Candidate:
        """A copy. The tape is left with the candidate's α0."""

    @abstractmethod
    def put_together(self, start: Candidate, spread: float = 1.0) -> None:
        """Make the point that gives the streams their nats. `spread` scales what idle streams are lent."""

    @abstractmethod
    def appraise(self, start: Candidate, typical: float) -> int:
        """Tabulate what each stream would add with so many nats, and return that choice of the table."""

    @abstractmethod
    def retime(self, start: Candidate, alpha0: float) -> None:
        """Have the streams fitted to another α0, at the next descent."""

    @abstractmethod
    def better_bundles(self, start: Candidate, gains: Real, nats: Real) -> Any:
        """Marks the bundles whose gain is worth their change in each RU's nats."""

    def _kinds_of_kick(self) -> int:
        """Kicks take turns among the streams, the powers and the decoding order."""
        return 1 + self.problem.power_control + self.free_order

    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        if not self._kicked or self._kicked[0] is not candidate:
            parted = self.take_apart(candidate)
            self._kicked = candidate, parted, kicks.typical_nats(self.data, parted)
            self.kicked_alpha0 = float(self.tape.alpha[0])
        (_, parted, typical), kinds = self._kicked, self._kinds_of_kick()
        start, kick = self.restart(parted), KICKS[turn // kinds % len(KICKS)]
        start.seed = seed
        self.kick_users(start, turn, seed)
        if kick == "retime" and self.problem.alpha0 is not None:
            kick = Switch(1, 1, within_ru=seed % 2 == 0)
        if (turn < 0 or turn % kinds == 0) and kick != "retime":
            self._kick_streams(start, kick, typical, seed)
        self.put_together(start)
        if turn % kinds == 0 and kick == "retime":
            shift = (0.1 + seed % 1009 / 1009) * (-1 if seed // 1009 % 2 or self.kicked_alpha0 > 0.95 else 1)
            self.retime(start, min(self.kicked_alpha0 * math.exp(shift), 1.0))
        return start

    def kick_users(self, start: Candidate, turn: int, seed: int) -> None:
        kinds = self._kinds_of_kick()
        if self.problem.power_control:
            self._kick_powers(start, seed if turn < 0 or turn % kinds == 1 else None)
        if self.free_order and (turn < 0 or turn % kinds == kinds - 1):
            _move_one(start.order[-self.problem.users :], seed)

    def _kick_streams(self, start: Candidate, kick: Kick, typical: float, seed: int) -> None:
        data, ru, spared, on = self.data, kicks.ANY, kicks.ANY, 0
        if isinstance(kick, Switch):
            ru, on = self._busy_ru(start, typical, seed) if kick.within_ru else ru, kick.on
            kicks.switch_off(data, start, typical, kick.off, ru)
        elif kick == "hand over" and self.problem.rus > 1:
            spared = self._busy_ru(start, typical, seed)
            on = kicks.switch_off(data, start, typical, self.slots.shape[2], spared) - seed // 1009 % 2
        else:
            kicks.shake(data, start, 0.8 * math.sqrt(typical))
        for _ in range(min(on, 8)):  # each takes an evaluation
            kicks.switch_on(data, self.tape, start, typical, self.appraise(start, typical), ru, spared)

    def _busy_ru(self, start: Candidate, typical: float, seed: int) -> int:
        busy = (start.nats.take(self.slots).max(axis=(0, 2)) > kicks.ON * typical).nonzero()[0]
        return int(busy[seed // 7 % len(busy)]) if len(busy) else 0

    def _kick_powers(self, start: Candidate, seed: int | None) -> None:
        """Bring every power to where it has a gradient. With a seed, turn one or two users up or down."""
        roots = self.backoff_roots(start)
        backoffs = np.clip(roots * roots, LEAST_BACKOFF / 3, MOST_BACKOFF)
        # Under a goal that needs every user, one that is turned down must not starve.
        down = MOST_BACKOFF / (2 if start.constrained or start.exponent <= 0 else 1)
        for user in (
            [] if seed is None else [seed // 3 % len(roots), seed // 1009 % len(roots)][: 1 + seed % 3 // 2]
        ):
            backoffs[user] = LEAST_BACKOFF if backoffs[user] > MOST_BACKOFF / 4 else down
        roots[:] = np.sqrt(backoffs)

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        """Bundles touch each other only through the budgets and the goal, so each can be judged by prices."""
        if len(self.slots) == 1 or (current.order != other.order).any():
            return None
        start = self.restart(current)
        self.refresh(start)
        worth, self.elasticity = -self.tape.by_rate, -self.tape.by_log_alpha0
        ours, our_nats = self._by_bundle(start, worth)
        self.refresh(other)
        theirs, their_nats = self._by_bundle(other, worth)
        taken = self.better_bundles(start, theirs - ours, their_nats - our_nats)
        if not 0 < taken.sum() < len(taken):
            return None
        lanes = np.concatenate([taken, np.zeros(-len(taken) % LANES, np.bool_)]).reshape(-1, 1, LANES)
        where = np.repeat(lanes, len(self.space.layout.owners), axis=0)
        np.copyto(start.nats, other.nats, where=where)
        np.copyto(self.rows(start), self.rows(other), where=where[:, None, None])
        self.put_together(start, 0.0)
        return start

    def _by_bundle(self, candidate: Candidate, worth: Real) -> tuple[Real, Real]:
        """With the tape at the candidate: what each bundle's rates are worth, and each RU's nats in it."""
        by_subband = (worth[candidate.order] @ self.tape.user_nats) * self.space.layout.band_shares
        by_bundle = by_subband.reshape(-1, self.space.sizes.bundle, LANES).sum(axis=1).ravel()
        candidate.nats[:] = self.tape.nats
        return by_bundle[: len(self.slots)], self.tape.nats.take(self.slots).sum(axis=2)

    # Ending. A descent only approaches 0, so what is nearly 0 is tried at 0.

    def round_powers(self, candidate: Candidate) -> Candidate:
        """To full power, or to none. The tape must be at the candidate, and is left at the one returned."""
        if not self.problem.power_control:
            return candidate
        other = candidate.copy()
        roots = self.backoff_roots(other)
        roots[:] = np.where(roots * roots < 1e-2, 0.0, np.where(roots * roots > 5, 40.0, roots))
        return self.preferring(other, candidate)

    def preferring(self, plainer: Candidate, candidate: Candidate, tolerance: float = 1e-9) -> Candidate:
        """The plainer one if it is no worse. The tape is at the candidate, and ends at the one returned."""
        cost, violation = self.tape.cost, max(*self.tape.violations.tolist(), 0.0)
        if (
            self.refresh(plainer) <= cost + tolerance
            and max(self.tape.violations.tolist()) <= violation + 1e-9
        ):
            return plainer
        self.refresh(candidate)
        return candidate

    def user_choices(self, candidate: Candidate) -> tuple[Real | None, list[int] | None]:
        """The power and the priority of a `Point`, with the tape at the candidate."""
        users = self.problem.users
        power = self.tape.amplitudes[:users, 0] ** 2 if self.problem.power_control else None
        return power, candidate.order[-users:].tolist() if self.free_order else None


def _drop_hopeless_multipliers(candidate: Candidate) -> None:
    """They rose while a floor was out of reach, which after a move it may no longer be."""
    candidate.multipliers[candidate.multipliers > 30] = 0.0


def _move_one(order: Any, seed: int) -> None:
    """Move one user to another place."""
    if len(order) > 1:
        users, place, other = order.tolist(), seed % len(order), seed // 1009 % (len(order) - 1)
        users.insert(other + (other >= place), users.pop(place))
        order[:] = users
