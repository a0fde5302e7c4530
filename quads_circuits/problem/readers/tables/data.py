"""Columns and matrices of numbers, from files as people save them."""

import json
import os
import re
from pathlib import Path
from typing import Any

from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.files import MAX_BYTES, read_input, read_text
from quads_circuits.problem.definition import MAX_ENTRIES
from quads_circuits.problem.readers.tables.cells import is_numeric, read_numbers
from quads_circuits.problem.readers.tables.layouts import Layout, Row, best_layout, numeric_width
from quads_circuits.problem.readers.tables.long_tables import LEAST_CHARACTERS, head_of, plain_rows
from quads_circuits.problem.readers.tables.matrices import TYPOGRAPHY, read_npy

# With so few rows, the first number is their count by mere chance too often.
_FEW_ROWS = 9
_WORD_AND_NUMBER = re.compile(r"[a-z.]+ [-+]?\d+([.,]\d+)?")
_NIST, _NIST_HEADER = re.compile(r"\W*NIST/ITL StRD|\W*File Name:"), re.compile(r"(?m)^\s*Data:")
_MARKED_WORD = re.compile(r"[#%][^\W\d]")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def read_data(path: Path, column: Any = None, decimal: Any = None) -> Any:
    """A column by its header or its number from 1, a list of them, or the whole file."""
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", not {decimal!r}.')
    wanted = [] if column is None else column if isinstance(column, list) else [column]
    if not all(isinstance(each, str) or (type(each) is int and each > 0) for each in wanted):
        raise InputError(f"column must be a header in quotes or a number from 1, not {column!r}.")
    if os.path.exists(path) and not (path.is_file() and path.stat().st_size <= MAX_BYTES):  # noqa: PTH110
        raise InputError(f"{path} must be a file of at most {MAX_BYTES:,} bytes.")
    if path.suffix.lower() in (".npy", ".json"):
        return _from_array_file(path, column)
    text = read_input(path).translate(TYPOGRAPHY)
    if text.startswith(("PK\x03\x04", "ÐÏ")):
        raise InputError(f"{path} is a workbook or an archive. Save the sheet as CSV.")
    text = _without_nist_preamble(text)
    is_long = len(text) >= LEAST_CHARACTERS and decimal != ","
    table = _long_table(text, wanted, decimal, path) if is_long else None
    if table is None:
        layout = best_layout(text, wanted, decimal, path)
        table = _numbers(layout, decimal, path)
        _check_empty_rows(text, layout, path)
        if not wanted:
            _check_empty_columns(layout, path)
    if len(table[0]) == 1 and not isinstance(column, list):
        return [row[0] for row in table]
    return table[0] if len(table) == 1 and not wanted else table


def _without_nist_preamble(text: str) -> str:
    """NIST's reference datasets name their columns on the last line that begins with `Data:`."""
    if not (_NIST.match(text) and (marks := list(_NIST_HEADER.finditer(text)))):
        return text
    table = re.sub(r"(?m)^[ \t]*-{3,}[ \t]*$", "", text[marks[-1].end() :])
    return "\n" * text.count("\n", 0, marks[-1].end()) + table


def _long_table(text: str, wanted: list[Any], decimal: Any, path: Path) -> list[list[float]] | None:
    """None if it needs to be read cell by cell."""
    check_count(f"{path}: the number of rows", text.count("\n"), 0, MAX_ENTRIES)
    try:
        layout = best_layout(head_of(text), wanted, decimal, path)
    except InputError:
        return None
    if (rows := plain_rows(text, layout)) is None:
        return None
    check_count(f"{path}: the count of numbers", rows.size, 0, MAX_ENTRIES)
    _numbers(layout, decimal, path)
    return rows.tolist()


def _from_array_file(path: Path, column: Any) -> Any:
    if path.suffix.lower() == ".npy":
        value = read_npy(path)
    else:
        try:
            value = json.loads(read_text(path))
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"{path} is not JSON: {error}.") from error
    if column is not None and not (isinstance(value, dict) and str(column) in value):
        raise InputError(f"{path} has no column {column!r}.")
    return value if column is None else value[str(column)]


def _numbers(layout: Layout, decimal: str | None, path: Path) -> list[list[float]]:
    if len(layout.rows) * len(layout.columns) > MAX_ENTRIES:
        raise InputError(
            f"{path} has {len(layout.rows):,} rows; the limit is {MAX_ENTRIES:,} numbers."
        )
    # In a table of several columns, a lone "" is an empty row.
    rows = [row for row in layout.rows if layout.width == 1 or any(row.cells)]
    layout = layout._replace(rows=rows)
    _check_comments(layout, path)
    if not layout.is_named:
        _check_heading(layout, path)
    if not (layout.above and len(layout.above.cells) >= min(numeric_width(rows[-1]), layout.width)):
        _check_first_row(layout, path)
    table: list[list[str]] = []
    places: dict[str, str] = {}
    for row in rows:
        _check_row(row, layout, path)
        table.append([row.cells[n] if n < len(row.cells) else "" for n in layout.columns])
        for cell, name in zip(table[-1], layout.columns.values(), strict=True):
            places.setdefault(cell, f"{path}, row {row.line}, column {name}")
    cells = (cell for row in rows for cell in row.cells)
    values = read_numbers(places, cells, decimal, layout.delimiter == ";" and layout.width > 1)
    return [[values[cell] for cell in wanted] for wanted in table]


