"""MemoryCQ against its definition, its theorems, and inputs on which rounding could mislead it."""

import re
from itertools import islice
from types import SimpleNamespace

import clarabel
import mpmath
import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from scipy.sparse.linalg import LinearOperator, cg

import sfplib as sfp
from sfplib import examples
from sfplib.methods.memory.half_spaces import HalfSpaces, Move
from sfplib.methods.memory.multipliers import multipliers
from sfplib.methods.memory.path import Path
from sfplib.methods.memory.rounded_cuts import Cut, RoundedCuts
from sfplib.problem import Oracle

FORMS = [sfp.MemoryCQ(), sfp.MemoryCQ(5), sfp.MemoryCQ(anchor=0), sfp.MemoryCQ(20, anchor=0)]
# With no memory, the anchored form is too slow to reach rounding in a short test.
fast_forms = pytest.mark.parametrize("method", [*FORMS[:2], FORMS[3]], ids=repr)
every_form = pytest.mark.parametrize("method", FORMS, ids=repr)
seeds = st.integers(0, 10**6)


def path(problem, method, x0, count):
    return np.array([problem.as_point(x0, "x0"), *islice(sfp.iterates(problem, method, x0), count)])


def radius(result):
    found = re.search(r"no solution lies within (\S+) of", result.message)
    return float(found[1]) if found else 0.0


