"""The two local solvers, and the record of the best point that they have passed."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from ...base.arrays import Array
from ...problem import Halt
from ...verdict.remarks import not_ruled_out
from ...verdict.status import Finding
from ...verdict.tolerance import Grade, Measured, Tolerance
from ..engines.stall import Progress
from ..failures import survived
from ..structure import Structure
from ..tolerant import TolerantSearch
from .pieces import Sets
from .reflections import reflections

#: Reflections are tested every so many steps, and end when `IDLE_TESTS` have not gained a tenth.
TEST_EVERY, IDLE_TESTS, REFLECTION_GAIN = 10, 30, 0.9
#: A convex search ends when this many offers have not gained 1%. It gets the second number while an
#: engine that factorises may yet decide the problem as given.
IDLE_OFFERS, IDLE_OFFERS_UNDECIDED, OFFER_GAIN = 100, 1000, 0.99
#: The work of setting up a convex search, besides that of its engines.
SETUP_WORK = 2e6


class Outcome(NamedTuple):
    """Where a local solver ended, and its verdict. Both are about the sets that it was given."""

    point: Measured
    finding: Finding


#: A local solver pauses after each update.
Run: TypeAlias = Generator[None, None, Outcome]


class LocalSolvers:
    """Runs on other sets than the problem's own, with its operator and its tolerance's scales.

    Attributes
    ----------
    best : Measured
        The best point so far, measured against the true sets.
    name : str
        The engine that ran last.
    work : float
        The work of the runs that have ended.
    """

    def __init__(self, tolerance: Tolerance, start: Measured) -> None:
        self._tolerance = tolerance
        self.best, self.name, self.work = start, "Projection", 0.0
        #: The convex search and its last point, for as long as it holds a proof.
        self.conflict: tuple[TolerantSearch, Measured] | None = None

    def convex(
        self, sets: Sets, point: Measured, rtol_factor: float = 1.0, compromise: bool = True
    ) -> Run:
        """Run the default solver on convex `sets`, with `rtol` multiplied by `rtol_factor`."""
        tolerance = self._between(sets, rtol_factor)
        point, progress = tolerance.measure(point.x, point.Ax), Progress(OFFER_GAIN)
        self.conflict = None
        with closing(TolerantSearch(tolerance, point, None, compromise)) as search:
            updates = search.updates()
            while not search.finished(point):
                try:
                    point, _ = next(updates)
                except Halt:
                    break
                self.name = search.name
                self.conflict = (search, point) if search.proof else None
                progress.note(point.residual)
                self.note(point)
                yield
                undecided = rtol_factor == 1 and not self.conflict
                if progress.idle >= (IDLE_OFFERS_UNDECIDED if undecided else IDLE_OFFERS):
                    break
        self.work += SETUP_WORK + search.work
        return Outcome(point, search.verdict(point))

    def reflect(
        self, sets: Sets, x: Array, x_weight: float, rtol_factor: float = 1.0, enough: float = 0.0
    ) -> Run:
        """Run the Douglas–Rachford method on any `sets`.

        It ends when it succeeds, stops gaining, or has brought the residual below `enough`.
        """
        tolerance, progress = self._between(sets, rtol_factor), Progress(REFLECTION_GAIN)
        oracle = tolerance.oracle
        s = Structure(oracle, not np.iscomplexobj(x), tolerance.units)
        best, least = tolerance.measure(self.best.x, self.best.Ax), math.inf
        self.name = "Reflections"
        with survived(self.name):
            for z in islice(reflections(s, x, x_weight), 0, None, TEST_EVERY):
                point = tolerance.measure(z, oracle.A.forward(z))
                self.work += TEST_EVERY * s.gradient_work
                if tolerance.accepts(point):
                    return Outcome(point, Finding(solved=True))
                miss = point.residual
                if miss < least:
                    best, least = point, miss
                    self.note(point)
                progress.note(miss)
                yield
                if miss < enough:
                    return Outcome(point, Finding(solved=False))
                if progress.idle >= IDLE_TESTS:
                    break
        if tolerance.in_C(best) and tolerance.grade(best) >= Grade.PLAUSIBLE:
            return Outcome(best, Finding(solved=True, notes=not_ruled_out(oracle.problem, best)))
        return Outcome(best, Finding(solved=False))

    def note(self, point: Measured) -> None:
        """Keep a point if it is the best so far: first by being in C, and then by its residual."""
        tolerance = self._tolerance

        def rank(point: Measured) -> tuple[bool, float]:
            return point.residual_C > tolerance.C, point.residual

        self.best = min(self.best, tolerance.measure(point.x, point.Ax), key=rank)

    def _between(self, sets: Sets, rtol_factor: float) -> Tolerance:
        given = self._tolerance
        return replace(given, oracle=given.oracle.with_sets(*sets), rtol=rtol_factor * given.rtol)
