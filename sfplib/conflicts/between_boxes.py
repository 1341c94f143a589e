"""Proposing a conflict for a matrix between boxes, at much less cost than a solve for each member.

HiGHS runs the deletion filter in one model, and starts each test from the basis of the last. Each
of its Farkas rays drops all the rows and bounds that have no weight in it. A ray is taken on
trust, so a proposal still needs its proof. A point is not: a member counts as needed only if our
own arithmetic finds that the point meets all the others.
"""

from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.deadline import OutOfTime, in_force
from ..base.rounding import ROW_ERROR
from ..problem import Oracle
from ..problem.scaling import row_sums
from ..solver.engines.frame import ROUNDS, LinearFrame
from ..solver.engines.outside.adapter import Pause, to_the_end
from ..solver.engines.outside.highs import Simplex
from ..solver.failures import survived
from ..solver.structure import Structure
from ..solver.task import Work
from .circuit import needed_in_circuit
from .subset import FREE, MOST_BOUNDS, Member, Relaxed, Subset, spread

#: A weight below this share of the terms that it is summed from is taken for an error in the ray.
FAINT = 1e-10
#: HiGHS gets this share of the time. The rest is for the proof of what it has found by then.
TIME_SHARE = 0.75
#: The pivots for one test, for each row and column. More would mean that it is going in circles.
PIVOTS = 3
#: The seconds that an SVD takes for each row squared times each column, and the most that it may
#: take in place of the tests. It cannot be interrupted.
SVD_SECONDS, LONGEST_SVD = 1e-9, 3.0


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
        self._simplex = Simplex(s, self._frame, False, PIVOTS * (s.rows + s.columns))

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
        self._drop_faint_columns()
        columns = np.flatnonzero(self.subset.columns)
        if columns.size <= MOST_BOUNDS:
            self._mark_circuit()
            self._delete([Member.entry("C", j) for j in columns], pause)

    def _delete(self, members: list[Member], pause: Pause) -> None:
        for member in members:
            if not self.subset.of(member).any() or member in self.needed or pause(Work(0)):
                continue
            outcome = self._test(self.subset.without(member), pause)
            if outcome == "unknown":  # a new model in other units often succeeds
                self._load(scale=not self._frame.scaled)
                outcome = self._test(self.subset.without(member), pause)
            if outcome == "point":
                self.needed.add(member)
            elif outcome == "ray" and member.set == "C":
                self._drop_faint_columns()

    def _test(self, subset: Subset, pause: Pause) -> Literal["point", "ray", "unknown"]:
        """Adopt `subset` if it has a ray. A point is refined until only rounding is left."""
        C, Q = np.where(subset.columns, self._C, FREE), np.where(subset.rows, self._Q, FREE)
        frame, x = self._frame, np.zeros(subset.columns.size).clip(*C)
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
            x = frame.point(z).clip(*C)
            terms = self._A.data * x[self._A.indices]
            Ax, sizes = row_sums(self._A, terms), row_sums(self._A, np.abs(terms))
            if np.all(np.abs(Ax - Ax.clip(*Q)) <= ROW_ERROR * sizes):
                return "point"
        return "unknown"

    def _column_sums(self, entries: Array) -> Array:
        return np.bincount(self._A.indices, entries, self._A.shape[1])

    def _drop_faint_columns(self) -> None:
        assert self.y is not None
        terms = self._A.data * self.y[self._row_of_entry]
        weighty = np.abs(self._column_sums(terms)) > FAINT * self._column_sums(np.abs(terms))
        self.subset = Subset(self.subset.rows, self.subset.columns & weighty)

    def _mark_circuit(self) -> None:
        """Mark what linear algebra shows to be needed, which saves a test of each."""
        kept = self.subset.rows[self._row_of_entry] & (self._A.data != 0)
        i, j = self._row_of_entry[kept], self._A.indices[kept]
        rows, columns = np.bincount(i).nonzero()[0], np.bincount(j).nonzero()[0]
        seconds = SVD_SECONDS * rows.size**2 * max(rows.size, columns.size)
        if not 0 < seconds <= min(LONGEST_SVD, in_force().seconds_left):
            return
        block = np.zeros((rows.size, columns.size))
        block[rows.searchsorted(i), columns.searchsorted(j)] = self._A.data[kept]
        in_rows, in_columns = needed_in_circuit(block, self.subset.columns[columns])
        self.needed |= {Member.entry("Q", row) for row in rows[in_rows]}
        self.needed |= {Member.entry("C", column) for column in columns[in_columns]}
