"""Two tests on an iteration's residuals: when to give up, and when to try for a proof."""

import math

#: A residual that changes by less than this share between checks has converged.
CONVERGED = 1e-3
#: Checks are spaced by this ratio, so that attempts at a proof stay a small share of the work.
SPACING = 1.3
#: The judge pays a product for each offer, so points are offered only every few steps.
OFFER_EVERY = 5


class Progress:
    """Detects a stall. A gain is a residual below `share` of the residual at the last gain.

    Attributes
    ----------
    best : float
        The residual at the last gain.
    idle : int
        The number of residuals since then. Each caller has its own limit on it.
    """

    def __init__(self, share: float) -> None:
        self._share, self.best, self.idle = share, math.inf, 0

    def note(self, residual: float) -> None:
        """Take the next residual."""
        self.idle += 1
        if residual < self._share * self.best:
            self.best, self.idle = residual, 0


class ProofSchedule:
    """Says when a first-order method should offer its residual as a proof of infeasibility.

    The residual of an infeasible problem converges to a Farkas vector. `Progress` cannot tell when
    it has, since an augmented Lagrangian's residual may converge from below.
    """

    def __init__(self) -> None:
        self._calls, self._next_check, self._last = 0, 1.0, math.inf

    def is_due(self, residual: float) -> bool:
        """Take the next residual, and return whether a check finds that it has converged."""
        self._calls += 1
        if self._calls < self._next_check:
            return False
        last, self._last, self._next_check = self._last, residual, SPACING * self._calls
        return abs(residual - last) <= CONVERGED * last < math.inf
