"""The memory in which the kernels solve problems of one size. Making it takes as long as a small solve, so
small workspaces are kept for the next problem."""

import math
from functools import lru_cache
from typing import NamedTuple

from fronthaul.model.problem import Problem
from fronthaul.solvers.joint import tuning
from fronthaul.solvers.joint.layout import arrange
from fronthaul.solvers.kernels.covariance import Export
from fronthaul.solvers.kernels.lbfgs import Descent
from fronthaul.solvers.kernels.simd import LANES
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms
from fronthaul.solvers.kernels.whitening import Antennas
from fronthaul.solvers.repair import LEAST_NOISE, MOST_SPREAD, MOST_SPREAD_WITH_NOISE

#: The kernels take a point in runs of this many entries.
_RUN = 4 * LANES
_MOST_KEPT_ENTRIES, _MOST_KEPT = 20_000, 3
NO_FLOOR = -1e30


class Sizes(NamedTuple):
    """All that a workspace depends on, but for what each problem overwrites."""

    subbands: int
    order: tuple[int, ...]
    """The RUs, as their packs follow each other."""
    antennas: int
    users: int
    quantization: str
    loose: bool
    bundle: int
    widths: int
    """How many a codec allows, or 0."""
    tuned: bool
    has_errors: bool
    has_floors: bool
    objective: str

    @classmethod
    def of(cls, problem: Problem, order: tuple[int, ...], loose: bool) -> "Sizes":
        codec, (subbands, _, antennas, users) = problem.codec, problem.channels.shape
        return cls(
            subbands,
            order,
            sum(problem.antennas) if problem.quantization == "dsc" else antennas,
            users,
            problem.quantization,
            loose,
            codec.bundle if codec else 1,
            len(codec.widths) if codec else 0,
            problem.power_control,
            problem.power_control and problem.errors is not None,
            problem.floors_bps is not None,
            problem.objective,
        )


