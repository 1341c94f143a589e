"""Headers, indices, notes and triplets: read as meant, or asked about, and never misread."""

import gzip
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from sfplib.files import common, read_matrix, read_vector, text
from sfplib.files.formats import load_array
from sfplib.files.request import Request

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
A = [[1.5, 2, 0], [4, -5, 6.25]]
LISTED = [[2.5, 0, 0, 0, 0], [0, 0, 4, 0, 0], [0, 0, 0, 0, -1]]


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    path = tmp_path_factory.mktemp("layout") / "A.csv"

    def write(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        "name,x,y,z,note\na,1.5,2,0,checked\nb,4,-5,6.25,\n",
        "name,x,y,z,notes\na,1.5,2,0,\nb,4,-5,6.25,\n",
        "name,x,y,z,comment\na,1.5,2,0,2019\nb,4,-5,6.25,see 3, and 4\n",
        'name,x,y,z,why\na,1.5,2,0,"dry, sieved"\nb,4,-5,6.25,as sold\n',
        "name,unit,x,y,z\na,g/kg,1.5,2,0\nb,%,4,-5,6.25\n",
        "name,x,y,z\na,1.5,2,0,checked\nb,4,-5,6.25,not checked\n",
        "x,y,z,name\n1.5,2,0,a\n4,-5,6.25,b\n",
        "1.5,2,0,a\n4,-5,6.25,b\n",
        "x,y,z,,name\n1.5,2,0,,a\n4,-5,6.25,,b\n",
        "name,x,y,z\n,-,-,-\na,1.5,2,0\nb,4,-5,6.25\n",
        "1.5 2 0 a\n4 -5 6.25 b\n",
        "group;name;x;y;z\nfeed;a;1,5;2;0\nfeed;b;4;-5;6,25\n",
        "Feed, March 2024\nname,x,y,z\n,g,%,1/s\na,1.5,2,0\nb,4,-5,6.25\n",
        "name,x,y,z\nunit,[g],-,(1/s)\na,1.5,2,0\nb,4,-5,6.25\n",
    ],
)
def test_text_beside_the_numbers(save, content):
    array, notes = load_array(save(content), Request(vector=False))
    assert (array.tolist(), notes.row_labels[0], notes.ambiguities) == (A, ["a", "b"], [])
    assert notes.column_labels == (["x", "y", "z"] if "x" in content else None)


@pytest.mark.parametrize(
    "content",
    [
        "name,lower,upper,unit\nprotein,18,25,g\nfat,2,8,g\n",
        "name,lower,upper\nprotein,18,\nfat,2,NA\n",
        "name,upper,lower\nprotein,,18\nfat,none,2\n",
        "name,upper,lower\nprotein,25 g,18\nfat,8%,2\n",
        "id,lower,date\n101,18,2024-01-05\n205,2,2024-02-01\n",
        "lower,2023,2024\n18,1,2\n2,3,4\n",
        "Limits for 2024\n\nname;lower;upper\n;g;g\nprotein;18;1.5\nfat;2;2,5\n",
        "name,lower,note\nprotein,18,dry, sieved\nfat,2\n",
        'name,lower,note\nprotein,18,"two\nlines"\nfat,2,\n',
        "name lower upper note\nprotein 18 25 as sold\nfat 2 8\n",
        '"lower" "upper"\n"1" 18 NA\n"2" 2 8\n',
        '"upper" "lower" "unit"\n"protein" 25 18 "g"\n"fat" 8 2 "g"\n',
        '"upper" "lower" "unit"\n"1" 25 18 "g"\n"2" 8 2 "g"\n',
        "name\tlower\tupper\na\t18\t2,500\nb\t2\t4\n",
        "NAME,LOWER\n,-\nprotein,１８\nfat,2\n",
        "lower,upper\ngrams,grams\n18,1\n2,3\n",
        "name,lower,upper\n,grams,grams\np,18,1\nf,2,3\n",
        "name;lower;note\np;18;a,b,c,1,2,3\nf;2;4,5,6,7\n",
        "lower,upper\n18,05\n2,08\n",
        "bound,protein,fat\nlower,18,2\nupper,25,8\n",
        "bound,protein,fat\nlower,18,2\nupper,,none\n",
    ],
)
def test_one_column_does_not_depend_on_the_others(save, content):
    assert read_vector(save(content), "lower").tolist() == [18, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,lower,upper\nprotein,,25\nfat,2,8\n", "line 2, column 2.*empty"),
        ("name,lower,unit\nprotein,,g\nfat,2,g\n", "line 2, column 2.*empty"),
        ("name,lower,upper\nprotein,free,free\nfat,2,8\n", "line 2.*-Inf for no lower"),
        ("name,upper,lower\nfat,8,2\nprotein, crude,25,18\n", "line 3.*stray"),
        ("name,upper,lower,unit\nfat,8,2,g\nprotein,25,5,18,g\n", "line 3.*stray"),
        ("name lower upper\nfat 2 8\nprotein 25\n", "line 3.*2 values"),
        ("name,lower,upper\ng,,\na,1,2\n", "line 2.*empty"),
        ("name,lower\na,1\nb,2\n\nSource: lab\n", "line 5.*begin it with #"),
        ("lower,lower\n1,2\n3,4\n", "two columns"),
        ("name,lower\nprotein,18%\nfat,2%\n", "0.05 for 5%"),
    ],
)
def test_a_fault_in_that_column_is_reported(save, content, message):
    with pytest.raises(ValueError, match=message):
        read_vector(save(content), "lower")


