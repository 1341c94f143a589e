"""For each member of an irreducible conflict, the least move of its bound that resolves it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_UP, Context, Decimal

import numpy as np

from ..base.arrays import Array, dot, norm
from ..base.deadline import OutOfTime
from ..base.rounding import DOUBLE
from ..problem import Problem
from ..result import Status
from ..sets import Box, ClosedSet
from ..sets.abilities import HasRadius
from .compromise import DIGITS
from .proofs import Proved, Prover
from .report import Conflict, Limit
from .subset import Member, Subset


@dataclass(frozen=True)
class Remedy(Limit):
    """A member of the conflict, and what moving it alone does. None stands for not known."""

    #: The least move after which the members have a solution, rounded outwards.
    by: float | None = None
    to: float | None = None
    #: Whether the whole problem still has no solution then; with no move, once the member is gone.
    others_remain: bool | None = None
    #: The nearest bound at which the whole problem has one, if one was found.
    enough: float | None = None


def find_remedies(
    problem: Problem, conflict: Conflict, rtol: float, atol: float, first: int
) -> list[Remedy]:
    """A remedy for each member: the rows first, and by weight. C and Q must be one set each.

    The `first` so many are completed before the others are begun. Whatever has not been found by
    the deadline in force is left as None.
    """
    prover, proof = Prover(problem, rtol, atol), Proved.of(conflict.certificate)
    movers = [_Mover(prover, limit) for limit in conflict.limits]
    movers.sort(key=lambda mover: (mover.member.set == "C", -proof.weight(mover.member)))
    members = Subset.of_entries(problem, conflict.rows, conflict.columns)
    with suppress(OutOfTime), np.errstate(all="ignore"):
        for some in movers[:first], movers[first:]:
            for mover in some:  # these solves are far quicker than those of the whole problem
                mover.resolve(members, proof)
            for mover in some:
                mover.try_in_the_whole()
    return [mover.remedy for mover in movers]


class _Mover:
    """Fills in one member's `remedy`."""

    def __init__(self, prover: Prover, limit: Limit) -> None:
        self._prover, self._limit, problem = prover, limit, prover.problem
        self._region = problem.set_Q if limit.set == "Q" else problem.set_C
        self._size = problem.shape[0 if limit.set == "Q" else 1]
        whole = Member(limit.set, 0, self._size)
        self.member = whole if limit.index is None else Member.entry(limit.set, limit.index)
        self.remedy = Remedy(**vars(limit))

    def resolve(self, members: Subset, proof: Proved) -> None:
        """Find the move that gives the members of the conflict a solution."""
        by = self._least_move(members, Decimal(0), proof) if self._limit.bound else None
        if by is not None:
            self.remedy = replace(self.remedy, by=float(by), to=self._to(by))

    def try_in_the_whole(self) -> None:
        """Find whether that move leaves other conflicts, and whether a longer one would not."""
        everything = Subset.of_all(self._prover.problem)
        without = everything.without(self.member)
        if self._limit.bound is None:
            self._note(self._prover.decide(without))
        if self.remedy.by is None:
            return
        by = Decimal(repr(self.remedy.by))
        outcome = self._moved(by).decide(everything)
        self._note(outcome)
        if outcome == "solved":
            self.remedy = replace(self.remedy, enough=self.remedy.to)
        if not (isinstance(outcome, Proved) and outcome.weight(self.member)):
            return
        # If no move can help, the search would follow weights that are only rounding, at length.
        if self._prover.decide(without) == "solved":
            more = self._least_move(everything, by, outcome)
            self.remedy = replace(self.remedy, enough=None if more is None else self._to(more))

    def _note(self, outcome: Proved | Status) -> None:
        if isinstance(outcome, Proved) or outcome == "solved":
            self.remedy = replace(self.remedy, others_remain=isinstance(outcome, Proved))

    def _least_move(self, subset: Subset, by: Decimal, proof: Proved) -> Decimal | None:
        """From the move `by`, where `proof` holds, go as far as each proof in turn rules out.

        No proof rules out a move that would do, so the first that leaves a solution is the least.
        """
        moved = self._moved(by)
        while rate := self._rate(proof.weights[self._limit.set]):
            by = Context(DIGITS, ROUND_UP).add(by, Decimal(_margin(moved.problem, proof) / rate))
            moved = self._moved(by)
            outcome = moved.decide(subset)
            if not isinstance(outcome, Proved):
                return by if outcome == "solved" else None
            proof = outcome
        return None

    def _rate(self, weights: Array) -> float:
        """How fast a proof's margin falls as the bound rises; 0 if moving outwards leaves it."""
        limit = self._limit
        if limit.index is None:
            assert isinstance(self._region, HasRadius)
            _, at_1 = self._region.with_radius(1).support(weights, weights, 1)
            _, at_0 = self._region.with_radius(0).support(weights, weights, 1)
            return dot(weights, at_1 - at_0)
        weight = float(weights[limit.index])
        return max(weight, 0) if limit.bound == "upper" else min(weight, 0)

    def _to(self, by: Decimal) -> float:
        return float(Decimal(repr(self._limit.now)) + by)

    def _moved(self, by: Decimal) -> Prover:
        limit, problem = self._limit, self._prover.problem
        if limit.index is None:
            assert isinstance(self._region, HasRadius)
            region: ClosedSet = self._region.with_radius(self._to(by))
        else:
            bounds = self._region.bounds(self._size)
            assert bounds is not None
            bounds[int(limit.bound == "upper"), limit.index] = self._to(by)
            region = Box(*bounds)
        C, Q = (problem.set_C, region) if limit.set == "Q" else (region, problem.set_Q)
        return replace(self._prover, problem=problem.with_sets(C, Q))


def _margin(problem: Problem, proof: Proved) -> float:
    """By how much the proof's two half-spaces are apart.

    The certificate sets more aside for rounding, which beside bounds such as 10¹⁰ would turn a
    move of 1 into 0.9999.
    """
    y, q = problem.set_Q.support(proof.weights["Q"], proof.weights["Q"], 1)
    normal, p = problem.set_C.support(proof.weights["C"], proof.weights["C"], 1)
    rounding = DOUBLE * (dot(np.abs(y), np.abs(q)) + dot(np.abs(normal), np.abs(p)))
    return max(-dot(y, q) - dot(normal, p) - rounding, proof.certificate.distance * norm(y))
