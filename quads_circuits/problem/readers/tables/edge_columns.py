"""The columns of a table of edges, found by their headers in whatever order they stand."""

import re
from collections.abc import Iterable
from pathlib import Path

from quads_circuits.errors import warn
from quads_circuits.files import read_input
from quads_circuits.problem.readers.tables.cells import is_numeric
from quads_circuits.problem.readers.tables.layouts import best_layout
from quads_circuits.problem.readers.tables.long_tables import head_of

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
_WEIGHTS, _NUMBERINGS = ("weight", "weights", "w"), ("", "id", "index")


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


def edge_columns(path: Path, with_weight: bool) -> list[str] | None:
    """The headers of the two nodes, and of any weight. None if the headers do not tell."""
    text = "" if path.suffix.lower() in (".npy", ".json") else read_input(path)
    lines = [set(re.split(r"[\s,;|#%\"]+", line)) for line in head_of(text).casefold().split("\n")]
    nodes = next((list(pair) for pair in _NODES if any({*pair} <= line for line in lines)), None)
    if not (nodes and with_weight):
        return nodes
    columns = _other_columns(head_of(text), nodes, path)
    if weight := next((name for name in _WEIGHTS if name in columns), None):
        if any(columns[weight]) or any(_other_columns(text, nodes, path)[weight]):
            return [*nodes, weight]
        warn(f"{path} has no numbers under '{weight}', so every edge has the weight 1.")
        return nodes
    others = [n for n in columns if n not in _NUMBERINGS and any(map(is_numeric, columns[n]))]
    return [*nodes, *others] if len(others) < 2 else None


def _other_columns(text: str, nodes: list[str], path: Path) -> dict[str, list[str]]:
    """The cells under each header but those of the nodes."""
    layout = best_layout(text, nodes, None, path)
    return {
        header.casefold(): [row.cells[place] for row in layout.rows if place < len(row.cells)]
        for place, header in enumerate(layout.heading[-1].cells)
        if place not in layout.columns
    }
