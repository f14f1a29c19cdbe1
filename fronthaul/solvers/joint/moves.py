"""The moves between local optima: kicks, and crossing two answers in a band.

A kick works on a candidate that is taken apart into streams of length 1 and their nats.
"""

import math
from abc import abstractmethod
from functools import cached_property
from random import Random
from typing import Any, Literal, NamedTuple

import numpy as np

from fronthaul.model.types import Real
from fronthaul.solvers.joint.streams import LEAST_BACKOFF, MOST_BACKOFF, StreamLandscape
from fronthaul.solvers.kernels import kicks, survey
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.structs import Candidate


class Switch(NamedTuple):
    """Switches so many streams off, and then so many on."""

    off: int
    on: int
    within_ru: bool = False


#: "shake" changes the nats of every stream, "hand over" gives one RU's streams to the others, and "retime"
#: moves α0, and every RU's streams with it.
Kick = Switch | Literal["shake", "hand over", "retime"]
#: They are taken in turn. Those that most often find a better optimum come first.
KICKS: list[Kick] = [Switch(1, 1), Switch(0, 1), Switch(1, 0), "retime", Switch(1, 1), "hand over", "shake"]
KICKS += [Switch(0, 2), Switch(1, 1), Switch(2, 1), "retime", Switch(1, 1, within_ru=True), Switch(2, 2)]


class Parted(NamedTuple):
    """A candidate that is being kicked, the same taken apart, its typical stream's nats, and its α0."""

    whole: Candidate
    apart: Candidate
    typical: float
    alpha0: float


