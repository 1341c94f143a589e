"""MPS and LP files."""

import gzip
import re
import tempfile
import warnings
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import sfplib as sfp

MPS = """NAME t
ROWS
 N cost
 G protein
 L fat
COLUMNS
 oats cost 1 protein 1.5
 oats fat 2
 soy protein 3 fat 4
RHS
 rhs protein 1 fat 9
RANGES
 r fat 2
BOUNDS
 UP bnd oats 4
 FR bnd soy
ENDATA
"""
LP = """\\ A blend
minimize
 cost: oats
subject to
 protein: 1.5 oats + 3 soy >= 1
 fat: 2 oats + 4 soy <= 9
bounds
 oats <= 4
 soy free
end
"""
INF = np.inf


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.mps", MPS.encode()),
        ("A.MPS.GZ", gzip.compress(MPS.encode())),
        ("blend.txt", MPS.replace("\n", "\r\n").encode("utf-16")),
        ("a.lp", LP.encode("utf-8-sig")),
        ("a.lp.gz", gzip.compress(LP.encode())),
        ("blend", LP.encode()),
    ],
)
def test_the_constraints_are_read_and_the_objective_is_not(tmp_path, capfd, name, data):
    (tmp_path / name).write_bytes(data)
    with pytest.warns(UserWarning, match="objective is ignored"):
        problem = sfp.read_problem(tmp_path / name)
    assert problem.A.toarray().tolist() == [[1.5, 3], [2, 4]]
    assert (problem.C.lower.tolist(), problem.C.upper.tolist()) == ([0, -INF], [4, INF])
    ranged = "mps" in name.lower() or name == "blend.txt"
    assert problem.Q.lower.tolist() == [1, 7 if ranged else -INF]
    assert problem.Q.upper.tolist() == [INF, 9]
    assert capfd.readouterr() == ("", "")


def test_no_objective_no_warning_and_extreme_coefficients_survive(tmp_path):
    text = MPS.replace("cost 1 ", "").replace("1.5", "1e-11").replace("fat 4", "fat 1e18")
    (tmp_path / "a.mps").write_text(text)
    with warnings.catch_warnings(action="error"):
        assert sfp.read_problem(tmp_path / "a.mps").A.toarray().tolist() == [[1e-11, 3], [2, 1e18]]


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("1.5", "1e-14", "read as 0"),
        ("bnd oats", "bnd oast", "no constraint uses 'oast'"),
        ("ENDATA", " UP bnd oats 2\nENDATA", "the first is used"),
    ],
)
def test_what_changes_the_model_is_said(tmp_path, old, new, remark):
    (tmp_path / "a.mps").write_text(MPS.replace(old, new))
    with pytest.warns(UserWarning, match=remark):
        sfp.read_problem(tmp_path / "a.mps")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lp", LP.replace("\nend", "\ngeneral\n soy\nend"), "integer.*'soy'"),
        ("a.mps", MPS.replace("UP bnd oats 4", "BV bnd oats"), "integer.*'oats'"),
        ("a.mps", MPS.replace("UP bnd", "SC bnd"), "semi-continuous.*'oats'"),
        ("a.lp", LP.replace("3 soy", "3 soy + 2"), "line 5.*constant"),
        ("a.lp", LP.replace("3 soy", "[ soy^2 ]"), "quadratic"),
        ("a.lp", LP.replace("oats <= 4", "oats <= -4"), "'oats'.*0 unless given"),
        ("a.lp", "min\n x\nend\n", "no constraint rows"),
        ("a.mps", MPS.replace("rhs protein", "rhs protien"), "protien"),
        ("a.mps", MPS.replace("oats fat", "oats protein"), "duplicate"),
        ("a.mps", MPS.replace("1.5", "1,5"), "1,5"),
        ("a.mps", MPS[:-20], "cut short"),
        ("a.csv", "1,2\n3,4\n", "not an MPS or LP file"),
    ],
)
def test_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=f"{re.escape(name)}: .*{message}"):
        sfp.read_problem(tmp_path / name)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_public_models(outside_data):
    paths = (outside_data / "lp").glob("*/*.mps.gz")
    problems = {path.name.partition(".")[0]: sfp.read_problem(path) for path in paths}
    assert len(problems) == 21
    # The objective is not a row, and forplan has spaces in its names.
    assert problems["25fv47"].shape == (821, 1571)
    assert problems["forplan"].shape == (161, 421)
    for name, status in {"forplan": 0, "boeing1": 0, "klein2": 2, "greenbea": 2}.items():
        A, C, Q = problems[name].A, problems[name].C, problems[name].Q
        rows, bounds = LinearConstraint(A, Q.lower, Q.upper), Bounds(C.lower, C.upper)
        assert milp(np.zeros(A.shape[1]), constraints=rows, bounds=bounds).status == status, name


def test_a_temporary_folder_whose_name_is_not_ascii(tmp_path, monkeypatch):
    read_model = highspy.Highs.readModel

    def as_on_windows(highs, name):
        return read_model(highs, name.encode().decode("cp1252", "replace"))

    (tmp_path / "José").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "José"))
    monkeypatch.setattr(highspy.Highs, "readModel", as_on_windows)
    Path("m.lp").write_text("min\nst\n a: 2 x <= 1\nend\n")
    Path("bad.lp").write_text("min\nst\n a: 2 x <= <= 1\nend\n")
    assert sfp.read_problem("m.lp").A.toarray().tolist() == [[2]]
    with pytest.raises(ValueError, match="line 3"):
        sfp.read_problem("bad.lp")
    assert (Path("m.lp").exists(), list((tmp_path / "José").iterdir())) == (True, [])
