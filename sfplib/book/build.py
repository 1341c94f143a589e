"""Build the book on every core: ``python -m sfplib.book.build FOLDER``.

Jupyter Book runs notebooks one at a time. So they are run here first, into a cache from which it
takes their outputs. The cache lasts for one build, as it would not notice a change in sfplib.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from sphinx_external_toc.parsing import parse_toc_yaml

from .execution import NotebookFailed, execute_all

# By this interpreter, as the environment's scripts need not be on the PATH.
JUPYTER_BOOK = (sys.executable, "-c", "from jupyter_book.cli.main import main; main()")
BUILD = ("build", "--all", "-W", "--keep-going")


def build(folder: Path) -> int:
    """Run every notebook in the table of contents, write ``_build/html``, and return the status."""
    folder = folder.resolve()
    config = yaml.safe_load((folder / "_config.yml").read_text(encoding="utf-8"))
    execute = config.setdefault("execute", {})
    with TemporaryDirectory() as scratch:
        execute |= {"execute_notebooks": "cache", "cache": str(Path(scratch, "cache"))}
        cache = get_cache(execute["cache"])
        try:
            for path, notebook in execute_all(_notebooks(folder), timeout=execute.get("timeout")):
                bundle = CacheBundleIn(notebook, str(path))
                cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
        except NotebookFailed as failure:
            print(failure, file=sys.stderr)
            return 1
        finally:
            cache.db.dispose()  # Windows cannot delete a file that is open
        cached_config = Path(scratch, "_config.yml")
        cached_config.write_text(yaml.safe_dump(config), encoding="utf-8")
        return subprocess.run([*JUPYTER_BOOK, *BUILD, "--config", cached_config, folder]).returncode


def _notebooks(folder: Path) -> list[Path]:
    pages = (folder / f"{name}.ipynb" for name in parse_toc_yaml(folder / "_toc.yml"))
    return [page for page in pages if page.exists()]


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1])))
