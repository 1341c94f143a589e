"""Random linear systems whose verdict is known by construction, and changes that must keep it."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sfplib as sfp

FORMS = {"dense": np.asarray, "sparse": scipy.sparse.csr_array, "operator": aslinearoperator}


@dataclass(frozen=True)
class Program:
    """A matrix between boxes. `C` and `Q` each hold a row of lower and a row of upper bounds."""

    A: np.ndarray
    C: np.ndarray
    Q: np.ndarray
    status: str

    def in_units(self, rng, decades):
        """The same system, with some rows and columns multiplied by up to 10 ** ±`decades`."""
        rows, columns = (
            10 ** (rng.uniform(-decades, decades, size) * (rng.random(size) < rng.random()))
            for size in self.A.shape
        )
        A = rows[:, None] * self.A * columns
        return replace(self, A=A, C=self.C / columns, Q=self.Q * rows)

    def problem(self, dtype=float, form="dense"):
        A, C, Q = (data.astype(dtype) for data in (self.A, self.C, self.Q))
        return sfp.Problem(FORMS[form](A), sfp.Box(*C), sfp.Box(*Q))


def program(rng, status, bounded=True):
    """Small integers, which floating point holds exactly.

    An integer point meets the rows, and many of them with equality. For an infeasible system, one
    more row is a sum of rows and bounds that must exceed, by 1 or more, the most that they allow.
    Every row has two entries or more: a bound on a lone unknown can look like a rounded zero.
    """
    m, n = rng.integers(1, 7), rng.integers(2, 7)
    A = rng.integers(1, 6, (m, n)) * rng.choice([-1, 1], (m, n))
    A[:, 2:] *= rng.random((m, n - 2)) < 0.7
    x = rng.integers(-4, 5, n)
    C = _around(rng, x, open_ends=0 if bounded else 0.4)
    Q = _around(rng, A @ x, open_ends=0.3)
    while status == "infeasible":
        y, z = (rng.integers(-2, 3, size) for size in (m, n))
        row, most = y @ A + z, _support(Q, y) + _support(C, z)
        if np.isfinite(most) and np.count_nonzero(row) > 1:
            bounds = [[most + rng.integers(1, 4)], [np.inf]]
            order = rng.permutation(m + 1)
            return Program(np.vstack([A, row])[order], C, np.hstack([Q, bounds])[:, order], status)
        if rng.random() < 0.05:  # the open ends may leave no such sum
            return program(rng, status, bounded)
    return Program(A, C, Q, status)


def _around(rng, centre, open_ends):
    slack = rng.integers(0, 4, (2, centre.size)) * (rng.random(centre.size) < 0.7)
    slack = np.where(rng.random(slack.shape) < open_ends, np.inf, slack)
    return centre + [[-1], [1]] * slack


def _support(bounds, weights):
    """The most that `weights` @ v can be for v within `bounds`."""
    return (
        weights[weights > 0] @ bounds[1, weights > 0]
        + weights[weights < 0] @ bounds[0, weights < 0]
    )
