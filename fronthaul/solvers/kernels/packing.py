"""Moves NumPy's matrices into the lanes of a pack, and back."""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.simd import LANES, ComplexStack, Ints, Matrix, columns, floats


@inner
def entry(matrix: Matrix, i: int, j: int, lane: int) -> complex:
    numbers, at = floats(matrix), (i * columns(matrix) + j) * 2 * LANES + lane
    return complex(numbers[at], numbers[at + LANES])


@inner
def gather(target: Matrix, matrices: ComplexStack, sources: Ints, first_column: int) -> None:
    """Write the matrices that `sources` name, from that column on. A spare lane gets zeros."""
    numbers = floats(target)
    for lane in range(LANES):
        source, present = max(sources[lane], 0), 1.0 * (sources[lane] >= 0)
        for i in range(matrices.shape[1]):
            for j in range(matrices.shape[2]):
                at = (i * columns(target) + first_column + j) * 2 * LANES + lane
                numbers[at] = present * matrices[source, i, j].real
                numbers[at + LANES] = present * matrices[source, i, j].imag


@inner
def scatter(matrices: ComplexStack, matrix: Matrix, sources: Ints) -> None:
    for lane in range(LANES):
        for i in range(len(matrix) if sources[lane] >= 0 else 0):
            for j in range(columns(matrix)):
                matrices[sources[lane], i, j] = entry(matrix, i, j, lane)
