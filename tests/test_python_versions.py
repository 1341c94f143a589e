"""Every file that names the supported versions of Python agrees with pyproject.toml."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parent.parent


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]
MINORS = [int(minor) for minor in re.findall(r"Python :: 3\.(\d+)", str(PROJECT["classifiers"]))]
OLDEST, NEWEST = MINORS[0], MINORS[-1]


def test_the_library_has_an_oldest_version_and_no_newest():
    assert list(range(OLDEST, NEWEST + 1)) == MINORS
    assert PROJECT["requires-python"] == f">=3.{OLDEST}"


def test_conda_picks_a_supported_version():
    environment = yaml.safe_load(read("environment.yml"))
    assert f"python>=3.{OLDEST},<3.{NEWEST + 1}" in environment["dependencies"]


def test_the_workflow_runs_the_oldest_and_the_newest_version():
    build = yaml.safe_load(read(".github/workflows/book.yml"))["jobs"]["build"]
    assert build["strategy"]["matrix"]["python"] == [f"3.{OLDEST}", f"3.{NEWEST}"]


@pytest.mark.parametrize("minor", [OLDEST - 1, OLDEST, NEWEST, NEWEST + 1])
def test_make_refuses_any_other_version(minor):
    check = re.search(r"@\$\(PYTHON\) -c '(.*)'", read("Makefile"))[1]
    program = f"import sys; sys.version_info = (3, {minor}, 5); {check}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode == 0) == (minor in MINORS)
    assert (f"3.{OLDEST} to 3.{NEWEST}, and this is 3.{minor}" in done.stderr) != (minor in MINORS)
