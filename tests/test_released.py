"""What each release promised: its names, arguments and flags, its notebooks' parameters, its files.

A later release's surface lists only what that release added or changed.
"""

import ast
import hashlib
import importlib
import inspect
import json
import pickle
import subprocess
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import papermill
import pytest

import sfplib as sfp
from sfplib import book, cli, examples
from sfplib.job.diagnosis import diagnose
from sfplib.moved import MOVED
from sfplib.problem import Oracle

RELEASED = Path(__file__).parent / "released"
CHAPTERS = Path(__file__).parent.parent / "chapters"
RELEASES = "0.1.0", "0.2.0", "0.3.0"
SURFACE = [
    line
    for name in RELEASES
    for line in (RELEASED / f"surface-{name}.txt").read_text().splitlines()
]
PARAMETERS = {
    name: json.loads((RELEASED / f"parameters-{name}.json").read_text()) for name in RELEASES
}


def find(path):
    module, name = path.split(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))


@pytest.mark.parametrize("line", SURFACE, ids=lambda line: line.partition("(")[0])
def test_a_released_call_is_still_valid(line):
    path, bracket, rest = line.partition("(")
    thing = find(path)
    if not bracket:
        return
    old = ast.parse(f"def f({rest}: pass").body[0].args
    now = inspect.signature(thing).parameters
    positional = [argument.arg for argument in old.args]
    assert list(now)[: len(positional)] == positional
    assert all(now[name].kind == now[name].POSITIONAL_OR_KEYWORD for name in positional)
    defaults = [None] * (len(positional) - len(old.defaults)) + old.defaults + old.kw_defaults
    released = dict(zip(positional + [a.arg for a in old.kwonlyargs], defaults, strict=True))
    required = [name for name, default in released.items() if default is None]
    inspect.signature(thing).bind(**dict.fromkeys(required))  # so a new argument is optional
    for name, default in released.items():
        assert default is None or repr(now[name].default) == ast.unparse(default)
    kinds = {parameter.kind for parameter in now.values()}
    assert old.kwarg is None or inspect.Parameter.VAR_KEYWORD in kinds
    assert old.vararg is None or inspect.Parameter.VAR_POSITIONAL in kinds


def test_released_attributes_are_there():
    problem = sfp.Problem(np.eye(2), sfp.Box(0, 1), sfp.Ball([1, 2], 3))
    oracle, report = Oracle(problem), sfp.check(sfp.HalpernCQ())
    attributes = [
        (problem, "A C Q"),
        (problem.C, "lower upper"),
        (problem.Q, "center radius"),
        (sfp.L1Ball(1), "radius"),
        (sfp.Point(1), "value"),
        (sfp.Simplex(), "total"),
        (sfp.HalfSpace([1], 1), "normal offset"),
        (sfp.Hyperplane([1], 1), "normal offset"),
        (sfp.LevelSet(sum, np.ones_like), "func subgradient"),
        (oracle.A, "H shape"),
        (oracle.relax(np.zeros(2)), "project project_Q"),
        (
            sfp.conflict(sfp.Problem([[0]], sfp.Box(), sfp.Box(1))),
            "rows columns constraints minimal certificate message",
        ),
        (report, "guaranteed theorems assumptions"),
        (report["a1"], "holds statement evidence start"),
        (examples.phantom(), "A structures grid spacing"),
    ]
    assert [
        name for it, names in attributes for name in names.split() if not hasattr(it, name)
    ] == []


def test_the_released_front_page_can_pair_its_five_marks():
    assert len(book.VERDICTS) == 5


@pytest.mark.parametrize(
    ("release", "chapter"), [(name, chapter) for name in RELEASES for chapter in PARAMETERS[name]]
)
def test_a_chapter_keeps_its_released_parameters(release, chapter):
    now = papermill.inspect_notebook(CHAPTERS / f"{chapter}.ipynb")
    assert set(PARAMETERS[release][chapter]) <= set(now)


@pytest.mark.parametrize("release", RELEASES[1:])
def test_the_command_keeps_its_released_flags(capsys, release):
    with pytest.raises(SystemExit):
        cli.main(["solve", "--help"])
    released = (RELEASED / f"flags-{release}.txt").read_text().split()
    assert set(released) <= set(capsys.readouterr().out.split())


def keys(record, prefix=""):
    """Every key of a JSON value, with the keys that lead to it."""
    if isinstance(record, list):
        return set().union(*(keys(item, prefix) for item in record))
    if not isinstance(record, dict):
        return set()
    inner = (keys(value, f"{prefix}{key}.") for key, value in record.items())
    return {prefix + key for key in record}.union(*inner)


