"""Graphs as rows of two nodes, counted from 0, and perhaps a weight."""

import ast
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
_COMMENTS = r"(?:\s*#.*\n)*\s*"
_GSET_HEADER = re.compile(
    rf"{_COMMENTS}(\d+)[ \t]+(\d+)[ \t]*\n{_COMMENTS}\d+[ \t]+\d+(?P<weight>[ \t]+\S+)?[ \t]*(\n|$)"
)
_NETWORKX_EDGE = re.compile(r"(\d+)[ \t,;]+(\d+)[ \t,;]+(\{.*\})\s*$", re.MULTILINE)
_NETWORKX_START = re.compile(_COMMENTS + _NETWORKX_EDGE.pattern, re.MULTILINE)
# How Python shows an object that it cannot write out.
_OPAQUE = re.compile(r"<[^<>]*>")
_WRAPPED_NUMBER = re.compile(
    r"(?:(?:np|numpy)\.(?:u?int|float)\d+|Fraction|Decimal)\('?([^']{1,100})'?\)"
)
# With fewer, an unweighted list's first edge too often looks like its sizes by chance.
_LEAST_UNWEIGHTED = 10


class EdgeList(NamedTuple):
    nodes: int
    rows: list[list[float]]
    first: int = 0
    """The number that its file gave the first node."""

    def columns(self, column: Any) -> Any:
        """One column by its number from 1, a list of them, or all."""
        if column is None:
            return self.rows
        for number in column if isinstance(column, list) else [column]:
            check_count("An edge list's column", number, 1, len(self.rows[0]))
        return np.array(self.rows)[:, np.subtract(column, 1)]


def read_edge_list(path: Path) -> EdgeList | None:
    """A DIMACS or Gset file, or what NetworkX writes. None for any other file."""
    if path.suffix.lower() in (".npy", ".json"):
        return None
    text = read_input(path).translate(TYPOGRAPHY).replace("\N{NO-BREAK SPACE}", " ")
    if text.startswith("%%MatrixMarket"):
        raise InputError(f"{path} is a Matrix Market file. Read it with scipy.io.mmread.")
    if header := _DIMACS_HEADER.search(text):
        lines = list(_dimacs_edges(text, path))
        # Some of these files count each edge in both directions.
        count = len(lines) if int(header[2]) == 2 * len(lines) else int(header[2])
        return _edge_list(lines, int(header[1]), count, 1, path)
    if header := _GSET_HEADER.match(text):
        return _of_gset(text, header, path)
    return _of_networkx(text, path) if _NETWORKX_START.match(text) else None


def _of_gset(text: str, header: re.Match[str], path: Path) -> EdgeList | None:
    nodes, count = int(header[1]), int(header[2])
    lines = [line for line in _lines(text) if not line[1][0].startswith("#")][1:]
    ends = {word for _, words in lines for word in words[:2]}
    if not header["weight"]:
        if count != len(lines) or not all(end.isdecimal() and int(end) <= nodes for end in ends):
            return None
        if count < _LEAST_UNWEIGHTED:
            raise InputError(
                f"{path}, row 1, may give the numbers of nodes and edges, or be data. If it gives "
                "them, begin it with #. If it is data, put a header above it."
            )
    return _edge_list(lines, nodes, count, 0 if "0" in ends else 1, path)


def _of_networkx(text: str, path: Path) -> EdgeList:
    """Each line is two nodes, and a dictionary that may hold a weight."""
    edges, weights, others = [], [], set[str]()
    for number, words in (line for line in _lines(text) if not line[1][0].startswith("#")):
        where = f"{path}, line {number},"
        if not (found := _NETWORKX_EDGE.match(" ".join(words))):
            raise InputError(f"{where} is no edge between numbered nodes.")
        attributes = _attributes(found[3], where)
        edges.append((number, [found[1], found[2]]))
        weights.append(_weight(attributes["weight"], where) if "weight" in attributes else None)
        others |= attributes.keys()
    if any(weights):
        edges = [(n, [*ends, w or "1"]) for (n, ends), w in zip(edges, weights, strict=True)]
    elif others:
        warn(f"The edges of {path} have {min(others)!r:.40} but no 'weight', so each weighs 1.")
    nodes = 1 + max(int(end) for _, words in edges for end in words[:2])
    return _edge_list(edges, nodes, len(edges), 0, path)


def _attributes(text: str, where: str) -> dict[str, ast.expr]:
    """They are parsed, and never run."""
    try:
        tree = ast.parse(_OPAQUE.sub("...", text), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = None
    if not isinstance(tree, ast.Dict):
        raise InputError(f"{where} has attributes that cannot be read. Write data=['weight'].")
    pairs = zip(tree.keys, tree.values, strict=True)
    return {ast.unparse(key).strip("'"): value for key, value in pairs if key}


def _weight(value: ast.expr, where: str) -> str:
    """A number as Python, NumPy, `Fraction` or `Decimal` shows it."""
    text = ast.unparse(value)
    found = _WRAPPED_NUMBER.fullmatch(text)
    try:
        above, _, below = (found[1] if found else text).partition(", ")
        return repr(float(above) / float(below or 1))
    except (ValueError, ArithmeticError):
        raise InputError(f"{where} has the weight {text:.40}, where a number belongs.") from None


def _edge_list(
    lines: list[tuple[int, list[str]]], nodes: int, count: int, first: int, path: Path
) -> EdgeList:
    check_count(f"{path}: the number of entries", 2 * len(lines), 0, MAX_ENTRIES)
    if not lines or count != len(lines):
        raise InputError(
            f"{path} begins as a list of {count:,} edges, but has {len(lines):,}. Mend its first "
            "line or, if that is only a table's size, delete it."
        )
    known, width = range(first, first + nodes), len(lines[0][1])
    rows = [_edge(words, width, known, f"{path}, line {n},") for n, words in lines]
    if len({frozenset(row[:2]) for row in rows}) < len(rows):
        warn(f"{path} lists some edges twice, and each listing counts.")
    return EdgeList(nodes, rows, first)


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
    return in_label_order(list(graph.nodes))


def in_label_order(labels: list[Any]) -> list[Any]:
    """Whole numbers in rising order, and any others as they come."""
    return sorted(labels) if all(isinstance(label, Integral) for label in labels) else labels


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


def _edge(words: list[str], width: int, nodes: range, where: str) -> list[float]:
    try:
        u, v, *weight = int(words[0]), int(words[1]), *map(float, words[2:])
    except (ValueError, IndexError):
        weight = [0.0, 0.0]
    if len(weight) > 1 or len(words) != width:
        raise InputError(f"{where} must have two nodes, and a weight if the first edge has one.")
    if u not in nodes or v not in nodes:
        raise InputError(f"{where} has a node outside {nodes.start}…{nodes.stop - 1}.")
    return [u - nodes.start, v - nodes.start, *weight]
