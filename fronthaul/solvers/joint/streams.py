"""The landscape of ideal quantizers at each RU: `avq`, `rvq`, and `wz` in one order of decompression."""

import math
from typing import Any

import numpy as np

from fronthaul.model import goals
from fronthaul.model.factors import adjoint, cholesky, diagonals, identity, powers, solve_lower
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Complex, Real
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.covariances import covariances, new_export
from fronthaul.solvers.joint.landscape import Landscape, shared_shapes
from fronthaul.solvers.joint.layout import arrange
from fronthaul.solvers.joint.runner import Runner
from fronthaul.solvers.kernels import gains, kicks, starts, streams
from fronthaul.solvers.kernels.covariance import MARGIN, write_transforms
from fronthaul.solvers.kernels.descent import begin, descend
from fronthaul.solvers.kernels.ordering import swap_neighbours
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms
from fronthaul.solvers.kernels.whitening import Antennas, whiten
from fronthaul.solvers.repair import fit_links

KICKS: list[Any] = [
    (1, 0),
    (0, 1),
    (1, 1),
    "hand over",
    "shake",
    (1, 1, True),
    (2, 2),
    (0, 2),
    "hand over",
    (1, 1),
    (2, 1),
    (1, 1, True),
    (3, 3),
    "shake",
]


