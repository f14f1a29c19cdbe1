"""Which whole streams the links can carry. A *lineup* gives each RU one width and a number of streams."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fronthaul.model.problem import Problem
from fronthaul.model.types import Real
from fronthaul.solvers.fixed_width import largest_alpha0
from fronthaul.solvers.kernels.plans import ROUNDING

#: Beyond so many RUs, they move in this many teams, so that the work grows only with their number.
TEAMS = 8
#: The factors by which a move changes a free α0.
SHIFTS = (0.5, 0.7, 0.85, 1.2, 1.5)


class Lineup(NamedTuple):
    choices: tuple[int, ...]
    """(RU): the index of its width, from 1."""
    counts: tuple[int, ...]


def teams(rus: int) -> list[range]:
    return [range(first, rus, TEAMS) for first in range(min(rus, TEAMS))]


class Links:
    def __init__(self, problem: Problem, worths: Real) -> None:
        """`worths` is (RU, stream) and falls along each RU's streams. One that is worth 0 is never sent."""
        assert problem.codec
        self._problem, self._fso, self._rf = problem, problem.fso_bps.tolist(), problem.rf_bps.tolist()
        self._loads = (
            problem.codec.load_bits(np.array([0, *problem.codec.widths])) * problem.sampling_hz
        ).tolist()
        self._most = np.count_nonzero(worths, axis=1).tolist()
        self._has_rf = any(self._rf) and problem.alpha0 != 1
        places = np.argsort(-worths * problem.rf_bps[:, None], axis=None, kind="stable")
        self._ranked = [divmod(place, worths.shape[1]) for place in places.tolist() if self._has_rf]
        """Every RU's streams, the one that is worth most for its RF time first."""

    def alpha0(self, lineup: Lineup) -> float:
        loads = [self._loads[choice] * count for choice, count in zip(*lineup, strict=True)]
        return self._problem.alpha0 or largest_alpha0(self._problem, np.array(loads))

    def fitted(self, lineup: Lineup, alpha0: float, held: Collection[int] = ()) -> Lineup:
        """The fullest lineup close to this one that fits at α0. The RUs `held` are the last to change.

        Streams are dropped until it fits, added while it does, and then made as wide as they can be.
        """
        choices, counts, loads = list(lineup.choices), list(lineup.counts), self._loads
        rus, alpha0 = range(len(counts)), alpha0 * (1 - ROUNDING / 2)
        left = 1 - alpha0

        def time(ru: int, choice: int, count: int) -> float:
            beyond = alpha0 * loads[choice] * count - self._fso[ru]
            return 0.0 if beyond <= 0 else beyond / self._rf[ru] if self._rf[ru] and self._has_rf else 2.0

        def change(ru: int, choice: int, count: int) -> bool:
            nonlocal left
            more = time(ru, choice, count) - time(ru, choices[ru], counts[ru])
            if fits := more <= max(left, 0.0) and count <= self._most[ru]:
                choices[ru], counts[ru], left = choice, count, left - more
            return fits

        for ru in rus:
            while choices[ru] > 1 and time(ru, choices[ru], 1) > 1 - alpha0:
                choices[ru] -= 1
            counts[ru] = min(counts[ru], self._most[ru])
            while time(ru, choices[ru], counts[ru]) > 1 - alpha0:
                counts[ru] -= 1
        left -= sum(time(ru, choices[ru], counts[ru]) for ru in rus)
        for ru, stream in (
            sorted(self._ranked, key=lambda place: place[0] not in held)[::-1] if left < 0 else ()
        ):
            if left < 0 and stream == counts[ru] - 1 and time(ru, choices[ru], counts[ru]):
                change(ru, choices[ru], stream)
        for ru, stream in self._ranked:
            if stream == counts[ru] and ru not in held:
                change(ru, choices[ru], stream + 1)
        for ru in rus:
            while not (ru in held and time(ru, choices[ru], counts[ru] + 1)) and change(
                ru, choices[ru], counts[ru] + 1
            ):
                pass
            while counts[ru] and choices[ru] + 1 < len(loads) and change(ru, choices[ru] + 1, counts[ru]):
                pass
        return Lineup(tuple(choices), tuple(counts))

    def neighbours(self, lineup: Lineup) -> list[Lineup]:
        """The lineups one move away, those of all RUs together first."""
        rus, alpha0 = len(lineup.counts), self.alpha0(lineup)
        found = [moved for team in (range(rus), *teams(rus)) for moved in self._moves(lineup, alpha0, team)]
        if self._problem.alpha0 is None:
            found[:0] = [self.fitted(lineup, min(alpha0 * shift, 1.0)) for shift in SHIFTS]
        return [other for other in dict.fromkeys(found) if other != lineup and any(other.counts)]

    def _moves(self, lineup: Lineup, alpha0: float, team: Sequence[int]) -> Iterator[Lineup]:
        """The team trades width for streams within its loads. With RF it also takes or leaves some time."""
        for sign in (1, -1):
            for step in range(1, len(self._loads) - 1):
                if (moved := self.fitted(self._changed(lineup, team, sign * step, 0), alpha0)) != lineup:
                    yield moved
                    break
            for wider, more in ((0, sign), (sign, None)) if self._has_rf else ():
                moved = self._changed(lineup, team, wider, more)
                yield self.fitted(moved, alpha0, team)
                if self._problem.alpha0 is None and (own := self.alpha0(moved)) > 0:
                    yield self.fitted(moved, own, team)

    def _changed(self, lineup: Lineup, team: Sequence[int], wider: int, more: int | None) -> Lineup:
        """With so many more streams than the same load holds at the new width, or with as many as before."""
        choices, counts = list(lineup.choices), list(lineup.counts)
        for ru in team:
            load = self._loads[choices[ru]] * counts[ru]
            choices[ru] = min(max(choices[ru] + wider, 1), len(self._loads) - 1)
            if more is not None:
                counts[ru] = min(
                    max(math.floor(load / self._loads[choices[ru]] + 1e-9) + more, 0), self._most[ru]
                )
        return Lineup(tuple(choices), tuple(counts))
