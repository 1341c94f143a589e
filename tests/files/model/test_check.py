"""Whatever HiGHS misreads is refused. To make it misread, its copy of the file is altered."""

import pytest

from sfplib.files.model import highs

from .helpers import read
from .test_lp import LP
from .test_mps import FREE


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".mps", "@1", "name", "line 8: HiGHS lost or misplaced the variable 'y'"),
        (".mps", " L #1", "LAZYCONS\n L #1", "line 5: HiGHS lost or misplaced the row 'high'"),
        (".mps", " @1 #1 4\n", "", "line 9: the coefficient of 'y' in row 'high' is 4, .* reads 0"),
        (".mps", " set #0 5\n", "", "line 11: the right-hand side of row 'low' is 5, .* reads 0"),
        (".mps", " UP set @0 7.0\n", "", "line 15: the upper bound of 'x' is 7, .* reads inf"),
        (".mps", " set #1 2", " set #7 2", "would not be read as written: .*ignored"),
        (".lp", "#1: 2 @0 - @1 <= 9", "", "line 5: HiGHS lost or misplaced the row 'high'"),
        (".lp", "Bounds", " @0 >= 1\nBounds", "finds 3 rows where the text has 2"),
        (".lp", "3 @1", "3 @1 + z", "finds 3 variables where the text has 2.*'z'"),
        (".lp", "3 @1", "-3 @1", "line 4: the coefficient of 'y' in row 'low' is 3, .* reads -3"),
        (".lp", "@1 free", "", "line 8: the lower bound of 'y' is -inf, but HiGHS reads 0"),
        (".lp", "End", "@0 >= 1\nEnd", "line 4: the lower bound of 'x' is 0, but HiGHS reads 1"),
        (".lp", "End", "general @0\nEnd", "has 1 integer.*'x'"),
    ],
)
def test_a_disagreement_is_refused_with_its_line(monkeypatch, suffix, old, new, message):
    parse = highs.read
    monkeypatch.setattr(highs, "read", lambda copy, *rest: parse(copy.replace(old, new), *rest))
    text = LP if suffix == ".lp" else FREE
    with pytest.raises(ValueError, match=message):
        read(text, suffix)
