"""The scales that make `rtol` mean the same in any units and from any start."""

import math

import numpy as np

from ..base.arrays import Array, norm
from ..base.rounding import SUM_ERROR
from ..problem import Problem
from ..problem.operators import products
from ..problem.scaling import row_norms
from ..sets import ClosedSet

#: How often `_extent` quarters a vector: 4⁴⁰ spans any ratio of lengths that a run can resolve.
QUARTERINGS = 40


def scales(problem: Problem, start: Array) -> tuple[float, list[float]]:
    """The lengths s_C and s_Q in dist(x, C) ≤ atol + rtol s_C and dist(Ax, Q) ≤ atol + rtol s_Q.

    They measure what the data force on every solution, and not the iterate or the widest bound:
    a far start or a bound of 1e30 would otherwise let an impossible problem pass as solved.
    There is an s_Q for each part of Q.
    """
    C, parts, gains = problem.set_C, problem.set_Q.parts(), _gains(problem)
    forward = products(problem.A)[0]
    nearest = C.project_at(np.zeros_like(start))
    size_C = norm(nearest)
    images = [np.zeros(problem.shape[0], start.dtype)]
    if size_C:
        images.append(forward(nearest))
        if len(C.parts()) > 1:  # Ax − By may cancel, so each side's own size counts too
            images += [forward(_only(nearest, piece)) for piece, _ in C.parts()]
        if size_C <= SUM_ERROR * C.length_scale():
            size_C = 0.0

    forced = []
    for (piece, Q), gain in zip(parts, gains, strict=True):
        size = max(norm(Q.excess(image[piece])) for image in images)
        forced.append(size if size > SUM_ERROR * max(gain * size_C, Q.length_scale()) else 0.0)
    length = max(size_C, *(size / gain for size, gain in zip(forced, gains, strict=True)))

    if length == 0:  # the origin is a solution, so take the smallest length in sight
        image = forward(start)
        lengths = [norm(start), _extent(C, start)]
        lengths += [
            _extent(Q, image[piece]) / g for (piece, Q), g in zip(parts, gains, strict=True)
        ]
        length = min((size for size in lengths if 0 < size < math.inf), default=0.0)
    elif any(forced):  # a part that forces nothing must not borrow a looser scale than its own
        for k, (_, Q) in enumerate(parts):
            forced[k] = forced[k] or min(gains[k] * length, Q.length_scale() or math.inf)
    return length, [size or gain * length for size, gain in zip(forced, gains, strict=True)]


def _extent(region: ClosedSet, x: Array) -> float:
    """A length for a set that holds the origin; with no formula, how far it reaches towards `x`."""
    if region.has_formula and len(region.parts()) == 1:
        return region.length_scale()
    for quarterings in range(QUARTERINGS):
        y = x / 4.0**quarterings
        if np.array_equal(y, region.project_at(y)):
            return norm(y)
    return 0.0


def _only(x: Array, piece: slice) -> Array:
    """`x`, with zeros outside `piece`."""
    part = np.zeros_like(x)
    part[piece] = x[piece]
    return part


def _gains(problem: Problem) -> list[float]:
    """`Problem.gain` for the rows of each part of Q."""
    parts = problem.set_Q.parts()
    if len(parts) == 1:
        return [problem.gain]
    rows = row_norms(problem.A, products(problem.A)[0])
    return [norm(rows[piece]) / math.sqrt(problem.shape[1]) or 1.0 for piece, _ in parts]
