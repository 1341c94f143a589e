"""The sentences that qualify a verdict: what was forgiven, and what a tolerance would forgive."""

from decimal import ROUND_UP, Context

import numpy as np

from ..base.arrays import Array, norm
from ..base.rounding import DOUBLE, SPACINGS, SUM_ERROR
from ..certificate import Certificate
from ..problem import Problem
from . import misses
from .tolerance import Grade, Measured, Tolerance

#: A conflict below this share of its terms may come from data rounded to three digits or more.
SMALL_CONFLICT = 1e-3
#: In a row whose terms are zero, so may one below this many times a rounded zero.
SMALL_BESIDE_ZERO = 1e8


def worst(problem: Problem, Ax: Array) -> str:
    """A sentence that names the constraint missed most, and by how much; none if none is."""
    size, most, who = np.abs(problem.set_Q.excess(Ax)), 0.0, ""
    for piece, part in problem.set_Q.parts():
        i = (piece.start or 0) + int(size[piece].argmax())
        miss = float(size[i]) if part.entrywise else norm(size[piece])
        if most < miss < np.inf:
            most, named = miss, problem.names.constraint(i)
            if named is None:
                who = problem.names.list_rows(np.array([i])) if part.entrywise else "Q as a whole"
            else:
                who = f"row {named[1]} of {named[0]!r}" if part.entrywise else repr(named[0])
    return f"The constraint missed most is {who}, by {most:.2g}." if most else ""


def not_ruled_out(problem: Problem, point: Measured) -> str:
    """The remark on a point that has passed the test on norms, but no stricter test."""
    doubt = "x meets the tolerance, which does not rule out a smaller conflict."
    return f"{doubt} {worst(problem, point.Ax)}"


def forgiven(tolerance: Tolerance, point: Measured, left_C: bool) -> list[str]:
    """What an accepted point misses. `left_C` says that no point of C was accepted."""
    problem, said = tolerance.problem, []
    if tolerance.grade(point) < Grade.EXACT and (missed := worst(problem, point.Ax)):
        single = "" if tolerance.epsilon == DOUBLE else ", which are not in double precision"
        reason = "the tolerance" if tolerance.asked else f"the rounding of the data{single}"
        said.append(f"{missed} That is within {reason}.")
        if (rows := tolerance.rounded_zeros(point)).size:
            said.append(
                f"In {problem.names.list_rows(rows)}, the miss is so small beside the other bounds "
                "that it was read as a rounded zero. If it is a true amount, use a smaller unit."
            )
    if left_C and point.residual_C:
        most = misses.sizes(problem.set_C, point.x).max()
        said.append(f"No point of C would do, so x is outside C by up to {most:.2g}.")
    return said


def small_conflict(tolerance: Tolerance, point: Measured, proof: Certificate) -> list[str]:
    """For a conflict that is small beside its terms, the `atol` that would accept it."""
    Q, share = tolerance.problem.set_Q, max(SMALL_CONFLICT, SPACINGS * tolerance.epsilon)
    scale = share * np.maximum(tolerance.terms(point), np.abs(Q.project_at(point.Ax)))
    if tolerance.epsilon == DOUBLE:
        scale += SMALL_BESIDE_ZERO * tolerance.rounded_zero
    small = np.abs(proof.y) @ scale / norm(proof.y)
    if proof.distance > small:
        return []
    rounded = "so the data may have been rounded"
    if point.residual_Q > small:  # x is no compromise
        return [
            f"The conflict proved is small beside the numbers in it, {rounded}. The compromise "
            "would show what atol accepts it."
        ]
    most = max(misses.sizes(Q, point.Ax).max(), point.residual_C)
    atol = float(Context(2, ROUND_UP).create_decimal(most * (1 + SMALL_CONFLICT)))
    accepted = f"atol={atol:.2g} would accept it"
    return [f"The conflict is small beside the numbers in it, {rounded}: {accepted}."]


def tiny_row(tolerance: Tolerance, proof: Certificate) -> list[str]:
    """A warning if the proof rests on a row that may hold nothing but rounding errors."""
    norms = tolerance.units.row_norms
    tiny = proof.rows[(norms[proof.rows] > 0) & (norms[proof.rows] < SUM_ERROR * norms.max())]
    if not tiny.size:
        return []
    row = tolerance.problem.names.list_rows(tiny[:1])
    return [
        f"{row[0].upper()}{row[1:]} has far smaller entries than other rows, and was taken to be "
        "in a small unit. If those entries are only rounding errors, set them to zero."
    ]
