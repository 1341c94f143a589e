"""Data from pandas and xarray are matched by label, as the command matches files."""

import copy
import dataclasses
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import sfplib as sfp
from sfplib.job.inputs import Inputs

pytestmark = pytest.mark.filterwarnings("error")

A = pd.DataFrame([[9, 1], [1, 1]], ["protein", "mass"], ["soy", "hay"])
#: In the other order than A's rows and columns. A @ (1, 2) is (11, 3).
B, X = pd.Series({"mass": 3, "protein": 11}), pd.Series({"hay": 2, "soy": 1})
ALL = sfp.Everything()


def solution(problem, *method, **options):
    result = sfp.solve(problem, *method, **options)
    assert result.status == "solved"
    return pytest.approx(result.x.tolist(), abs=1e-4)


def from_pandas(A, vectors, folder):
    C_lower, C_upper, Q_lower, Q_upper = vectors
    return sfp.Problem(A, sfp.Box(C_lower, C_upper), sfp.Box(Q_lower, Q_upper))


def from_xarray(A, vectors, folder):
    return from_pandas(xr.DataArray(A), map(xr.DataArray, vectors), folder)


def from_files(A, vectors, folder):
    parameters = {"C": "box", "Q": "box"}
    names = "matrix", "C_lower", "C_upper", "Q_lower", "Q_upper"
    for name, table in zip(names, (A, *vectors), strict=True):
        parameters[name] = folder / f"{name}.csv"
        table.rename_axis("name").to_csv(parameters[name])
    return Inputs(parameters).problem


@settings(max_examples=25)
@given(st.integers(0, 2**16), st.booleans(), st.booleans())
def test_every_source_and_order_gives_the_known_answer(tmp_path_factory, seed, feasible, related):
    rng = np.random.default_rng(seed)
    rows, columns = ["protein", "fat", "fibre", "mass"], ["soy", "hay", "oats"]
    # The first three rows fix x. The last is then met, or missed by 1.
    matrix = pd.DataFrame(rng.uniform(0.1, 1, (4, 3)) + 3 * np.eye(4, 3), rows, columns)
    x = pd.Series(rng.permutation(3) + 0.5, columns)
    b = matrix @ x + [0, 0, 0, 0 if feasible else 1]
    vectors = [x - 0.01, x + 0.25, b, b + np.array([0, 0, 0, 0.5])]
    matrix = matrix.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
    if related:
        vectors = [v.sample(frac=1, random_state=rng) for v in vectors]
    else:
        orders = [matrix.columns] * 2 + [matrix.index] * 2
        vectors = [v[order] for v, order in zip(vectors, orders, strict=True)]
        vectors = [v.set_axis([f"q{k}" for k in range(v.size)]) for v in vectors]
    for build in (from_pandas, from_xarray, from_files):
        with warnings.catch_warnings(action="error" if related else "ignore"):
            problem = build(matrix, [v.rename("v") for v in vectors], tmp_path_factory.mktemp("p"))
        assert (problem.names.rows, problem.names.columns) == (list(matrix.index), list(matrix))
        if feasible:
            assert solution(problem) == x[matrix.columns].tolist()
        else:
            assert sfp.solve(problem).certificate.verify(problem)
            assert "mass >= " in str(sfp.conflict(problem))


@pytest.mark.parametrize(
    "form",
    [
        pd.Series,
        pd.Series.to_frame,
        lambda v: v.to_frame().T,
        xr.DataArray,
        lambda v: v.rename(str.upper),
        lambda v: xr.DataArray(v.to_frame()),
    ],
)
@pytest.mark.parametrize("kind", [sfp.Point, lambda v: sfp.Ball(v, 0), lambda v: sfp.Box(v, v)])
def test_each_form_of_a_vector_is_matched(form, kind):
    assert solution(sfp.Problem(A, sfp.Box(0), kind(form(B)))) == [1, 2]
    assert solution(sfp.Problem(A, kind(form(X)), ALL)) == [1, 2]


