"""A column or a row that is read as a vector is no part of the matrix in the same table."""

import os
from pathlib import Path

import openpyxl
import pytest

import sfplib as sfp
from sfplib.job.inputs import Inputs

FEED = """\
nutrient,barley,maize,soy,lower,upper
protein,110,85,440,500,600
mass,1000,1000,1000,1000,1000
"""
MATRIX = [[110, 85, 440], [1000, 1000, 1000]]
WITH_STOCK = """\
nutrient,lower,barley,maize,soy,upper
{}protein,500,110,85,440,Inf
{}mass,1000,1000,1000,1000,1000
{}"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("feed.csv").write_text(FEED)


def save_workbook(**sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save("feed.xlsx")


def read(matrix, lower, upper=None, **others):
    given = {"matrix": matrix, "Q_lower": lower, "Q_upper": upper}
    return Inputs({"C": "box", "C_lower": 0, "Q": "box"} | given | others)


@pytest.mark.parametrize("spelling", ["feed.csv", "./feed.csv", "{}/feed.csv", "link.csv"])
def test_the_bounds_are_not_unknowns(spelling):
    os.link("feed.csv", "link.csv")
    file = spelling.format(Path.cwd())
    inputs = read("feed.csv", f"{file}:LOWER", f"{file}:upper:header=yes")
    assert (inputs.problem.A.tolist(), inputs.warnings) == (MATRIX, [])
    assert "left out the column(s) 'lower', 'upper'" in inputs.files[0]["remarks"][-1]
    assert sfp.solve(inputs.problem).status == "infeasible"


@pytest.mark.parametrize(
    "text",
    [
        FEED.replace(",", ";"),
        FEED.replace(",", " "),
        FEED.replace("nutrient,", ""),
        FEED.replace("upper", "upper,unit").replace("0\n", "0,g\n"),
        "Feed blend\n\n" + FEED,
        "# barley maize soy lower upper\n110 85 440 500 600\n1000 1000 1000 1000 1000\n",
    ],
)
def test_in_any_layout(text):
    Path("feed.csv").write_text(text)
    problem = read("feed.csv", "feed.csv:lower", "feed.csv:upper").problem
    assert (problem.A.tolist(), problem.Q.upper.tolist()) == (MATRIX, [600, 1000])


@pytest.mark.parametrize("file", ["feed.csv", "feed.xlsx"])
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("corner", ["", "0"])
def test_a_row_of_bounds_crosses_the_columns_of_bounds(file, place, corner):
    text = WITH_STOCK.format(*[f"stock,{corner},1,2,3,{corner}\n" * (k == place) for k in range(3)])
    Path("feed.csv").write_text(text)
    save_workbook(Feed=text)
    inputs = read(file, f"{file}:lower", f"{file}:upper", C_upper=f"{file}:stock")
    problem = inputs.problem
    assert (problem.A.tolist(), problem.names.rows) == (MATRIX, ["protein", "mass"])
    assert (problem.C.upper.tolist(), problem.Q.lower.tolist()) == ([1, 2, 3], [500, 1000])
    assert "blank" not in str(inputs.files) and not inputs.warnings


@pytest.mark.parametrize(
    "other",
    [
        {"nearest": "feed.csv:now"},
        {"x0": "feed.csv:now"},
        {"method": "HalpernCQ", "method_parameters": '{"anchor": "feed.csv:now"}'},
    ],
)
def test_a_point_is_left_out_too(other):
    Path("feed.csv").write_text(FEED + "now,1,2,3\n")
    inputs = read("feed.csv", "feed.csv:lower", "feed.csv:upper", **other)
    assert inputs.problem.A.tolist() == MATRIX


def test_only_the_same_sheet_of_the_same_file_counts():
    save_workbook(Feed=FEED, Copy=FEED)
    Path("copy.csv").write_text(FEED)
    same = read("feed.xlsx", "feed.xlsx:Feed:lower", "feed.xlsx:Feed:upper", variable="Feed")
    assert same.problem.A.tolist() == MATRIX
    assert read("feed.xlsx:Feed", "feed.xlsx:Copy:lower").problem.shape == (2, 5)
    assert read("feed.csv", "copy.csv:lower").problem.shape == (2, 5)


def test_a_column_of_bounds_that_stays_in_the_matrix_is_questioned():
    (warning,) = read("feed.csv", "feed.csv:lower").warnings
    assert "the column 'upper' is part of the matrix" in warning


def test_a_table_of_bounds_alone_is_no_matrix():
    Path("b.csv").write_text("nutrient,lower\nprotein,1\nmass,2\n")
    with pytest.raises(ValueError, match="no column left"):
        read("b.csv", "b.csv:lower")
    assert read("feed.csv", "b.csv:lower", "b.csv").problem.Q.upper.tolist() == [1, 2]


def test_the_header_of_the_bounds_is_the_header_of_the_matrix():
    Path("feed.csv").write_text("n,1,2,lower,upper\np,11,8,5,6\nm,10,10,10,10\n")
    problem = read("feed.csv", "feed.csv:lower", "feed.csv:upper").problem
    assert (problem.A.tolist(), problem.names.columns) == ([[11, 8], [10, 10]], ["1", "2"])


def test_bounds_in_the_matrix_are_questioned_when_they_come_from_a_copy():
    Path("copy.csv").write_text(FEED)
    (warning,) = read("feed.csv", "copy.csv:lower", "copy.csv:upper").warnings
    assert "the column 'lower' is part of the matrix" in warning
