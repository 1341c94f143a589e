"""The operator A: checking it, and counting products with it."""

import math
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from ..base.arrays import Array, as_array, dot, norm
from ..base.blame import calls_user_code
from ..base.deadline import check_time
from ..base.labels import is_labelled
from ..base.rounding import epsilon_of
from .dask_array import DaskOperator, is_dask

#: An ndarray, a CSR array or a LinearOperator.
Operator: TypeAlias = Any

#: The relative error allowed in ⟨Au, v⟩ = ⟨u, A*v⟩: enough for single precision.
DOT_TEST = 1e-5
#: From this many entries, picking a tenth of a sparse matrix's rows costs less than a product.
MANY_ENTRIES = 200_000


def as_operator(A: Any, name: str = "A") -> Operator:
    """`A`, checked, in double precision, sharing the caller's memory where it can."""
    if is_labelled(A) and hasattr(A, "dims") and _is_pydata_sparse(A.data):
        A = A.data
    if _is_pydata_sparse(A):
        A = _from_pydata_sparse(A, name)
    if is_dask(A):
        A = DaskOperator(A, name)
    elif hasattr(A, "matvec"):
        A = aslinearoperator(A)
    elif not scipy.sparse.issparse(A):
        A = as_array(A, name)
    if len(A.shape) != 2 or 0 in A.shape:
        raise ValueError(
            f"{name} must be a matrix with at least one row and column, but has shape {A.shape}. "
            "Write a single row as [[1, 2, 3]]."
        )
    if isinstance(A, LinearOperator):
        _dot_test(A, name)
    elif scipy.sparse.issparse(A):
        given: Any = A
        A = scipy.sparse.csr_array(given, dtype=complex if given.dtype.kind == "c" else float)
        if not A.has_canonical_format:
            A = A.copy()  # summing works in place, and the arrays may be the caller's
            A.sum_duplicates()
        as_array(A.data, f"{name} (in its stored entries)")
    return A


def _is_pydata_sparse(A: Any) -> bool:
    return isinstance(A, getattr(sys.modules.get("sparse"), "SparseArray", ()))


def _from_pydata_sparse(A: Any, name: str) -> Operator:
    """An array of the package `sparse` as one of SciPy's."""
    if A.ndim != 2 or A.fill_value != 0:
        raise ValueError(
            f"{name} must have two dimensions and the fill value 0, but has shape {A.shape} and "
            f"the fill value {A.fill_value}. Reshape it, or make it dense with .todense()."
        )
    return A.asformat("coo").tocsr()


def operator_epsilon(A: Any) -> float:
    """The rounding of `A` as it was given. An operator may compute in a type other than its own."""
    if not hasattr(A, "matvec"):
        return epsilon_of(A)
    A = aslinearoperator(A)
    return epsilon_of(A, A.matvec(np.ones(A.shape[1])))


def products(A: Operator) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """The functions x ↦ Ax and y ↦ A*y. Each returns a new array, and neither copies A."""
    if isinstance(A, LinearOperator):
        real = np.dtype(A.dtype).kind != "c"
        return lambda x: _apply(A.matvec, x, real), lambda y: _apply(A.rmatvec, y, real)
    if isinstance(A, np.ndarray) and A.dtype.kind != "c":
        return A.__matmul__, A.T.__matmul__
    transpose = cache(lambda: A.T)  # for a sparse matrix, as dear as a small product
    if A.dtype.kind == "c":
        return A.__matmul__, lambda y: (transpose() @ y.conj()).conj()
    if A.size < MANY_ENTRIES:
        return A.__matmul__, lambda y: transpose() @ y

    def adjoint(y: Array) -> Array:
        # Only rows that are violated have a residual. Skipping the rest changes no bit.
        rows = np.flatnonzero(y)
        product: Array = A[rows].T @ y[rows] if 10 * rows.size < y.size else transpose() @ y
        return product

    return A.__matmul__, adjoint


@calls_user_code
def _apply(product: Callable[[Array], Any], x: Array, real: bool) -> Array:
    if real and x.dtype.kind == "c":  # a real operator may drop an imaginary part
        return _apply(product, x.real, real) + 1j * _apply(product, x.imag, real)
    check_time()
    y = np.asarray(product(x.copy()))
    return y.astype(complex if y.dtype.kind == "c" else float)


def probe(rng: np.random.Generator, size: int, A: Operator) -> Array:
    """A random vector of A's kind, whose entries have mean square 1."""
    v = rng.standard_normal(size)
    return (v + 1j * rng.standard_normal(size)) / 2**0.5 if np.dtype(A.dtype).kind == "c" else v


