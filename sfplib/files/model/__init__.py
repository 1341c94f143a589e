"""The constraints of a linear program in an MPS or LP file.

HiGHS takes some names for keywords or operators, and may then drop a part of the model in silence.
So `mps` and `lp` list what the text states, and make a copy in which names are numbered. `highs`
parses that copy, and `check` compares the model that it returns with the list.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...problem import Problem
from ...problem.names import Names
from ...sets import Box
from ..common import Refusal, listing
from . import highs, lp, mps
from .characters import explained, refuse_lookalikes
from .check import check
from .contents import LOWER, UPPER, Contents, LineRefusal

_SUFFIXES = {".mps": ".mps", ".qps": ".mps", ".lp": ".lp"}
_MPS = re.compile(r"^ROWS\s*\n\s*[NLGE]\s", re.M)
_LP = re.compile(
    r"(\s*\\.*\n)*\s*(min|max)(imi[sz]e|imum)?\s[\s\S]*?^\s*(subject to|such that|st|s\.t\.)\s",
    re.I | re.M,
)


def model_format(name: str, start: str = "") -> str | None:
    """Return ".mps" or ".lp" if a file's name, or else the start of its text, shows a model."""
    suffix = Path(name.lower().removesuffix(".gz")).suffix
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if _MPS.search(start):
        return ".mps"
    return ".lp" if _LP.match(start) else None


def parse(text: str, suffix: str, remarks: list[str]) -> Problem:
    """The problem with the variables' bounds as C and the rows' bounds as Q."""
    try:
        return _parse(text, suffix, remarks)
    except Refusal as refusal:
        raise explained(refusal, text, mps.COMMENT if suffix == ".mps" else lp.COMMENT) from None


def _parse(text: str, suffix: str, remarks: list[str]) -> Problem:
    copy, contents = mps.scan(text) if suffix == ".mps" else lp.scan(text)
    refuse_lookalikes(contents, None if suffix == ".mps" else lp.stands_alone)
    model = highs.read(copy, suffix, contents)
    program, columns = model.lp_, list(contents.columns)
    if not contents.rows or not columns:
        raise Refusal("has no constraint rows, so there is nothing to solve")
    _refuse_integers(program.integrality_, contents)

    stored = program.a_matrix_
    shape = program.num_row_, program.num_col_
    A = sparse.csc_array((stored.value_, stored.index_, stored.start_), shape=shape, dtype=float)
    check(program, A, contents)

    cost = np.asarray(program.col_cost_)
    if cost.any() or model.hessian_.dim_ or contents.hidden_objective:
        remarks.append("the objective is ignored, and only the constraints are read")
    remarks += contents.remarks.values()
    unused = np.flatnonzero((np.diff(A.indptr) == 0) & (cost == 0))
    if unused.size:  # a misspelt name among the bounds makes a new variable
        remarks.append(f"no constraint uses {listing(columns[j] for j in unused)}")
    _refuse_crossed_bounds(program.col_lower_, program.col_upper_, contents)
    C = Box(program.col_lower_, program.col_upper_)
    Q = Box(program.row_lower_, program.row_upper_)
    return Problem(sparse.csr_array(A), C, Q, names=Names(contents.rows, columns))


def _refuse_integers(kinds: list[Any], contents: Contents) -> None:
    found = contents.discrete | {j for j, kind in enumerate(kinds) if kind.name != "kContinuous"}
    discrete = [name for name, j in contents.columns.items() if j in found]
    if discrete:
        raise Refusal(
            f"has {len(discrete)} integer or semi-continuous variable(s), so its set is not "
            f"convex: {listing(discrete)}; to solve its relaxation, declare them continuous"
        )


def _refuse_crossed_bounds(lower: list[float], upper: list[float], contents: Contents) -> None:
    crossed = np.flatnonzero(np.greater(lower, upper))
    if crossed.size:
        j = int(crossed[0])
        default = "" if j in contents.bounds[LOWER] else " (0 unless given)"
        raise LineRefusal(
            contents.bounds[UPPER][j].line,
            f"variable {list(contents.columns)[j]!r} has the lower bound {lower[j]:g}{default} "
            f"above its upper bound {upper[j]:g}, so no value fits; correct one of them",
        )
