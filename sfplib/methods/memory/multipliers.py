"""The multipliers of a projection on a few half-spaces, up to a common factor."""

import math
import sys
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Array
from ...sets.implicit.cuts import least_distance

#: Cramer's rule loses as many digits as the Gram determinant is small. Below this, the normals
#: are nearly dependent, and the slower method, which forms no Gram matrix, takes over.
DEPENDENT = 1e-4
#: A projection that misses a half-space by this share of the sum of its multipliers is wrong.
OUTSIDE = 1e-10
#: For two and for three half-spaces: each pair of them, and those that are left.
_PAIRS: dict[int, list[tuple[int, int, list[int]]]] = {
    2: [(0, 1, [])],
    3: [(0, 1, [2]), (0, 2, [1]), (1, 2, [0])],
}


def multipliers(normals: Array, excess: Sequence[float]) -> list[float]:
    """For a point that lies `excess` beyond the half-space of each real unit normal.

    If they cannot be found, they are those for the first three half-spaces alone. They are all 0
    if the point lies in every half-space, or if its distance from one has overflowed.
    """
    worst = max(excess)
    if not 0 < worst < math.inf:
        return [0.0] * len(excess)
    # The quotient overflows if `worst` is subnormal, and least squares needs finite numbers.
    excess = [max(each / worst, -sys.float_info.max) for each in excess]
    if len(excess) <= 3:
        weights = _by_formula(normals.dot(normals.T).tolist(), excess)
        return weights or least_distance(normals, np.array(excess))[0].tolist()
    found = least_distance(normals, np.array(excess))[0]
    if _leads_inside(normals, np.array(excess), found):
        return list(found.tolist())
    # Nonnegative least squares can fail where many hyperplanes meet in one point.
    return multipliers(normals[:3], excess[:3]) + [0.0] * (len(excess) - 3)


def _leads_inside(normals: Array, excess: Array, weights: Array) -> bool:
    """Whether the projection on the weighted sum lies in every half-space, or does not exist."""
    total, beyond = weights @ normals, weights @ excess
    outside = excess * (total @ total) - beyond * (normals @ total)
    return bool(outside.max() <= OUTSIDE * beyond * weights.sum())


def _by_formula(cosines: list[list[float]], e: list[float]) -> list[float] | None:
    """Try active sets of one, two, then three half-spaces. The largest of `e` is 1.

    The right choice has positive multipliers, and leads to a point in the other half-spaces.
    """
    weights, deepest = [0.0] * len(e), e.index(1)
    if all(e[k] <= cosine for k, cosine in enumerate(cosines[deepest]) if k != deepest):
        weights[deepest] = 1.0
        return weights
    for i, j, others in _PAIRS[len(e)]:
        cosine = cosines[i][j]
        determinant = 1 - cosine * cosine
        of_i, of_j = e[i] - cosine * e[j], e[j] - cosine * e[i]
        if determinant > DEPENDENT and of_i > 0 and of_j > 0:
            room = (
                of_i * cosines[i][k] + of_j * cosines[j][k] - determinant * e[k] for k in others
            )
            if min(room, default=0) >= 0:
                weights[i], weights[j] = of_i, of_j
                return weights
    if len(e) < 3:
        return None
    a, b, c = cosines[1][2], cosines[0][2], cosines[0][1]
    weights = [
        (1 - a * a) * e[0] + (a * b - c) * e[1] + (a * c - b) * e[2],
        (a * b - c) * e[0] + (1 - b * b) * e[1] + (b * c - a) * e[2],
        (a * c - b) * e[0] + (b * c - a) * e[1] + (1 - c * c) * e[2],
    ]
    determinant = 1 + 2 * a * b * c - a * a - b * b - c * c
    return weights if determinant > DEPENDENT and min(weights) > 0 else None
