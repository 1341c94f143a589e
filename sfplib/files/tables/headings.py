"""Signs that a row or a column of numbers is a header or an index, and not data.

Each sign is a heuristic. If several agree, the reader raises an `Ambiguity`; if fewer do, it warns.
"""

import re
from enum import Enum

import numpy as np

from ...base.labels import counts, counts_from
from .cells import is_number, number
from .table import SAMPLE_CELLS

#: What pandas, R and people write above an index.
INDEX = re.compile(r"|#|unnamed: 0|index|idx|id|row|row\.?names?|name|label|no\.?|nr\.?", re.I)
#: Names that mark a last column as labels, even if they are numbers.
IDENTIFIER = re.compile(r"id|name|label|index|.*[ _.]id", re.I)
#: Words that say what the rows are, and so head a column of labels.
HEADING = re.compile(
    r"(sample|item|subject|patient|case|run|trial|obs|observation|record|constraint|variable|gene"
    r"|nutrient|ingredient|product|material|organ|structure|voxel|country|region|city|site|station"
    r"|sensor|code|key|number|name|label|row)s?"
    r"|.*[ _.](id|no|nr|name|index|number)\.?|.*[a-z](?-i:ID|Id)",
    re.I,
)
#: Words that say what a header's numbers measure.
_AXIS_NAME = re.compile(
    r"(wave(length|number)|lambda|nm|freq(uency)?|year|angle|channel)s?\b.*|.*\\.*", re.I
)
#: Names of columns or rows that hold bounds.
BOUND = re.compile(
    r"(lower|upper|min(imum)?|max(imum)?|lo|hi|[lu]b|rhs)([ _.]?(bound|limit)s?)?", re.I
)
#: Names of columns that describe a row, and do not name it.
NOTES = re.compile(r"(note|comment|remark|unit|source|description|reference|date|info)s?", re.I)

#: It is a sign of a header if its least number is this many times the largest of the data.
HEADER_TO_DATA_RATIO = 2
#: This many random numbers are in order by chance once in 60 times.
LONG_RUN = 5
#: Fewer numbers than this are evenly spaced, or consecutive, too often by chance.
SHORT_RUN = 3
YEARS = (1900, 2100)


class Likelihood(Enum):
    UNLIKELY = 0
    POSSIBLE = 1
    LIKELY = 2


def numeric_header(first: list[str], later: list[str], labels: list[str]) -> Likelihood:
    """Whether the first row is a header, from cells below it and from the labels of all rows."""
    if counts_from(first, 0) and _all_decimals(later):
        # pandas numbers its columns from 0, and writes every float with a point.
        return Likelihood.LIKELY
    if not all(map(is_number, first)) or (labels and alike(labels)):
        return Likelihood.UNLIKELY
    top, below = _reals(first), _reals(later)
    ordered = len(top) == len(first) > 1 and in_order(first)
    corner = bool(labels) and bool(HEADING.fullmatch(labels[0]) or _AXIS_NAME.fullmatch(labels[0]))
    if corner:
        return Likelihood.LIKELY if ordered else Likelihood.POSSIBLE
    if not top.size or not below.size:
        return Likelihood.UNLIKELY
    apart = np.abs(top).min() / HEADER_TO_DATA_RATIO > np.abs(below).max()
    whole = all(cell.isdigit() for cell in first)
    years = whole and apart and YEARS[0] <= top.min() and top.max() <= YEARS[1]
    if not ordered:
        codes = labels and whole and apart and any(below % 1) and len(set(first)) == len(first) > 1
        return Likelihood.POSSIBLE if years or codes else Likelihood.UNLIKELY
    steps = np.diff(top / 2)
    even = len(top) >= SHORT_RUN and np.allclose(steps, steps[0])
    signs = [
        even or len(top) >= LONG_RUN,
        apart,
        any(below % 1) if whole else not any(below % 1),  # whole numbers on one side only
        years,
    ]
    score = sum(map(bool, signs))
    if len(set(labels)) == len(labels) > 2 and alike(labels[1:]):
        score += 2  # the first label alone is not of the series, which is seldom so for data
    if score > 2:
        return Likelihood.LIKELY
    if labels and even and counts(first):
        return Likelihood.POSSIBLE
    telling = (
        apart or labels or len(top) > SHORT_RUN or _all_decimals(later)
    )  # 1, 2, 3 alone is ordinary data
    return Likelihood.POSSIBLE if score == 2 and telling else Likelihood.UNLIKELY


def numeric_index(column: list[str], beside: list[str], header: list[str]) -> Likelihood:
    """Whether a first column of numbers is an index. `beside` has cells of the other columns."""
    if header and INDEX.fullmatch(header[0]):
        return Likelihood.LIKELY
    distinct = all(cell.isdigit() for cell in column) and len(set(column)) == len(column)
    if header and HEADING.fullmatch(header[0]) and distinct:
        return Likelihood.LIKELY
    if len(column) < SHORT_RUN or not distinct or (header and alike(header)):
        return Likelihood.UNLIKELY
    if not header and counts_from(column, 0) and _all_decimals(beside):
        return Likelihood.LIKELY
    consecutive = counts_from(column, int(column[0]))
    decimals = any(re.search("[.,]", cell) for cell in beside)
    if consecutive and (header or decimals or (counts(column) and len(column) >= LONG_RUN)):
        return Likelihood.POSSIBLE
    return Likelihood.UNLIKELY


def in_order(cells: list[str]) -> bool:
    """Whether cells could be a header's numbers: they rise or fall, or are one whole number."""
    if len(cells) == 1:
        return cells[0].isdigit()
    steps = np.diff(_reals(cells[:SAMPLE_CELLS]) / 2)  # halved, so that no difference overflows
    return bool((steps > 0).all() or (steps < 0).all())


def alike(names: list[str]) -> bool:
    """Whether names are of one series, such as a, b, c or s1, s2, s3."""
    if all(len(name) == 1 for name in names):
        return True
    stems = {re.sub(r"\d+|(?<=[ _])[A-Za-z]$", "#", name) for name in names}
    return len(stems) == 1 and "#" in stems.pop()


def _all_decimals(cells: list[str]) -> bool:
    marked = any(re.search("[.,]", cell) for cell in cells)
    return marked and not any(cell.lstrip("-").isdigit() for cell in cells)


def _reals(cells: list[str]) -> "np.ndarray[tuple[int], np.dtype[np.float64]]":
    values = (number(cell, "." if "." in cell else ",") for cell in cells)
    return np.array([v for v in values if isinstance(v, float) and np.isfinite(v)])
