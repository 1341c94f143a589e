"""Running many methods on many problems."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import partial
from itertools import chain
from numbers import Real
from os import getpid
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..base.arrays import Array, as_vector
from ..base.deadline import Deadline, OutOfTime
from ..methods.base import Method
from ..problem import Problem
from ..problem.dask_array import holds_dask
from ..sets import Everything
from ..solve import MAX_ITER, solve
from ..solver.blocks import one_thread
from ..theorems.conditions import SETS_LABEL, ConditionWarning, check
from ..theorems.runs import warn_if_broken
from .workers import outcomes

if TYPE_CHECKING:
    import pandas as pd

NUMBERS = ("iterations", "applications", "seconds", "residual_C", "residual_Q", "step")
COLUMNS = ("problem", "method", "status", *NUMBERS, "message", "counted")
#: The options of `solve` that are points, and so may differ from one problem to the next.
POINTS = ("x0", "previous", "nearest")
NO_TIME_FOR_NORM = " The time ran out while ‖A‖ was computed for the method's theorem."

_Metrics: TypeAlias = Mapping[str, Callable[[Any, Array], float]]
_Run: TypeAlias = Callable[[], dict[str, Any]]


def compare(
    problems: Mapping[Any, Problem],
    methods: Mapping[Any, Method | None],
    *,
    budget: int | None = None,
    metrics: _Metrics | None = None,
    n_jobs: int = 1,
    progress: bool = False,
    **solve_options: Any,
) -> "pd.DataFrame":
    """Run every method on every problem.

    Parameters
    ----------
    problems, methods : dict
        By name. The method ``None`` is the default solver.
    budget : int, optional
        The most products in one run, as in `solve`. It also raises the default ``max_iter`` to
        match. An anchored method spends all of it, unless ``stop=lambda state: state.feasible``.
    metrics : dict, optional
        A further column for each entry, which is a function of a problem's name and the run's last
        x, such as an error or a PSNR. If it raises or gives no real number, that cell is NaN,
        with a `RuntimeWarning` and the cause in the row's message.
    n_jobs : int
        The number of joblib workers; -1 for all. Only ``seconds`` depends on it. A problem whose A
        is a Dask array is run in this process, one method at a time, and the current Dask
        scheduler shares out its products.
    progress : bool
        Show a progress bar over the runs.
    **solve_options
        Passed to `solve`. ``x0``, ``previous`` and ``nearest`` may also be dicts by problem name.
        ``time_limit`` applies to each run. A worker calls its own copy of ``stop`` and
        ``callback``, so use ``n_jobs=1`` if they store anything.

    Returns
    -------
    pandas.DataFrame
        A row for each run: ``problem``, ``method``, ``status``, ``iterations``, ``applications``,
        ``seconds`` (in the updates, on one thread), ``residual_C``, ``residual_Q``, the last
        ``step``, ``message`` and ``counted`` (as in `Result`), then the metrics. A run that raised,
        or whose worker died, has the status ``"error"``, the cause as its message, and NaN for its
        numbers.

    Notes
    -----
    Parameters that no theorem covers give a `ConditionWarning`, as in `solve`. Where a theorem
    needs exact sets and a problem has a level set, the row's message says so instead.

    Where a theorem needs ‖A‖, it is computed once for the problem, before the runs, so that no
    method pays for it. If that takes longer than ``time_limit``, the run ends at its start with
    the status ``"limit"``, as it does in `solve`.
    """
    import pandas as pd
    from tqdm import tqdm

    _require(problems, "problems", Problem, "Problem(A, C, Q)")
    _require(methods, "methods", Method | None, "CQ()")
    metrics = _checked(metrics)
    # A mistake that would spoil every row is raised instead.
    shared = {key: value for key, value in solve_options.items() if key not in POINTS}
    solve(Problem([[1]], Everything(), Everything()), None, budget=budget, **shared)
    rows: list[dict[str, Any]] = []
    remarks: list[str] = []
    # Only this process is connected to the cluster that holds a Dask array.
    here: dict[int, _Run] = {}
    anywhere: dict[int, _Run] = {}
    failures: dict[str, str] = {}
    for name, problem in problems.items():
        options = shared | {key: _point(solve_options.get(key), key, name) for key in POINTS}
        if budget is not None:  # a method may make an update for each block's share of a product
            updates = budget * len(problem.set_Q.parts())
            options = {"budget": budget, "max_iter": max(updates, MAX_ITER)} | options
        runs = here if holds_dask(problem.A) else anywhere
        for label, method in methods.items():
            try:
                with Deadline.after(shared.get("time_limit")).enforced():
                    remark, own = _review(method, problem), options
            except OutOfTime:  # the run would spend all its time on the same norm again
                remark, own = NO_TIME_FOR_NORM, options | {"time_limit": 0}
            runs[len(rows)] = partial(_run, problem, method, own, getpid(), bool(metrics))
            rows.append({"problem": name, "method": label})
            remarks.append(remark)

    # Each run enters this context too. Threads share it, and would leave it in any order.
    with _quiet_and_serial(), tqdm(total=len(rows), disable=not progress) as bar:
        local = ((number, run()) for number, run in here.items())
        for number, outcome in chain(outcomes(anywhere, n_jobs), local):
            if isinstance(outcome, Exception):
                outcome = _error(outcome, "The worker died, or could not be sent the run. ")
            row = rows[number]
            row |= outcome | {"message": outcome["message"] + remarks[number]}
            if (x := row.pop("x", None)) is not None:
                failures |= _measure(row, x, metrics)
            bar.update()
    for name, cause in failures.items():
        text = f"metrics[{name!r}] failed on some runs, whose cells are NaN. {cause}"
        warnings.warn(text, RuntimeWarning, stacklevel=2)
    return pd.DataFrame(rows, columns=[*COLUMNS, *metrics])


def _checked(metrics: Any) -> _Metrics:
    if metrics is None:
        return {}
    _require(metrics, "metrics", Callable, "lambda name, x: x[0]")
    for name in metrics:
        if name in COLUMNS:
            raise ValueError(f"metrics has {name!r}, which is already a column. Rename it.")
    return dict(metrics)


def _measure(row: dict[str, Any], x: Array, metrics: _Metrics) -> dict[str, str]:
    """Add the metrics to a row, and return the cause of each that failed.

    A failure is not raised, as that would lose every finished run.
    """
    failures = {}
    for name, metric in metrics.items():
        try:
            value = metric(row["problem"], x.copy())
            if not isinstance(np.asarray(value).tolist(), Real):
                raise TypeError(f"It must return one real number, but gave {value!r:.60}.")
            row[name] = float(value)
        except Exception as error:
            row[name], failures[name] = math.nan, f"{type(error).__name__}: {error}"
            row["message"] += f" The metric {name!r} failed. {failures[name]}"
    return failures


def _review(method: Method | None, problem: Problem) -> str:
    """Warn here, as a worker's warnings are lost. Return a remark for the run's message."""
    if method is None:
        return ""
    with suppress(ValueError, TypeError):  # the run will report it
        # A study runs every method on every problem on purpose, whatever its sets.
        warn_if_broken(method, problem, excused=[SETS_LABEL])
        relaxed = not (problem.set_C.exact and problem.set_Q.exact)
        if relaxed and SETS_LABEL in check(method, problem):
            return " The method's theorem needs exact sets, and does not cover this run."
    return ""


@contextmanager
def _quiet_and_serial() -> Iterator[None]:
    # Threads change the order of BLAS's sums, and some runs amplify the last bit.
    with one_thread(), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConditionWarning)
        yield


def _error(error: BaseException, preface: str = "") -> dict[str, Any]:
    message = f"{preface}{type(error).__name__}: {error}"
    return {"status": "error", "message": message, "counted": True}


def _run(
    problem: Problem, method: Method | None, options: Mapping[str, Any], caller: int, with_x: bool
) -> dict[str, Any]:
    """Make one row. `caller` is the id of the process that called `compare`."""
    with _quiet_and_serial():
        try:
            if getpid() != caller:
                # Dask delivers arrays at odd addresses, where numpy sums in another order.
                problem = deepcopy(problem)
            result = solve(problem, method, **options)
        except (Exception, SystemExit) as error:
            return _error(error)
    return {
        "status": result.status,
        "iterations": result.iterations,
        "applications": result.applications,
        "seconds": result.history["seconds"][-1] - result.history["seconds"][0],
        "residual_C": result.residual_C,
        "residual_Q": result.residual_Q,
        "step": result.history["step"][-1],
        "message": result.message,
        "counted": result.counted,
        "x": result.x if with_x else None,
    }


def _require(named: Any, argument: str, kind: Any, example: str) -> None:
    if not isinstance(named, Mapping):
        raise TypeError(f"{argument} must be a dict by name, such as {{'name': {example}}}.")
    for name, value in named.items():
        if not isinstance(value, kind):
            raise TypeError(f"{argument}[{name!r}] must be like {example}, but is {value!r:.60}.")


def _point(given: Any, key: str, name: Hashable) -> Any:
    """The value of the option `key` for the problem `name`."""
    if not isinstance(given, Mapping):
        if given is not None:
            as_vector(given, key)  # what is no vector would spoil every row
        return given
    if name not in given:
        raise ValueError(f"{key} has no entry for the problem {name!r}. Use None for the default.")
    return given[name]
