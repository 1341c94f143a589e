"""The engines, one to a row: the problems that each takes, and the work that it expects to need."""

from collections.abc import Callable
from typing import NamedTuple

from ..sets import L1Ball
from .engines import (
    active_set,
    cutting_planes,
    gradient,
    interior_point,
    memory,
    newton,
    quasi_newton,
)
from .engines.outside import clarabel, highs, piqp
from .structure import LARGEST, Structure
from .task import Aim, Engine

#: Newton's method differentiates a set that has no formula, one call for each of its entries.
DIFFERENTIABLE = 500
#: The most entries of a dense copy of A, which takes 160 MB.
DENSE_COPY = 20_000_000


class Row(NamedTuple):
    """One engine.

    Attributes
    ----------
    takes : callable
        Whether the engine can work on this structure and aim.
    expects : callable or None
        The work that it usually needs. A first-order method has none: its rate is measured.
    finds_compromise : callable
        Whether its run to decide the problem is also a run for the compromise.
    cold_start : bool
        Whether it ignores the others' points. The simplex method does best from the bounds.
    counted : bool
        Whether its work can be counted in products with A.
    """

    name: str
    engine: Engine
    takes: Callable[[Structure, Aim], bool]
    expects: Callable[[Structure, Aim], float] | None = None
    finds_compromise: Callable[[Structure], bool] = lambda s: False
    cold_start: bool = False
    counted: bool = True


def _fits_dense_steps(s: Structure, aim: Aim) -> bool:
    return s.order <= LARGEST and (s.boxes if aim == "nearest" else s.fitting) is not None


def _fits_newton(s: Structure, aim: Aim) -> bool:
    differentiable = s.formulas or max(s.rows, s.columns) <= DIFFERENTIABLE
    return s.matrix and differentiable and s.columns <= LARGEST and s.rows * s.columns <= DENSE_COPY


def _needs_projections(s: Structure, aim: Aim) -> bool:
    return aim != "nearest" and (isinstance(s.problem.set_C, L1Ball) or not s.exact)


TABLE = [
    Row(
        "ActiveSet",
        active_set.active_set,
        takes=lambda s, aim: active_set.is_tiny(s, aim) and s.boxes is not None,
        expects=lambda s, aim: 0.0,  # it cannot take long
        counted=False,
    ),
    Row(
        "HiGHS",
        highs.highs,
        takes=lambda s, aim: aim == "decide" and s.boxes is not None,
        expects=highs.usual_work,
        cold_start=True,
        counted=False,
    ),
    Row(
        "InteriorPoint",
        interior_point.interior_point,
        takes=_fits_dense_steps,
        expects=interior_point.usual_work,
        finds_compromise=lambda s: True,
    ),
    Row(
        "Newton",
        newton.newton,
        takes=_fits_newton,
        expects=newton.usual_work,
        finds_compromise=lambda s: not s.uneven,
    ),
    Row(
        "PIQP",
        piqp.piqp,
        takes=lambda s, aim: s.boxes is not None,
        expects=piqp.usual_work,
        counted=False,
    ),
    Row(
        "Clarabel",
        clarabel.clarabel,
        takes=lambda s, aim: s.matrix and s.formulas,
        expects=clarabel.usual_work,
        counted=False,
    ),
    Row(
        "CuttingPlanes",
        cutting_planes.cutting_planes,
        takes=lambda s, aim: aim == "decide" and not s.exact,
    ),
    Row("AcceleratedGradient", gradient.accelerated_gradient, takes=_needs_projections),
    Row(
        "QuasiNewton",
        quasi_newton.quasi_newton,
        takes=lambda s, aim: not _needs_projections(s, aim),
    ),
    Row("MemoryCQ", memory.memory_cq, takes=memory.takes),
]
