"""Some of a problem's constraints, as a problem of their own."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, SupportsInt, TypeAlias

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..base.arrays import Array
from ..problem import Problem
from ..sets import Box, ClosedSet, Everything, Product

Which: TypeAlias = Literal["C", "Q"]

#: The bounds of an entry that has none.
FREE = np.array([[-math.inf], [math.inf]])
#: A box C with more bounds than this in a conflict stays one member: nobody could act on the list.
MOST_BOUNDS = 10_000


class Member(NamedTuple):
    """What is kept or dropped as one: the limits that C or Q sets on a range of its entries."""

    set: Which
    start: int
    stop: int

    @classmethod
    def entry(cls, which: Which, index: SupportsInt) -> "Member":
        """The bounds of one column or row."""
        return cls(which, int(index), int(index) + 1)

    @property
    def entries(self) -> slice:
        """The columns or rows."""
        return slice(self.start, self.stop)


@dataclass(frozen=True, eq=False)
class Subset:
    """For each row and each column, whether its limits are kept."""

    rows: Array
    columns: Array

    @classmethod
    def of_all(cls, problem: Problem) -> "Subset":
        """Every limit of `problem`."""
        return cls(*(np.ones(size, bool) for size in problem.shape))

    @classmethod
    def of_entries(cls, problem: Problem, rows: Array, columns: Array) -> "Subset":
        """The limits of these rows and columns."""
        m, n = problem.shape
        return cls(np.isin(np.arange(m), rows), np.isin(np.arange(n), columns))

    def of(self, member: Member) -> Array:
        """Which entries of `member` are kept."""
        return (self.rows if member.set == "Q" else self.columns)[member.entries]

    def without(self, *members: Member) -> "Subset":
        """The same, less these members."""
        if not members:
            return self
        fewer = Subset(self.rows.copy(), self.columns.copy())
        for member in members:
            fewer.of(member)[:] = False
        return fewer

    def keeping(self, members: list[Member], kept: Array) -> "Subset":
        """The same, less the entries of `members` that are not in the mask `kept`."""
        cut = [member for member in members if np.any(self.of(member) & ~kept[member.entries])]
        fewer = self.without(*cut)
        for member in cut:
            fewer.of(member)[:] = self.of(member) & kept[member.entries]
        return fewer


def parts(problem: Problem, which: Which) -> dict[Member, ClosedSet]:
    """The factors of C or Q: one for each named constraint, or side of an equality."""
    region = problem.set_Q if which == "Q" else problem.set_C
    size = problem.shape[0 if which == "Q" else 1]
    return {Member(which, *piece.indices(size)[:2]): part for piece, part in region.parts()}


def is_box(problem: Problem, part: ClosedSet) -> bool:
    """Whether each entry has bounds that can be dropped by themselves. A complex entry has none."""
    return problem.complex_part is None and part.bounds(part.dimension or 1) is not None


class Relaxed:
    """The problem that has only the limits of a subset.

    A matrix loses the rows that are dropped, and the columns that then do not matter.

    Attributes
    ----------
    problem : Problem
    rows, columns : ndarray of bool
        The rows and columns of the whole problem that it has.
    """

    def __init__(self, whole: Problem, subset: Subset) -> None:
        self.rows, self.columns = (np.ones(size, bool) for size in whole.shape)
        A = whole.A
        if not isinstance(A, LinearOperator):
            self.rows = subset.rows
            A = A[np.flatnonzero(self.rows)]
            if not isinstance(A, np.ndarray) and A.nnz and is_box(whole, whole.set_C):
                self.columns = np.bincount(A.indices, minlength=A.shape[1]) > 0
                A = A[:, np.flatnonzero(self.columns)]
        C = _restricted(parts(whole, "C"), subset, self.columns)
        Q = _restricted(parts(whole, "Q"), subset, self.rows)
        if A is whole.A:
            self.problem = whole.with_sets(C, Q)
        else:
            self.problem = Problem(A, C, Q, epsilon=whole.epsilon)


def _restricted(factors: dict[Member, ClosedSet], subset: Subset, present: Array) -> ClosedSet:
    """The product of the factors, on the entries that are `present`, with the limits kept."""
    sets, sizes = [], []
    for member, part in factors.items():
        kept, here = subset.of(member), present[member.entries]
        if not here.any():
            continue
        if not kept.any():
            part = Everything()
        elif not (kept & here).all():
            bounds = part.bounds(kept.size)
            assert bounds is not None  # only a box is kept in part
            part = Box(*np.where(kept, bounds, FREE)[:, here])
        sets.append(part)
        sizes.append(int(here.sum()))
    return sets[0] if len(sets) == 1 else Product(sets, sizes)


def spread(v: Array, present: Array) -> Array:
    """A vector of a relaxed problem in its places in the whole, with zeros in the others."""
    whole = np.zeros(present.size, v.dtype)
    whole[present] = v
    return whole
