"""The landscape of ideal quantizers at each RU: `avq`, `rvq`, and `wz` in one order of decompression."""

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from fronthaul.model import goals
from fronthaul.model.factors import cholesky, diagonals, identity, powers, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Real
from fronthaul.solvers.joint import bases, moves, tuning
from fronthaul.solvers.joint.landscape import Landscape
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.kernels import gains, starts, streams
from fronthaul.solvers.kernels.covariance import MARGIN, write_covariances, write_transforms
from fronthaul.solvers.kernels.descent import begin, descend
from fronthaul.solvers.kernels.greedy import pick_streams
from fronthaul.solvers.kernels.ordering import swap_neighbours
from fronthaul.solvers.kernels.terms import FREE, Candidate
from fronthaul.solvers.repair import fit_links


class StreamLandscape(Landscape):
    loose = False

    def __init__(self, problem: Problem) -> None:
        order = tuple(range(problem.rus))
        if problem.quantization == "wz" and not self.loose:
            # The best links go first: what they carry cheaply is side information for the rest.
            order = tuple(np.argsort(-problem.fso_bps - problem.rf_bps / problem.rus, kind="stable").tolist())
        super().__init__(problem, order, self.loose)
        self.layout, self.free_order = self.space.layout, goals.order_is_free(problem)
        self.parted: tuple[Candidate, Candidate, float] | None = None
        """The candidate that was last kicked, the same taken apart, and its typical stream's nats."""
        bases.write_channels(self.space, problem)
        if self.free_order:  # The strongest users, for what they need, are decoded first.
            needs = goals.counted_weights(problem)
            if problem.floors_bps is not None:
                needs = needs + 0.1 * problem.floors_bps / problem.floors_bps.sum()
            strengths = np.log1p(powers(problem.channels).sum(axis=(0, 1, 2))) / (needs + 1e-30)
            self.blank.order[-problem.users :] = np.argsort(strengths, kind="stable")
        if problem.power_control:
            self.terms.audible[:] = ~goals.silenced(problem)
            self.backoffs(self.blank)[:] = math.sqrt(tuning.LEAST_BACKOFF)
            if problem.errors is not None:
                self.terms.errors[:] = problem.errors

    def rows(self, candidate: Candidate) -> Real:
        """A point's streams, as the kernels hold them."""
        rows: Real = candidate.point[: self.space.time_at].reshape(self.space.rows)
        return rows

    def backoffs(self, candidate: Candidate) -> Real:
        """Its v."""
        at = self.space.time_at + self.problem.rus + 1
        backoffs: Real = candidate.point[at : at + self.problem.users]
        return backoffs

    # Descending.

    def _descend(self, candidate: Candidate, evaluations: int) -> bool:
        return descend(self.terms, self.tape, self.descent, candidate, evaluations)

    def refresh(self, candidate: Candidate) -> float:
        """Bring the tape to a candidate, and give its cost."""
        descend(self.terms, self.tape, self.descent, candidate, 0)
        return self.tape.cost

    def differentiate(self, candidate: Candidate) -> None:
        """The same, with the derivatives."""
        begin(self.descent, candidate, True, 0.0, 0.0, 0.0)
        self._running = None
        self._descend(candidate, 1)

    def tabulate(self, candidate: Candidate) -> None:
        """The same, with `tape.gains`."""
        self.tape.every_stream = True
        self.refresh(candidate)
        self.tape.every_stream = False
        gains.tabulate(self.terms, self.tape, candidate)

    def run(
        self,
        runner: Runner,
        candidate: Candidate,
        tolerance: float,
        evaluations: int,
        rival: float = math.inf,
        exactness: float = math.inf,
    ) -> None:
        last = runner.evaluations + evaluations
        super().run(runner, candidate, tolerance, evaluations, rival, exactness)
        while self.free_order and runner.converged and candidate.cost < rival and self._reorder(candidate):
            self._running = None
            self._drop_hopeless_multipliers(candidate)
            super().run(runner, candidate, tolerance, last - runner.evaluations, rival, exactness)

    def _reorder(self, candidate: Candidate) -> bool:
        for rounds in range(self.problem.users):
            self.refresh(candidate)
            if not swap_neighbours(self.terms, self.tape, candidate):
                return rounds > 0
        return True

    def _drop_hopeless_multipliers(self, candidate: Candidate) -> None:
        """They rose while a floor was out of reach, which after a move it may no longer be."""
        of_floors = candidate.multipliers[: self.problem.users]
        of_floors[of_floors > tuning.HOPELESS_MULTIPLIER] = 0.0

    # Starting.

    def starts(self, runner: Runner, effort: tuning.Effort) -> list[Candidate]:
        is_plain = self.problem.subbands == 1 and self.problem.detection == "sic"
        if effort.trusts_smoothness and is_plain and moves.is_smooth(self):
            return [self.filled()]
        starts = [self.picked(), self.filled()]
        if alpha0 := _fine_alpha0(self.problem):
            starts.insert(0, self._held_at(alpha0, runner))
        # Where all will be followed, the order does not matter.
        return (
            starts
            if tuning.RACE_EVALUATIONS * self.evaluation_s < effort.work_s
            else sorted(starts, key=self.refresh)
        )

    def _held_at(self, alpha0: float, runner: Runner) -> Candidate:
        """The better of those starts after a rough descent at this α0, which is then set free again."""
        self.terms.alpha0 = alpha0
        found = [self.picked(), self.filled()]
        for start in found:
            self.run(runner, start, tuning.HELD_TOLERANCE, tuning.STAGE_EVALUATIONS)
        start = self.restart(min(found, key=lambda start: start.cost))
        self.refresh(start)
        self.terms.alpha0 = FREE
        starts.encode_time(self.terms, self.tape, start, tuning.LEAST_SPREAD)
        return start

    def picked(self) -> Candidate:
        """A few streams, picked greedily."""
        start = self.blank.copy()
        starts.take_directions(self.tape, start)
        pick_streams(self.terms, self.tape, start, tuning.PICKED_DEMAND)
        self.put_together(start, tuning.LEAST_SPREAD, self.spare())
        return start

    def filled(self) -> Candidate:
        """Every RU's budget, poured over its directions."""
        terms, tape, start = self.terms, self.tape, self.blank.copy()
        starts.take_directions(tape, start)
        starts.time_for_signal(terms, tape, start, tuning.FILLED_DEMAND)
        starts.encode_time(terms, tape, start, tuning.LEAST_SPREAD)
        starts.waterfill(terms, tape, start, tuning.FILLED_DEMAND)
        streams.compose(terms, tape, start, tuning.FILLED_SPREAD, self.spare(tuning.FILLED_SPARE_STREAMS))
        return start

    def spare(self, count: int = tuning.SPARE_STREAMS) -> int:
        """An antenna that is off cannot stand in for another, as a stream can by turning."""
        return self.space.streams if self.problem.quantization == "avq" else count

    def locate(self, allocation: Point, spread: float = tuning.LEAST_SPREAD) -> Candidate:
        start, D = self.with_users(allocation), allocation.D
        if self.problem.quantization == "avq":
            D = diagonals(D)[..., None, None].astype(np.complex128)
        transforms = solve_lower(cholesky(D.reshape(-1, *D.shape[-2:])), bases.inverse(self.space))
        if transforms.shape[1] > transforms.shape[2]:
            transforms = np.asarray(np.linalg.qr(transforms, mode="r"))
        self.layout.by_bundle.write(self.rows(start), transforms)
        self.tape.alpha[:] = allocation.alpha
        starts.encode_time(self.terms, self.tape, start, spread)
        self._measure(start)
        streams.compose(self.terms, self.tape, start, spread, self.spare())
        return start

    def with_users(self, allocation: Point) -> Candidate:
        """A blank with an allocation's order and powers."""
        start = self.blank.copy()
        if self.free_order and allocation.priority is not None:
            start.order[-self.problem.users :] = allocation.priority
        if self.problem.power_control and allocation.power is not None:
            backoffs = -np.log(np.maximum(allocation.power, math.exp(-tuning.MOST_BACKOFF)))
            self.backoffs(start)[:] = np.sqrt(np.maximum(backoffs, tuning.LEAST_BACKOFF / 10))
        return start

    def follow(self, earlier: Self, candidate: Candidate) -> Candidate:
        """A start like the answer to an earlier problem of the same sizes, whose tape is still at it."""
        start = self.restart(candidate)
        if not self.free_order:
            start.order[:] = self.blank.order
        if self.problem.power_control:
            backoffs = self.backoffs(start)
            np.clip(
                np.abs(backoffs),
                math.sqrt(tuning.LEAST_BACKOFF / 10),
                math.sqrt(tuning.MOST_BACKOFF),
                backoffs,
            )
        streams.carry_over(self.terms, self.tape, start, earlier.terms, earlier.tape)
        self.settle(start)
        return start

    def settle(self, start: Candidate) -> None:
        """Make a point of streams that were carried over, at `tape.alpha`."""
        streams.redirect(self.terms, self.tape, start)
        starts.encode_time(self.terms, self.tape, start, tuning.FOLLOWING_SPREAD)
        streams.compose(self.terms, self.tape, start, tuning.FOLLOWING_SPREAD, self.spare(0))

    def restart(self, candidate: Candidate) -> Candidate:
        """A copy to descend from, under this goal. It keeps its multipliers, but with soft terms."""
        start, blank = candidate.copy(), self.blank
        start.cost, start.weights[:] = math.inf, blank.weights
        if start.constrained:
            start.stiffness[:], start.exponent, start.margin = blank.stiffness, blank.exponent, 0.0
            self._drop_hopeless_multipliers(start)
        if start.minimum:
            start.weights[:] = (0.8 * candidate.weights + 0.2 * blank.weights) * (blank.weights > 0)
        return start

    # Taking points apart, and putting them together.

    def _measure(self, candidate: Candidate) -> None:
        """From streams whose quantizers have unit noise, to orthogonal unit streams and their nats."""
        terms, tape, slots = self.terms, self.tape, self.layout.slots
        streams.untangle(terms, tape, candidate)
        tape.measuring = True
        self.refresh(candidate)
        tape.measuring = False
        candidate.nats.put(slots, tape.nats.take(slots))
        streams.redirect(terms, tape, candidate)

    def take_apart(self, candidate: Candidate) -> Candidate:
        """A copy with unit streams, and their nats."""
        parted = candidate.copy()
        self.refresh(parted)
        streams.to_unit_noise(self.terms, self.tape, parted)
        self._measure(parted)
        return parted

    def put_together(self, candidate: Candidate, spread: float, spare: int) -> None:
        """The point, with the time split, that gives the streams their nats."""
        self._split_time(candidate)
        starts.encode_time(self.terms, self.tape, candidate, tuning.LEAST_SPREAD)
        streams.compose(self.terms, self.tape, candidate, spread, spare)

    def _split_time(self, candidate: Candidate) -> None:
        starts.time_for_nats(self.terms, self.tape, candidate)

    # Moving.

    @cached_property
    def ruggedness(self) -> float:
        return moves.ruggedness(self)

    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        return moves.kick(self, candidate, turn, seed)

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        return moves.cross(self, current, other)

    def tidy(self, candidate: Candidate) -> Candidate:
        return moves.round_powers(self, moves.drop_idle_links(self, candidate))

    def appraise(self, start: Candidate, typical: float) -> None:
        """Write what each stream would add with so many nats, as the first choice in `tape.gains`."""
        self.put_together(start, 1e-6, self.space.streams)
        self.tape.choices[0] = 1 / math.expm1(typical)
        self.tabulate(start)

    def better_bundles(self, start: Candidate, gains: Real, nats: Real, prices: Real) -> Any:
        """Those whose gain is worth their change in each RU's nats."""
        return gains - nats @ prices > 1e-4 / len(gains)

    # Ending.

    def user_choices(self, candidate: Candidate) -> tuple[Real | None, list[int] | None]:
        """The power and the priority of a `Point`, with the tape at the candidate."""
        users = self.problem.users
        power = self.tape.amplitudes[:users, 0] ** 2 if self.problem.power_control else None
        return power, candidate.order[-users:].tolist() if self.free_order else None

    def allocation(self, candidate: Candidate) -> Point:
        problem, space = self.problem, self.space
        self.refresh(candidate)
        write_transforms(self.terms, self.tape, candidate, space.export)
        excess_nats = write_covariances(space.export)
        D = self.layout.by_subband.read(space.export.D).reshape(
            problem.subbands, problem.rus, -1, space.antennas
        )
        if problem.quantization == "avq":
            D = D * identity(D.shape[2])
        order = list(space.sizes.order) if space.chained else None
        point = Point(self.tape.alpha.copy(), D, order, *self.user_choices(candidate))
        is_bounded = problem.quantization != "wz" and not problem.power_control
        return point if is_bounded and excess_nats < MARGIN else fit_links(problem, point)


def _fine_alpha0(problem: Problem) -> float | None:
    """The α0 at which the links carry a stream for each user down to its noise, if that is easily missed.

    Only so fine a set of streams lets MMSE separate the users. If the RF links are feeble, the rate has a
    narrow peak there, and a descent steps over it to the broad one near α0 = 1.
    """
    if problem.detection != "mmse" or problem.alpha0 is not None:
        return None
    fso, rf = sum(problem.fso_bps.tolist()), max(problem.rf_bps.tolist())
    if fso < tuning.FEEBLE_RF * rf:
        return None
    antennas, channels = sum(problem.antennas), problem.channels
    snr = float(np.vdot(channels, channels).real) / (problem.subbands * antennas * problem.users)
    needed = min(antennas, problem.users) * math.log2(1 + snr) * problem.sampling_hz
    return (fso + rf) / needed if fso + rf < tuning.NARROW_ALPHA0 * needed else None
