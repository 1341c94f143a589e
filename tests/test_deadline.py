"""A deadline holds in nested runs and in the threads of outside solvers."""

import math

import pytest

import sfplib as sfp
from sfplib.base.deadline import Deadline, OutOfTime, check_time, in_force
from sfplib.solver.engines.outside.adapter import in_thread


def test_a_later_deadline_does_not_replace_an_earlier_one():
    with Deadline(0).enforced(), Deadline().enforced(), pytest.raises(OutOfTime):
        check_time()


def test_a_waived_deadline_interrupts_nothing():
    with Deadline(0).enforced(), Deadline(0).waived():
        check_time()
        assert in_force().seconds_left == math.inf


def test_a_share_ends_that_much_earlier():
    assert Deadline.after(4000).share(0.25).seconds_left == pytest.approx(1000, rel=0.1)
    assert Deadline().share(0.25).seconds_left == math.inf


def test_an_outside_solvers_thread_sees_the_deadline():
    deadline = Deadline.after(4000)
    with deadline.enforced():
        assert in_thread(in_force) == deadline


def test_a_run_inside_another_gives_no_result_once_the_outer_time_is_up():
    problem = sfp.Problem([[1, 2]], sfp.Box(0, 1), sfp.Point(2))
    with Deadline(0).enforced(), pytest.raises(OutOfTime):
        sfp.solve(problem, sfp.AdaptiveCQ())


def test_a_deadline_that_passes_while_a_solution_is_tested_does_not_escape():
    class Lattice:
        convex = False

        def project(self, x):
            return x.round()

    problem = sfp.Problem([[1]], Lattice(), sfp.Point(2))
    with pytest.warns(sfp.ConditionWarning):
        assert sfp.solve(problem, sfp.AdaptiveCQ(), x0=2, time_limit=0).status == "solved"
