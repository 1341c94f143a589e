"""A character that looks like a space, a sign or nothing never changes a model in silence."""

import re

import pytest

from .helpers import read

LP = """\
Minimize
 cost: x
Subject To
 a: 20 x + soy <= 10
 b: 2 x - soy >= -2
Bounds
 soy free
 x <= 4
End
"""
MPS = """\
NAME
ROWS
 N cost
 L a
 G b
COLUMNS
 x a 20
 x b 2
 soy a 1 b -1
RHS
 a 10 b -2
RANGES
 set a 5
BOUNDS
 FR set soy
 UP set x 4
ENDATA
"""


def right_or_refused(text, suffix, at, end, character):
    """Whether the changed text is read as `text` is, or refused with the character and line."""
    try:
        model = read(text[:at] + character + text[end:], suffix)
    except ValueError as error:
        line = text.count("\n", 0, at) + 1
        return re.search(rf"line {line}\b[^.]*U\+{ord(character):04X}", str(error))
    right = read(text, suffix)
    return (model.A, model.C, model.Q) == (right.A, right.C, right.Q)


@pytest.mark.parametrize(("text", "suffix"), [(LP, ".lp"), (MPS, ".mps")], ids=["lp", "mps"])
@pytest.mark.parametrize("blank", "\xa0\u200b")
def test_a_blank_in_any_place(text, suffix, blank):
    edits = [(at, at) for at in range(len(text))] + [m.span() for m in re.finditer(" ", text)]
    assert [edit for edit in edits if not right_or_refused(text, suffix, *edit, blank)] == []


@pytest.mark.parametrize("blank", "\u2009\u202f\u3000\ufeff\u2060\xad\u2028\x85\u200e\ufe0f")
def test_every_kind_of_blank(blank):
    for text, suffix, place in ((LP, ".lp", " x + soy"), (MPS, ".mps", " b 2")):
        at = text.index(place)
        assert right_or_refused(text, suffix, at, at + 1, blank)
        assert right_or_refused(text, suffix, at, at, blank)


@pytest.mark.parametrize(
    ("plain", "typeset"),
    [("-", "−–—‐－"), ("+", "＋"), ("<=", "≤⩽"), (">=", "≥"), ("2", "２½"), ("0", "０")],
)
def test_typeset_signs(plain, typeset):
    tight = LP.replace(" - ", "-").replace(" + ", "+")
    for text, suffix in ((LP, ".lp"), (tight, ".lp"), (MPS, ".mps")):
        for found in re.finditer(re.escape(plain), text):
            assert all(right_or_refused(text, suffix, *found.span(), c) for c in typeset)


@pytest.mark.parametrize("term", ["2×x", "2·x", "x²", "u−v", "x–z", "2\xa0000"])
def test_typeset_arithmetic_is_refused(term):
    with pytest.raises(ValueError, match=r"line 4.*U\+"):
        read(LP.replace("20 x", term), ".lp")


def test_a_row_after_a_unicode_line_break_is_not_part_of_a_comment():
    with pytest.raises(ValueError, match=r"line 5.*U\+2028"):
        read(LP.replace(" b:", "\\ note\u2028 b:"), ".lp")


@pytest.mark.parametrize(
    "name", ["New\xa0York", "soy\xa0", "north–south", "area_m²", "∆p", "x₂", "大豆"]
)
def test_a_name_may_have_such_a_character(name):
    for text, suffix in ((LP, ".lp"), (MPS, ".mps")):
        model = read(text.replace("soy", name), suffix)
        assert (model.columns, model.A) == (["x", name], [[20, 1], [2, -1]])


def test_a_comment_is_not_blamed():
    with pytest.raises(ValueError, match="constant") as error:
        read(LP.replace("soy <= 10", "3 <= 10 \\ x ≤ 3"), ".lp")
    assert "U+" not in str(error.value)


@pytest.mark.parametrize(("term", "code"), [("x\xa0soy", "00A0"), ("\uff58", "FF58")])
def test_a_name_that_looks_like_other_variables_is_refused(term, code):
    with pytest.raises(ValueError, match=rf"line 4\b.*U\+{code}"):
        read(LP.replace("20 x", f"20 {term}"), ".lp")
