"""What the landscapes of ideal quantizers and of a codec share: the problem as the kernels hold it, the
descent, and the users' powers and order."""

import math

import numpy as np

from fronthaul.model import goals
from fronthaul.model.factors import powers
from fronthaul.model.problem import Point, Problem
from fronthaul.model.rates import nat_bps
from fronthaul.model.types import Real
from fronthaul.solvers.joint.workspace import ITERATION, Workspace
from fronthaul.solvers.kernels import gains, ordering, setting, starts, whitening
from fronthaul.solvers.kernels.descent import EVERY_STREAM, FORWARD, GOAL, SPEND, aim
from fronthaul.solvers.kernels.structs import FREE, Candidate
from fronthaul.solvers.search import Landscape, Limits, Runner

#: The modelled work between two looks at the clock, unless one evaluation takes longer.
LOOK_S = 2.5e-4
#: A start's powers lie between these, in nats below the full power. At either end they have no gradient.
LEAST_BACKOFF, MOST_BACKOFF = 0.1, 6.0
#: A modulation's cap is rounded over so many nats on either side.
SOFTNESS = 0.15
#: A nat above the cap counts for this share of one just under it, as a reserve for when the channel moves.
RESERVE = 0.02


class StreamLandscape(Landscape[Candidate]):
    """It writes its problem to the workspace, so only the newest landscape on a workspace can be used."""

    def __init__(self, problem: Problem, space: Workspace, runner: Runner) -> None:
        self.problem, self.space, self.evaluation_s = problem, space, space.evaluation_s
        self.data, self.tape, self.scratch = space.data, space.tape, space.scratch
        self.slots, self.runner = space.layout.slots, runner
        self.free_order = goals.order_is_free(problem)
        self._descending: Candidate | None = None
        """The candidate whose history L-BFGS holds."""
        space.threads = runner.control.threads
        self._write_channels()
        self._write_links_and_law()
        self.blank = self._blank()
        """Holds the goal. Every start is made from a copy."""
        self.slowness = 3.0 if self.blank.constrained else 1.0

    # The problem.

    def _write_channels(self) -> None:
        space, (*_, users) = self.space, self.problem.channels.shape
        if space.whitened is self.problem.channels:  # an earlier search of this solve had the same
            return
        space.whitened = None
        channels = np.ascontiguousarray(self.problem.channels).reshape(-1, space.sizes.antennas, users)
        self.data.antennas[:] = self.problem.antennas
        antennas, columns, banks = space.sizes.antennas, users * space.sizes.bundle, space.layout.rows[0]
        # Under a very long bundle, eigenvectors come cheaper than anything that works on all its columns.
        self.data.roughly = bool(self.problem.codec and self.problem.codec.whole) and columns < 16 * antennas
        at_once = (1 + 2**25 // (antennas**2 * (4 * antennas + columns))) * space.threads
        for first in range(0, banks, at_once):
            if first:
                self.runner.expired()  # There is no answer yet, but the caller can cancel.
            space.share(
                lambda scratch, *part: whitening.whiten(self.data, scratch, channels, *part),
                first,
                min(first + at_once, banks),
            )
        space.whitened = self.problem.channels

    def _write_links_and_law(self) -> None:
        problem, data, law = self.problem, self.data, self.problem.law
        links = np.ascontiguousarray(problem.fso_bps, float), np.ascontiguousarray(problem.rf_bps, float)
        setting.write_links(
            data, *links, problem.sampling_hz, FREE if problem.alpha0 is None else problem.alpha0
        )
        data.sic, data.softness = problem.detection == "sic", SOFTNESS
        data.slope, data.gap, data.cap = law.slope, law.gap, law.most_bits * math.log(2)
        data.reserves[: problem.users] = problem.weights * (RESERVE / data.cap) if law.is_capped else 0.0
        data.has_weights = not problem.codec or problem.codec.weights
        data.most_streams = problem.codec.most_streams if problem.codec else self.slots.shape[2]
        data.power_control = problem.power_control
        if problem.power_control:
            data.audible[:] = ~goals.silenced(problem)
        if self.space.sizes.has_errors:
            data.errors[:] = problem.errors

    def _blank(self) -> Candidate:
        problem, blank, order = self.problem, self.space.new_candidate(), self.problem.priority
        weights = needs = np.ascontiguousarray(goals.counted_weights(problem), float)
        floors = np.empty(0)
        if problem.floors_bps is not None:
            floors = goals.counted_floors_bps(problem) / nat_bps(problem, 1.0)
            needs = weights + 0.1 * problem.floors_bps / problem.floors_bps.sum()
        setting.write_goal(self.data, blank, goals.OBJECTIVES[problem.objective], weights, floors)
        if self.free_order:  # The strongest users, for what they need, are decoded first.
            strengths = np.log1p(powers(problem.channels).sum(axis=(0, 1, 2))) / (needs + 1e-30)
            order = np.argsort(strengths, kind="stable").tolist()
        blank.order[:] = [problem.users, *order] if problem.codec else order  # the bias disturbs every user
        if problem.power_control:
            self.backoff_roots(blank)[:] = math.sqrt(LEAST_BACKOFF)
        return blank

    def rows(self, candidate: Candidate) -> Real:
        """A point's streams, as (bank, stream, direction, part, lane)."""
        rows: Real = candidate.point[: self.space.time_at].reshape(self.space.layout.rows)
        return rows

    def backoff_roots(self, candidate: Candidate) -> Real:
        """A point's v."""
        at = self.space.time_at + self.problem.rus + 1
        roots: Real = candidate.point[at : at + self.problem.users]
        return roots

    # Evaluating and descending.

    def refresh(self, candidate: Candidate, more: int = 0) -> float:
        """Bring the tape to a candidate, and give its cost."""
        self.space.run(candidate, SPEND | FORWARD | GOAL | more)
        return self.tape.cost

    def tabulate(self, candidate: Candidate) -> None:
        """Write `tape.gains`. Under constraints, a nat's worth must come from the exact rates."""
        if candidate.constrained:
            self.refresh(candidate)
        self.space.run(candidate, SPEND | FORWARD | EVERY_STREAM | GOAL * (not candidate.constrained))
        self.space.share(
            lambda scratch, *strips: gains.tabulate(self.data, self.tape, scratch, candidate, *strips),
            0,
            self.space.strips,
        )

    def descend(self, candidate: Candidate, limits: Limits) -> None:
        """Takes turns with swaps in the decoding order, where that is free."""
        runner, is_exact = self.runner, limits.exactness < math.inf
        last = runner.evaluations + limits.evaluations
        if is_exact:  # a little more pays for the rate that bringing D into range costs
            candidate.margin = limits.exactness + 2e-5
        self._iterate(candidate, limits)
        while (
            self.free_order
            and runner.converged
            and candidate.cost < limits.rival
            and self._reorder(candidate)
        ):
            self._iterate(candidate, limits._replace(evaluations=last - runner.evaluations))
        if is_exact and candidate.minimum and not (runner.converged or runner.out_of_time):
            # Cut off between two renewals of the multipliers, it may have left a user behind.
            self._descending = None
            self._iterate(candidate, limits._replace(tolerance=max(limits.tolerance, 1e-4)))
            runner.converged = False

    def _iterate(self, candidate: Candidate, limits: Limits) -> None:
        runner, (tolerance, evaluations, rival, exactness) = self.runner, limits
        descent, stride = self.space.descent, max(1, int(LOOK_S / self.evaluation_s))
        aim(descent, candidate, candidate is not self._descending, tolerance, exactness, rival)
        self._descending, ended = candidate, False
        while evaluations > 0 and not ended and not runner.expired():
            ended = self.space.run(candidate, ITERATION, min(stride, evaluations))
            evaluations -= stride
        made = descent.evaluations
        runner.iterations += descent.iterations
        runner.evaluations += made
        runner.work_s += made * self.evaluation_s
        runner.converged = ended

    def _reorder(self, candidate: Candidate) -> bool:
        for rounds in range(self.problem.users):
            self.refresh(candidate)
            if self.runner.expired() or not ordering.swap_neighbours(self.data, self.tape, candidate):
                return rounds > 0
            self._descending = None
            _drop_hopeless_multipliers(candidate)
        return True

    def is_hopeless(self, candidate: Candidate) -> bool:
        """The search for the floors' largest common share makes the kicks then."""
        return candidate.shortfall > 0.05

    def nat_share(self) -> float:
        # Under `avq` a stream cannot turn with the channel, so the optima overtake each other sooner.
        return float(-min(self.tape.by_rate.tolist())) * (2 if self.problem.quantization == "avq" else 1)

    # Starting.

    def picked(self, demand: float, least: int = 0, alpha0: float | None = None) -> tuple[Candidate, int]:
        """Directions that are picked greedily, still taken apart, and how many a subband got."""
        start = self.blank.copy()
        if alpha0:
            start.alpha0 = alpha0
        starts.take_directions(self.data, start)
        return start, starts.pick_streams(self.data, self.scratch, start, demand, least)

    def with_users(self, point: Point) -> Candidate:
        """A blank with an allocation's order and powers, unless users have come or gone."""
        start, users = self.blank.copy(), self.problem.users
        if self.free_order and point.priority and len(point.priority) == users:
            start.order[-users:] = point.priority
        if self.problem.power_control and point.power is not None and len(point.power) == users:
            backoffs = -np.log(np.maximum(point.power, math.exp(-MOST_BACKOFF)))
            self.backoff_roots(start)[:] = np.sqrt(np.maximum(backoffs, LEAST_BACKOFF / 10))
        return start

    def restart(self, candidate: Candidate) -> Candidate:
        """A copy to descend from. It keeps its multipliers, but its goal is soft again."""
        start, blank = candidate.copy(), self.blank
        start.cost = math.inf
        if start.constrained:
            start.penalty, start.exponent, start.margin = blank.penalty, blank.exponent, 0.0
            start.weights[:] = 0.8 * candidate.weights + 0.2 * blank.weights
            _drop_hopeless_multipliers(start)
        return start

    # Ending. A descent only approaches 0, so what is nearly 0 is tried at 0.

    def round_powers(self, candidate: Candidate) -> Candidate:
        """To full power, or to none. The tape must be at the candidate, and is left at the one returned."""
        if not self.problem.power_control:
            return candidate
        other = candidate.copy()
        roots = self.backoff_roots(other)
        roots[:] = np.where(roots * roots < 1e-2, 0.0, np.where(roots * roots > 5, 40.0, roots))
        return self.preferring(other, candidate)

    def preferring(self, plainer: Candidate, candidate: Candidate, tolerance: float = 1e-9) -> Candidate:
        """The plainer one if it is no worse. The tape is at the candidate, and ends at the one returned."""
        cost, violation = self.tape.cost, max(*self.tape.violations.tolist(), 0.0)
        if (
            self.refresh(plainer) <= cost + tolerance
            and max(self.tape.violations.tolist()) <= violation + 1e-9
        ):
            return plainer
        self.refresh(candidate)
        return candidate

    def user_choices(self, candidate: Candidate) -> tuple[Real | None, list[int] | None]:
        """The power and the priority of a `Point`, with the tape at the candidate."""
        users = self.problem.users
        power = self.tape.amplitudes[:users, 0] ** 2 if self.problem.power_control else None
        return power, candidate.order[-users:].tolist() if self.free_order else None


def _drop_hopeless_multipliers(candidate: Candidate) -> None:
    """They rose while a floor was out of reach, which after a move it may no longer be."""
    candidate.multipliers[candidate.multipliers > 30] = 0.0
