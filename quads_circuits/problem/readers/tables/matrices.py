"""A square matrix, as people type it or as spreadsheets, NumPy and pandas save it."""

import csv
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.errors import InputError
from quads_circuits.files import read_text

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|sep=)")  # #DIV/0! is a cell, not a comment
_LABELLED = re.compile(r"\s*%[^\W\d][^,;|\t]*([,;|\t][-+\d.,eE ]*)+")  # %CO2 before numbers
_DIGITS_ONLY = re.compile(r"(?=.*\d)[-+\d.,;|eE\s]+")
TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u200b": None, "\ufeff": None, "\x1a": None})
MISSING = ("na", "nan", "n/a", "#n/a", "<na>", "null", "none", "inf", "-inf", "-", "?", ".")
_EXAMPLE = "[[0.02, 0.01], [0.01, 0.02]]"


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_matrix(source: str | Path) -> Floats:
    """The matrix in inline JSON, or in a .csv, .json or .npy file.

    A table may have a title, a header, row labels, comments, any usual delimiter and decimal
    commas, and may give the lower triangle alone. One that can be read in two ways is refused.
    """
    text = str(source).strip()
    if isinstance(source, str) and (text.startswith(("[", "{")) or is_number(text)):
        return _from_json(text, "The inline matrix")
    path = Path(text).expanduser()
    suffix = path.suffix.lower()
    if suffix == ".npy":
        return _square(read_npy(path), str(path))
    if suffix == ".json":
        return _from_json(read_text(path), str(path))
    if suffix in _TABLE_SUFFIXES:
        return _from_table(read_text(path), str(path))
    raise InputError(
        f"Cannot read a matrix from '{text}'. Give a .csv, .json or .npy file, or JSON such as "
        f"{_EXAMPLE}."
    )


def read_npy(path: Path) -> Floats:
    try:
        with path.open("rb") as file:
            array = np.lib.format.read_array(file, allow_pickle=False)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"{path} is not an array of numbers as numpy.save writes it.") from error
    if array.dtype.kind not in "iuf":
        raise InputError(f"{path} holds {array.dtype} values. Save real numbers.")
    return array.astype(np.float64)


def _from_json(text: str, where: str) -> Floats:
    try:
        value: Any = json.loads(_as_json(text), parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{where} is not JSON: {error.msg.lower()} at line {error.lineno}, column "
            f"{error.colno}. Write it as {_EXAMPLE}."
        ) from error
    if isinstance(value, dict):
        value = value.get("covariance", value.get("cov"))
    rows = value if isinstance(value, list) else [value]
    rows = [row if isinstance(row, list) else [row] for row in rows]
    if not all(isinstance(entry, float) for row in rows for entry in row):
        raise InputError(f"{where} must be a list of rows of numbers, such as {_EXAMPLE}.")
    if len({len(row) for row in rows}) > 1:
        raise InputError(f"{where} has rows of different lengths. A covariance is square.")
    return _square(np.array(rows, dtype=np.float64), where)


def _as_json(text: str) -> str:
    """Mend what Python allows and JSON does not: `.5`, `1.` and a comma after the last entry."""
    text = re.sub(r"[^\S\n]", " ", text.translate(TYPOGRAPHY))
    text = re.sub(r"(?<!\d)\.(?=\d)", "0.", text)
    text = re.sub(r"(?<=\d)\.(?!\d)", ".0", text)
    return re.sub(r",(?=\s*])", " ", text)


def _square(array: Floats, where: str) -> Floats:
    if array.size == 1:
        return array.reshape(1, 1)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
        shape = " × ".join(map(str, array.shape))
        raise InputError(f"{where} has {shape} entries. A covariance has D rows of D numbers.")
    return array


def _from_table(text: str, where: str) -> Floats:
    """Try each delimiter that the file could have. Exactly one matrix must come out."""
    lines = [
        (number, line)
        for number, line in enumerate(text.translate(TYPOGRAPHY).split("\n"), start=1)
        if line.strip() and (_LABELLED.fullmatch(line) or not COMMENT.match(line))
    ]
    readings: dict[str, Floats] = {}
    failures: list[tuple[int, InputError]] = []
    for delimiter in (";", "\t", "|", ",", " "):
        rows = [_Row(number, _cells(line, delimiter)) for number, line in lines]
        try:
            readings[delimiter] = _from_rows(rows, where)
        except InputError as error:
            failures.append((sum(is_number(cell) for row in rows for cell in row.cells), error))
    if not readings:
        raise max(failures, key=lambda failure: failure[0])[1]
    first, *others = readings.values()
    if not all(np.array_equal(first, other) for other in others):
        raise InputError(
            f"{where} is ambiguous: its commas may part the columns or mark decimals. "
            "Save it with decimal points."
        )
    return first


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _is_entry(cell: str) -> bool:
    """A number, or what stands where one is missing. Neither is a label."""
    return is_number(cell) or cell.casefold() in MISSING or cell.startswith("#")


def _from_rows(rows: list[_Row], where: str) -> Floats:
    # A title, a header or a footnote has words in every cell.
    numeric = [
        place
        for place, row in enumerate(rows)
        if any(_is_entry(cell) or _DIGITS_ONLY.fullmatch(cell) for cell in row.cells)
    ]
    if not numeric:
        raise InputError(f"{where} holds no numbers. A covariance has D rows of D numbers.")
    rows = _without_labels(_without_blanks(rows[numeric[0] : numeric[-1] + 1]))
    _check_numbers(rows, where)
    size = len(rows)
    triangular = [len(row.cells) for row in rows] == list(range(1, size + 1))
    matrix = np.zeros((size, size))
    for place, (line, cells) in enumerate(rows):
        if len(cells) != size and not triangular:
            raise InputError(
                f"{where}, line {line}, has {len(cells)} numbers, but there are {size} rows. "
                "A covariance has D rows of D numbers."
            )
        matrix[place, : len(cells)] = [float(cell.replace(",", ".")) for cell in cells]
    return matrix + np.tril(matrix, -1).T if triangular else matrix


def _without_blanks(rows: list[_Row]) -> list[_Row]:
    used = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    return [
        _Row(line, [cell for place, cell in enumerate(cells) if place in used])
        for line, cells in rows
        if cells
    ]


def _without_labels(rows: list[_Row]) -> list[_Row]:
    """Drop labels: words, or the 0, 1, 2… or 1, 2, 3… that pandas and R write in their place."""
    if all(len(cells) > 1 and not _is_entry(cells[0]) for _, cells in rows):
        return [_Row(line, cells[1:]) for line, cells in rows]
    header = rows[0].cells if is_number(rows[0].cells[0]) else rows[0].cells[1:]
    if header and _counts(header) and len(header) == len(rows) - 1:
        rows = rows[1:]
    if _counts([row.cells[0] for row in rows]) and len(rows[-1].cells) == len(rows) + 1:
        rows = [_Row(line, cells[1:]) for line, cells in rows]
    return rows


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def _check_numbers(rows: list[_Row], where: str) -> None:
    marks: dict[str, str] = {}
    for line, cells in rows:
        for column, cell in enumerate(cells, start=1):
            if not is_number(cell):
                found = f"'{cell}'" if cell else "an empty cell"
                raise InputError(
                    f"{where}, line {line}, has {found} where a number belongs, in column {column}."
                )
            marks |= {mark: f"'{cell}' on line {line}" for mark in ".," if mark in cell}
    if len(marks) > 1:
        raise InputError(
            f"{where} is ambiguous: it has both {marks['.']} and {marks[',']}. "
            "Use one decimal mark, and no thousands separator."
        )
