"""Turns each cell's antennas into uncorrelated directions of unit received power."""

from fronthaul.compiling import kernel
from fronthaul.solvers.kernels.linalg import SET, clear, multiply, orthogonalize, row_dot, scale_rows
from fronthaul.solvers.kernels.simd import Line, Matrices, Struct, as_line, sqrt
from fronthaul.solvers.kernels.terms import Terms

#: Any unitary basis is exact. One this close to the eigenvectors is as good a start as they are.
CORRELATION = 1e-1


class Antennas(Struct):
    channel: Matrices
    """(pack, antenna, user)."""
    signal: Matrices
    """(site, direction, any): its Gram matrix is the mean covariance of the signal in `Terms.basis`."""
    scales: Line


@kernel
def whiten(terms: Terms, antennas: Antennas, from_antennas: bool) -> None:
    """Rotate and scale `terms.basis`, strongest direction first, and write the noise and the channel.

    Unless the caller has written a basis, it starts `from_antennas`.
    """
    packs = len(terms.owner)
    for site in range(len(terms.basis)):
        signal, basis = antennas.signal[site], terms.basis[site]
        if from_antennas:
            clear(as_line(basis))
            for i in range(len(basis)):
                basis[i, i] = 1.0
        orthogonalize(signal, basis, CORRELATION)
        for i in range(len(basis)):
            terms.noise[site, i] = 1.0 / (1.0 + row_dot(signal, signal, i))
            antennas.scales[i] = sqrt(terms.noise[site, i])
        scale_rows(basis, basis, antennas.scales)
    for pack in range(len(terms.channel)):
        site = pack // packs // terms.bundle * packs + pack % packs
        multiply(terms.channel[pack], terms.basis[site], antennas.channel[pack], SET)