def test_normals_and_levels_are_matched():
    normal = pd.Series({"hay": 1, "soy": 0})
    assert solution(sfp.Problem(A, sfp.Hyperplane(normal, 2), ALL), nearest=0) == [0, 2]
    assert solution(sfp.Problem(A, sfp.HalfSpace(-normal, -2), ALL), nearest=0) == [0, 2]
    assert sfp.Problem(A, ALL, sfp.AtMost(0, above=B)).residuals([1, 2]) == (0, 0)


def test_points_are_matched():
    problem, mine = sfp.Problem(A, ALL, sfp.Box(upper=B)), X.copy()
    assert solution(problem, x0=X) == [1, 2]
    assert solution(problem, nearest=X) == [1, 2]
    assert problem.residuals(X) == (0, 0)
    method = dataclasses.replace(sfp.HalpernCQ(anchor=mine), alpha=1)
    mine[:] = 0
    assert next(sfp.iterates(problem, method)).tolist() == [1, 2]
    steps = (sfp.iterates(problem, sfp.InertialCQ(), 0, before) for before in (X, [1, 2]))
    np.testing.assert_array_equal(*map(next, steps))
    assert sfp.Box(upper=B).project(pd.Series({"protein": 20, "mass": 0})).tolist() == [11, 0]


def test_the_anchor_of_the_memory_method_is_matched():
    assert solution(sfp.Problem(A, ALL, sfp.Box(0, 20)), sfp.MemoryCQ(anchor=X), x0=-1) == [1, 2]


def test_a_model_file_and_a_stored_problem_keep_their_labels(tmp_path):
    (tmp_path / "m.lp").write_text("min\nst\n mass: soy + hay <= 3\nend\n")
    stored = pickle.loads(pickle.dumps(sfp.Problem(A, ALL, sfp.Box(upper=B))))
    for problem in (sfp.read_problem(tmp_path / "m.lp"), stored):
        assert solution(problem, x0=X) == [1, 2]
    assert solution(dataclasses.replace(stored, Q=sfp.Point(2 * B))) == [2, 4]


def test_verdicts_use_the_labels():
    limits = sfp.Box(pd.Series({"mass": 0, "protein": 30}), pd.Series({"protein": 40, "mass": 3}))
    problem = sfp.Problem(A, sfp.Box(0), limits)
    assert "'protein'" in sfp.solve(problem).message
    assert "protein >= 30\n  mass <= 3\n  hay (in C) >= 0" in str(sfp.conflict(problem))
    lent = sfp.Problem(np.ones((2, 1)), ALL, sfp.Point(B))
    assert "protein >= 11" in str(sfp.conflict(lent))
    numbered = sfp.Problem(np.ones((2, 1)), ALL, sfp.Point(B.set_axis([7, 4])))
    assert "the row labelled 4 >= 11" in str(sfp.conflict(numbered))
    with pytest.raises(ValueError, match="for 'mass'"):
        sfp.Box(B, pd.Series({"protein": 12, "mass": 2}))


def test_named_constraints():
    total = pd.DataFrame({"hay": [1], "soy": [2]}, ["price"])
    constraints = {
        "feed": (A, sfp.Box(B)),
        "cost": (total, sfp.Box(upper=4)),
        "stock": (None, sfp.Box(upper=X)),
    }
    assert solution(sfp.Problem.from_constraints(constraints, sfp.Box(X))) == [1, 2]
    short = sfp.Problem.from_constraints(constraints | {"cost": (total, sfp.Box(upper=1))})
    assert "cost, price <= 1" in str(sfp.conflict(short))
    identities = {"near": (None, sfp.Ball(X, 0)), "stock": (None, sfp.Box(upper=X[::-1]))}
    assert solution(sfp.Problem.from_constraints(identities)) == [2, 1]
    with pytest.warns(UserWarning, match="'plain': its operator: it has no labels"):
        sfp.Problem.from_constraints(constraints | {"plain": (np.eye(2), ALL)})
    with pytest.raises(ValueError, match=r"'cost'.*lacks 'hay'"):
        sfp.Problem.from_constraints(constraints | {"cost": (total[["soy"]], ALL)})
    with pytest.raises(ValueError, match="the operator of 'cost' transposed"):
        sfp.Problem.from_constraints(constraints | {"cost": (A.T, ALL)})


