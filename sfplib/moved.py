"""The earlier paths of modules, which stored pickles and users' imports may still name."""

import sys

from .base import arrays, sources
from .problem import constraints, names, norms, operators, scaling
from .study import workers
from .verdict import tolerance

for module in (arrays, constraints, names, norms, operators, scaling, sources, tolerance, workers):
    sys.modules[f"sfplib.{module.__name__.rpartition('.')[2]}"] = module
