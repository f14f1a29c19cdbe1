"""Complex matrices in real CVXPY expressions, with no variable for an entry that is known to be 0.

A Hermitian X is packed into the real matrix Re X + Im X, whose symmetric part is Re X and whose
antisymmetric part is Im X. Packing keeps inner products: tr(XY) is the sum of the packed product.
"""

from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from fronthaul.model.types import Complex, Real

#: CVXPY does not export its atoms in a way that a type checker accepts.
cp: Any = cvxpy
Mask = NDArray[np.bool_]


def pack(X: Complex) -> Real:
    return X.real + X.imag


def unpack(packed: Real) -> Complex:
    return np.asarray((packed + packed.T) / 2 + 0.5j * (packed - packed.T), dtype=np.complex128)


@dataclass(frozen=True)
class Matrix:
    real: cvxpy.Expression
    imag: cvxpy.Expression

    def __add__(self, other: "Matrix") -> "Matrix":
        return Matrix(self.real + other.real, self.imag + other.imag)

    def __matmul__(self, other: "Matrix") -> "Matrix":
        return Matrix(
            self.real @ other.real - self.imag @ other.imag, self.real @ other.imag + self.imag @ other.real
        )

    def __getitem__(self, key: Any) -> "Matrix":
        return Matrix(self.real[key], self.imag[key])

    def parts(self) -> Any:
        """Every real number in it, as a vector."""
        return cp.hstack([cp.vec(self.real, order="C"), cp.vec(self.imag, order="C")])

    def embedded(self) -> Any:
        """The real matrix of twice the size that adds and multiplies as this one does."""
        return cp.bmat([[self.real, -self.imag], [self.imag, self.real]])


def hermitian(packed: cvxpy.Expression) -> Matrix:
    return Matrix((packed + packed.T) / 2, (packed - packed.T) / 2)


def variable(mask: Mask) -> Matrix:
    return _spread(cp.Variable((2, int(mask.sum()))), mask)


class Parameter:
    def __init__(self, mask: Mask) -> None:
        self._mask, self._entries = mask, cp.Parameter((2, int(mask.sum())))
        self.matrix = _spread(self._entries, mask)

    def assign(self, value: Complex) -> None:
        self._entries.value = np.array([value.real[self._mask], value.imag[self._mask]])


def lower(size: int) -> Mask:
    return np.tri(size, dtype=bool)


def full(rows: int, columns: int) -> Mask:
    return np.ones((rows, columns), dtype=bool)


def _spread(entries: cvxpy.Expression, mask: Mask) -> Matrix:
    places = np.flatnonzero(mask)
    scatter = csc_array((np.ones(len(places)), (places, np.arange(len(places)))), (mask.size, len(places)))
    return Matrix(*(cp.reshape(scatter @ entries[part], mask.shape, order="C") for part in (0, 1)))