def test_split_equality():
    mix, y = pd.DataFrame({"one": B, "two": [0, 1]}, B.index), pd.Series({"two": 0, "one": 1})
    problem = sfp.Problem.equality(A, mix, ALL, sfp.Point(y))
    assert solution(problem) == [1, 2, 1, 0]
    assert problem.residuals(pd.concat([y, X])) == (0, 0)
    assert solution(sfp.Problem.equality(A, None, ALL, sfp.Point(B))) == [1, 2, 11, 3]
    assert solution(sfp.Problem.equality(None, A, sfp.Point(B), ALL)) == [11, 3, 1, 2]
    assert "hay (in C)" in str(sfp.conflict(sfp.Problem.equality(A, mix, sfp.Box(5), sfp.Point(y))))
    with pytest.raises(ValueError, match="Is B transposed"):
        sfp.Problem.equality(A, mix.T, ALL, ALL)


PLACES = pd.MultiIndex.from_product([["a", "b"], ["a", "b"]], names=["from", "to"])
MEALS = pd.MultiIndex.from_product([["am", "pm"], ["fat", "salt"]])


@pytest.mark.parametrize(
    ("index", "change"),
    [
        (PLACES, lambda b: b),
        (PLACES, lambda b: b.swaplevel()),
        (PLACES, lambda b: b.rename_axis([None, None])),
        (PLACES, lambda b: xr.DataArray(b, dims="route")),
        (MEALS, lambda b: b.swaplevel()),
        (MEALS, lambda b: b.set_axis(b.index.to_flat_index())),
        (pd.Index([10, 30, 20, 0]), lambda b: b.set_axis(b.index.astype(float))),
        (pd.Index([2, 0, 3, 1]), lambda b: b),
        (pd.date_range("2020", periods=4), xr.DataArray),
        (pd.date_range("2020", periods=4), lambda b: b.set_axis(b.index.date)),
        (pd.date_range("2020", periods=4), lambda b: b.set_axis(b.index.astype(str))),
        (pd.CategoricalIndex(["Co", "CO", "N", "O"]), lambda b: b),
    ],
)
def test_kinds_of_index(index, change):
    b = change(pd.Series([1, 2, 3, 4], index).iloc[[1, 0, 3, 2]])
    assert solution(sfp.Problem(pd.DataFrame(np.eye(4), index), ALL, sfp.Point(b))) == [1, 2, 3, 4]


def test_two_columns_of_labels_in_files_are_matched_together(tmp_path):
    (tmp_path / "A.csv").write_text("meal,nutrient,x\nam,fat,1\nam,salt,2\npm,fat,3\npm,salt,4\n")
    (tmp_path / "b.csv").write_text("meal,nutrient,b\nam,salt,2\nam,fat,1\npm,salt,4\npm,fat,3\n")
    inputs = Inputs({"matrix": tmp_path / "A.csv", "Q": "point", "Q_center": tmp_path / "b.csv"})
    assert solution(inputs.problem) == [1]


@pytest.mark.parametrize(
    ("rows", "entries", "warning"),
    [
        (None, None, None),
        (["protein", "mass"], None, None),
        (None, ["protein", "mass"], None),
        ([7, 3], None, None),
        ([1, 2], pd.Index(np.arange(2)), None),
        (["fat", "fat"], ["fat", "fat"], None),
        (["protein", "mass"], ["Eiweiß", "Masse"], "'Eiweiß' where A has the row 'protein'"),
        (["protein", "mass"], ["protein", "weight"], "'weight' where A has the row 'mass'"),
        (["day 1", "day 2"], ["day 20", "day 21"], "paired by position"),
        (None, [1, 0], "default index"),
        ([1, 0], None, "default index"),
    ],
)
def test_what_is_paired_by_position(rows, entries, warning):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Q = sfp.Point(pd.Series([11, 3], entries))
        assert solution(sfp.Problem(pd.DataFrame(A.to_numpy(), rows), ALL, Q)) == [1, 2]
    assert [(warning in str(w.message), w.filename) for w in caught] == (
        [(True, __file__)] if warning else []
    )


