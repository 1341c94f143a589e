"""Dense work on a part of an explicit matrix, charged to the run as products."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import splu

from ..base.arrays import Array
from ..base.deadline import check_time
from ..problem.counted import Meter
from ..problem.operators import Operator
from . import costs
from .engines.outside.adapter import in_thread
from .structure import FULL_ENOUGH, LARGEST, Structure

#: BLAS beats a sparse product on a block with this few entries in all, however few are stored.
SMALL_ENOUGH = 40_000
#: Raising the diagonal by this share keeps rounding from making a Gram matrix indefinite.
DIAGONAL_SHIFT = 1e-14
#: More work than this, a third of a second, is done in pieces, so that the deadline is seen.
LONG_WORK = 3e8
#: `least_norm` leaves singular values below about this alone. So the residual of a badly
#: conditioned system, which is spread over ever smaller ones, is not polished away.
RIDGE = 1e-7
#: Beyond this many multiplications a sparse factorisation takes seconds, too long for polishing.
MOST_POLISHING = 1e9
#: A dense Gram matrix of this order takes milliseconds, however long the block's other side is.
SHORT_SIDE = 600

_THREADS_LOCK = threading.Lock()
#: The caller's limits on BLAS's threads, and how many runs are holding them at one.
_held: dict[str, Any] = {"limits": None, "runs": 0}


@cache
def _blas() -> Any:
    """The controller of the BLAS libraries' threads."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """Hold BLAS at one thread: numpy's and scipy's pools, used in turn, slow each other.

    The limit is the whole process's, so of several runs the first sets it and the last restores it.
    """
    with _THREADS_LOCK:
        if _held["runs"] == 0:
            _held["limits"] = _blas().limit(limits=1)
        _held["runs"] += 1
    try:
        yield
    finally:
        with _THREADS_LOCK:
            _held["runs"] -= 1
            if _held["runs"] == 0:
                _held["limits"].restore_original_limits()


def serial(steps: Iterator[Any]) -> Iterator[Any]:
    """Take each step on one thread."""
    while True:
        with one_thread():
            step = next(steps, None)
        if step is None:
            return
        yield step


def compact(block: Operator) -> Operator:
    """`block` as an array if it is small or full enough for BLAS to be faster, else as it is."""
    if isinstance(block, np.ndarray) or np.prod(block.shape) > max(
        FULL_ENOUGH * block.nnz, SMALL_ENOUGH
    ):
        return block
    return block.toarray()


def scaled(block: Operator, rows: Array, columns: Array) -> Operator:
    """diag(rows) @ block @ diag(columns)."""
    block = block * rows[:, None]
    if scipy.sparse.issparse(block):
        return (block * columns).tocsr()
    block *= columns
    return block


def ridge_work(rows: int, columns: int, entries: float) -> float:
    """The work of `ridge` on a block of this size, once it is `compact`."""
    short, long = sorted((rows, columns))
    sparse = rows * columns > max(FULL_ENOUGH * entries, SMALL_ENOUGH)
    gram = (
        costs.SPARSE_ALGEBRA(multiplications=entries**2 / long)
        if sparse
        else costs.DENSE_ALGEBRA(multiplications=short**2 * long / 2)
    )
    return gram + 3 * short**2 + costs.DENSE_ALGEBRA(multiplications=short**3 / 6)


def ridge(
    M: Operator, meter: Meter, tall: bool = False
) -> Callable[[Array, Array], tuple[Array, Array]]:
    """The solver of u + M'v = a, Mu − v = b for real M, by Cholesky on M's shorter side.

    With `tall` it is always on the side of u, which is more accurate where M is huge.
    """
    tall = tall or M.shape[0] > M.shape[1]
    order = M.shape[1 if tall else 0]

    long = M if tall else M.T
    pieces = int(ridge_work(M.shape[0], M.shape[1], M.size) / LONG_WORK) + 1
    gram = _gram(long) if pieces == 1 else _gram_in_pieces(long, pieces)
    gram.flat[:: order + 1] = gram.diagonal() * (1 + DIAGONAL_SHIFT) + 1
    factor = cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)
    meter.charge(M.size**2 / max(M.shape) / 2 + order**3 / 6)

    def solve(a: Array, b: Array) -> tuple[Array, Array]:
        meter.charge(2 * M.size + order**2)
        if tall:
            u = cho_solve(factor, a + M.T @ b, check_finite=False)
            return u, M @ u - b
        v = cho_solve(factor, M @ a - b, check_finite=False)
        return a - M.T @ v, v

    return solve


def _gram(M: Operator) -> Array:
    gram = M.T @ M
    return gram if isinstance(gram, np.ndarray) else np.asarray(gram.toarray())


def _gram_in_pieces(M: Operator, pieces: int) -> Array:
    gram, step = np.zeros((M.shape[1], M.shape[1])), M.shape[0] // pieces + 1
    for start in range(0, M.shape[0], step):
        check_time()
        gram += _gram(M[start : start + step])
    return gram


def least_norm(
    s: Structure, block: Operator, rows: Array, columns: Array, b: Array
) -> Array | None:
    """The shortest u with diag(rows) `block` diag(columns) u = b, if that can be afforded."""
    order = min(block.shape)
    if order == 0 or (order > LARGEST and s.factoring > MOST_POLISHING):
        return None
    with one_thread():
        M = scaled(compact(block), rows / RIDGE, columns)
        dense = isinstance(M, np.ndarray) or order <= SHORT_SIDE
        fills_in = not dense and order <= LARGEST and s.fills_in
        solve = (ridge if dense or fills_in else _sparse_ridge)(M, s.oracle.meter)
        u = np.zeros(M.shape[1])
        for _ in range(3):  # iterative refinement
            u += solve(np.zeros(u.size), b / RIDGE - M @ u)[0]
    return u


def _sparse_ridge(M: Operator, meter: Meter) -> Callable[[Array, Array], tuple[Array, Array]]:
    """`ridge` for a sparse M, by a sparse factorisation of the whole system."""
    m, n = M.shape
    eye = scipy.sparse.eye_array
    system = scipy.sparse.block_array([[eye(n), M.T], [M, -eye(m)]], format="csc")
    # The system is quasi-definite, so any symmetric order of pivots will do. Pivoting by size
    # would undo the order that keeps the factors sparse.
    options: Any = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    factor = in_thread(lambda: splu(system, diag_pivot_thresh=0.0, **options))
    meter.charge(factor.nnz**2 / (m + n))

    def solve(a: Array, b: Array) -> tuple[Array, Array]:
        meter.charge(factor.nnz)
        both = factor.solve(np.append(a, b))
        return both[:n], both[n:]

    return solve
