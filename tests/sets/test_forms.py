"""Each set's other descriptions of itself agree with its projection."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfplib as sfp
from sfplib.sets import Product
from sfplib.sets.abilities import conic_form, curvature

from .test_sets import SETS

REGIONS = {name: region for name, (region, _) in SETS.items()}
REGIONS["product"] = Product([sfp.Ball(1, 1), sfp.Simplex(2)], [2, 2])
every_set = pytest.mark.parametrize("name", REGIONS)
points = st.integers(0, 10**6).map(lambda seed: 3 * np.random.default_rng(seed).normal(size=(2, 4)))


@every_set
@given(points)
def test_the_support_touches_where_the_projection_does(name, pair):
    region, (v, other) = REGIONS[name], pair
    p = region.project(v)
    normal, point = region.support(v - p, p, 1.0)
    assert normal == pytest.approx(v - p, abs=1e-9)
    assert normal @ point == pytest.approx(normal @ p, abs=1e-9)
    normal, point = region.support(other, p, 1.0)
    assert normal @ (p - point) <= 1e-9


@every_set
@given(points)
def test_the_curvature_is_the_derivative_of_the_excess(name, pair):
    region, (v, d) = REGIONS[name], pair
    diagonal, rows = curvature(region, v)
    change = (region.excess(v + 1e-7 * d) - region.excess(v)) / 1e-7
    assert diagonal * d + rows.T @ (rows @ d) == pytest.approx(change, abs=1e-4)


@every_set
@given(points)
def test_the_cones_hold_just_the_sets_points(name, pair):
    region, (v, center) = REGIONS[name], pair
    form = conic_form(region, center)

    def slack(z):
        w = np.append(z - center, (abs(z) - abs(center))[: form.extra])  # an ℓ1 ball's own unknowns
        rooms = [0.0]
        for kind, G, h in form.cones:
            s = h - G @ w
            cone = [s[0] - np.linalg.norm(s[1:])] if kind == "second order" else s
            rooms += list(-abs(s) if kind == "zero" else cone)
        return min(rooms)

    p = region.project(v)
    assert slack(p) > -1e-9
    assert slack(v) < 0 or v == pytest.approx(p)


@pytest.mark.parametrize("spread", [1e-3, 1, 1e3])
def test_a_long_vector_is_thresholded_as_by_a_full_sort(spread):
    x = spread * np.random.default_rng(0).standard_t(3, 50_000)
    size = abs(x) - abs(x).max()
    threshold = np.max((np.cumsum(-np.sort(-size)) - 5) / np.arange(1, x.size + 1))
    expected = np.sign(x) * np.maximum(size - threshold, 0)
    np.testing.assert_array_equal(sfp.L1Ball(5).project(x), expected)