def test_a_plain_bound_beside_a_reordered_one_is_questioned():
    assert solution(sfp.Problem(A, sfp.Box(X), sfp.Box(np.zeros(2), B))) == [1, 2]
    with pytest.warns(UserWarning, match=r"Q\.lower: it has no labels"):
        assert sfp.Problem(A, ALL, sfp.Box([2, 1], B)).Q.lower.tolist() == [2, 1]
    with pytest.raises(ValueError, match=r"empty.*for 'mass'"):
        sfp.Problem(A, ALL, sfp.Box([0, 5], B))


NO_COORDINATES = xr.DataArray(np.eye(2), dims=["feed", "nutrient"])


@pytest.mark.parametrize(
    ("matrix", "make", "message"),
    [
        (A, lambda: sfp.Point(B.rename({"protein": "fat"})), "lacks 'protein'. A has no row 'fat'"),
        (A, lambda: sfp.Point(B[:1]), "1 entries, but A has 2 rows. It lacks 'protein'"),
        (A, lambda: sfp.Point(B.set_axis(["mass"] * 2)), "More than one entry is labelled 'mass'"),
        (A, lambda: sfp.Box(B, B.set_axis(["fat", "mass"])), "Box upper has 'fat' where lower"),
        (A.to_numpy(), lambda: sfp.Box(B, B[::-1]), "different orders.*label A"),
        (xr.DataArray(A).T, lambda: sfp.Point(xr.DataArray(B)), "Is A transposed"),
        (A.assign(oats=1).T, lambda: sfp.Point(B), "Is A transposed"),
        (NO_COORDINATES, lambda: sfp.Point(NO_COORDINATES[0]), "Is A transposed"),
    ],
)
def test_labels_that_cannot_be_matched_are_refused(matrix, make, message):
    with pytest.raises(ValueError, match=message):
        sfp.Problem(matrix, ALL, make())


def test_a_start_cannot_be_matched_with_a_matrix_that_has_no_labels():
    with pytest.raises(ValueError, match=r"x0 has 'soy' where C\.lower.*label A"):
        sfp.solve(sfp.Problem(A.to_numpy(), sfp.Box(X), ALL), x0=X[::-1])


@pytest.mark.parametrize("first", [0, B, B[::-1]])
def test_an_assignment_is_matched_and_reaches_the_problem(first):
    Q = sfp.Ball(first, 100)
    problem = sfp.Problem(A, ALL, Q)
    Q.center, Q.radius = 2 * B, 0
    copy.copy(Q).center = 5 * B
    assert solution(problem) == [2, 4]
    problem.Q.center = 3 * B
    assert solution(problem) == [3, 6]


def test_one_set_serves_problems_in_different_orders():
    Q = sfp.Point(B)
    problems = [sfp.Problem(matrix, ALL, Q) for matrix in (A, A[::-1])]
    assert Q.value.tolist() == [3, 11]
    assert [solution(problem) for problem in problems] == [[1, 2], [1, 2]]


def test_an_assignment_reaches_problems_in_different_orders():
    Q = sfp.Point(0)
    problems = [sfp.Problem(matrix, ALL, Q) for matrix in (A, A[::-1])]
    Q.value = B
    assert [solution(problem) for problem in problems] == [[1, 2], [1, 2]]


@pytest.mark.parametrize(
    "stored", [lambda both: both, copy.deepcopy, lambda both: pickle.loads(pickle.dumps(both))]
)
def test_a_change_in_place_reaches_a_problem_in_another_order(stored):
    Q = sfp.Point(B)
    Q, problem = stored((Q, sfp.Problem(A, ALL, Q)))
    Q.value[0] = 11  # the mass
    assert problem.residuals([0, 11]) == (0, 0)
    problem.Q.value[0] = 19  # the protein
    assert solution(problem) == [1, 10]
    Q.value = B
    problem.Q.value = 2 * B
    assert solution(problem) == [2, 4]


def test_a_subclass_with_no_hash_is_matched():
    @dataclasses.dataclass
    class Limits(sfp.Box):
        lower: np.ndarray
        upper: np.ndarray

    assert solution(sfp.Problem(A, ALL, Limits(B, B))) == [1, 2]
