"""The two anchored methods, their examples and their conditions, against independent facts."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.optimize import approx_fprime, minimize

import sfplib as sfp
from sfplib.examples import paraboloids, shifted_paraboloids

CHOICES = {  # epsilon, beta, gamma
    "G": ("1/n^2", 0.5, "1/n"),
    "1": ("1/n^2", "1/sqrt(n)", "1/n"),
    "2": ("1/n^2", "1/sqrt(n)", ("1/n", "1/n^2")),
    "remark": ("1/n", "1/sqrt(n)", "1/sqrt(n)"),
}
MANN = {name: sfp.InertialMannCQ(0.5, *row, rho=2) for name, row in CHOICES.items()}
seeds = st.integers(0, 10**6)


def after(count, problem, method, x0):
    return next(islice(sfp.iterates(problem, method, x0), count - 1, None))


def slack(problem, x):
    return -np.array([problem.C.func(x), problem.Q.func(problem.A @ x)])


def nearest(problem, anchor):
    """The solution nearest to `anchor`, by SLSQP."""
    constraint = {"type": "ineq", "fun": lambda x: slack(problem, x)}
    start = np.ones(problem.shape[1])
    return minimize(lambda x: np.sum((x - anchor) ** 2), start, constraints=constraint, tol=1e-12).x


@settings(max_examples=20)
@given(seeds)
def test_paraboloids_are_the_sets_of_example_4_1(seed):
    problem = paraboloids(3, 4, seed)
    rng = np.random.default_rng(seed)
    np.testing.assert_array_equal(problem.A, rng.standard_normal((3, 4)))
    x, y = rng.standard_normal(4), rng.standard_normal(3)
    assert problem.C.func(x) == pytest.approx(-x[0] + x[1] ** 2 + x[2] ** 2 + x[3] ** 2)
    assert problem.Q.func(y) == pytest.approx(y[0] + y[1] ** 2 + y[2] ** 2 - 1)


@pytest.mark.parametrize("example", [paraboloids, shifted_paraboloids])
def test_subgradients_match_finite_differences(example):
    problem = example(4, 4)
    x = np.array([0.3, -1.2, 0.8, 2.0])
    for region in (problem.C, problem.Q):
        np.testing.assert_allclose(region.subgradient(x), approx_fprime(x, region.func), atol=1e-5)


@pytest.mark.parametrize(("rows", "columns", "seed"), [(1, 2, 0), (8, 5, 1), (20, 30, 0)])
def test_shifted_paraboloids_have_the_stated_solution_of_least_norm(rows, columns, seed):
    problem = shifted_paraboloids(rows, columns, seed)
    z = np.eye(columns)[0] - problem.A[0] / norm(problem.A[0])
    assert problem.C.func(np.zeros(columns)) > 0
    np.testing.assert_allclose(nearest(problem, 0), z, atol=1e-5)


@pytest.mark.parametrize("example", [paraboloids, shifted_paraboloids])
@pytest.mark.parametrize("bad", [{"rows": 0}, {"columns": 1}, {"columns": 2.5}, {"seed": -1}])
def test_examples_refuse_a_bad_argument_by_name(example, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        example(**bad)


@pytest.mark.parametrize(
    ("name", "failing", "theorems"),
    [
        ("G", [], [True, True, True]),
        ("1", ["b2"], [False, True, True]),
        ("2", ["b1", "b2", "c1"], [False, False, True]),
        ("remark", ["b2", "c2", "d1", "d2"], [False, False, False]),
    ],
)
def test_the_papers_four_choices_against_its_conditions(name, failing, theorems):
    report = sfp.check(MANN[name])
    for label in (letter + digit for letter in "bcd" for digit in "1234"):
        assert report[label].holds is (label not in failing), label
    assert list(report.theorems.values()) == theorems
    assert report.guaranteed is any(theorems)


def test_b2_holds_for_algorithm_g_from_its_first_positive_term():
    assert sfp.check(MANN["G"])["b2"].start == 3  # the terms are -1/4, 0, 1/12, ...


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize(
    ("method", "anchor", "error"),
    [
        (sfp.HalpernCQ(), 0, 2e-3),
        (sfp.HalpernCQ([2, -1, 0, 1, 1]), [2, -1, 0, 1, 1], 1e-2),
        (sfp.InertialMannCQ(), 0, 1e-2),
        (MANN["G"], 0, 1e-2),
        (MANN["1"], 0, 6e-2),
        (MANN["2"], 0, 6e-2),
    ],
)
def test_anchored_methods_reach_the_nearest_solution_of_level_sets(method, anchor, error, feasible):
    problem = shifted_paraboloids(3, 5)
    z = nearest(problem, anchor)
    x0 = (
        (nearest(problem, 5) + nearest(problem, [5, -5, -5, 5, -5])) / 2
        if feasible
        else -np.ones(5)
    )
    assert (slack(problem, x0).min() > 0) == feasible
    assert norm(x0 - z) > 0.5
    assert norm(after(2000, problem, method, x0) - z) < error


def test_equal_weights_stall_half_way_to_the_solution():
    # x = (1 - 2 beta) x + beta has the fixed point 1/2, whatever beta is.
    problem = sfp.Problem([[1]], sfp.Box(lower=1), sfp.Everything())
    with pytest.warns(sfp.ConditionWarning, match="b2"):
        result = sfp.solve(problem, MANN["remark"], x0=3, max_iter=200)
    assert result.status == "limit"
    assert result.x == pytest.approx(0.5)


def test_halpern_finds_compromise_past_a_zero_gradient_outside_c():
    problem = sfp.Problem(np.eye(2), sfp.Ball(0, 1), sfp.Box(0, 5))
    states = []
    method = sfp.HalpernCQ([-2, 3])
    result = sfp.solve(problem, method, x0=[3, 3], max_iter=1000, callback=states.append)
    assert not states[0].details["grad"].any()
    assert 1000 * norm(result.x - [0, 1]) == pytest.approx(2, rel=0.01)


@settings(max_examples=15)
@given(seeds, st.floats(0.1, 3.9))
def test_each_gradient_step_gains_what_the_proofs_promise(seed, rho):
    problem = shifted_paraboloids(3, 5, seed)
    z = np.eye(5)[0] - problem.A[0] / norm(problem.A[0])
    halpern, mann = [], []
    sfp.solve(problem, sfp.HalpernCQ(rho=rho), x0=2, max_iter=20, callback=halpern.append)
    sfp.solve(problem, sfp.InertialMannCQ(rho=rho), x0=2, max_iter=20, callback=mann.append)
    steps = [
        (s.previous, s.previous - d["tau"] * d["grad"], d["f"], d["grad"])
        for s in halpern
        for d in [s.details]
    ] + [(d["w"], d["v"], d["f"], [d["grad_f"], d["grad_g"]]) for d in (s.details for s in mann)]
    assert any(f for _, _, f, _ in steps)
    for old, new, f, gradients in steps:
        promised = rho * (4 - rho) * (f / norm(gradients)) ** 2 if f else 0
        assert norm(new - z) ** 2 <= norm(old - z) ** 2 - promised + 1e-10