@pytest.mark.parametrize(
    "above",
    [
        "Lower bounds, 2024\n",
        "2024 limits\nlower\n",
        "Table 3\nlower\n",
        "Feed limits; rev 2\n\nlower\n(g/kg)\n",
        "lower\n1/s\n",
        "lower\n[%]\n",
        "lower\n10^3 kg\n",
        "Table 3.1\nlower\n",
        "Run of 3 March\nDate: 2024-03-03\nlower\n",
        "2024-03-03\nlower\n",
    ],
)
@pytest.mark.parametrize("numbers", ["18.5\n2\n", "18,5\n2\n"])
def test_titles_and_units_above_one_column(save, above, numbers):
    assert read_vector(save(above + numbers)).tolist() == [18.5, 2]


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("sample,400,450,500\na,1.5,2,0\nb,4,-5,6.25\n", "header"),
        ("nm,400,410,450\nleaf,1.5,2,0\nsoil,4,-5,6.25\n", "header"),
        ("firm,2019,2021,2022\nAcme,1.5,2,0\nBolt,4,-5,6.25\n", "header"),
        ("dose,0.1,0.2,0.3\nm1,1.5,2,0\nm2,4,-5,6.25\n", "header"),
        ("400,450,500\n1.5,2,0\n4,-5,6.25\n", "header"),
        ("Spectra\n400\t450\t500\n1.5\t2\t0\n4\t-5\t6.25\n", "header"),
        ("0,1,2\n1.5,2,0\n4,-5,6.25\n", "header"),
        ("sample,400nm,450nm,500nm\na,1.5,2,0\nb,4,-5,6.25\n", "header"),
        ("sample,x,y,z\n1,1.5,2,0\n2,4,-5,6.25\n", "index"),
        ("patient_id,x,y,z\n205,1.5,2,0\n101,4,-5,6.25\n", "index"),
        ("what,x,y,z\nfat,1.5,2,0\n18,4,-5,6.25\n", "index"),
    ],
)
def test_a_question_has_an_answer_that_works(save, content, option):
    with pytest.raises(ValueError, match=f"pass {option}=True"):
        read_matrix(save(content))
    assert read_matrix(save(content), **{option: True}).tolist() == A


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("1,2,3\n1.5,2.5,0.5\n4.5,5.5,6.5\n", "header"),
        ("energy,2900,3300,3400\nprotein,11.5,8,44\nfat,2,4,1\n", "header"),
        ("food,1,2,3\nfat,4,2,7\nash,1,1,3\n", "header"),
        ("food,101,57,230\nfat,.4,.2,.7\nash,.1,.1,.3\n", "header"),
        ("2024\n1.5\n2.5\n", "header"),
        ("2 2\n1.5 7\n4 0\n", "header"),
        ("0 1 2\n5 6 7\n1 1 2\n", "header"),
        ("0 1\n5 6.5\n1 1\n", "header"),
        ("1,1.5,2\n2,2.5,7\n3,0.5,1\n", "index"),
        ("year,a,b\n2020,1,2\n2021,3,4\n2022,5,6\n", "index"),
        ("1,1,2.5\n2,3,4\n5,5,-1\n", "triplets"),
        ("fat,1,2\nsalt,3,5\ntotal,1,1\n", "totals"),
    ],
)
def test_a_slighter_doubt_is_a_warning(save, content, option):
    with pytest.warns(UserWarning, match=f"pass {option}=True"):
        array = read_matrix(save(content))
    assert read_matrix(save(content), **{option: False}).tolist() == array.tolist()
    assert read_matrix(save(content), shape=array.shape).tolist() == array.tolist()
    assert read_matrix(save(content), **{option: True}).shape != array.shape


