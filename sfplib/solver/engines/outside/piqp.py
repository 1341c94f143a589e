"""PIQP's interior-point method, for a matrix between boxes: a point, a compromise or the nearest.

Schwan, Jiang, Kuhn and Jones, "PIQP: a proximal interior-point quadratic programming solver", IEEE
Conference on Decision and Control, 2023.
"""

import math
from collections.abc import Generator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

from ....base.arrays import Array, norm
from ....base.deadline import in_force
from ... import costs
from ...structure import SMALL, Structure
from ...task import SECOND, Aim, Offer, Offers, Task, Work
from ..frame import ROUNDS, LinearFrame, Outcome, refined
from . import piqp_call
from .adapter import Subprocess, in_thread

#: It mostly takes the first number of steps, and seldom more than the second. If it is going to
#: converge, it does within the third.
USUAL_STEPS, FIRST_STEPS, MOST_STEPS = 20, 40, 150
#: A solve of less work than this delays no other engine for long, however many steps it takes.
SLIGHT = 5e7
#: A solve of no more work than this ends within a second, and runs in this process.
BRIEF = 3e8
#: Near the deadline, it must end at most `OVERRUN` seconds late though it takes this many times
#: the work expected.
UNDERESTIMATE, OVERRUN = 10, 0.5
#: The duality gap allowed in ½‖r‖². It gives ‖r‖ to six digits down to `SMALLEST`; a smaller
#: compromise is solved for again, in a unit of its own.
GAP, SMALLEST = 1e-11, 3e-3
#: A miss below this share of the frame's first is near PIQP's tolerance, so the frame moves there.
UNRESOLVED = 1e-7


def usual_work(s: Structure, aim: Aim) -> float:
    """The work of a solve if the factors stay sparse, which is quick to tell."""
    return USUAL_STEPS * costs.PIQP_STEP(s.entries, s.lines)


def filled_work(s: Structure) -> float:
    """The work of a solve, with the fill-in of the factors."""
    filled = s.fills_in and s.order > SMALL
    step = costs.PIQP_FILLED_STEP if filled or s.dense else costs.PIQP_STEP
    work = USUAL_STEPS * step(s.entries, s.lines, s.factoring)
    return work + (costs.CHILD_PROCESS() if work > BRIEF else 0)


def piqp(task: Task) -> Offers:
    """Solve, and again around the answer if that can gain digits. PIQP cannot be paused."""
    yield Work(0, expected=filled_work(task.structure))
    with closing(Subprocess(piqp_call.__file__)) as process:
        if task.aim == "nearest":
            yield from _nearest(task, process, task.x)
            return
        if task.aim == "decide":
            frame = LinearFrame(task.structure, scale=True)
            yield from refined(frame, task.x, partial(_feasible, task, process, frame))
        # The least-squares residual is a Farkas vector, so this also serves to decide.
        for scale in (False, True) if task.structure.well_scaled else (True,):
            yield from _compromise(task, process, LinearFrame(task.structure, scale))


def _feasible(
    task: Task, process: Subprocess, frame: LinearFrame
) -> Generator[Work, None, Outcome]:
    """No objective. If there is no solution, the multipliers grow along a proof."""
    none = np.zeros(task.x.size)
    converged, z, y = yield from _solve(task, process, frame.A, frame.C, frame.Q, none, none, False)
    return z if converged else None, y


def _compromise(task: Task, process: Subprocess, frame: LinearFrame) -> Offers:
    """min ½‖r‖² with Ax − r in Q, where r is in units of `size`, a guess at its norm."""
    x, problem = task.x, task.oracle.problem
    m, n = problem.shape
    size, first_miss = task.least, math.inf
    for _ in range(ROUNDS):
        miss = norm(problem.set_Q.excess(problem.A @ x))
        if miss < UNRESOLVED * first_miss:
            frame.centre(x, widen=False)
            first_miss = miss
        if frame.finished:
            return
        size = (size or miss) if frame.scaled else frame.unit
        slack = scipy.sparse.diags_array(-frame.rows * size / frame.unit)
        A = scipy.sparse.hstack([frame.A, slack], format="csr")
        C = np.hstack([frame.C, np.tile([[-np.inf], [np.inf]], m)])
        weights = np.repeat([0.0, 1.0], [n, m])
        converged, z, y = yield from _solve(task, process, A, C, frame.Q, weights, np.zeros(n + m))
        x, found = frame.point(z[:n]), norm(z[n:])
        in_scale = found > SMALLEST
        yield Offer(x, frame.rows * y * size**2 / frame.unit, converged and in_scale)
        if in_scale or not frame.scaled or not math.isfinite(found):
            return
        size *= found


def _nearest(task: Task, process: Subprocess, anchor: Array) -> Offers:
    """min ½‖x − u‖², in units of `size`, a guess at that distance."""
    frame, size = LinearFrame(task.structure, scale=True), 0.0
    x = task.oracle.problem.set_C.project_at(anchor)
    frame.centre(x, widen=False)
    if frame.finished:
        yield Offer(x, np.zeros(frame.rows.size))
        return
    for _ in range(2):
        steps = frame.columns * frame.unit
        size = size or float(np.median(steps))
        weights, linear = (steps / size) ** 2, (x - anchor) * steps / size**2
        _, z, y = yield from _solve(task, process, frame.A, frame.C, frame.Q, weights, linear)
        yield Offer(frame.point(z), frame.rows * y * size**2 / frame.unit)
        size = norm(steps * z)


def _solve(
    task: Task,
    process: Subprocess,
    A: Any,
    C: Array,
    Q: Array,
    weights: Array,
    linear: Array,
    gap: bool = True,
) -> Generator[Work, None, tuple[bool, Array, Array]]:
    """min ½Σ weightᵢ zᵢ² + ⟨linear, z⟩ within bounds: success, z, and the rows' multipliers."""
    equal = Q[0] == Q[1]
    ranged = np.isfinite(Q).any(axis=0) & ~equal
    csc = scipy.sparse.csc_matrix
    y, work = np.zeros(A.shape[0]), filled_work(task.structure)
    # It cannot be paused, so a solve that needs many steps waits its turn and starts again.
    step = work / USUAL_STEPS
    tries = [(FIRST_STEPS, work), (MOST_STEPS, MOST_STEPS * step)]
    for limit, paid in tries if work > SLIGHT else [(MOST_STEPS, work)]:
        yield Work(paid)
        P = csc(scipy.sparse.diags_array(weights))
        arguments = P, linear, csc(A[equal]), Q[0, equal], csc(A[ranged]), *Q[:, ranged], *C
        settings = {"max_iter": limit, "check_duality_gap": gap, "eps_duality_gap_abs": GAP}
        if paid <= min(BRIEF, (in_force().seconds_left + OVERRUN) * SECOND / UNDERESTIMATE):
            answer = in_thread(partial(piqp_call.call, arguments, settings))
        else:
            answer = process.ask((arguments, settings))
        converged, steps, z, y[equal], y[ranged] = answer
        if converged or steps < limit:
            break
        if limit == FIRST_STEPS:
            yield Work(limit * step - paid)
    return converged, z, y
