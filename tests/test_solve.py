import subprocess
import sys
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import sfplib as sfp
from sfplib.examples import small_lasso

A = np.array([[1.0, 0.3, -0.2], [0.1, 0.8, 0.4]])
LASSO = small_lasso()
DISC = sfp.LevelSet(lambda x: x @ x - 1, lambda x: 2 * x)
methods = pytest.mark.parametrize("method", [sfp.AdaptiveCQ(), None], ids=["named", "default"])


def test_solved_with_a_cheap_history():
    result = sfp.solve(LASSO, sfp.CQ(), rtol=1e-9)
    assert (result.status, result.method, result.certificate) == ("solved", "CQ", None)
    np.testing.assert_allclose(result.x, [2 / 15, 1 / 3, 7 / 5], atol=1e-7)
    assert result.residual_Q <= result.tolerance_Q == 1e-9 * 2  # rtol ‖b‖
    assert {values.shape for values in result.history.values()} == {(result.iterations + 1,)}
    assert LASSO.residuals(result.x) == (result.residual_C, result.history["residual_Q"][-1])


@methods
def test_a_start_that_solves_is_returned(method):
    result = sfp.solve(LASSO, method, x0=[2 / 15, 1 / 3, 7 / 5])
    assert (result.status, result.iterations) == ("solved", 0)


def test_limits():
    by_count = sfp.solve(LASSO, sfp.CQ(), max_iter=3.0)
    assert (by_count.status, by_count.iterations) == ("limit", 3)
    assert "max_iter" in by_count.message
    by_time = sfp.solve(LASSO, sfp.CQ(), time_limit=0)
    assert (by_time.status, by_time.iterations) == ("limit", 0)
    assert "time_limit" in by_time.message


@pytest.mark.parametrize("C", [sfp.Everything(), DISC, sfp.L1Ball(np.inf)])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_divergence_is_a_status(C):
    with pytest.warns(sfp.ConditionWarning):
        result = sfp.solve(sfp.Problem(A, C, sfp.Point([1, 2])), sfp.CQ(100))
    assert result.status == "diverged"
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("start", [0, 1, 1e9])
@methods
def test_no_start_unit_or_huge_bound_makes_an_impossible_problem_solved(unit, start, method):
    Q = sfp.Box(np.array([1, -1e30]) * unit, np.array([1e30, 0.99]) * unit)
    problem = sfp.Problem([[1, -1], [1, -1]], sfp.Everything(), Q)
    result = sfp.solve(problem, method, x0=start * unit, max_iter=200)
    # From 10⁹ along the null space of A, a proof cannot reach far enough beyond x to be trusted.
    assert result.status == ("limit" if method or start == 1e9 else "infeasible")


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("start", [1, 1e6])
@pytest.mark.parametrize("lower", [-1, [0.1, -1, -1]], ids=["0 solves", "0 does not"])
@methods
def test_q_is_the_origin(unit, start, lower, method):
    problem = sfp.Problem(A, sfp.Box(np.multiply(lower, unit), unit), sfp.Point(0))
    result = sfp.solve(problem, method, x0=start * unit * np.array([1, 2, -1]))
    assert result.status == "solved"
    assert np.linalg.norm(A @ result.x) <= 1e-6 * unit


@methods
@pytest.mark.parametrize("Q", [DISC, sfp.Ball(0, 1)])
def test_a_far_start_does_not_loosen_the_tolerance(method, Q):
    result = sfp.solve(sfp.Problem(A, sfp.Everything(), Q), method, x0=[1e7, 0, 0])
    assert result.status == "solved"
    assert np.linalg.norm(A @ result.x) <= 1 + 1e-5


@methods
def test_cones_whose_only_common_point_is_the_origin(method):
    result = sfp.solve(sfp.Problem(A.T, sfp.Everything(), sfp.Point(0)), method, x0=[1, 2])
    assert result.status == "solved"
    assert np.linalg.norm(result.x) < 1e-5


@pytest.mark.parametrize(
    ("method", "each"),
    [
        (sfp.AdaptiveCQ(), 2),
        (sfp.InertialCQ(0.1), 2),
        (sfp.InertialMannCQ(), 2),
        (sfp.InertialTseng(0.1, 0.1), 4),
        (sfp.AlternatedInertialCQ(gamma=0.1), 4),
    ],
)
def test_products_are_counted_and_never_repeated(method, each):
    calls = []
    operator = LinearOperator(
        A.shape, lambda x: calls.append(1) or A @ x, lambda y: calls.append(1) or A.T @ y
    )
    seen = []
    problem = sfp.Problem(operator, sfp.Everything(), sfp.Point([1, 2]))
    sfp.solve(
        problem,
        method,
        x0=1,
        max_iter=6,
        callback=lambda s: seen.append((s.applications, len(calls))),
    )
    assert (np.diff(seen, axis=0) == each).all()
    assert seen[0][0] == 1 + each


@dataclass(frozen=True)
class InPlace(sfp.Method):
    def steps(self, problem, x, previous):
        while True:
            Ax = problem.A @ x
            Ax -= [0, 2, 0]
            x -= 0.01 * (problem.A.H @ Ax)
            yield x


def test_arrays_are_never_shared():
    x0 = np.array([1.0, 1.0, 1.0])
    expected = list(islice(sfp.iterates(LASSO, sfp.CQ(0.01), x0), 5))
    np.testing.assert_allclose(list(islice(sfp.iterates(LASSO, InPlace(), x0), 5)), expected)
    result = sfp.solve(LASSO, InPlace(), x0=x0, max_iter=5, callback=lambda s: s.x.fill(9))
    np.testing.assert_allclose(result.x, expected[-1])
    assert x0.tolist() == [1, 1, 1]


def test_progress_bar(capsys):
    sfp.solve(LASSO, sfp.CQ(), max_iter=7, progress=True)
    assert "7/7" in capsys.readouterr().err


def test_constant_parameters_load_only_numpy_and_scipy():
    code = (
        "import sys, sfplib as s\n"
        "p = s.Problem([[1, 2]], s.Box(0, 1), s.Point(1))\n"
        "for m in None, s.CQ(), s.InertialArmijoCQ(), s.InertialTseng(): s.solve(p, m)\n"
        "print({'sympy', 'pandas', 'matplotlib', 'h5py', 'tqdm', 'joblib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x0": [1, 2]}, "x0 has 2 entries, but A has 3"),
        ({"previous": [1, 2, np.nan]}, "previous has NaN"),
        ({"x0": 1j}, "x0 is complex, but C is a Box"),
        ({"method": sfp.CQ}, "method must be a method object"),
        ({"rtol": -1}, "rtol must be at least 0"),
        ({"max_iter": 2.5}, "max_iter must be a whole number"),
        ({"time_limit": np.nan}, "time_limit has NaN"),
        ({"stop": 1e-3}, "stop must be a function"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sfp.solve(sfp.Problem(A, sfp.Box(0, 1), sfp.Point(1)), **options)


@pytest.mark.parametrize(
    ("func", "subgradient", "message"),
    [
        (lambda x: x @ x + 1, lambda x: 2 * x, "LevelSet is empty"),
        (lambda x: np.nan, lambda x: x, "func.* returned NaN"),
        (lambda x: x, lambda x: x, "func.* must return 1 number"),
        (lambda x: 1.0, lambda x: [1, 2], "subgradient.* must return 3 number"),
    ],
)
def test_bad_level_sets_are_named(func, subgradient, message):
    with pytest.raises(ValueError, match=message):
        sfp.solve(sfp.Problem(A, sfp.LevelSet(func, subgradient), sfp.Point(1)), sfp.CQ())