class MovingLandscape(StreamLandscape):
    _parted: Parted | None = None

    @abstractmethod
    def take_apart(self, candidate: Candidate) -> Candidate:
        """A copy. The tape is left with the candidate's α0."""

    @abstractmethod
    def put_together(self, start: Candidate, revive: bool = True) -> None:
        """Make the point that gives the streams their nats. `revive` is as for `locate`."""

    @abstractmethod
    def appraise(self, start: Candidate, typical: float) -> int:
        """Tabulate what each stream would add with so many nats, and return that choice of the table."""

    @abstractmethod
    def retime(self, start: Candidate, alpha0: float) -> None:
        """Have the streams fitted to another α0, at the next descent."""

    @abstractmethod
    def better_bundles(self, start: Candidate, gains: Real, nats: Real, elasticity: float) -> Any:
        """Marks the bundles whose gain is worth their change in each RU's nats.

        `elasticity` is what the cost falls by for each unit of log α0.
        """

    @cached_property
    def tries(self) -> float:  # type: ignore[override]
        """Wide RUs can turn their streams to any users, which leaves few optima if the users are alike."""
        problem, sizes = self.problem, self.space.sizes
        spread_of_weights = math.sqrt(max(float(problem.weights.dot(problem.weights)) * problem.users - 1, 0))
        uneven = survey.unevenness(np.ascontiguousarray(problem.channels)) + spread_of_weights
        if_alike = (0.5 if sizes.directions > 6 else 1.5) * (1.0 if problem.detection == "sic" else 1.6)
        # Under `avq`, any antenna may be exchanged for any other.
        antennas = (sizes.quantizers - 1) * (1 + problem.rus * sizes.quantizers / 20)
        per_ru = max(if_alike, 3.7 * min(uneven - 0.3, 1.0)) + antennas + 2 * bool(problem.codec)
        return problem.rus * per_ru * self._kinds_of_kick() * (1.6 if self.blank.constrained else 1.0)

    def _kinds_of_kick(self) -> int:
        """Kicks take turns among the streams, the powers and the decoding order."""
        return 1 + self.problem.power_control + self.free_order

    def kick(self, candidate: Candidate, turn: int, random: Random) -> Candidate:
        if not self._parted or self._parted.whole is not candidate:
            apart = self.take_apart(candidate)
            self._parted = Parted(candidate, apart, kicks.typical_nats(self.data, apart), self.tape.alpha[0])
        (_, apart, typical, alpha0), (lap, kind) = self._parted, divmod(turn, self._kinds_of_kick())
        start = self.restart(apart)
        start.seed = random.getrandbits(30)
        self.kick_users(start, turn, random)
        kick = "shake" if turn < 0 else None if kind else KICKS[lap % len(KICKS)]
        if kick == "retime" and self.problem.alpha0 is not None:
            kick = Switch(1, 1, within_ru=random.random() < 0.5)
        if kick and kick != "retime":
            self._kick_streams(start, kick, typical, random)
        self.put_together(start)
        if kick == "retime":
            shift = random.uniform(0.1, 1.1) * (-1 if alpha0 > 0.95 else random.choice((-1, 1)))
            self.retime(start, min(alpha0 * math.exp(shift), 1.0))
        return start

    def _kick_streams(self, start: Candidate, kick: Kick, typical: float, random: Random) -> None:
        def busy_ru() -> int:
            busy = (start.nats.take(self.slots).max(axis=(0, 2)) > kicks.ON * typical).nonzero()[0]
            return int(random.choice(busy.tolist() or [0]))

        data, ru, spared, on = self.data, kicks.ANY, kicks.ANY, 0
        if isinstance(kick, Switch):
            ru, on = busy_ru() if kick.within_ru else ru, kick.on
            kicks.switch_off(data, start, typical, kick.off, ru)
        elif kick == "hand over" and self.problem.rus > 1:
            spared = busy_ru()
            on = kicks.switch_off(data, start, typical, self.slots.shape[2], spared) - random.randrange(2)
        else:
            kicks.shake(data, start, 0.8 * math.sqrt(typical))
        for _ in range(min(on, 8)):  # each takes an evaluation
            kicks.switch_on(data, self.tape, start, typical, self.appraise(start, typical), ru, spared)

    def kick_users(self, start: Candidate, turn: int, random: Random) -> None:
        """In their turns, one or two users are turned up or down, or one moves in the decoding order."""
        users, kinds = self.problem.users, self._kinds_of_kick()
        if self.problem.power_control:
            roots = self.backoff_roots(start)
            backoffs = np.clip(roots * roots, LEAST_BACKOFF / 3, MOST_BACKOFF)  # where they have a gradient
            # Under a goal that needs every user, one that is turned down must not starve.
            down = MOST_BACKOFF / (2 if start.constrained or start.exponent <= 0 else 1)
            count = random.choice((1, 1, 2)) if turn < 0 or turn % kinds == 1 else 0
            for user in random.choices(range(users), k=count):
                backoffs[user] = LEAST_BACKOFF if backoffs[user] > MOST_BACKOFF / 4 else down
            roots[:] = np.sqrt(backoffs)
        if self.free_order and users > 1 and turn % kinds == kinds - 1:
            order, (old, new) = start.order[-users:].tolist(), random.sample(range(users), 2)
            order.insert(new, order.pop(old))
            start.order[-users:] = order

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        """Bundles touch each other only through the budgets and the goal, so each can be judged by prices."""
        if len(self.slots) == 1 or (current.order != other.order).any():
            return None
        start = self.restart(current)
        self.refresh(start)
        worth, elasticity = -self.tape.by_rate, -self.tape.by_log_alpha0
        ours, our_nats = self._by_bundle(start, worth)
        self.refresh(other)
        theirs, their_nats = self._by_bundle(other, worth)
        taken = self.better_bundles(start, theirs - ours, their_nats - our_nats, elasticity)
        if not 0 < taken.sum() < len(taken):
            return None
        lanes = np.concatenate([taken, np.zeros(-len(taken) % LANES, np.bool_)]).reshape(-1, 1, LANES)
        where = np.repeat(lanes, len(self.space.layout.owners), axis=0)
        np.copyto(start.nats, other.nats, where=where)
        np.copyto(self.rows(start), self.rows(other), where=where[:, None, None])
        self.put_together(start, revive=False)
        return start

    def _by_bundle(self, candidate: Candidate, worth: Real) -> tuple[Real, Real]:
        """With the tape at the candidate: what each bundle's rates are worth, and each RU's nats in it."""
        by_subband = (worth[candidate.order] @ self.tape.user_nats) * self.space.layout.band_shares
        by_bundle = by_subband.reshape(-1, self.space.sizes.bundle, LANES).sum(axis=1).ravel()
        candidate.nats[:] = self.tape.nats
        return by_bundle[: len(self.slots)], self.tape.nats.take(self.slots).sum(axis=2)
