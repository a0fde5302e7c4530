"""A long table of plain numbers: its beginning shows the layout, and NumPy reads the rest."""

import re

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem.readers.tables.layouts import Layout

LEAST_CHARACTERS = 200_000
_HEAD_CHARACTERS, _LEAST_HEAD_LINES = 20_000, 20
_PLAIN = re.compile(r"[-+.\deE \t\n]*", re.ASCII)


def head_of(text: str) -> str:
    lines = max(text.count("\n", 0, _HEAD_CHARACTERS), _LEAST_HEAD_LINES)
    return "\n".join(text.split("\n", lines)[:lines])


def plain_rows(text: str, head: Layout) -> Floats | None:
    """The wanted columns of all rows. None unless they are whole rows of plain numbers."""
    first = head.rows[0]
    body = text.split("\n", first.line - 1)[-1]
    if not _PLAIN.fullmatch(body.replace(head.delimiter, " ")):
        return None
    try:
        delimiter = None if head.delimiter == " " else head.delimiter
        table = np.loadtxt(body.rstrip().split("\n"), delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
    # Whether a first row gives sizes, or numbers the columns, shows only beside all the others.
    counts_columns = first.cells == [str(n) for n in range(head.width)]
    may_be_no_data = not head.is_named and (counts_columns or str(len(table) - 1) in first.cells)
    return None if may_be_no_data or table.shape[1] != head.width else table[:, list(head.columns)]