@pytest.mark.parametrize(
    "content",
    [
        "1,2,3\n4,5,6\n7,8,9\n",
        "1,2,3\n4,5.5,6\n",
        "a,10,20,30\nb,1.5,2,3\n",
        "NO,1,2\nCO,3,4\n",
        "time,2,1\nlabour,4,3\n",
        "mass,1000,1000\nfat,2.5,4\n",
        "1,0,0\n0,1,0\n0,0,1\n",
        "x1,x2\n1,5\n2,6\n3,7.5\n",
    ],
)
def test_ordinary_data_raise_no_doubt(save, content):
    assert len(read_matrix(save(content))) == content.count("\n") - content.startswith("x1")


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("nutrient,upper\nprotein,\nfat,60\nfibre,45.5\n", "line 2, column 2"),
        ("what;most\nprotein;\nash;\nfat;60\n", "line 2, column 2"),
        ("nutrient upper\nprotein\nfat 60\nfibre 45.5\n", "line 2, column 2"),
        (",upper\ng,\nh,60\ni,45.5\n", "line 2, column 2"),
        ("name,upper\nNO,\nCO,60\nSO2,45.5\n", "line 2, column 2"),
        ("name,upper\n\nprotein,\n\nfat,60\n\nfibre,45.5\n", "line 3, column 2"),
        ("Limits\n\nname,upper\n,g\ncrude protein,\nfat,60\nfibre,45.5\n", "line 5, column 2"),
        ("name,upper,unit\nprotein,,g\nfat,60,g\nfibre,45.5,g\n", "line 2, column 2"),
        ("name,unit,upper\nprotein,g,\nfat,g,60\nfibre,g,45.5\n", "line 2, column 3"),
        ("upper,name\n,protein\n60,fat\n45.5,fibre\n", "line 2, column 1"),
    ],
)
def test_a_first_row_with_no_number_is_not_taken_for_a_header(save, content, place):
    with pytest.raises(ValueError, match=f"{place}: the cell is empty.*Inf for no upper bound"):
        read_vector(save(content))


@pytest.mark.parametrize(
    "above",
    [
        "protein,\n",
        "what,most\nprotein\n",
        "name,upper\nAll of these are in grams,\n",
        "Name,Ann\n,\nLimits,\n",
    ],
)
def test_a_lone_label_that_may_be_a_title_is_a_warning(save, above):
    path, line = save(above + "fat,60\nfibre,45.5\n"), above.count("\n")
    with pytest.warns(UserWarning, match=f"line {line}: .* has no numbers beside it"):
        assert read_vector(path).tolist() == [60, 45.5]
    assert read_vector(path, size=2).tolist() == [60, 45.5]


@pytest.mark.parametrize(
    "above",
    [
        "upper\n",
        "Limits,\n,\n",
        "Limits for the new feed,\n",
        "name,upper\n(g/kg),\n",
        ",upper\nnutrient,\n",
    ],
)
def test_a_title_or_a_part_of_the_header_is_no_missing_row(save, above):
    assert read_vector(save(above + "fat,60\nfibre,45.5\n")).tolist() == [60, 45.5]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("1,,3\n4,5,6\n", "0 where the matrix has no entry"),
        ("x,y\n,2\n,4\n", "0 where the matrix has no entry"),
        ("name,unit,x,y\na,g,,\nb,g,1,2\nc,g,3,4\n", "0 where the matrix has no entry"),
        ("1,2\n3,free\n", "not a number; correct it"),
    ],
)
def test_the_advice_for_a_matrix_is_not_about_bounds(save, content, advice):
    with pytest.raises(ValueError, match=advice) as error:
        read_matrix(save(content))
    assert "Inf" not in str(error.value)


