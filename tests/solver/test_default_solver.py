"""`solve(problem)`: right verdicts for every kind of set and operator, under the driver's rules."""

import numpy as np
import pytest
import scipy.sparse
from scipy.linalg import hilbert
from scipy.optimize import Bounds, LinearConstraint, lsq_linear, milp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sfplib as sfp
from sfplib.examples.radiotherapy import phantom, radiotherapy

norm = np.linalg.norm
FORMS = {"dense": np.asarray, "sparse": scipy.sparse.csr_array, "free": aslinearoperator}


class Own:
    def __init__(self, region):
        self.project = region.project


def level_ball(center, radius):
    return sfp.LevelSet(lambda x: norm(x - center) ** 2 - radius**2, lambda x: 2 * (x - center))


#: Each makes a set that holds the point p, with room r.
AROUND = {
    "Box": lambda p, r: sfp.Box(p - r, p + r),
    "Point": lambda p, r: sfp.Point(p),
    "Ball": sfp.Ball,
    "L1Ball": lambda p, r: sfp.L1Ball(abs(p).sum() + r),
    "HalfSpace": lambda p, r: sfp.HalfSpace(-p, -(norm(p) ** 2)),
    "Hyperplane": lambda p, r: sfp.Hyperplane(p, norm(p) ** 2),
    "Everything": lambda p, r: sfp.Everything(),
    "Own": lambda p, r: Own(sfp.Ball(p, r)),
    "LevelSet": level_ball,
}


