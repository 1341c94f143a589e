"""The simplex: amounts that are not negative and have a given sum."""

import numpy as np
import scipy.sparse

from ..base.arrays import Array, as_number
from ..base.rounding import epsilon_of
from .exact import ExactSet
from .forms import Cone, ConicForm, Curvature
from .l1_ball import face_curvature, lower_to_sum


class Simplex(ExactSet):
    """The real vectors with ``x >= 0`` and ``Σx_i = total``."""

    real_only = True

    def __init__(self, total: float = 1.0) -> None:
        self.total = as_number(total, "Simplex total")
        self.epsilon = epsilon_of(total)
        self.check_parameters()

    def check_parameters(self) -> None:
        if as_number(self.total, "Simplex total") < 0:
            raise ValueError(
                f"The Simplex is empty: total is {self.total:g}, and must not be negative."
            )

    def _project(self, x: Array) -> Array:
        if x.dtype.kind == "c":
            raise ValueError("x is complex, but a Simplex holds real vectors. Use an L1Ball.")
        return lower_to_sum(x, self.total)

    def _support(self, v: Array, near: Array, length: float) -> tuple[Array, Array]:
        vertex = np.zeros_like(v)
        vertex[v.argmax()] = self.total
        return v, vertex

    def length_scale(self) -> float:
        return self.total

    def curvature(self, v: Array) -> Curvature:
        return face_curvature(np.sign(self._project(v)))

    def conic_form(self, center: Array) -> ConicForm | None:
        ones = scipy.sparse.csr_array(np.ones((1, center.size)))
        return ConicForm(
            [
                Cone("zero", ones, np.array([self.total - center.sum()])),
                Cone("nonnegative", -scipy.sparse.eye_array(center.size), center),
            ]
        )
