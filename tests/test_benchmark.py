"""The benchmark's scorer, its race, its file, and the verdicts that its problems claim."""

import json
import time

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import sfplib as sfp
from benchmarks import leave_one_out, nonconvex, run, updates
from benchmarks.ours import as_problem
from benchmarks.problems import Case, linear_program, public, public_files
from benchmarks.releases import LATEST
from benchmarks.results import BOOK_DATA, Results
from benchmarks.score import Answer, demote_far_points, score
from benchmarks.targets import targets
from benchmarks.timing import attempt, rival
from sfplib.solver.table import TABLE

UNIT = "box", np.zeros(2), np.ones(2)
SUM_IS_TWO = Case(np.ones((1, 2)), UNIT, ("box", np.array([2.0]), np.array([2.0])))


def outcome(case, verdict, x=None):
    return score(case, Answer(verdict, None if x is None else np.array(x, float)))["outcome"]


@pytest.mark.parametrize(
    ("verdict", "x", "expected"),
    [
        ("solved", [1, 1 - 1e-6], "right"),
        ("solved", [1, 1 - 3e-6], "inaccurate"),
        ("solved", [2, 0], "inaccurate"),  # it meets Q only by leaving C
        ("solved", [1, np.nan], "inaccurate"),
        ("solved", None, "inaccurate"),
        ("solved", [1, 1, 1], "wrong"),
        ("infeasible", None, "wrong"),
        (None, [1, 1], "no answer"),
    ],
)
def test_answers_to_a_feasible_case(verdict, x, expected):
    assert outcome(SUM_IS_TWO, verdict, x) == expected


@pytest.mark.parametrize("C", [("l1", 1.0), ("ball", np.zeros(2), 1.0)])
def test_a_point_outside_a_ball_gains_nothing(C):
    case = Case(np.eye(2), C, ("ball", np.array([2.0, 0.0]), 1.0))
    assert outcome(case, "solved", [1, 0]) == "right"
    assert outcome(case, "solved", [2, 0.5]) == "inaccurate"


def test_an_infeasible_case_needs_the_verdict_and_has_its_compromise_measured():
    case = SUM_IS_TWO._replace(C=("l1", 1.0), feasible=False)
    assert score(case, Answer("infeasible")) == {"outcome": "right"}
    assert score(case, Answer(None, np.ones(2))) == {"outcome": "compromise", "miss": 1}
    assert outcome(case, "solved", [1, 1]) == "wrong"


def test_a_solution_that_is_not_the_nearest_is_inaccurate():
    case = SUM_IS_TWO._replace(C=("l1", 9.0), nearest=np.zeros(2))
    runs = [score(case, Answer("solved", np.array(x))) for x in ([1.0, 1], [1.1, 0.9], [0.0, 0])]
    demote_far_points(runs)
    assert [run["outcome"] for run in runs] == ["right", "inaccurate", "inaccurate"]


@pytest.mark.parametrize("feasible", [True, False])
def test_the_linear_programs_have_the_verdicts_they_claim(feasible):
    A, C, Q, *_ = linear_program(200, 300, feasible)
    answer = milp(np.zeros(300), constraints=LinearConstraint(A, *Q[1:]), bounds=Bounds(*C[1:]))
    assert answer.status == (0 if feasible else 2)


@pytest.mark.parametrize("name", ["afiro", "galenet", "POWELL20"])
def test_a_public_set_is_read_with_its_verdict(outside_data, name):
    A, C, Q, feasible, _ = public(public_files(outside_data)[name])
    rows, bounds = LinearConstraint(A, *Q[1:]), Bounds(*C[1:])
    assert milp(np.zeros(A.shape[1]), constraints=rows, bounds=bounds).success == feasible


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_solver_that_hangs_or_fails_is_recorded_as_such():
    assert attempt(lambda *_: time.sleep(60), SUM_IS_TWO, 0.1)["outcome"] == "out of time"
    assert attempt(lambda *_: 1 / 0, SUM_IS_TWO, 60)["outcome"] == "crashed"
    assert attempt(lambda *_: Answer("solved", np.ones(2)), SUM_IS_TWO, 60)["outcome"] == "right"


def test_the_rival_is_the_fastest_peer_that_is_right():
    runs = {
        "hasty": {"outcome": "wrong", "seconds": 1},
        "stopped": {"outcome": "out of time", "seconds": 5},
    }
    assert rival(runs) == {"name": "stopped", "seconds": 5, "finished": False}
    runs["sound"] = {"outcome": "right", "seconds": 4}
    assert rival(runs) == {"name": "sound", "seconds": 4, "finished": True}


def test_a_partial_run_keeps_the_other_results_with_their_date(tmp_path):
    file, then = tmp_path / "benchmark.json", {"date": "then"}
    first = Results(file, then)
    first.add("cases", "kept", {"ours": 7})
    first.add("cases", "redone", {"ours": 8})
    first.add_overheads({"CQ": 1.1})
    for date in "later", "now":
        Results(file, {"date": date}).add("cases", "redone", {"ours": 9})
        data = json.loads(file.read_text())
        assert data["setting"] == {"date": date}
        assert data["cases"] == {"kept": {"setting": then, "ours": 7}, "redone": {"ours": 9}}
        assert (data["overheads"], data["overheads setting"]) == ({"CQ": 1.1}, then)


