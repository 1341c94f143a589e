"""The smooth function that the Newton and quasi-Newton engines minimise.

It is the augmented Lagrangian

    ½ w_Q dist²(Ax + shift_Q, Q) + ½ w_C dist²(x + shift_C, C) + ½‖x − u‖²,

whose last term, and whose shift of Ax, are there only when the solution nearest u is sought. A
weight is a vector where the set's entries may be scaled apart. Shifts are multipliers over weights.
See Rockafellar, "Augmented Lagrangians and applications of the proximal point algorithm in convex
programming", Math. Oper. Res. 1, 1976.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, dot, norm
from ...sets import ClosedSet
from ...sets.abilities import shrunk
from ..task import Task

#: The line search's most trials, and the most by which one trial may lengthen the step.
MOST_TRIALS, MOST_EXTRAPOLATION = 30, 100
#: Projections on a level set's half-spaces are Newton's method, so a few reach its boundary.
STEPS_TO_LEVEL = 6
#: How far inside a ball of Q to aim, as a share of its radius. The radius is often the norm of the
#: noise, which a deeper point would fit. On noisy images 0.5% to 5% work, and 20% does not.
BALL_MARGIN = 0.05


class Penalty:
    """½ `weight` dist²(v + `shift`, `region`)."""

    def __init__(self, region: ClosedSet, weight: Array | float) -> None:
        self.region, self.weight = region, weight
        self.shift: Array | None = None
        #: How far v was from the set when the multiplier last moved.
        self._last_violation = math.inf

    def shifted(self, v: Array) -> Array:
        """The point whose distance is measured."""
        return v if self.shift is None else v + self.shift

    def pull(self, v: Array) -> Array:
        """The gradient at `v`, which is also the estimate of the multiplier."""
        pull = self.region.excess(self.shifted(v))
        if not (isinstance(self.weight, float) and self.weight == 1):
            pull *= self.weight
        return pull

    def violation(self, pull: Array) -> float:
        """The weighted distance from v to the projection of v + `shift`, given the `pull` at v."""
        gap = pull / self.weight if self.shift is None else pull / self.weight - self.shift
        return math.sqrt(dot(gap, self.weight * gap))

    def update(self, pull: Array, growth: float) -> float:
        """Move the multiplier to `pull`, and multiply the weight by `growth` if progress is slow.

        A level set's half-space only nears it as the shift shrinks, so its weight always grows.
        """
        violation = self.violation(pull)
        if self.region.exact and violation < self._last_violation / growth:
            growth = 1.0
        self.weight = self.weight * growth
        self._last_violation = violation * math.sqrt(growth)
        self.shift = pull / self.weight
        return growth


class Iterate(NamedTuple):
    """A point, its image, and the two penalties' gradients there. C's is None if C is free."""

    x: Array
    Ax: Array
    pull_C: Array | None
    pull_Q: Array


class Lagrangian:
    """The function for one task. `sizes` are the squared norms of the weighted columns.

    If `Q` is the centre of a `ball`, it is used only until a step would enter that ball. From then
    on, the ball shrunk by `BALL_MARGIN` takes its place.
    """

    def __init__(
        self, task: Task, Q: ClosedSet, by_column: bool, ball: ClosedSet | None = None
    ) -> None:
        problem, structure = task.oracle.problem, task.structure
        self.A, self.anchor = task.oracle.A, task.anchor
        rows: Array | float = structure.row_weights if task.balanced else 1.0
        self.sizes: Array | float = problem.gain**2
        if by_column or task.balanced:
            self.sizes = structure.column_sizes(rows * np.ones(structure.rows)) ** 2
        if self.anchor is not None:  # distance to u is not for us to rescale
            self.sizes = float(np.mean(self.sizes))
        self.C, self.Q = Penalty(problem.set_C, self.sizes), Penalty(Q, rows**2)
        self._ball = ball

    def stiffen(self, factor: float) -> None:
        """Make both penalties about `factor` times as strong as the term ½‖x − u‖²."""
        self.C.weight, self.Q.weight = factor, self.Q.weight * factor / self.sizes

    def size(self, here: Iterate) -> float:
        """The length that is being minimised: from the anchor if there is one, or else from Q."""
        if self.anchor is not None:
            return norm(here.x - self.anchor)
        return math.sqrt(dot(here.pull_Q, here.pull_Q / self.Q.weight))

    def at(self, x: Array, Ax: Array) -> Iterate:
        """Evaluate the penalties."""
        pull_C = None if self.C.region.is_everything else self.C.pull(x)
        return Iterate(x, Ax, pull_C, self.Q.pull(Ax))

    def gradient(self, here: Iterate) -> Array:
        """The gradient, at the cost of one product."""
        g = self.A.adjoint(here.pull_Q).astype(here.x.dtype, copy=False)
        if here.pull_C is not None:
            g += here.pull_C
        if self.anchor is not None:
            g += here.x - self.anchor
        return g

    def line_search(
        self, here: Iterate, d: Array, slope: float, accuracy: float
    ) -> tuple[float, Iterate]:
        """A step t along `d` that takes the `slope` to `accuracy` of itself, and the new point.

        The first step that would enter the `ball` is searched for again, with the shrunk ball as Q.
        """
        Ad = self.A.forward(d)
        t, new = self._regula_falsi(here, d, Ad, slope, accuracy)
        if self._ball is None or self._ball.excess(new.Ax).any():
            return t, new
        self.Q.region, self._ball = shrunk(self._ball, BALL_MARGIN), None
        here = self.at(here.x, here.Ax)
        slope, slope_Q = self._slope(here, d, Ad), dot(here.pull_Q, Ad)
        if not (slope < 0 and slope_Q < 0):
            return 0.0, here
        # Q's penalty is flat inside the ball, so start from Polyak's step, which ends outside it.
        t = min(t, self.size(here) ** 2 / -slope_Q)
        return self._regula_falsi(here, d, Ad, slope, accuracy, t)

    def _slope(self, here: Iterate, d: Array, Ad: Array) -> float:
        """The derivative along `d`, whose image is `Ad`."""
        slope = dot(here.pull_Q, Ad)
        slope += 0.0 if here.pull_C is None else dot(here.pull_C, d)
        slope += 0.0 if self.anchor is None else dot(here.x - self.anchor, d)
        return slope

    def _regula_falsi(
        self, here: Iterate, d: Array, Ad: Array, slope: float, accuracy: float, t: float = 1.0
    ) -> tuple[float, Iterate]:
        """Find the zero of the slope, which is monotone in t and costs no further product."""
        low, high = (0.0, slope), None
        new: Iterate | None
        for trial in range(MOST_TRIALS):
            new = None  # three long vectors, freed before the next three are made
            new = self.at(_along(here.x, t, d), _along(here.Ax, t, Ad))
            step, now = t, self._slope(new, d, Ad)
            # A first trial must do ten times better, since one more usually lands on the zero.
            if not slope < 0 or abs(now) <= -slope * accuracy * (1 if trial else 0.1):
                break
            if not now < 0:
                high = (t, now)
            else:
                low = (t, now)
            if high is None:
                t *= slope / min(slope - now, slope / MOST_EXTRAPOLATION)
            elif trial % 3 == 2 or not math.isfinite(high[1]):  # regula falsi alone can stagnate
                t = (low[0] + high[0]) / 2
            else:
                t = low[0] + low[1] / (low[1] - high[1]) * (high[0] - low[0])
        assert new is not None
        return step, new

    def apart(self, here: Iterate) -> float:
        """The weighted violation of the constraints that have multipliers."""
        of_C = 0.0 if here.pull_C is None else self.C.violation(here.pull_C)
        of_Q = 0.0 if self.anchor is None else self.Q.violation(here.pull_Q)
        return math.hypot(of_C, of_Q)

    def update(self, here: Iterate, growth: float) -> tuple[Iterate, float]:
        """Move the multipliers. Return the point evaluated anew, and the weights' growth."""
        grown = 1.0 if here.pull_C is None else self.C.update(here.pull_C, growth)
        if self.anchor is not None:
            grown = max(grown, self.Q.update(here.pull_Q, growth))
        return self.at(here.x, here.Ax), grown

    def in_C(self, here: Iterate) -> Array:
        """The point of C that the iterate stands for."""
        if here.pull_C is None:
            return here.x
        x = self.C.shifted(here.x)
        for _ in range(1 if self.C.region.exact else STEPS_TO_LEVEL):
            x = self.C.region.project_at(x)
        return x


def _along(v: Array, t: float, direction: Array) -> Array:
    moved: Array = t * direction
    moved += v
    return moved
