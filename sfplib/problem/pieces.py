"""Pieces of A, such as one constraint's rows: their norms, and their shares of a product."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ..base.arrays import Array
from ..base.deadline import check_time
from .counted import CountedOperator, Meter
from .norms import SpectralNorm, frobenius_norm
from .operators import Operator


@dataclass(frozen=True, eq=False)
class Piece:
    """A named operator that acts on some `columns` of x. Its norms are computed on first use."""

    name: str
    A: Operator = field(repr=False)
    columns: slice = field(default_factory=lambda: slice(None), repr=False)

    @cached_property
    def frobenius(self) -> float:
        """The Frobenius norm; an estimate if the operator is matrix-free."""
        return frobenius_norm(self.A)

    @cached_property
    def spectral(self) -> SpectralNorm:
        """`norm`, with bounds on its error."""
        return SpectralNorm(self.A, self.frobenius)

    @property
    def norm(self) -> float:
        """The spectral norm."""
        return self.spectral.value


def share_out(
    whole: CountedOperator, pieces: Sequence[Piece], join: Callable[[list[Array]], Array]
) -> Sequence[CountedOperator]:
    """The counted operators of all the pieces of `whole`. `join` makes Ax from their images.

    From now on a product with the whole is made of theirs, so no rows are paid for twice.
    """
    if len(pieces) == 1:
        return [whole]
    sizes = _sizes([piece.A for piece in pieces])
    account = _Account(whole, sum(sizes))
    shares = [_Share(piece.A, size, account) for piece, size in zip(pieces, sizes, strict=True)]
    pairs = list(zip(shares, pieces, strict=True))
    whole.by_pieces = lambda x: join([share @ x[piece.columns] for share, piece in pairs])
    return shares


def _sizes(operators: Sequence[Operator]) -> list[int]:
    """The entries that are not zero; if any operator is matrix-free, all the entries."""
    if any(isinstance(A, LinearOperator) for A in operators):
        return [int(A.shape[0]) * int(A.shape[1]) for A in operators]
    stored = (A if isinstance(A, np.ndarray) else A.data for A in operators)
    return [max(int(np.count_nonzero(entries)), 1) for entries in stored]


class _Account:
    """Adds up the shares. A product is counted once it is begun, so a budget is never overdrawn."""

    def __init__(self, whole: CountedOperator, size: int) -> None:
        self.whole, self._size, self._credit = whole, size, 0

    def pay(self, size: int) -> None:
        if size > self._credit:
            self.whole.meter.spend()
            self._credit += self._size
        self._credit -= size


class _ShareMeter(Meter):
    """Passes each product with a piece on to the account."""

    def __init__(self, size: int, account: _Account) -> None:
        super().__init__(size)
        self._account = account

    def spend(self, products: int = 1) -> None:
        check_time()
        for _ in range(products):
            self._account.pay(self.entries)


class _Share(CountedOperator):
    """One piece during a run. As the whole does, it knows the images that it was last asked for."""

    def __init__(self, A: Operator, size: int, account: _Account) -> None:
        super().__init__(A, _ShareMeter(size, account))
        self._whole = account.whole
        self._known: dict[bytes, Array] = {}

    def image(self, x: Array) -> Array:
        key = x.tobytes()
        if key not in self._known:
            kept = filter(self._whole.is_of_an_iterate, self._known)
            self._known = {old: self._known[old] for old in kept} | {key: self.forward(x)}
        return self._known[key]
