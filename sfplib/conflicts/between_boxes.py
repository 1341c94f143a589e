"""Proposing a conflict for a matrix between boxes, at much less cost than a solve for each member.

HiGHS runs the deletion filter in one model, and starts each test from the basis of the last. Each
of its Farkas rays drops all the rows and bounds that have no weight in it. A ray is taken on
trust, so a proposal still needs its proof. A point is not: a member counts as needed only if our
own arithmetic finds that the point meets all the others.
"""

from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Array, dot
from ..base.deadline import OutOfTime, in_force
from ..base.rounding import ROW_ERROR, SUM_ERROR
from ..certificate import SIGNIFICANT
from ..problem import Oracle
from ..problem.scaling import row_sums
from ..solver.engines.frame import ROUNDS, LinearFrame
from ..solver.engines.outside.adapter import Pause, to_the_end
from ..solver.engines.outside.highs import MANY_ROWS, Simplex
from ..solver.failures import survived
from ..solver.structure import Structure
from ..solver.task import Work
from .circuit import needed_in_circuit, needed_in_network
from .rotation import needed_by_rotation
from .subset import FREE, MOST_BOUNDS, Member, Relaxed, Subset, spread

#: A weight below this share of the terms that it is summed from is taken for an error in the ray.
RAY_ERROR = 1e-10
#: HiGHS gets this share of the time. The rest is for the proof of what it has found by then.
TIME_SHARE = 0.75
#: The pivots for one test, for each row and column. More would mean that it is cycling.
PIVOTS = 3
#: The seconds that an SVD takes for each row squared times each column, and the most that it may
#: take in place of the tests. It cannot be interrupted.
SVD_SECONDS, LONGEST_SVD = 1e-9, 3.0
#: With fewer rows than this, a test of each costs little more than a search of their network.
LONG = 50
#: A row is widened by this multiple of what the ray demands, which covers the error in the ray.
WIDENING = 1.001


class Proposal(NamedTuple):
    """A subset that seems to have no solution, a Farkas vector, and members that it needs."""

    subset: Subset
    y: Array
    needed: set[Member]


def impossible_row(s: Structure) -> Proposal | None:
    """The row that C keeps furthest from its bounds, if C alone keeps any row from them."""
    assert s.boxes is not None
    A, (C, Q) = s.csr, s.boxes
    ends = [np.where(A.data != 0, A.data * bounds[A.indices], 0.0) for bounds in C]
    least, most = row_sums(A, np.minimum(*ends)), row_sums(A, np.maximum(*ends))
    gaps = np.array([Q[0] - most, least - Q[1]])
    shares = np.where(gaps > 0, gaps / (np.abs(Q) + np.abs([most, least])), 0.0)
    too_high, i = divmod(int(shares.argmax()), s.rows)
    if not shares[too_high, i] > 0:
        return None
    y, columns = np.zeros(s.rows), np.zeros(s.columns, bool)
    y[i] = 1 if too_high else -1
    entries = slice(A.indptr[i], A.indptr[i + 1])
    columns[A.indices[entries]] = A.data[entries] != 0
    needed = {Member.entry("Q", i)}
    if np.count_nonzero(columns) <= MOST_BOUNDS:  # each column alone can meet the row
        needed |= {Member.entry("C", j) for j in np.flatnonzero(columns)}
    return Proposal(Subset(y != 0, columns), y, needed)


def propose(s: Structure, y: Array | None = None) -> Proposal | None:
    """What HiGHS leaves of a problem, if it has a Farkas vector: `y`, or one that HiGHS finds."""
    search = _SimplexFilter(s, y)
    with suppress(OutOfTime), in_force().share(TIME_SHARE).enforced(), survived("HiGHS"):
        to_the_end(search.run, search.stop)
    needed, subset, y = set(search.needed), search.subset, search.y
    return None if y is None else Proposal(subset, y * subset.rows, needed)


def propose_within(relaxed: Relaxed, y: Array) -> Proposal | None:
    """`propose` for a relaxed problem, in the rows and columns of the whole."""
    found = propose(Structure(Oracle(relaxed.problem)), y[relaxed.rows])
    if found is None:
        return None
    places = {"Q": np.flatnonzero(relaxed.rows), "C": np.flatnonzero(relaxed.columns)}
    return Proposal(
        Subset(
            spread(found.subset.rows, relaxed.rows), spread(found.subset.columns, relaxed.columns)
        ),
        spread(found.y, relaxed.rows),
        {Member.entry(member.set, places[member.set][member.start]) for member in found.needed},
    )


def _support(bounds: Array, v: Array) -> float:
    """The greatest value of ⟨v, z⟩ for z within the bounds."""
    return dot(v, np.select([v < 0, v > 0], list(bounds)))


