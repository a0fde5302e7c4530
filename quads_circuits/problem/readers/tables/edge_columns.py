"""The columns of a table of edges, found by their headers in whatever order they stand."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from quads_circuits.errors import InputError, warn
from quads_circuits.files import read_input
from quads_circuits.problem.readers.tables.cells import is_numeric
from quads_circuits.problem.readers.tables.layouts import Layout, best_layout
from quads_circuits.problem.readers.tables.long_tables import head_of
from quads_circuits.wording import listing

_NODES = (
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("from", "to"),
    ("tail", "head"),
    ("node1", "node2"),
    ("u", "v"),
    ("i", "j"),
)
_WEIGHT = re.compile(r"w|.*weights?", re.IGNORECASE)
_NUMBERING = re.compile(r"(.*[ _])?(id|key|index)|unnamed.*", re.IGNORECASE)
_AMOUNT = re.compile(r"\W*\d")


def is_used_as_edges(name: str, formulas: Iterable[str]) -> bool:
    """Whether a loop such as `for u, v, w in name` takes its first two numbers as subscripts.

    Any other table keeps its columns as they stand.
    """
    loop = re.compile(rf"\bfor\W+(\w+)\s*,\s*(\w+)\s*(?:,\s*(\w+))?\W*\bin\s+{re.escape(name)}\b")
    for formula in formulas:
        subscripts = set(re.findall(r"\w+", " ".join(re.findall(r"\[([^\[\]]*)\]", formula))))
        if any({u, v} <= subscripts and w not in subscripts for u, v, w in loop.findall(formula)):
            return True
    return False


def edge_columns(path: Path, with_weight: bool) -> list[str | int] | None:
    """The two nodes' columns, and that of any weight. None if the table is to be taken whole."""
    text = "" if path.suffix.lower() in (".npy", ".json") else read_input(path)
    if not (found := _nodes_under_header(head_of(text), path)):
        return None
    layout, nodes = found
    header = layout.heading[-1].cells
    columns: list[str | int] = [header[place] for place in nodes]
    others = [place for place in range(len(header)) if place not in nodes]
    if not (with_weight and others):
        return columns
    if weights := [place for place in others if _WEIGHT.fullmatch(header[place])]:
        # A long table may have its first weight far down.
        if any(_cells(layout, weights[0])) or any(
            _cells(best_layout(text, columns, None, path), weights[0])
        ):
            return [*columns, header[weights[0]]]
        amounts = []
    else:
        amounts = [place for place in others if _holds_amounts(layout, place, min(nodes))]
    if not amounts:
        names = listing([repr(header[place]) for place in others])
        warn(f"{path} has no weights under {names:.200}, so every edge has the weight 1.")
    return [*columns, *(place + 1 for place in amounts)] if len(amounts) < 2 else None


def _nodes_under_header(head: str, path: Path) -> tuple[Layout, list[int]] | None:
    """A title or a comment may have the same words, but is no header of the rows below it."""
    words = set(re.findall(r"\w+", head.casefold()))
    for names in (each for each in (*_NODES, ("weight",)) if words.issuperset(each)):
        with suppress(InputError):
            layout = best_layout(head, list(names), None, path)
            nodes = list(layout.columns)
            if len(names) == 1:
                nodes = [place for place in range(layout.width) if place not in nodes]
            fits = max(len(row.cells) for row in layout.rows) == layout.width
            cells = (cell for place in nodes for cell in _cells(layout, place))
            if fits and len(nodes) == 2 and all(map(is_numeric, cells)):
                return layout, nodes
    return None


def _holds_amounts(layout: Layout, place: int, first_node: int) -> bool:
    """Whether the column is meant as numbers, and is neither notes nor a numbering of the rows."""
    header = layout.heading[-1].cells[place]
    is_numbering = _NUMBERING.fullmatch(header) if header else place < first_node
    return not is_numbering and any(map(_AMOUNT.match, _cells(layout, place)))


def _cells(layout: Layout, place: int) -> list[str]:
    return [row.cells[place] if place < len(row.cells) else "" for row in layout.rows]
