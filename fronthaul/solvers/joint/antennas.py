"""The landscape of whole streams under `avq`, where a stream is one antenna.

With weights, an RU chooses its antennas and their phases for each bundle. Without, it chooses them once.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from random import Random
from typing import Any

import numpy as np

from fronthaul.model.problem import Plan
from fronthaul.model.types import Real
from fronthaul.solvers.joint.lineups import Lineup, teams
from fronthaul.solvers.joint.whole import CHEAP_S, LEAST_GAIN, WholeLandscape
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.structs import Candidate
from fronthaul.solvers.search import Limits


class AntennaLandscape(WholeLandscape):
    """Its marks and gains are (bundle, RU, antenna)."""

    @cached_property
    def _is_real(self) -> Any:
        return np.arange(self.slots.shape[2]) < np.array(self.problem.antennas)[:, None]

    def switch(self, start: Candidate, lineup: Lineup, is_on: Any) -> None:
        super().switch(start, lineup, is_on)
        weights = self.rows(start)[:, 0, 0].swapaxes(1, 2)
        weights[~weights.any(axis=2) if self.data.has_weights else ...] = 1.0, 0.0

    def choose(
        self, start: Candidate, lineup: Lineup, rus: Sequence[int], random: Random | None = None
    ) -> None:
        """Each RU adds its best antennas or drops its worst. Luck bars one that is on, and some others."""
        is_on, barred = start.choices.take(self.slots) > 0, np.zeros(self.slots.shape, np.bool_)
        if not self.data.has_weights:
            is_on[:] = is_on.all(axis=0)
        if random:
            luck = np.array([[random.random() for _ in range(is_on.shape[2])] for _ in rus])
            unlucky = luck == (luck * is_on[:, rus]).max(axis=2, keepdims=True)
            barred[:, rus] = np.where(is_on[:, rus], unlucky, luck < random.random())
        self.switch(start, lineup, is_on := is_on & ~barred)
        while (lacking := (np.array(lineup.counts) - is_on.sum(axis=2))[..., None]).any():
            gains = np.where(barred, -1e300, self._gains(start, lineup, is_on))
            gains[(is_on != (lacking < 0)) | ~self._is_real] = -math.inf
            at_once = abs(lacking) / (1 if self.runner.expired() else 4)  # gains are far from independent
            self.switch(start, lineup, is_on := is_on ^ ((-gains).argsort(kind="stable").argsort() < at_once))

    def _gains(self, start: Candidate, lineup: Lineup, is_on: Any) -> Real:
        """What switching each antenna on or off would gain."""
        self.tabulate(start)
        self.runner.work_s += CHEAP_S + 3 * self.evaluation_s
        rows = self.slots // LANES * len(self.widths) + np.where(is_on, 0, np.array(lineup.choices)[:, None])
        gains: Real = np.fmax(self.tape.gains.take(rows * LANES + self.slots % LANES), -1e200)
        return gains if self.data.has_weights else gains.mean(axis=0)

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """Takes turns with exchanges of antennas. The dearer a round of those is, the more it must gain."""
        super().descend(candidate, limits)
        while (
            self._settled is not candidate
            and not self.runner.expired()
            and (gain := self._exchange(candidate))
        ):
            self._descending = None
            super().descend(candidate, limits)
            if gain < limits.tolerance * self.evaluation_s / CHEAP_S / 10:
                break
        self._settled = candidate

    def _exchange(self, candidate: Candidate) -> float:
        """Each team's RUs take one antenna more, and then drop their worst. Returns what that gained."""
        lineup, before = self.lineup_of(candidate), self._plain_cost(candidate)
        counts, cost = np.array(lineup.counts), before
        for team in teams(len(counts)):
            added = np.isin(np.arange(len(counts)), team) & (counts > 0) & (counts < self.problem.antennas)
            if added.any() and not self.runner.expired():
                trial = candidate.copy()
                self.choose(trial, lineup._replace(counts=tuple((counts + added).tolist())), ())
                self.choose(trial, lineup, ())
                if (found := self._plain_cost(trial)) < cost - LEAST_GAIN:
                    candidate.become(trial)
                    cost = found
        return before - cost

    def _plain_cost(self, candidate: Candidate) -> float:
        """Without the credit of multipliers that were set for other antennas."""
        return self.refresh(candidate) + max(self.tape.credit, 0.0)

    def arranged(self, plan: Plan) -> Plan:
        """Only the antennas that are sent get a row."""
        rows = max(np.count_nonzero(plan.widths[0], axis=1).max(), 1)
        antennas = np.argsort(-plan.widths, axis=2, kind="stable")[..., :rows]
        widths = np.take_along_axis(plan.widths, antennas, 2)
        picks = (antennas[..., None] == np.arange(plan.widths.shape[2])) & (widths > 0)[..., None]
        return Plan(picks * (plan.transforms.swapaxes(2, 3) if self.data.has_weights else 1 + 0j), widths)
