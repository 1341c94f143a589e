"""Octave's text format."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sfplib.files import read_matrix, read_vector

from ..helpers import A, dense, refused, write

SPARSE = "# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1.5\n2 1 4\n2 2 -5\n1 3 3\n"

DENSE = "# type: matrix\n# rows: 2\n# columns: 3\n 1.5 0 3\n 4 -5 0\n"

VECTOR = "# name: b\n# type: matrix\n# rows: 2\n# columns: 1\n 1\n Inf\n\n\n"

TEXT = "# name: s\n# type: sq_string\n# elements: 1\n# length: 2\nhi\n\n\n"

CELL = "# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n"


@pytest.mark.parametrize(
    ("body", "name"),
    [
        (SPARSE, "A"),
        (DENSE, "A"),
        ("# type: float matrix\n# ndims: 2\n 2 3\n 1.5\n 4\n 0\n -5\n 3\n 0\n", "A"),
        (CELL + SPARSE, "A{1}"),
        ("# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: D\n" + DENSE, "A.D"),
    ],
)
def test_octave_text(body, name):
    Path("A.mat").write_text(f"# Created by Octave 9.2.0\n{TEXT}# name: A\n{body}\n\n{VECTOR}")
    assert_array_equal(dense(read_matrix("A.mat")), A)
    assert_array_equal(dense(read_matrix("A.mat", name)), A)
    assert read_vector("A.mat").tolist() == [1, np.inf]
    refused(write("A.mat", f"# name: A\n{body}".encode()[:-3]), "incomplete")
