"""Writing a user's results, whole or not at all."""

import hashlib
import json
import math
import os
import platform
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ..conflicts import moves
from ..result import Result
from .diagnosis import Diagnosis
from .inputs import Inputs

FORMAT_VERSION = 1
NAMES = ("x.csv", "result.json")


def destination(output: Any, inputs: Inputs) -> Path:
    """The folder for the results, checked before any time is spent on solving."""
    title = inputs.title("output")
    if isinstance(output, float):
        raise ValueError(
            f"{title} arrived as the number {output}, which may not be how it was typed. "
            "Begin the folder's name with ./, or give it to papermill with -r in place of -p."
        )
    folder = Path(str(output)).expanduser()
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not (existing.is_dir() and os.access(existing, os.W_OK)):
        raise ValueError(f"{title}: {str(existing)!r} is not a writable folder.")
    for path in (folder / name for name in NAMES if (folder / name).exists()):
        if path.is_dir() or any(path.samefile(file["path"]) for file in inputs.files):
            what = "a folder" if path.is_dir() else "an input"
            raise ValueError(f"{title}: {str(path)!r} is {what}. Name another folder.")
    return folder


def save(
    folder: Path,
    result: Result,
    inputs: Inputs,
    options: Mapping[str, Any],
    diagnosis: Diagnosis | None = None,
) -> None:
    """Write x.csv and result.json. Neither is replaced until both are complete on disk."""
    texts = _x_csv(result), as_json(record(result, inputs, options, diagnosis))
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
        for name, text in zip(NAMES, texts, strict=True):
            with open(Path(scratch, name), "wb") as stream:
                stream.write(text.encode())
                stream.flush()
                os.fsync(stream.fileno())
        with _uninterrupted():
            for name in NAMES:
                os.replace(Path(scratch, name), folder / name)


def record(
    result: Result, inputs: Inputs, options: Mapping[str, Any], diagnosis: Diagnosis | None
) -> dict[str, Any]:
    """What result.json holds."""
    names = inputs.problem.names
    versions = {name: version(name) for name in ("sfplib", "numpy", "scipy")}
    return {
        "format_version": FORMAT_VERSION,
        **_fields(result, skip=("x", "history", "certificate")),
        "parameters": _fields(inputs.method) if inputs.method else {},
        "options": options,
        "certificate": _fields(result.certificate) if result.certificate else None,
        "moves": [_fields(move) for move in moves(inputs.problem, result)],
        "conflict": _conflict(diagnosis) if diagnosis else None,
        "names": {"rows": names.rows, "columns": names.columns},
        "inputs": inputs.files,
        "x_sha256": hashlib.sha256(_x_csv(result).encode()).hexdigest(),
        "versions": versions | {"python": platform.python_version()},
    }


def _conflict(diagnosis: Diagnosis) -> dict[str, Any]:
    conflict = diagnosis.conflict
    return {
        "rows": conflict.rows,
        "columns": conflict.columns,
        "members": [_fields(remedy) for remedy in diagnosis.remedies],
        "certificate": _fields(conflict.certificate),
    }


def as_json(value: Any) -> str:
    return json.dumps(_plain(value), indent=1, allow_nan=False) + "\n"


def _x_csv(result: Result) -> str:
    return "".join(repr(entry).strip("()") + "\n" for entry in result.x.tolist())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for a moment, or it could leave a new x.csv beside an old result.json."""
    if threading.current_thread() is not threading.main_thread():
        yield  # only the main thread is ever interrupted
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _fields(instance: Any, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    return {f.name: getattr(instance, f.name) for f in fields(instance) if f.name not in skip}


def _plain(value: Any) -> Any:
    """`value` in strict JSON's types. An infinite or complex number becomes text."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    finite = isinstance(value, float) and math.isfinite(value)
    return value if finite or isinstance(value, int | None) else str(value)
