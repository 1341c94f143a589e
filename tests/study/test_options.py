"""Each option of `solve` means the same in `compare`."""

import inspect
import sys

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import sfplib as sfp

LINE = sfp.Problem([[1, 2], [0, 1]], sfp.Box(0, 3), sfp.Box([5, 0], [5, 9]))
APART = sfp.Problem([[1, 2], [3, 1]], sfp.Ball(0, 1), sfp.Ball([9, 1], 1))
OPTIONS = {
    "nearest": [1, 1],
    "compromise": False,
    "x0": [3, 1],
    "previous": [1, 3],
    "rtol": 0.1,
    "atol": 0.1,
    "max_iter": 2,
    "budget": 5,
    "time_limit": 0,
    "stop": lambda state: state.n == 2,
    "callback": lambda state: None,
}


def test_no_option_is_left_out():
    assert {"problem", "method", "progress", *OPTIONS} == set(
        inspect.signature(sfp.solve).parameters
    )


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_gives_the_rows_that_solve_gives(name):
    problems, methods = {"line": LINE, "apart": APART}, {"default": None}
    if name != "nearest":
        methods["inertial"] = sfp.InertialCQ()
    options = {"max_iter": 50, name: OPTIONS[name]}
    for row in sfp.compare(problems, methods, **options).itertuples():
        alone = sfp.solve(problems[row.problem], methods[row.method], **options)
        for column in "status", "iterations", "applications", "residual_Q", "message":
            assert getattr(row, column) == getattr(alone, column)


def test_a_callback_sees_only_the_updates_of_the_runs():
    seen = []
    rows = sfp.compare({"line": LINE}, {"default": None}, nearest=4, callback=seen.append)
    assert len(seen) == rows.iterations[0] > 0


def test_each_problem_may_have_its_own_nearest_point():
    problems = {"two": LINE, "three": sfp.Problem([[1, 1, 1]], sfp.Box(), sfp.Point(3))}
    nearest, metrics = {"two": [3, 1], "three": [0, 3, 3]}, {"first": lambda name, x: x[0]}
    rows = sfp.compare(problems, {"default": None}, nearest=nearest, metrics=metrics)
    assert list(rows["first"]) == pytest.approx([3, -1], abs=1e-3)


def test_a_run_that_cannot_take_nearest_spoils_only_its_own_row():
    problems = {"two": LINE, "one": sfp.Problem([[1]], sfp.Box(), sfp.Box())}
    rows = sfp.compare(problems, {"default": None, "cq": sfp.CQ()}, nearest=[1, 1])
    assert list(rows.status) == ["solved", "error", "error", "error"]
    assert "needs the default solver" in rows.message[1]
    assert "nearest has 2 entries, but A has 1" in rows.message[2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nearest": "origin"}, "nearest must hold numbers"),
        ({"nearest": [0, np.nan]}, "nearest has NaN"),
        ({"nearest": {"other": 0}}, "nearest has no entry for the problem 'line'"),
        ({"x0": np.eye(2)}, "x0 must be a vector"),
        ({"compromise": "no"}, "compromise"),
        ({"time_limit": -1}, "time_limit"),
        ({"stop": 3}, "stop"),
        ({"method": sfp.CQ()}, "method"),
    ],
)
def test_an_option_that_would_spoil_every_row_is_raised(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sfp.compare({"line": LINE}, {"default": None}, **options)


@pytest.fixture
def slow(monkeypatch):
    """A problem, and the log of its products. Each takes a second on the library's clock."""
    log, scales = [], np.linspace(1, 2, 200)

    def product(x):
        log.append(None)
        return scales * x

    for module in "base.deadline", "solve":
        module = sys.modules[f"sfplib.{module}"]
        monkeypatch.setattr(module, "perf_counter", lambda: float(len(log)))
    A = LinearOperator((200, 200), product, product, dtype=float)
    problem = sfp.Problem(A, sfp.Box(0, 1), sfp.Point(3))
    log.clear()
    return problem, log


def test_the_time_limit_covers_the_norm_that_a_theorem_needs(slow):
    problem, log = slow
    rows = sfp.compare({"slow": problem}, {"cq": sfp.CQ()}, time_limit=10)
    assert len(log) <= 12  # the limit, and the products that measure the start
    assert (rows.status[0], rows.iterations[0]) == ("limit", 0)
    assert "ran out while ‖A‖ was computed" in rows.message[0]


def test_a_method_that_needs_no_norm_keeps_its_time(slow):
    methods = {"cq": sfp.CQ(), "adaptive": sfp.AdaptiveCQ()}
    rows = sfp.compare({"slow": slow[0]}, methods, time_limit=10)
    assert rows.iterations[0] == 0 < rows.iterations[1]


def test_the_first_method_does_not_pay_for_a_norm_that_is_found_in_time(slow):
    with pytest.warns(sfp.ConditionWarning):
        methods = {"first": sfp.CQ("3/norm_A^2"), "second": sfp.CQ("3/norm_A^2")}
        rows = sfp.compare({"slow": slow[0]}, methods, time_limit=2000)
    assert rows.iterations[0] == rows.iterations[1] > 0
