from itertools import cycle

import numpy as np
import pandas as pd
import pytest

import sfplib as sfp
from sfplib import examples

PROBLEM = examples.ill_conditioned(seed=0)
PROBLEMS = {"one": PROBLEM, "two": examples.ill_conditioned(seed=1)}
METHODS = {name: method for name, method in examples.all_methods().items() if method}


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("budget", [1, 60])
def test_a_budget_gives_the_last_iterate_that_it_pays_for(name, budget):
    seen = []
    stop = lambda state: state.applications > budget  # noqa: E731
    sfp.solve(PROBLEM, METHODS[name], stop=stop, callback=seen.append)
    result = sfp.solve(PROBLEM, METHODS[name], budget=budget)
    assert (result.status, result.applications) == ("limit", budget)
    assert "Raise budget" in result.message
    np.testing.assert_array_equal(result.x, seen[-1].previous)


def test_a_solution_counts_if_its_last_product_is_within_the_budget():
    needed = sfp.solve(PROBLEM, sfp.FISTA()).applications
    for budget, status in (needed, "solved"), (needed - 1, "limit"):
        assert sfp.compare({"p": PROBLEM}, {"m": sfp.FISTA()}, budget=budget).status[0] == status


@pytest.mark.parametrize("feasible", [True, False])
def test_the_default_solver_gives_no_wrong_verdict_wherever_the_budget_ends(feasible):
    A = np.random.default_rng(0).normal(size=(40, 30))
    problem = sfp.Problem(A, sfp.Ball(0, 6 if feasible else 1), sfp.Ball(A.sum(axis=1), 0.1))
    results = {most: sfp.solve(problem, budget=most) for most in (1, 2, 7, 20, 45, 100, 200, 2000)}
    statuses = {result.status for result in results.values()}
    assert statuses == {"limit", "solved" if feasible else "infeasible"}
    assert all(result.history["applications"][-1] <= most for most, result in results.items())


def test_a_large_budget_is_not_cut_short_by_the_default_max_iter():
    problems, methods = {"p": sfp.Problem([[1]], sfp.Point(0), sfp.Point(1))}, {"m": sfp.CQ()}
    assert sfp.compare(problems, methods, budget=12_000).applications[0] == 12_000
    assert sfp.compare(problems, methods, budget=12_000, max_iter=5).iterations[0] == 5


def error(name, x):
    return np.linalg.norm(x - np.linalg.solve(PROBLEMS[name].A, PROBLEMS[name].Q.value))


def test_a_metric_sees_each_runs_own_problem_and_point():
    methods = {"cq": sfp.CQ(), "fista": sfp.FISTA(), "broken": sfp.CQ(lambda n: 1 / 0)}
    metrics = {"spoiler": lambda name, x: x.fill(0) or 1, "error": error}
    rows = sfp.compare(PROBLEMS, methods, budget=50, metrics=metrics)
    assert list(rows.columns[-3:]) == ["counted", "spoiler", "error"]
    for row in rows[rows.method != "broken"].itertuples():
        x = sfp.solve(PROBLEMS[row.problem], methods[row.method], budget=50).x
        assert row.error == pytest.approx(error(row.problem, x))
    assert rows.error[rows.method == "broken"].isna().all()
    shared = sfp.compare(PROBLEMS, methods, budget=50, metrics=metrics, n_jobs=2)
    pd.testing.assert_series_equal(shared.error, rows.error, check_exact=True)


@pytest.mark.parametrize("bad", [lambda x: 1 / 0, lambda x: x, lambda x: "3", lambda x: 1j])
def test_a_metric_that_fails_loses_no_run(bad):
    metrics = {"m": lambda name, x: bad(x) if name == "one" else 7}
    with pytest.warns(RuntimeWarning, match=r"metrics\['m'\] failed"):
        rows = sfp.compare(PROBLEMS, {"fista": sfp.FISTA()}, rtol=1e-2, metrics=metrics)
    assert list(rows.status) == ["solved", "solved"]
    np.testing.assert_array_equal(rows.m, [np.nan, 7])
    assert list(rows.message.str.contains("The metric 'm' failed")) == [True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget"),
        ({"budget": 2.5}, "budget must be a whole number"),
        ({"budget": "many"}, "budget"),
        ({"metrics": [error]}, "metrics must be a dict"),
        ({"metrics": {"error": 3}}, r"metrics\['error'\]"),
        ({"metrics": {"seconds": error}}, "already a column"),
    ],
)
def test_a_mistake_in_the_call_is_raised(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sfp.compare(PROBLEMS, METHODS, **options)


def test_a_method_that_takes_one_block_an_update_gets_the_whole_budget(monkeypatch):
    class OneBlock(sfp.Method):
        def steps(self, problem, x, previous):
            for block in cycle(problem.blocks):
                x = x - 0.01 * block.relax(x).objective(x)[1]
                yield x

    monkeypatch.setattr("sfplib.study.comparison.MAX_ITER", 1)
    problem = sfp.Problem.from_constraints({str(k): ([[1]], sfp.Point(k)) for k in range(8)})
    runs = sfp.compare({"": problem}, {"": OneBlock()}, budget=41)
    assert (runs.applications[0], runs.iterations[0]) == (41, 160)
