"""The sets. Each one holds all that the library knows of its geometry."""

from .at_most import AtMost
from .ball import Ball
from .base import ConvexSet, Projection
from .box import Box, Everything, Point
from .exact import ExactSet
from .fixed_points import FixedPoints
from .l1_ball import L1Ball
from .level_set import LevelSet
from .linear import HalfSpace, Hyperplane
from .product import Product
from .simplex import Simplex
from .sparse import Sparse
from .user_set import GivenSet, as_set

__all__ = [
    "AtMost",
    "Ball",
    "Box",
    "ConvexSet",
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
