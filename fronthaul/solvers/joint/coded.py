"""The landscape of a codec: the streams are found by descent, and their whole widths by moves in between."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fronthaul.model.codec import sample_bits
from fronthaul.model.factors import identity
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.joint import bases, moves, tuning
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.joint.streams import StreamLandscape
from fronthaul.solvers.kernels import loads, streams, widths
from fronthaul.solvers.kernels.gains import FELT_BIAS
from fronthaul.solvers.kernels.terms import OFF, Candidate
from fronthaul.solvers.repair import fit_plan

#: Its multiples keep far from each other, and from right angles.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class CodedLandscape(StreamLandscape):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem.codec
        self.codec, table = problem.codec, self.terms.widths
        self.terms.most_streams[:] = np.minimum(problem.antennas, problem.codec.most_streams)
        self.widths = np.array([0, *problem.codec.widths])
        table[:, 0] = sample_bits(self.widths) * math.log(2)
        table[:, 1], table[:, 2] = problem.codec.noise(self.widths)
        table[0, 1:] = OFF, 0.0
        self.tape.choices[:] = table[:, 1] + FELT_BIAS * table[:, 2]
        #: What a stream costs beyond an ideal one with the same noise.
        self.overhead = float(table[1, 0] + math.log(self.tape.choices[1]))
        self._settled: Candidate | None = None

    def starts(self, runner: Runner, effort: tuning.Effort, near: Point | None = None) -> list[Candidate]:
        """The streams of ideal quantizers, rounded. Those are found from `near`, if it is given."""
        problem, bundle = self.problem, self.codec.bundle
        middles = np.minimum(np.arange(0, problem.subbands, bundle) + bundle // 2, problem.subbands - 1)
        channels = problem.channels[middles] if bundle > 1 else problem.channels
        ideal = StreamLandscape(replace(problem, channels=channels, codec=None))
        if near:
            found = ideal.locate(replace(near, quantizers=near.D[middles]))
        else:
            found = min(ideal.picked(), ideal.filled(), key=ideal.refresh)
        ideal.run(runner, found, tuning.IDEAL_TOLERANCE, tuning.STAGE_EVALUATIONS)
        parted = ideal.take_apart(found)
        start = self.blank.copy()
        start.order[-problem.users :], self.backoffs(start)[:] = parted.order, ideal.backoffs(parted)
        if bundle == 1:
            self.rows(start)[:] = ideal.rows(parted)
        else:
            self._write_transforms(start, transforms_of(ideal, parted))
        nats = np.zeros(self.layout.slots.shape)
        nats[..., : ideal.layout.slots.shape[2]] = parted.nats.take(ideal.layout.slots)
        factors = effort.loads[:1] if effort.trusts_smoothness and moves.is_smooth(ideal) else effort.loads
        return [self._rounded(start.copy(), nats, ideal.tape.budgets * factor) for factor in factors]

    def _rounded(self, start: Candidate, nats: Real, budgets: Real) -> Candidate:
        """Each RU keeps its strongest streams, as far as its budget goes."""
        by_ru = nats.swapaxes(0, 1).reshape(len(budgets), -1)
        table = self.terms.widths
        needs = np.clip(by_ru + self.overhead, table[1, 0], table[-1, 0])
        order, rus = np.argsort(-by_ru, axis=1, kind="stable"), np.arange(len(budgets))[:, None]
        spent = np.empty_like(needs)
        spent[rus, order] = needs[rus, order].cumsum(axis=1)
        kept = (spent - needs / 2 < budgets[:, None] * len(nats)) & (by_ru > 0.05)
        start.nats.reshape(-1)[self.layout.slots] = (
            (needs * kept).reshape(len(budgets), len(nats), -1).swapaxes(0, 1)
        )
        # Streams that are nearly alike would be rounded alike, and their noises would not average out.
        self._turn(start, GOLDEN_ANGLE * np.arange(nats[0].size).reshape(nats[0].shape))
        self.put_together(start, 0.0, 0)
        return start

    def _turn(self, start: Candidate, angles: Real) -> None:
        """Turn the phase of each stream. The angles are (bundle, RU, stream), or those of one bundle."""
        by_site, rows = np.zeros(start.nats.shape), self.rows(start)
        by_site.reshape(-1)[self.layout.slots] = angles
        cosine, sine = np.cos(by_site)[:, :, None], np.sin(by_site)[:, :, None]
        re, im = rows[:, :, :, 0], rows[:, :, :, 1]
        re[:], im[:] = cosine * re - sine * im, sine * re + cosine * im

    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        """Every third one steps a few widths. Under a bias, the phases have local optima of their own."""
        slots, random = self.layout.slots, np.random.default_rng(seed)
        before = candidate.widths.take(slots)
        few = random.random(slots.shape) * np.count_nonzero(before) < 2 * len(slots)
        if turn < 0 or turn % 3 < 2:
            start = super().kick(candidate, turn if turn < 0 else turn - turn // 3, seed)
            turned = (before == 0) | (turn < 0)
        else:
            start, turned = self.restart(candidate), (few | (seed % 3 == 0)) & (turn // 3 % 2 == 1)
            stepped = np.clip(before + random.choice([-1, 1], slots.shape), 1, len(self.codec.widths))
            start.widths.put(slots, np.where(few & (before > 0) & ~turned, stepped, before))
        if self.codec.restore == "floor":
            self._turn(start, turned * random.uniform(0, 2 * np.pi, slots.shape))
        return start

    def _write_transforms(self, start: Candidate, transforms: Complex) -> None:
        """From (cell, stream, antenna)."""
        rows = np.zeros((len(transforms), *self.space.rows[1:3]), np.complex128)
        rows[:, : transforms.shape[1]] = transforms[:, : rows.shape[1]] @ bases.inverse(self.space)
        self.layout.by_bundle.write(self.rows(start), rows)

    def locate(self, allocation: Point, spread: float = tuning.LEAST_SPREAD) -> Candidate:
        start, (transforms, given) = self.with_users(allocation), allocation.quantizers
        transforms, given = transforms[:: self.codec.bundle], given[:: self.codec.bundle]
        if self.problem.quantization == "avq":  # each stream goes to the antenna that it mostly takes
            picks = (np.abs(transforms).argmax(axis=3)[..., None] == np.arange(transforms.shape[3])) & (
                given > 0
            )[..., None]
            transforms, given = (
                (transforms * picks).sum(axis=2)[..., None, None],
                (given[..., None] * picks).max(axis=2),
            )
        else:
            order = np.argsort(-given, axis=2, kind="stable")
            transforms, given = (
                np.take_along_axis(transforms, order[..., None], 2),
                np.take_along_axis(given, order, 2),
            )
        self._write_transforms(start, transforms.reshape(-1, *transforms.shape[-2:]))
        slots = self.layout.slots
        start.nats.reshape(-1)[slots] = sample_bits(given[..., : slots.shape[2]]) * math.log(2)
        self.put_together(start, 0.0, 0)
        return start

    def take_apart(self, candidate: Candidate) -> Candidate:
        parted = candidate.copy()
        loads.settle_time(self.terms, self.tape, parted)
        return parted

    def put_together(self, candidate: Candidate, spread: float, spare: int) -> None:
        loads.round_nats(self.terms, candidate)
        loads.settle_time(self.terms, self.tape, candidate)
        streams.redirect(self.terms, self.tape, candidate)

    def settle(self, start: Candidate) -> None:
        self.put_together(start, 0.0, 0)

    def appraise(self, start: Candidate, typical: float) -> None:
        nats = start.nats.copy()
        self.put_together(start, 0.0, 0)
        self.tabulate(start)
        start.nats[:] = nats
        gains = self.tape.gains
        gains[:, :, 0] = gains[:, :, 1 + np.abs(self.terms.widths[1:, 0] - typical).argmin()]

    def fit(self, candidate: Candidate) -> None:
        """Give up what is worth least, until the loads fit a fixed α0."""
        while not loads.settle_time(self.terms, self.tape, candidate):
            self.tabulate(candidate)
            if not widths.reselect(self.terms, self.tape, candidate, candidate.nats.size):
                candidate.widths[:] = 0.0

    def run(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float = math.inf,
        exactness: float = math.inf,
    ) -> None:
        self.fit(candidate)
        super().run(runner, candidate, tolerance, evaluations, math.inf, exactness)
        is_settled = self._settled is candidate and tolerance > tuning.FINEST_MOVE_TOLERANCE
        if is_settled or candidate.cost > rival + tuning.HOPELESS_LAG:
            return
        rough, improved = min(max(tolerance, tuning.FINEST_MOVE_TOLERANCE), tuning.MOVE_TOLERANCE), False
        while not runner.expired() and (moved := self._move(runner, candidate, rough)):
            gain, improved = candidate.cost - moved.cost, True
            candidate.become(moved)
            if gain < tolerance * (tuning.BAND_GAIN if len(self.layout.slots) > 1 else 1):
                break
        self._settled, self._running = candidate, None
        if improved and (rough > tolerance or exactness < math.inf):
            super().run(runner, candidate, tolerance, evaluations, math.inf, exactness)

    def _move(self, runner: Runner, candidate: Candidate, tolerance: float) -> Candidate | None:
        """A better candidate with other widths, if the table of gains leads to one."""
        terms, tape, most = self.terms, self.tape, candidate.nats.size
        streams.redirect(terms, tape, candidate)
        self.tabulate(candidate)
        runner.work_s += 2 * self.evaluation_s + tuning.MOVE_S
        pull, is_band = tape.by_log_alpha0, len(self.layout.slots) > 1
        evaluations = (tuning.BAND_MOVE_EVALUATIONS if is_band else tuning.MOVE_EVALUATIONS) * (
            1 + 4 * candidate.constrained
        )
        for _ in range(tuning.ROUGH_TRIES if is_band or tolerance >= tuning.MOVE_TOLERANCE else tuning.TRIES):
            trial, tape.by_log_alpha0 = self.restart(candidate), pull
            if not (made := widths.reselect(terms, tape, trial, most)):
                break
            super().run(runner, trial, tolerance, evaluations, candidate.cost)
            if made > 2 and (crossed := self.cross(candidate, trial)):  # keep the bundles where it paid
                super().run(
                    runner, crossed, tolerance, evaluations if crossed.constrained else 1, candidate.cost
                )
                trial = crossed if crossed.cost < trial.cost else trial
            if trial.cost < candidate.cost - 1e-7:
                return trial
            most = max(made // 3, 1)
        return None

    def better_bundles(self, start: Candidate, gains: Real, nats: Real, prices: Real) -> Any:
        taken = np.zeros(len(gains), np.bool_)
        loads.settle_time(self.terms, self.tape, start)
        widths.choose_bundles(self.terms, self.tape, gains, nats, taken)
        return taken

    def tidy(self, candidate: Candidate) -> Candidate:
        return moves.round_powers(self, candidate)

    def allocation(self, candidate: Candidate) -> Point:
        problem, slots = self.problem, self.layout.slots
        self.refresh(candidate)
        antennas = max(problem.antennas)
        found = transforms_of(self, candidate).reshape(len(slots), problem.rus, slots.shape[2], -1)
        transforms = np.zeros((*slots.shape[:2], antennas, antennas), np.complex128)
        chosen = np.zeros(transforms.shape[:3], np.int64)
        transforms[:, :, : slots.shape[2]] = (
            found * identity(antennas) if problem.quantization == "avq" else found
        )
        chosen[..., : slots.shape[2]] = self.widths[candidate.widths.take(slots).astype(np.int64)]
        if problem.quantization != "avq":  # the widest first, so that what is sent precedes any padding
            order = np.argsort(-chosen, axis=2, kind="stable")
            transforms, chosen = (
                np.take_along_axis(transforms, order[..., None], 2),
                np.take_along_axis(chosen, order, 2),
            )
        bundles = np.arange(problem.subbands) // self.codec.bundle
        plan = Plan((transforms * problem.receivers[1].diagonal(0, 1, 2)[:, None])[bundles], chosen[bundles])
        return fit_plan(
            problem, Point(np.empty(0), plan, None, *self.user_choices(candidate)), candidate.alpha0
        )


def transforms_of(landscape: StreamLandscape, candidate: Candidate) -> Complex:
    """(cell, stream, antenna)."""
    lanes = landscape.layout.by_bundle
    return lanes.read(landscape.rows(candidate)) @ lanes.read(landscape.terms.basis)
