"""Moves NumPy's matrices into lanes, and back."""

from fronthaul.compiling import kernel
from fronthaul.model.types import Complex, Real, Whole
from fronthaul.solvers.kernels.simd import LANES


@kernel
def pack(target: Real, matrices: Complex, cells: Whole) -> None:
    """Write the matrices that `cells` name to the first columns of a (pack, row, column, part, lane)."""
    for index in range(len(cells)):
        for lane in range(LANES):
            cell = max(cells[index, lane], 0)
            for i in range(matrices.shape[1]):
                for j in range(matrices.shape[2]):
                    target[index, i, j, 0, lane] = matrices[cell, i, j].real
                    target[index, i, j, 1, lane] = matrices[cell, i, j].imag


@kernel
def unpack(matrices: Complex, source: Real, cells: Whole) -> None:
    for index in range(len(cells)):
        for lane in range(LANES):
            cell = cells[index, lane]
            for i in range(matrices.shape[1] if cell >= 0 else 0):
                for j in range(matrices.shape[2]):
                    matrices[cell, i, j] = complex(source[index, i, j, 0, lane], source[index, i, j, 1, lane])
