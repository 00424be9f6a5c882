"""Arrays of linear expressions, so that sparse matrices need no loop over cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from brt.data.checks import Array


@dataclass(frozen=True, eq=False)
class Affine:
    """In each cell, ``constant + sum(weights * x[columns])``, summed over the first axis."""

    columns: NDArray[np.intp]
    weights: Array
    constant: Array

    __array_ufunc__ = None  # keeps NumPy from looping over an Affine on its right

    @classmethod
    def variables(cls, columns: NDArray[np.intp]) -> "Affine":
        """Return the variables with these indices. A negative index stands for the constant 0."""
        weights = (columns >= 0).astype(float)
        return cls(np.maximum(columns, 0)[None], weights[None], np.zeros(columns.shape))

    def __add__(self, other: "Affine | Array | float") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.columns, self.weights, self.constant + other)
        return Affine(
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.weights, other.weights]),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Array | float) -> "Affine":
        return Affine(self.columns, self.weights * factor, self.constant * factor)

    def __sub__(self, other: "Affine | Array | float") -> "Affine":
        return self + other * -1.0

    def __getitem__(self, cells: Any) -> "Affine":
        terms = (slice(None), *np.index_exp[cells])
        return Affine(self.columns[terms], self.weights[terms], self.constant[cells])

    def previous(self, axis: int) -> "Affine":
        """Return each cell's predecessor along `axis`, which is 0 for the first."""
        before = np.arange(self.constant.shape[axis]) - 1
        exists = (before >= 0).reshape(-1, *[1] * (self.constant.ndim - axis - 1))
        return self[(*[slice(None)] * axis, before)] * exists.astype(float)

    def matrix(self, size: int) -> sparse.csr_array:
        """Return the coefficients, one row a cell, over `size` variables."""
        rows = np.tile(np.arange(self.constant.size), len(self.columns))
        entries = (self.weights.ravel(), (rows, self.columns.ravel()))
        matrix = sparse.csr_array(entries, shape=(self.constant.size, size))
        matrix.eliminate_zeros()
        return matrix

    def at(self, point: Array) -> Array:
        """Return the value of each cell at `point`."""
        return (point[self.columns] * self.weights).sum(axis=0) + self.constant


def stack(expressions: list[Affine], size: int) -> tuple[sparse.csr_array, Array]:
    """Return the matrix and constants of all cells that hold a variable."""
    matrix = sparse.vstack([e.matrix(size) for e in expressions], format="csr")
    constant = np.concatenate([e.constant.ravel() for e in expressions])
    used = np.diff(matrix.indptr) > 0
    return matrix[used], constant[used]


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The function ``x @ hessian @ x / 2 + linear @ x + constant``."""

    hessian: sparse.csr_array
    linear: Array
    constant: float

    @classmethod
    def total(cls, expression: Affine, size: int) -> "Quadratic":
        """Return the sum of all cells."""
        linear = np.bincount(expression.columns.ravel(), expression.weights.ravel(), size)
        return cls(
            sparse.csr_array((size, size)), linear.astype(float), float(expression.constant.sum())
        )

    @classmethod
    def product(cls, left: Affine, right: Affine, size: int) -> "Quadratic":
        """Return the sum over cells of `left` times `right`."""
        a, b = left.matrix(size), right.matrix(size)
        a0, b0 = left.constant.ravel(), right.constant.ravel()
        half = a.T @ b
        return cls((half + half.T).tocsr(), a.T @ b0 + b.T @ a0, float(a0 @ b0))

    def __add__(self, other: "Quadratic") -> "Quadratic":
        return Quadratic(
            self.hessian + other.hessian, self.linear + other.linear, self.constant + other.constant
        )

    def at(self, point: Array) -> float:
        """Return the value at `point`."""
        return float(point @ (self.hessian @ point / 2 + self.linear) + self.constant)

    def gradient(self, point: Array) -> Array:
        """Return the gradient at `point`."""
        return self.hessian @ point + self.linear
