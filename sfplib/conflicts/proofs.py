"""Deciding a subset of a problem's limits, with a certificate that holds for the whole problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Array, norm
from ..base.deadline import check_time, in_force
from ..certificate import Certificate, adjoint_error, prove_repeatably
from ..problem import Oracle, Problem
from ..problem.operators import products
from ..result import Result, Status
from ..solve import decide
from ..verdict.tolerance import Tolerance
from .subset import Member, Relaxed, Subset, Which, spread


@dataclass(frozen=True, eq=False)
class Proved:
    """A certificate for the whole problem, and the weight of each limit in the subset's proof.

    The certificate's own normal also takes up rounding in the columns whose limits were dropped.
    """

    certificate: Certificate
    weights: dict[Which, Array]

    @classmethod
    def of(cls, certificate: Certificate) -> "Proved":
        """For a subset that has all of C."""
        return cls(certificate, {"Q": certificate.y, "C": certificate.normal})

    def weight(self, member: Member) -> float:
        """The size of a member's part in the proof."""
        return norm(self.weights[member.set][member.entries])


@dataclass(frozen=True, eq=False)
class Prover:
    """Decides subsets of one problem at the caller's tolerance, within the deadline in force."""

    problem: Problem
    rtol: float
    atol: float

    @cached_property
    def tolerance(self) -> Tolerance:
        """The tolerance that `solve` applies to the whole problem."""
        origin = self.problem.as_point(0, "x")
        with in_force().waived():  # as in `solve`, its few products are made even with no time left
            return Tolerance.of(Oracle(self.problem), origin, self.rtol, self.atol)

    def solve(self, part: Relaxed | None = None) -> Result:
        """The default solver's run on the problem or on a part of it, up to its first proof."""
        deadline, whole = in_force(), self.tolerance
        with deadline.waived():  # the run enforces it only once it has measured its start
            return decide(whole.on_part(part.problem, part.rows) if part else whole, deadline)

    def decide(self, subset: Subset) -> Proved | Status:
        """The proof that `subset` has no solution, or else the status of the search for one."""
        if not subset.rows.any():
            return "solved"
        check_time()
        relaxed = Relaxed(self.problem, subset)
        result = self.solve(relaxed)
        own = result.certificate
        if own is None:
            if result.status != "solved":
                check_time()
            return result.status
        x, y = spread(own.x, relaxed.columns), spread(own.y, relaxed.rows)
        certificate = self._certificate(self.problem.as_point(x, "x"), y)
        if certificate is None:
            return "limit"
        return Proved(certificate, {"Q": y, "C": spread(own.normal, relaxed.columns)})

    def from_ray(self, subset: Subset, y: Array) -> Proved | None:
        """Between boxes: the proof that `y` gives as it is, if it survives the tolerance."""
        problem = self.problem
        C, Q = problem.set_C.bounds(subset.columns.size), problem.set_Q.bounds(y.size)
        if C is None or Q is None or self.tolerance.generous:
            return None
        certificate = self._certificate(np.zeros(C.shape[1]).clip(*C), y)
        if certificate is None or not self.tolerance.survives(certificate):
            return None
        normal = certificate.normal * subset.columns
        dropped = np.abs(certificate.normal - normal)  # only rounding may rest on those bounds
        if dropped.any() and np.any(dropped > self._error(certificate.y)):
            return None
        return Proved(certificate, {"Q": certificate.y, "C": normal})

    def without_rounding(self, proof: Proved) -> Proved:
        """The same proof, with no weight on a column where that is only rounding."""
        normal, error = proof.weights["C"], self._error(proof.certificate.y)
        return Proved(proof.certificate, proof.weights | {"C": normal * (np.abs(normal) > error)})

    def _error(self, y: Array) -> Array:
        return adjoint_error(products(self.problem.A)[1], y)

    def _certificate(self, x: Array, y: Array) -> Certificate | None:
        forward, adjoint = products(self.problem.A)
        Ax = forward(x)
        return prove_repeatably(self.problem, adjoint, x, Ax, y.astype(Ax.dtype))
