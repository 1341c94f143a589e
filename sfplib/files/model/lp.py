"""List what an LP file states, and copy it line for line with numbered names.

Text that fits no pattern here stays in the copy, so that HiGHS reports it with its line.
"""

import math
import re
from contextlib import suppress

from ..common import listing
from .contents import COLUMN, LOWER, ROW, UPPER, Contents, LineRefusal, Stated

#: A comment also ends at Unicode's line breaks, so that a row after one is not lost in silence.
COMMENT = r"\\[^\n\x85\u2028\u2029]*"
# Only ASCII spaces and digits count as such. Every repetition is possessive, so that 2e1 is never
# taken apart into 2 and a name, and a line that does not match fails in linear time.
_FLAGS = re.A | re.M
_NUMBER = r"(?>(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)"
_SIGNS = r"[-+\s]*+"
_VALUE = rf"{_SIGNS}(?:{_NUMBER}|(?i:inf(?:inity)?)\b)"
_COMPARISON = r"(?:[<>]=?|=[<>=]?)"
_NOT_IN_NAME = r"\x00-\x20\x7f:+\-*^<>=\[\]"
#: An index, as in x[1,-2] or x[a[0]]. The bracket of a quadratic term never follows a name.
_INDEX = r"\[(?:[^\s\[\]]++|\[[^\s\[\]]*+\])*+\]"
_NAME = rf"(?![\d/]|\.\d)[^{_NOT_IN_NAME}]++(?:{_INDEX}[^{_NOT_IN_NAME}]*+)*+"

#: A name with all that stands between it and the one before, or else the rest of the text.
_TERM = re.compile(rf"((?:[{_NOT_IN_NAME}/]++|{_NUMBER})*+)({_NAME}|\Z)", _FLAGS)
_SIGNED = re.compile(rf"[-+]*+{_NUMBER}|[-+]++", _FLAGS)
_SIGNED_SUM = re.compile(rf"{_SIGNS}(?:{_NUMBER}\s*+(?:[-+]{_SIGNS}|\*?\s*+\Z))*+", _FLAGS)
#: The colon shows that this is a name, so it may begin with a digit or have a sign in it.
_LABEL = re.compile(rf"((?:{_INDEX}|[^\s:])++)(?=\s*+:)", _FLAGS)
_ROW = re.compile(
    rf"((?:[^<>=\[]++|{_INDEX}|\[)*+)({_COMPARISON})({_VALUE})[^\S\n]*+$",
    _FLAGS,
)
_BOUND = re.compile(
    rf"(?:(?P<left>{_VALUE})\s*+(?P<before>{_COMPARISON})\s*+)?(?P<name>{_NAME})"
    rf"(?:\s*+(?P<after>{_COMPARISON})(?P<right>{_VALUE})|(?(left)|\s++(?P<free>(?i:free))))"
    r"[^\S\n]*+$",
    _FLAGS,
)
_SPACE = re.compile(r"\s*+", _FLAGS)

