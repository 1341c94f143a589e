"""The build and the refresh run every notebook afresh, and a failed cell stops them."""

import runpy
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import nbformat
import psutil
import pytest
import yaml

from sfplib.book.build import build
from sfplib.book.execution import SLOWEST, NotebookFailed, execute_all

ROOT = Path(__file__).parents[2]
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
refresh = runpy.run_path(str(ROOT / "scripts/refresh.py"))["refresh"]


def notebook(path, code):
    cells = [nbformat.v4.new_markdown_cell(f"# {path.stem}"), nbformat.v4.new_code_cell(code)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=KERNEL), path)
    return path


def printed(path):
    return nbformat.read(path, as_version=4).cells[1].outputs[0].text


@pytest.mark.slow
def test_each_build_runs_each_chapter_once_with_the_library_as_it_is(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    ours = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config = {key: ours[key] for key in ("execute", "only_build_toc_files")}
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: one\nchapters:\n- file: two\n")
    notebook(tmp_path / "draft.ipynb", "raise ValueError('not in the table of contents')")
    for name in ("one", "two"):
        count_run = f"with open('{name}.log', 'a') as log: log.write('run ')"
        notebook(tmp_path / f"{name}.ipynb", f"import library\n{count_run}\nprint(library.WORD)")

    for runs, word in enumerate(["apricot", "blackberry"], 1):
        (tmp_path / "library.py").write_text(f"WORD = {word!r}")
        assert build(tmp_path) == 0
        for name in ("one", "two"):
            assert word in (tmp_path / f"_build/html/{name}.html").read_text(encoding="utf-8")
            assert (tmp_path / f"{name}.log").read_text() == "run " * runs

    (tmp_path / "library.py").write_text("raise ValueError('a broken library')")
    for _ in range(2):
        assert build(tmp_path) == 1
        assert "a broken library" in capsys.readouterr().err


@pytest.mark.slow
def test_a_warning_of_sphinx_fails_the_build(tmp_path):
    (tmp_path / "_config.yml").write_text("title: Small\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: index\n")
    (tmp_path / "index.md").write_text("# One page\n\n{doc}`missing`\n")
    assert build(tmp_path) != 0


@pytest.mark.slow
def test_a_cell_that_runs_out_of_time_is_a_failure(tmp_path):
    endless = notebook(tmp_path / "endless.ipynb", "import threading\nthreading.Event().wait()")
    with pytest.raises(NotebookFailed, match=r"(?s)endless\.ipynb.*timed out"):
        list(execute_all([endless], timeout=1))


@pytest.mark.slow
def test_the_front_page_is_refreshed_from_the_new_outputs_of_the_others(tmp_path):
    reads = "import json\nprint(json.load(open('paper.ipynb'))['cells'][1]['outputs'][0]['text'])"
    index = notebook(tmp_path / "index.ipynb", reads)
    paper = notebook(tmp_path / "paper.ipynb", "print(6 * 7)")
    refresh([index, paper])
    assert printed(paper) == "42\n"
    assert "42" in printed(index)


@pytest.mark.slow
def test_a_failed_refresh_keeps_the_stored_notebook(tmp_path):
    path = notebook(tmp_path / "paper.ipynb", "1 / 0")
    before = path.read_bytes()
    with pytest.raises(NotebookFailed, match="ZeroDivisionError"):
        refresh([path])
    assert path.read_bytes() == before


def test_the_chapters_that_start_first_exist():
    assert set(SLOWEST) <= {path.stem for path in ROOT.glob("chapters/*.ipynb")}


class AsOnWindows(TemporaryDirectory):
    """A temporary folder that cannot be deleted while this process has a file open in it."""

    def cleanup(self):
        for file in psutil.Process().open_files():
            if Path(file.path).is_relative_to(Path(self.name).resolve()):
                raise PermissionError(f"{file.path} is open")
        super().cleanup()


@pytest.mark.parametrize("fails", [False, True])
def test_the_cache_is_closed_before_its_folder_is_deleted(tmp_path, monkeypatch, fails):
    def execute(paths, **_):
        yield paths[0], nbformat.read(paths[0], as_version=4)
        if fails:
            raise NotebookFailed("The second chapter failed.")

    (tmp_path / "_config.yml").write_text("title: Small\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: one\n")
    notebook(tmp_path / "one.ipynb", "pass")
    monkeypatch.setattr("sfplib.book.build.TemporaryDirectory", AsOnWindows)
    monkeypatch.setattr("sfplib.book.build.execute_all", execute)
    monkeypatch.setattr("subprocess.run", lambda _: SimpleNamespace(returncode=0))
    assert build(tmp_path) == int(fails)
