import sys
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sfplib as sfp

M = np.array([[2, 1, 0], [1, 3, 1]])
FREE = sfp.Everything()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        np.float32,
        np.matrix,
        np.asfortranarray,
        sp.coo_matrix,
        sp.lil_array,
        sp.dok_array,
        sp.dia_matrix,
        aslinearoperator,
        lambda M: aslinearoperator(np.float32(M)),
    ],
)
def test_every_form_of_a_matrix_gives_the_minimum_norm_solution(form):
    problem = sfp.Problem(form(M), FREE, sfp.Point([[1], [2]]))
    result = sfp.solve(problem, sfp.CQ(), x0=np.zeros((3, 1), int), rtol=1e-12)
    np.testing.assert_allclose(result.x, np.linalg.pinv(M) @ [1, 2], atol=1e-10)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    "A",
    [
        np.random.default_rng(0).standard_normal((250, 300)),
        1e-90j * np.random.default_rng(1).standard_normal((7, 3)),
        np.zeros((3, 4)),
        np.eye(5, k=1),
        np.array([[1.0, -1.0]]),
        np.ones((6, 1)),
    ],
    ids=["gaussian", "tiny complex", "zero", "nilpotent", "row", "column"],
)
def test_norm_agrees_with_the_svd(form, A):
    expected = np.linalg.svd(A, compute_uv=False)[0]
    assert sfp.Problem(form(A), FREE, FREE).norm == pytest.approx(expected, rel=1e-10, abs=0)


def test_duplicate_sparse_entries_are_summed_in_a_copy():
    A = sp.csr_array(([1.0, 2.0], [0, 0], [0, 2]), shape=(1, 1))
    assert sfp.Problem(A, FREE, FREE).norm == pytest.approx(3)
    assert A.data.tolist() == [1, 2]


def test_residuals_are_distances():
    disc = sfp.LevelSet(lambda x: x @ x - 1, lambda x: 2 * x)
    problem = sfp.Problem(2 * np.eye(2), disc, sfp.Ball(0, 1))
    assert problem.residuals([3, 4]) == pytest.approx((24 / 10, 9))


def operator(rmatvec, A=M):
    return LinearOperator((2, 3), matvec=lambda x: A @ x, rmatvec=rmatvec, dtype=A.dtype)


@pytest.mark.parametrize(
    ("A", "C", "Q", "message"),
    [
        (M, sfp.Point([1, 2]), FREE, "C has 2 entries, but A has 3 columns"),
        (M, FREE, sfp.Box(0, [1, 2, 3]), "Q has 3 entries, but A has 2 rows"),
        (M, FREE, [1, 2], "Q must be a set"),
        (M, sfp.Everything, FREE, "C must be a set"),
        ([[1, np.nan]], FREE, FREE, r"A has NaN at index \[0, 1\]"),
        (sp.csr_array([[1, np.inf]]), FREE, FREE, "A .* infinite"),
        ([[1, 2], [3]], FREE, FREE, "A is ragged"),
        ([1, 2], FREE, FREE, "A must be a matrix"),
        (np.zeros((0, 2)), FREE, FREE, "A must be a matrix"),
        ("A.csv", FREE, FREE, "A must hold numbers"),
        (np.ma.masked_equal(M, 0), FREE, FREE, "A has masked"),
        (1j * M, sfp.Box(0, 1), FREE, "A is complex, but C is a Box"),
        (M, sfp.Ball(1j, 1), sfp.Box(0, 1), "C is complex, but Q is a Box"),
        (operator(None), FREE, FREE, "no adjoint"),
        (operator(lambda y: 1.001 * M.T @ y), FREE, FREE, "dot test"),
        (operator(lambda y: 1j * M.T @ y, 1j * M), FREE, FREE, "dot test"),
        (operator(lambda y: y), FREE, FREE, "rmatvec fails"),
    ],
)
def test_bad_input_names_its_cause(A, C, Q, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sfp.Problem(A, C, Q)


def test_an_array_of_the_package_sparse(monkeypatch):
    class SparseArray(SimpleNamespace):
        ndim, shape, dtype = 2, (2, 2), np.dtype(float)

        def asformat(self, _):
            return scipy.sparse.coo_array([[9.0, 1], [0, 1]])

    monkeypatch.setitem(sys.modules, "sparse", SimpleNamespace(SparseArray=SparseArray))
    sets = sfp.Box(0), sfp.Point([10, 1])
    assert sfp.Problem(SparseArray(fill_value=0), *sets).A.toarray().tolist() == [[9, 1], [0, 1]]
    with pytest.raises(ValueError, match="A must have two dimensions and the fill value 0"):
        sfp.Problem(SparseArray(fill_value=1), *sets)


def test_a_sparse_vector_of_any_package_is_a_bound():
    class Vector:  # as in the package sparse, which refuses to be made dense implicitly
        ndim, shape = 1, (2,)

        def todense(self):
            return np.array([0.0, 3])

    for vector in Vector(), sp.csr_matrix([[0, 3]]), sp.coo_array([0, 3]):
        assert sfp.Point(vector).value.tolist() == [0, 3]
