"""A polyhedron of recent half-spaces, which stands in for a set that has no formula."""

import numpy as np
from scipy.optimize import nnls

from ...base.arrays import Array, norm

#: The most cuts kept. A projection costs their number squared, times the dimension.
MEMORY = 40
#: The active-set method ends within a few passes over its unknowns, unless it cycles.
NNLS_PASSES = 50
#: A least-distance residual below this puts the projection 10⁷ violations away: no room is left.
NO_ROOM = 1e-7


def least_distance(normals: Array, excess: Array, count: int = MEMORY) -> tuple[Array, float]:
    """Lawson and Hanson's method for the projection of a point on several half-spaces.

    The point lies `excess` beyond each unit normal's half-space, in units of the largest excess.
    Returns the multipliers, up to a factor, and a residual that is 0 if there is no common point.
    It may take as many passes as `count` half-spaces would, if there are fewer.
    """
    system = np.empty((normals.shape[1] + 1, len(normals)))
    system[:-1], system[-1] = normals.T, excess
    target = np.zeros(len(system))
    target[-1] = 1
    return nnls(system, target, maxiter=NNLS_PASSES * max(count, len(normals)))


class Cuts:
    """Half-spaces ⟨normal, z⟩ ≤ level in the space of `x`. Complex entries count as real pairs."""

    def __init__(self, x: Array) -> None:
        self.normals = np.empty((0, x.view(float).size))
        self.levels = np.empty(0)
        #: The multipliers of the last projection.
        self.weights = np.empty(0)

    def add(self, normal: Array, level: float) -> None:
        """Add a cut. If memory is full, make room in a way that keeps the last projection."""
        if not normal.any():
            return
        table, weights = np.column_stack([self.normals, self.levels]), self.weights
        if len(table) == MEMORY:
            if weights.all():  # every cut is in use, so the two oldest merge
                gone, merged = 0, weights[:2] @ table[:2]
                weights[1] = norm(merged[:-1]) or 1
                table[1] = merged / weights[1]
            else:
                gone = int(weights.argmin())
            table, weights = np.delete(table, gone, 0), np.delete(weights, gone)
        table = np.vstack([table, np.append(normal.view(float), level) / norm(normal)])
        self.normals, self.levels = table[:, :-1], table[:, -1]
        self.weights = np.append(weights, 0)

    def project(self, x: Array) -> Array:
        """The projection on the polyhedron."""
        excess = self.normals @ x.view(float) - self.levels
        worst = excess.max(initial=0)
        if not 0 < worst < np.inf:
            return x
        u, miss = least_distance(self.normals, excess / worst)
        if miss < NO_ROOM:  # use the newest cut alone
            self.weights = np.zeros(u.size)
            self.weights[-1] = max(excess[-1], 0)
        else:
            self.weights = u * worst / miss**2
        nearest: Array = x - (self.weights @ self.normals).view(x.dtype)
        return nearest