def test_a_leading_zero_is_settled_by_the_length_or_by_the_caller(save):
    path = save("0\n1.5\n2.5\n")
    assert read_vector(path, size=3).tolist() == read_vector(path, header=False).tolist()
    assert read_vector(path, size=3).tolist() == [0, 1.5, 2.5]
    assert read_vector(path, size=2).tolist() == read_vector(path, header=True).tolist()
    assert read_vector(path, size=2).tolist() == [1.5, 2.5]
    with pytest.raises(ValueError, match="header=False"):
        read_vector(path, size=4)
    with pytest.raises(ValueError, match=r"shape \(3,\), not \(2,\)"):
        read_vector(save("1\n2\n3\n"), size=2)


def test_the_length_never_turns_two_columns_into_decimals(save):
    with pytest.raises(ValueError, match="decimal=','"):
        read_vector(save("0,10\n0,20\n"), size=2)
    assert read_vector(save("0,10\n0,20\n"), decimal=",").tolist() == [0.1, 0.2]
    assert read_matrix(save("1,05\n2,5\n"), decimal=".").tolist() == [[1, 5], [2, 5]]
    assert read_matrix(save("1,234\t2\n"), decimal=".").tolist() == [[1234, 2]]
    assert read_matrix(save("1.234;2\n"), decimal=",").tolist() == [[1234, 2]]
    with pytest.warns(UserWarning, match="thousands"):
        read_matrix(save("1.234;2\n"))


@pytest.mark.parametrize("content", ["a,1,2\nb,3,4\nTotal,4,6\n", "x,y,Sum\n1,2,3\n3,4,7\n"])
def test_totals(save, content):
    with pytest.raises(ValueError, match="totals=True"):
        read_matrix(save(content))
    assert read_matrix(save(content), totals=True).tolist() == [[1, 2], [3, 4]]
    assert read_matrix(save(content), totals=False).size == 6


@pytest.mark.parametrize(
    "content",
    [
        "p,18,checked\nf,2\n",
        "Title\n\nname,lower,note\n,g,\np,18,x\nf,2,\n",
        "note,lower\n,18\nok,2\n",
        "lower\tnote\n18\tsee 2 and 3\n2\tsee 2 and 3\n",
        "p;18;lot,7\nf;2;lot,7\n",
        "18\tsee 2 and 3\n2\tsee 2 and 3\n",
        "crude fat\t18\tdry\nash\t2\tlab 3\n",
        "lower,id\n18,101\n2,205\n",
    ],
)
def test_a_vector_beside_notes_keeps_every_entry(save, content):
    assert read_vector(save(content)).tolist() == [18, 2]


@pytest.mark.parametrize("content", ["1 kg\n500 g\n", "lower\n100 g\n18\n2\n"])
def test_a_unit_after_a_number_is_not_a_note(save, content):
    with pytest.raises(ValueError, match="not a number"):
        read_vector(save(content))


def test_matrix_market_without_its_first_line(save):
    with pytest.raises(ValueError, match="%%MatrixMarket"):
        read_matrix(save("3 5 3\n1 1 2.5\n2 3 4\n3 5 -1\n"))


note = st.sampled_from(["", "", "checked", "as sold", "lab 3", "lot,7"])


@given(st.lists(note, min_size=2, max_size=5), st.integers(1, 3), st.data())
def test_no_note_hides_a_row_or_a_column(save, notes, width, data):
    headed, labelled = data.draw(st.booleans()), data.draw(st.booleans())
    numbers = np.random.default_rng(0).normal(size=(len(notes), width))
    frame = pd.DataFrame(numbers, list("pqrst")[: len(notes)], list("xyz")[:width])
    content = frame.assign(remarks=notes).to_csv(
        header=headed, index=labelled, sep=data.draw(st.sampled_from(",;\t"))
    )
    assert read_matrix(save(content)).tolist() == numbers.tolist()


def test_one_stray_byte_spoils_no_other_label(save):
    _, notes = load_array(save("maïs,1\n".encode() + b"bl\xe9,2\n"), Request(vector=True))
    assert notes.row_labels == [["maïs", "blé"]]


def test_no_advice_skips_a_missing_value(save):
    with pytest.raises(ValueError, match=r"replace it with a number$"):
        read_vector(save("NA\n1\n2\n"))


