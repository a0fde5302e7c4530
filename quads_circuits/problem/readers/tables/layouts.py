"""Finding the rows and columns of data in a table, under each delimiter that it could have."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from quads_circuits.errors import InputError, suggestion, warn
from quads_circuits.problem.readers.tables.cells import is_numeric, is_unit
from quads_circuits.problem.readers.tables.matrices import COMMENT, MISSING, is_number

# The others may also stand within a number.
_SURE_DELIMITERS = (";", "\t", "|")
_DELIMITERS = (*_SURE_DELIMITERS, ",", " ")
# Such a cell is a number or a slip, and not a header. A title that begins so is longer.
_MEANT_AS_NUMBER, _LEAST_TITLE = re.compile(r"[-+<>~.($€£]*\d|#[A-Z/0]+[!?]|###"), 40
# A spreadsheet shows ##### for a number that its column is too narrow for.
_MARKED_CELL, _MARKED_LABEL = re.compile(r"#\w+|#{4,}"), re.compile(r"[#%]+[^\s#%]")
# Spreadsheets set thousands apart by a space that does not break.
_GROUPING_SPACE = re.compile(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3}(?!\d))")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Layout(NamedTuple):
    """One way to read a table: its rows of data, and the places and names of the columns wanted."""

    rows: list[Row]
    columns: dict[int, str]
    width: int
    delimiter: str
    heading: list[Row]
    """The rows above the data, but for comments and units. The last may be a header."""
    comments: list[Row]
    is_named: bool
    """Whether the columns were found by their headers."""

    @property
    def above(self) -> Row | None:
        return self.heading[-1] if self.heading else None


def best_layout(text: str, wanted: list[Any], decimal: str | None, path: Path) -> Layout:
    """Of the delimiters that the file could have, the one under which most rows make sense."""
    text = _GROUPING_SPACE.sub("'", text)
    tables = {delimiter: _rows(text, delimiter) for delimiter in _DELIMITERS}
    named = any(isinstance(each, str) for each in wanted)
    find = _under_header if named else _by_position
    layouts = [each for d, rows in tables.items() if (each := find(rows, wanted, d, path))]
    if layouts:
        return max(layouts, key=_sound_rows) if named else _best_by_position(layouts, decimal, path)
    if not named:
        where = f" in column {max(wanted)}" if wanted else ""
        raise InputError(f"{path} has no rows of numbers alone{where}.")
    known = max(map(_words, tables.values()), key=len)
    lacking = next((w for w in wanted if _folded(str(w)) not in map(_folded, known)), wanted[0])
    hint = suggestion(str(lacking), known) if known else "Check its header."
    raise InputError(f"{path} has no column '{lacking}' with numbers below it. {hint}")


def _best_by_position(layouts: list[Layout], decimal: str | None, path: Path) -> Layout:
    """Without a header, 1,2 and 1 234 are two numbers, unless the commas are said to be decimal."""
    for layout in layouts:
        if layout.delimiter in _SURE_DELIMITERS and layout.width > 1 and _is_sound(layout):
            return layout
    best = max(layouts, key=_sound_rows)
    parting = (" ",) if decimal == "," else (",", " ")
    splits = [each for each in layouts if each.delimiter in parting and _rivals(each, best)]
    if best.width > 1 or not splits:
        return best
    split = splits[0]
    if split.above and len(split.above.cells) == split.width:
        return split
    is_titled = bool(split.heading or split.comments)
    if split.delimiter == "," and is_titled and not decimal and _is_sound(best, is_number):
        raise InputError(
            f"{path} is ambiguous: its commas may part columns or mark decimals. Name the column "
            'by its header, or add decimal = "." or decimal = ",".'
        )
    if _is_sound(best) and not _is_sound(best, is_number):
        marks = "commas" if split.delimiter == "," else "spaces"
        warn(
            f"The {marks} in {path} are taken to part columns. If they set thousands apart, give "
            "the column a header, and name it."
        )
    return split


def _rivals(split: Layout, whole: Layout) -> bool:
    """Whether cutting the lines into columns makes as much sense as leaving them whole."""
    lines = {row.line for row in whole.rows}
    shared = split._replace(rows=[row for row in split.rows if row.line in lines])
    widths = set(map(numeric_width, shared.rows))
    is_as_sound = _sound_rows(shared, is_number) >= max(_sound_rows(whole), 1)
    return is_as_sound and max(widths) > 1 and (len(widths) == 1 or not _is_sound(whole))


def numeric_width(row: Row) -> int:
    """The cells up to its last number or missing value. A remark may follow them."""
    cells = list(takewhile(lambda cell: not cell.startswith("#"), row.cells[1:]))
    while cells and not (is_numeric(cells[-1]) or cells[-1].casefold() in MISSING):
        cells.pop()
    return 1 + len(cells)


def _is_sound(layout: Layout, is_value: Callable[[str], bool] = is_numeric) -> bool:
    return _sound_rows(layout, is_value) == len(layout.rows)


def _sound_rows(layout: Layout, is_value: Callable[[str], bool] = is_numeric) -> int:
    """The rows that fit, and have a number in every column that is wanted."""
    return sum(
        not any(cells[layout.width :])
        and all(place < len(cells) and is_value(cells[place]) for place in layout.columns)
        for _, cells in layout.rows
    )


def _rows(text: str, delimiter: str) -> list[Row]:
    """Those that hold anything. A lone "" is how a missing value of one column is written."""
    lines = text.split("\n")
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in lines)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    filled = {row.line for row in rows if re.search(r"[^\s;|,]", "".join(row.cells))}
    return [row for row in rows if row.line in filled or lines[row.line - 1].strip() == '""']


def _words(rows: list[Row]) -> list[str]:
    """The row above the first that has a number."""
    first = next((n for n, row in enumerate(rows) if any(map(is_numeric, row.cells))), 0)
    return list(filter(None, rows[first - 1].cells)) if first else []


def _folded(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())


def _without_comments(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The other rows, and the comments. A label such as #1 or %CO2 beside numbers is no comment."""
    unmarked = [row for row in rows if not COMMENT.match(row.cells[0])]
    is_labelled = not any(is_numeric(row.cells[0]) for row in unmarked)

    def is_comment(row: Row) -> bool:
        label = _MARKED_CELL.fullmatch(row.cells[0]) or (
            is_labelled and _MARKED_LABEL.match(row.cells[0])
        )
        return bool(COMMENT.match(row.cells[0])) and not (
            label and any(map(is_numeric, row.cells[1:]))
        )

    return [row for row in rows if not is_comment(row)], list(filter(is_comment, rows))


