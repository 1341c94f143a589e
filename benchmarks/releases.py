"""Earlier releases of the library, loaded from the repository's history beside the current one."""

import atexit
import importlib.util
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

COMMITS = {"0.1.0": "fac322a", "0.2.0": "73206e7", "0.3.0": "1ff61b3"}
#: The release beside which every group is timed.
LATEST = "0.3.0"
ROOT = Path(__file__).resolve().parents[1]


@cache
def release(version):
    """The package as it was released, or None where the history is not at hand."""
    try:
        command = ["git", "-C", ROOT, "archive", COMMITS[version], "sfplib"]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"Release {version} is left out, as git cannot find it.", file=sys.stderr)
        return None
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    name = f"sfplib_{COMMITS[version]}"
    spec = importlib.util.spec_from_file_location(name, folder / "sfplib/__init__.py")
    sys.modules[name] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    return package
