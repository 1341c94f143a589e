"""Small programs with whole numbers, which SciPy's linear programming decides without doubt."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

FREE = np.array([[-np.inf], [np.inf]])


def program(seed):
    """A matrix and the bounds of C and Q. About two in three have no solution."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 11, 2)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(0.3, 1))

    def bounds(size, reach):
        lower = rng.integers(-reach, reach + 1, size)
        pair = np.array([lower, lower + rng.integers(0, 4, size)], float)
        return np.where(rng.random((2, size)) < 0.3, FREE, pair)

    return A.astype(float), bounds(n, 1), bounds(m, 3)


def has_solution(A, C, Q, rows=None, columns=None):
    """Whether there is one with just the limits of these rows and columns; by default, of all."""
    m, n = A.shape
    if rows is not None:
        Q = np.where(np.isin(np.arange(m), list(rows)), Q, FREE)
    if columns is not None:
        C = np.where(np.isin(np.arange(n), list(columns)), C, FREE)
    status = milp(np.zeros(n), constraints=LinearConstraint(A, *Q), bounds=Bounds(*C)).status
    assert status in (0, 2)
    return status == 0


def assert_irreducible(found, A, C, Q):
    rows, columns = set(found.rows), set(found.columns)
    assert found.minimal
    assert set(found.certificate.rows) <= rows
    assert set(found.certificate.columns) <= columns
    assert not has_solution(A, C, Q, rows, columns)
    assert all(has_solution(A, C, Q, rows - {i}) for i in rows)  # even with all of C
    assert all(has_solution(A, C, Q, rows, columns - {j}) for j in columns)


def assert_right_answer(found, problem, A, C, Q):
    """`found` is None if there is a solution, and otherwise a proved, irreducible conflict."""
    assert (found is None) == has_solution(A, C, Q)
    if found is not None:
        assert found.certificate.verify(problem)
        assert_irreducible(found, A, C, Q)