def _holds_units(row: Row, below: Row) -> bool:
    """Whether a row holds no number, and units above the numbers below, one of them known."""
    over = [cell for cell, under in zip(row.cells, below.cells, strict=False) if is_numeric(under)]
    said = [cell for cell in over if cell not in ("", "-")]
    if any(map(is_numeric, row.cells)) or not said:
        return _is_dashes(row)
    words = [c for c in said if c.casefold() not in MISSING and not _MEANT_AS_NUMBER.match(c)]
    return any(map(is_unit, said)) and all(is_unit(cell) or cell in words for cell in said)


def _is_dashes(row: Row) -> bool:
    """In several columns, they say that no column has a unit. In one, a value is missing."""
    return len(row.cells) > 1 and {*row.cells, ""} == {"-", ""}


def _under_header(rows: list[Row], wanted: list[Any], delimiter: str, path: Path) -> Layout | None:
    """The last row that has all the names is the header, since a title may have them too."""
    found = None
    for place, row in enumerate(rows):
        if header := _as_header(row, wanted, delimiter):
            found = place, header
        elif found and any(map(is_numeric, row.cells)):
            break
    if not found:
        return None
    place, header = found
    body, comments = _without_comments(rows[place + 1 :])
    if len(body) > 1 and _holds_units(*body[:2]):
        body = body[1:]
    places = {_place(each, header.cells, path): str(each) for each in wanted}
    width = len(header.cells)
    return Layout(body, places, width, delimiter, [header], comments, True) if body else None


