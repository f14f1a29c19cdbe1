"""Which lane holds which quantizer. `kernels.terms` defines the words."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Complex, Real, Whole
from fronthaul.solvers.kernels.packing import pack, unpack
from fronthaul.solvers.kernels.simd import LANES


class Lanes(NamedTuple):
    """Places a list of cells in the lanes of packs."""

    cells: Whole
    """(pack, lane): the cell, or -1. Such a spare lane repeats the first cell, and is kept at 0 nats."""
    packs: Whole
    """(cell): its pack."""
    lanes: Whole

    def write(self, target: Real, matrices: Complex) -> None:
        """Into the first columns of a kernel's (pack, row, column, part, lane)."""
        pack(target, np.ascontiguousarray(matrices).reshape(-1, *matrices.shape[-2:]), self.cells)

    def read(self, source: Real) -> Complex:
        """(cell, row, column)."""
        matrices = np.empty((len(self.packs), *source.shape[1:3]), np.complex128)
        unpack(matrices, source, self.cells)
        return matrices


class Layout(NamedTuple):
    by_subband: Lanes
    """For cells listed by subband, then by RU."""
    by_bundle: Lanes
    across: bool
    presence: Real
    owner: Whole
    slots: Whole


@lru_cache(32)
def arrange(
    subbands: int, bundle: int, order: tuple[int, ...], per_ru: int, streams: int, across: bool
) -> Layout:
    """For RUs in this order, each with `per_ru` cells of so many streams. Only a flat channel is `across`."""
    cells, bundles = len(order) * per_ru, -(-subbands // bundle)
    within = (np.array(order)[:, None] * per_ru + np.arange(per_ru)).ravel()
    if across:
        grid = np.pad(within, (0, -cells % LANES), constant_values=-1).reshape(-1, LANES)
        by_subband = by_bundle = _lanes(grid)
        presence = np.ones((1, LANES))
    else:
        first = np.arange(bundles + -bundles % LANES).reshape(-1, LANES)
        held = (first[:, None] * bundle + np.arange(bundle)[:, None]).reshape(-1, LANES)
        by_subband, by_bundle = (
            _lanes(
                np.where(rows[:, None] < count, rows[:, None] * cells + within[:, None], -1).reshape(
                    -1, LANES
                )
            )
            for rows, count in ((held, subbands), (first, bundles))
        )
        grid, presence = np.tile(within[:, None], LANES), (held < subbands) / subbands
    slots = (by_bundle.packs[:, None] * streams + np.arange(streams)) * LANES + by_bundle.lanes[:, None]
    owner = np.maximum(grid, 0) // per_ru
    return Layout(
        by_subband, by_bundle, across, presence, owner, slots.reshape(bundles, len(order), per_ru * streams)
    )


def _lanes(grid: Whole) -> Lanes:
    packs, lanes = np.nonzero(grid >= 0)
    order = np.argsort(grid[packs, lanes])
    return Lanes(np.ascontiguousarray(grid), packs[order], lanes[order])
