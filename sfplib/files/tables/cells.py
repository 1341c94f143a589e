"""What one cell of a table holds."""

import re

MINUS_SIGNS = "−–"
_REAL = r"(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?)"
_NUMBER = re.compile(rf"[-+]?{_REAL}", re.I | re.A)
_COMPLEX = re.compile(rf"(\()?(?:([-+]?{_REAL}) ?(?=[-+]))?\+?([-+]? ?{_REAL})[ij](?(1)\))", re.I)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,'’\xa0\u2009\u202f])\d{3}(\1\d{3})*(\.\d*)?")
#: Typeset signs, and the full-width digits and marks of East Asian keyboards.
_TO_ASCII = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | {"∞": "inf"}
    | dict(zip("０１２３４５６７８９＋－．", "0123456789+-.", strict=True))
)
_SWAP = str.maketrans(",.", ".,")
_MISSING_VALUE = re.compile(
    r"[-+]?nan|<?n[/.]?a\.?>?|n\.d\.?|null|none|missing|unknown|tb[cd]|#[A-Z/0]+[!?]|#N/A|[-—.?\"]+",
    re.I,
)
_NO_BOUND = re.compile(r"unbounded|unlimited|free|no (bound|limit)", re.I)
_MISTYPED = re.compile(
    r"\W*(\d|[ol]\d*[.,]\d|[a-z]\d+[.,]\d+$|∞|inf+\W*$)|=[^= ]|[-+−]\w|(true|false)$",
    re.I,
)
#: A number with a unit, a currency or a percent sign.
_QUANTITY = re.compile(
    r"[-+]?[\d.,]+ ?(%|[$€£°µ]\w*|[^\W\d]{2,}|[gms])"
    r"|([$€£]|USD |EUR |GBP )[-\d.,]+"
)
_UNIT_SYMBOL = (
    r"([kcmµun]?(g|m|s|l|mol|Gy|J|W|Wh|V|Pa|Hz|cal)"
    r"|MWh?|h|min|ppm|°[CF]|%|[$€£]|USD|EUR)[²³23]?"
)
_UNIT = re.compile(
    rf"[(\[].*[^\W\d].*[)\]]|[(\[][-%$€£][)\]]|[Uu]nits?"
    rf"|(10\^-?\d+ )?{_UNIT_SYMBOL}|(1|{_UNIT_SYMBOL})/\w*[^\W\d]\S*"
)
#: A title that begins with a number, such as "3 by 4 matrix" or "2024 limits".
_NUMBERED_TITLE = re.compile(r"\d+ [^\W\d]+ \w|(19|20)\d\d [^\W\d]{4}|\d+\. [^\W\d]{4}")
DATE = re.compile(r"\d{4}-\d\d-\d\d")


def number(cell: str, mark: str = ".", grouped: bool = True) -> float | complex | None:
    """The cell's value, or None. `grouped` lets the other mark separate thousands."""
    if not cell.isascii():
        cell = cell.translate(_TO_ASCII)
    if mark == ",":
        cell = cell.translate(_SWAP)
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace("d", "e"))
    if (match := _GROUPED.fullmatch(cell)) and (grouped or match[1] != ","):
        return float(cell.replace(match[1], ""))
    if match := _COMPLEX.fullmatch(cell.lower().replace("d", "e")):
        return complex(float(match[2] or 0), float(match[3].replace(" ", "")))
    return None


def is_number(cell: str) -> bool:
    return number(cell) is not None or number(cell, ",") is not None


def is_missing(cell: str) -> bool:
    return _MISSING_VALUE.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    """Whether the cell is a unit of measure, such as "g/kg", "1/s" or "[Gy]"."""
    return _UNIT.fullmatch(cell) is not None and not is_number(cell.strip("()[]"))


def is_word(cell: str) -> bool:
    """Whether the cell can be a name: a missing or mistyped number cannot."""
    if not cell or is_number(cell):
        return False
    if _NUMBERED_TITLE.match(cell) or is_unit(cell):
        return True
    malformed = (
        _MISSING_VALUE.fullmatch(cell) or _NO_BOUND.fullmatch(cell) or _QUANTITY.fullmatch(cell)
    )
    return not (malformed or _MISTYPED.match(cell))


def fault(cell: str, vector: bool) -> str:
    """Why a cell is not a number, and what to do. Only a vector can hold bounds."""
    no_bound = "-Inf for no lower bound and Inf for no upper bound"
    if not cell:
        hint = no_bound if vector else "0 where the matrix has no entry"
        return f"the cell is empty; write the number that is meant, with {hint}"
    if _MISSING_VALUE.fullmatch(cell):
        cause = "marks a missing value; replace it with a number"
    elif vector and _NO_BOUND.fullmatch(cell):
        cause = f"is not a number; write {no_bound}"
    elif cell[0] == "=":
        cause = "is a formula with no stored value; open the file in Excel and save it"
    elif DATE.match(cell):
        cause = "is a date; format the cell as a number and type it again"
    elif is_number(cell):
        cause = "has an unexpected point or comma; use one decimal mark and no thousands separator"
    elif is_number(cell.replace(" ", "")):
        cause = (
            "has a space in it; remove it if this is one number, or put a separator in its place"
        )
    elif re.fullmatch(r"\([\d.]+\)|[\d.,]+-", cell):
        cause = f"is not a number; if it is negative, write -{cell.strip('()-')}"
    elif _QUANTITY.fullmatch(cell):
        cause = "is not a number, as it has a unit; write the plain value, such as 0.05 for 5%"
    else:
        cause = "is not a number; correct it"
    return f"{cell[:40]!r} {cause}"
