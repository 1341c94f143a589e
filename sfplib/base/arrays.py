"""Turning what users pass into checked numbers, and the few vector operations used everywhere."""

import math
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: A norm in this range was summed from squares that neither overflowed nor underflowed.
SAFE_NORMS = (1e-140, 1e140)


def dot(u: Array, v: Array) -> float:
    """The real inner product, under which complex vectors form a real Hilbert space."""
    return float(np.vdot(u, v).real)


def norm(x: Array) -> float:
    """The Euclidean norm, correct even where the squares overflow or underflow."""
    size = math.sqrt(np.vdot(x, x).real)
    if SAFE_NORMS[0] < size < SAFE_NORMS[1] or not np.count_nonzero(x):
        return size
    top = float(np.abs(x).max())
    return top * math.sqrt(np.sum((np.abs(x) / top) ** 2)) if top < math.inf else top


def as_array(value: Any, name: str, *, infinite: bool = False) -> Array:
    """`value` as float64 or complex128, without a copy if it is that already."""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries. Fill them in first.")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} is ragged. Give every row the same length.") from None
    if array.dtype.kind == "O" and all(hasattr(entry, "__float__") for entry in array.flat):
        array = array.astype(float)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers only, but got {value!r:.60}.")
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    with np.errstate(all="ignore"):
        finite = np.isfinite(array.sum())  # one pass, and no temporary as large as the array
    if not finite and (bad := np.isnan(array) if infinite else ~np.isfinite(array)).any():
        what = "NaN" if np.isnan(array[bad][0]) else "an infinite value"
        where = f" at index {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
        raise ValueError(f"{name} has {what}{where}. Replace it with a finite number.")
    return array


def as_vector(value: Any, name: str, *, infinite: bool = False) -> Array:
    """A private copy of a scalar, or of a flat, row- or column-shaped vector, flattened."""
    if hasattr(type(value), "todense") and (value.ndim == 1 or 1 in value.shape):
        value = value.todense()  # a sparse vector, of SciPy or of the package sparse
    array = as_array(value, name, infinite=infinite)
    if array.size == 0 or array.size != max(array.shape, default=1):
        raise ValueError(f"{name} must be a vector, but has shape {array.shape}.")
    return array.flatten() if array.ndim else array.copy()


def as_number(value: Any, name: str, *, least: float = -math.inf, infinite: bool = False) -> float:
    """`value` as one real number, no smaller than `least`."""
    if type(value) in (float, int) and least <= value and abs(value) < 1e300:  # the usual case
        return float(value)
    array = as_array(value, name, infinite=infinite)
    if array.size != 1 or np.iscomplexobj(array) or isinstance(value, bool):
        raise TypeError(f"{name} must be one real number, but got {value!r:.60}.")
    if array.item() < least:
        raise ValueError(f"{name} must be at least {least:g}, but is {array.item():g}.")
    return float(array.item())


def as_flag(value: Any, name: str) -> bool:
    """`value` as a truth value. Text such as "false" is refused, since it would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, but got {value!r:.60}.")
    return bool(value)


def as_count(value: Any, name: str, *, least: int = 0) -> int:
    """`value` as a whole number, so that 1e4 is accepted and 2.5 is not."""
    number = as_number(value, name, least=least)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, but is {number:g}.")
    return int(value) if isinstance(value, Integral) else int(number)
