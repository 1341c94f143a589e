"""Matrix Market files."""

import gzip

import pytest

from sfplib.files import read_matrix

from ..helpers import refused, write


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("coordinate real general\n2 2 1\n1 1 1,5\n", "line 3"),
        ("coordinate real general\n% note\n2 2 1\n1 1 1D5\n", "line 4"),
        ("coordinate real general\n2 2 1\n1 1 1 5\n", "line 3"),
        ("coordinate integer general\n2 2 1\n1 1 1.5\n", "line 3"),
        ("coordinate real general\n2 2 1\n3 1 1\n", "Line 3"),
        ("coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n", "one triangle"),
        ("array real symmetric\n2 2\n1\n2\n", "3 entries"),
        ("array real general\n100000 100000\n1\n", "too large"),
        ("coordinate real general\n2 2 9000000000\n1 1 1\n", "too large"),
        ("coordinate real general\n9000000000 2 1\n1 1 1\n", "too large"),
    ],
)
def test_refused_matrix_market(text, message):
    data = f"%%MatrixMarket matrix {text}".encode()
    refused(write("A.mtx", data), message)
    refused(write("A.mtx.gz", gzip.compress(data)), message)


@pytest.mark.parametrize("words", ["float general", "Double General", "real unsymmetric"])
def test_other_words_in_a_matrix_market_banner(words):
    text = f"%%MatrixMarket matrix coordinate {words}\n1 2 1\n1 2 +1.5e+1\n"
    assert read_matrix(write("A.mtx", text.encode())).toarray().tolist() == [[0, 15]]
    refused(write("A.mtx", text.replace(words, "rational general").encode()), "field 'rational'")
