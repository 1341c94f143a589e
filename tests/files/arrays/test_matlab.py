"""MAT files of every version, whole and damaged."""

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from scipy import sparse

from sfplib.files import read_matrix, read_vector

from ..helpers import WRITERS, A, cell, content, refused, v73, write


def matrad_v7():
    dij = {"physicalDose": cell(sparse.csc_array(A)), "beamNum": [1, 1, 2], "names": cell("a", "b")}
    scipy.io.savemat("A.mat", {"dij": dij})


def matrad_v73():
    def fill(file):
        dose, stored = file.create_group("#refs#/a"), sparse.csc_array(A)
        dose["data"], dose["ir"], dose["jc"] = stored.data, stored.indices, stored.indptr
        dose.attrs["MATLAB_sparse"] = 2
        file["dij/beamNum"] = [[1.0, 1, 2]]
        file.create_dataset("dij/physicalDose", data=[[dose.ref]], dtype=h5py.ref_dtype)
        file["dij/physicalDose"].attrs["MATLAB_class"] = b"cell"
        file["dij"].attrs["MATLAB_class"] = b"struct"

    v73(fill)


@pytest.mark.parametrize("make", [matrad_v7, matrad_v73])
def test_a_matrix_inside_a_cell(make):
    make()
    for variable in (None, "dij.physicalDose", "dij.physicalDose{1}", "dij.physicalDose{1,1}"):
        assert_array_equal(read_matrix("A.mat", variable).toarray(), A)
    assert read_vector("A.mat").tolist() == [1, 1, 2]


def test_cells_and_struct_arrays_of_several():
    beams = np.array([(A,), (2 * A,)], dtype=[("dose", object)])
    scipy.io.savemat("A.mat", {"c": cell(A, cell("x", 3 * A)), "beam": beams})
    refused("A.mat", r"several.*'c\{1\}', 'c\{2\}\{2\}', 'beam\(1\).dose', 'beam\(2\).dose'")
    refused("A.mat", r"choose from 'c\{1\}', 'c\{2\}\{2\}'$", "c")
    assert_array_equal(read_matrix("A.mat", "c{2}{2}"), 3 * A)
    assert_array_equal(read_matrix("A.mat", "beam(2).dose"), 2 * A)


def test_a_cell_that_holds_itself():
    def fill(file):
        loop = file.create_dataset("c", (1, 1), h5py.ref_dtype)
        loop[0, 0], loop.attrs["MATLAB_class"] = loop.ref, b"cell"

    refused(v73(fill), "no numeric array")


@pytest.mark.parametrize("matrix", [A, sparse.csc_array(A)])
def test_no_damaged_byte_crashes_the_mat_reader(matrix):
    WRITERS["6.mat"]("A.mat", matrix)
    whole, messages = content("A.mat"), []
    for at in range(128, len(whole)):
        try:
            read_matrix(write("B.mat", whole[:at] + b"\x48" + whole[at + 1 :]))
        except ValueError as error:
            messages.append(str(error))
    assert len(messages) > 50
    assert all(message.startswith("B.mat: ") for message in messages)


def test_v73_struct_of_complex_numbers():
    def fill(file):
        file["P/A"] = np.rec.fromarrays([A.T, 2 * A.T], names="real,imag")
        file["P/name"] = np.ones((4, 4), "u2")
        file["P/name"].attrs["MATLAB_class"] = b"char"
        file["P"].attrs["MATLAB_class"] = b"struct"

    assert_array_equal(read_matrix(v73(fill)), A * (1 + 2j))
    assert_array_equal(read_matrix("A.mat", "P.A"), A * (1 + 2j))


def test_v73_never_reads_another_file():
    write("other.mat", content(v73(lambda f: f.create_dataset("A", data=A))))
    link = h5py.ExternalLink("other.mat", "A")
    refused(v73(lambda f: f.__setitem__("A", link)), "no numeric array", "A")
    outside = [("other.mat", 0, 32)]
    refused(v73(lambda f: f.create_dataset("A", (2, 2), float, external=outside)), "another file")
