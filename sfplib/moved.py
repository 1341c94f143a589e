"""The earlier paths of modules, which stored pickles and users' imports may still name."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: An earlier package, a present one, and the modules that went from the first to the second.
_MOVES = [
    ("", ".base", "arrays sources"),
    ("", ".problem", "constraints names norms operators scaling"),
    ("", ".verdict", "tolerance"),
    ("", ".study", "workers"),
    ("", ".theorems", "report schedules"),
    ("", ".theorems.formulas", "formula"),
    ("", ".theorems.limits", "asymptotics"),
    (".book", ".job", "inputs outputs"),
    (".files", ".files.arrays", "choice market matlab matlab_hdf5 npy octave"),
    (".files", ".files.tables", "cells headings layout roles table triplets"),
    (".methods.fast", ".solver", "blocks default"),
    (".methods.fast", ".solver.judging", "farkas"),
    (".problem", ".verdict", "tolerance"),
    (".sets", ".sets.implicit", "cuts fixed_points level_set user_set"),
    (".sets", ".sets.nonconvex", "at_most counted sparse"),
    (".solver", ".solver.judging", "farkas judge"),
    (".solver", ".verdict", "misses"),
    (".solver.judging", ".verdict", "misses"),
    (".solver.engines", ".solver.engines.outside", "clarabel highs piqp piqp_call"),
    (".theorems", ".theorems.formulas", "cursor evaluation formula notation statement"),
    (".theorems", ".theorems.formulas", "tokens trees"),
    (".theorems", ".theorems.limits", "arithmetic asymptotics identities orders parity phrases"),
    (".theorems", ".theorems.limits", "proof rewriting start"),
]
#: The present path of each module that has moved, by its earlier path.
MOVED = {
    f"sfplib{old}.{name}": f"sfplib{new}.{name}"
    for old, new, names in _MOVES
    for name in names.split()
} | {
    "sfplib._arrays": "sfplib.base.arrays",
    "sfplib._sources": "sfplib.base.sources",
    "sfplib.job.moves": "sfplib.conflicts.compromise",
    "sfplib.methods.fast": "sfplib.solver",
    "sfplib.theorems.verdicts": "sfplib.theorems.limits.decisions",
    "sfplib.verdicts": "sfplib.theorems.limits.decisions",
}


class _EarlierPaths(MetaPathFinder, Loader):
    """Answers the import of an earlier path with the present module, which it loads only then."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


# It goes first, or Python would load a second copy of a module from a package that has moved.
sys.meta_path.insert(0, _EarlierPaths())
# These were attributes of the package after a plain `import sfplib`.
for _path in MOVED:
    if _path.count(".") == 1:
        import_module(_path)
