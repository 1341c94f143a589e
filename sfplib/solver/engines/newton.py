"""A semismooth Newton method on the augmented Lagrangian, for small problems with any sets.

Each step solves with the sets' own curvature, so neither a badly conditioned matrix nor a thin
intersection slows it, and it ends at rounding. See Hermans, Themelis and Patrinos, "QPALM", Math.
Program. Comput. 14, 2022, for the case of boxes.
"""

import math

import numpy as np

from ...base.arrays import Array, dot
from ...base.rounding import SUM_ERROR
from ...sets import Ball
from ...sets.abilities import curvature, shrunk
from .. import costs
from ..blocks import ridge, serial
from ..structure import Structure
from ..task import Aim, Offer, Offers, Task, Work
from .lagrangian import Iterate, Lagrangian

#: The penalty on C starts small, so that early steps may cross its faces and find the right ones.
FIRST_WEIGHT = 1e-3
#: For a nearest point the penalties start this much larger than the proximal term.
FIRST_WEIGHT_NEAREST = 1e2
#: A weight grows by this when its constraint has not gained as much.
GROWTH = 10
#: Weights stop growing at this multiple of their start, beyond which steps would be rounding.
MOST_GROWTH = 1e12
#: The damping, as a share of each column's squared norm, starts at the first value, and stays
#: above the second, which Cholesky's factorisation can still resolve.
FIRST_DAMPING, LEAST_DAMPING = 1e-2, 1e-15
#: The multipliers move once a step gains less than this share of the penalties' value.
INNER = 0.3
#: The line search's accuracy.
ACCURACY = 0.3
#: A compromise has converged when its gains and its distance from C are this share of its size.
CONVERGED = 1e-8
#: The multipliers also move once the miss of Q is this small beside that of C.
ONLY_C = 1e-3
#: The shares of Newton's step above and below which the damping changes.
LONG_STEP, SHORT_STEP = 0.5, 0.05
#: It mostly takes the first number of steps. If it is going to converge, it does within the second.
USUAL_STEPS, MOST_STEPS = 20, 360


def usual_work(s: Structure, aim: Aim) -> float:
    """It needs many steps to find the active face of C, which a box or a wide matrix demands."""
    C, Q = s.problem.set_C, s.problem.set_Q
    corners = not (isinstance(C, Ball) or C.is_everything)
    slow = s.boxes or (aim == "nearest" and isinstance(Q, Ball) and corners and s.rows < s.columns)
    return (MOST_STEPS / 2 if slow else USUAL_STEPS) * _step_work(s)


def _step_work(s: Structure) -> float:
    """The work of a step in which half of the rows bind."""
    sets = (s.problem.set_C, s.columns), (s.problem.set_Q, s.rows)
    differences = sum(
        costs.DIFFERENTIATION(lines=size, multiplications=size**3 / 3)
        for region, size in sets
        if not region.has_formula
    )
    factorisation = costs.DENSE_ALGEBRA(multiplications=s.columns**2 * (s.rows / 4 + s.columns / 6))
    return costs.NEWTON_STEP(s.rows * s.columns) + factorisation + differences


def newton(task: Task) -> Offers:
    """Offer a point after each move of the multipliers."""
    return serial(_steps(task))


def _steps(task: Task) -> Offers:
    problem, Q, nearest = task.oracle.problem, task.oracle.problem.set_Q, task.anchor is not None
    A = problem.A if isinstance(problem.A, np.ndarray) else problem.A.toarray()
    f = Lagrangian(
        task, shrunk(Q, 1.0) if isinstance(Q, Ball) and not nearest else Q, by_column=True
    )
    if nearest:
        f.stiffen(FIRST_WEIGHT_NEAREST)
    else:
        f.C.weight = f.C.weight * FIRST_WEIGHT
    here = f.at(task.x, f.A.forward(task.x))
    damping, grown = FIRST_DAMPING, 1.0
    for _ in range(MOST_STEPS):
        yield Work(_step_work(task.structure))
        g = f.gradient(here)
        d = _direction(f, A, here, g, 1.0 if nearest else damping * f.sizes)
        gain = -dot(g, d)
        if not math.isfinite(gain):
            return
        t, here = f.line_search(here, d, -gain, ACCURACY)
        damping = _adapted(damping, t)

        x = f.in_C(here)
        if not nearest and not Q.excess(f.A.forward(x)).any():
            yield Offer(x)

        # Three lengths in the same units: the objective, the miss of C, and the error left.
        size, apart = f.size(here), f.apart(here)
        error = max(math.sqrt(abs(gain)), apart)
        vanished = math.hypot(size, apart) <= SUM_ERROR * math.sqrt(dot(here.x, f.sizes * here.x))
        converged = error <= CONVERGED * size
        only_C_left = not nearest and size < ONLY_C * apart
        if not (gain <= INNER * apart**2 or converged or vanished or only_C_left):
            continue
        if nearest:
            yield Offer(x, here.pull_Q)
        else:
            settled = converged and not task.balanced
            yield Offer(x, here.pull_Q if converged and not vanished else None, settled)
        if vanished or error <= (SUM_ERROR if nearest else CONVERGED) * size:
            return
        here = here._replace(Ax=f.A.forward(here.x))  # images found by linearity drift
        here, growth = f.update(here, GROWTH if grown < MOST_GROWTH else 1.0)
        grown *= growth
    yield Offer(f.in_C(here), here.pull_Q)


def _adapted(damping: float, t: float) -> float:
    """Levenberg and Marquardt's rule: damp less after a long step, and more after a short one."""
    if t > LONG_STEP:
        return max(damping / 10, LEAST_DAMPING)
    return 3 * damping if t < SHORT_STEP else damping


def _direction(f: Lagrangian, A: Array, here: Iterate, g: Array, floor: Array | float) -> Array:
    """Solve (diag + MᵀM)d = −g, where M holds the rows of A that bind and the sets' own rows."""
    on_Q = curvature(f.Q.region, f.Q.shifted(here.Ax))
    on_C = curvature(f.C.region, f.C.shifted(here.x))
    weight = on_Q.diagonal * f.Q.weight
    binding = weight > 0
    M = np.vstack(
        [
            A[binding] * np.sqrt(weight[binding])[:, None],
            (on_Q.rows * np.sqrt(f.Q.weight)) @ A,
            on_C.rows * np.sqrt(f.C.weight),
        ]
    )
    scale = 1 / np.sqrt(on_C.diagonal * f.C.weight + floor)
    if not M.size:
        return np.asarray(-g * scale**2)
    M *= scale
    return np.asarray(scale * ridge(M, f.A.meter, tall=True)(-g * scale, np.zeros(len(M)))[0])
