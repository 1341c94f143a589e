"""Have HiGHS parse a model, and turn its log into remarks or a refusal."""

import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..common import Refusal
from .contents import Contents

#: HiGHS drops smaller coefficients, and this is the lowest value that it lets us ask for.
SMALLEST_COEFFICIENT = 1e-12
#: HiGHS reads a bound of this size or more as infinite.
INFINITE_BOUND = 1e20
#: Lines of HiGHS's log that one message quotes. The first has the cause; the rest follow from it.
MOST_QUOTED = 2
#: Threads share the working folder, so only one at a time may move it.
_MOVING = threading.Lock()


def read(copy: str, suffix: str, contents: Contents) -> Any:
    """HiGHS's model of a copy with numbered names. Its warnings join the remarks of `contents`."""
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    log: list[str] = []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    highs.setOptionValue("large_matrix_value", np.inf)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    # HiGHS takes the format from a lower-case suffix, and reads only UTF-8 with no byte order mark.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model" + suffix)
        path.write_bytes(copy.encode())
        with _ascii_name(path) as name:
            failed = highs.readModel(name) == highspy.HighsStatus.kError
    complaints = [
        _one_line(entry, name)
        for entry in log
        if entry.startswith(("ERROR", "WARNING")) and "Parser error" not in entry
    ]
    if failed:
        dialect = "MPS" if suffix == ".mps" else "CPLEX LP"
        cause = contents.with_names("; ".join(complaints[:MOST_QUOTED])) or "no cause is given"
        raise Refusal(f"cannot be read as a linear model in {dialect} format: {cause}")
    for complaint in complaints:
        remark = contents.with_names(complaint)
        if "|value" in complaint:
            remark = f"coefficients of size {SMALLEST_COEFFICIENT:g} or less are read as 0"
        elif "ignored" in complaint:
            raise Refusal(f"would not be read as written: {remark}; correct it")
        contents.remarks[remark] = remark
    return highs.getModel()


@contextmanager
def _ascii_name(path: Path) -> Iterator[str]:
    """A name for the file in ASCII, as HiGHS on Windows may fail to open any other."""
    if str(path).isascii():
        yield str(path)
    else:
        with _MOVING, chdir(path.parent):
            yield path.name


def _one_line(entry: str, path: str) -> str:
    """An entry of HiGHS's log, with its line number and hint but not its copy of the line."""
    message = entry.partition(":")[2].strip().partition("\n")[0]
    if place := re.search(re.escape(path) + r":(\d+)", entry):
        message = f"line {place[1]}: {message}"
    if hint := re.search(r"help: (.*)", entry):
        message += f" ({hint[1]})"
    return message.replace(path, "the file")
