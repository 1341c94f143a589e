"""The part of a large problem around its worst misses, which is small enough to decide exactly.

Leaving out rows only relaxes a problem, so a conflict in the part is a conflict in the whole.
"""

import numpy as np

from ...base.arrays import Array
from ...problem import Problem
from ...sets import Box
from ...verdict.tolerance import Measured
from ..structure import Structure

#: The part grows from this many rows, up to this many entries: some milliseconds' work for HiGHS.
SEEDS, ENTRIES = 20, 3000
#: With more entries than this in a row, the seeds would leave no room for their neighbours.
LONGEST = 50


def around_the_misses(s: Structure, point: Measured) -> tuple[Problem, Array, Array] | None:
    """For a sparse matrix between boxes: the part, and its rows and columns in the whole."""
    if s.boxes is None or s.dense or s.entries > LONGEST * s.rows:
        return None
    A, (C, Q) = s.csr, s.boxes
    miss = np.abs(s.problem.set_Q.excess(point.Ax)) * s.row_weights
    rows = new = np.argpartition(-miss, min(SEEDS, s.rows - 1))[:SEEDS]
    lengths, by_column = np.diff(A.indptr), A.tocsc()
    while new.size:  # breadth first, through the columns that rows share
        new = np.setdiff1d(by_column[:, np.unique(A[new].indices)].indices, rows)
        new = new[np.cumsum(lengths[new] + 1) <= ENTRIES - np.sum(lengths[rows] + 1)]
        rows = np.append(rows, new)
    columns = np.union1d(A[rows].indices, [0])  # never none, as a matrix needs a column
    return Problem(A[rows][:, columns], Box(*C[:, columns]), Box(*Q[:, rows])), rows, columns
