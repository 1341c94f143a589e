"""What a verdict must check, and say, about the sets that are not convex."""

from collections.abc import Iterator
from typing import NamedTuple

from ...base.arrays import Array
from ...base.rounding import SUM_ERROR
from ...problem import Problem
from ...sets import ConvexSet
from ...verdict.tolerance import Measured, Tolerance

ADVICE = (
    "A set is not convex, so this does not rule out a solution. Try another start x0, or relax a "
    "constraint."
)


class Part(NamedTuple):
    """One set that is not convex, with its entries of a point or of that point's image."""

    name: str
    region: ConvexSet
    v: Array
    tolerance: float
    #: Its rows of A, or None if it is a part of C.
    rows: slice | None


def parts(tolerance: Tolerance, point: Measured) -> Iterator[Part]:
    """Each part of C and of Q that is not convex."""
    problem = tolerance.problem
    for piece, region in problem.set_C.parts():
        if not region.convex:
            yield Part("x", region, point.x[piece], tolerance.C, None)
    for (piece, region), most in zip(problem.set_Q.parts(), tolerance.parts, strict=True):
        if not region.convex:
            named = problem.names.constraint(piece.start or 0)
            yield Part(repr(named[0]) if named else "Ax", region, point.Ax[piece], most, piece)


def in_true_sets(tolerance: Tolerance, point: Measured, by_entry: bool = False) -> bool:
    """Whether each such set is within the tolerance on norms.

    With `by_entry`, a count of entries may fail only by what each entry may be missed by.
    """
    for part in parts(tolerance, point):
        room = part.tolerance
        if by_entry and part.region.miscount(part.v):
            room = tolerance.atol if part.rows is None else tolerance.room(point)[part.rows].max()
        if not part.region.is_near(part.v, room):
            return False
    return True


def miscounts(tolerance: Tolerance, point: Measured) -> str:
    """A sentence that gives each count which the point fails; none if it fails none."""
    counts = [(part.name, part.region.miscount(part.v)) for part in parts(tolerance, point)]
    failed = "; ".join(f"{name} has {count}" for name, count in counts if count)
    return f"By an exact count, {failed}." if failed else ""


def forgiven(tolerance: Tolerance, point: Measured, limit: str) -> str:
    """`miscounts`, for a solution whose surplus entries miss by no more than `limit`."""
    counts = miscounts(tolerance, point)
    return f"{counts} The surplus entries miss by no more than {limit}." if counts else ""


def counts_are_safe(tolerance: Tolerance, point: Measured) -> bool:
    """Whether each count on Ax holds, in whatever order the caller sums the products."""
    error = SUM_ERROR * tolerance.terms(point)
    return not any(
        part.rows and part.region.drawn_in(error[part.rows]).miscount(part.v)
        for part in parts(tolerance, point)
    )


def permitted(tolerance: Tolerance, point: Measured) -> Array:
    """The most by which a local solver's solution near `point` may miss each row."""
    most = tolerance.room(point)
    for (rows, _), on_norms in zip(tolerance.problem.set_Q.parts(), tolerance.parts, strict=True):
        most[rows] += on_norms
    return most


def shortfall(tolerance: Tolerance, point: Measured) -> str:
    """What the residuals leave unsaid about a point that is not a solution, and what to try."""
    reason = miscounts(tolerance, point)
    near = tolerance.measure(point.x, point.Ax).feasible
    if near and not reason and not in_true_sets(tolerance, point):
        reason = "x is near a level set's half-space, but no point of the set itself was found."
    return f"{reason} {ADVICE}".strip()


def residual(problem: Problem, point: Measured) -> float:
    """Both residuals as one length in the space of Q."""
    return point.residual_Q + problem.gain * point.residual_C