@pytest.mark.parametrize("release", RELEASES)
def test_results_keep_all_that_format_1_has(tmp_path, release):
    (tmp_path / "A.csv").write_text("1,2\n3,4\n")
    given = {"matrix": tmp_path / "A.csv", "C": "box", "C_lower": 0, "Q": "box", "Q_upper": -1}
    unset = dict.fromkeys(PARAMETERS[release]["your-problem"])
    inputs = book.Inputs(unset | given | {"method": "auto"})
    folder = book.destination(tmp_path / "out", inputs)
    old = json.loads((RELEASED / f"format-1-{release}/result.json").read_text())
    result, options = sfp.solve(inputs.problem), old["options"]
    diagnosis = [diagnose(inputs.problem, result, options)] if "conflict" in old else []
    book.save(folder, result, inputs, options, *diagnosis)
    new = json.loads((folder / "result.json").read_text())
    assert keys(old) <= keys(new)
    assert (new["format_version"], new["status"]) == (1, "infeasible")
    assert new["x_sha256"] == hashlib.sha256((folder / "x.csv").read_bytes()).hexdigest()


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_result_still_opens_and_its_proof_still_verifies(release):
    record = json.loads((RELEASED / f"format-1-{release}/result.json").read_text())
    x = sfp.read_vector(RELEASED / f"format-1-{release}/x.csv")
    problem = sfp.Problem([[1, 2], [3, 4]], sfp.Box(0), sfp.Box(upper=-1))
    assert problem.residuals(x) == pytest.approx((record["residual_C"], record["residual_Q"]))
    stored = record["certificate"].items()
    parts = {k: np.array(v) if isinstance(v, list) else float(v) for k, v in stored}
    assert sfp.Certificate(**parts).verify(problem)


@pytest.mark.parametrize("release", RELEASES)
def test_a_pickled_result_still_loads(release):
    result = pickle.loads((RELEASED / f"result-{release}.pickle").read_bytes())
    assert (type(result), result.status) == (sfp.Result, "infeasible")
    assert result.residual_Q == pytest.approx(2**0.5)
    assert result.certificate.verify(sfp.Problem([[1, 2], [3, 4]], sfp.Box(0), sfp.Box(upper=-1)))


def test_a_pickled_problem_and_method_still_run():
    problem, method = pickle.loads((RELEASED / "problem-0.2.0.pickle").read_bytes())
    assert problem.violations(sfp.solve(problem).x) == pytest.approx(
        {"sum": 0, "size": 0}, abs=1e-9
    )
    assert sfp.solve(problem, method, max_iter=3).iterations == 3


def test_a_pickled_problem_with_every_kind_of_set_keeps_its_conflict():
    problem, conflict, method = pickle.loads((RELEASED / "problem-0.3.0.pickle").read_bytes())
    assert sfp.solve(problem).status == "infeasible"
    assert sfp.conflict(problem).constraints == conflict.constraints
    assert conflict.certificate.verify(problem)
    assert sfp.solve(problem, method, max_iter=1).iterations == 1


@pytest.mark.parametrize(
    "path",
    [
        "sfplib.arrays:norm",
        "sfplib.constraints:Stack",
        "sfplib.operators:products",
        "sfplib.study:compare",
        "sfplib.tolerance:Tolerance",
    ],
)
def test_a_module_that_moved_keeps_its_earlier_path(path):
    assert find(path).__name__ == path.partition(":")[2]


@pytest.mark.parametrize("old", MOVED)
def test_an_earlier_path_is_the_present_module_and_an_attribute_of_its_package(old):
    module = importlib.import_module(old)
    assert module is importlib.import_module(MOVED[old])
    assert module.__spec__.name == MOVED[old]
    assert reduce(getattr, old.split(".")[1:], sfp) is module


def test_an_earlier_path_works_as_the_first_import_of_a_program():
    program = (
        "import sfplib.norms; from sfplib.theorems import formula; "
        "print(sfplib.norms.__name__, sfplib.scaling.__name__, formula.__name__)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    present = "problem.norms", "problem.scaling", "theorems.formulas.formula"
    assert done.stdout.split() == [f"sfplib.{name}" for name in present], done.stderr


def test_a_module_that_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError, match=r"sfplib\.norm"):
        importlib.import_module("sfplib.norm")
