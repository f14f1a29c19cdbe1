"""The landscape of a codec on a carrier, where streams span the band and an RU has one width.

A candidate has a lineup, which a descent leaves as it is. Starts and kicks change the lineup, and let the RUs
choose their streams anew: beams under `rvq`, and antennas under `avq`, which `antennas` has.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from random import Random
from typing import Any

import numpy as np

from fronthaul.model.problem import Problem
from fronthaul.model.types import Real
from fronthaul.solvers.joint.coded import CodedLandscape
from fronthaul.solvers.joint.lineups import Lineup, Links
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.joint.workspace import Workspace
from fronthaul.solvers.kernels import beams, plans, starts
from fronthaul.solvers.kernels.streams import DEAD
from fronthaul.solvers.kernels.structs import Candidate
from fronthaul.solvers.search import Limits, Runner

#: The first lineup has the width closest to this, which is fine enough for most cells.
USUAL_WIDTH = 9
#: A descent ends at this many times its tolerance. Its tail is long, and the channels soon undo it.
HASTE = 2.5
#: A move that gains a smaller share of the goal is not made.
LEAST_GAIN = 5e-5
#: The time of an evaluation up to which a search makes all its kicks.
CHEAP_S = 1.5e-4


class WholeLandscape(CodedLandscape):
    def __init__(self, problem: Problem, space: Workspace, runner: Runner) -> None:
        super().__init__(problem, space, runner)
        noises = self.data.noise[:, : self.data.streams].take(self.slots)
        worths = -np.sort(np.log(noises).mean(axis=0), axis=1)[:, : self.data.most_streams]
        self.links = Links(problem, np.where(worths > DEAD, worths, 0.0))
        self._usual = 1 + int(np.abs(self.widths[1:] - USUAL_WIDTH).argmin())
        self._costs: dict[Lineup, float] = {}
        """Of each lineup that the first start tried, before any descent."""

    @cached_property
    def tries(self) -> float:  # type: ignore[override]
        """The first start is a good one, so kicks are only worth it while they are cheap."""
        return max(super().tries * min(CHEAP_S / self.evaluation_s, 1.0), 1.0 + (self.problem.alpha0 is None))

    @abstractmethod
    def choose(
        self, start: Candidate, lineup: Lineup, rus: Sequence[int], random: Random | None = None
    ) -> None:
        """Give it this lineup. These RUs choose their streams anew, with some luck if there is `random`."""

    def lineup_of(self, candidate: Candidate) -> Lineup:
        choices = candidate.choices.take(self.slots[0]).astype(np.int64)
        counts = np.count_nonzero(choices, axis=1)
        return Lineup(
            tuple(np.where(counts, choices.max(axis=1), self._usual).tolist()), tuple(counts.tolist())
        )

    def switch(self, start: Candidate, lineup: Lineup, is_on: Any) -> None:
        """Send the streams that are marked, as (bundle, RU, stream), at the lineup's widths."""
        start.choices.put(
            self.slots, np.broadcast_to(is_on * np.array(lineup.choices)[:, None], self.slots.shape)
        )
        plans.settle(self.data, self.tape, start)
        start.alpha0 = self.links.alpha0(lineup)

    def _moved(self, candidate: Candidate, lineup: Lineup) -> Candidate:
        start, before = self.restart(candidate), self.lineup_of(candidate).counts
        self.choose(start, lineup, [ru for ru, count in enumerate(lineup.counts) if count != before[ru]])
        return start

    def starts(self) -> Iterator[Candidate]:
        """Moves to a better lineup while there is one, and while that is cheap. The runners-up follow."""
        rus, best, runner = self.problem.rus, self.blank.copy(), self.runner
        starts.take_directions(self.data, best)
        lineup = self.links.fitted(Lineup((self._usual,) * rus, (0,) * rus), self.problem.alpha0 or 1.0)
        if not any(lineup.counts) and self.problem.alpha0 is None:
            linked = (self.problem.fso_bps + self.problem.rf_bps > 0).astype(int).tolist()
            lineup = self.links.fitted(lineup, self.links.alpha0(lineup._replace(counts=tuple(linked))))
        self.choose(best, lineup, range(rus))
        costs, origin, began_s = self._costs, None, runner.work_s
        end_s = began_s + max(25 * self.evaluation_s, 200 * CHEAP_S)
        while origin != lineup and not runner.expired():
            origin = lineup
            for other in self.links.neighbours(lineup):
                if other not in costs and runner.work_s < end_s and not runner.expired():
                    if not costs:
                        costs[lineup] = self._judge(best)
                    costs[other] = self._judge(start := self._moved(best, other))
                    if costs[other] < costs[lineup] - LEAST_GAIN:
                        best, lineup = start, other
        runner.work_s = began_s  # It had a budget of its own.
        yield best.copy()
        # Before a descent, many streams look better than they are. So the best at α0 = 1 runs in any case.
        ranked = sorted(costs, key=costs.__getitem__)
        on_cables = islice((other for other in ranked if self.links.alpha0(other) == 1), 1)
        for other in dict.fromkeys([*on_cables, *(x for x in ranked if costs[x] < costs[lineup] + 0.03)]):
            if other != lineup:
                yield self._moved(best, other)

    def _judge(self, start: Candidate) -> float:
        self.runner.work_s += self.evaluation_s
        return self.refresh(start)

    def put_together(self, start: Candidate, revive: bool = True) -> None:
        """The lineup closest to the streams' nats."""
        nats = start.nats.take(self.slots)
        counts = np.rint(np.count_nonzero(nats > 0, axis=2).mean(axis=0)).astype(np.int64)
        choices = 1 + np.abs(self.data.loads[1:] - nats.max(axis=(0, 2))[:, None]).argmin(axis=1)
        given = Lineup(tuple(np.where(counts, choices, self._usual).tolist()), tuple(counts.tolist()))
        lineup = self.links.fitted(given, self.links.alpha0(given) or 1.0) if revive else given
        self.switch(start, lineup, nats > 0)
        changed = (np.count_nonzero(nats > 0, axis=2) != lineup.counts).any(axis=0)
        self.choose(start, lineup, changed.nonzero()[0].tolist())

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """Without the moves of single widths."""
        StreamLandscape.descend(self, candidate, limits._replace(tolerance=HASTE * limits.tolerance))

    def kick(self, candidate: Candidate, turn: int, random: Random) -> Candidate:
        """Kicks of the streams take turns: another lineup, and other streams for some RUs."""
        kinds, lineup = self._kinds_of_kick(), self.lineup_of(candidate)
        start, rus = self.restart(candidate), self.problem.rus
        self.kick_users(start, turn, random)
        if turn % kinds and turn >= 0:
            return start
        if (turn < 0 or turn // kinds % 2) and (others := self.links.neighbours(lineup)):
            others.sort(key=lambda other: self._costs.get(other, -math.inf))
            start = self._moved(start, lineup := others[int(random.random() ** 2 * len(others))])
            if turn >= 0:
                return start
        self.choose(
            start, lineup, random.sample(range(rus), rus if turn < 0 else random.randint(1, rus)), random
        )
        return start

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        is_alike = self.data.has_weights and self.lineup_of(current) == self.lineup_of(other)
        return super().cross(current, other) if is_alike else None

    def better_bundles(self, start: Candidate, gains: Real, nats: Real, elasticity: float) -> Any:
        return gains > LEAST_GAIN / len(gains)

    def _fit(self, candidate: Candidate) -> None:
        """Every lineup fits."""

    def _widen(self, candidate: Candidate) -> Candidate:
        """Every lineup is as wide as its links allow."""
        return candidate


class BeamLandscape(WholeLandscape):
    """A stream weights all of its RU's antennas."""

    following_slack = 1.6

    def nat_share(self) -> float:
        """All bundles share a lineup, and what another would gain in each averages out."""
        return super().nat_share() * min(2 / math.sqrt(len(self.slots)), 1.0)

    def choose(
        self, start: Candidate, lineup: Lineup, rus: Sequence[int], random: Random | None = None
    ) -> None:
        """Users who count for more are taken as louder. Luck turns some of them down."""
        self.switch(start, lineup, np.arange(self.slots.shape[2]) < np.array(lineup.counts)[:, None])
        turns, users = np.zeros(self.problem.rus), self.problem.users
        turns[rus] = min(len(rus), 2)
        levels = self.blank.weights / self.blank.weights.max() + 1e-2 + (self.data.log_floors > -1e30)
        if random:
            if start.exponent <= 0 or start.constrained:  # Every user counts, so the weak may be favoured.
                levels = levels * (1 + self.problem.strengths.sum(axis=0)) ** -random.random()
            levels = levels * [math.exp(-abs(random.gauss(0, 4))) for _ in range(users)]
        self.tape.amplitudes[:users] = np.sqrt(levels / levels.max())[:, None]
        if rus:
            self.runner.work_s += self.evaluation_s * (0.3 + turns.mean())
            self.space.share(
                lambda scratch, *strips: beams.turn_beams(
                    self.data, self.tape, scratch, start, turns, *strips
                ),
                0,
                self.space.strips,
            )
