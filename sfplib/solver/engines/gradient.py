"""Projected gradient with Nesterov's momentum, for ℓ1 balls and level sets.

It backtracks as in Beck and Teboulle, SIAM J. Imaging Sci. 2, 2009, and restarts as in O'Donoghue
and Candès, Found. Comput. Math. 15, 2015.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np

from ...base.arrays import Array, dot, norm
from ...problem import Oracle, Problem
from ...sets import L1Ball
from ...sets.abilities import model
from ..task import Offer, Offers, Task, Work
from .stall import OFFER_EVERY, ProofSchedule

#: Iterates x, each with its weighted residual Ax − P_Q(Ax).
Points: TypeAlias = Iterator[tuple[Array, Array]]

#: Backtracking multiplies the estimate of the Lipschitz constant by between the first two factors.
#: An accepted step multiplies it by the third, so that steps can lengthen again.
LEAST_INCREASE, MOST_INCREASE, DECREASE = 1.5, 10, 0.9
#: Backtracking ends at a move this short beside x, where its test would compare rounding errors.
SHORTEST_MOVE = 1e-15
#: A matrix with more entries than this is first solved on the columns most likely to matter.
WORTH_SELECTING = 100_000
#: A round on those columns ends when three steps leave more than this share of the residual.
ROUND_GAIN = 0.8
#: If a whole round leaves more than this share, the next uses `WIDEN` times as many columns.
POOR_ROUND, WIDEN = 0.85, 1.3
#: The ℓ1 ball binds if Polyak's step ends outside it by this share of the new point's norm.
BINDING = 0.1


def accelerated_gradient(task: Task) -> Offers:
    """Offer a point every few steps, for ever."""
    s, proofs, x = task.structure, ProofSchedule(), task.x
    weights = s.row_weights**2 if task.balanced else 1.0
    few_columns = isinstance(s.problem.set_C, L1Ball) and not (task.balanced or s.matrix_free)
    if few_columns and s.entries > WORTH_SELECTING and _expects_sparsity(task):
        for x, r in _on_few_columns(task.oracle, task.x, task.target):
            yield Offer(x, r if proofs.is_due(norm(r)) else None)
            yield Work(OFFER_EVERY * s.gradient_work)
    points = _descend(task.oracle, x, weights)
    for k, (x, r) in enumerate(points, 1):
        if not math.isfinite(norm(x)):
            return
        if k % OFFER_EVERY == 0 or norm(r / weights) <= task.target:
            yield Offer(x, r if proofs.is_due(norm(r)) else None)
        yield Work(s.gradient_work)


def _expects_sparsity(task: Task) -> bool:
    """Whether the ℓ1 ball binds. If it does not, a sparse solution would be a poor image."""
    if task.aim == "compromise":
        return True
    A, problem = task.oracle.A, task.oracle.problem
    r = problem.set_Q.excess(A @ task.x)
    g = A.adjoint(r)
    polyak = task.x - dot(r, r) / (dot(g, g) or 1.0) * g
    return norm(problem.set_C.excess(polyak)) > BINDING * norm(polyak)


def _descend(oracle: Oracle, x: Array, weights: Array | float) -> Points:
    """Minimise ½dist²(Ax, Q) over C. A level set is a polyhedron that gains a cut at each step."""
    A, problem = oracle.A, oracle.problem
    Ax = A.forward(x)
    (on_C, cut_C), (on_Q, cut_Q) = model(problem.set_C, x), model(problem.set_Q, Ax)
    lipschitz = problem.gain**2 if isinstance(weights, float) else problem.shape[0] / x.size
    w, Aw, t = x, Ax, 1.0
    while True:
        r = weights * (Aw - on_Q(Aw))
        g = A.adjoint(r)
        while True:
            new = on_C(w - g / lipschitz)
            image = A.forward(new)
            nearest = on_Q(image)
            residual = weights * (image - nearest)
            # This bounds 2(f(new) − f(w) − ⟨g, new − w⟩), and does not subtract values of f.
            move, change = norm(new - w), image - Aw
            bregman = min(dot(change, weights * change), 2 * dot(residual - r, change))
            if not bregman > lipschitz * move**2 or move <= SHORTEST_MOVE * norm(new):
                break
            lipschitz = min(
                max(LEAST_INCREASE * lipschitz, bregman / move**2), MOST_INCREASE * lipschitz
            )
        yield new, residual
        cut_C(new)
        cut_Q(nearest)
        # Momentum would amplify the errors of a polyhedron that fits C badly.
        poor_model = not problem.set_C.exact and norm(new - on_C(new)) > norm(new - x) / 2
        if poor_model or dot(w - new, new - x) > 0:
            t = 1.0
        t, before = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
        theta = (before - 1) / t
        w, Aw = new + theta * (new - x), image + theta * (image - Ax)
        x, Ax = new, image
        if bregman > 0:
            lipschitz *= DECREASE


def _on_few_columns(oracle: Oracle, x: Array, target: float) -> Points:
    """`_descend` in rounds, on the columns where x or the gradient is largest: up to half."""
    A, problem, matrix = oracle.A, oracle.problem, oracle.problem.A
    r = problem.set_Q.excess(A.forward(x))
    size = A.shape[0] / 2 + 1  # a sparse solution that the data determine has fewer entries
    while size < x.size / 2:
        score = np.abs(x - 2 * A.adjoint(r) / problem.gain**2)
        columns = np.sort(np.argpartition(-score, int(size))[: int(size)])
        by_rows = isinstance(matrix, np.ndarray) and matrix.flags.c_contiguous
        block = matrix.take(columns, 1) if by_rows else matrix[:, columns]  # take is faster
        part = Oracle(Problem(block, problem.C, problem.Q))
        points = islice(_descend(part, x[columns], 1.0), 0, None, 3)
        (z, rest), last = next(points), math.inf
        while target / 2 < norm(rest) < ROUND_GAIN * last:
            last, (z, rest) = norm(rest), next(points)
        A.meter.charge((part.meter.count + 1) * part.meter.entries)
        if not norm(rest) < POOR_ROUND * norm(r):
            size *= WIDEN
        if norm(rest) < norm(r):
            x, r = np.zeros_like(x), rest
            x[columns] = z
        yield x, r
