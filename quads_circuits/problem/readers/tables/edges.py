"""Graphs as rows of two nodes, counted from 0, and perhaps a weight."""

import re
from collections.abc import Iterator
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.files import read_input
from quads_circuits.problem.definition import MAX_ENTRIES
from quads_circuits.problem.readers.tables.matrices import TYPOGRAPHY

_DIMACS_HEADER = re.compile(r"^[ \t]*p[ \t]+(?:edges?|col|sp)[ \t]+(\d+)[ \t]+(\d+)[ \t]*$", re.M)
_GSET_HEADER = re.compile(
    r"(?:\s*#.*\n)*\s*(\d+)[ \t]+(\d+)[ \t]*\n(?:\s*#.*\n)*\s*\d+[ \t]+\d+[ \t]+\S+[ \t]*(\n|$)"
)


class EdgeList(NamedTuple):
    nodes: int
    rows: list[list[float]]

    def columns(self, column: Any) -> Any:
        """One column by its number from 1, a list of them, or all."""
        if column is None:
            return self.rows
        for number in column if isinstance(column, list) else [column]:
            check_count("An edge list's column", number, 1, len(self.rows[0]))
        return np.array(self.rows)[:, np.subtract(column, 1)]


def read_edge_list(path: Path) -> EdgeList | None:
    """A DIMACS or Gset file, whose nodes count from 1. None for any other file."""
    if path.suffix.lower() in (".npy", ".json"):
        return None
    text = read_input(path).translate(TYPOGRAPHY).replace("\N{NO-BREAK SPACE}", " ")
    if header := _DIMACS_HEADER.search(text):
        lines = list(_dimacs_edges(text, path))
    elif header := _GSET_HEADER.match(text):
        lines = [line for line in _lines(text) if not line[1][0].startswith("#")][1:]
    else:
        return None
    nodes, count = int(header[1]), int(header[2])
    check_count(f"{path}: the number of entries", 2 * len(lines), 0, MAX_ENTRIES)
    # Some DIMACS files count each edge in both directions.
    if not lines or count not in (len(lines), 2 * len(lines) * (header.re is _DIMACS_HEADER)):
        raise InputError(
            f"{path} begins as a list of {count:,} edges, but has {len(lines):,}. Mend its first "
            "line or, if that is only a table's size, delete it."
        )
    rows = [_edge(words, len(lines[0][1]), nodes, f"{path}, line {n},") for n, words in lines]
    if len({frozenset(row[:2]) for row in rows}) < len(rows):
        warn(f"{path} lists some edges twice, and each listing counts.")
    return EdgeList(nodes, rows)


def counted_from(first: Any, numbers: Any, path: Path) -> Any:
    """A table's nodes, which are its first two columns or its only one, counted from 0."""
    check_count("first", first, 0, 1)
    table = np.array(numbers, dtype=np.float64)
    nodes = _nodes_in(table, path)
    if nodes.min() < first:
        raise InputError(f"{path} has a node {nodes.min():g}, so it does not count from {first}.")
    nodes -= first
    return table


def count_nodes(numbers: Any, path: Path) -> int:
    return int(_nodes_in(np.array(numbers, dtype=np.float64), path).max()) + 1


def is_graph(value: Any) -> bool:
    return all(hasattr(value, name) for name in ("nodes", "edges", "is_directed"))


def edges_of_graph(graph: Any) -> EdgeList:
    """From NetworkX. Nodes that are not 0, 1, 2… are numbered in order of `nodes_of`."""
    numbers = {node: number for number, node in enumerate(nodes_of(graph))}
    check_count("The number of a graph's edges", len(graph.edges), 1, MAX_ENTRIES // 3)
    edges = list(graph.edges(data="weight"))
    if all(weight is None for *_, weight in edges):
        return EdgeList(len(numbers), [[numbers[u], numbers[v]] for u, v, _ in edges])
    rows = [[numbers[u], numbers[v], 1 if weight is None else weight] for u, v, weight in edges]
    return EdgeList(len(numbers), rows)


def nodes_of(graph: Any) -> list[Any]:
    """Whole numbers in rising order, and any others in the graph's own."""
    nodes = list(graph.nodes)
    return sorted(nodes) if all(isinstance(node, Integral) for node in nodes) else nodes


def _nodes_in(table: np.ndarray, path: Path) -> np.ndarray:
    nodes = table[:, :2] if table.ndim == 2 else table
    if not nodes.ndim or not np.isfinite(nodes).all() or (nodes % 1).any():
        raise InputError(f"{path} is no list of edges: its nodes are not whole numbers.")
    return nodes


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    lines = enumerate(map(str.split, text.split("\n")), start=1)
    return ((number, words) for number, words in lines if words)


def _dimacs_edges(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    for number, (mark, *words) in _lines(text):
        if mark in ("e", "a"):
            yield number, words
        elif mark != "p" and mark[0] not in "c#%":
            raise InputError(
                f"{path}, line {number}, is neither an edge (e) nor a comment (c). Put any weights "
                "of the nodes in a file of their own."
            )


def _edge(words: list[str], width: int, nodes: int, where: str) -> list[float]:
    try:
        u, v, *weight = int(words[0]), int(words[1]), *map(float, words[2:])
    except (ValueError, IndexError):
        weight = [0.0, 0.0]
    if len(weight) > 1 or len(words) != width:
        raise InputError(f"{where} must have two nodes, and a weight if the first edge has one.")
    if not (1 <= u <= nodes and 1 <= v <= nodes):
        raise InputError(f"{where} has a node outside 1…{nodes}.")
    return [u - 1, v - 1, *weight]