def _dot_test(A: Operator, name: str) -> None:
    forward, adjoint = products(A)
    rng = np.random.default_rng(0)
    for _ in range(2):
        u, v = probe(rng, A.shape[1], A), probe(rng, A.shape[0], A)
        try:
            Au, Av = forward(u), adjoint(v)
        except NotImplementedError:
            advice = "Give the LinearOperator an rmatvec."
            raise ValueError(f"{name} has no adjoint. {advice}") from None
        except ValueError as error:
            failure = f"{name}'s matvec or rmatvec fails for shape {A.shape}: {error}"
            raise ValueError(failure) from error
        left = dot(as_array(Au, f"{name} @ x"), v)
        right = dot(u, as_array(Av, f"{name}'s adjoint product"))
        if abs(left - right) > DOT_TEST * (norm(Au) + norm(Av)):
            raise ValueError(
                f"{name} fails the dot test: ⟨{name}u, v⟩ = {left:.6g} but ⟨u, {name}*v⟩ = "
                f"{right:.6g}. Its rmatvec must be the adjoint (conjugate transpose) of its matvec."
            )


class OverBudget(Exception):
    """Raised inside an update, in place of a product that would exceed the run's budget."""


class CountedOperator:
    """`A` during one run: ``A @ x`` and ``A.H @ y`` are counted, and known products are free.

    It knows the images of the last two iterates and of the last vector it was given, so neither
    the driver nor a method pays for a product that the other has made.
    """

    def __init__(self, A: Operator) -> None:
        self.shape: tuple[int, int] = A.shape
        self.count = 0
        #: The most that `count` may reach.
        self.budget = math.inf
        #: How much of `count` stands for other work than products.
        self.charged = 0
        #: False once an outside engine has done work that `count` cannot include.
        self.complete = True
        self.entries, self._owed = max(getattr(A, "size", 1), 1), 0.0
        self._forward, self._adjoint = products(A)
        # Keyed by value, not identity, so that changing a vector in place is safe.
        self._last = self._current = self._previous = (b"", np.empty(0))
        self._unconfirmed = b""
        #: x ↦ Ax from A's pieces, once a method has asked for them. It then pays piece by piece
        #: for the images that it uses, and not for the rest of those that the driver tests.
        self.by_pieces: Callable[[Array], Array] | None = None

    def __matmul__(self, x: Array) -> Array:
        if self.by_pieces:
            return self.by_pieces(x)
        key = x.tobytes()
        for known, image in (self._last, self._current, self._previous):
            if known == key:
                return image.copy()
        self._last = (key, self.forward(x))
        return self._last[1].copy()

    def forward(self, x: Array) -> Array:
        """Ax, counted and not remembered, which saves three copies of a long vector."""
        check_time()
        self.spend(1)
        return self._forward(x)

    def recall(self, x: Array) -> Array:
        """`forward`, but free if `x` is the vector last given to ``@``."""
        known, image = self._last
        return image if len(known) == x.nbytes and known == x.tobytes() else self.forward(x)

    def adjoint(self, y: Array) -> Array:
        """A*y, counted."""
        check_time()
        self.spend(1)
        return self._adjoint(y)

    @property
    def H(self) -> "_Adjoint":
        """The adjoint."""
        return _Adjoint(self)

    def charge(self, multiplications: float) -> None:
        """Count other work on a matrix as the number of products that multiply as often."""
        whole, self._owed = divmod(self._owed + multiplications / self.entries, 1)
        self.spend(int(whole))
        self.charged += int(whole)

    def spend(self, products: int) -> None:
        """Count `products`, if the budget allows them."""
        if self.count + products > self.budget:
            raise OverBudget
        self.count += products

    def remember(self, x: Array, Ax: Array, confirm: bool = False) -> None:
        """Take `Ax`, found by linearity, as the image of `x`.

        With `confirm`, it is computed after all, at no charge, if `x` becomes an iterate. Otherwise
        a chain of such iterates could amplify its rounding, and be judged by a false image.
        """
        self._last = (x.tobytes(), Ax)
        if confirm:
            self._unconfirmed = self._last[0]

    def advance(self, x: Array) -> Array:
        """Make `x` the current iterate, and return its image."""
        key = x.tobytes()
        if self.by_pieces or key == self._unconfirmed:
            self._last = (key, self._forward(x))
            Ax = self._last[1]
        else:
            Ax = self @ x
        self._previous, self._current = self._current, (key, Ax)
        return Ax

    def is_of_an_iterate(self, key: bytes) -> bool:
        """Whether these are the bytes of the current or the previous iterate, or of either end."""
        iterates = self._current[0], self._previous[0]
        return any(known.startswith(key) or known.endswith(key) for known in iterates)


class _Adjoint:
    def __init__(self, operator: CountedOperator) -> None:
        self.operator = operator

    def __matmul__(self, y: Array) -> Array:
        return self.operator.adjoint(y)