_KEYWORD = re.compile(
    r"^[^\S\n]*+(?:(?P<objective>(?:min|max)(?:imi[sz]e|imum)?)"
    r"|(?P<rows>subject[ \t]+to|such[ \t]+that|s\.t\.|st\.?)"
    r"|(?P<lazy>lazy[ \t]+constraints(?:[ \t]+[123][ \t]*$)?)|(?P<cuts>user[ \t]+cuts)"
    r"|(?P<bounds>bounds?)"
    r"|(?P<unread>general[ \t]+constraints?|sos)"
    r"|(?P<discrete>gen(?:erals?)?|integers?|bin(?:ary|aries)?|semi[ \t]*-[ \t]*continuous|semis?)"
    rf"|(?P<end>end))(?![^{_NOT_IN_NAME}])",
    _FLAGS | re.I,
)
#: After a word, these show that it is a name.
_AFTER_NAME = re.compile(r"\s*+[:<>=]", _FLAGS)
_AFTER_TERM = re.compile(r"[^\S\n]*+[-+]", _FLAGS)
_AFTER_FREE_VARIABLE = re.compile(r"[^\S\n]++free[^\S\n]*+$", _FLAGS | re.I)
_REST_OF_OBJECTIVE = re.compile(r"[^<>=]*?^[ \t]*subject[ \t]+to\b", _FLAGS | re.I)
#: Gurobi and CPLEX list several objectives, each under a line with its name and its attributes.
_SEVERAL_OBJECTIVES = re.compile(
    r"\A(\s*+(?:min|max)[a-z]*+)[ \t]++multi-objectives?\b"
    r"(.*?)(?=^[ \t]*+(?:subject[ \t]+to|such[ \t]+that|s\.t\.|st\.?[ \t]*$)|\Z)",
    _FLAGS | re.I | re.S,
)
_OBJECTIVE_HEADING = re.compile(
    r"^.*:(?:[ \t]*+(?:priority|weight|abstol|reltol)[ \t]*+=[ \t]*+\S++)*+[ \t]*+$", _FLAGS | re.I
)
#: Legal names that are more likely arithmetic: (x), x/2, |x|, the ,5x of 2,5x, the y! of y!=1, or
#: typeset signs.
_ARITHMETIC = re.compile(r"^[(,|\s]|[|!\s]$|/[\d.]+$|[−–—×·÷²³]")


def scan(text: str) -> tuple[str, Contents]:
    """The copy for HiGHS, and the file's contents."""
    joined, several = _SEVERAL_OBJECTIVES.subn(_as_one_objective, re.sub(COMMENT, "", text), 1)
    scanner = _Scanner(joined)
    scanner.contents.hidden_objective = bool(several)
    scanner.scan()
    _question_names(scanner.contents)
    if text.startswith("\\*"):
        _question_leading_digits(scanner)
    return "".join(scanner.copy), scanner.contents


def stands_alone(words: str) -> bool:
    """Whether words begin as a name does, and not as a number or a keyword."""
    return bool(re.match(_NAME, words)) and not (_KEYWORD.fullmatch(words))


def _as_one_objective(found: re.Match[str]) -> str:
    """The sum of several objectives, on as many lines. It is ignored, but declares variables."""
    terms = _OBJECTIVE_HEADING.split(found[2])
    return found[1] + "".join(f" +{part}" if part.strip() else part for part in terms)


