"""The log-determinants of the convex subproblem, as cones whose data are parameters.

The variable is X in D = T·X·Tᴴ, where T is the Cholesky factor of the current D. Each term is whitened to
be 0 at X = I, so SCS sees numbers near 1 whatever the SNR. All rest on one identity, with L triangular:

    log|M| = min over L of tr(L·M·Lᴴ) - 2·Σ log Lᵢᵢ - n.

CVXPY's own `log_det` would need S·X·Sᴴ for a parameter S, which it cannot compile once and reuse.
"""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from fronthaul.model.factors import cholesky, gram_factor, inverse_lower, solve_lower
from fronthaul.model.types import Complex
from fronthaul.solvers.paper.expressions import (
    Matrix,
    Parameter,
    cp,
    full,
    hermitian,
    lower,
    pack,
    unpack,
    variable,
)

#: An inaccurate step may leave X indefinite.
LEAST_EIGENVALUE = 1e-6
#: Smaller semidefinite cones cost more in overhead than they save.
LEAST_CONE_ROWS = 8


class Noise:
    """X: one packed variable for each diagonal block that the quantization scheme allows."""

    def __init__(self, sizes: list[int]) -> None:
        self.spans = [range(*ends) for ends in pairwise([0, *accumulate(sizes)])]
        self.blocks = [cp.Variable((size, size)) for size in sizes]

    def inner(self, packed: Any) -> Any:
        """tr(B·X), for a parameter that holds the packed blocks of B one after another."""
        return packed @ cp.hstack([cp.vec(block, order="C") for block in self.blocks])

    def factor(self) -> Complex:
        """A factor of X, once solved."""
        spectra = [np.linalg.eigh(unpack(block.value)) for block in self.blocks]
        roots = [vectors * np.sqrt(np.maximum(values, LEAST_EIGENVALUE)) for values, vectors in spectra]
        return np.asarray(block_diag(*roots))


class Term:
    """A convex function of X: the least that `value` can be under `constraints`."""

    def __init__(self) -> None:
        self.value: Any = 0.0
        self.constraints: list[Any] = []

    def _add_pivots(self, L: Matrix) -> None:
        n = L.real.shape[0]
        self.value -= 2 * cp.sum(cp.log(L.real[np.arange(n), np.arange(n)])) + n

    def _add_quotient(self, u: Matrix, X: Any) -> None:
        """tr(u·X⁻¹·uᴴ), by Schur complements. It is a sum over the rows of u, so the cones stay small."""
        if X.size == 1:
            self.value += cp.quad_over_lin(u.parts(), X[0, 0])
            return
        height = max(X.shape[0], LEAST_CONE_ROWS)
        for top in range(0, u.real.shape[0], height):
            side = u[top : top + height].embedded()
            bound = cp.Variable((side.shape[0] // 2,) * 2)
            cone = cp.bmat([[hermitian(bound).embedded(), side], [side.T, hermitian(X).embedded()]])
            self.value += cp.trace(bound)
            self.constraints.append(cone >> 0)


class Received(Term):
    """The change in -log|V + D|, which is -log|S·X·Sᴴ + R·Rᴴ| with S·Sᴴ + R·Rᴴ = I.

    tr(L·(S·X·Sᴴ + R·Rᴴ)⁻¹·Lᴴ) is the least tr(u·X⁻¹·uᴴ) + ‖w‖² with u·Sᴴ + w·Rᴴ = L. With L upper and
    S and R lower triangular, the best w is lower triangular, and so is the best u by the blocks of X.
    """

    def __init__(self, noise: Noise) -> None:
        super().__init__()
        n = noise.spans[-1].stop
        self._S_adjoint, self._R_adjoint = Parameter(lower(n).T), Parameter(lower(n).T)
        firsts = np.array([span.start for span in noise.spans for _ in span])
        u, w = variable(np.arange(n)[:, None] >= firsts), variable(lower(n))
        L = u @ self._S_adjoint.matrix + w @ self._R_adjoint.matrix
        if n > 1:
            self.constraints.append(L[np.tril_indices(n, -1)].parts() == 0)
        self._add_pivots(L)
        self.value += cp.sum_squares(w[np.tril_indices(n)].parts())
        for span, X in zip(noise.spans, noise.blocks, strict=True):
            self._add_quotient(u[span.start :, span.start : span.stop], X)

    def assign(self, root: Complex) -> None:
        """`root` is any factor of T⁻¹·V·T⁻ᴴ."""
        S = whitener(root)
        R_adjoint = np.asarray(np.linalg.qr((S @ root).conj().T, mode="r"))
        # A positive diagonal keeps R continuous, which SCS's warm start needs.
        self._R_adjoint.assign(R_adjoint * np.copysign(1, R_adjoint.diagonal().real)[:, None])
        self._S_adjoint.assign(S.conj().T)


class Source(Term):
    """The change in log|C + D| - log|D| over some antennas of one block: exact, or M-ACO's upper bound.

    Whitened, their part of D is Y = Q·X·Qᴴ, and their C is a²/b² with a² + b² = I. The change is
    log|a·Y⁻¹·a + b²|, and its bound is log|Y⁻¹| + tr(A·X) - tr A with A = Qᴴ·b²·Q.
    """

    def __init__(self, noise: Noise, antennas: list[int], exact: bool) -> None:
        super().__init__()
        span, X = next(pair for pair in zip(noise.spans, noise.blocks, strict=True) if antennas[0] in pair[0])
        self._antennas, self._span, self._exact = antennas, span, exact
        m, n = len(antennas), len(span)
        u = L = variable(lower(m))
        self._add_pivots(L)
        if exact:
            self._a, self._b = Parameter(full(m, m)), Parameter(full(m, m))
            u = L @ self._a.matrix
            self.value += cp.sum_squares((L @ self._b.matrix).parts())
        else:
            self._A = cp.Parameter((n, n))
            self.value += cp.sum(cp.multiply(self._A, X - np.eye(n)))
        if m < n:
            self._Q_adjoint, lifted = Parameter(full(n, m)), variable(full(m, n))
            self.constraints.append((lifted @ self._Q_adjoint.matrix).parts() == u.parts())
            u = lifted
        self._add_quotient(u, X)

    def assign(self, G: Complex, D: Complex, T: Complex) -> float:
        """Centre on D, and return the nats that it takes."""
        rows = self._antennas
        factor = cholesky(D[np.ix_(rows, rows)])
        Q = solve_lower(factor, T[np.ix_(rows, self._span)])
        if len(rows) < len(self._span):
            self._Q_adjoint.assign(Q.conj().T)
        root = solve_lower(factor, np.hstack([np.eye(len(rows)), G[rows]]))
        U, s, _ = np.linalg.svd(root, full_matrices=False)
        b = (U / np.hypot(1, s)) @ U.conj().T
        if self._exact:
            self._a.assign((U * (s / np.hypot(1, s))) @ U.conj().T)
            self._b.assign(b)
        else:
            self._A.value = pack(Q.conj().T @ b @ b @ Q)
        return float(np.log1p(s**2).sum())


def whitener(root: Complex) -> Complex:
    """The lower triangular S with S·(I + root·rootᴴ)·Sᴴ = I."""
    return inverse_lower(gram_factor(root.conj().T))