class _SimplexFilter:
    """The subset so far, its latest ray `y`, and the members that were shown to be needed."""

    def __init__(self, s: Structure, y: Array | None) -> None:
        assert s.boxes is not None
        self._structure, self._A, (self._C, self._Q) = s, s.csr, s.boxes
        self._row_of_entry = np.repeat(np.arange(s.rows), np.diff(self._A.indptr))
        self._load(scale=not s.tame)
        self.subset, self.y = Subset.of_all(s.problem), y
        self.needed: set[Member] = set()

    def _load(self, scale: bool) -> None:
        s = self._structure
        self._frame = LinearFrame(s, scale)
        self._simplex = Simplex(s, self._frame, s.rows > MANY_ROWS, PIVOTS * (s.rows + s.columns))

    def stop(self) -> None:
        """End the test that is running."""
        self._simplex.stop()

    def run(self, pause: Pause) -> None:
        """Try each row, the lightest first, and then each bound."""
        if self.y is None:
            self._test(self.subset, pause)
        if self.y is None:
            return
        self.subset = Subset(self.y != 0, self.subset.columns)
        rows = [Member.entry("Q", i) for i in np.argsort(np.abs(self.y), kind="stable")]
        self._delete(rows, pause)
        self._drop_negligible_bounds()
        columns = np.flatnonzero(self.subset.columns)
        if columns.size <= MOST_BOUNDS:
            self._mark_circuit()
            self._delete([Member.entry("C", j) for j in columns], pause)

    def _delete(self, members: list[Member], pause: Pause) -> None:
        for member in members:
            if member.set == "Q" and self._is_open(member) and not pause(Work(0)):
                self._rotate(member.start, pause)
            if not self._is_open(member) or pause(Work(0)):
                continue
            outcome = self._test(self.subset.without(member), pause)
            if outcome == "unknown":  # a new model in other units often succeeds
                self._load(scale=not self._frame.scaled)
                outcome = self._test(self.subset.without(member), pause)
            if outcome == "point":
                self.needed.add(member)
            elif outcome == "ray" and member.set == "C":
                self._drop_negligible_bounds()

    def _is_open(self, member: Member) -> bool:
        """Whether the member is neither dropped nor known to be needed."""
        return member not in self.needed and bool(self.subset.of(member).any())

    def _rotate(self, i: int, pause: Pause) -> None:
        """In a long network, mark the rows that model rotation from row `i` shows to be needed.

        The first point misses that row by as little as the ray allows, since a larger miss would
        soon push a variable out of C.
        """
        assert self.y is not None
        y, rows = self.y, np.count_nonzero(self.subset.rows)
        if rows - len(self.needed) < LONG:
            return
        A = self._kept_matrix()
        if np.count_nonzero(np.bincount(A.indices) == 2) < rows / 2:
            return
        normal = self._normal(SIGNIFICANT * SUM_ERROR)
        margin = -_support(self._Q, y) - _support(self._C, normal)
        if not margin > 0:
            return
        widened = self._Q.copy()
        widened[int(y[i] > 0), i] += WIDENING * margin / y[i]
        if self._test(self.subset, pause, widened) == "point":
            found = needed_by_rotation(A, self._C, self._Q, self._x, i)
            self.needed |= {Member.entry("Q", row) for row in found}

    def _test(
        self, subset: Subset, pause: Pause, widened: Array | None = None
    ) -> Literal["point", "ray", "unknown"]:
        """Adopt `subset` if it has a ray. A point is refined until only rounding is left."""
        C = np.where(subset.columns, self._C, FREE)
        Q = np.where(subset.rows, self._Q if widened is None else widened, FREE)
        frame = self._frame
        self._x = x = np.zeros(subset.columns.size).clip(*C)
        frame.set_bounds(C, Q)
        for earlier_rounds in range(ROUNDS):
            frame.centre(x, forgive=earlier_rounds > 0)
            if frame.finished:
                return "point"
            z, ray = self._simplex.solve(pause)
            if ray is not None:
                self.y = frame.rows * ray * subset.rows
                self.subset = Subset(self.y != 0, subset.columns)
                return "ray"
            if z is None:
                break
            self._x = x = frame.point(z).clip(*C)
            terms = self._A.data * x[self._A.indices]
            Ax, sizes = row_sums(self._A, terms), row_sums(self._A, np.abs(terms))
            if np.all(np.abs(Ax - Ax.clip(*Q)) <= ROW_ERROR * sizes):
                return "point"
        return "unknown"

    def _kept_matrix(self) -> Any:
        """A with nothing stored in the rows that are dropped, and with no stored zeros."""
        A = self._A.copy()
        A.data *= self.subset.rows[self._row_of_entry]
        A.eliminate_zeros()
        return A

    def _normal(self, least: float) -> Array:
        """The weights −Aᵀy of the bounds, with zero for those below a share `least` of their terms."""
        assert self.y is not None
        A = self._A
        terms = A.data * self.y[self._row_of_entry]
        sums, sizes = (np.bincount(A.indices, t, A.shape[1]) for t in (terms, np.abs(terms)))
        return np.where(np.abs(sums) > least * sizes, -sums, 0.0)

    def _drop_negligible_bounds(self) -> None:
        weighted = self._normal(RAY_ERROR) != 0
        self.subset = Subset(self.subset.rows, self.subset.columns & weighted)

    def _mark_circuit(self) -> None:
        """Mark what linear algebra shows to be needed, which saves a test of each."""
        assert self.y is not None
        A, bounded = self._kept_matrix(), self.subset.columns
        rows, columns = np.flatnonzero(np.diff(A.indptr)), np.unique(A.indices)
        if rows.size >= LONG:
            found = needed_in_network(A[rows], bounded, self.y[rows])
            if found is not None:
                self.needed |= {Member.entry("C", j) for j in np.flatnonzero(found)}
                return
        seconds = SVD_SECONDS * rows.size**2 * max(rows.size, columns.size)
        if not 0 < seconds <= min(LONGEST_SVD, in_force().seconds_left):
            return
        block = np.zeros((rows.size, columns.size))
        block[rows.searchsorted(A.tocoo().row), columns.searchsorted(A.indices)] = A.data
        in_rows, in_columns = needed_in_circuit(block, bounded[columns])
        self.needed |= {Member.entry("Q", row) for row in rows[in_rows]}
        self.needed |= {Member.entry("C", column) for column in columns[in_columns]}
