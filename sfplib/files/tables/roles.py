"""The role of one row or column of a table: a title, a header, units, labels, notes or data."""

import re

from ...base.labels import counts
from .cells import is_number, is_unit, is_word
from .headings import HEADING, INDEX, NOTES
from .table import SAMPLE_CELLS, Row

#: A label such as "crude fibre, dry" has at most this many words, and a note seldom so few.
LABEL_WORDS = 3


def column_of(rows: list[Row], j: int) -> list[str]:
    return [row.at(j) for row in rows]


def outer_columns(start: int, end: int) -> list[int]:
    """The columns to search for text. Nobody puts notes in the middle of a very wide table."""
    near_start = range(start, min(start + SAMPLE_CELLS, end))
    return [*near_start, *range(max(near_start.stop, end - SAMPLE_CELLS), end)]


def all_words(cells: list[str]) -> bool:
    return all(is_word(cell) for cell in cells[:SAMPLE_CELLS] if cell)


def first_data_row(rows: list[Row], numeric: list[Row], margin: int) -> int:
    """The position of the first row that is no title or header, judged without any notes."""
    lower = numeric[len(numeric) // 2 :]  # clear of any title that has a number in it
    widest = max(len(row.cells) for row in lower)
    notes = {j for j in outer_columns(margin + 1, widest) if holds_text(column_of(lower, j), "")}

    def without_notes(row: Row) -> list[str]:
        return [cell for j, cell in enumerate(row.cells) if j not in notes] if notes else row.cells

    width, labelled = len(without_notes(numeric[-1])), not is_number(numeric[-1].at(margin))
    filled = [j for j, cell in enumerate(numeric[-1].cells[:SAMPLE_CELLS]) if is_number(cell)]
    for position, row in enumerate(rows[:-1]):
        if all(is_number(row.at(j)) for j in filled):
            return position  # however many words stand beside its numbers
        units = position > 0 and (is_units_row(row) or (labelled and _is_dashes(row)))
        if units or _is_title_or_header(without_notes(row), width, labelled):
            continue
        # Above a header, a lone cell such as "Table 3.1" or a date can only be a title.
        lone = len(row.cells) == 1 and not is_number(row.cells[0])
        later = (
            without_notes(other) for other in rows[position + 1 :] if other.line < numeric[0].line
        )
        if not (lone and any(len(cells) >= width and all_words(cells) for cells in later)):
            return position
    return len(rows) - 1


def _is_title_or_header(row: list[str], width: int, labelled: bool) -> bool:
    """Whether a row above the numbers is text, and not damaged data."""
    cells = [cell for cell in row[:SAMPLE_CELLS] if cell]
    if not cells:
        return True
    words = sum(map(is_word, cells))
    if width == 1 and re.fullmatch(r"\S+ -?\d+[.,]\d+|[OolI]\d+", " ".join(cells)):
        return False  # such as "about 1.5", or 10 typed as l0
    if len(row) == width:
        return words == len(cells) or (words > len(cells) / 2 and not any(map(is_number, cells)))
    ends_in_data = labelled and is_number(cells[-1]) and words <= 2
    return words >= len(cells) / 2 and is_word(" ".join(cells)) and not ends_in_data


def describes_columns(row: Row, below: Row, column: int) -> bool:
    """Whether a row under a header gives units or the like, and is not data with no number."""
    if not all_words([cell for cell in row.cells if cell != "-"]):
        return False
    if is_word(below.cells[0]) and not row.cells[0]:
        return True  # it lacks the label that a row of data has
    if not row.at(column):
        return False
    return is_units_row(row) or (is_word(row.at(column)) and not is_word(below.cells[0]))


def _is_dashes(row: Row) -> bool:
    """Whether a row has no label and only dashes, which stand for "no unit"."""
    return not row.cells[0] and set(row.cells) == {"", "-"}


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row.cells[:SAMPLE_CELLS] if cell and cell != "-"]
    if not any(map(is_unit, cells)) or not all(map(is_word, cells)):
        return False
    # A label beside empty cells and a unit is a row of data whose numbers are missing.
    return row.cells[0] in ("", "-") or is_unit(row.cells[0])


def heads_labels(name: str) -> bool:
    """Whether a name in a header is one that usually stands above the rows' labels."""
    return bool(INDEX.fullmatch(name) or HEADING.fullmatch(name))


def is_lone_label(row: Row, label: int, numbers: list[int]) -> bool:
    """Whether a row has a label, and nothing in the columns that hold the table's numbers."""
    name = row.at(label)
    if not name or (is_unit(name) and re.match(r"[(\[]|[Uu]nit", name)):
        return False  # a row of units; but g or h may label data
    return not any(row.at(j) for j in numbers)


def is_prose(cell: str) -> bool:
    return ":" in cell or len(cell.split()) > LABEL_WORDS


def heading_row(above: list[Row]) -> Row | None:
    """The row that may name the columns: the last above the numbers that does not give units."""
    position = len(above) - 1
    while position > 0 and len(above[position - 1].cells) >= len(above[position].cells):
        filled = [cell for cell in above[position].cells if cell]
        units = is_units_row(above[position]) or _is_dashes(above[position])
        if not (units or len(set(filled)) < len(filled)):
            break
        position -= 1
    return above[position] if above else None


def holds_text(cells: list[str], name: str) -> bool:
    """Whether a column holds labels or notes. Malformed or missing numbers are neither."""
    filled = [cell for cell in cells if cell and cell != "-"]
    if NOTES.fullmatch(name) and not (filled and all(map(is_number, filled))):
        return True
    if any(map(is_number, filled)) or {cell.lower() for cell in filled} <= {"yes", "no"}:
        return False
    return bool(filled) and sum(map(is_word, filled)) >= len(filled) / 2


def width_with_notes(width: int, header: Row, body: list[Row]) -> int:
    """The width of a table, with the columns of notes at its right, which some rows may lack."""
    while holds_text(column_of(body, width), header.at(width)):
        if width >= len(header.cells) and any(map(is_word, column_of(body, width - 1))):
            break  # text beyond the notes may have been pushed there by a stray separator
        width += 1
    return width


def numbered_by_r(header: list[str], body: list[Row], margin: int = 0) -> bool:
    default_names = all(re.fullmatch(r"[VX]\d+", name) for name in header)
    return all(row.quoted for row in body) or (default_names and counts(column_of(body, margin)))


def label_columns(texts: list[int], body: list[Row], names: list[str]) -> list[int]:
    """The columns of text, led by those that give each row a name of its own."""

    def repeats(j: int) -> bool:
        return len(set(column_of(body, j)) - {""}) < len(body)

    def describes(j: int) -> bool:
        return bool(NOTES.fullmatch(names[j])) or (j > 0 and not all(column_of(body, j)))

    return sorted((j for j in texts if not describes(j)), key=repeats)
