"""Turning a small matrix-free operator into a matrix, so that every engine can work on it."""

import numpy as np
import scipy.sparse

from ..problem import Oracle, Problem
from .structure import Structure

#: A matrix-free operator is made explicit up to 5,000 products and 160 MB.
EXPLICIT_ORDER, EXPLICIT_ENTRIES = 5000, 20_000_000


def worth_making_explicit(s: Structure) -> bool:
    """Whether the problem has an operator whose matrix the engines could use."""
    small = s.order <= EXPLICIT_ORDER and s.entries <= EXPLICIT_ENTRIES
    return s.matrix_free and s.real and small and not s.remote


def explicit(oracle: Oracle) -> Oracle:
    """The same real problem with A as a matrix, at one counted product for each row or column."""
    problem, (rows, columns) = oracle.problem, oracle.problem.shape
    product = oracle.A.forward if columns <= rows else oracle.A.adjoint
    places, values = [], []
    for k in range(min(rows, columns)):
        unit = np.zeros(min(rows, columns))
        unit[k] = 1
        line = product(unit)
        places.append(np.flatnonzero(line))
        values.append(line[places[-1]])
    starts = np.cumsum([0, *map(len, places)])
    lines = scipy.sparse.csr_array(
        (np.concatenate(values), np.concatenate(places), starts),
        shape=(len(places), max(rows, columns)),
    )
    A = lines.T if columns <= rows else lines
    matrix = A.toarray(order="C") if 2 * A.nnz > rows * columns else A
    return Oracle(
        Problem(matrix, problem.C, problem.Q, names=problem.names, epsilon=problem.epsilon)
    )