def random_lp(seed, spread=0, most=25):
    """A sparse, degenerate system of equations and inequalities, feasible about half the time."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, most, 2)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(0.1, 0.8))
    x = rng.integers(-3, 4, n)

    def bounds(v):
        room = rng.choice([0, 0, 1, 5, np.inf, np.inf], (2, v.size))
        return np.array([v - room[0], v + room[1]])

    C, Q = bounds(x), bounds(A @ x + rng.integers(-9, 10, m) * (rng.random(m) < 0.3))
    feasible = milp(np.zeros(n), constraints=LinearConstraint(A, *Q), bounds=Bounds(*C)).success
    r, c = (10 ** rng.uniform(-spread, spread, size) for size in (m, n))
    return sfp.Problem(A * r[:, None] * c, sfp.Box(*C / c), sfp.Box(*Q * r)), feasible


def least_distance(problem):
    """min ‖Ax − s‖ over both boxes, by an active-set method."""
    M = np.hstack([problem.A, -np.eye(problem.shape[0])])
    C, Q = problem.C, problem.Q
    low, high = np.append(C.lower, Q.lower), np.append(C.upper, Q.upper)
    fixed = low == high
    b = -M[:, fixed] @ low[fixed]
    if fixed.all():
        return norm(b)
    return norm(lsq_linear(M[:, ~fixed], b, (low[~fixed], high[~fixed]), "bvls", 1e-14).fun)


@pytest.mark.parametrize("Q", AROUND)
@pytest.mark.parametrize("C", AROUND)
def test_every_pair_of_sets_in_any_units_from_any_start(C, Q):
    rng = np.random.default_rng(1)
    for form, (a, u, far) in zip(
        FORMS.values(), [(1, 1, 1e12), (1e-9, 1e9, 0), (1e9, 1e-9, 3)], strict=True
    ):
        for kind in (1, 1j) if "Box" not in (C, Q) else (1,):
            A = a * (rng.normal(size=(6, 8)) + kind * rng.normal(size=(6, 8)))
            p = u * (rng.normal(size=8) + kind * rng.normal(size=8))
            problem = sfp.Problem(form(A), AROUND[C](p, u / 2), AROUND[Q](A @ p, a * u / 9))
            result = sfp.solve(problem, x0=far * u * rng.normal(size=8))
            assert result.status == "solved"
            assert problem.residuals(result.x) == (result.residual_C, result.residual_Q)
            if C != "LevelSet":
                assert result.residual_C <= 1e-14 * max(norm(result.x), u)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "Q", ["Box", "Point", "Ball", "Own", "LevelSet", "HalfSpace", "Hyperplane"]
)
@pytest.mark.parametrize("C", ["Box", "Point", "Ball", "L1Ball", "Own", "LevelSet"])
def test_distant_sets_are_proved_infeasible(C, Q, form):
    rng = np.random.default_rng(2)
    unit, kind = {
        "dense": (1, 1),
        "sparse": (1e-9, 1),
        "free": (1e9, 1 if "Box" in (C, Q) else 1j),
    }[form]
    A, p, q = (rng.normal(size=s) + kind * rng.normal(size=s) for s in ((5, 4), 4, 5))
    problem = sfp.Problem(FORMS[form](A), AROUND[C](unit * p, unit), AROUND[Q](99 * unit * q, unit))
    result = sfp.solve(problem)
    assert result.status == "infeasible"
    assert result.iterations < 1000
    assert result.certificate.verify(problem)
    assert result.residual_C <= result.tolerance_C
    if Q != "LevelSet":
        assert result.residual_Q == pytest.approx(result.certificate.distance, rel=1e-4)


@pytest.mark.parametrize("spread", [0, 1])
def test_random_programs_agree_with_highs_and_compromise_with_bvls(spread):
    verdicts = []
    for seed in range(150):
        problem, feasible = random_lp(seed, spread)
        result = sfp.solve(problem)
        assert result.status == ("solved" if feasible else "infeasible"), seed
        assert result.residual_C == 0
        if not feasible:
            least = least_distance(problem)
            assert result.certificate.distance <= least * (1 + 1e-9), seed
            assert result.residual_Q <= least * (1 + 1e-5), seed
        verdicts.append(feasible)
    assert 40 < sum(verdicts) < 110


def badly_conditioned():
    """Problems whose solutions are far away, though double precision can still find them."""
    free, rng = sfp.Everything(), np.random.default_rng(3)
    for tiny in (1e-8, 1e-12, 1e-30):
        yield np.diag([1, tiny]), free, sfp.Point([1, 1])
        yield np.diag([1, tiny]), sfp.Box(0), sfp.Ball([1, 1], 0.1)
    yield hilbert(6), free, sfp.Point(rng.normal(size=6))
    for angle in (1e-6, 1e-9, 1e-12):
        wedge = sfp.Box([1, -np.inf], [np.inf, 0])
        yield np.array([[1, 1], [1, 1 - angle]]), free, wedge
        yield np.array([[1, 1 - angle]]), sfp.HalfSpace([-1, -1], -1), sfp.Box(upper=0)
        yield np.array([[1, angle]]), Own(sfp.Box([-np.inf, 0], [0, np.inf])), sfp.Box(1)


def beyond_double_precision():
    for n in (10, 14, 30):
        yield hilbert(n), sfp.Everything(), sfp.Point(np.random.default_rng(3).normal(size=n))
    yield np.eye(70) - 2 * np.eye(70, k=-1), sfp.Box(0), sfp.Box(1)  # the entries must double


@pytest.mark.parametrize("form", ["dense", "free"])
def test_a_badly_conditioned_problem_is_solved_if_it_can_be_and_never_called_infeasible(form):
    def statuses(problems):
        posed = (sfp.Problem(FORMS[form](A), C, Q) for A, C, Q in problems)
        return {sfp.solve(problem, max_iter=250).status for problem in posed}

    assert statuses(badly_conditioned()) == {"solved"}
    assert statuses(beyond_double_precision()) <= {"solved", "limit"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("A", [np.zeros((2, 2)), np.eye(2, k=1)])
def test_zero_and_nilpotent_matrices(A, form):
    for Q in (sfp.Point([1, 1]), sfp.Ball([1, 1], 0.5)):
        result = sfp.solve(sfp.Problem(FORMS[form](A), sfp.Everything(), Q))
        assert result.status == "infeasible"
    assert sfp.solve(sfp.Problem(FORMS[form](A), sfp.Box(1), sfp.Box(0, 3))).status == "solved"


def test_huge_bounds_do_not_hide_a_conflict():
    A = np.random.default_rng(0).normal(size=(5, 2))
    result = sfp.solve(sfp.Problem(A, sfp.Box(-1e30, 1e30), sfp.Point(1)))
    assert result.status == "infeasible"
    assert result.x == pytest.approx(np.linalg.lstsq(A, np.ones(5))[0], rel=1e-3)


def test_a_start_is_kept_if_it_solves_and_moved_into_C_if_it_nearly_does():
    problem = sfp.Problem([[1, 1]], sfp.Box(0), sfp.Box(1, 9))
    assert sfp.solve(problem, x0=[2, 3]).x.tolist() == [2, 3]
    assert sfp.solve(problem, x0=[-1e-9, 3]).x.tolist() == [0, 3]


def test_limits_and_callbacks_are_honoured():
    problem, seen = radiotherapy(), []
    result = sfp.solve(problem, max_iter=4, callback=lambda state: seen.append(state.n))
    assert (result.status, seen) == ("limit", [1, 2, 3, 4])
    assert sfp.solve(problem, stop=lambda state: state.n == 2).status == "stopped"
    assert sfp.solve(problem, time_limit=0).iterations == 0


@pytest.mark.parametrize("C", [sfp.Box(0), sfp.L1Ball(1), level_ball(0, 0.1)])
def test_every_product_is_counted(C):
    A, calls = np.random.default_rng(0).normal(size=(9, 4)), []
    operator = LinearOperator(
        A.shape, lambda x: calls.append(1) or A @ x, lambda y: calls.append(1) or A.T @ y
    )
    problem = sfp.Problem(operator, C, sfp.Point(1))
    sfp.solve(problem, max_iter=0)  # measures A
    calls.clear()
    uncounted = -sfp.solve(problem, max_iter=0).applications + len(calls)
    calls.clear()
    assert sfp.solve(problem).applications == len(calls) - uncounted


@pytest.mark.parametrize("form", [*FORMS.values(), np.asfortranarray])
def test_a_sparse_signal_is_recovered(form):
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(200, 800)), rng.normal(size=800) * (np.arange(800) % 40 == 0)
    result = sfp.solve(sfp.Problem(form(A), sfp.L1Ball(abs(x).sum()), sfp.Point(A @ x)))
    assert norm(result.x - x) < 1e-4


def test_a_large_sparse_problem_needs_no_dense_matrix():
    n = 100_000
    A = scipy.sparse.diags_array([1.0, 3.0, 1.0], offsets=[-1, 0, 1], shape=(n, n))
    b = A @ np.random.default_rng(0).random(n)
    assert sfp.solve(sfp.Problem(A, sfp.Box(0, 1), sfp.Box(b - 0.01, b + 0.01))).status == "solved"


def test_radiotherapy_is_decided_on_both_sides_of_its_threshold():
    case = phantom()
    dose = case.A @ sfp.solve(radiotherapy(19.96)).x
    assert dose[case.structures["target"]].min() > 49.999
    assert dose[case.structures["core"]].max() < 19.961
    assert dose.max() < 55.001
    result = sfp.solve(problem := radiotherapy(19.95))
    assert result.status == "infeasible"
    assert result.certificate.verify(problem)


def test_a_wrong_dose_file_is_named(tmp_path):
    np.savez(tmp_path / "other.npz", data=[1])
    with pytest.raises(ValueError, match=r"other\.npz is not a dose file"):
        radiotherapy(path=tmp_path / "other.npz")


@pytest.mark.parametrize(("most", "status"), [(2e-3, "solved"), (0.5e-3, "infeasible")])
def test_a_row_in_small_units_cannot_hide_in_the_tolerance(most, status):
    # Ten tonnes in grams, and a trace whose whole range is below the tolerance of 10.
    Q = sfp.Box([1e7, 1e-3, -np.inf], [1e7, np.inf, most])
    result = sfp.solve(sfp.Problem([[1, 0], [0, 1], [0, 1]], sfp.Box(0, np.inf), Q))
    assert result.status == status
    assert status == "infeasible" or 0.999e-3 <= result.x[1] <= 2.001e-3