def verdicts(tmp_path, section, record):
    results = Results(tmp_path / "results.json", {})
    results.add(section, "problem", record)
    return [target.verdict for target in targets(results.data)]


@pytest.mark.parametrize(
    ("ours", "rival_seconds", "expected"),
    [
        ("right", 1.2, ["met", "met"]),
        ("right", 0.8, ["met", "MISSED"]),
        ("wrong", 12, ["MISSED", "MISSED"]),
    ],
)
def test_a_floor_and_an_aim(tmp_path, ours, rival_seconds, expected):
    record = {"ours": {"outcome": ours, "seconds": 1}, "rival": {"seconds": rival_seconds}}
    assert verdicts(tmp_path, "public", record | {"feasible": True}) == expected


@pytest.mark.parametrize(
    ("ours", "seconds", "expected"),
    [("right", 1.2, ["met", "met"]), ("right", 1.3, ["met", "MISSED"]), ("stuck", 0.1, ["MISSED"])],
)
def test_a_group_is_held_to_the_latest_release(tmp_path, ours, seconds, expected):
    earlier = {LATEST: {"outcome": "right", "seconds": 1}}
    record = {"ours": {"outcome": ours, "seconds": seconds}, "released": earlier}
    assert verdicts(tmp_path, "plans", record) == expected


@pytest.mark.parametrize(
    ("seconds", "without", "expected"),
    [
        (1, {"seconds": 2.1}, "slower"),
        (1, {"seconds": 1.9}, "none"),
        (0.01, {"seconds": 0.1}, "none"),
        (1, {"seconds": 1, "miss": 1.1}, "worse"),
        (1, {"seconds": 1, "outcome": "no answer"}, "lost"),
        (1, {"seconds": 2.5, "outcome": "stopped"}, "slower"),
    ],
)
def test_the_effect_of_leaving_an_engine_out(seconds, without, expected):
    whole = {"outcome": "right", "seconds": seconds, "miss": 1}
    assert leave_one_out.effect(whole, {"outcome": "right"} | without) == expected


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_engine_is_left_out_only_in_the_child_process():
    def solve():
        return {"method": sfp.solve(as_problem(*SUM_IS_TWO[:3])).method}

    assert leave_one_out.measure(solve, 60)[1] == ["ActiveSet"]
    assert leave_one_out.measure(solve, 60, without="ActiveSet")[0]["method"] != "ActiveSet"
    assert solve() == {"method": "ActiveSet"}


def test_the_stored_results_show_that_each_engine_is_needed():
    records = json.loads(BOOK_DATA.read_text())["without"].values()
    runs = [item for record in records for item in record["without"].items()]
    needed = {name for name, run in runs if run["effect"] in ("lost", "slower")}
    assert {row.name for row in TABLE} <= needed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["mixd"], "no group 'mixd'"), (["medium"], "needs --medium"), (["--cap", "0"], "positive")],
)
def test_bad_options_are_refused(capsys, arguments, message):
    with pytest.raises(SystemExit):
        run.read_options(arguments)
    assert message in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    ("doses", "exact", "expected"),
    [
        ([50, 50, 50, 0], True, "right"),
        ([50, 50, 50 - 1e-9, 0], True, "wrong"),
        ([50, 50, 50 - 1e-9, 0], False, "right"),
        ([50, 50, 49, 0], False, "wrong"),
    ],
)
def test_a_plan_is_scored_by_counting(monkeypatch, doses, exact, expected):
    monkeypatch.setattr(nonconvex, "ENOUGH", 1e-9)
    goals = [nonconvex.Goal(np.arange(4), percent=25, level=50, sign=-1)]
    run = nonconvex.plan(lambda *_: ("solved", np.array(doses)), np.eye(4), goals, 60, exact)
    assert run["outcome"] == expected


def test_the_data_have_what_the_released_chapter_reads():
    data = json.loads(BOOK_DATA.read_text())
    assert {"date", "machine", "system", "versions", "cap"} <= data["setting"].keys()
    assert data["overheads"]
    for case in data["cases"].values():
        assert {"floor", "shape", "ours", "peers", "peak_bytes", "matrix_bytes"} <= case.keys()


@pytest.mark.parametrize("kind", ["box", "ball"])
@pytest.mark.parametrize("name", updates.BARE)
def test_each_bare_loop_makes_the_iterates_of_its_method(name, kind):
    problem, project_C, project_Q = updates.cases(sfp)[kind]
    bare = updates.BARE[name](problem.A, project_C, project_Q, np.zeros(updates.SIZE))
    ours = sfp.iterates(problem, getattr(sfp, name)())
    for _ in range(5):
        assert next(bare) == pytest.approx(next(ours), abs=1e-9)
