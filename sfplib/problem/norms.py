"""Measuring the size of an operator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse.linalg import LinearOperator

from ..base.arrays import Array, dot, norm
from ..base.deadline import check_time
from ..base.rounding import ROW_ERROR
from .operators import Operator, probes, products

#: The Frobenius norm of a matrix-free A is estimated from a few probes, and may be too small by
#: this factor.
FROBENIUS_MARGIN = 10
# A dense matrix with no more rows or columns than this has its SVD in about the time of Lanczos.
_LARGEST_FOR_SVD = 200
# On the clustered spectrum of a blur, this many steps leave a relative error near 1e-5.
_MAX_STEPS = 300
# The Ritz values cost more than a step on a sparse matrix, so they are found only now and then.
_STEPS_BETWEEN_TESTS = 10
# The estimate is final once it rises by less than this share between two tests.
_SETTLED = 1e-11
# A residual this small, relatively, means that the Krylov space is invariant up to rounding.
_EXHAUSTED = 1e-12
# The upper bound is wrong for at most this share of start vectors, whatever A is.
_RISK = 1e-6
# Bounds this close, relatively, are well inside the margin that `check` keeps anyway.
_SHARP = 1e-10
# The rounding that shows in the recurrence is a sample of it, so it is taken this much larger.
_NOISE_MARGIN = 10


def frobenius_norm(A: Operator) -> float:
    """Exact for a matrix; estimated from four seeded probes for a matrix-free operator."""
    if not isinstance(A, LinearOperator):
        return norm(A.ravel(order="K") if isinstance(A, np.ndarray) else A.data)
    return math.hypot(*map(norm, map(products(A)[0], probes(A.shape[1], 4, A)))) / 2


class SpectralNorm:
    """The largest singular value of A, given a `scale` of the same order, and bounds on it.

    Plain Lanczos on A*A, because ARPACK fails on a zero operator, and takes thousands of products
    on the clustered spectrum of a blur.

    Attributes
    ----------
    value : float
        The estimate. Up to rounding, it is never too large.
    """

    def __init__(self, A: Operator, scale: float) -> None:
        self._A, self._scale = A, scale
        self._run: _Lanczos | None = None
        if isinstance(A, np.ndarray) and min(A.shape) <= _LARGEST_FOR_SVD:
            self.value = float(np.linalg.norm(A, 2))
        elif scale == 0:
            self.value = 0.0
        else:
            top = 0.0
            for run in _lanczos(A, scale):
                self._run, top, earlier = run, run.ritz[-1], top
                if run.exhausted or top - earlier <= _SETTLED * top:
                    break
            self.value = scale * math.sqrt(top)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """A lower and an upper bound, from the products that gave the estimate."""
        if self._run is None:
            return self.value * (1 - ROW_ERROR), self.value * (1 + ROW_ERROR)
        return self._bounds_from(self._run)

    @cached_property
    def sharper_bounds(self) -> tuple[float, float]:
        """Bounds that may take 600 more products: Lanczos goes on after its estimate settles."""
        lower, upper = self.bounds
        if self._run is None:
            return lower, upper
        if scipy.sparse.issparse(self._A):  # Schur's test, which is sharp for a stencil
            A: Operator = self._A
            sizes = abs(A)
            schur = math.sqrt(sizes.sum(axis=0).max()) * math.sqrt(sizes.sum(axis=1).max())
            upper = min(upper, schur * (1 + ROW_ERROR))
        if len(self._run.ritz) < _MAX_STEPS:
            for run in _lanczos(self._A, self._scale):
                low, high = self._bounds_from(run)
                lower, upper = max(lower, low), min(upper, high)
                if upper - lower <= _SHARP * upper:
                    break
        return lower, upper

    def _bounds_from(self, run: "_Lanczos") -> tuple[float, float]:
        top = run.ritz[-1]
        error = ROW_ERROR * top + _NOISE_MARGIN * run.noise
        lower, upper = max(top - error, 0), top + run.reach(self._A.shape[1]) + error
        return self._scale * math.sqrt(lower), self._scale * math.sqrt(upper)


@dataclass(frozen=True)
class _Lanczos:
    """What some steps of Lanczos have found out about M = A*A/scale²."""

    #: The eigenvalues θᵢ of the tridiagonal matrix, in rising order.
    ritz: Array
    #: The norms βᵢ by which each new vector was divided.
    betas: tuple[float, ...]
    exhausted: bool
    #: The largest asymmetry seen in M, which measures the rounding of its products.
    noise: float

    def reach(self, dimension: int) -> float:
        """How far above the largest Ritz value an eigenvalue λ of M can lie.

        The next Lanczos vector is p(M)v, for the start v and p(t) = Π(t − θᵢ)/βᵢ. It has length 1,
        so |γ| p(λ) ≤ 1, where γ is the component of v along λ's eigenvector. For a random v, |γ| is
        below `_RISK`/√dimension with a probability under `_RISK`. That bounds p(λ), and so λ.
        """
        if min(self.betas) == 0:
            return 0.0
        allowed = np.log(self.betas).sum() + math.log(math.sqrt(dimension) / _RISK)
        gaps = self.ritz[-1] - self.ritz
        # Bisect on the logarithm of the distance d. As Π(d + gap) ≥ dᵏ, `high` is far enough.
        low, high = math.log(np.finfo(float).tiny), allowed / len(gaps)
        while high - low > 0.01:  # to 1% of the distance
            middle = (low + high) / 2
            if np.log(math.exp(middle) + gaps).sum() < allowed:
                low = middle
            else:
                high = middle
        return math.exp(high)


def _lanczos(A: Operator, scale: float) -> Iterator[_Lanczos]:
    """Run Lanczos from a seeded start, and report at intervals."""
    forward, adjoint = products(A)
    v = next(probes(A.shape[1], 1, A))
    v, before, beta, noise = v / norm(v), np.zeros_like(v), 0.0, 0.0
    image_before = np.zeros_like(v)
    diagonal: list[float] = []
    betas: list[float] = []
    for step in range(1, _MAX_STEPS + 1):
        check_time()
        image = adjoint(forward(v) / scale) / scale
        noise = max(noise, abs(dot(before, image) - dot(image_before, v)))
        w = image - beta * before
        diagonal.append(dot(v, w))
        w -= diagonal[-1] * v
        beta = norm(w)
        betas.append(beta)
        exhausted = beta <= _EXHAUSTED * max(diagonal)
        if exhausted or step % _STEPS_BETWEEN_TESTS == 0:
            ritz = eigvalsh_tridiagonal(diagonal, betas[:-1])
            yield _Lanczos(ritz, tuple(betas), exhausted, noise)
        if beta == 0:
            return
        v, before, image_before = w / beta, v, image
