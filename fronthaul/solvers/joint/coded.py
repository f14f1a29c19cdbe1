"""The landscape of a codec: the streams are found by descent, and their whole widths by moves in between."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.types import Real
from fronthaul.solvers.joint.moves import MovingLandscape
from fronthaul.solvers.joint.workspace import Workspace
from fronthaul.solvers.kernels import plans, streams, widths
from fronthaul.solvers.kernels.structs import Candidate
from fronthaul.solvers.repair import fit_plan
from fronthaul.solvers.search import Limits, Runner

#: The chance that a stream may change its width, in each try of a move. A move that fails was too bold.
MOBILITIES = (1.0, 0.4, 0.2)
#: In the table of gains, this share of a stream's bias counts as its own noise. The CU cancels the rest.
FELT_BIAS = 0.5
#: A descent this far behind its rival is not worth a move.
HOPELESS_LAG = 0.15


class CodedLandscape(MovingLandscape):
    def __init__(self, problem: Problem, space: Workspace, runner: Runner) -> None:
        super().__init__(problem, space, runner)
        assert problem.codec
        data, self.widths = self.data, np.array([0, *problem.codec.widths])
        data.loads[:] = problem.codec.load_bits(self.widths) * math.log(2)
        data.own_noises[:], data.biases[:] = problem.codec.noise(self.widths)
        data.own_noises[0], data.biases[0] = 1e30, 0.0  # a stream that is off is lost in noise
        data.trial_noises[:] = data.own_noises + FELT_BIAS * data.biases
        self.slowness *= 2
        self._settled: Candidate | None = None
        """The candidate for which no move was found."""

    def starts(self) -> Iterator[Candidate]:
        """From few streams to many, and so from a high α0 to a low one. One fills the links at α0 = 1."""
        seen, users = set(), self.problem.users
        for demand, least, alpha0 in (
            (1.0, users, None),
            (0.7, 0, None),
            (0.5, 2 * users, 1.0),
            (1.0, 3 * users // 2, None),
            (0.5, users, None),
        ):
            start, _ = self.picked(demand, least, self.problem.alpha0 or alpha0)
            if (key := start.nats.tobytes()) not in seen:
                seen.add(key)
                self.put_together(start)
                if alpha0:
                    self.retime(start, self.problem.alpha0 or alpha0)
                yield start

    def locate(self, point: Point, revive: bool = True) -> Candidate:
        start, (transforms, given), sizes = self.with_users(point), point.quantizers, self.space.sizes
        if self.problem.quantization == "avq":  # each stream goes to the antenna that it mostly takes
            picks = np.abs(transforms).argmax(axis=3)[..., None] == np.arange(sizes.quantizers)
            picks &= (given > 0)[..., None]
            transforms, given = (transforms * picks).sum(axis=2), (given[..., None] * picks).max(axis=2)
        else:
            transforms, given = _widest_first(Plan(transforms, given).with_rows(sizes.streams), sizes.streams)
        transforms = np.ascontiguousarray(transforms, np.complex128).reshape(
            -1, sizes.streams, sizes.antennas
        )
        plans.read_transforms(self.data, self.scratch, start, transforms)
        assert self.problem.codec
        start.nats.put(self.slots, self.problem.codec.load_bits(given[:: sizes.bundle]) * math.log(2))
        self.put_together(start)
        self._fit(start)
        return start

    def take_apart(self, candidate: Candidate) -> Candidate:
        parted = candidate.copy()
        parted.nats[:] = 0.0
        plans.settle(self.data, self.tape, parted)
        self.tape.alpha[0] = parted.alpha0
        return parted

    def put_together(self, start: Candidate, revive: bool = True) -> None:
        plans.round_nats(self.data, start)
        plans.settle(self.data, self.tape, start)
        streams.redirect(self.data, start)

    def appraise(self, start: Candidate, typical: float) -> int:
        self.put_together(start)
        self.tabulate(start)
        return 1 + int(np.abs(self.data.loads[1:] - typical).argmin())

    def retime(self, start: Candidate, alpha0: float) -> None:
        """Drop what is worth least and add what is worth most, until the loads fill the links at this α0."""
        for _ in range(self.slots.shape[2]):
            before = np.count_nonzero(start.choices)
            if self.runner.expired():
                break
            self._tabulate(start)
            widths.reselect(self.data, self.tape, self.scratch, start, alpha0, 1.0, 1.0)
            if (
                plans.settle(self.data, self.tape, start) >= alpha0
                and np.count_nonzero(start.choices) <= before
            ):
                break

    def _fit(self, candidate: Candidate) -> None:
        """To a fixed α0. With no time left to choose, the last streams of every RU go."""
        if plans.settle(self.data, self.tape, candidate) < candidate.alpha0:
            self.retime(candidate, candidate.alpha0)
            for stream in reversed(range(self.slots.shape[2])):
                if plans.settle(self.data, self.tape, candidate) >= candidate.alpha0:
                    return
                candidate.choices.put(self.slots[..., stream], 0.0)
            plans.settle(self.data, self.tape, candidate)

    def _tabulate(self, candidate: Candidate) -> None:
        streams.redirect(self.data, candidate)
        self.tabulate(candidate)
        self.runner.work_s += 3e-5 + 3 * self.evaluation_s

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """Takes turns with moves of the widths."""
        self._fit(candidate)
        (tolerance, _, rival, exactness), limits = limits, limits._replace(rival=math.inf)
        super().descend(candidate, limits)
        if (self._settled is candidate and tolerance > 1e-5) or candidate.cost > rival + HOPELESS_LAG:
            return
        rough, improved = min(max(tolerance, 1e-5), 1e-3), False
        while not self.runner.expired() and (moved := self._move(candidate, rough)):
            gain, improved = candidate.cost - moved.cost, True
            candidate.become(moved)
            if gain < tolerance * min(len(self.slots), 5):  # a band always has some bundle left to gain in
                break
        self._settled, self._descending = candidate, None
        if improved and (rough > tolerance or exactness < math.inf):
            super().descend(candidate, limits)

    def _move(self, candidate: Candidate, tolerance: float) -> Candidate | None:
        """A better candidate with other widths, if the table of gains leads to one."""
        candidate.nats[:] = np.maximum(candidate.nats, 0.0)
        self._tabulate(candidate)
        elasticity, limits = (
            -self.tape.by_log_alpha0,
            Limits(tolerance, 30 if candidate.constrained else 6, candidate.cost),
        )
        tried = {candidate.choices.tobytes()}
        for mobility in MOBILITIES:
            trial = self.restart(candidate)
            changed = widths.reselect(
                self.data, self.tape, self.scratch, trial, self.data.alpha0, mobility, elasticity
            )
            candidate.seed = trial.seed
            if trial.choices.tobytes() in tried or self.runner.expired():
                continue
            tried.add(trial.choices.tobytes())
            plans.settle(self.data, self.tape, trial)
            super().descend(trial, limits)
            if changed > 2 and (crossed := self.cross(candidate, trial)):  # keep the bundles where it paid
                super().descend(crossed, limits if crossed.constrained else limits._replace(evaluations=1))
                trial = crossed if crossed.cost < trial.cost else trial
            if trial.cost < candidate.cost - 1e-7:
                return trial
        return None

    def better_bundles(self, start: Candidate, gains: Real, nats: Real, elasticity: float) -> Any:
        taken = np.zeros(len(gains))
        plans.settle(self.data, self.tape, start)
        widths.choose_bundles(self.data, self.tape, gains, nats, taken, elasticity)
        return taken > 0

    def allocation(self, candidate: Candidate) -> Point:
        problem, sizes = self.problem, self.space.sizes
        self._fit(candidate)
        self.refresh(candidate)
        candidate = self.round_powers(self._widen(candidate))
        rows = np.empty(
            (problem.subbands * problem.rus * sizes.quantizers, sizes.streams, sizes.antennas), complex
        )
        plans.write_transforms(self.data, self.scratch, candidate, rows)
        chosen = self.widths[candidate.choices.take(self.slots).astype(np.int64)]
        plan = Plan(
            rows.reshape(problem.subbands, problem.rus, -1, sizes.antennas),
            chosen[np.arange(problem.subbands) // sizes.bundle],
        )
        point = Point(np.empty(0), self.arranged(plan), None, *self.user_choices(candidate))
        return fit_plan(problem, point, candidate.alpha0)

    def arranged(self, plan: Plan) -> Plan:
        """From a row for each slot, which under `avq` holds the one weight of its antenna."""
        problem, sizes = self.problem, self.space.sizes
        if problem.quantization != "avq":
            return _widest_first(plan, min(sizes.streams, max(problem.antennas)))
        real = np.arange(sizes.quantizers) < np.array(problem.antennas)[:, None]
        return Plan(plan.transforms * (np.eye(sizes.quantizers) * real[:, None]), plan.widths)

    def _widen(self, candidate: Candidate) -> Candidate:
        """The plainest plan: an RU whose cable has the room sends every stream at the top width."""
        most = np.minimum(self.problem.antennas, min(self.slots.shape[2], self.data.most_streams))
        ample = most * self.data.loads[-1] * candidate.alpha0 <= self.data.fso
        if not ample.any():
            return candidate
        other = candidate.copy()
        other.nats.put(self.slots[:, ample], other.nats.take(self.slots[:, ample]) + 1e3)
        self.put_together(other)
        return self.preferring(other, candidate, 1e-4)


def _widest_first(plan: Plan, rows: int) -> Plan:
    """Only so many rows are kept."""
    order = np.argsort(-plan.widths, axis=2, kind="stable")[..., :rows]
    if (order == np.arange(plan.widths.shape[2])[:rows]).all():
        return Plan(plan.transforms[:, :, :rows], plan.widths[..., :rows])
    return Plan(
        np.take_along_axis(plan.transforms, order[..., None], 2), np.take_along_axis(plan.widths, order, 2)
    )
