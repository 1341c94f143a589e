"""The small projection, and the half-spaces that are kept from one update to the next.

Any sum of the half-spaces with nonnegative weights holds every solution. So the multipliers serve
only as weights, and the step goes to that one sum. An error in them, as nearly parallel normals
cause, then shortens the step and cuts off nothing. The errors of the normals add up by the same
weights, and a sum whose error has grown too large is not used.
"""

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, norm
from .multipliers import multipliers
from .rounded_cuts import Cut

#: The largest error of a sum's normal that is stepped along. With no anchor, a step can then
#: add to the distance from a solution no more than half the square of this, 0.005%.
MOST_NORMAL_ERROR = 0.01
#: The same for one new half-space by itself, which allows 4.4% at worst. Such a step is one that
#: any projection method takes, and it lets a run come within a few roundings of the sets.
MOST_NORMAL_ERROR_ALONE = 0.3


class Move(NamedTuple):
    """One update: `x` = start − τg − σc − θd, less a sum of older normals.

    The start is the anchor if there is one, and else the last iterate.

    Attributes
    ----------
    distance_bound : float
        No solution is nearer than this to the start.
    ill_conditioned : bool
        Whether the projection was given up, as rounding could have decided its direction.
    length, normal_error : float
        The distance from the start to `x`, and a bound on the error of that direction.
    """

    x: Array
    distance_bound: float = 0.0
    ill_conditioned: bool = False
    length: float = 0.0
    normal_error: float = 0.0
    tau: float = 0.0
    sigma: float = 0.0
    theta: float = 0.0


class HalfSpaces:
    """The last step's half-space, ⟨d, z − x⟩ ≤ 0, and up to `memory` older ones."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._last: Cut | None = None
        self._older: list[Cut] = []

    def project(self, x: Array, anchor: Array | None, of_Q: Cut | None, of_C: Cut | None) -> Move:
        """Project the anchor, or else `x`, on the new half-spaces and those that are kept."""
        if not (of_Q or of_C):
            return Move(x)
        move = self._step(x, anchor, [of_Q, of_C, self._last, *self._older], MOST_NORMAL_ERROR)
        # With an anchor, forgetting the half-spaces would send x back to it.
        if not move.ill_conditioned or anchor is not None:
            return move
        # Forget the past, and take the deeper of the new half-spaces by itself.
        self._last, self._older = None, []
        depth_Q, depth_C = (_usable_depth(cut) for cut in (of_Q, of_C))
        if not (depth_Q or depth_C):
            return move
        alone = [of_Q, None, None] if depth_Q > depth_C else [None, of_C, None]
        fallback = self._step(x, None, alone, MOST_NORMAL_ERROR_ALONE)
        return fallback._replace(distance_bound=move.distance_bound, ill_conditioned=True)

    def _step(
        self, x: Array, anchor: Array | None, slots: list[Cut | None], most_error: float
    ) -> Move:
        """Go to the best sum of the half-spaces in `slots`: Q's, C's, the last, then older ones."""
        rows, _, depths, normal_errors = zip(*filter(None, slots), strict=True)
        normals, start, excess, to_anchor = np.array(rows), x, depths, 0.0
        if anchor is not None:
            start, to_anchor = anchor, norm(anchor - x)
            excess = (depths + (normals @ (anchor - x).conj()).real).tolist()
        weights = multipliers(normals.view(float), excess)

        total = np.array(weights).dot(normals)
        size, error = norm(total), _weighted(weights, normal_errors)
        violation = _weighted(weights, excess)
        if not violation > 0:
            return Move(x)
        if size == error == 0:  # the normals cancel, and their errors have underflowed
            return Move(x, ill_conditioned=True)
        distance_bound = (violation - error * to_anchor) / (size + error)
        if error > most_error * size:
            return Move(x, distance_bound, ill_conditioned=True)
        normal, length, normal_error = total / size, violation / size, error / size
        new = start - length * normal

        step = new - x
        moved = length if anchor is None else norm(step)
        depth = _weighted(weights, depths) / size
        self._last = Cut(normal, length, depth, normal_error).after(step, moved)
        weight = iter(weights)
        factors = [next(weight) / size * length / cut.length if cut else 0.0 for cut in slots]
        if self._memory:
            self._older = [cut.after(step, moved) for cut in self._to_keep(slots, factors)]
        return Move(new, distance_bound, False, length, normal_error, *factors[:3])

    def _to_keep(self, slots: list[Cut | None], factors: list[float]) -> list[Cut]:
        """The half-spaces that the step used, then the others; the newest first."""
        pairs = list(zip(slots, factors, strict=True))
        del pairs[2]  # the last step's half-space is part of its successor
        used = [cut for cut, factor in pairs if cut and factor]
        idle = [cut for cut, factor in pairs if cut and not factor]
        return (used + idle)[: self._memory]


def _weighted(weights: Sequence[float], values: Sequence[float]) -> float:
    return float(sum(map(mul, weights, values)))


def _usable_depth(cut: Cut | None) -> float:
    return cut.depth if cut and cut.normal_error <= MOST_NORMAL_ERROR_ALONE else 0.0
