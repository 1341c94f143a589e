"""The model of rounding: how small a number must be, beside its terms, to count as zero."""

from typing import Any

import numpy as np

#: The spacing of the numbers near 1 in double precision, in which all the arithmetic is done.
DOUBLE = float(np.finfo(float).eps)
#: The error of a few operations in a row, as a share of their result.
FEW_ROUNDINGS = 1e-15
#: The error of one computed sum or length, as a share of its terms: some fifty times `DOUBLE`.
SUM_ERROR = 1e-14
#: The miss that a row may have, as a share of its terms. It is ten times `SUM_ERROR`, since the
#: data, the product and the engine all round.
ROW_ERROR = 1e-13
#: Data of a coarser type are off by up to this many of its spacings, having been summed in it.
SPACINGS = 16
#: Half precision is a format for storage, and its sums are made in single precision. Storing A,
#: the bounds of C and the bounds of Q each costs half a spacing.
STORED_SPACINGS = 2
SINGLE = float(np.finfo(np.float32).eps)
#: The usual type, which needs no look-up.
FLOAT = np.dtype(float)


def data_error(epsilon: float) -> float:
    """The relative error in data of a type whose spacing near 1 is `epsilon`."""
    return (SPACINGS if epsilon <= SINGLE else STORED_SPACINGS) * epsilon


def epsilon_of(*given: Any) -> float:
    """The spacing near 1 of the coarsest floating-point type among the given data."""
    kinds = [_stored_as(kind) for value in given for kind in _dtypes(value) if kind is not FLOAT]
    floats = [kind for kind in kinds if isinstance(kind, np.dtype) and kind.kind in "fc"]
    return max([DOUBLE, *(float(np.finfo(kind).eps) for kind in floats)])


def _stored_as(kind: Any) -> Any:
    """The NumPy type behind one of pandas' nullable, Arrow, sparse or categorical types."""
    if hasattr(kind, "categories"):
        return _stored_as(kind.categories.dtype)
    return getattr(kind, "numpy_dtype", getattr(kind, "subtype", kind))


def _dtypes(value: Any) -> list[Any]:
    if hasattr(value, "columns") and hasattr(value, "dtypes"):  # a column may be called "dtype"
        return list(set(value.dtypes))
    if hasattr(value, "dtype"):
        return [value.dtype]
    if isinstance(value, list | tuple):  # its ends stand for the rest, which may be many
        return [kind for item in (*value[:1], *value[-1:]) for kind in _dtypes(item)]
    return []
