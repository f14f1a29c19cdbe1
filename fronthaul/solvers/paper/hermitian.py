"""Complex matrices in real CVXPY expressions.

A Hermitian X is packed into the real matrix Re X + Im X, whose symmetric part is Re X and whose
antisymmetric part is Im X. Packing keeps inner products: tr(XY) is the sum of the packed product.
"""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from cvxpy.expressions.expression import Expression
from numpy.typing import NDArray

from fronthaul.arrays import Complex, Real


def pack(X: Complex) -> Real:
    return X.real + X.imag


def unpack(packed: Real) -> Complex:
    return np.asarray((packed + packed.T) / 2 + 0.5j * (packed - packed.T), dtype=np.complex128)


def congruence(S: Complex, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Real:
    """The matrix that takes these entries of a packed X to the packed S·X·Sᴴ, row by row."""
    direct = S[:, None, rows] * S.conj()[None, :, columns]
    mirrored = S[:, None, columns] * S.conj()[None, :, rows]
    return np.asarray((direct.real + mirrored.imag).reshape(len(S) ** 2, len(rows)))


def embed(real: Expression, imaginary: Expression) -> Expression:
    """The real matrix of twice the size that adds and multiplies as the complex one does."""
    return cp.bmat([[real, -imaginary], [imaginary, real]])


def embed_packed(packed: Expression) -> Expression:
    return embed((packed + packed.T) / 2, (packed - packed.T) / 2)


class ComplexParameter:
    def __init__(self, size: int) -> None:
        self.real, self.imaginary = cp.Parameter((size, size)), cp.Parameter((size, size))

    def assign(self, value: Complex) -> None:
        self.real.value, self.imaginary.value = value.real, value.imag


@dataclass(frozen=True)
class Convex:
    """A convex function, as the least that `value` can be under `constraints`."""

    value: Expression
    constraints: list[cp.Constraint]


def log_det_inverse(X: Expression, mix: tuple[ComplexParameter, ComplexParameter] | None = None) -> Convex:
    """log|M| for a packed X, where M = X⁻¹, or M = a·X⁻¹·aᴴ + b·bᴴ if `mix` is (a, b).

    log|M| is the minimum over triangular L of tr(L·M·Lᴴ) - 2·Σ log Lᵢᵢ - n, and a Schur complement
    bounds L·a·X⁻¹·aᴴ·Lᴴ. That takes one semidefinite cone in either case.
    """
    n = X.shape[0]
    if n == 1 and mix is None:
        return Convex(-cp.log(X[0, 0]), [])
    entries, bound = cp.Variable((n, n)), cp.Variable((n, n))
    real, imaginary = cp.multiply(np.tri(n), entries), cp.multiply(np.tri(n, k=-1), entries.T)
    value = cp.trace(bound) - 2 * cp.sum(cp.log(entries[np.arange(n), np.arange(n)])) - n
    if mix is not None:
        (real, imaginary), rest = (
            (real @ by.real - imaginary @ by.imaginary, real @ by.imaginary + imaginary @ by.real)
            for by in mix
        )
        value += cp.sum_squares(cp.vstack(rest))
    side = embed(real, imaginary)
    return Convex(value, [cp.bmat([[embed_packed(bound), side], [side.T, embed_packed(X)]]) >> 0])