def _as_header(row: Row, wanted: list[Any], delimiter: str) -> Row | None:
    """The row, if it has every name. numpy.savetxt writes its header as a comment."""
    first, *others = row.cells
    bare = others if delimiter == " " and first in ("#", "%") else [first.lstrip("#% "), *others]
    for cells in (bare, row.cells):
        folded = list(map(_folded, cells))
        if all(isinstance(each, int) or _folded(each) in folded for each in wanted):
            return row._replace(cells=cells)
    return None


def _place(column: str | int, header: list[str], path: Path) -> int:
    if isinstance(column, int):
        return column - 1
    alike = [n for n, cell in enumerate(header) if _folded(cell) == _folded(column)]
    first, *others = [n for n in alike if header[n] == column] or alike
    if others:
        raise InputError(f"{path} has two columns '{column}'. Rename one, or give its number.")
    return first


def _by_position(rows: list[Row], wanted: list[int], delimiter: str, _: Path) -> Layout | None:
    """Titles, a header and units are passed over, and so is a first column of labels."""
    rows, comments = _without_comments(rows)
    if (first := _first_of_data(rows, delimiter)) is None:
        return None
    body, heading = rows[first:], rows[:first]
    has_header = len(heading) > 1 and len(heading[-2].cells) >= len(heading[-1].cells)
    if has_header and _holds_units(heading[-1], body[0]) and _names_units(heading[-1]):
        heading.pop()
    above = heading[-1] if heading else None
    filled = sorted({place for row in body for place, cell in enumerate(row.cells) if cell})
    starts = [row.cells[0] for row in body]
    # pandas leaves the corner above its row numbers empty, and R leaves it out.
    is_counting = starts == [str(n + 1) for n in range(len(body))]
    lacks_corner = above and is_counting and 1 < len(above.cells) == len(body[0].cells) - 1
    numbered = above and (lacks_corner or not above.cells[0]) and filled[:1] == [0]
    labelled = all(
        cell and not is_numeric(cell) and cell.casefold() not in MISSING for cell in starts
    )
    places = [each - 1 for each in wanted] or filled[bool(numbered or labelled) :]
    if not (places and filled and max(places) <= filled[-1]):
        return None
    columns = {place: str(place + 1) for place in places}
    return Layout(body, columns, filled[-1] + 1, delimiter, heading, comments, False)


def _names_units(row: Row) -> bool:
    """Whether it has a unit that is known, and no number."""
    # A label such as N beside a missing value is no unit.
    is_missing = any(cell.casefold() in MISSING and cell != "-" for cell in row.cells)
    has_values = is_missing or any(map(is_numeric, row.cells))
    return _is_dashes(row) or (any(map(is_unit, row.cells)) and not has_values)


def _is_data(row: Row, delimiter: str) -> bool:
    """Whether its cells are mostly meant as numbers, be they sound, mistyped or missing."""
    meant = [
        bool(_MEANT_AS_NUMBER.match(cell)) or cell.casefold() in MISSING
        for cell in row.cells
        if cell
    ]
    if not meant or _names_units(row):
        return not meant
    if delimiter == " " or len(meant) == 1:
        return all(meant[1:]) and meant[-1] and len(row.cells[0]) < _LEAST_TITLE
    return 2 * sum(meant) >= len(meant)


def _first_of_data(rows: list[Row], delimiter: str) -> int | None:
    first = next((n for n, row in enumerate(rows) if _is_data(row, delimiter)), None)
    if first is None:
        return None
    # pandas numbers the rows and the columns, and leaves the corner empty.
    top, rows_below = rows[first].cells, len(rows) - first - 1
    has_corner = len(top) > 1 and top == ["", *map(str, range(len(top) - 1))]
    is_square = len(top) == rows_below > 2 and top == [*map(str, range(len(top)))]
    return first + (has_corner or is_square) if rows_below else first
