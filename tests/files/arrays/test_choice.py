"""Files that hold several things: the right one is found, or none is."""

import io
import struct

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

from sfplib.files import read_matrix, read_vector
from sfplib.files.formats import load_array
from sfplib.files.request import Request

from ..helpers import A, cell, content, refused, v73, workbook, write


def test_candidates():
    scipy.io.savemat("A.mat", {"A": A, "b": [1, 2], "tol": 1e-6, "name": "x", "none": []})
    matrix, notes = load_array("A.mat", Request(vector=False))
    assert_array_equal(matrix, A)
    assert notes.remarks == ["read variable A, not 'b', 'tol', 'none'"]
    assert read_vector("A.mat").tolist() == [1, 2]
    refused("A.mat", "no numeric array 'name'.*'A', 'b'", "name")
    np.savez("A.npz", A=A, B=A.T, tol=1)
    refused("A.npz", "several.*'A', 'B'$")
    assert_array_equal(read_matrix("A.npz", "B"), A.T)
    with pytest.raises(ValueError, match="several"):
        read_vector("A.npz")


def with_an_object(kind):
    """A v5 file with the matrix B, and an object T as MATLAB stores a table."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    scipy.io.savemat(handle := io.BytesIO(), {"x": np.array([[0xDD000000, 2, 1, 1, 1, 1]], "u4").T})
    names = b"".join(element(1, text) for text in (b"T", b"MCOS", kind))
    opaque = element(6, struct.pack("<II", 17, 0)) + names + handle.getvalue()[128:]
    scipy.io.savemat("A.mat", {"B": A})
    return write("A.mat", content("A.mat") + element(14, opaque))


def test_no_array_is_picked_beside_one_that_cannot_be_read():
    refused(with_an_object(b"table"), "'T'.*table2array.*'B'")
    assert_array_equal(read_matrix("A.mat", "B"), A)
    assert_array_equal(read_matrix(with_an_object(b"string")), A)

    def fill(file):
        file["B"], file["T"] = A.T, np.ones((1, 6), "u4")
        file["T"].attrs["MATLAB_class"] = b"table"

    refused(v73(fill), "'T'.*table.*'B'")
    scipy.io.savemat("A.mat", {"c": cell(1.0, 2.0), "B": A})
    refused("A.mat", "'c'.*cell2mat")
    np.savez("A.npz", A=sparse.csr_array(A), b=[[1, 2]])
    refused("A.npz", "'A'.*save_npz.*'b'")
    assert read_vector("A.npz", "b").tolist() == [1, 2]
    refused(
        workbook(Dose=[["1 Gy", "2 Gy"], ["3 Gy", "4 Gy"]], Beams=[[1], [2]]), "'Dose', 'Beams'"
    )