class StreamLandscape(Landscape):
    loose = False

    def __init__(self, problem: Problem) -> None:
        self.problem, codec = problem, problem.codec
        subbands, rus, antennas, users = problem.channels.shape
        self.chained = problem.quantization == "wz" and not self.loose
        self.order = tuple(range(rus))
        if self.chained:  # The best links go first: what they carry cheaply is side information for the rest.
            self.order = tuple(np.argsort(-problem.fso_bps - problem.rf_bps / rus, kind="stable").tolist())
        per_ru, antennas = (antennas, 1) if problem.quantization == "avq" else (1, antennas)
        bundle = codec.bundle if codec else 1
        width, columns = min(antennas, users * bundle), users + bool(codec)
        across = subbands == 1 and problem.quantization != "wz"
        self.layout = layout = arrange(subbands, bundle, self.order, per_ru, width, across)
        packs, sites, places = len(layout.by_subband.cells), len(layout.by_bundle.cells), len(layout.owner)
        sets = 2**rus - 1 if self.loose else 0
        in_terms, in_tape = shared_shapes(problem, columns, len(layout.presence), sets, antennas)
        by_site, wide, square = (sites, width), (packs, width, columns), (packs, width, width)
        choices = len(codec.widths) + 1 if codec else 1
        has_errors = problem.power_control and problem.errors is not None
        self.terms = terms = Terms(
            **in_terms,
            channel=wide,
            basis=(*by_site, antennas),
            noise=by_site,
            owner=(places, LANES),
            slots=layout.slots.shape,
            widths=(choices, 3) if codec else (0, 0),
            audible=(users,),
            errors=(rus * has_errors, users),
        )
        self.tape = Tape(
            **in_tape,
            norms=(rus,),
            by_sent=(rus,),
            amplitudes=(columns,),
            by_log_power=(users,),
            levels=(places,),
            by_level=(places,),
            used=(sites,),
            lengths=by_site,
            nats=by_site,
            ratios=by_site,
            biases=by_site,
            by_nats=by_site,
            variances=wide[:2],
            stream_noise=wide[:2],
            mixed=wide,
            filtered=wide,
            unknown=wide if self.chained else (0, 0, 0),
            innovations=square,
            whiteners=square,
            by_ru_gram=(packs * self.loose, columns, columns),
            choices=(choices,),
            gains=(*by_site, choices),
            lines=(3, max(places, antennas, columns)),
        )
        self.tape.ones[:] = 1.0
        terms.presence[:], terms.owner[:], terms.slots[:] = layout.presence, layout.owner, layout.slots
        terms.subbands, terms.bundle, terms.across = subbands, bundle, across
        terms.chained, terms.loose = self.chained, self.loose
        self.time_at, self.streams = sites * width * width * 2 * LANES, rus * per_ru * width
        self._shape = (sites, width, width, 2, LANES)
        self._allot(self.time_at, sets, sites=by_site)
        self._state_problem()
        self._state_users()
        self._whiten(problem.channels.reshape(subbands, -1, antennas, users), bundle)
        per_pack = 2.5e-7 + 7e-10 * width * (4 * width**2 + 5 * width * users + 2 * users**2)
        per_block = 3e-7 + 8e-10 * users**3
        self.evaluation_s = (
            1e-6 + packs * (per_pack + per_block * self.chained) + len(layout.presence) * per_block
        )
        self._parted: tuple[Candidate, Candidate, float] | None = None

    def _state_users(self) -> None:
        problem, terms = self.problem, self.terms
        self.free_order = goals.order_is_free(problem)
        if self.free_order:  # The strongest users, for what they need, are decoded first.
            needs = goals.counted_weights(problem) / 10
            if problem.floors_bps is not None:
                needs = needs + problem.floors_bps / (problem.floors_bps.sum() * 100)
            strengths = np.log1p(powers(problem.channels).sum(axis=(0, 1, 2))) / (needs + 1e-30)
            self.blank.order[-problem.users :] = np.argsort(strengths, kind="stable")
        if problem.power_control:
            terms.tuned, terms.audible[:] = True, ~goals.silenced(problem)
            self.tape.amplitudes[:] = 1.0
            self._backoffs(self.blank)[:] = math.sqrt(tuning.LEAST_BACKOFF)
            if problem.errors is not None:
                terms.errors[:] = problem.errors

    def _whiten(self, channels: Complex, bundle: int) -> None:
        layout, terms, signal = self.layout, self.terms, channels
        if bundle > 1:
            starts = np.arange(0, len(channels), bundle)
            counts = np.minimum(len(channels) - starts, bundle)
            signal = np.pad(channels, ((0, -len(channels) % bundle), (0, 0), (0, 0), (0, 0)))
            signal = np.moveaxis(signal.reshape(len(starts), bundle, *channels.shape[1:]), 1, 3)
            signal = signal.reshape(*signal.shape[:3], -1) / np.sqrt(counts)[:, None, None, None]
        sites, width, count = terms.basis.shape[:3]
        if count > width:  # the signal fills only some directions
            basis, signal = np.linalg.qr(signal)
            layout.by_bundle.write(terms.basis, adjoint(basis))
        else:
            terms.basis.reshape(sites, -1, 2, LANES)[:, :: count + 1, 0] = 1.0
        antennas = Antennas(
            channel=(len(terms.channel), count, len(self.tape.rates)),
            signal=(sites, *signal.shape[2:]),
            scales=(width,),
        )
        layout.by_subband.write(antennas.channel, channels)
        layout.by_bundle.write(antennas.signal, signal)
        whiten(terms, antennas)
        if count > min(self.problem.antennas):  # a direction without signal may lie in the padding
            terms.basis[:] *= np.arange(count)[:, None, None] < self._antennas_by_site()

    def _antennas_by_site(self) -> Any:
        counts = np.array(self.problem.antennas)[self.layout.by_bundle.cells % self.problem.rus]
        return counts[:, None, None, None]

    @property
    def ruggedness(self) -> float:
        problem, (rus, _, users) = self.problem, self.problem.channels.shape[1:]
        if problem.quantization == "avq":
            count = sum(problem.antennas)
            of_streams = 3 + count * (0.7 + count / 24)
        else:
            # Wide RUs can turn their streams towards any users: little to choose, if the users are alike.
            if_alike = 0.2 if self._shape[1] >= 7 else 1.3 if problem.detection == "sic" else 2
            levels = np.log1p(np.add.reduce(powers(problem.channels), axis=(0, 2)) / problem.subbands)
            levels -= np.add.reduce(levels, axis=1, keepdims=True) / users
            unevenness = math.sqrt(np.vdot(levels, levels) / levels.size) + math.sqrt(
                max(problem.weights @ problem.weights * users - 1, 0)
            )
            of_streams = rus * max(if_alike, 4.0 * min(unevenness - 0.3, 1.0))
        return of_streams * (1 + problem.power_control + self.free_order)

    def _descend(self, candidate: Candidate, evaluations: int) -> bool:
        return descend(self.terms, self.tape, self.descent, candidate, evaluations)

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
            super().run(runner, candidate, tolerance, last - runner.evaluations, rival, exactness)

    def _reorder(self, candidate: Candidate) -> bool:
        for rounds in range(self.problem.users):
            self.refresh(candidate)
            if not swap_neighbours(self.terms, self.tape, candidate):
                return rounds > 0
        return True

    def refresh(self, candidate: Candidate) -> float:
        """Bring the tape to a candidate, and give its cost."""
        descend(self.terms, self.tape, self.descent, candidate, 0)
        return self.tape.cost

    def rows(self, candidate: Candidate) -> Real:
        """A point's streams, as the kernels hold them."""
        rows: Real = candidate.point[: self.time_at].reshape(self._shape)
        return rows

    def _backoffs(self, candidate: Candidate) -> Real:
        at = self.time_at + self.problem.rus + 1
        backoffs: Real = candidate.point[at : at + self.problem.users]
        return backoffs

    def starts(self, runner: Runner) -> list[Candidate]:
        terms, tape, start = self.terms, self.tape, self.blank.copy()
        starts.time_for_signal(terms, tape, start, tuning.FIRST_DEMAND)
        starts.encode_time(terms, tape, start, tuning.LEAST_SPREAD)
        starts.waterfill(terms, tape, start, tuning.FIRST_DEMAND)
        streams.compose(terms, tape, start, tuning.FIRST_SPREAD, self._spare(tuning.FIRST_SPARE_STREAMS))
        return [start]

    def _spare(self, count: int) -> int:
        return self.streams if self.problem.quantization == "avq" else count

    def locate(self, allocation: Point, spread: float = tuning.LEAST_SPREAD) -> Candidate:
        start, D = self._with_users(allocation), allocation.D
        if self.problem.quantization == "avq":
            D = diagonals(D)[..., None, None].astype(np.complex128)
        factors = cholesky(D.reshape(-1, *D.shape[-2:]))
        transforms = solve_lower(factors, self.colouring())
        if transforms.shape[1] > transforms.shape[2]:
            transforms = np.asarray(np.linalg.qr(transforms, mode="r"))
        self.layout.by_bundle.write(self.rows(start), transforms)
        self.tape.alpha[:] = allocation.alpha
        starts.encode_time(self.terms, self.tape, start, spread)
        self._measure(start)
        streams.compose(self.terms, self.tape, start, spread, self._spare(tuning.SPARE_STREAMS))
        return start

    def colouring(self) -> Complex:
        """(cell, antenna, direction): the inverse of the basis."""
        lanes = self.layout.by_bundle
        return np.asarray(
            adjoint(lanes.read(self.terms.basis)) / self.terms.noise[lanes.packs, :, lanes.lanes][:, None]
        )

    def _with_users(self, allocation: Point) -> Candidate:
        start = self.blank.copy()
        if self.free_order and allocation.priority is not None:
            start.order[-self.problem.users :] = allocation.priority
        if self.problem.power_control and allocation.power is not None:
            backoffs = -np.log(np.maximum(allocation.power, math.exp(-tuning.MOST_BACKOFF)))
            self._backoffs(start)[:] = np.sqrt(np.maximum(backoffs, tuning.LEAST_BACKOFF / 10))
        return start

    def _measure(self, candidate: Candidate) -> None:
        """From streams whose quantizers have unit noise, to orthogonal unit streams and their nats."""
        terms, tape = self.terms, self.tape
        streams.untangle(terms, tape, candidate)
        tape.measuring = True
        self.refresh(candidate)
        tape.measuring = False
        slots = self.layout.slots
        candidate.nats.reshape(-1)[slots] = tape.nats.reshape(-1)[slots]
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
        starts.time_for_nats(self.terms, self.tape, candidate)
        starts.encode_time(self.terms, self.tape, candidate, tuning.LEAST_SPREAD)
        streams.compose(self.terms, self.tape, candidate, spread, spare)

    def keep_time(self, candidate: Candidate, spread: float, spare: int) -> None:
        self.tape.alpha[:] = self.time_split(candidate)
        starts.encode_time(self.terms, self.tape, candidate, tuning.LEAST_SPREAD)
        streams.compose(self.terms, self.tape, candidate, spread, spare)

    def restart(self, candidate: Candidate) -> Candidate:
        """A copy to descend from. It keeps the multipliers, but softly enough to move far."""
        start, blank = candidate.copy(), self.blank
        start.cost = math.inf
        if start.constrained:
            start.stiffness[:], start.exponent = blank.stiffness, blank.exponent
            start.weights[:] = 0.8 * start.weights + 0.2 * blank.weights
        return start

    def kick(self, candidate: Candidate, turn: int, seed: int) -> Candidate:
        terms = self.terms
        if not self._parted or self._parted[0] is not candidate:
            parted = self.take_apart(candidate)
            self._parted = candidate, parted, kicks.typical_nats(terms, parted)
        _, parted, typical = self._parted
        start = self.restart(parted)
        start.seed = seed
        kinds = 1 + self.problem.power_control + self.free_order
        if kinds > 1:
            self._kick_users(start, np.random.default_rng(seed), turn % kinds if turn >= 0 else -1)
        if turn < 0 or turn % kinds == 0:
            self._kick_streams(start, KICKS[turn // kinds % len(KICKS)], typical, seed)
        self.put_together(start, tuning.LEAST_SPREAD, self._spare(tuning.SPARE_STREAMS))
        return start

    def _kick_streams(self, start: Candidate, kick: Any, typical: float, seed: int) -> None:
        terms, rus = self.terms, self.problem.rus
        ru, spared, on = kicks.ANY, kicks.ANY, 0
        if kick == "hand over" and rus > 1:
            spared = self._busy_ru(start, typical, seed)
            on = kicks.switch_off(terms, start, typical, self.streams, spared) - seed // rus % 2
        elif isinstance(kick, str):
            kicks.shake(terms, start, typical)
        else:
            ru, on = self._busy_ru(start, typical, seed) if len(kick) > 2 else ru, kick[1]
            kicks.switch_off(terms, start, typical, kick[0], ru)
        for _ in range(on):
            self._tabulate(start, typical)
            kicks.switch_on(terms, self.tape, start, typical, ru, spared, tuning.SCATTER)

    def _busy_ru(self, start: Candidate, typical: float, seed: int) -> int:
        busy = (start.nats.take(self.layout.slots).max(axis=(0, 2)) > kicks.ON * typical).nonzero()[0]
        return int(busy[seed // 7 % len(busy)]) if len(busy) else 0

    def _tabulate(self, start: Candidate, typical: float) -> None:
        self.put_together(start, 1e-6, self.streams)
        self.tape.choices[0] = 1 / math.expm1(typical)
        self.tabulate(start)

    def tabulate(self, candidate: Candidate) -> None:
        self.tape.every_stream = True
        self.refresh(candidate)
        self.tape.every_stream = False
        gains.tabulate(self.terms, self.tape, candidate)

    def _kick_users(self, start: Candidate, random: np.random.Generator, kind: int) -> None:
        users = self.problem.users
        if self.problem.power_control:
            backoffs = self._backoffs(start)
            squares = np.clip(backoffs**2, tuning.LEAST_BACKOFF / 3, tuning.MOST_BACKOFF)
            for user in random.integers(users, size=1 + random.integers(2)) if kind in (1, -1) else ():
                squares[user] = (
                    tuning.LEAST_BACKOFF
                    if squares[user] > 1.5
                    else tuning.MOST_BACKOFF * (0.5 if start.constrained or start.exponent <= 0 else 1)
                )
            backoffs[:] = np.sqrt(squares)
        if self.free_order and users > 1 and kind in (1 + self.problem.power_control, -1):
            order = start.order[-users:].tolist()
            place = int(random.integers(users))
            other = int(random.integers(users - 1))
            order.insert(other + (other >= place), order.pop(place))
            start.order[-users:] = order

    def _merits(self, candidate: Candidate, worth: Real) -> tuple[Real, Real]:
        """For each bundle, what its users' nats are worth, and each RU's nats."""
        self.refresh(candidate)
        layout, tape = self.layout, self.tape
        by_subband = (worth[candidate.order] @ tape.user_nats) * layout.presence
        by_bundle = by_subband.reshape(-1, self.terms.bundle, LANES).sum(axis=1).ravel()
        candidate.nats[:] = tape.nats
        return by_bundle[: len(layout.slots)], tape.nats.take(layout.slots).sum(axis=2)

    def cross(self, current: Candidate, other: Candidate) -> Candidate | None:
        if len(self.layout.slots) == 1 or (current.order != other.order).any():
            return None
        start = self.restart(current)
        begin(self.descent, start, True, 0.0, 0.0, 0.0)
        self._running = None
        self._descend(start, 1)
        worth, prices = -self.tape.by_rate, -self.tape.by_budget / self.problem.subbands
        theirs, their_nats = self._merits(other, worth)
        ours, our_nats = self._merits(start, worth)
        taken = self._better(start, theirs - ours, their_nats - our_nats, prices)
        if not 0 < taken.sum() < len(taken):
            return None
        groups = np.pad(taken, (0, -len(taken) % LANES)).reshape(-1, 1, LANES)
        where = np.repeat(groups, len(self.layout.owner), axis=0)
        np.copyto(start.nats, other.nats, where=where)
        np.copyto(self.rows(start), self.rows(other), where=where[:, None, None])
        self.put_together(start, 0.0, 0)
        return start

    def _better(self, start: Candidate, gains: Real, nats: Real, prices: Real) -> Any:
        return gains - nats @ prices > 1e-4 / len(gains)

    def tidy(self, candidate: Candidate) -> Candidate:
        problem, at = self.problem, self.time_at
        shares = self.time_split(candidate)[1:].tolist()
        for threshold in tuning.IDLE_SHARES:
            time_has_a_use = problem.alpha0 is None or max(shares) >= threshold
            if time_has_a_use and any(0 < share < threshold for share in shares):
                other = candidate.copy()
                other.point[at + 1 : at + problem.rus + 1] *= [share >= threshold for share in shares]
                if self._is_no_worse(other, candidate):
                    candidate = other
                    break
        return self.tidy_powers(candidate)

    def tidy_powers(self, candidate: Candidate) -> Candidate:
        if self.problem.power_control:
            other = candidate.copy()
            backoffs = self._backoffs(other)
            backoffs[:] = np.where(backoffs**2 < 1e-2, 0.0, np.where(backoffs**2 > 5, 40.0, backoffs))
            candidate = other if self._is_no_worse(other, candidate) else candidate
        return candidate

    def _is_no_worse(self, other: Candidate, candidate: Candidate) -> bool:
        if candidate.constrained:
            candidate.cost, before = self.refresh(candidate), self.tape.overloads.max()
        other.cost = self.refresh(other)
        if candidate.constrained and self.tape.overloads.max() > max(before, 0.0) + 1e-9:
            return False
        return other.cost <= candidate.cost + 1e-9

    def _choices(self, candidate: Candidate) -> dict[str, Any]:
        users = self.problem.users
        return {
            "power": self.tape.amplitudes[:users, 0] ** 2 if self.problem.power_control else None,
            "priority": candidate.order[-users:].tolist() if self.free_order else None,
        }

    def allocation(self, candidate: Candidate) -> Point:
        problem, lanes = self.problem, self.layout.by_subband
        self.refresh(candidate)
        export = new_export(*self.terms.basis.shape[:3])
        write_transforms(self.terms, self.tape, candidate, export)
        D = covariances(export, lanes)
        shape = (problem.subbands, problem.rus, -1)
        if problem.quantization == "avq":
            D = D.reshape(*shape, 1) * identity(max(problem.antennas))
        order = list(self.order) if self.chained else None
        point = Point(
            self.tape.alpha.copy(), D.reshape(*shape, D.shape[-1]), order, **self._choices(candidate)
        )
        is_safe = problem.quantization != "wz" and not problem.power_control
        return point if is_safe and export.excess.max() < MARGIN else fit_links(problem, point)
