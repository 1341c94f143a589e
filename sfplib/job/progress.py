"""One line on a terminal that shows that a long run is alive."""

import sys
import threading
from time import perf_counter

from ..result import State

#: Seconds before the line first appears, so that a short run shows none, and between its updates.
PATIENCE = 1.0


class Progress:
    """A context that ticks on a thread of its own, as one update of the solver may take long."""

    def __init__(self, activity: str) -> None:
        self.active = sys.stderr is not None and sys.stderr.isatty()
        self._activity, self._detail = activity, ""
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> "Progress":
        if self.active:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self.active:
            self._thread.join()

    def update(self, state: State) -> None:
        self._detail = f", iteration {state.n:,}, dist(Ax, Q) = {state.residual_Q:.1e}"

    def _tick(self) -> None:
        began, width = perf_counter(), 0
        while not self._done.wait(PATIENCE):
            line = f"{self._activity}: {perf_counter() - began:.0f} s{self._detail}"
            width = max(width, len(line))
            print("\r" + line.ljust(width), end="", file=sys.stderr, flush=True)
        if width:
            print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)
