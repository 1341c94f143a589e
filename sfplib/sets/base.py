"""The questions that the rest of the library asks of a set."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, Self, TypeAlias

import numpy as np

from ..base.arrays import Array, as_number, norm
from ..base.labels import Axis, Labels
from ..base.rounding import DOUBLE
from .cuts import Cuts
from .forms import ConicForm, Curvature, bounds_as_cones, differences, flat

Projection: TypeAlias = Callable[[Array], Array]
Assumption: TypeAlias = Literal["convex", "quasi-nonexpansive"]

#: How often `extent` quarters a vector: 4⁴⁰ spans any ratio of lengths that a run can resolve.
QUARTERINGS = 40


class ConvexSet(ABC):
    """A closed set, convex unless it says otherwise.

    The defaults suit a set that is known only through function calls.
    """

    #: False for a set that is declared not to be convex. No theorem here covers it, and a proof
    #: may use only its `hull`.
    convex = True
    #: Whether `relax` gives the true projection, and not that on a larger set.
    exact = True
    #: Whether `support` is a formula, and not a search.
    has_formula = False
    #: Whether the set holds real vectors only.
    real_only = False
    #: Whether each entry is a constraint of its own, which may have units of its own.
    entrywise = False
    #: Whether projections on the set tend to have few entries that are not zero.
    sparsifies = False
    #: Whether the set stays the same when each entry is multiplied by a factor of its own.
    unit_free = False
    #: Whether the set is a ball, to which a point comes nearest by coming nearest to its centre.
    is_round = False
    #: The rounding of the coarsest type in which the set's numbers were given.
    epsilon = DOUBLE

    @property
    def dimension(self) -> int | None:
        """The number of entries in the set's vectors, or None if any number will do."""
        return None

    @property
    def entry_labels(self) -> Labels:
        """What the entries are called, if the set was built from pandas or xarray."""
        return Labels()

    @property
    def is_complex(self) -> bool:
        """Whether complex numbers define the set."""
        return False

    @property
    def is_everything(self) -> bool:
        """Whether the set is the whole space, so that a solver may skip it."""
        return False

    @property
    def assumed(self) -> set[Assumption]:
        """What theorems and proofs take on trust of the user's code, if that defines the set."""
        return set() if self.has_formula else {"convex"}

    def parts(self) -> "Sequence[tuple[slice, ConvexSet]]":
        """The factors of a product, each with its entries. Any other set is its only part."""
        return [(slice(None), self)]

    def check_parameters(self) -> None:
        """Refuse parameters that leave the set empty, as assignments to them may have done."""
        return

    def take_in_changes(self) -> None:
        """Take account of the user's changes to the parameters, and check them."""
        self.check_parameters()

    def matched(self, axis: Axis, name: str, other: Axis | None = None) -> Self:
        """The set with its entries in the order of `axis`, by label: itself, or else a copy."""
        return self

    @abstractmethod
    def relax(self, anchor: Array) -> Projection:
        """The projection that stands in for the set near `anchor`."""

    def project_at(self, x: Array) -> Array:
        """The projection of `x` on the set; for a level set, on its half-space at `x`."""
        return self.relax(x)(x)

    def excess(self, x: Array) -> Array:
        """`x` less `project_at(x)`, as a new array."""
        excess: Array = x - self.project_at(x)
        return excess

    def cut(self, cuts: Cuts, x: Array) -> None:
        """Add what is learnt of the set at `x` to `cuts`: nothing, if it has a true projection."""
        return

    def model(self, x: Array) -> tuple[Projection, Callable[[Array], None]]:
        """A projection to use in a long run, and a function that improves it near a point."""
        if self.exact:
            return self.relax(x), lambda _: None
        cuts = Cuts(x)
        self.cut(cuts, x)
        return cuts.project, partial(self.cut, cuts)

    def support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        """A `normal` close to `v`, and a `point`, with ⟨normal, z − point⟩ ≤ 0 on the whole set.

        The normal is `v` itself if the set is known to be bounded in that direction. A set with no
        formula is explored from `near`, in steps of about `length`.
        """
        # A search near one point says nothing about the rest of a set that is not convex.
        if not v.any() or not (self.convex or self.has_formula):
            return no_support(v)
        return self._support(v, near, length)

    @abstractmethod
    def _support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        """`support`, for a `v` that is not zero."""

    def length_scale(self) -> float:
        """The smallest length that defines the set, or 0 if it has none."""
        return 0.0

    def extent(self, x: Array) -> float:
        """A length for a set that holds the origin: by default, how far it reaches towards `x`."""
        for quarterings in range(QUARTERINGS):
            y = x / 4.0**quarterings
            if np.array_equal(y, self.project_at(y)):
                return norm(y)
        return 0.0

    def bounds(self, size: int) -> Array | None:
        """The lower and the upper bounds as two rows, if the set is a real box."""
        return None

    def width(self) -> Array | float:
        """The room inside the set, for each entry if it is `entrywise`; 0 if that is unknown."""
        return 0.0

    def radius_for(self, x: Array) -> tuple[float, float] | None:
        """For a set that has a radius: that radius, and the least that would let it hold `x`."""
        return None

    def with_radius(self, radius: float) -> "ConvexSet":
        """For a set that has a radius: the same set with another."""
        raise NotImplementedError

    def shrunk(self, share: float) -> "ConvexSet":
        """The set drawn in towards its middle by `share` of the way; itself if it has no middle."""
        return self

    def curvature(self, v: Array) -> Curvature:
        """The Jacobian of `excess` at a real `v`: by default, from finite differences."""
        distance = norm(self.excess(v))
        if distance == 0:
            return flat(v.size)
        return Curvature(np.zeros(v.size), differences(self.excess, v, distance))

    def conic_form(self, center: Array) -> ConicForm | None:
        """The moves from a real `center` that end in the set, as cones, if they have that form."""
        bounds = self.bounds(center.size)
        return None if bounds is None else bounds_as_cones(*(bounds - center))

    # The rest matters only for a set that is not convex.

    def hull(self, size: int) -> "ConvexSet | None":
        """A convex set around this one, or None if only the whole space is known to be."""
        return self if self.convex else None

    def piece(self, v: Array, share: float = 1.0) -> "ConvexSet | None":
        """A convex part of the set that holds the projection of `v`, if it has such parts.

        With a `share` below 1, a set that exempts some entries from a rule exempts fewer.
        """
        return self if self.convex else None

    def drawn_in(self, margin: Array) -> "ConvexSet":
        """The set with each level at which it counts entries moved inwards by `margin`."""
        return self

    def miscount(self, v: Array) -> str:
        """If `v` fails a count of its entries, a phrase that gives the count."""
        return ""

    def is_near(self, v: Array, room: float) -> bool:
        """Whether some point of the set itself differs from `v` by at most `room` in each entry."""
        return bool(np.abs(self.excess(v)).max() <= room)


def no_support(v: Array) -> tuple[Array, Array]:
    """The answer of `support` when the only half-space to give is the whole space."""
    return np.zeros_like(v), np.zeros_like(v)


def as_radius(value: float, kind: str) -> float:
    """`value` as the radius of a set of the given kind. It may be infinite."""
    radius = as_number(value, f"{kind} radius", infinite=True)
    if radius < 0:
        raise ValueError(f"The {kind} is empty: radius is {radius:g}, and must not be negative.")
    return radius


def finite_or_zero(length: float) -> float:
    """`length`, or 0 if it is infinite and so sets no scale."""
    return length if length < math.inf else 0.0
