"""Showing by linear algebra that the members of a conflict between boxes are needed.

Suppose that the rows have just one linear dependence on the columns that are free. Dropping a row
that has weight in it, or freeing a column that has, leaves rows that are independent there. The
free columns can then give those rows any values. A ray from a simplex basis has this form.
"""

import numpy as np

from ..base.arrays import Array
from ..base.rounding import DOUBLE, SUM_ERROR

#: A computed SVD is the exact one of a matrix that differs by about `DOUBLE` of its norm.
SVD_ERROR = 4 * DOUBLE


def needed_in_circuit(A: Array, bounded: Array) -> tuple[Array, Array]:
    """Masks of the rows and of the `bounded` columns of a dense `A` that are shown to be needed.

    No row or column of `A` may be zero.
    """
    A = A / np.abs(A).max(axis=0)
    A /= np.abs(A).max(axis=1, keepdims=True)
    rows = A.shape[0]
    # Zero columns make room for a left singular vector of each row.
    free = np.hstack([A[:, ~bounded], np.zeros((rows, max(rows - np.sum(~bounded), 0)))])
    U, sizes, _ = np.linalg.svd(free, full_matrices=False)
    scale = max(sizes[0], 1.0)
    if np.any(sizes[:-1] <= SUM_ERROR * scale):  # a second dependence
        return np.zeros(rows, bool), np.zeros_like(bounded)

    def has_weight(in_U: Array) -> Array:
        """Which vectors have more weight than rounding in the free columns could give them."""
        coefficients = np.linalg.norm(in_U[:-1] / sizes[:-1, None], axis=0)
        return np.asarray(np.abs(in_U[-1]) > SVD_ERROR * scale * (1 + coefficients))

    return has_weight(U.T), bounded & has_weight(U.T @ A)
