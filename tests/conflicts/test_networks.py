"""Long conflicts: each claim is checked by another solver, and the solves are counted."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import sfplib as sfp
from benchmarks.conflicts import chain, cyclic_store
from sfplib.base.deadline import OutOfTime
from sfplib.conflicts import between_boxes, deletion, network, proofs
from sfplib.solver.engines.outside import highs

from .helpers import FREE, assert_right_answer, has_solution


@pytest.fixture(scope="class")
def every_network_is_long():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sfplib.solver.judging.network.LONG", 2)
        patch.setattr(between_boxes, "LONG", 2)
        yield


def random_network(seed):
    """A tree with some more arcs, gains, supplies and stray entries, and its bounds."""
    rng = np.random.default_rng(seed)
    m = rng.integers(3, 9)
    ends = [(i, rng.choice([i - 1, rng.integers(i)])) for i in range(1, m)]
    ends += [rng.choice(m, 2, replace=False) for _ in range(rng.integers(3))]
    arcs = np.zeros((m, len(ends)))
    for j, pair in enumerate(ends):
        arcs[list(pair), j] = rng.permutation([1, -rng.choice([1, 1, 1, 0.5, 2])])
    A = np.hstack([arcs, np.eye(m)[:, rng.random(m) < 0.4]])
    A += rng.random(A.shape) < 0.02
    C = np.array([-rng.integers(0, 9, A.shape[1]), rng.integers(0, 9, A.shape[1])], float)
    C[:, len(ends) :] = [[0], [1]]
    C[:, : len(ends)] = np.where(rng.random((2, len(ends))) < 0.5, FREE, C[:, : len(ends)])
    demand = rng.integers(0, 3, m)
    return A, C, np.array([demand, demand + rng.choice([0, 1, np.inf], m)])


@pytest.mark.usefixtures("every_network_is_long")
class TestSmallNetworks:
    @pytest.mark.parametrize("route", ["simplex", "guess", "named"])
    @settings(max_examples=40)
    @given(st.integers(0, 10**6))
    def test_a_conflict_is_irreducible(self, route, seed):
        A, C, Q = random_network(seed)
        problem = sfp.Problem(A, sfp.Box(*C), sfp.Box(*Q))
        if route == "named":
            each = {str(i): (A[[i]], sfp.Box(*Q[:, [i]])) for i in range(len(A))}
            problem = sfp.Problem.from_constraints(each, sfp.Box(*C))
        with pytest.MonkeyPatch.context() as patch:
            if route == "guess":
                patch.setattr(deletion, "FEW_ENTRIES", 0)
            patch.setattr(deletion, "impossible_row", lambda _: None)
            found = sfp.conflict(problem)
        assert_right_answer(found, problem, A, C, Q)

    @settings(max_examples=100)
    @given(st.integers(0, 10**6))
    def test_the_others_have_a_solution_without_each_row_that_rotation_reaches(self, seed):
        A, C, _ = random_network(seed)
        rng = np.random.default_rng(seed)
        x = rng.integers(-2, 3, A.shape[1]).clip(*C)
        Q = np.array([A @ x, A @ x + rng.choice([0, np.inf], len(A))])
        Q[:, 0] += rng.integers(1, 6)
        for i in network.needed_rows(scipy.sparse.csr_array(A), C, Q, x, 0):
            assert has_solution(A, C, Q, set(range(len(A))) - {i})

    @settings(max_examples=100)
    @given(st.integers(0, 10**6))
    def test_freeing_a_needed_bound_makes_the_rows_independent(self, seed):
        A, _, _ = random_network(seed)
        A = A[A.any(axis=1)]
        bounded = np.arange(A.shape[1]) >= len(A) - 1
        needed = network.needed_bounds(scipy.sparse.csr_array(A), bounded)
        for j in [] if needed is None else np.flatnonzero(needed):
            assert np.linalg.matrix_rank(np.column_stack([A[:, ~bounded], A[:, j]])) == len(A)


def lossy_store(n):
    """Its first stock is bounded, and a little too small to make up for the short supply."""
    kept, demand = 1 - 1 / n, np.random.default_rng(0).uniform(1, 1.5, n)
    stock = scipy.sparse.diags_array([kept, -1.0], offsets=[0, 1], shape=(n, n + 1))
    first = (demand - 1) @ kept ** -np.arange(1, n + 1) - 0.05
    most = np.r_[first, np.full(n, 2 * first), np.ones(n)]
    A = scipy.sparse.hstack([stock, scipy.sparse.eye_array(n)], format="csr")
    return sfp.Problem(A, sfp.Box(0, most), sfp.Point(demand))


def lossy_cycle(n):
    """The bound on its stock stops each rotation after about a third of the periods."""
    eye = scipy.sparse.eye_array
    A = scipy.sparse.hstack([(1 - 3 / n) * eye(n) - eye(n, k=1) - eye(n, k=1 - n), eye(n)])
    return sfp.Problem(A.tocsr(), sfp.Box(0, np.repeat([50, 1], n)), sfp.Point(1 + 3 / n))


def chain_among_other_rows(n):
    others = scipy.sparse.random_array((n, n + 1), density=3 / n, rng=0)
    A = scipy.sparse.vstack([chain(n).A, others], format="csr")
    return sfp.Problem(A, chain(n).C, sfp.Box(np.repeat([1, -1], n)))


def named_tasks(n):
    whole = chain(n)
    each = {f"task {i}": (whole.A[[i]], sfp.Box(1)) for i in range(n)}
    return sfp.Problem.from_constraints(each, whole.C)


def chain_twice_too_long(n):
    return sfp.Problem(chain(n).A, sfp.Box(0, n // 2), sfp.Box(1))


@pytest.mark.parametrize(
    ("family", "rows", "columns", "most_solves"),
    [
        (chain, 1200, 2, 5),
        (cyclic_store, 1200, 1200, 5),
        (lossy_store, 1200, 1202, 5),
        (lossy_cycle, 1200, 1201, 40),
        (chain_among_other_rows, 1200, 2, 15),
        (named_tasks, 1200, 2, 5),
        (chain_twice_too_long, 601, 2, 60),
    ],
)
def test_a_long_conflict_takes_few_solves(monkeypatch, family, rows, columns, most_solves):
    solves = []
    for owner in highs.Simplex, proofs.Prover:

        def counted(*arguments, solve=owner.solve):
            solves.append(solve)
            return solve(*arguments)

        monkeypatch.setattr(owner, "solve", counted)
    monkeypatch.setattr(between_boxes, "LONGEST_SVD", 0)
    problem = family(1200)
    found = sfp.conflict(problem, time_limit=None)
    assert (found.rows.size, found.columns.size, found.minimal) == (rows, columns, True)
    assert found.certificate.verify(problem)
    assert len(solves) <= most_solves


@pytest.mark.parametrize("family", [chain, cyclic_store, chain_twice_too_long])
def test_when_the_time_is_up_no_more_is_listed_than_in_the_proof_of_solve(monkeypatch, family):
    def late(_):
        raise OutOfTime

    monkeypatch.setattr(deletion._Filter, "reduce", late)
    monkeypatch.setattr(deletion, "network_rays", lambda _: [])
    problem = family(3000)
    proof, found = sfp.solve(problem, compromise=False).certificate, sfp.conflict(problem)
    assert not found.minimal
    assert set(found.rows) <= set(proof.rows)
    assert set(found.columns) <= set(proof.columns)
