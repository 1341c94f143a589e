"""Excel workbooks."""

import datetime
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sfplib.files import read_matrix, read_vector

from .helpers import A, refused, workbook


def edit_sheet(old, new):
    with zipfile.ZipFile("A.xlsx") as source, zipfile.ZipFile("B.xlsx", "w") as target:
        assert old in source.read("xl/worksheets/sheet2.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return "B.xlsx"


def test_workbooks():
    pd.DataFrame(A).to_excel("A.xlsx", startrow=2, startcol=1)
    assert_array_equal(read_matrix("A.xlsx"), A)
    rows = [["Doses"], [], ["organ", "a", "b", "c"], ["lung", "1.5", 0, 3], [], ["rib", 4, -5, 0]]
    assert_array_equal(read_matrix(workbook(Notes=[["none"]], A=rows)), A)
    assert read_vector("A.xlsx", "b").tolist() == [0, -5]
    refused(workbook(A=rows, lo=[[1], [2]]), "'A', 'lo'")
    assert read_vector("A.xlsx", "lo").tolist() == [1, 2]
    workbook(A=[[1.5, 0, "=1+2"], [4, -5, 0]])
    assert_array_equal(read_matrix(edit_sheet(b"</f><v />", b"</f><v>3</v>")), A)
    workbook(A=A.tolist())
    assert_array_equal(read_matrix(edit_sheet(b"A1:C2", b"A1:A1")), A)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, None, 3], [4, 5, 6]], "B1.*empty"),
        ([[1], [], [3]], "A2.*empty"),
        ([[1, 2, 3], [4, 5]], "C2.*empty"),
        ([[1, 2], ["=A1", "=B1"]], "A2.*formula"),
        ([["=B1", 2], ["=B2", 4]], "A1.*formula"),
        ([[datetime.date(2024, 5, 1)], [2]], "A1.*date"),
        ([[True, 2], [False, 4]], "A1.*'True'"),
        ([[1, 2], ["#DIV/0!", 4]], "A2.*missing"),
        ([[1, 2], [3, "1,234"]], "B2.*decimal mark"),
    ],
)
def test_refused_cells(rows, message):
    refused(workbook(A=rows), f"sheet 'A', cell {message}")


def test_a_styled_cell_far_away_is_not_data():
    book = openpyxl.load_workbook(workbook(A=A.tolist()))
    book["A"]["GZ1048576"].number_format = "0.00"
    book.save("A.xlsx")
    assert_array_equal(read_matrix("A.xlsx"), A)


def test_a_column_in_one_of_several_sheets():
    limits = [["name", "lower", "upper"], ["% fat", 18, None, "checked"], ["ash", 2, "none"]]
    workbook(A=A.tolist(), Q=limits, C=[["upper"], [7]])
    assert read_vector("A.xlsx", "lower").tolist() == [18, 2]
    assert read_vector("A.xlsx", "C:upper").tolist() == [7]
    with pytest.raises(ValueError, match="'Q:upper', 'C:upper'"):
        read_vector("A.xlsx", "upper")


def test_a_first_row_with_no_number_is_not_taken_for_a_header():
    name = workbook(Limits=[["what", "most"], ["protein"], ["fat", 60], ["fibre", 45.5]])
    with pytest.raises(ValueError, match="cell B2: the cell is empty"):
        read_vector(name)


@pytest.mark.parametrize(
    ("text", "meaning", "mark"),
    [("1,000", 1000, "."), ("1,234.5", 1234.5, "."), ("1,25", 1.25, ","), ("1.234,5", 1234.5, ",")],
)
def test_the_advice_on_a_number_stored_as_text_reads_that_number(text, meaning, mark):
    name = workbook(A=[[0.5, text], [2, 3]])
    with pytest.raises(ValueError) as error:
        read_matrix(name)
    assert re.findall("decimal='(.)'", str(error.value)) == [mark]
    assert read_matrix(name, decimal=mark).tolist() == [[0.5, meaning], [2, 3]]
