"""The sets. Each one holds all that the library knows of its geometry."""

from .ball import Ball
from .base import ClosedSet, ConvexSet, Projection
from .box import Box, Everything, Point
from .exact import ExactSet
from .implicit.fixed_points import FixedPoints
from .implicit.level_set import LevelSet
from .implicit.user_set import GivenSet, as_set
from .l1_ball import L1Ball
from .linear import HalfSpace, Hyperplane
from .nonconvex.at_most import AtMost
from .nonconvex.counted import Counted
from .nonconvex.sparse import Sparse
from .product import Product
from .simplex import Simplex

__all__ = [
    "AtMost",
    "Ball",
    "Box",
    "ClosedSet",
    "ConvexSet",
    "Counted",
    "Everything",
    "ExactSet",
    "FixedPoints",
    "GivenSet",
    "HalfSpace",
    "Hyperplane",
    "L1Ball",
    "LevelSet",
    "Point",
    "Product",
    "Projection",
    "Simplex",
    "Sparse",
    "as_set",
]
