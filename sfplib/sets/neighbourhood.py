"""A set widened by a tolerance, for sets whose own kind cannot express that."""

import math

import numpy as np
import scipy.sparse

from ..base.arrays import Array, norm
from .abilities import Model, conic_form, curvature, cut, model
from .ball import Ball
from .base import ClosedSet, Projection
from .box import Box
from .forms import Cone, ConicForm, Curvature, flat
from .implicit.cuts import Cuts
from .product import Product


def widened(region: ClosedSet, room: Array, real: bool) -> ClosedSet:
    """The points that miss each constraint of `region` by at most its entry of `room`.

    A set that is not entrywise is one constraint, whose entries of `room` are all alike.
    """
    if region.is_everything or not room.any():
        return region
    parts = region.parts()
    if len(parts) > 1:
        sets = [widened(part, room[piece], real) for piece, part in parts]
        return Product(sets, [room[piece].size for piece, _ in parts])
    region = parts[0][1]
    bounds = region.bounds(room.size) if real else None
    if bounds is not None:
        return Box(bounds[0] - room, bounds[1] + room)
    if isinstance(region, Ball):
        return Ball(region.center, region.radius + room[0])
    return Neighbourhood(region, room if region.entrywise else room[0])


class Neighbourhood(ClosedSet):
    """The points within `radius` of `inner`; entry by entry if `inner` is entrywise."""

    def __init__(self, inner: ClosedSet, radius: Array | float) -> None:
        self.inner, self.radius = inner, radius
        self.exact, self.has_formula = inner.exact, inner.has_formula
        self.real_only, self.entrywise = inner.real_only, inner.entrywise
        self.convex = inner.convex

    @property
    def dimension(self) -> int | None:
        return self.inner.dimension

    @property
    def is_complex(self) -> bool:
        return self.inner.is_complex

    def relax(self, anchor: Array) -> Projection:
        return self._around(self.inner.relax(anchor))

    def model(self, x: Array) -> Model:
        project, improve = model(self.inner, x)
        return self._around(project), improve

    def _around(self, project: Projection) -> Projection:
        def nearest(x: Array) -> Array:
            excess = x - project(x)
            size = self._size(excess)
            beyond = np.maximum(size - self.radius, 0) / np.where(size > 0, size, 1)
            return np.asarray(x - beyond * excess)

        return nearest

    def _size(self, v: Array) -> Array | float:
        return np.abs(v) if self.entrywise else norm(v)

    def cut(self, cuts: Cuts, x: Array) -> None:
        own = Cuts(x)
        cut(self.inner, own, x)
        for normal, level in zip(own.normals, own.levels, strict=True):
            cuts.add(normal.copy().view(x.dtype), level + float(self.radius))

    def _support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        normal, point = self.inner.support(v, near, length)
        size = self._size(normal)
        return normal, point + self.radius * normal / np.where(size > 0, size, 1)

    def length_scale(self) -> float:
        return self.inner.length_scale()

    def curvature(self, v: Array) -> Curvature:
        excess = self.inner.excess(v)
        distance = norm(excess)
        if distance <= self.radius:
            return flat(v.size)
        inner, share = curvature(self.inner, v), float(self.radius) / distance
        rows = [math.sqrt(1 - share) * inner.rows, math.sqrt(share) / distance * excess]
        return Curvature((1 - share) * inner.diagonal, np.vstack(rows))

    def conic_form(self, center: Array) -> ConicForm | None:
        """center + d − e in the inner set, and ‖e‖ ≤ radius."""
        form = conic_form(self.inner, center)
        if form is None:
            return None
        n, own = center.size, form.extra
        unknowns = scipy.sparse.eye_array(2 * n + own, format="csr")
        d, t, e = unknowns[:n], unknowns[n : n + own], unknowns[n + own :]
        inside = scipy.sparse.vstack([d - e, t])
        cones = [Cone(cone.kind, cone.G @ inside, cone.h) for cone in form.cones]
        G = scipy.sparse.eye_array(n + 1, n, k=-1) @ e
        cones.append(Cone("second order", G, np.append(self.radius, np.zeros(n))))
        return ConicForm(cones, own + n)
