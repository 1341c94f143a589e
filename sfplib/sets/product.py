"""A product of sets, which is how several constraints become one."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import ArrayLike

from ..base.arrays import Array, as_vector, norm
from .abilities import Model, conic_form, curvature, model, shrunk
from .base import ClosedSet, Projection
from .forms import Cone, ConicForm, Curvature


class Product(ClosedSet):
    """The vectors whose consecutive pieces, of the given `sizes`, lie in the given sets."""

    def __init__(self, sets: Sequence[ClosedSet], sizes: Sequence[int]) -> None:
        pieces = [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self._parts = list(zip(pieces, sets, strict=True))
        self._size = sum(sizes)
        self.convex = all(region.convex for region in sets)
        self.exact = all(region.exact for region in sets)
        self.has_formula = all(region.has_formula for region in sets)
        self.real_only = any(region.real_only for region in sets)
        self.epsilon = max(region.epsilon for region in sets)

    @property
    def dimension(self) -> int | None:
        return self._size

    @property
    def is_complex(self) -> bool:
        return any(region.is_complex for _, region in self._parts)

    def parts(self) -> Sequence[tuple[slice, ClosedSet]]:
        return self._parts

    def project(self, x: ArrayLike) -> Array:
        """Return the nearest point. A level set's piece goes to its half-space at that piece."""
        x = np.atleast_1d(as_vector(x, "x"))
        if x.size != self._size:
            raise ValueError(f"x has {x.size} entries, but the constraints have {self._size} rows.")
        return self.project_at(x)

    def relax(self, anchor: Array) -> Projection:
        return self._piecewise([region.relax(anchor[piece]) for piece, region in self._parts])

    def model(self, x: Array) -> Model:
        models = [model(region, x[piece]) for piece, region in self._parts]

        def improve(near: Array) -> None:
            for (piece, _), (_, improve_piece) in zip(self._parts, models, strict=True):
                improve_piece(near[piece])

        return self._piecewise([projection for projection, _ in models]), improve

    def _piecewise(self, projections: Sequence[Projection]) -> Projection:
        pairs = list(zip(self._parts, projections, strict=True))
        return lambda x: np.concatenate([project(x[piece]) for (piece, _), project in pairs])

    def support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        return self._support(v, near, length)  # each part answers for itself, convex or not

    def _support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        answers = []
        for piece, region in self._parts:
            own_length = norm(near[piece]) or length
            answers.append(region.support(v[piece], near[piece], own_length))
        normals, points = zip(*answers, strict=True)
        return np.concatenate(normals), np.concatenate(points)

    def bounds(self, size: int) -> Array | None:
        each = [region.bounds(piece.stop - piece.start) for piece, region in self._parts]
        known = [bounds for bounds in each if bounds is not None]
        return np.hstack(known) if len(known) == len(each) else None

    def shrunk(self, share: float) -> ClosedSet:
        sizes = [piece.stop - piece.start for piece, _ in self._parts]
        return Product([shrunk(region, share) for _, region in self._parts], sizes)

    def curvature(self, v: Array) -> Curvature:
        each = [curvature(region, v[piece]) for piece, region in self._parts]
        diagonal = np.concatenate([part.diagonal for part in each])
        return Curvature(diagonal, scipy.linalg.block_diag(*(part.rows for part in each)))

    def conic_form(self, center: Array) -> ConicForm | None:
        forms = []
        for piece, region in self._parts:
            form = conic_form(region, center[piece])
            if form is None:
                return None
            forms.append((piece, form))
        extra = sum(form.extra for _, form in forms)
        identity = scipy.sparse.eye_array(self._size + extra, format="csr")
        cones, first_extra = [], self._size
        for piece, form in forms:
            own = identity[np.r_[piece, first_extra : first_extra + form.extra]]
            cones += [Cone(cone.kind, cone.G @ own, cone.h) for cone in form.cones]
            first_extra += form.extra
        return ConicForm(cones, extra)

    def __repr__(self) -> str:
        return " × ".join(repr(region) for _, region in self._parts)


def part_by_part(
    region: ClosedSet, v: Array, change: Callable[[ClosedSet, Array], ClosedSet]
) -> ClosedSet:
    """`region`, with each part replaced by `change` of it and its entries of `v`."""
    sets = [change(part, v[piece]) for piece, part in region.parts()]
    if len(sets) == 1:
        return sets[0]
    return Product(sets, [v[piece].size for piece, _ in region.parts()])
