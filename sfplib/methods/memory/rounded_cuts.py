"""The half-spaces of C and Q at a point, each with an estimate of what rounding has done to it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, dot, norm
from ...base.rounding import DOUBLE
from ...problem import Oracle
from ...problem.operators import operator_epsilon, products
from ...problem.scaling import column_norms, row_norms
from ...sets import ClosedSet

#: The error of a product or a projection, as a share of the norm of its terms.
ERROR = 4 * DOUBLE
#: An error below this share of r or g is not worth measuring A's rows and columns to reduce.
NEGLIGIBLE = 1e-6


class Cut(NamedTuple):
    """Every solution z has ⟨normal, z − x⟩ + depth ≤ normal_error·‖z − x‖, at the iterate x.

    Attributes
    ----------
    normal : ndarray
        The vector in the method's formula, such as g, divided by `length`.
    length : float
        That vector's norm, or its error if that is larger.
    depth : float
        The distance from x to the half-space; negative if x is inside.
    normal_error : float
        A bound on the error of `normal`.
    """

    normal: Array
    length: float
    depth: float
    normal_error: float

    def after(self, step: Array, moved: float) -> "Cut":
        """The same half-space at the next iterate, which is a `step` of length `moved` away."""
        depth = self.depth + dot(self.normal, step) - self.normal_error * moved
        return Cut(self.normal, self.length, depth, self.normal_error)


class RoundedCuts:
    """Makes the two new half-spaces of each update."""

    def __init__(self, oracle: Oracle) -> None:
        self._A, self._problem = oracle.A, oracle.problem
        self._rounded_C = _parts_that_round(self._problem.set_C)
        self._rounded_Q = _parts_that_round(self._problem.set_Q)
        self._product_error = ERROR
        if self._problem.epsilon > DOUBLE:  # an operator may compute in single precision
            self._product_error = max(ERROR, operator_epsilon(self._problem.A) / 2)
        self._gain = self._problem.gain
        #: The largest ‖g‖/‖r‖ so far: a lower bound on ‖A‖ that ignores rows which never bind.
        self.norm_estimate = 0.0
        #: ‖r‖ and ‖c‖ at the last point.
        self.residuals = (0.0, 0.0)

    def at(self, x: Array, r: Array, g: Array, c: Array) -> tuple[Cut | None, Cut | None]:
        """The half-spaces of Q and of C. None stands for one that only rounding would define."""
        size_r, size_g, size_c = norm(r), norm(g), norm(c)
        self.residuals = size_r, size_c
        of_Q = of_C = None
        if size_r:
            self.norm_estimate = max(self.norm_estimate, size_g / size_r) or self._gain
            gain, terms = self._sizes(x, r, size_r, size_g)
            error_r = _error(self._rounded_Q, self._A @ x, r) if self._rounded_Q else 0.0
            error_g = gain * (error_r + self._product_error * size_r)
            lower_bound = size_r - error_r - self._product_error * terms
            of_Q = _cut(g, max(size_g, error_g), size_r, lower_bound, error_g)
        if size_c:
            error_c = _error(self._rounded_C, x, c) if self._rounded_C else 0.0
            of_C = _cut(c, size_c, size_c, size_c - error_c, error_c + ERROR * size_c)
        if of_Q and of_C:
            # Just outside a flat face the normal is mostly rounding. Such a half-space is left
            # out if its error, over the step that the other one forces, exceeds its own depth.
            if of_C.depth < of_C.normal_error * of_Q.depth:
                of_C = None
            elif of_Q.depth < of_Q.normal_error * of_C.depth:
                of_Q = None
        return of_Q, of_C

    def _sizes(self, x: Array, r: Array, size_r: float, size_g: float) -> tuple[float, float]:
        """The size of the rows that `r` weighs, and that of their terms in Ax."""
        gain = max(self.norm_estimate, self._gain)
        terms, share = gain * norm(x), self._product_error / NEGLIGIBLE
        if share * terms < size_r and share * gain * size_r < size_g:
            return gain, terms
        # A long row adds no error if it is met, nor a large entry of x if its column is short.
        gain = norm(self._rows * (r / size_r)) or gain
        return gain, min(gain * norm(x), norm(self._columns * x))

    @cached_property
    def _rows(self) -> Array:
        A = self._problem.A
        return row_norms(A, products(A)[0])

    @cached_property
    def _columns(self) -> Array:
        A = self._problem.A
        return column_norms(A, products(A)[1], np.ones(A.shape[0]))


def _cut(
    vector: Array, length: float, residual: float, lower_bound: float, error: float
) -> Cut | None:
    """⟨vector, z − x⟩ ≤ −residual·lower_bound, the latter being the residual less its rounding."""
    if not (lower_bound > residual / 2 and 0 < length < math.inf):
        return None
    return Cut(vector / length, length, residual / length * lower_bound, error / length)


def _parts_that_round(region: ClosedSet) -> list[tuple[slice, float]]:
    """The entries and the size of each part whose projection rounds. That on a box does not."""
    return [(piece, part.length_scale()) for piece, part in region.parts() if not part.entrywise]


def _error(parts: list[tuple[slice, float]], v: Array, excess: Array) -> float:
    """The error of the projection of `v`, which is `v` less `excess`."""
    return ERROR * sum(norm(v[piece]) + size for piece, size in parts if norm(excess[piece]))
