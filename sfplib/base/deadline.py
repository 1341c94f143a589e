"""The deadline of the run in progress, which every long computation consults as it goes."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter
from typing import Any

from .arrays import as_number

_DEADLINE = ContextVar("deadline", default=math.inf)
_END_OF_WAITING = ContextVar("end_of_waiting", default=math.inf)


class OutOfTime(Exception):
    """Raised inside an update once `time_limit` has passed."""


class Deadline:
    """A time on the clock of `time.perf_counter`. It is in force inside a ``with`` block."""

    def __init__(self, when: float) -> None:
        self.when = when

    def __enter__(self) -> None:
        self._token = _DEADLINE.set(self.when)

    def __exit__(self, *_: object) -> None:
        _DEADLINE.reset(self._token)

    @contextmanager
    def for_waiting(self) -> Iterator[None]:
        """Limit only `seconds_to_wait`, for work that must be finished even after the deadline."""
        token = _END_OF_WAITING.set(self.when)
        try:
            yield
        finally:
            _END_OF_WAITING.reset(token)


def as_seconds(time_limit: Any) -> float:
    """The argument `time_limit`, checked. None stands for no limit."""
    if time_limit is None:
        return math.inf
    return as_number(time_limit, "time_limit", least=0, infinite=True)


def seconds_left() -> float:
    """The time until the deadline in force, which is infinite if there is none."""
    return _DEADLINE.get() - perf_counter()


def seconds_to_wait(overdue: float) -> float:
    """How long to wait for a cluster's answer, which is overdue after `overdue` seconds.

    The deadline in force ends any wait. That of `Deadline.for_waiting` ends only an overdue one.
    """
    return min(seconds_left(), max(_END_OF_WAITING.get() - perf_counter(), overdue))


def check_time() -> None:
    """Raise `OutOfTime` if the deadline in force has passed."""
    if perf_counter() >= _DEADLINE.get():
        raise OutOfTime
