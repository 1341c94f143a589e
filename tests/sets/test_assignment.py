"""An assignment to a set's parameter gives the set that the constructor would have built."""

import copy
import pickle

import numpy as np
import pytest

import sfplib as sfp

X = np.array([3.0, -4.0, 5.0])
CASES = [
    (sfp.HalfSpace, {"normal": [1, 0, 0], "offset": 0}, {"offset": 5}),
    (sfp.HalfSpace, {"normal": [1, 0], "offset": 0}, {"normal": [0, 1, 2]}),
    (sfp.Hyperplane, {"normal": [1, 1, 0], "offset": 0}, {"normal": [0, 2, 1], "offset": 3}),
    (sfp.Box, {}, {"lower": 0}),
    (sfp.Box, {"lower": 0, "upper": 1}, {"lower": [6, 7, 8], "upper": 9}),  # empty in between
    (sfp.Box, {"lower": [0, 0]}, {"lower": -np.inf}),
    (sfp.Point, {"value": [0, 0]}, {"value": [1, 2j, 3]}),
    (sfp.Point, {"value": 0}, {"value": np.float32([1, 2, 3])}),
    (sfp.Ball, {"center": [0, 0], "radius": 1}, {"center": [1, 2, 3], "radius": 2}),
    (sfp.AtMost, {"share": 0, "above": 1}, {"share": 0.4}),
    (sfp.AtMost, {"share": 0, "above": [1, 1]}, {"above": [2, 2, 2]}),
    (sfp.L1Ball, {"radius": 1}, {"radius": 2}),
    (sfp.Simplex, {"total": 1}, {"total": 2}),
    (sfp.Sparse, {"k": 1}, {"k": 2}),
]


@pytest.mark.parametrize(("kind", "first", "changes"), CASES)
def test_an_assignment_takes_effect(kind, first, changes):
    region, built = kind(**first), kind(**first | changes)
    for name, value in changes.items():
        setattr(region, name, value)
    for each in (region, copy.copy(region), pickle.loads(pickle.dumps(region))):
        np.testing.assert_array_equal(each.project(X), built.project(X))
        for fact in ("dimension", "is_complex", "is_everything", "epsilon"):
            assert getattr(each, fact) == getattr(built, fact)
        assert (each.length_scale(), repr(each)) == (built.length_scale(), repr(built))


def test_a_change_in_place_takes_effect():
    plane, box, point = sfp.Hyperplane([1, 0], 0), sfp.Box([-np.inf] * 2), sfp.Point(0)
    point.value = value = np.zeros(2)
    plane.normal[:], box.lower[1], value[0] = [0, 2], 0, 7
    assert plane.project([3, 4]).tolist() == [3, 0]
    assert not box.is_everything
    assert point.project([0, 0]).tolist() == [7, 0]


def test_an_assignment_reaches_a_problem_that_holds_the_set():
    Q = sfp.HalfSpace([1, 1], 1)
    problem = sfp.Problem(np.eye(2), sfp.Box(1, 2), Q)
    assert sfp.solve(problem).status == "infeasible"
    Q.offset = 5
    assert sfp.solve(problem).status == "solved"


@pytest.mark.parametrize(
    ("region", "name", "value", "message"),
    [
        (sfp.Box(0, 1), "lower", 2, "Box is empty"),
        (sfp.Box(0, 1), "lower", np.nan, "Box lower has NaN"),
        (sfp.Box(0, 1), "upper", [1, 2, 3], "Q has 3 entries, but A has 2 rows"),
        (sfp.Ball(0, 1), "radius", -1, "Ball is empty"),
        (sfp.L1Ball(1), "radius", -1, "L1Ball is empty"),
        (sfp.Simplex(), "total", -1, "Simplex is empty"),
        (sfp.Sparse(1), "k", 0.5, "whole number"),
        (sfp.Hyperplane([1, 0], 1), "normal", [0, 0], "Hyperplane is empty"),
        (sfp.AtMost(0, above=1), "share", 10, "at most 1"),
        (sfp.AtMost(0, above=1), "below", 2, "count every number"),
    ],
)
def test_a_bad_assignment_is_refused_before_a_run(region, name, value, message):
    problem = sfp.Problem(np.eye(2), sfp.Everything(), region)
    with pytest.raises(ValueError, match=message):
        setattr(region, name, value)
        sfp.solve(problem)


def test_a_set_pickled_after_an_assignment_in_an_earlier_release():
    box = sfp.Box.__new__(sfp.Box)
    box.__setstate__({"lower": 0, "upper": [1, 2, 3], "_vector": np.zeros(()), "_free": True})
    assert (box.project(X).tolist(), box.dimension, box.is_everything) == ([1, 0, 3], 3, False)


@pytest.mark.parametrize(
    ("region", "name", "value", "message"),
    [
        (sfp.Box(0, 1), "lower", 2, "Box is empty"),
        (sfp.Ball(0, 1), "radius", -1, "Ball is empty"),
        (sfp.Simplex(), "total", -1, "Simplex is empty"),
        (sfp.HalfSpace([1, 0], 0), "offset", np.nan, "HalfSpace offset"),
    ],
)
def test_a_bad_assignment_is_refused_at_each_projection(region, name, value, message):
    setattr(region, name, value)
    for _ in range(2):
        with pytest.raises(ValueError, match=message):
            region.project([3, 0])


def test_a_problem_follows_the_type_of_an_assigned_vector():
    Q = sfp.Point(0)
    problem = sfp.Problem([[1], [3]], sfp.Everything(), Q)
    Q.value = np.float32([0.1, 0.3])
    assert sfp.solve(problem, rtol=1e-12).status == "solved"
    Q.value = [1j, 3j]
    assert sfp.solve(problem).x == pytest.approx([1j], abs=1e-5)


def test_an_assigned_float32_does_not_round_the_projection():
    ball = sfp.Ball(0, 5)
    ball.radius = np.float32(1)
    assert ball.project([3, 4]) == pytest.approx([0.6, 0.8], rel=1e-15)


def test_an_assignment_of_the_wrong_size_to_one_constraint_is_refused():
    Q = sfp.Point(0)
    problem = sfp.Problem.from_constraints({"a": (np.eye(2), Q), "b": (None, sfp.Box(0))})
    Q.value = [1, 2, 3]
    with pytest.raises(ValueError, match=r"Point.* has 3 entries, but its operator has 2 rows"):
        sfp.solve(problem)


def test_a_subclass_may_use_common_names_for_itself():
    class Limits(sfp.Box):
        def __init__(self, lower, labels):
            super().__init__(lower)
            self.labels = labels

        def check(self, x):
            return all(x >= self.lower)

    Q = Limits([1, 2], ["fat", "salt"])
    assert Q.check(sfp.solve(sfp.Problem(np.eye(2), sfp.Everything(), Q)).x + 1e-5)
