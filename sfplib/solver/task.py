"""What every engine is given, and what it gives back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ..base.arrays import Array
from ..problem import Oracle
from .structure import Structure

#: A solution or a proof; the point of C with the least dist(Ax, Q); the solution nearest a point.
Aim: TypeAlias = Literal["decide", "compromise", "nearest"]
#: The work that takes about a second.
SECOND = 1e9


class Offer(NamedTuple):
    """A point, a dual vector for the rows, or both. The judge tests them by its own arithmetic.

    Attributes
    ----------
    x : ndarray or None
    y : ndarray or None
        A guess at a proof of infeasibility; for a nearest point, the multiplier of Ax ∈ Q.
    converged : bool
        The engine has met its own test: with an `x`, for the compromise, and without, for a
        solution. That is only a reason to stop asking others for better.
    """

    x: Array | None
    y: Array | None = None
    converged: bool = False


class Work(NamedTuple):
    """What an engine's next step will cost. It is paused there until its turn comes.

    `costs` has the unit, and the coefficients of each engine's estimate.
    """

    amount: float
    #: The work that the whole run is expected to take, if the engine has revised its estimate.
    expected: float = 0.0


@dataclass(frozen=True, eq=False)
class Task:
    """One engine's job.

    Attributes
    ----------
    structure : Structure
        The problem, its counted operator, and what has been measured of it.
    aim : {"decide", "compromise", "nearest"}
    x : ndarray
        The start; for the aim ``"nearest"``, the point to be near.
    target : float
        A dist(Ax, Q) at which a point is worth offering.
    least : float
        A proved lower bound on dist(Ax, Q), or 0.
    """

    structure: Structure
    aim: Aim
    x: Array
    target: float = 0.0
    least: float = 0.0

    @property
    def oracle(self) -> Oracle:
        """The problem and its counted operator."""
        return self.structure.oracle

    @property
    def anchor(self) -> Array | None:
        """The point whose nearest solution is sought, if one is."""
        return self.x if self.aim == "nearest" else None

    @property
    def balanced(self) -> bool:
        """Whether a least-squares engine weighs the rows alike. A compromise keeps their units."""
        return self.aim == "nearest" or (self.aim == "decide" and self.structure.uneven)


Offers: TypeAlias = Iterator[Offer | Work]
Engine: TypeAlias = Callable[[Task], Offers]
