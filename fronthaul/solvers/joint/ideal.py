"""The landscape of ideal quantizers: `avq`, `rvq`, and `wz` in one order of decompression."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fronthaul.model.problem import Point
from fronthaul.model.types import Real
from fronthaul.solvers.joint.moves import MovingLandscape
from fronthaul.solvers.kernels import covariance, starts, streams, timing
from fronthaul.solvers.kernels.descent import BACKWARD, MEASURING
from fronthaul.solvers.kernels.structs import FREE, Candidate
from fronthaul.solvers.repair import LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE, fit_links
from fronthaul.solvers.search import Limits

#: The share that a start lends to streams and links that are off, so that they have a gradient.
LOAN = 0.02
#: The share of its log SNR that a stream asks for when all are filled.
FILLED_DEMAND = 0.45


class IdealLandscape(MovingLandscape):
    def starts(self) -> Iterator[Candidate]:
        yield self._filled()
        start, count = self.picked(1.0)
        self.put_together(start)
        yield start
        # Only with a fine stream for each user can MMSE separate them, or is a weak user heard. That may take
        # a small α0, where the goal has a narrow peak which a free descent would step over.
        if self.problem.alpha0 is None and count < self.problem.users:
            start, more = self.picked(1.0, self.problem.users)
            if more > count:
                self.put_together(start)
                self.retime(start, self.tape.alpha[0])
                yield start

    def _filled(self) -> Candidate:
        """Every RU's budget, poured over its directions."""
        data, tape, start = self.data, self.tape, self.blank.copy()
        starts.take_directions(data, start)
        starts.ask_by_snr(data, tape, self.scratch, start, FILLED_DEMAND)
        timing.encode_time(data, tape, start, LOAN)
        starts.waterfill(data, tape, start, FILLED_DEMAND)
        streams.compose(data, tape, self.scratch, start, 5 * LOAN, self._spare(2))
        return start

    def _spare(self, count: int) -> int:
        """An antenna that is off cannot stand in for another, as a stream can by turning."""
        return self.slots.shape[2] if self.problem.quantization == "avq" else count

    def locate(self, point: Point, revive: bool = True) -> Candidate:
        start, antennas = self.with_users(point), self.space.sizes.antennas
        D = point.D.diagonal(0, 2, 3) if self.problem.quantization == "avq" else point.D
        D = np.ascontiguousarray(D, np.complex128).reshape(-1, antennas, antennas)
        covariance.read_covariances(self.data, self.scratch, start, D)
        self.tape.alpha[:] = point.alpha
        timing.encode_time(self.data, self.tape, start, LOAN * revive)
        self._measure(start)
        if revive:
            start.cost, self.misfit = self.tape.cost, timing.misfit(self.data, self.tape, self.scratch)
        streams.compose(
            self.data, self.tape, self.scratch, start, LOAN if revive else LOAN / 10, self._spare(int(revive))
        )
        return start

    def _measure(self, candidate: Candidate) -> None:
        """From streams whose quantizers add noise of variance 1, to streams of length 1 and their nats."""
        self.refresh(candidate, MEASURING)
        candidate.nats[:] = self.tape.nats
        streams.redirect(self.data, candidate)

    def take_apart(self, candidate: Candidate) -> Candidate:
        parted = candidate.copy()
        self.refresh(parted)
        streams.untangle(self.data, self.tape, self.scratch, parted)
        self._measure(parted)
        return parted

    def put_together(self, start: Candidate, revive: bool = True) -> None:
        self._split_time(start)
        streams.compose(self.data, self.tape, self.scratch, start, LOAN * revive, self._spare(int(revive)))

    def _split_time(self, start: Candidate) -> None:
        """A kick leaves α0 alone where only cables would ask for a lower one."""
        cable_alpha0 = self._parted.alpha0 if self._parted else 0.0
        timing.time_for_nats(self.data, self.tape, self.scratch, start, cable_alpha0)
        timing.encode_time(self.data, self.tape, start, LOAN)

    def appraise(self, start: Candidate, typical: float) -> int:
        self._split_time(start)
        streams.compose(self.data, self.tape, self.scratch, start, 1e-6, self.slots.shape[2])
        self.data.trial_noises[0] = 1 / math.expm1(typical)
        self.tabulate(start)
        return 0

    def retime(self, start: Candidate, alpha0: float) -> None:
        start.alpha0 = self.tape.alpha[0] = alpha0
        timing.encode_time(self.data, self.tape, start, LOAN)

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """A candidate that is held at an α0 first descends roughly there, and is then set free."""
        if self.problem.alpha0 is None and candidate.alpha0 != FREE:
            super().descend(candidate, Limits(3e-3))
            self.refresh(candidate)
            candidate.become(self.restart(candidate))
            candidate.alpha0, self._descending = FREE, None
            timing.encode_time(self.data, self.tape, candidate, LOAN)
        super().descend(candidate, limits)

    def better_bundles(self, start: Candidate, gains: Real, nats: Real, elasticity: float) -> Any:
        """The price of an RU's nat is what it is worth in its streams, on average."""
        self.refresh(start, BACKWARD)
        own = self.tape.nats.take(self.slots)
        worth = -(self.tape.by_nats.take(self.slots) * own).sum(axis=(0, 2))
        return gains - nats @ (worth / (own.sum(axis=(0, 2)) + 1e-300)) > 1e-4 / len(gains)

    def allocation(self, candidate: Candidate) -> Point:
        problem, sizes = self.problem, self.space.sizes
        self.refresh(candidate)
        candidate = self.round_powers(self._drop_idle_links(candidate))
        D = np.empty(
            (problem.subbands * problem.rus * sizes.quantizers, sizes.antennas, sizes.antennas), complex
        )
        limits = LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE
        excess = covariance.write_covariances(self.data, self.tape, self.scratch, candidate, D, *limits)
        blocks = D.reshape(problem.subbands, problem.rus, -1, sizes.antennas)
        if problem.quantization == "avq":
            blocks = blocks * np.eye(sizes.quantizers)
        order = list(sizes.order) if sizes.chained else None
        point = Point(self.tape.alpha.copy(), blocks, order, *self.user_choices(candidate))
        is_bounded = not (sizes.chained or problem.power_control)
        return point if is_bounded and excess < covariance.MARGIN else fit_links(problem, point)

    def _drop_idle_links(self, candidate: Candidate) -> Candidate:
        """The tape must be at the candidate, and is left at the one returned."""
        at, shares = self.space.time_at + 1, self.tape.alpha.tolist()[1:]
        for threshold in (1e-2, 1e-4):
            time_has_a_use = self.problem.alpha0 is None or max(shares) >= threshold
            if time_has_a_use and any(0 < share < threshold for share in shares):
                other = candidate.copy()
                other.point[at : at + len(shares)] *= [share >= threshold for share in shares]
                if self.preferring(other, candidate) is other:
                    return other
        return candidate