def test_a_label_that_looks_like_a_comment_is_not_lost_in_silence(save):
    with pytest.warns(UserWarning, match="'% fat'"):
        read_matrix(save("name,x,y\nsalt,1,2\n% fat,3,4\nash,5,6\n"))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("row,col,value\n1,1,2.5\n2,3,4\n3,5,-1\n", {}),
        ("i j x\n0 0 2.5\n1 2 4\n2 4 -1\n", {}),
        ("Value;Column;Row\n2,5;1;1\n4;3;2\n-1;5;3\n", {}),
        (",row,col,data\n0,0,0,2.5\n1,1,2,4\n2,2,4,-1\n", {}),
        ("row_index,col_index,a\n1,1,2.5\n2,3,4\n3,5,-1\n", {}),
        ("# row col value\n1 1 2.5\n2 3 4\n3 5 -1\n", {}),
        ("1 1 2.5\n2 3 4\n3 5 -1\n", {"triplets": True}),
        ("0,0,2.5\n1,2,4.0\n2,4,-1.0\n", {"triplets": True}),
    ],
)
def test_triplets(save, content, options):
    matrix = read_matrix(save(content), **options)
    assert type(matrix) is sparse.csr_array
    assert matrix.toarray().tolist() == LISTED


def test_the_options_of_triplets(save):
    path = save("row,col,value\n1,1,2.5\n2,3,4\n3,5,-1\n")
    assert read_matrix(path, base=0).shape == (4, 6)
    assert read_matrix(path, shape=(4, 5)).toarray().tolist() == [*LISTED, [0] * 5]
    assert read_matrix(path, triplets=False).tolist() == [[1, 1, 2.5], [2, 3, 4], [3, 5, -1]]
    with pytest.raises(ValueError, match="triplets=True"):
        read_matrix(save("1 1 .5\n2 1 .5\n1 2 .5\n3 2 .5\n2 4 .5\n3 4 .5\n"))


def test_triplets_with_labels(save):
    lines = "fat,oats,1\nfat,soy,2\nash,soy,3\n"
    array, notes = load_array(save("constraint,variable,value\n" + lines), Request(vector=False))
    assert array.toarray().tolist() == [[1, 2], [0, 3]]
    assert (notes.row_labels, notes.column_labels) == ([["fat", "ash"]], ["oats", "soy"])
    with pytest.raises(ValueError, match="triplets=True"):
        read_matrix(save("nutrient,food,grams\n" + lines))


@pytest.mark.parametrize("line", ["1,2,3,4\n", "1 2  3 4\r\n", "1,5;2,5;3;4\n"])
def test_too_many_cells_are_refused_before_any_is_parsed(save, monkeypatch, line):
    monkeypatch.setattr(text, "CHUNK", 100)
    monkeypatch.setattr(common, "MAX_NUMBERS", 400)
    assert read_matrix(save(gzip.compress(line.encode() * 100))).size == 400
    monkeypatch.setattr(text, "decode", bytes)  # which would fail, if reading got that far
    with pytest.raises(ValueError, match="too large"):
        read_matrix(save(gzip.compress(line.encode() * 101)))


@pytest.mark.parametrize(
    "options", [{"header": 0}, {"decimal": ";"}, {"shape": 3}, {"shape": (0, 1)}, {"base": 2}]
)
def test_a_wrong_option_is_named(save, options):
    with pytest.raises(ValueError, match=f"^{re.escape(*options)} must"):
        read_matrix(save("1,2\n"), **options)


others = st.lists(st.sampled_from(["", "NA", "g", "12", "1,5", "2.5", "5%", "a b"]), min_size=4)


@given(others, st.integers(0, 2), st.sampled_from(",;\t"), st.integers(0, 2**16))
def test_a_named_column_comes_back_whatever_stands_beside_it(save, cells, at, separator, seed):
    wanted = np.random.default_rng(seed).normal(size=2)
    frame = pd.DataFrame({"p": cells[:2], "q": cells[2:4]})
    frame.insert(at, "lower", wanted)
    content = frame.to_csv(sep=separator, index=False)
    assert read_vector(save(content), "lower").tolist() == wanted.tolist()


def test_a_word_in_place_of_the_first_number_is_no_silent_header(save):
    rest = "fat,60\nfibre,45.5\n"
    with pytest.warns(UserWarning, match="line 2: 'protein' has words in place of numbers"):
        assert read_vector(save(f"nutrient,upper\nprotein,ask\n{rest}")).tolist() == [60, 45.5]
    for headers in "nutrient,upper\nunit,g\n", "Limits,2026 plan\nnutrient,upper\n":
        with warnings.catch_warnings(action="error"):
            assert read_vector(save(headers + rest)).tolist() == [60, 45.5]
