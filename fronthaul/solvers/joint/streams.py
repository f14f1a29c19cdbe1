"""Schemes in which each RU shares its budget among streams: their starts, and their kicks.

At a local optimum each stream is either off or carries about the logarithm of its SNR. Local optima
differ in which streams are on, so that is what the kicks change.
"""

from abc import abstractmethod
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fronthaul.model.problem import Point
from fronthaul.model.types import Blocks, Real
from fronthaul.solvers.joint.landscape import LEAST_SPREAD, Landscape
from fronthaul.solvers.kernels.starts import encode_time, first_start, stream_shares, time_for
from fronthaul.solvers.kernels.terms import split_time

#: Left unspent, to pay for bringing D into range and for the rounding of log|D|.
MARGIN_NATS = 5e-6
FIRST_SPREAD = 0.1
SHAKE = 0.8
#: A stream counts as on above this share of the typical stream's nats.
ON = 0.15
#: The scatter of a random factor on each stream's appeal.
TASTE = 0.08

Axes = NDArray[Any] | None


class Switch(NamedTuple):
    off: int
    on: int
    within_ru: bool = False


#: Taken in turn. "shake" moves every stream a little, and "hand over" gives one RU's streams to the others.
KICKS: list[Switch | Literal["shake", "hand over"]] = [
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


class StreamLandscape(Landscape):
    live: Real
    """(RU, stream): 1 where a stream carries any signal. The others stay off."""

    @abstractmethod
    def compose(self, shares: Real, axes: Axes = None) -> Real:
        """The quantizer variables that give each stream this share of its RU's budget."""

    @abstractmethod
    def decompose(self, point: Real) -> tuple[Real, Axes]:
        """The shares and axes of a point's streams."""

    @abstractmethod
    def streams_of(self, D: Blocks) -> tuple[Real, Axes]:
        """The nats and axes of a covariance's streams."""

    def first(self) -> Real:
        nats, time = first_start(self.terms, LEAST_SPREAD)
        return self._start(nats, None, time, FIRST_SPREAD)

    def locate(self, allocation: Point, spread: float = LEAST_SPREAD) -> Real:
        time = encode_time(self.terms, allocation.alpha.copy(), spread)
        return self._start(*self.streams_of(allocation.D), time, spread)

    def kick(self, point: Real, turn: int, random: np.random.Generator) -> Real:
        shares, axes = self.decompose(point)
        # An RU with more than it can use would otherwise seem to have only strong streams.
        nats = np.minimum(
            shares * split_time(self.terms, point)[1][:, None], 6 - np.log(self.terms.noise.min())
        )
        flat = nats.ravel()
        typical = float(flat @ flat) / (float(flat.sum()) + 1e-300) + 1e-12
        kick = KICKS[turn % len(KICKS)]
        if isinstance(kick, Switch):
            self._switch(nats, typical, kick, random)
        elif kick == "hand over" and len(nats) > 1:
            self._hand_over(nats, typical, random)
        else:
            flat[:] = (np.sqrt(flat) + SHAKE * np.sqrt(typical) * random.standard_normal(len(flat))) ** 2
        return self._start(nats, axes, time_for(self.terms, nats, LEAST_SPREAD), LEAST_SPREAD)

    def _start(self, nats: Real, axes: Axes, time: Real, spread: float) -> Real:
        return np.concatenate([self.compose(stream_shares(nats, self.live, spread), axes), time])

    def _switch(self, nats: Real, typical: float, switch: Switch, random: np.random.Generator) -> None:
        flat = nats.ravel()
        is_on = flat > ON * typical
        free = ~is_on & (self.live.ravel() > 0)
        leaving = random.permutation(np.flatnonzero(is_on))[: switch.off]
        flat[leaving] = 0.0
        if switch.within_ru and len(leaving):
            free &= np.arange(len(flat)) // nats.shape[1] == leaving[0] // nats.shape[1]
        self._switch_on(nats, typical, free, switch.on, random)

    def _hand_over(self, nats: Real, typical: float, random: np.random.Generator) -> None:
        is_on = nats > ON * typical
        ru = int((random.random(len(nats)) * is_on.any(axis=1)).argmax())
        free = ~is_on & (self.live > 0)
        nats[ru], free[ru] = 0.0, False
        self._switch_on(nats, typical, free.ravel(), int(is_on[ru].sum() - random.integers(2)), random)

    def _switch_on(
        self, nats: Real, typical: float, free: NDArray[np.bool_], count: int, random: np.random.Generator
    ) -> None:
        flat = nats.ravel()
        for _ in range(min(count, int(free.sum()))):
            appeal = self.appeal(nats, typical) * np.exp(TASTE * random.standard_normal(len(flat)))
            chosen = np.where(free, appeal, -np.inf).argmax()
            flat[chosen], free[chosen] = typical, False

    def appeal(self, nats: Real, typical: float) -> Real:
        """What each stream would add if it were switched on. Streams that can turn freely are all alike."""
        return np.ones(nats.size)

    def spending(self, point: Real) -> tuple[Real, Real]:
        """α, and the nats that each RU is to spend."""
        alpha, budgets = split_time(self.terms, point)
        return alpha, np.maximum(budgets - MARGIN_NATS, budgets * 0.999)
