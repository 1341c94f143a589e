"""What every verdict must satisfy, on problems whose verdict is known by construction."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import sfplib as sfp
from sfplib.solver import structure

from .programs import FORMS, program

seeds, forms = st.integers(0, 10**6), st.sampled_from(list(FORMS))
both_verdicts = pytest.mark.parametrize("status", ["solved", "infeasible"])


def assert_tolerances_agree(result):
    meets = result.residual_C <= result.tolerance_C and result.residual_Q <= result.tolerance_Q
    assert meets == (result.status == "solved")


def assert_verdict(problem, status, **options):
    result = sfp.solve(problem, **options)
    assert result.status == status
    assert status == "solved" or result.certificate.verify(problem)
    assert_tolerances_agree(result)
    return result


@both_verdicts
@pytest.mark.parametrize(("dtype", "decades"), [(np.float64, 20), (np.float32, 9)])
@given(seed=seeds, form=forms)
def test_the_units_of_rows_and_columns_change_no_verdict(status, dtype, decades, seed, form):
    rng = np.random.default_rng(seed)
    # Without bounds on x, rounding to single precision can create a solution very far away.
    known = program(rng, status, bounded=dtype is np.float32 or rng.random() < 0.5)
    assert_verdict(known.in_units(rng, decades).problem(dtype, form), status)


@both_verdicts
@given(seed=seeds)
def test_the_units_change_no_verdict_between_round_sets(status, seed):
    """Each ball has one unit. The second is within reach of C, or else a tenth beyond it."""
    rng = np.random.default_rng(seed)
    A, direction = rng.normal(size=(2, 3, 4)), rng.normal(size=3)
    x = A[1].T @ direction / np.linalg.norm(A[1].T @ direction)  # furthest along the direction
    centre = A[1] @ x + (0.9 if status == "solved" else 1.1) * direction / np.linalg.norm(direction)
    first, second, of_x = 10 ** rng.uniform(-20, 20, 3)
    constraints = {
        "first": (A[0] * first / of_x, sfp.Ball(A[0] @ x * first, first)),
        "second": (A[1] * second / of_x, sfp.Ball(centre * second, second)),
    }
    problem = sfp.Problem.from_constraints(constraints, sfp.Ball(np.zeros(4), of_x))
    assert_verdict(problem, status)


@both_verdicts
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@given(seed=seeds, form=forms)
def test_rounding_every_number_changes_no_verdict(status, dtype, seed, form):
    """Each number moves by a spacing or two, and each bound of zero becomes a rounded zero."""
    rng = np.random.default_rng(seed)
    known, spacing = program(rng, status), np.finfo(dtype).eps
    C, Q = (
        bounds + spacing * rng.uniform(-2, 2, bounds.shape[1]) * _sizes(bounds)
        for bounds in (known.C, known.Q)
    )
    A = known.A * (1 + spacing * rng.uniform(-2, 2, known.A.shape))
    assert_verdict(replace(known, A=A, C=C, Q=Q).problem(dtype, form), status)


def _sizes(bounds):
    return np.where(np.isfinite(bounds), np.maximum(np.abs(bounds), 1), 1).min(axis=0)


@both_verdicts
@given(seed=seeds, form=forms)
def test_conflict_gives_the_known_verdict_in_any_units(status, seed, form):
    rng = np.random.default_rng(seed)
    problem = program(rng, status).in_units(rng, 20).problem(form=form)
    found = sfp.conflict(problem)
    assert found is None if status == "solved" else found.certificate.verify(problem)


@pytest.mark.parametrize("options", [{}, {"atol": 1e-9}, {"rtol": 1e-4}], ids=str)
@given(seed=seeds, digits=st.integers(1, 17), single=st.booleans())
def test_solve_and_conflict_agree_however_small_the_conflict_is(options, seed, digits, single):
    """A row is repeated with a bound beyond its own, by a gap from 0.1 down to rounding."""
    rng = np.random.default_rng(seed)
    known = program(rng, "solved")
    level = known.A[0] @ sfp.solve(known.problem()).x
    Q = np.hstack([known.Q, [[-np.inf, level + 10.0**-digits], [level, np.inf]]])
    tight = replace(known, A=known.A[[*range(len(known.A)), 0, 0]], Q=Q)
    problem = tight.in_units(rng, rng.choice([0, 6])).problem(np.float32 if single else float)
    result = sfp.solve(problem, **options)
    assert result.status == ("solved" if sfp.conflict(problem, **options) is None else "infeasible")
    assert_tolerances_agree(result)


@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize(("gap", "status"), [(1e-8, "infeasible"), (0.0, "solved")])
def test_solve_and_conflict_agree_on_one_impossible_row_of_a_large_matrix(form, gap, status):
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(600, 2000)), rng.random(2000)
    A[0], x[:3] = np.arange(2000) < 3, 1
    b = A @ x
    b[0] += gap
    problem = sfp.Problem(FORMS[form](A), sfp.Box(0, 1), sfp.Point(b))
    assert_verdict(problem, status, compromise=False)
    assert (sfp.conflict(problem) is None) == (status == "solved")


@both_verdicts
@pytest.mark.parametrize("method", [None, sfp.AdaptiveCQ()], ids=["default", "named"])
@given(seed=seeds, updates=st.integers(0, 3), atol=st.sampled_from([0.0, 1e-3]))
def test_the_tolerances_agree_with_the_status_of_a_run_that_is_cut_short(
    status, method, seed, updates, atol
):
    rng = np.random.default_rng(seed)
    known = program(rng, status).in_units(rng, 8)
    x0 = rng.uniform(*known.C) * rng.choice([1, 1 + 1e-9])
    result = sfp.solve(known.problem(), method, x0=x0, max_iter=updates, atol=atol)
    assert_tolerances_agree(result)
    assert status == "infeasible" or result.status != "infeasible"


def test_solve_and_conflict_agree_on_a_small_shortfall_in_a_large_network(monkeypatch):
    """A cyclic store whose supply is short by a ten-millionth, which passes the test on norms."""
    monkeypatch.setattr(structure.Structure, "thorough", False)
    n = 4000
    eye = partial(scipy.sparse.eye_array, n)
    A = scipy.sparse.hstack([eye() - eye(k=1) - eye(k=1 - n), eye()], format="csr")
    problem = sfp.Problem(A, sfp.Box(0, np.repeat([n, 1 - 1e-7], n)), sfp.Point(1))
    assert_verdict(problem, "infeasible", compromise=False, x0=np.repeat([0, 1], n))
    assert sfp.conflict(problem).minimal
