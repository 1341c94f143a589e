"""From what a search has found to the status of the run, and the tolerances that it reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.reasons import Note
from ..certificate import Certificate
from ..result import Status
from . import misses
from .tolerance import Measured, Tolerance

#: The tolerance reported for a rejected point is at most this share of the residual, so that the
#: two differ when they are printed.
BELOW_RESIDUAL = 0.5


@dataclass(frozen=True)
class Finding:
    """Where a search stands at its last point.

    Attributes
    ----------
    solved : bool
    certificate : Certificate or None
        A proof that there is no solution.
    notes : list of Note
        What qualifies the verdict.
    """

    solved: bool
    certificate: Certificate | None = None
    notes: Sequence[Note] = ()


class Verdict(NamedTuple):
    """The status, and the largest residuals that count as solved at this point."""

    status: Status
    tolerance_C: float
    tolerance_Q: float


def verdict(tolerance: Tolerance, point: Measured, found: Finding, ending: Status) -> Verdict:
    """The verdict on a run that ended at `point`. `ending` is its status if nothing was found.

    The tolerances are those of the test on norms, unless a test of each constraint overruled it.
    They are then raised to a solution's residuals, or lowered to what the point would have to meet.
    """
    C, Q = tolerance.C, tolerance.Q
    if found.solved and ending != "diverged":
        return Verdict("solved", max(C, point.residual_C), max(Q, point.residual_Q))
    status = "infeasible" if found.certificate else ending
    if point.residual_C > C or point.residual_Q > Q:
        return Verdict(status, C, Q)
    share_C, share_Q = _shares_allowed(tolerance, point)
    # A proof, or a set that is not convex, can reject a point however small its residuals are.
    if found.certificate or not tolerance.problem.convex:
        if point.residual_Q:
            share_Q = min(share_Q, BELOW_RESIDUAL)
        else:
            share_C = min(share_C, BELOW_RESIDUAL)
    return Verdict(
        status,
        share_C * point.residual_C if share_C < 1 else C,
        share_Q * point.residual_Q if share_Q < 1 else Q,
    )


def _shares_allowed(tolerance: Tolerance, point: Measured) -> tuple[float, float]:
    """For C and for Q, the factor by which all the misses would have to shrink, or 1."""
    if unmet := tolerance.unmet(point.Ax):
        return 1.0, min(most / miss for _, miss, most in unmet)
    problem = tolerance.problem
    in_C = misses.sizes(problem.set_C, point.x), tolerance.room_in_C(point)
    in_Q = misses.sizes(problem.set_Q, point.Ax), tolerance.room(point)
    share_C, share_Q = (
        float(np.divide(room, miss, out=np.ones_like(miss), where=miss > room).min())
        for miss, room in (in_C, in_Q)
    )
    return share_C, share_Q
