"""`MemoryCQ` as an engine, for several constraints of which one is an ℓ1 ball and none is a box.

Bounds on total variation have that form. On other problems it gains too little to repay its share
of the work: L-BFGS does as well on a box or on a single ball.
"""

from contextlib import suppress
from itertools import count

from ...methods.memory import MemoryCQ
from ...problem import Halt
from ...sets import L1Ball
from ..structure import Structure
from ..task import Aim, Offer, Offers, Task, Work
from .stall import OFFER_EVERY


def takes(s: Structure, aim: Aim) -> bool:
    """Whether the problem is of the kind on which this engine wins."""
    parts = [part for _, part in s.problem.set_Q.parts()]
    has_l1_ball = any(isinstance(part, L1Ball) for part in parts)
    suits = has_l1_ball and not any(part.entrywise for part in parts)
    return aim == "decide" and s.several and s.exact and suits


def memory_cq(task: Task) -> Offers:
    """Offer a point every few steps, until the iterates run away."""
    A, steps = task.oracle.A, MemoryCQ().steps(task.oracle, task.x, task.x)
    with suppress(Halt):
        for n in count(1):
            yield Work(task.structure.gradient_work)
            x, _ = next(steps)
            if n % OFFER_EVERY == 0:
                A @ x  # the judge and the next step both need this image, and now share it
                yield Offer(x)
