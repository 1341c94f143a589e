"""Choosing which convex piece of the sets to try next."""

from hashlib import sha256
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array
from ...problem import Oracle
from ...sets import ClosedSet, Counted, Everything
from ...sets.product import part_by_part
from ...verdict.tolerance import Measured

#: The multiples of the multipliers that are tried in turn. They grow slowly, so that the first new
#: piece differs from the last in few entries.
SHIFTS = np.append(0.0, 1.3 ** np.arange(60))


class Sets(NamedTuple):
    """A set for x and one for Ax, which a local solver gets in place of the problem's own."""

    C: ClosedSet
    Q: ClosedSet


def piece_at(sets: Sets, x: Array, y: Array, share: float = 1.0) -> Sets:
    """The convex piece of `sets` that is nearest to `x` and `y`, with `share` of the exemptions."""

    def piece(part: ClosedSet, v: Array) -> ClosedSet:
        return part.piece(v, share) if isinstance(part, Counted) else hull(part, v)

    return Sets(part_by_part(sets.C, x, piece), part_by_part(sets.Q, y, piece))


def hull(part: ClosedSet, v: Array) -> ClosedSet:
    """A convex set around `part`, for vectors like `v`. If none is known, the whole space."""
    if isinstance(part, Counted):
        return part.hull(v.size)
    return part if part.convex else Everything()


def drawn_in(part: ClosedSet, margin: Array) -> ClosedSet:
    """`part`, with any level at which it counts entries moved inwards by `margin`."""
    return part.drawn_in(margin) if isinstance(part, Counted) else part


class Pieces:
    """The pieces of one problem. None is given out twice."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._tried = oracle, set[bytes]()

    def next(self, point: Measured, last: Sets | None, share: float) -> Sets | None:
        """A new piece near `point`, which is the compromise on the piece `last` if there is one.

        The nearest piece exempts the entries that are worst. If that has been tried, each entry is
        pushed outwards by a multiple of its multiplier, until one that has a large multiplier
        takes the place of one that gains little from being exempt.
        """
        problem = self._oracle.problem
        C, Q = problem.set_C, problem.set_Q
        push_Q = (last.Q if last else Q).excess(point.Ax)
        push_C = 0.0 if C.convex else -self._oracle.A.adjoint(push_Q) / problem.gain**2
        for shift in SHIFTS:
            x, y = point.x + shift * push_C, point.Ax + shift * push_Q
            piece = piece_at(Sets(C, Q), x, y, share)
            if (key := self._key(piece, point)) not in self._tried:
                self._tried.add(key)
                return piece
        return None if share == 1 else self.next(point, last, 1.0)  # half of 1 exemption is none

    def _key(self, piece: Sets, point: Measured) -> bytes:
        problem, digest = self._oracle.problem, sha256()
        for whole, own, v in (problem.set_C, piece.C, point.x), (problem.set_Q, piece.Q, point.Ax):
            for (entries, given), (_, part) in zip(whole.parts(), own.parts(), strict=True):
                if not given.convex:
                    digest.update(np.asarray(part.bounds(v[entries].size)).tobytes())
        return digest.digest()
