"""On noisy images the default solver must stop near the ball's boundary, as `MemoryCQ` does."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sfplib as sfp
from benchmarks.families import images
from benchmarks.families.images import TUNED, Scene, compare, pose


@pytest.mark.parametrize("name", TUNED)
def test_the_default_solver_is_about_as_cheap_and_as_good_as_memory_cq(name):
    default, memory = compare({name: TUNED[name]})[name]
    assert default.status == memory.status == "solved"
    assert default.products <= 4 * memory.products
    assert default.psnr >= memory.psnr - 1


def test_one_long_step_does_not_reach_the_centre_of_the_ball():
    b = np.random.default_rng(0).normal(size=3000)
    identity = aslinearoperator(scipy.sparse.eye_array(b.size))
    x = sfp.solve(sfp.Problem(identity, sfp.Everything(), sfp.Ball(b, 20))).x
    assert 18 <= np.linalg.norm(x - b) <= 20


def test_each_of_two_balls_is_entered_only_a_little():
    problem, image = pose(TUNED["blurred waves"]._replace(form="sparse", side=32))
    A, b = problem.A, problem.Q.center
    halves = slice(0, None, 2), slice(1, None, 2)
    balls = [sfp.Ball(b[rows], 2 * np.linalg.norm((b - A @ image)[rows])) for rows in halves]
    constraints = {f"half {k}": (A[halves[k]], balls[k]) for k in (0, 1)}
    x = sfp.solve(sfp.Problem.from_constraints(constraints, problem.C)).x
    for rows, ball in constraints.values():
        assert 0.9 * ball.radius <= np.linalg.norm(rows @ x - ball.center) <= ball.radius


def test_columns_in_different_units_are_still_scaled_under_two_balls():
    problem, _ = pose(TUNED["masked bars, two balls"])
    units = 1e3 ** np.random.default_rng(0).random(problem.shape[1])
    rescaled = sfp.Problem(problem.A @ scipy.sparse.diags_array(units), problem.C, problem.Q)
    result = sfp.solve(rescaled)
    assert result.status == "solved"
    assert result.applications <= 2 * sfp.solve(problem).applications


def test_an_l1_ball_that_hardly_binds_does_not_give_a_sparse_image():
    scene = Scene(images.disc, 64, images.mask, 0.1, 1.2, "l1", "sparse")
    assert images.score(scene).psnr >= images.score(scene, sfp.MemoryCQ()).psnr - 1


def test_a_ball_that_only_points_outside_C_reach_is_proved_infeasible():
    # The blur is invertible, so the penalised iterates enter the ball, which no image in C does.
    problem, _ = pose(TUNED["small blurred disc"]._replace(radius=0.7))
    result = sfp.solve(problem, compromise=False)
    assert result.status == "infeasible"
    assert result.certificate.verify(problem)
