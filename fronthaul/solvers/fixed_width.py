"""The baselines that a plan is measured against, at one width: every antenna of an RU, or its eigenbeams.

Eigenbeams are the directions from which an RU receives the most power in each bundle. To be fair to the
baselines, all else is chosen as well as can be: how many streams each RU sends, the time split and, where
the request leaves them open, the decoding order and the powers.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from fronthaul.model import goals
from fronthaul.model.factors import adjoint
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.model.types import Complex, Real
from fronthaul.progress import Control
from fronthaul.solvers import Solution
from fronthaul.solvers.repair import fit_plan, full_power

#: Up to so many RUs, every set of them is tried. Beyond, one RU at a time is added, dropped or swapped.
MOST_RUS_ENUMERATED = 10
#: Up to so many users, one is moved to any place in the order. Beyond, to either end or by one place.
MOST_USERS_ENUMERATED = 8
FILLINGS = 20
POWER_STEPS_DB = (8.0, 2.0, 0.5, 0.125)
#: A smaller gain does not keep the search going.
LEAST_GAIN = 1e-4


class _Choice(NamedTuple):
    streams: tuple[int, ...]
    """How many each RU sends."""
    priority: tuple[int, ...]
    backoffs_db: tuple[float, ...]


def every_antenna(problem: Problem, control: Control) -> Solution:
    """For a codec with one width. An RU sends all its antennas, or nothing."""
    antennas = problem.receivers[1].astype(np.complex128)
    rows = np.broadcast_to(antennas, (problem.subbands, *antennas.shape))
    return _solve(problem, control, rows, [(0, count) for count in problem.antennas])


def eigenbeams(problem: Problem, control: Control) -> Solution:
    """For a codec with one width."""
    assert problem.codec
    (subbands, rus, antennas, users), bundle = problem.channels.shape, problem.codec.bundle
    most = [min(count, bundle * users, problem.codec.most_streams) for count in problem.antennas]
    rows = np.zeros((subbands, rus, max(most), antennas), np.complex128)
    for first, (ru, count) in product(range(0, subbands, bundle), enumerate(problem.antennas)):
        heard = np.hstack(list(problem.channels[first : first + bundle, ru, :count]))
        beams = adjoint(np.linalg.svd(heard, full_matrices=False)[0])[: most[ru]]
        rows[first : first + bundle, ru, : len(beams), :count] = beams
    return _solve(problem, control, rows, [tuple(range(count + 1)) for count in most])


def _solve(problem: Problem, control: Control, rows: Complex, counts: list[tuple[int, ...]]) -> Solution:
    """Each RU sends the first of its `rows`, as many as one of its `counts`."""
    search = _Search(problem, control, rows, counts)
    strongest_last = np.argsort((np.abs(problem.channels) ** 2).sum(axis=(0, 1, 2))).tolist()
    priority = strongest_last if goals.order_is_free(problem) else problem.priority
    best, rounds = _Choice((0,) * problem.rus, tuple(priority), (0.0,) * problem.users), 1
    while (better := search.improved(best)) != best:
        best, rounds = better, rounds + 1
        control.report(1 - 0.5**rounds, "fixed width")
    status = "time_limit" if search.out_of_time else "converged"
    return Solution(search.point(best), status, rounds, len(search.standings))


def largest_alpha0(problem: Problem, loads_bps: Real) -> float:
    """For these loads at α0 = 1. As α0 grows, one RU after another fills its FSO link and needs RF time."""
    fso, rf = problem.fso_bps, problem.rf_bps
    full_at = np.divide(fso, loads_bps, out=np.ones(problem.rus), where=loads_bps > 0)
    helped = [ru for ru in np.argsort(full_at).tolist() if rf[ru] > 0 and loads_bps[ru] > 0]
    limits = (1 + np.cumsum(fso[helped] / rf[helped])) / (1 + np.cumsum(loads_bps[helped] / rf[helped]))
    return float(min(limits.min(initial=1.0), full_at[rf == 0].min(initial=1.0)))


class _Search:
    def __init__(
        self, problem: Problem, control: Control, rows: Complex, counts: list[tuple[int, ...]]
    ) -> None:
        assert problem.codec
        self._problem, self._control, (self._width,) = problem, control, problem.codec.widths
        self._rows, self._counts = rows, counts
        self._stream_bps = float(problem.codec.load_bits(self._width)) * problem.sampling_hz
        self.standings: dict[_Choice, tuple[float, float]] = {}
        self.out_of_time = False

    def improved(self, choice: _Choice) -> _Choice:
        choice = self._climb(
            self._climb(self._climb(choice, self._fillings), self._other_counts), self._swaps
        )
        if goals.order_is_free(self._problem):
            choice = self._climb(choice, _other_orders)
        for step in POWER_STEPS_DB if self._problem.power_control else ():
            choice = self._climb(choice, partial(_other_powers, step_db=step))
        return choice

    def point(self, choice: _Choice) -> Point:
        problem, rows = self._problem, max(*choice.streams, 1)
        widths = self._width * (np.arange(rows) < np.array(choice.streams)[:, None])
        plan = Plan(self._rows[:, :, :rows].copy(), np.tile(widths, (problem.subbands, 1, 1)))
        most = full_power(problem)
        power = None if most is None else most * 10 ** (-np.array(choice.backoffs_db) / 10)
        alpha0 = self._largest_alpha0(choice) if problem.alpha0 is None else problem.alpha0
        point = fit_plan(problem, Point(np.empty(0), plan), alpha0)
        return replace(point, power=power, priority=list(choice.priority))

    def _largest_alpha0(self, choice: _Choice) -> float:
        return largest_alpha0(self._problem, self._stream_bps * np.array(choice.streams))

    def _standing(self, choice: _Choice) -> tuple[float, float]:
        if choice not in self.standings:
            if self._largest_alpha0(choice) < (self._problem.alpha0 or 0.0):
                return -1.0, 0.0
            self.standings[choice] = goals.standing(
                self._problem, rates_bps(self._problem, self.point(choice))
            )
        return self.standings[choice]

    def _climb(self, choice: _Choice, neighbours: Callable[[_Choice], Iterable[_Choice]]) -> _Choice:
        while True:
            best = choice
            for other in neighbours(choice):
                # The first RU is found in any case, so that there is a rate to show.
                if self._control.expired() and any(best.streams):
                    self.out_of_time = True
                    return best
                if _beats(self._standing(other), self._standing(best)):
                    best = other
            if best == choice:
                return best
            choice = best

    def _fillings(self, choice: _Choice) -> Iterator[_Choice]:
        """Every RU fills its FSO link and an equal share of the RF time, at one α0 after another."""
        problem = self._problem
        for alpha0 in [problem.alpha0] if problem.alpha0 else np.linspace(1, 0, FILLINGS, endpoint=False):
            room = (problem.fso_bps + problem.rf_bps * (1 - alpha0) / problem.rus) / (
                alpha0 * self._stream_bps
            )
            fitting = (max(n for n in own if n <= most) for own, most in zip(self._counts, room, strict=True))
            yield choice._replace(streams=tuple(fitting))

    def _other_counts(self, choice: _Choice) -> Iterator[_Choice]:
        if all(len(own) == 2 for own in self._counts) and len(self._counts) <= MOST_RUS_ENUMERATED:
            return (choice._replace(streams=streams) for streams in product(*self._counts))
        return (self._moved(choice, {ru: step}) for ru in range(self._problem.rus) for step in (1, -1))

    def _swaps(self, choice: _Choice) -> Iterator[_Choice]:
        return (
            self._moved(choice, {old: -1, new: 1}) for old, new in permutations(range(self._problem.rus), 2)
        )

    def _moved(self, choice: _Choice, steps: dict[int, int]) -> _Choice:
        """These RUs take their next count, up or down. If one has none, nothing changes."""
        streams = list(choice.streams)
        for ru, step in steps.items():
            if not 0 <= (place := self._counts[ru].index(streams[ru]) + step) < len(self._counts[ru]):
                return choice
            streams[ru] = self._counts[ru][place]
        return choice._replace(streams=tuple(streams))


def _beats(standing: tuple[float, float], rival: tuple[float, float]) -> bool:
    if standing[0] == rival[0]:
        return standing[1] > rival[1] * (1 + LEAST_GAIN)
    return standing[0] > min(rival[0] * (1 + LEAST_GAIN), np.nextafter(1.0, 0.0))


def _other_orders(choice: _Choice) -> Iterator[_Choice]:
    users = len(choice.priority)
    for source, target in permutations(range(users), 2):
        if users > MOST_USERS_ENUMERATED and target not in (0, source + 1, users - 1):
            continue
        order = list(choice.priority)
        order.insert(target, order.pop(source))
        yield choice._replace(priority=tuple(order))


def _other_powers(choice: _Choice, step_db: float) -> Iterator[_Choice]:
    """One user goes up or down, or all the others go down."""
    for own in np.eye(len(choice.backoffs_db)):
        for change in (own, -own, 1 - own):
            yield choice._replace(backoffs_db=tuple(np.maximum(choice.backoffs_db + step_db * change, 0.0)))
