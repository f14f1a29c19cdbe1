"""The memory in which the kernels solve problems of one size, and how they are run on it.

`kernels.structs` defines the words.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fronthaul.model.problem import Problem
from fronthaul.model.types import Complex, Real, Whole
from fronthaul.solvers.kernels.descent import AT_TRIAL, BACKWARD, FORWARD, GOAL, SPEND, STEP, evaluate
from fronthaul.solvers.kernels.simd import LANES, Blueprint
from fronthaul.solvers.kernels.structs import Candidate, Data, Descent, Scratch, Tape
from fronthaul.threads import spread

#: Less work than this is not worth waking a thread for.
LEAST_SHARED_S = 3e-4
ITERATION = SPEND | FORWARD | GOAL | BACKWARD | STEP | AT_TRIAL


class Sizes(NamedTuple):
    """All that a workspace depends on."""

    subbands: int
    bundle: int
    order: tuple[int, ...]
    """The RUs, as their packs follow each other."""
    quantizers: int
    """Of an RU."""
    antennas: int
    """Of a quantizer, as are the directions and the streams."""
    directions: int
    streams: int
    users: int
    choices: int
    """With a codec, its widths and one more for a stream that is off. Else 0."""
    chained: bool
    across: bool
    has_errors: bool

    @classmethod
    def of(cls, problem: Problem) -> "Sizes":
        codec, (subbands, rus, antennas, users) = problem.codec, problem.channels.shape
        quantizers, antennas = (antennas, 1) if problem.quantization == "avq" else (1, antennas)
        bundle, chained, order = codec.bundle if codec else 1, problem.quantization == "wz", list(range(rus))
        if chained:  # The best links go first: what they carry cheaply is side information for the rest.
            links = problem.fso_bps + problem.rf_bps / rus
            order = problem.decompression_order or np.argsort(-links, kind="stable").tolist()
        directions = streams = min(antennas, users * bundle)
        if codec:
            streams, bundle = min(streams, codec.most_streams), bundle if codec.weights else 1
        if codec and codec.whole and problem.alpha0:
            link_bps = (problem.fso_bps + (1 - problem.alpha0) * problem.rf_bps).max() / problem.alpha0
            least_bps = codec.load_bits(np.array(codec.widths)).min() * problem.sampling_hz
            streams = max(int(min(streams, link_bps / least_bps + 1e-9)), 1)
        return cls(
            subbands,
            bundle,
            tuple(order),
            quantizers,
            antennas,
            directions,
            streams,
            users,
            len(codec.widths) + 1 if codec else 0,
            chained,
            subbands == 1 and not chained and not (codec and codec.whole),
            problem.power_control and problem.errors is not None,
        )


class Layout(NamedTuple):
    """The tables of `Data` that say which lane holds what, and the blueprints of all the structs."""

    band_shares: Real
    owners: Whole
    slots: Whole
    blueprints: dict[type, Blueprint]
    rows: tuple[int, ...]
    """The shape in which NumPy sees a point's streams."""
    evaluation_s: float
    """A model of the time of one evaluation. Searches follow it and not the clock, so answers repeat."""


