"""The projection on three half-spaces. See the chapter for its proofs and the earlier work."""

from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from ...base.arrays import Array, as_count
from ...base.reasons import Reason
from ...problem import Oracle, Settled
from ...theorems.conditions import ByConstruction
from ..base import Conditions, Method, Steps, as_anchor
from .half_spaces import HalfSpaces, Move
from .path import Path
from .rounded_cuts import RoundedCuts


@dataclass(frozen=True, eq=False)
class MemoryCQ(Method):
    """Project on three half-spaces that hold every solution: Q's, C's and the last step's.

    That computes the step, the weight between the sets and the inertia, for two products an
    update and with no ‖A‖. See :doc:`memory`. It ignores `previous`.

    The run ends by itself once only rounding is left. It also ends if the iterates run away, as
    they do where there is no solution, and then returns the iterate that missed least. The message
    of an unsolved run gives a radius that holds no solution. That is no certificate, so the status
    is ``"limit"``.

    Parameters
    ----------
    memory : int
        How many older half-spaces to keep beside the three. Each takes the room of one x.
    anchor : array_like, optional
        A point u. The method then starts at u, whatever ``x0`` is, and converges in norm to the
        solution nearest u. `solve` does not end it at the first solution. A `memory` of about 20
        mostly makes it much faster.
    """

    memory: int = 0
    anchor: ArrayLike | None = None

    conditions: ClassVar[Conditions] = {
        "cuts": ByConstruction(
            "Each half-space holds every solution",
            "it supports C or Q, or is a sum of such half-spaces",
        )
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "memory", as_count(self.memory, "memory"))
        if self.anchor is not None:
            object.__setattr__(self, "anchor", as_anchor(self.anchor))
            object.__setattr__(self, "anchored", True)

    def steps(self, problem: Oracle, x: Array, previous: Array) -> Steps:
        u = None if self.anchor is None else problem.as_point(self.anchor, "anchor")
        x = x if u is None else u
        cuts, known, path = RoundedCuts(problem), HalfSpaces(self.memory), Path(u)
        while True:
            near = problem.relax(x)
            r = near.residual(x)
            g = problem.A.H @ r
            c = x - near.project(x)
            H_Q, H_C = cuts.at(x, r, g, c)  # ⟨g, z − x⟩ ≤ −‖r‖² and ⟨c, z − x⟩ ≤ −‖c‖²
            move = known.project(x, u, H_Q, H_C)  # on these and on ⟨d, z − x⟩ ≤ 0
            if path.runs_away(x, cuts, move):
                yield path.best, _details(Move(path.best), path)
                raise Settled(Reason.RAN_AWAY())
            yield move.x, _details(move, path)
            if move.x is x:
                raise Settled(Reason.STANDS_STILL())
            x = move.x


def _details(move: Move, path: Path) -> dict[str, float | str]:
    return {"tau": move.tau, "sigma": move.sigma, "theta": move.theta, "remark": path.finding()}
