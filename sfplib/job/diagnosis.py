"""How much of a job's time goes to a small conflict and its remedies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..base.deadline import Deadline, as_seconds
from ..conflicts import Conflict, Remedy, conflict, find_remedies
from ..problem import Problem
from ..result import Result

#: Seconds to spend on the conflict, and as many on its moves: the user asked only for a verdict.
QUICK = 3.0
#: Rows, columns or moves to show: about a third of a terminal. The saved files have them all.
SHOWN = 10


@dataclass(frozen=True)
class Diagnosis:
    """A minimal conflict, and a remedy for each member: the rows first, and by weight."""

    conflict: Conflict
    remedies: list[Remedy]


def diagnose(problem: Problem, result: Result, options: Mapping[str, Any]) -> Diagnosis | None:
    """The diagnosis of an infeasible `result`, found with these `options`, if it comes quickly."""
    if result.status != "infeasible":
        return None
    left = max(as_seconds(options["time_limit"]) - result.history["seconds"][-1], 0.0)
    deadline, rtol, atol = Deadline.after(left), options["rtol"], options["atol"]
    try:
        found = conflict(problem, time_limit=min(left, QUICK), rtol=rtol, atol=atol)
    except (TimeoutError, RuntimeError):
        return None
    if found is None or not found.minimal:
        return None
    with deadline.enforced(), Deadline.after(QUICK).enforced():
        return Diagnosis(found, find_remedies(problem, found, rtol, atol, first=SHOWN))
