"""Combinations of earlier iterates, whose images follow by linearity."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfplib as sfp
from sfplib.problem import Oracle

RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(7, 4)), RNG.normal(size=7)
PROBLEM = sfp.Problem(A, sfp.Everything(), sfp.Point(B))


@dataclass(frozen=True)
class MultiStep(sfp.Method):
    weights: tuple

    def steps(self, problem, x, previous):
        window = [x] * len(self.weights)
        while True:
            w = problem.combine(self.weights, window)
            window = [w - 0.01 * problem.relax(w).objective(w)[1], *window[:-1]]
            yield window[0]


@given(st.lists(st.floats(-0.5, 0.5), max_size=6))
def test_a_window_of_any_length_costs_no_products(older):
    weights = (1 - sum(older), *older)
    window = np.zeros((len(weights), 4))
    for _ in range(12):
        w = weights @ window
        window = np.vstack([w - 0.01 * A.T @ (A @ w - B), window[:-1]])
    result = sfp.solve(PROBLEM, MultiStep(weights), max_iter=12)
    assert result.x == pytest.approx(window[0])
    assert result.applications <= 1 + 2 * 12  # less if a point repeats


def test_a_point_is_paid_for_once_and_old_ones_are_forgotten():
    oracle, points = Oracle(PROBLEM), RNG.normal(size=(6, 4))
    for k, count in [(0, 2), (2, 4), (0, 4), (4, 6), (2, 8)]:
        oracle.combine([1, 1], points[k : k + 2])
        assert oracle.meter.count == count


def test_an_iterate_is_never_judged_by_an_image_that_has_drifted():
    @dataclass(frozen=True)
    class Cancelling(sfp.Method):
        def steps(self, problem, x, previous):
            while True:
                yield problem.combine([1e15, -1e15], [x + 1e-15 * np.arange(4), x])

    result = sfp.solve(PROBLEM, Cancelling(), x0=1, max_iter=1)
    assert result.residual_Q == pytest.approx(np.linalg.norm(A @ result.x - B), rel=1e-12)
    assert result.applications == 2


@pytest.mark.parametrize(("weights", "points"), [([], []), ([1, 2], [np.ones(4)])])
def test_each_point_needs_a_weight(weights, points):
    with pytest.raises(ValueError, match="one weight for each point"):
        Oracle(PROBLEM).combine(weights, points)
