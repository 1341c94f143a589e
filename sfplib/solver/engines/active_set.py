"""The least-distance method for a tiny matrix between boxes: a point, a proof or a compromise.

One call to nonnegative least squares gives the shortest move that meets some inequalities, or
their Farkas vector. See Lawson and Hanson, "Solving Least Squares Problems", chapter 23.
"""

from collections.abc import Generator

import numpy as np

from ...base.arrays import Array, norm
from ...base.rounding import SUM_ERROR
from ...sets.implicit.cuts import NO_ROOM, least_distance
from ..blocks import RIDGE
from ..structure import Structure
from ..task import Aim, Offer, Offers, Task, Work
from .frame import LinearFrame, Outcome, refined

#: Up to this many multiplications, it ends before an outside solver has taken up the problem.
TINY = 4e5
#: A compromise weighs a move by this share of its image, which makes the answer unique. Each round
#: then leaves the square of this share of the error.
PROXIMAL_WEIGHT, PROXIMAL_ROUNDS = 1e-4, 2


def is_tiny(s: Structure, aim: Aim) -> bool:
    """Whether the problem is small enough for this engine."""
    unknowns = s.columns + (s.rows if aim == "compromise" else 0)
    return unknowns**2 * (s.rows + s.columns) <= TINY and s.rows + s.columns <= TINY**0.5


def active_set(task: Task) -> Offers:
    """Offer the answer, and if it is to decide, again from there until only rounding is left."""
    matrix, frame = task.oracle.problem.A, LinearFrame(task.structure, scale=False)
    A = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    (m, n), x = A.shape, task.x
    G = np.concatenate([A, np.eye(n)])

    def solve() -> Generator[Work, None, Outcome]:
        yield Work(0)
        z, y = _least_distance(G, np.concatenate([frame.Q, frame.C], axis=1))
        return z, y[:m] if z is None and _has_rank_gap(A[y[:m] != 0]) else None

    if task.aim == "decide":
        yield from refined(frame, x, solve)
        return
    assert task.structure.boxes is not None
    bounds = np.concatenate(task.structure.boxes[::-1], axis=1)
    if task.aim == "nearest":
        z, y = _least_distance(G, bounds - G @ x)
        if z is not None:
            yield Offer(x + z, y[:m])
        return
    stretch = 1 / (PROXIMAL_WEIGHT * task.oracle.problem.gain)
    with_residual = np.concatenate([stretch * G, -np.eye(m + n, m)], axis=1)
    for _ in range(PROXIMAL_ROUNDS):
        z, y = _least_distance(with_residual, bounds - G @ x, task.least)
        if z is None:
            return
        x = x + stretch * z[:n]
    yield Offer(x, y[:m])


def _has_rank_gap(rows: Array) -> bool:
    """Whether each singular value is either rounding or far above it.

    Rows that seem dependent only because they are ill-conditioned, as Hilbert's do, prove nothing.
    """
    sizes = np.abs(rows).max(axis=1, keepdims=True)
    values = np.linalg.svd(rows / np.where(sizes > 0, sizes, 1), compute_uv=False)
    return not np.any((values > SUM_ERROR) & (values < RIDGE))


def _least_distance(G: Array, bounds: Array, size: float = 0.0) -> tuple[Array | None, Array]:
    """The shortest z with Gz between the bounds and its multipliers, or None and a Farkas vector.

    The norm of z is at least `size`.
    """
    lengths = np.hypot.reduce(G, axis=1, initial=0)
    lengths[lengths == 0] = 1
    side, row = np.isfinite(bounds).nonzero()
    factors = (1 - 2 * side) / lengths[row]
    normals, levels = G[row].T * factors, bounds[side, row] * factors  # normal · z ≥ level
    size = max(size, levels.max(initial=0))
    if not size > 0:
        return np.zeros(G.shape[1]), np.zeros(len(G))
    u, miss = least_distance(normals.T, levels / size, row.size)
    y = -np.bincount(row, u * factors, len(G))
    # A conflict that is tiny beside `size` has huge multipliers, whose rounding is all of `miss`.
    if miss < max(NO_ROOM, SUM_ERROR * u.sum()):
        return None, y / (norm(y) or 1)
    return normals @ u * (size / miss**2), y * (size / miss**2)
