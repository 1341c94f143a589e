"""The one adapter for outside solvers.

Each call runs in a thread of its own. So whatever is raised there is the solver's failure, and
whatever is raised in the waiting thread is the caller's: Ctrl-C, a signal handler's exception or
the deadline. HiGHS also keeps its scheduler by thread, so the caller's is left as it was.
"""

import atexit
import pickle
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from contextvars import copy_context
from functools import partial
from pathlib import Path
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any, TypeAlias, TypeVar, cast

from ....base.deadline import check_time
from ...task import SECOND, Work

T = TypeVar("T")
#: A solver calls this with the work of its next step, and gets back whether it should stop.
Pause: TypeAlias = Callable[[Work], bool]

#: Less work than this, five milliseconds, is not worth a switch between threads.
SLICE = 5e6
#: Seconds between checks of the deadline.
POLL = 0.05
#: Seconds that a cancelled solver gets to stop, before the run ends without it.
GRACE = 0.3
#: A solver that has taken a second more than this multiple of the work that it announced is in
#: numerical trouble. It is then charged by the clock, which affects the race nowhere else.
MOST_UNDERESTIMATE = 10
STILL_RUNNING = Work(0)
SUPERVISOR = Path(__file__).with_name("supervisor.py")


class EngineFailed(Exception):
    """An engine is missing, crashed or refused the problem. Another one runs."""


def in_thread(work: Callable[[], T]) -> T:
    """Run `work`, which must release the GIL. If the wait is ended, it is left to finish."""
    return to_the_end(lambda _: work())


def to_the_end(work: Callable[[Pause], T], stop: Callable[[], object] | None = None) -> T:
    """Run `pausable` work, and resume it at once after each pause."""
    with closing(pausable(work, stop)) as steps:
        try:
            while True:
                next(steps)
        except StopIteration as end:
            return cast(T, end.value)


def pausable(
    work: Callable[[Pause], T], stop: Callable[[], object] | None = None
) -> Generator[Work, None, T]:
    """Run `work` in a thread, which waits at each of its pauses until this generator is resumed.

    `work` must release the GIL if it is long, and should end soon after a pause returns True. If
    it is still running a moment later, `stop` is called.
    """
    reports: SimpleQueue[Work | None] = SimpleQueue()
    turns: SimpleQueue[None] = SimpleQueue()
    answers: list[T] = []
    errors: list[BaseException] = []
    cancelled: list[bool] = []
    owed = 0.0

    def pause(step: Work) -> bool:
        nonlocal owed
        owed += step.amount
        if max(owed, step.expected) >= SLICE and not cancelled:
            reports.put(Work(owed, step.expected))
            owed = 0.0
            turns.get()
        return bool(cancelled)

    def run() -> None:
        try:
            answers.append(work(pause))
        except BaseException as error:  # a panic in Rust is not an Exception
            errors.append(error)
        reports.put(None)

    thread = threading.Thread(target=copy_context().run, args=[run], daemon=True)
    announced = waited = 0.0
    try:
        thread.start()
        while True:
            check_time()
            began = perf_counter()
            try:
                report = reports.get(timeout=POLL)
            except Empty:
                report = STILL_RUNNING
            waited += (perf_counter() - began) * SECOND
            if report is None:
                break
            if report is not STILL_RUNNING:
                announced += report.amount
                yield report
                turns.put(None)
            elif announced and waited > SECOND + MOST_UNDERESTIMATE * announced:
                yield Work(waited)
                waited = 0.0
    except BaseException:
        cancelled.append(True)
        turns.put(None)
        with suppress(Empty):
            while not (answers or errors) and reports.get(timeout=GRACE) is not None:
                pass
        if thread.is_alive() and not (answers or errors):
            atexit.register(thread.join)  # compiled code that runs on at exit crashes the process
            if stop is not None:
                stop()
        raise
    if errors:
        raise EngineFailed(f"{type(errors[0]).__name__}: {errors[0]}")
    return answers[0]


def can_start_python() -> bool:
    """Whether `sys.executable` is Python. In a frozen or embedding program, it is that program."""
    name = Path(sys.executable or "").name.lower()
    is_python = re.fullmatch(r"(python|pypy)[\d.]*[a-z]?(\.exe)?", name) is not None
    return is_python and not getattr(sys, "frozen", False) and SUPERVISOR.is_file()


class Subprocess:
    """A script that answers pickled requests, and ends when we close its input or die."""

    def __init__(self, script: str) -> None:
        self._script = script
        self._child: Any = None

    def ask(self, request: Any) -> Any:
        """The script's answer. The process starts at the first request."""
        if not can_start_python():
            raise EngineFailed("It needs a process of its own, and sys.executable is not Python.")
        if self._child is None:
            command = [sys.executable, "-I", "-S", str(SUPERVISOR), self._script]
            pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
            self._child = in_thread(
                lambda: subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=nowhere)
            )
        try:
            return in_thread(partial(self._exchange, self._child, request))
        except BaseException:
            self.close()
            raise

    @staticmethod
    def _exchange(child: Any, request: Any) -> Any:
        pickle.dump(request, child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)

    def close(self) -> None:
        """End the process, if there is one."""
        child, self._child = self._child, None
        if child is not None:
            with suppress(BrokenPipeError):
                child.stdin.close()
            child.wait()
            child.stdout.close()
