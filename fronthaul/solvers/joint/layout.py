"""Which lane holds which quantizer. `kernels.terms` defines the words."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fronthaul.model.types import Complex, Real, Whole
from fronthaul.solvers.kernels.simd import LANES


class Lanes(NamedTuple):
    """Places a list of cells in the lanes of packs."""

    cells: Whole
    """(pack, lane): the cell. A spare lane repeats another's, and is kept at 0 nats."""
    packs: Whole
    """(cell): its pack."""
    lanes: Whole

    def write(self, target: Real, matrices: Complex) -> None:
        """Into the first columns of a kernel's (pack, row, column, part, lane)."""
        rows, columns = matrices.shape[-2:]
        parts = np.ascontiguousarray(matrices).view(np.float64).reshape(-1, rows, columns, 2)
        target[:, :, :columns] = parts.take(self.cells, axis=0).transpose(0, 2, 3, 4, 1)

    def read(self, source: Real) -> Complex:
        """(cell, row, column)."""
        return np.ascontiguousarray(source[self.packs, :, :, :, self.lanes]).view(np.complex128)[..., 0]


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
    return Layout(by_subband, by_bundle, across, presence, owner, slots.reshape(bundles, len(order), -1))


def _lanes(grid: Whole) -> Lanes:
    packs, lanes = np.nonzero(grid >= 0)
    order = np.argsort(grid[packs, lanes])
    return Lanes(np.maximum(grid, 0), packs[order], lanes[order])
