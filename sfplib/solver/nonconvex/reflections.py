"""The Douglas–Rachford method between C × Q and the graph of A. It asks only for projections.

Where projected gradient would rest at a local minimum, its iterate drifts on until another part of
a set is nearest. See Aragón Artacho, Campoy and Tam, "The Douglas–Rachford algorithm for convex and
nonconvex feasibility problems", arXiv 1904.09148.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ...base.arrays import Array, dot, norm
from ...problem.scaling import column_norms
from ...sets import ClosedSet, Sparse
from ..blocks import compact, one_thread, ridge, scaled
from ..engines.lagrangian import STEPS_TO_LEVEL
from ..structure import LARGEST, Structure

#: The projection on the graph: from any pair to the nearest pair (units * x, Ax).
Graph: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

#: Conjugate gradients start from the last answer, so their errors shrink as the iterates settle.
#: They end once they have left this share of their residual, or after so many steps.
CG_ACCURACY, CG_STEPS = 0.03, 30


def reflections(s: Structure, x: Array, x_weight: float) -> Iterator[Array]:
    """Yield a point of C at each step, until the iterates overflow.

    The norm makes A's rows alike, and its columns too if C is `Sparse`. In it, `x_weight` weighs
    a move of x against the typical move of Ax that it causes.
    """
    C, Q, A = s.problem.set_C, s.problem.set_Q, s.oracle.A
    weights, units = s.row_weights * math.sqrt(s.columns / s.rows), np.ones(s.columns)
    if isinstance(C, Sparse):  # it stays the same when its entries are scaled
        units = column_norms(s.problem.A, A.adjoint, weights)
        units[units == 0] = 1
    factorised = s.matrix and s.order <= LARGEST
    on_graph = (_by_factors if factorised else _by_products)(
        s, weights / math.sqrt(x_weight), units
    )
    u, y = units * x, A.forward(x)
    while math.isfinite(norm(u) + norm(y)):
        in_C, in_Q = _project(C, u), _project(Q, y)
        yield in_C / units
        z, image = on_graph(2 * in_C - u, 2 * in_Q - y)
        u, y = u + z - in_C, y + image - in_Q


def _project(region: ClosedSet, v: Array) -> Array:
    """The projection; for a level set, the end of a few steps to its half-spaces."""
    for _ in range(1 if region.exact else STEPS_TO_LEVEL):
        v, before = region.project_at(v), v
        if np.array_equal(v, before):
            break
    return v


def _by_factors(s: Structure, weights: Array, units: Array) -> Graph:
    with one_thread():
        solve = ridge(scaled(compact(s.problem.A), weights, 1 / units), s.oracle.meter)

    def on_graph(u: Array, y: Array) -> tuple[Array, Array]:
        z, miss = solve(u, weights * y)
        return z, y + miss / weights

    return on_graph


def _by_products(s: Structure, weights: Array, units: Array) -> Graph:
    A, squares = s.oracle.A, weights**2
    z: Array = np.zeros(s.columns, float if s.real else complex)

    def on_graph(u: Array, y: Array) -> tuple[Array, Array]:
        nonlocal z
        image = A.forward(z / units)
        d = r = u - z + A.adjoint(squares * (y - image)) / units
        size = first = dot(r, r)
        for _ in range(CG_STEPS):
            if not size > CG_ACCURACY**2 * first:
                break
            Ad = A.forward(d / units)
            t = size / (dot(d, d) + dot(Ad, squares * Ad))
            z, image = z + t * d, image + t * Ad
            r = r - t * (d + A.adjoint(squares * Ad) / units)
            size, before = dot(r, r), size
            d = r + size / before * d
        return z, image

    return on_graph