class Workspace:
    def __init__(self, sizes: Sizes) -> None:
        self.sizes, rus, users = sizes, len(sizes.order), sizes.users
        per_ru, self.antennas = (sizes.antennas, 1) if sizes.quantization == "avq" else (1, sizes.antennas)
        #: The streams of a cell. `dsc` has none: its variables follow the time split.
        self.width = width = 0 if sizes.quantization == "dsc" else min(self.antennas, users * sizes.bundle)
        self.columns = users + (sizes.widths > 0)
        across = sizes.subbands == 1 and sizes.quantization in ("avq", "rvq")
        self.layout = arrange(sizes.subbands, sizes.bundle, sizes.order, per_ru, width, across)
        self.packs, self.sites = len(self.layout.by_subband.cells), len(self.layout.by_bundle.cells)
        self.chained = sizes.quantization == "wz" and not sizes.loose
        self.constraints = users + (2**rus - 1 if sizes.loose else 0)
        self.streams = rus * per_ru * width or sizes.antennas
        self.rows = (self.sites, width, width, 2, LANES)
        self.time_at = math.prod(self.rows)
        entries = self.time_at + rus + 1 + users + (0 if width else 2 * sizes.antennas**2)
        self.entries = entries + -entries % _RUN
        self.terms, self.tape = self._terms(), self._tape()
        self.descent, self.blank, self.export = self._descent(), self._blank(), self._export()
        signal = (self.sites, width, width if width < self.antennas else users * sizes.bundle)
        self.received = Antennas(
            channel=(self.packs, self.antennas, self.columns), signal=signal, scales=(width,)
        )
        per_pack = 2.5e-7 + 7e-10 * width * (4 * width**2 + 5 * width * users + 2 * users**2)
        per_block, blocks = 3e-7 + 8e-10 * users**3, len(self.layout.presence)
        #: A model of the time of one evaluation. Budgets follow it and not the clock, so answers repeat.
        self.evaluation_s = 1e-6 + self.packs * (per_pack + per_block * self.chained) + blocks * per_block

    def _terms(self) -> Terms:
        sizes, layout, rus = self.sizes, self.layout, len(self.sizes.order)
        terms = Terms(
            channel=(self.packs, self.width, self.columns),
            basis=(self.sites, self.width, self.antennas),
            noise=(self.sites, self.width),
            presence=(len(layout.presence),),
            owner=layout.owner.shape,
            slots=layout.slots.shape,
            fso=(rus,),
            rf=(rus,),
            widths=(sizes.widths and sizes.widths + 1, 3),
            most_streams=(rus,),
            audible=(sizes.users,),
            errors=(rus * sizes.has_errors, sizes.users),
            targets=(sizes.users,),
            floors=(sizes.users,),
        )
        terms.presence[:], terms.owner[:], terms.slots[:] = layout.presence, layout.owner, layout.slots
        terms.subbands, terms.bundle, terms.across = sizes.subbands, sizes.bundle, layout.across
        terms.chained, terms.loose, terms.tuned = self.chained, sizes.loose, sizes.tuned
        terms.floors[:] = NO_FLOOR
        return terms

    def _tape(self) -> Tape:
        rus, columns, places = len(self.sizes.order), self.columns, len(self.layout.owner)
        by_site, by_pack, blocks = (
            (self.sites, self.width),
            (self.packs, self.width),
            len(self.layout.presence),
        )
        widest = max(self.antennas, columns)
        tape = Tape(
            **dict.fromkeys(("budgets", "norms", "by_budget", "by_sent"), (rus,)),
            **dict.fromkeys(("amplitudes", "rates", "pulls", "by_rate", "by_log_power"), (columns,)),
            **dict.fromkeys(("levels", "by_level"), (places,)),
            **dict.fromkeys(("lengths", "nats", "ratios", "biases", "by_nats"), by_site),
            **dict.fromkeys(("variances", "stream_noise"), by_pack),
            **dict.fromkeys(("mixed", "filtered"), (*by_pack, columns)),
            **dict.fromkeys(("innovations", "whiteners"), (*by_pack, self.width)),
            **dict.fromkeys(("errors", "user_nats"), (blocks, columns)),
            **dict.fromkeys(("zeros", "ones"), (widest,)),
            alpha=(rus + 1,),
            used=(self.sites,),
            unknown=(self.packs * self.chained, self.width, columns),
            gram=(columns, columns),
            detectors=(blocks, columns, columns),
            overloads=(self.constraints,),
            by_ru_gram=(self.packs * (self.sizes.loose and self.width > 0), columns, columns),
            choices=(self.sizes.widths + 1,),
            gains=(*by_site, self.sizes.widths + 1),
            lines=(3, max(places, widest)),
            by_ru=(2, rus + 1),
            matrices=(4, widest, widest),
        )
        tape.ones[:] = tape.amplitudes[:] = 1.0
        return tape

    def _descent(self) -> Descent:
        memory = tuning.MEMORY if self.entries < tuning.LARGE_POINT else tuning.MEMORY_IF_LARGE
        return Descent(
            **dict.fromkeys(("trial", "trial_gradient", "gradient", "direction", "shaped"), (self.entries,)),
            **dict.fromkeys(("moves", "changes"), (memory, self.entries)),
            **dict.fromkeys(("curvatures", "factors"), (memory,)),
            growth=(self.sites, self.width),
            turning=(self.sites, self.width, self.width),
            rest=(self.entries - self.time_at,),
        )

    def _blank(self) -> Candidate:
        blank = Candidate(
            point=(self.entries,),
            order=(self.columns,),
            nats=(self.sites, self.width),
            widths=(self.sites * (self.sizes.widths > 0), self.width),
            weights=(self.sizes.users,),
            multipliers=(self.constraints,),
            stiffness=(self.constraints,),
        )
        blank.order[0] = self.columns - 1  # a codec's bias is never decoded, so it disturbs every user
        blank.cost, blank.stiffness[:] = math.inf, tuning.FLOOR_STIFFNESS
        return blank

    def _export(self) -> Export:
        packs, antennas = (self.packs if self.width else 1) * (not self.sizes.widths), self.antennas
        export = Export(
            transforms=(packs, self.width or antennas, antennas),
            unsent=(packs,),
            D=(packs, antennas, antennas),
            lines=(3, antennas),
            matrices=(3, antennas, antennas),
        )
        export.least, export.spread, export.spread_with_noise = (
            LEAST_NOISE,
            MOST_SPREAD,
            MOST_SPREAD_WITH_NOISE,
        )
        return export


@lru_cache(16)
def _kept(sizes: Sizes) -> list[Workspace]:
    return []


def borrow(sizes: Sizes) -> Workspace:
    """A workspace that nothing else uses, on any thread."""
    try:
        return _kept(sizes).pop()
    except IndexError:
        return Workspace(sizes)


def give_back(workspace: Workspace) -> None:
    size = workspace.entries + workspace.packs * LANES * (workspace.antennas + workspace.columns) ** 2
    if size < _MOST_KEPT_ENTRIES and len(kept := _kept(workspace.sizes)) < _MOST_KEPT:
        kept.append(workspace)