@lru_cache(32)
def _layout(sizes: Sizes) -> Layout:
    rus, bundles = len(sizes.order), -(-sizes.subbands // sizes.bundle)
    in_order = (np.array(sizes.order)[:, None] * sizes.quantizers + np.arange(sizes.quantizers)).ravel()
    if sizes.across:
        sources = np.pad(in_order, (0, -len(in_order) % LANES), constant_values=-1).reshape(-1, LANES)
        owners, band_shares = np.maximum(sources, 0) // sizes.quantizers, np.ones((1, LANES))
        banks, lanes = np.divmod(np.argsort(in_order)[None], LANES)
    else:
        firsts = np.arange(bundles + -bundles % LANES).reshape(-1, 1, LANES) * sizes.bundle
        held = (firsts + np.arange(sizes.bundle)[:, None]).reshape(-1, 1, LANES)
        sources = np.where(held < sizes.subbands, held * len(in_order) + in_order[:, None], -1).reshape(
            -1, LANES
        )
        owners = np.tile(in_order[:, None] // sizes.quantizers, LANES)
        band_shares = (held[:, 0] < sizes.subbands) / sizes.subbands
        strips, lanes = np.divmod(np.arange(bundles)[:, None], LANES)
        banks = strips * len(in_order) + np.argsort(in_order)
    slots = (banks[..., None] * sizes.streams + np.arange(sizes.streams)) * LANES + lanes[..., None]
    slots = slots.reshape(bundles, rus, -1)
    rows = (len(sources) // sizes.bundle, sizes.streams, sizes.directions, 2, LANES)
    blueprints = _blueprints(sizes, band_shares, owners, sources, slots)
    return Layout(
        band_shares, owners, slots, blueprints, rows, _evaluation_s(sizes, len(sources), len(band_shares))
    )


def _evaluation_s(sizes: Sizes, packs: int, groups: int) -> float:
    streams, directions, users = sizes.streams, sizes.directions, sizes.users
    products = directions * (3 * users + 2 * streams) + 2 * (streams + users) * max(streams, users)
    products += 3 * users**2 * sizes.chained
    return 1e-6 + packs * (2.5e-7 + 7e-10 * streams * products) + groups * (3e-7 + 8e-10 * users**3)


def _blueprints(
    sizes: Sizes, band_shares: Real, owners: Whole, sources: Whole, slots: Whole
) -> dict[type, Blueprint]:
    rus, users, streams, directions = len(sizes.order), sizes.users, sizes.streams, sizes.directions
    packs, per_group, groups, ideal = len(sources), len(owners), len(band_shares), not sizes.choices
    banks, columns = packs // sizes.bundle, users + (not ideal)
    by_bank, by_pack, widest = (banks, streams), (packs, streams), max(sizes.antennas, columns)
    time_at = banks * streams * directions * 2 * LANES
    entries = time_at + rus + 1 + users
    entries += -entries % (2 * LANES)  # L-BFGS takes a point as complex lanes
    parts = 1 if banks == per_group else banks // per_group + 1
    pairs = 10 if entries < 20_000 else 3  # more save evaluations, while they fit the CPU's cache

    def each(names: str, *shape: int) -> dict[str, tuple[int, ...]]:
        return dict.fromkeys(names.split(), shape)

    return {
        Data: Data.blueprint(
            **each("antennas fso rf", rus),
            **each("loads own_noises biases", sizes.choices),
            **each("audible log_units log_floors", users),
            reserves=(columns,),
            channel=(packs, directions, users),
            basis=(banks, directions, sizes.antennas),
            noise=(banks, directions),
            band_shares=band_shares,
            owners=owners,
            sources=sources,
            slots=slots,
            **{name: getattr(sizes, name) for name in ("subbands", "bundle", "streams", "across", "chained")},
            trial_noises=(max(sizes.choices, 1),),
            errors=(rus * sizes.has_errors, users),
        ),
        Tape: Tape.blueprint(
            **each("budgets norms by_budget", rus),
            **each("amplitudes rates surpluses by_rate", columns),
            **each("goal_shares violations", users),
            **each("lengths nats ratios biases by_nats stiffness", *by_bank),
            **each("variances stream_noise", *by_pack),
            **each("mixed filtered", *by_pack, columns),
            **each("errors sinr user_nats surplus_nats bends", groups, columns),
            alpha=(rus + 1,),
            noise_levels=(per_group,),
            used=(banks,),
            unknown=(banks, directions),
            unexplained=(packs * sizes.chained, streams, columns),
            innovations=(packs * ideal, streams, streams),
            whiteners=(*by_pack, streams),
            detectors=(groups, columns, columns),
            by_log_power=(packs, users),
            by_noise_level=(packs,),
            gains=(*by_bank, max(sizes.choices, 1)),
        ),
        Descent: Descent.blueprint(
            **each("trial trial_gradient gradient direction", entries),
            **each("steps changes", pairs, entries),
            **each("inverse_curvatures factors", parts, pairs),
            **each("scales stretches slopes", parts),
            along=by_bank,
            athwart=(*by_bank, directions),
            rest=(entries - time_at,),
        ),
        Scratch: Scratch.blueprint(
            zeros=(widest,),
            ones=np.ones((widest, LANES)),
            gram=(columns, columns),
            posterior=(columns * sizes.chained, columns),
            noises=(per_group if sizes.bundle > 1 else 1, streams, streams),
            matrices=(5, widest, widest),
            signal=(2, sizes.antennas, users * sizes.bundle),
            lines=(2, max(per_group, widest)),
            by_ru=(2, rus + 1),
        ),
        Candidate: Candidate.blueprint(
            **each("weights multipliers", users),
            point=(entries,),
            choices=(banks * (not ideal), streams),
            order=(columns,),
            nats=by_bank,
        ),
    }


class Workspace:
    def __init__(self, sizes: Sizes) -> None:
        self.sizes, self.layout, self.threads = sizes, _layout(sizes), 1
        blueprints, self.evaluation_s = self.layout.blueprints, self.layout.evaluation_s
        self.data, self.tape = Data(blueprints[Data]), Tape(blueprints[Tape])
        self.descent, self.scratch = Descent(blueprints[Descent]), Scratch(blueprints[Scratch])
        self._scratches = [self.scratch]
        self.whitened: Complex | None = None
        """The channels whose directions `data` holds."""
        self.time_at, self.strips = math.prod(self.layout.rows), len(self.layout.band_shares) // sizes.bundle

    def new_candidate(self) -> Candidate:
        return Candidate(self.layout.blueprints[Candidate])

    def share(self, work: Callable[[Scratch, int, int], object], first: int, last: int) -> None:
        """Call `work(scratch, first, last)` on parts of these strips or banks, one part for each thread."""
        if (parts := min(self._parts(), last - first)) == 1:
            work(self.scratch, first, last)
            return
        self._scratches += [
            Scratch(self.layout.blueprints[Scratch]) for _ in range(len(self._scratches), parts)
        ]
        ends = [first + (last - first) * part // parts for part in range(parts + 1)]

        def run(part: int) -> None:
            work(self._scratches[part], ends[part], ends[part + 1])

        spread(run, parts, parts)

    def _parts(self) -> int:
        return max(min(self.threads, self.strips, int(self.evaluation_s / LEAST_SHARED_S)), 1)

    def run(self, candidate: Candidate, phases: int, repeats: int = 1) -> bool:
        """`descent.evaluate` on all strips. Threads change no bit, since one makes all sums over strips."""
        data, tape, descent = self.data, self.tape, self.descent
        if self.threads == 1 or self._parts() == 1:
            return evaluate(data, tape, self.scratch, descent, candidate, phases, 0, self.strips, repeats)
        manner, ended = phases & ~(SPEND | FORWARD | GOAL | BACKWARD | STEP), False

        def run_phase(scratch: Scratch, first: int, last: int) -> bool:
            return evaluate(data, tape, scratch, descent, candidate, phase | manner, first, last, 1)

        for phase in [phase for phase in (SPEND, FORWARD, GOAL, BACKWARD, STEP) if phase & phases] * repeats:
            if phase in (FORWARD, BACKWARD):
                self.share(run_phase, 0, self.strips)
            elif ended := run_phase(self.scratch, 0, 0):
                break
        return ended