def _check_row(row: Row, layout: Layout, path: Path) -> None:
    where, cells = f"{path}, row {row.line},", row.cells
    if any(cells[layout.width :]):
        raise InputError(f"{where} has more cells than its header. Mend that row.")
    if _SUMMARY.fullmatch(cells[0]):
        raise InputError(f"{where} is a '{cells[0]}', and no data. Delete that row.")
    # Spaces do not show which cell is missing.
    if layout.delimiter == " " and numeric_width(row) < numeric_width(layout.rows[0]):
        raise InputError(f"{where} has fewer cells than the first row of data. Mend that row.")


def _check_empty_rows(text: str, layout: Layout, path: Path) -> None:
    """Bare separators are a spreadsheet's spacer, but also how pandas writes a row of NaN."""
    lines, bare = text.split("\n"), layout.delimiter * (layout.width - 1)
    inner = range(layout.rows[0].line + 1, layout.rows[-1].line)
    if bare.strip() and (line := next((n for n in inner if lines[n - 1] == bare), None)):
        warn(f"{path}, row {line}, has only empty cells, and is passed over.")


def _check_empty_columns(layout: Layout, path: Path) -> None:
    """Without its column of weights, a list of edges would pass for an unweighted one."""
    header = layout.above.cells if layout.above and layout.delimiter != " " else []
    filled = {place for row in layout.rows for place, cell in enumerate(row.cells) if cell}
    empty = (name for place, name in enumerate(header) if name and place not in filled)
    if layout.width > 1 and (name := next(empty, None)):
        warn(f"{path} has no numbers under '{name:.40}', so that column is passed over.")


def _check_comments(layout: Layout, path: Path) -> None:
    """Neither drop a row that may be data, nor take one that may be commented out, in silence."""
    is_labelled = not any(is_numeric(row.cells[0]) for row in layout.rows)
    for line, cells in layout.rows:
        if not is_labelled and re.fullmatch(r"#\d+", cells[0]):
            raise InputError(
                f"{path}, row {line}, may be data or a comment. Remove its #, or put a space after "
                "it."
            )
    start = layout.above.line if layout.above else 0
    for line, cells in layout.comments:
        fits = len(cells) == layout.width > 1 and all(is_numeric(cells[n]) for n in layout.columns)
        is_bare = layout.delimiter == " " and cells[0] in ("#", "%")
        if fits and line > start and not is_bare and (is_labelled or _MARKED_WORD.match(cells[0])):
            doubt = f"{path}, row {line}, looks like data, but its label begins as a comment does."
            if cells[0].startswith("%") and (layout.above or line > layout.rows[0].line):
                raise InputError(f"{doubt} Change the label, or delete the row.")
            warn(f"{doubt} It is passed over.")


def _check_heading(layout: Layout, path: Path) -> None:
    """A row that was passed over may have been the first of the data."""
    width = numeric_width(layout.rows[0])
    for place, row in enumerate(layout.heading):
        where, cells = f"{path}, row {row.line},", row.cells
        if len(cells) < width or len(cells) <= max(layout.columns):
            continue
        wanted = [cells[column] for column in layout.columns]
        is_worded = any(cell and not is_numeric(cell) for cell in cells)
        if is_worded and all(map(is_numeric, wanted)) and numeric_width(row) == width:
            raise InputError(
                f"{where} may be a header or data. Name the column by its header, or begin that "
                "row with #."
            )
        is_like_data = all(map(str.isdecimal, cells + layout.rows[0].cells))
        is_under_header = place and sum(map(bool, layout.heading[place - 1].cells)) >= width > 1
        if is_under_header or is_like_data or any(map(_WORD_AND_NUMBER.fullmatch, wanted)):
            warn(f"{where} is passed over as a header. If it is data, mend it or add a header.")


def _check_first_row(layout: Layout, path: Path) -> None:
    """Without a header to go by, a title, a line of sizes or a header can pass for data."""
    (line, top), *others = layout.rows
    if not others:
        return
    where = f"{path}, row {line},"
    mend = "If so, delete it or begin it with #. If it is data, put a header above it."
    if len(top) < min(map(numeric_width, others)):
        raise InputError(f"{where} is shorter than the others, and may give their sizes. {mend}")
    is_title = 0 not in layout.columns and top[0][:1].isalpha()
    if is_title and all(is_numeric(row.cells[0]) for row in others):
        raise InputError(f"{where} begins with a word, and may be a title. {mend}")
    if not all(cell.isdecimal() for cell in top):
        return
    # Whole numbers stand out above a column of decimals.
    stands_out = not any(row.cells[numeric_width(row) - 1].isdecimal() for row in others)
    gives_size = len(others) > 1 and top[0] == str(len(others)) and len(top) <= 3
    is_part = len(layout.columns) < layout.width
    if gives_size and len(top) > 1 and (stands_out or is_part):
        raise InputError(f"{where} may give the table's size, and be no data. {mend}")
    counts_rows = top[-1] == str(len(others)) and (stands_out or len(others) > _FEW_ROWS)
    is_square = len(layout.rows) == layout.width
    if (
        (gives_size and not is_square)
        or counts_rows
        or (stands_out and top == [*map(str, range(layout.width))])
    ):
        warn(f"{where} is taken as data, but may be a count of the rows or a header. {mend}")
