"""The verdict on a parameter depends on its value, and not on how it is written or rounded."""

import math
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfplib as sfp
from sfplib import examples

PROBLEM = sfp.Problem([[3]], sfp.Box(), sfp.Box())
SCHEDULES = [
    pytest.param(method, field.name, id=f"{name}.{field.name}")
    for name, method in examples.all_methods().items()
    if method and method.conditions
    for field in fields(method)
    if field.type == sfp.Schedule or field.name == "beta"
]
# The bounds that the theorems put on a parameter when ‖A‖ = 3 and μ = 1/2.
BOUNDS = [Fraction(text) for text in ("0", "1/9", "2/9", "1/3", "1", "2", "4")]


def verdicts(method, **parameters):
    report = sfp.check(replace(method, **parameters), PROBLEM)
    return report.guaranteed, {label: row.holds for label, row in report.items()}


def spellings(exact):
    x, text = float(exact), str(exact)
    yield from (x, exact, np.float64(x), np.array(x), repr(x), f"{x!r} + 0*n", f"max({x!r}, -1)")
    yield from ((x, x), [x, x], np.array([x, x]), (text, text), (x, text), (repr(x), exact))
    if x:
        below, above = math.nextafter(x, -math.inf), math.nextafter(x, math.inf)
        yield from (below, above, (below, above))


@pytest.mark.parametrize(("method", "name"), SCHEDULES)
def test_each_spelling_of_a_constant_has_the_same_verdicts(method, name):
    rng = np.random.default_rng(0)
    for exact in [*BOUNDS, *(Fraction(int(k), 21) for k in rng.integers(-9, 99, 2))]:
        expected = verdicts(method, **{name: str(exact)})
        for value in spellings(exact):
            assert verdicts(method, **{name: value}) == expected, value
        # A function cannot be checked, so it may lose a guarantee but never gain one.
        assert verdicts(method, **{name: lambda n, x=float(exact): x})[0] <= expected[0]


def test_a_pair_on_the_bound_is_not_guaranteed():
    assert not sfp.check(sfp.AlternatedInertialCQ(mu=0.5, theta=(1 / 3, 1 / 3))).guaranteed
    assert not sfp.check(sfp.AlternatedInertialCQ(mu=0.5, theta=(1 / 3, 0.1))).guaranteed
    assert sfp.check(sfp.AlternatedInertialCQ(mu=0.5, theta=(0.333333333333, 0.1))).guaranteed


@given(st.floats(0.001, 0.999), st.sampled_from([None, 2, 6]))
def test_a_bound_that_is_computed_in_floats_fails_and_a_value_just_inside_holds(mu, digits):
    mu = min(max(round(mu, digits), 0.01), 0.99) if digits else mu
    method, bound = sfp.AlternatedInertialCQ(mu=mu), (1 - mu) / (1 + mu)
    for theta, inside in (bound, False), (bound * (1 - 1e-8), True):
        for value in theta, (0, theta), f"{theta!r} * n/(n + 1)":
            assert verdicts(method, theta=value)[0] is inside


def test_a_closed_bound_allows_a_value_that_was_rounded_past_it():
    assert sfp.check(sfp.InertialCQ(alpha=math.nextafter(1, 2)), PROBLEM).guaranteed
    assert not sfp.check(sfp.InertialCQ(alpha=1 + 1e-13), PROBLEM).guaranteed


def test_a_parameter_that_is_written_into_its_condition_is_read_in_the_same_way():
    method = sfp.LinearizedDouglasRachford(beta="adaptive")
    for upper, inside in (1, False), (0.7 + 0.2 + 0.1, False), (0.999, True):
        assert verdicts(method, beta_bounds=(0.1, upper))[0] is inside


def test_an_array_runs_as_the_pair_that_it_holds():
    problem = sfp.Problem([[1]], sfp.Box(), sfp.Point(1))
    steps = sfp.iterates(problem, sfp.CQ(np.array([0.5, 0.25])))
    assert [next(steps).item() for _ in range(2)] == [0.5, 0.625]
