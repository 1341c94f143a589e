"""What holds for every format: round trips, size limits, and damaged or mislabelled files."""

import gzip
import json
import struct
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sfplib.files import common, read_matrix, read_vector

from .helpers import WRITERS, A, content, dense, refused, v73, write


def test_public_files(outside_data):
    folder = outside_data / "matrix-files"
    expected = json.loads((folder / "expected.json").read_text())
    assert len(expected) == 14
    for name, facts in expected.items():
        matrix = read_matrix(folder / name, facts["variable"])
        assert list(matrix.shape) == facts["shape"], name
        assert matrix.dtype == (complex if facts["complex"] else float), name
        assert abs(matrix).sum() == pytest.approx(facts["abs_sum"], rel=1e-12), name
    assert read_matrix(folder / "Maragal_1.mat").shape == (32, 14)
    assert read_vector(folder / "Maragal_1.mat", "Problem.b").shape == (32,)
    assert read_matrix(folder / "sparse_v73.mat", "sparse_complex").dtype == complex
    assert read_matrix(folder / "sparse_v73.mat", "sparse_zeros").nnz == 0
    with pytest.raises(ValueError, match="'var1', 'var2'"):
        read_matrix(folder / "partial_v73.mat")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("matrix", [A, A * 1j, A.astype("i2"), sparse.csc_array(A * (1 + 2j))])
def test_round_trip_and_truncation(name, matrix):
    WRITERS[name](name, matrix)
    found = read_matrix(write(name.upper(), whole := content(name)))
    assert type(found) is (sparse.csr_array if sparse.issparse(matrix) else np.ndarray)
    assert_array_equal(dense(found), dense(matrix) * 1.0, strict=True)
    for size in range(3, len(whole) - 12, 11):
        refused(write(name, whole[:size]), "")


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones(3), r"shape \(3,\)"),
        (np.ones((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (np.ones((0, 2)), "no numbers"),
        (np.array([[1, 2], [np.nan, 4]]), r"entry \(1, 0\), counting from 0, is NaN"),
        (np.array([[{}]]), "pickled"),
    ],
)
def test_refused_arrays(array, message):
    np.save("A.npy", array)
    refused("A.npy", message)


def test_missing_and_mislabelled_files():
    with pytest.raises(FileNotFoundError):
        read_matrix("absent.csv")
    refused(write("A.mtx", b"2 2 1\n1 1 5\n"), "does not begin")
    np.save("A.npy", A)
    assert_array_equal(read_matrix(write("A.csv", content("A.npy"))), A)
    refused("A.npy", "leave out variable", "A")


def test_declared_sizes(monkeypatch):
    with open("A.npy", "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
        np.lib.format.write_array_header_1_0(file, header)
    refused("A.npy", "too large")
    with zipfile.ZipFile("A.npz", "w") as archive:
        archive.write("A.npy")
    refused("A.npz", "too large")
    for name in ("4.mat", "6.mat"):
        WRITERS[name](name, A)
        huge = content(name).replace(struct.pack("<ii", 2, 3), struct.pack("<ii", 10**5, 10**5))
        refused(write(name, huge), "too large")
    refused(v73(lambda f: f.create_dataset("A", (10**5, 10**5), float, chunks=True)), "too large")
    refused(write("A.gz", gzip.compress(b"1")[:-4] + b"\xff" * 4), "too large")
    monkeypatch.setattr(common, "MAX_BYTES", 1000)
    refused(write("A.gz", gzip.compress(b"1\n" * 1000) + gzip.compress(b"1")), "too large")


@pytest.mark.parametrize(("indices", "indptr"), [([0, 10**8], [0, 1, 2]), ([0, 1], [0, 10**8, 0])])
def test_corrupt_sparse_indices(indices, indptr):
    np.savez("A.npz", format="csc", shape=(2, 2), data=[1.0, 2], indices=indices, indptr=indptr)
    refused("A.npz", "damaged")

    def fill(file):
        file["A/data"], file["A/ir"], file["A/jc"] = [1.0, 2], indices, indptr
        file["A"].attrs["MATLAB_sparse"] = 2

    refused(v73(fill), "damaged")


def test_formats_that_are_not_read_are_named():
    refused(write("A.xls", b"\xd0\xcf\x11\xe0" + bytes(200)), "old .xls")
    refused(write("A.mps", b"NAME\n"), "read_problem")
    refused(write("A.txt", b"NAME\nROWS\n N cost\n"), "read_problem")
