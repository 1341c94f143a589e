"""What a verdict must check, and say, about the sets that are not convex."""

from collections.abc import Iterator
from typing import NamedTuple

from ...base.arrays import Array
from ...base.reasons import Note, Reason
from ...base.rounding import SUM_ERROR
from ...sets import ClosedSet, Counted, LevelSet
from ...verdict.tolerance import Measured, Tolerance


class Part(NamedTuple):
    """One set that is not convex, with its entries of a point or of that point's image."""

    name: str
    region: ClosedSet
    v: Array
    tolerance: float
    #: Its rows of A, or None if it is a part of C.
    rows: slice | None

    @property
    def miscount(self) -> str:
        """The count of entries that the point fails, in a phrase, if it fails one."""
        return self.region.miscount(self.v) if isinstance(self.region, Counted) else ""

    def is_near(self, room: float) -> bool:
        """Whether some point of the set itself differs from `v` by at most `room` in each entry."""
        if isinstance(self.region, LevelSet):
            return self.region.is_near(self.v, room)
        return bool(abs(self.region.excess(self.v)).max() <= room)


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
        if by_entry and part.miscount:
            room = tolerance.atol if part.rows is None else tolerance.room(point)[part.rows].max()
        if not part.is_near(room):
            return False
    return True


def miscounts(tolerance: Tolerance, point: Measured) -> list[Note]:
    """A note that gives each count which the point fails, if it fails any."""
    failed = [
        f"{part.name} has {part.miscount}" for part in parts(tolerance, point) if part.miscount
    ]
    return [Reason.MISCOUNT(counts="; ".join(failed))] if failed else []


def forgiven(tolerance: Tolerance, point: Measured, by_tolerance: bool) -> list[Note]:
    """`miscounts`, for a solution whose surplus entries miss by the tolerance or by rounding."""
    why = Reason.SURPLUS_WITHIN_TOLERANCE if by_tolerance else Reason.SURPLUS_WITHIN_ROUNDING
    counts = miscounts(tolerance, point)
    return [*counts, why()] if counts else []


def counts_are_safe(tolerance: Tolerance, point: Measured) -> bool:
    """Whether each count on Ax holds, in whatever order the caller sums the products."""
    error = SUM_ERROR * tolerance.terms(point)
    return not any(
        part.region.drawn_in(error[part.rows]).miscount(part.v)
        for part in parts(tolerance, point)
        if part.rows and isinstance(part.region, Counted)
    )


def permitted(tolerance: Tolerance, point: Measured) -> Array:
    """The most by which a local solver's solution near `point` may miss each row."""
    most = tolerance.room(point)
    for (rows, _), on_norms in zip(tolerance.problem.set_Q.parts(), tolerance.parts, strict=True):
        most[rows] += on_norms
    return most


def shortfall(tolerance: Tolerance, point: Measured) -> list[Note]:
    """What the residuals leave unsaid about a point that is not a solution, and what to try."""
    notes = miscounts(tolerance, point)
    near = tolerance.measure(point.x, point.Ax).feasible
    if near and not notes and not in_true_sets(tolerance, point):
        notes = [Reason.ONLY_NEAR_HALF_SPACE()]
    return [*notes, Reason.NOT_CONVEX()]