class _Scanner:
    """One pass over a text with no comments. All of it before `at` has been copied."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.contents = Contents()
        self.copy: list[str] = []
        self.at, self.line = 0, 1
        self.section, self.heading = "", ""
        self.has_objective = False

    def scan(self) -> None:
        for keyword in _KEYWORD.finditer(self.text):
            if self._is_heading(keyword):
                self._read_section(keyword.start())
                self._open_section(keyword)
        self._read_section(len(self.text))

    def _advance(self, end: int, replacement: str | None = None) -> None:
        """Copy the text up to `end`, or a replacement that has as many lines."""
        self.copy.append(self.text[self.at : end] if replacement is None else replacement)
        self.line += self.text.count("\n", self.at, end)
        self.at = end

    def _skip_space(self, end: int) -> bool:
        """Advance to the next word, and say whether there is one before `end`."""
        space = _SPACE.match(self.text, self.at, end)
        self._advance(space.end() if space else self.at)
        return self.at < end

    # Sections.

    def _is_heading(self, keyword: re.Match[str]) -> bool:
        """Whether a keyword that begins a line opens a section, and is not a name."""
        text, end, kind = self.text, keyword.end(), keyword.lastgroup
        if not self.section:
            return not _AFTER_NAME.match(text, end)
        word = keyword[0].strip()
        if len(word.split()) > 1:  # two names never stand side by side
            return True
        label = _LABEL.match(text, end - len(word))
        if label or _AFTER_NAME.match(text, end) or text.startswith("[", end):
            return False
        if _last_character(text, keyword.start()) in "+-*":
            return False
        if kind == "objective" and self.has_objective:
            return False
        if self.section == "objective":
            follows_a_name = _ends_in_a_name(text[self.at : keyword.start()])
            if _REST_OF_OBJECTIVE.match(text, end) and not follows_a_name:
                return False
            return kind in ("rows", "bounds") or not _AFTER_TERM.match(text, end)
        if self.section == "rows" and _AFTER_TERM.match(text, end):
            if kind == "objective":  # which may follow the rows
                return not _ROW.match(text, end, text.find("\n", end))
            start = _SPACE.match(text, end)
            return kind == "bounds" and bool(start and _BOUND.match(text, start.end()))
        if self.section == "bounds":
            return not _AFTER_FREE_VARIABLE.match(text, end)
        if self.section == "discrete" and word in self.contents.columns:
            # HiGHS writes bin, gen and semi as headings even if nothing stands under them.
            is_empty_heading = self.heading in ("bin", "gen") and keyword[0] in ("gen", "semi")
            return is_empty_heading or (kind == "end" and not text[end:].strip())
        return True

    def _open_section(self, keyword: re.Match[str]) -> None:
        self.section, self.heading = str(keyword.lastgroup), keyword[0]
        self.has_objective |= self.section == "objective"
        if self.section == "unread":
            what = "SOS" if self.heading.strip().upper() == "SOS" else "general"
            message = f"the model has {what} constraints, which are not linear; leave them out"
            raise LineRefusal(self.line, message)
        if self.section == "cuts":
            self.contents.remark("cuts", self.line, "the user cuts are read as constraints")
        if self.section in ("lazy", "cuts"):
            self.section = "rows"
            self._advance(keyword.end(), "subject to")
        else:
            self._advance(keyword.end())

    def _read_section(self, end: int) -> None:
        if self.section == "objective":
            self._skip_space(end)
            if label := _LABEL.match(self.text, self.at, end):
                self._advance(label.end(), "objective")
            self._terms(end)
        elif self.section == "rows":
            while self._skip_space(end):
                self._row(end)
        elif self.section == "bounds":
            while self._skip_space(end):
                self._bound(end)
        elif self.section == "discrete":
            self.contents.discrete.update(self._terms(end)[0])
        else:
            self._advance(end)

    # One statement of each section.

    def _terms(self, end: int) -> tuple[list[int], tuple[str, ...]]:
        """Copy an expression. Return its columns, and the text before, between and after them."""
        gaps, names = zip(*_TERM.findall(self.text, self.at, end), strict=True)
        count = names.index("")
        try:
            columns = [self.contents.columns[name] for name in names[:count]]
        except KeyError:
            columns, line = [], self.line
            for gap, name in zip(gaps, names[:count], strict=False):
                line += gap.count("\n")
                columns.append(self.contents.column(name, line))
        terms = [f"{gap}{COLUMN}{j}" for gap, j in zip(gaps, columns, strict=False)]
        self._advance(end, "".join(terms) + gaps[count])
        return columns, gaps[: count + 1]

    def _row(self, end: int) -> None:
        contents, line = self.contents, self.line
        label = _LABEL.match(self.text, self.at, end)
        i = contents.add_row(label[0] if label else f"row {len(contents.rows)}", line)
        if label:
            self._advance(self.text.index(":", label.end()) + 1, f"{ROW}{i}:")
        else:
            self.copy.append(f"{ROW}{i}: ")
        row = _ROW.match(self.text, self.at, end)
        if not row:
            self._terms(end)
            return
        columns, gaps = self._terms(row.end(1))
        values = _coefficients(gaps, line)
        if len(set(columns)) < len(columns):
            sums = dict.fromkeys(columns, 0.0)
            for j, value in zip(columns, values, strict=True):
                sums[j] += value
            columns, values = list(sums), list(sums.values())
        contents.entries.rows.fromlist([i] * len(columns))
        contents.entries.columns.fromlist(columns)
        contents.entries.values.fromlist(values)
        contents.entries.lines.fromlist([line] * len(columns))
        contents.right_sides[i] = Stated(_value(row[3]), self.line)
        self._advance(row.end())

    def _bound(self, end: int) -> None:
        bound = _BOUND.match(self.text, self.at, end)
        if not bound:
            self._terms(end)
            return
        name = bound["name"]
        j = self.contents.column(name, self.line)
        values = {LOWER: -math.inf, UPPER: math.inf} if bound["free"] else {}
        if bound["left"]:
            values |= dict.fromkeys(_sides(bound["before"], LOWER, UPPER), _value(bound["left"]))
        if bound["right"]:
            values |= dict.fromkeys(_sides(bound["after"], UPPER, LOWER), _value(bound["right"]))
        for side, value in values.items():
            if j in self.contents.bounds[side]:
                message = f"a bound of {name!r} is given twice, and the last is used"
                self.contents.remark("twice", self.line, message)
            self.contents.bounds[side][j] = Stated(value, self.line)
        before, after = self.text[self.at : bound.start("name")], bound.end("name")
        self._advance(bound.end(), f"{before}{COLUMN}{j}{self.text[after : bound.end()]}")


def _ends_in_a_name(expression: str) -> bool:
    """Whether the last word is a variable, so that the next cannot be one."""
    last = "".join(expression.rsplit(maxsplit=1)[-1:])
    return any(name and last.endswith(name) for _, name in _TERM.findall(last))


def _last_character(text: str, end: int) -> str:
    """The last character before `end` that is not a space."""
    while end > 1 and text[end - 1].isspace():
        end -= 1
    return text[end - 1]


def _sides(comparison: str, if_less: str, if_greater: str) -> list[str]:
    if "<" in comparison:
        return [if_less]
    return [if_greater] if ">" in comparison else [LOWER, UPPER]


def _value(signed: str) -> float:
    """The value of a number after any signs. Signs alone stand for 1 or -1."""
    number = signed.lstrip("+- \t\n\f\v")
    is_negative = signed.count("-", 0, len(signed) - len(number)) % 2
    return -float(number or 1) if is_negative else float(number or 1)


def _coefficients(gaps: tuple[str, ...], line: int) -> list[float]:
    """The coefficients of a row, from the text before, between and after its variables."""
    *factors, rest = "".join("|".join(gaps).split()).split("|")  # each without its spaces
    if not rest:
        with suppress(ValueError):  # the usual row has one sign and one number a term, at most
            return [float(f"{f}1" if f in ("", "+", "-") else f) for f in factors]
    if not all(map(_SIGNED_SUM.fullmatch, gaps)):
        return [math.nan] * len(factors)  # a syntax error, which HiGHS reports
    sums = [_SIGNED.findall(factor) or [""] for factor in factors]
    constants = [part for parts in sums for part in parts[:-1]] + _SIGNED.findall(rest)
    # HiGHS drops a constant, and its warning is lost if ten others come first.
    if any(_value(part) for part in constants if part.strip("+-")):
        raise LineRefusal(line, "the row has a constant on its left; move it to the right")
    return [_value(parts[-1]) for parts in sums]


def _question_names(contents: Contents) -> None:
    """Find arithmetic that the format reads as names, as it reads 2(x+y) as "(x" and "y)"."""
    opening = [name for name in contents.columns if name.count("(") > name.count(")")]
    closing = [name for name in contents.columns if name.count("(") < name.count(")")]
    if opening and closing:
        raise LineRefusal(
            contents.column_lines[contents.columns[opening[0]]],
            f"{opening[0]!r} and {closing[0]!r} would be variables, as parentheses are part of a "
            "name in an LP file; multiply them out, or rename the variables",
        )
    if odd := opening or closing or list(filter(_ARITHMETIC.search, contents.columns)):
        line = contents.column_lines[contents.columns[odd[0]]]
        message = f"these are read as names of variables, and not as arithmetic: {listing(odd)}"
        contents.remark("arithmetic", line, message)


def _question_leading_digits(scanner: _Scanner) -> None:
    """PuLP, whose files open with \\*, writes a variable called 2nd as it is, and never 2x."""
    pattern = rf" ({_NUMBER})({_NAME})(?!\S)"
    if found := re.search(pattern, scanner.text, _FLAGS):
        scanner.contents.remark(
            "digit",
            scanner.text.count("\n", 0, found.start()) + 1,
            f"{found[0].strip()!r} is read as {found[1]} times {found[2]!r}; if it is a name, "
            "begin it with a letter",
        )
