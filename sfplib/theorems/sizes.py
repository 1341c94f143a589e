"""The sizes of a problem that a formula may name: two norms, and the number of blocks."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias


class Size(NamedTuple):
    """A size as a run uses it, and bounds on the true one."""

    computed: Fraction
    lower: Fraction
    upper: Fraction


#: Sizes by name, in a form that can be hashed.
Sizes: TypeAlias = tuple[tuple[str, Size], ...]


def measure(
    problem: Any, names: Iterable[str], bounds: Literal["bounds", "sharper_bounds"] | None = None
) -> Sizes:
    """The named sizes, with each norm's `bounds` of that kind. Without, they count as exact."""
    sizes = []
    for name in names:
        # `check` also takes any object that has a `norm`.
        lower = upper = value = float(problem.norm) if name == "norm_A" else problem.size(name)
        if bounds and name != "n_blocks":
            each = [getattr(operator.spectral, bounds) for operator in _operators(problem, name)]
            lower, upper = (max(ends) for ends in zip(*each, strict=True))
        sizes.append((name, Size(Fraction(value), Fraction(lower), Fraction(upper))))
    return tuple(sizes)


def _operators(problem: Any, name: str) -> Any:
    """The operators whose largest norm has this name."""
    return [problem] if name == "norm_A" else problem.blocks
