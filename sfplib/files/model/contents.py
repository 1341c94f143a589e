"""What the text of a model states, and on which line."""

import re
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

from ..common import Refusal

LOWER, UPPER = "lower", "upper"
#: In the copy that HiGHS reads, row 3 is called #3 and column 3 is called @3.
ROW, COLUMN = "#", "@"


class LineRefusal(Refusal):
    """A refusal that one line caused."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(f"line {line}: {message}")
        self.line = line


class Stated(NamedTuple):
    value: float
    line: int


class Entries:
    """The entries of the matrix, in typed arrays, since there may be millions."""

    def __init__(self) -> None:
        self.rows, self.columns, self.lines = array("q"), array("q"), array("q")
        self.values = array("d")


@dataclass
class Contents:
    """Rows and columns count from 0 in the order of their first mention, and lines from 1."""

    rows: list[str] = field(default_factory=list)
    row_lines: list[int] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    column_lines: list[int] = field(default_factory=list)
    entries: Entries = field(default_factory=Entries)
    right_sides: dict[int, Stated] = field(default_factory=dict)
    bounds: dict[str, dict[int, Stated]] = field(default_factory=lambda: {LOWER: {}, UPPER: {}})
    #: The integer and semi-continuous columns.
    discrete: set[int] = field(default_factory=set)
    #: Whether the copy may hide an objective: a quadratic one, or one of several.
    hidden_objective: bool = False
    #: What the user must be told, by its kind.
    remarks: dict[str, str] = field(default_factory=dict)

    def add_row(self, name: str, line: int) -> int:
        self.rows.append(name)
        self.row_lines.append(line)
        return len(self.rows) - 1

    def column(self, name: str, line: int) -> int:
        """The index of a column, which is added if it is new."""
        if name not in self.columns:
            self.columns[name] = len(self.columns)
            self.column_lines.append(line)
        return self.columns[name]

    def remark(self, kind: str, line: int, message: str) -> None:
        """Keep the first remark of each kind, as a large file may give thousands."""
        self.remarks.setdefault(kind, f"line {line}: {message}")

    def with_names(self, message: str) -> str:
        """A message about the copy, with the file's own names in it."""
        names = {ROW: self.rows, COLUMN: list(self.columns)}

        def name(found: re.Match[str]) -> str:
            known, k = names[found[1]], int(found[2])
            return known[k] if k < len(known) else found[0]

        return re.sub(rf"([{ROW}{COLUMN}])(\d+)", name, message)
