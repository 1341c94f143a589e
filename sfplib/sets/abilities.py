"""What some sets can do besides projecting: a protocol for each ability.

The function beside a protocol takes any set, and says what to do with one that lacks the ability.
"""

from collections.abc import Callable
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np

from ..base.arrays import Array, norm
from .base import ClosedSet, Projection
from .forms import ConicForm, Curvature, bounds_as_cones, differences, flat
from .implicit.cuts import Cuts

#: A projection to use in a long run, and a function that improves it near a point.
Model: TypeAlias = tuple[Projection, Callable[[Array], None]]


@runtime_checkable
class HasRadius(Protocol):
    """A ball in some norm."""

    radius: float

    def least_radius(self, x: Array) -> float:
        """The least radius at which the set would hold `x`."""

    def with_radius(self, radius: float) -> ClosedSet:
        """The same set with another radius."""


@runtime_checkable
class HasWidth(Protocol):
    def width(self) -> Array | float: ...


def width(region: ClosedSet) -> Array | float:
    """The room inside the set, for each entry if it is `entrywise`; 0 if that is unknown."""
    return region.width() if isinstance(region, HasWidth) else 0.0


@runtime_checkable
class HasMiddle(Protocol):
    def shrunk(self, share: float) -> ClosedSet: ...


def shrunk(region: ClosedSet, share: float) -> ClosedSet:
    """The set drawn in towards its middle by `share` of the way; itself if it has no middle."""
    return region.shrunk(share) if isinstance(region, HasMiddle) else region


@runtime_checkable
class HasCurvature(Protocol):
    def curvature(self, v: Array) -> Curvature: ...


def curvature(region: ClosedSet, v: Array) -> Curvature:
    """The Jacobian of `excess` at a real `v`; from finite differences if there is no formula."""
    if isinstance(region, HasCurvature):
        return region.curvature(v)
    distance = norm(region.excess(v))
    if distance == 0:
        return flat(v.size)
    return Curvature(np.zeros(v.size), differences(region.excess, v, distance))


@runtime_checkable
class HasConicForm(Protocol):
    def conic_form(self, center: Array) -> ConicForm | None: ...


def conic_form(region: ClosedSet, center: Array) -> ConicForm | None:
    """The moves from a real `center` that end in the set, as cones, if they have that form."""
    if isinstance(region, HasConicForm):
        return region.conic_form(center)
    bounds = region.bounds(center.size)
    return None if bounds is None else bounds_as_cones(*(bounds - center))


@runtime_checkable
class HasCuts(Protocol):
    def cut(self, cuts: Cuts, x: Array) -> None: ...


def cut(region: ClosedSet, cuts: Cuts, x: Array) -> None:
    """Add the half-space that holds the set at `x`, unless the set has a true projection."""
    if isinstance(region, HasCuts):
        region.cut(cuts, x)


@runtime_checkable
class HasModel(Protocol):
    def model(self, x: Array) -> Model: ...


def model(region: ClosedSet, x: Array) -> Model:
    """The true projection, or else that on the polyhedron of the set's cuts so far."""
    if region.exact:
        return region.relax(x), lambda _: None
    if isinstance(region, HasModel):
        return region.model(x)
    cuts = Cuts(x)
    cut(region, cuts, x)
    return cuts.project, lambda near: cut(region, cuts, near)
