"""The time by which a run must end.

Code that drives a search holds a `Deadline`, and can give a share of it to a part of the work.
While it is `enforced`, `check_time` also applies it to code that cannot be handed one, such as
the product of a `LinearOperator` or the projection of a user's set.
"""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter
from typing import Any

from .arrays import as_number


class OutOfTime(Exception):
    """Raised inside an update once `time_limit` has passed."""


@dataclass(frozen=True)
class Deadline:
    """A time on the clock of `time.perf_counter`.

    A deadline that is not `strict` interrupts no computation. It only ends the wait for a cluster
    whose answer is overdue.
    """

    when: float = math.inf
    strict: bool = True

    @classmethod
    def after(cls, time_limit: Any) -> "Deadline":
        """The deadline for the argument `time_limit`, counted from now."""
        return cls(perf_counter() + as_seconds(time_limit))

    @property
    def seconds_left(self) -> float:
        """The time until the deadline. It is negative once the deadline has passed."""
        return self.when - perf_counter() if self.strict else math.inf

    def share(self, fraction: float) -> "Deadline":
        """The earlier deadline that gives a part of the work this fraction of the time left."""
        return Deadline(perf_counter() + fraction * self.seconds_left)

    def enforced(self) -> AbstractContextManager[None]:
        """Put the deadline in force, unless an earlier one is in force already."""
        outer = in_force()
        return _in_force(outer if outer.strict and outer.when < self.when else self)

    def waived(self) -> AbstractContextManager[None]:
        """Let the block finish even after the deadline, as the wording of a verdict must."""
        return _in_force(Deadline(self.when, strict=False))


_IN_FORCE = ContextVar("deadline", default=Deadline())  # noqa: B039 (it is immutable)


@contextmanager
def _in_force(deadline: Deadline) -> Iterator[None]:
    token = _IN_FORCE.set(deadline)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def in_force() -> Deadline:
    """The deadline of the innermost run."""
    return _IN_FORCE.get()


def check_time() -> None:
    """Raise `OutOfTime` if the deadline in force has passed."""
    deadline = _IN_FORCE.get()
    if perf_counter() >= deadline.when and deadline.strict:
        raise OutOfTime


def as_seconds(time_limit: Any) -> float:
    """The argument `time_limit`, checked. None stands for no limit."""
    if time_limit is None:
        return math.inf
    return as_number(time_limit, "time_limit", least=0, infinite=True)
