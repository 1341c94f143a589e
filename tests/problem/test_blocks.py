"""A method that works on one constraint at a time, and what it is charged."""

import math
import pickle
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.linalg import aslinearoperator

import sfplib as sfp
from sfplib.problem import Oracle

FORMS = [np.array, scipy.sparse.csr_array, aslinearoperator]


@dataclass(frozen=True)
class Cyclic(sfp.Method):
    theta: float = 0.0

    def steps(self, problem, x, previous):
        for block in cycle(problem.blocks):
            w = problem.extrapolate(x, previous, self.theta)
            _, grad = block.relax(w).objective(w)
            previous, x = x, problem.relax(w).project(w - grad / block.norm**2)
            yield x


@dataclass(frozen=True)
class Simultaneous(sfp.Method):
    """`CQ`, block by block. It also asks for Ax as a whole, which must cost nothing more."""

    def steps(self, problem, x, previous):
        while True:
            grad = sum(block.relax(x).objective(x)[1] for block in problem.blocks)
            residual = problem.relax(x).residual(x)
            x = problem.relax(x).project(x - grad / problem.norm**2)
            yield x, {"residual": residual}


def equations(rows, form=np.array, columns=6, seed=0):
    """Random equations in blocks with so many rows, which conflict if there are enough."""
    rng = np.random.default_rng(seed)
    data = {
        f"c{k}": (rng.normal(size=(m, columns)), rng.normal(size=m)) for k, m in enumerate(rows)
    }
    constraints = {name: (form(A), sfp.Point(b)) for name, (A, b) in data.items()}
    return sfp.Problem.from_constraints(constraints), data


@pytest.mark.parametrize("form", FORMS)
def test_each_block_is_its_own_constraint(form):
    problem, data = equations([2, 5, 3], form)
    x = np.arange(6.0)
    for block, (name, (A, b)) in zip(Oracle(problem).blocks, data.items(), strict=True):
        f, grad = block.relax(x).objective(x)
        assert (block.name, block.A.shape) == (name, A.shape)
        assert block.norm == pytest.approx(np.linalg.norm(A, 2))
        assert block.A @ x == pytest.approx(A @ x)
        assert block.Q.value == pytest.approx(b)
        assert f == pytest.approx(np.sum((A @ x - b) ** 2) / 2)
        assert grad == pytest.approx(A.T @ (A @ x - b))


def test_a_plain_problem_has_one_block_and_is_charged_as_ever():
    problem = sfp.Problem([[3, 0], [0, 4], [1, 1]], sfp.Box(0, 1), sfp.Point(9))
    (block,) = Oracle(problem).blocks
    assert (block.name, block.norm, block.Q) == ("Q", problem.norm, problem.Q)
    assert sfp.solve(problem, Cyclic(), max_iter=1).applications == 3
    alone = sfp.Problem.from_constraints({"only": (np.eye(2), ball := sfp.Ball(0, 1))})
    assert [(block.name, block.Q) for block in Oracle(alone).blocks] == [("only", ball)]


def test_a_cyclic_method_on_single_rows_is_kaczmarz():
    problem, data = equations([1] * 4)
    x = np.zeros(6)
    for new, ((a,), (b,)) in zip(
        islice(sfp.iterates(problem, Cyclic()), 9), cycle(data.values()), strict=False
    ):
        x = x + (b - a @ x) / (a @ a) * a
        assert new == pytest.approx(x)


@given(
    rows=st.lists(st.integers(1, 9), min_size=2, max_size=6),
    updates=st.integers(1, 25),
    form=st.sampled_from(FORMS),
    theta=st.sampled_from([0.0, 0.3]),
)
def test_a_cyclic_method_pays_for_the_rows_that_it_uses(rows, updates, form, theta):
    problem, _ = equations(rows, form, columns=60)
    result = sfp.solve(problem, Cyclic(theta), max_iter=updates)
    used = 2 * sum(islice(cycle(rows), result.iterations))
    assert result.applications == 1 + math.ceil(used / sum(rows))


def test_an_identity_costs_only_its_entries():
    A = np.random.default_rng(0).normal(size=(9, 10))
    both = {"data": (A, sfp.Point(1)), "size": (None, sfp.Ball(0, 1))}
    oracle = Oracle(sfp.Problem.from_constraints(both))
    for k in range(20):
        oracle.blocks[1].A @ np.full(10, float(k))
    assert oracle.meter.count == 2  # 10 entries of the 100, twenty times


@pytest.mark.parametrize("form", FORMS)
def test_all_blocks_together_cost_what_the_whole_does(form):
    problem, data = equations([4, 1, 7], form)
    states = []
    ours = sfp.solve(problem, Simultaneous(), max_iter=7, callback=states.append)
    theirs = sfp.solve(problem, sfp.CQ(), max_iter=7)
    A, b = (np.concatenate(parts) for parts in zip(*data.values(), strict=True))
    assert ours.x == pytest.approx(theirs.x)
    assert list(ours.history["applications"]) == list(theirs.history["applications"])
    assert states[-1].details["residual"] == pytest.approx(A @ states[-1].previous - b)


def test_a_budget_buys_as_many_sweeps_as_it_buys_updates_of_cq():
    problem, _ = equations([3] * 10)
    result = sfp.solve(problem, Cyclic(), budget=21)
    assert (result.status, result.iterations, result.applications) == ("limit", 100, 21)
    assert type(result.applications) is int
    assert result.residual_Q == pytest.approx(problem.residuals(result.x)[1])


def test_a_block_remembers_the_iterates_and_little_else():
    oracle = Oracle(equations([3, 3])[0])
    block, (x, y, z) = oracle.blocks[0], np.eye(3, 6)
    oracle.A.advance(x)
    for point in (x, y, z, x, z):  # three are new
        block.A @ point
    block.A @ y  # forgotten
    assert oracle.meter.count == 2
    block.A @ z  # forgotten too
    assert oracle.meter.count == 3


def test_a_level_set_and_a_users_set_are_reached_as_given():
    class Own:
        def project(self, x):
            return x.clip(0, 1)

    level, own = sfp.LevelSet(lambda y: y @ y - 1, lambda y: 2 * y), Own()
    several = sfp.Problem.from_constraints({"a": (np.eye(2), level), "b": (None, own)}, C=own)
    assert [block.Q for block in Oracle(several).blocks] == [level, own]
    plain = Oracle(sfp.Problem(np.eye(2), own, level))
    assert (own, level) == (plain.C, plain.Q)
    assert sfp.solve(several, Cyclic(), x0=5).status == "solved"


def test_complex_blocks_and_a_pickle_after_use():
    A = np.array([[1j, 2], [0, 1]])
    problem = sfp.Problem.from_constraints({"a": (A, sfp.Point(1)), "b": (None, sfp.Ball(0, 2))})
    assert sfp.solve(problem, Cyclic()).x == pytest.approx([1j, 1], abs=1e-4)
    assert [block.name for block in pickle.loads(pickle.dumps(problem)).blocks] == ["a", "b"]
