"""The sizes of an operator's rows and columns, by which a problem is balanced."""

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..base.arrays import SAFE_NORMS, Array
from .operators import Operator, probes

#: Eight random products give each norm of a matrix-free operator within a factor of about two.
PROBES = 8


def row_norms(
    A: Operator, forward: Callable[[Array], Array], weights: Array | None = None
) -> Array:
    """The norm of each row, once the columns are multiplied by `weights`.

    If `A` is matrix-free, the norms are estimated by calling `forward`.
    """
    w = np.ones(A.shape[1]) if weights is None else weights
    if isinstance(A, LinearOperator):
        return _root_mean_square(forward(w * u) for u in probes(w.size, PROBES, A))
    with np.errstate(all="ignore"):
        if isinstance(A, np.ndarray) and weights is None:
            squares = np.einsum("ij,ij->i", A, A.conj()).real
        elif isinstance(A, np.ndarray):
            squares = np.einsum("ij,ij,j->i", A, A.conj(), w**2).real
        else:
            squares = row_sums(A, (np.abs(A.data) * w[A.indices]) ** 2)
    return _roots(squares, A, w)


def row_errors(A: Operator, forward: Callable[[Array], Array]) -> Array:
    """The rounding error of each row in a product with a random u, as A(3u)/3 − Au shows it."""
    return _root_mean_square(forward(3 * u) / 3 - forward(u) for u in probes(A.shape[1], PROBES, A))


def column_norms(A: Operator, adjoint: Callable[[Array], Array], weights: Array) -> Array:
    """The norm of each column, once the rows are multiplied by `weights`."""
    if isinstance(A, LinearOperator | np.ndarray):
        return row_norms(A.T, adjoint, weights)
    with np.errstate(all="ignore"):
        squares = (np.abs(A.data) * np.repeat(weights, np.diff(A.indptr))) ** 2
    return _roots(np.bincount(A.indices, squares, A.shape[1]), A.T, weights)


def _roots(squares: Array, A: Operator, weights: Array) -> Array:
    """Row norms from their squares. A row whose squares may have over- or underflowed is redone."""
    norms: Array = np.sqrt(squares)
    again = np.flatnonzero(~((SAFE_NORMS[0] < norms) & (norms < SAFE_NORMS[1])))
    if again.size and isinstance(A, np.ndarray):
        norms[again] = np.hypot.reduce(np.abs(A[again]) * weights, axis=1)
    elif again.size:
        block = A[again].tocsr()
        norms[again] = row_sums(block, np.abs(block.data) * weights[block.indices], np.hypot)
    return norms


def row_terms(A: Operator, x: Array) -> Array:
    """Σⱼ|aᵢⱼxⱼ| for each row i of a matrix. The rounding of Ax is proportional to it."""
    if isinstance(A, np.ndarray):
        return np.asarray(np.abs(A) @ np.abs(x))
    return row_sums(A, np.abs(A.data) * np.abs(x)[A.indices])


def row_sums(A: Operator, entries: Array, add: np.ufunc = np.add) -> Array:
    """For a CSR matrix, each row's sum of `entries`, which stand in the places of its data."""
    sums = np.zeros(A.shape[0])
    filled = A.indptr[:-1] < A.indptr[1:]
    sums[filled] = add.reduceat(entries, A.indptr[:-1][filled])
    return sums


def _root_mean_square(images: Iterable[Array]) -> Array:
    return np.asarray(reduce(np.hypot, map(np.abs, images)) / PROBES**0.5)
