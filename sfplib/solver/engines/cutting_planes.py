"""Projections on the latest half-spaces that hold every solution, for level sets.

Each projection draws nearer to every solution. With none, the residual stalls or diverges, and the
engine ends.
"""

from itertools import count

from ...base.arrays import dot, norm
from ...sets.abilities import cut
from ...sets.implicit.cuts import Cuts
from ..task import Offer, Offers, Task, Work
from .stall import Progress

#: The residual must halve again within as many steps as it has taken so far, and a further
#: 100 + 5n, up to 2,000. Cutting planes need some multiple of n cuts to locate a point.
WAIT, WAIT_PER_UNKNOWN, MOST_WAIT = 100, 5, 2000
#: A residual this many times the best means that the iterates are diverging.
DIVERGING = 1e3
#: A move to C shorter than this share of x has a direction that is only rounding.
SHORTEST_MOVE = 1e-9
#: The work of a projection, for each entry of each cut.
CUT_WORK = 30


def cutting_planes(task: Task) -> Offers:
    """Offer every iterate, and give up once the residual has long ceased to halve."""
    A, problem, x = task.oracle.A, task.oracle.problem, task.x
    C, Q, cuts = problem.set_C, problem.set_Q, Cuts(x)
    progress, wait = Progress(0.5), min(WAIT + WAIT_PER_UNKNOWN * x.size, MOST_WAIT)
    for n in count():
        yield Work(task.structure.gradient_work + CUT_WORK * x.size * len(cuts.levels))
        r = Q.excess(A.forward(x))
        miss = norm(r) + problem.gain * norm(C.excess(x))
        progress.note(miss)
        last_gain = n - progress.idle
        if progress.idle > last_gain + wait or not 0 < miss < DIVERGING * progress.best:
            return
        for piece, _ in Q.parts():
            if r[piece].any():
                own = 0 * r
                own[piece] = r[piece]
                g = A.adjoint(own)
                cuts.add(g, dot(g, x) - dot(own, own))
        cut(C, cuts, x)
        x = ahead = cuts.project(x)
        if C.exact:
            x = C.project_at(ahead)
            if norm(ahead - x) > SHORTEST_MOVE * norm(x):
                cuts.add(ahead - x, dot(ahead - x, x))
        yield Offer(x)
