"""How far each bound would have to move for a compromise point to be a solution."""

from dataclasses import dataclass
from decimal import ROUND_UP, Context, Decimal

import numpy as np

from ..base.arrays import Array
from ..problem import Problem
from ..problem.scaling import row_terms
from ..result import Result
from ..sets.abilities import HasRadius

#: A move is rounded up to this many digits, so that the bound as printed is wide enough.
DIGITS = 4
#: A miss below this share of its row's terms, and of the largest miss, is the solver's rounding.
NEGLIGIBLE_MISS = 1e-9


@dataclass(frozen=True)
class Move:
    """One bound that a point misses. `index` counts from 0, and is None for a radius."""

    set: str
    index: int | None
    name: str
    bound: str
    now: float
    by: float
    to: float


def moves(problem: Problem, result: Result) -> list[Move]:
    """The changes to C and Q that, made together, admit `result.x`. The largest comes first."""
    if result.status in ("solved", "diverged"):
        return []
    x = result.x
    terms = row_terms(problem.A, x)
    found = _moves(problem, "Q", problem.A @ x, terms) + _moves(problem, "C", x, np.abs(x))
    return sorted(found, key=lambda move: -abs(move.by))


def _moves(problem: Problem, which: str, point: Array, terms: Array) -> list[Move]:
    region = problem.set_C if which == "C" else problem.set_Q
    if isinstance(region, HasRadius):
        radius, needed = region.radius, region.least_radius(point)
        if needed - radius <= NEGLIGIBLE_MISS * radius:
            return []
        return [_move(which, None, which, "radius", radius, needed)]
    bounds = None if np.iscomplexobj(point) else region.bounds(point.size)
    if bounds is None:
        return []
    nearest = np.clip(point, *bounds)
    miss = np.abs(point - nearest)
    scale = np.minimum(terms, miss.max()) if which == "Q" else terms
    name = problem.names.column if which == "C" else problem.names.row
    found = []
    for i in np.flatnonzero(miss > NEGLIGIBLE_MISS * scale).tolist():
        side = "lower" if point[i] < nearest[i] else "upper"
        found.append(_move(which, i, name(i), side, nearest[i], point[i]))
    return found


def _move(which: str, index: int | None, name: str, bound: str, now: float, needed: float) -> Move:
    start = Decimal(repr(float(now)))
    by = Context(DIGITS, ROUND_UP).subtract(Decimal(repr(float(needed))), start)
    return Move(which, index, name, bound, float(now), float(by), float(start + by))