def projection(point, normals, levels):
    """The projection on {z : normals @ z <= levels}, by an interior-point method."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel = False, 1e-12, 1e-12
    cones = [clarabel.NonnegativeConeT(len(levels))]
    data = sp.eye(point.size, format="csc"), -point, sp.csc_matrix(normals), np.array(levels)
    return np.array(clarabel.DefaultSolver(*data, cones, settings).solve().x)


def around(z, kind, rng, size=1.0):
    """A set that holds z, on or near its edge."""
    a = rng.normal(size=z.size)
    center = z + size * a
    return {
        "ball": lambda: sfp.Ball(center, norm(z - center) * 1.01),
        "box": lambda: sfp.Box(z - size * abs(a), z + size * 0.01),
        "point": lambda: sfp.Point(z),
        "plane": lambda: sfp.Hyperplane(a, a @ z),
        "level": lambda: sfp.LevelSet(
            lambda x: norm(x - center, 1) - 1.01 * norm(z - center, 1),
            lambda x: np.sign(x - center),
        ),
    }[kind]()


def test_two_updates_by_hand():
    # From 0, g = −(2, 2) and ‖r‖² = 5. Then c = (1/4, 0), and the edges of H_C and H_Q meet.
    problem = sfp.Problem(np.diag([1.0, 2.0]), sfp.Box(upper=[1, 9]), sfp.Box([2, 1]))
    np.testing.assert_allclose(path(problem, FORMS[0], 0, 1)[1], [1.25, 1.25])
    problem = sfp.Problem([[1, 1]], sfp.Box(upper=[0.5, 9]), sfp.Box(2))
    np.testing.assert_allclose(path(problem, FORMS[0], 0, 2)[1:], [[1, 1], [0.5, 1.5]])


@pytest.mark.parametrize("anchor", [None, 3.0])
@pytest.mark.parametrize("seed", range(3))
def test_each_update_is_the_projection_on_the_three_half_spaces(anchor, seed):
    rng = np.random.default_rng(seed)
    A, z = rng.normal(size=(6, 8)), rng.normal(size=8)
    C, Q = around(z, "ball", rng, 0.3), around(A @ z, "box", rng, 0.3)
    states = []
    method = sfp.MemoryCQ(anchor=anchor)
    sfp.solve(sfp.Problem(A, C, Q), method, x0=3, max_iter=8, callback=states.append)
    assert len(states) > 3
    before = u = np.full(8, 3.0)
    for state in states:
        x = state.previous
        r, c = A @ x - Q.project(A @ x), x - C.project(x)
        g, (start, d) = A.T @ r, (x, before - x) if anchor is None else (u, u - x)
        levels = [g @ x - r @ r, c @ x - c @ c, d @ x]
        np.testing.assert_allclose(state.x, projection(start, [g, c, d], levels), atol=1e-6)
        tau, sigma, theta = (state.details[name] for name in ("tau", "sigma", "theta"))
        np.testing.assert_allclose(state.x, start - tau * g - sigma * c - theta * d, atol=1e-9)
        before = x


@given(seeds, st.integers(1, 5), st.integers(2, 6), st.sampled_from([1, 1e-2, 1e-5]))
def test_the_multipliers_give_the_projection(seed, count, size, spread):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=size) + spread * rng.normal(size=(count, size))
    normals /= norm(normals, axis=1, keepdims=True)
    inside = rng.normal(size=size) - 3 * normals[0]
    excess = -normals @ inside - spread * rng.uniform(size=count)
    weights = np.array(multipliers(normals, excess.tolist()))
    total = weights @ normals
    length = weights @ excess / norm(total) if weights.any() else 0
    assert weights.min() >= 0
    assert length == pytest.approx(norm(projection(np.zeros(size), normals, -excess)), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_three_normals_that_are_nearly_parallel(seed):
    # The three edges meet at (0, 1, 1)/angle.
    angle, turn = 1e-7, np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    normals = np.array([[1, 0, 0], [-1, -angle, 0], [-1, 0, -angle]]) @ turn
    normals /= norm(normals, axis=1, keepdims=True)
    weights = np.array(multipliers(normals, [0, 1, 1]))
    assert weights[1:].sum() / norm(weights @ normals) == pytest.approx(2**0.5 / angle, rel=1e-6)
    assert weights[1] == pytest.approx(weights[2], rel=1e-6)


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_for_equations_it_is_conjugate_gradients_on_the_normal_equations(imaginary):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(20, 50)) + imaginary * rng.normal(size=(20, 50)), rng.normal(size=20)
    theirs = []
    cg(A @ A.conj().T, b, rtol=0, maxiter=10, callback=lambda y: theirs.append(A.conj().T @ y))
    ours = path(sfp.Problem(A, sfp.Everything(), sfp.Point(b)), sfp.MemoryCQ(), 0, 10)
    np.testing.assert_allclose(ours[1:], theirs, atol=1e-11)


KINDS = st.sampled_from(["ball", "box", "plane", "level"])
POWERS = st.integers(-9, 9)


@given(seeds, KINDS, KINDS | st.just("point"), POWERS, POWERS, st.sampled_from([0, 4]))
def test_every_step_nears_a_solution_in_any_units(seed, kind_C, kind_Q, of_A, of_x, memory):
    rng = np.random.default_rng(seed)
    gain, unit = 10.0**of_A, 10.0**of_x
    A = gain * rng.normal(size=(4, 6)) * np.logspace(0, -3, 4)[:, None]
    z = unit * rng.normal(size=6)
    problem = sfp.Problem(A, around(z, kind_C, rng, unit), around(A @ z, kind_Q, rng, gain * unit))
    x = path(problem, sfp.MemoryCQ(memory), z + 10 * unit * rng.normal(size=6), 60) / unit
    squares, steps = norm(x - z / unit, axis=1) ** 2, norm(np.diff(x, axis=0), axis=1) ** 2
    assert np.all(squares[1:] <= squares[:-1] - steps + 1e-7)


@pytest.mark.parametrize("family", ["ball and box", "ill-conditioned", "thin"])
def test_the_anchored_form_reaches_the_nearest_solution(family):
    (problem,) = examples.suite([7], [family])[0].values()
    u = np.random.default_rng(0).normal(size=problem.shape[1])
    nearest = sfp.solve(problem, nearest=u, rtol=1e-10).x
    result = sfp.solve(problem, sfp.MemoryCQ(20, u), x0=5, max_iter=400)
    assert norm(result.x - nearest) <= 1e-3 * norm(nearest - u)


@fast_forms
@pytest.mark.parametrize("seed", range(8))
def test_equations_that_agree_only_to_rounding_do_not_drive_it_away(method, seed):
    rng = np.random.default_rng(seed)
    A, z = rng.normal(size=(60, 20)), rng.normal(size=20)
    x = path(sfp.Problem(A, sfp.Everything(), sfp.Point(A @ z)), method, 0, 200)
    assert norm(x[60:] - z, axis=1).max() < 1e-8


@every_form
@pytest.mark.parametrize("seed", range(4))
def test_a_normal_that_is_rounding_cuts_off_nothing(method, seed):
    # Most steps end on the plane, where x − P_C x is rounding, and the solution is still far.
    rng = np.random.default_rng(seed)
    A, z = rng.normal(size=(7, 8)) * np.logspace(0, -2, 7)[:, None], rng.normal(size=8)
    x = path(sfp.Problem(A, around(z, "plane", rng), sfp.Point(A @ z)), method, 0, 300)
    squares = norm(x - z, axis=1) ** 2
    assert np.all(squares + norm(x, axis=1) ** 2 * method.anchored <= squares[0] + 1e-7)
    assert method.anchored or np.all(np.diff(squares) < 1e-7)
    assert not method.memory or squares[-1] < 1e-14


@pytest.mark.parametrize("power", [3, 6, 8])
def test_nearly_opposite_normals(power):
    problem = sfp.Problem([[10.0**-power, 1]], sfp.HalfSpace([0, 1], 0), sfp.Box(1))
    result = sfp.solve(problem, sfp.MemoryCQ(), max_iter=5)
    assert result.status == "solved"
    assert result.x[0] == pytest.approx(10.0**power, rel=1e-5)


@pytest.mark.parametrize(
    "problem",
    [
        sfp.Problem(np.diag([1, 1e-11]), sfp.Everything(), sfp.Point(1)),
        sfp.Problem([[3, 0]], sfp.Box([-9, 1e14]), sfp.Point(1)),
        sfp.Problem([[1, 2], [1e13, 0]], sfp.Box(0), sfp.Box([1, 0], [1, np.inf])),
    ],
)
def test_large_numbers_that_do_not_matter_cost_no_accuracy(problem):
    assert sfp.solve(problem, sfp.MemoryCQ(), x0=1, rtol=0, atol=1e-9).status == "solved"


def test_a_residual_that_is_only_rounding_is_not_followed():
    A, z = [[-0.4, -0.8, 0.5], [0.6, -0.3, 0.7], [0.2, -1.1, 1.2]], [-4.1, 5.8, 6]
    x = path(sfp.Problem(A, sfp.Everything(), sfp.Point(0)), sfp.MemoryCQ(), z, 3)
    assert norm(x - z, axis=1).max() < 1e-12


def test_a_far_anchor_costs_no_accuracy_in_the_sets():
    problem = sfp.Problem([[1, 1]], sfp.Ball(0, 1), sfp.Box(1, 2))
    result = sfp.solve(problem, sfp.MemoryCQ(anchor=[1e5, -5e4]), max_iter=50)
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, [1, 0], atol=1e-6)


@pytest.mark.parametrize("radius", [1e30, np.inf])
def test_a_loose_constraint_adds_no_rounding(radius):
    both = {"fit": (TALL, sfp.Ball(TALL[:, 0], 0.1)), "size": (None, sfp.Ball(0, radius))}
    assert sfp.solve(sfp.Problem.from_constraints(both), sfp.MemoryCQ()).status == "solved"


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("size", [1, 1e9])
def test_a_new_half_space_holds_the_set_despite_rounding(seed, size):
    # The projection on a large ball rounds by the ball's size, however small x is.
    rng = np.random.default_rng(seed)
    center = size * rng.normal(size=3)
    ball = sfp.Ball(center, norm(center))
    x = -center / ball.radius * size * 10.0 ** rng.uniform(-14, -9)
    cuts = RoundedCuts(Oracle(sfp.Problem(np.eye(3), ball, sfp.Everything())))
    _, cut = cuts.at(x, np.zeros(3), np.zeros(3), x - ball.project(x))
    with mpmath.workdps(50):
        offset = mpmath.matrix(x) - mpmath.matrix(center)
        assert cut.depth <= mpmath.norm(offset) - ball.radius
        assert (
            norm(cut.normal - np.array(offset / mpmath.norm(offset), float).ravel())
            <= cut.normal_error
        )


def test_a_kept_half_space_gives_way_by_the_error_of_its_normal():
    cut = Cut(np.array([1.0, 0]), 1, depth=0, normal_error=0.01).after(np.array([0.0, 2]), 2)
    assert cut.depth == -0.02  # the true normal may be (1, −0.01)


def test_the_radius_allows_for_the_errors_of_the_normals():
    # Two half-spaces with no common point, whose normals may truly meet at 2/0.2 = 10.
    x, pair = np.zeros(2), [Cut(np.array([sign, 0.0]), 1, 1, 0.1) for sign in (1, -1)]
    move = HalfSpaces(0).project(x, x, *pair)
    assert (move.ill_conditioned, move.distance_bound) == (True, pytest.approx(10))
    assert not move.x.any()  # with an anchor, to forget would lose the whole run
    record, cuts = Path(None), SimpleNamespace(norm_estimate=1, residuals=(0, 0.1))
    assert not record.runs_away(x, cuts, Move(x, length=3, normal_error=0.1))
    assert record.runs_away(x, cuts, Move(x, distance_bound=4, ill_conditioned=True))
    assert record.radius == pytest.approx(5 - 0.3)


def test_an_anchor_inside_every_half_space_moves_nothing():
    x = np.ones(1)
    assert HalfSpaces(0).project(x, -x, Cut(x, 1, 1, 0), None).x == x


def test_a_far_origin_costs_few_more_digits_than_it_must():
    rng = np.random.default_rng(1)
    A, z = rng.normal(size=(5, 9)), rng.normal(size=9) + 1e12
    problem = sfp.Problem(A, sfp.Ball(z, 1), sfp.Ball(A @ z, 0.1))
    assert sfp.solve(problem, sfp.MemoryCQ(), rtol=0, atol=0.1, max_iter=99).status == "solved"


TALL = np.random.default_rng(0).normal(size=(30, 11))
NO_SOLUTION = {
    "opposite normals": sfp.Problem([[1, 1]], sfp.Box(0, 1), sfp.Box(3)),
    "zero normal": sfp.Problem([[0, 0]], sfp.Box(0, 1), sfp.Box(3)),
    "discs": sfp.Problem(np.diag([1, 2]), sfp.Ball([0, 1], 1), sfp.Ball([3, 1], 1)),
    "equations": sfp.Problem(TALL[:, :10], sfp.Everything(), sfp.Point(TALL[:, 10])),
    "noise": sfp.Problem(TALL[:, :10], sfp.Everything(), sfp.Point(TALL @ [*range(10), 1e-3])),
    "complex": sfp.Problem([[1, 1j]], sfp.Ball(0, 1), sfp.Point(2j)),
}


@fast_forms
@pytest.mark.parametrize("name", NO_SOLUTION)
@pytest.mark.filterwarnings("error")
def test_with_no_solution_it_ends_at_a_point_that_misses_little(method, name):
    problem = NO_SOLUTION[name]
    result, compromise = sfp.solve(problem, method, max_iter=200), sfp.solve(problem)
    assert compromise.status == "infeasible"
    assert (result.status, result.certificate) == ("limit", None)
    assert result.iterations < 200
    assert radius(result) > 1e6
    assert max(problem.residuals(result.x)) < 5 * compromise.residual_Q


@pytest.mark.parametrize(("unit", "most"), [(1, 1e13), (1e298, np.inf)])
def test_the_radius_is_a_number_that_rounding_does_not_set(unit, most):
    problem = sfp.Problem([[1, 1]], sfp.Box(0, unit), sfp.Box(3 * unit))
    assert unit < radius(sfp.solve(problem, sfp.MemoryCQ(), max_iter=9)) < most


@every_form
def test_a_run_that_is_cut_short_says_what_it_has_proved(method):
    A = TALL[:11]
    result = sfp.solve(sfp.Problem(A, sfp.Everything(), sfp.Point(A.sum(1))), method, max_iter=3)
    assert result.message.startswith("Reached max_iter")
    assert 0.9 * norm(result.x) < radius(result) < norm(np.ones(11))


@fast_forms
def test_it_ends_at_rounding_and_its_iterates_do_not(method):
    problem = sfp.Problem(TALL, sfp.Everything(), sfp.Point(TALL.sum(1) / 3))
    result = sfp.solve(problem, method, rtol=0)
    assert result.message.startswith("Rounding")
    assert result.iterations < 200
    np.testing.assert_array_equal(path(problem, method, 0, 300)[-1], result.x)
    assert len(path(NO_SOLUTION["discs"], method, 0, 50)) == 51


@every_form
@pytest.mark.parametrize("power", range(10, 18))
def test_the_radius_never_reaches_a_solution(method, power):
    problem = sfp.Problem([[10.0**-power, 1]], sfp.Box(upper=[np.inf, 0]), sfp.Box(1))
    result = sfp.solve(problem, method, max_iter=20)
    assert radius(result) <= 10.0**power
    assert power < 14 or radius(result) > 1e9


@fast_forms
@pytest.mark.parametrize("seed", range(3))
def test_an_operator_in_single_precision_does_not_drive_it_away(method, seed):
    A, z = TALL.astype(np.float32), np.random.default_rng(seed).normal(size=11)
    single = LinearOperator(
        A.shape, lambda x: A @ x.astype(A.dtype), lambda y: A.T @ y.astype(A.dtype), dtype=A.dtype
    )
    problem = sfp.Problem(single, sfp.Everything(), sfp.Point(A @ z))
    assert sfp.solve(problem, method, max_iter=50).status == "solved"
    assert norm(path(problem, method, 0, 300)[50:] - z, axis=1).max() < 1e-5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"memory": -1}, "memory must be at least 0"),
        ({"memory": 2.5}, "memory must be a whole number"),
        ({"anchor": "origin"}, "anchor must hold numbers"),
        ({"anchor": [1, 2]}, "anchor has 2 entries"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sfp.solve(examples.small_lasso(), sfp.MemoryCQ(**options))
