"""The Euclidean ball."""

import math

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ..base.arrays import Array, norm
from ..base.rounding import epsilon_of
from .base import ClosedSet, as_radius, finite_or_zero, no_support
from .box import Point
from .exact import ExactSet
from .forms import Cone, ConicForm, Curvature, flat


class Ball(ExactSet):
    """The vectors with ``‖x − center‖ <= radius``. A scalar `center` is repeated in every entry."""

    _vectors = ("center",)
    center: Array
    radius: float

    def __init__(self, center: ArrayLike, radius: float) -> None:
        self.epsilon = epsilon_of(radius)
        self._assign(center=center, radius=as_radius(radius, "Ball"))

    def check_parameters(self) -> None:
        as_radius(self.radius, "Ball")

    def _project(self, x: Array) -> Array:
        offset: Array = x - self.center
        distance = norm(offset)
        if distance <= self.radius:
            return x.copy()
        offset *= self.radius / distance
        offset += self.center
        return offset

    def _support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        if self.radius == math.inf:
            return no_support(v)
        return v, self.center + self.radius / norm(v) * v

    def length_scale(self) -> float:
        return finite_or_zero(self.radius)

    def width(self) -> Array | float:
        return 2 * self.length_scale()

    def least_radius(self, x: Array) -> float:
        return norm(x - self.center)

    def with_radius(self, radius: float) -> ClosedSet:
        return Ball(self.center, radius)

    def shrunk(self, share: float) -> ClosedSet:
        if share == 1:
            return Point.sharing(self.center)
        return Ball(self.center, (1 - share) * self.radius)

    def curvature(self, v: Array) -> Curvature:
        offset = v - self.center
        distance = norm(offset)
        if distance <= self.radius:
            return flat(v.size)
        inside = self.radius / distance
        return Curvature(np.full(v.size, 1 - inside), math.sqrt(inside) / distance * offset[None])

    def conic_form(self, center: Array) -> ConicForm | None:
        if self.radius == math.inf:
            return ConicForm([])
        G = scipy.sparse.eye_array(center.size + 1, center.size, k=-1)
        return ConicForm([Cone("second order", G, np.append(self.radius, self.center - center))])
