"""The entries of a problem file's [data]: numbers, files, graphs and random draws."""

import os
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, as_table, as_text, check_count, warn, within
from quads_circuits.problem.definition import MAX_ENTRIES, Keys
from quads_circuits.problem.readers.constants import Constants, as_numbers
from quads_circuits.problem.readers.draws import draw
from quads_circuits.problem.readers.tables.data import read_data
from quads_circuits.problem.readers.tables.edge_columns import edge_columns, is_used_as_edges
from quads_circuits.problem.readers.tables.edges import (
    count_nodes,
    counted_from,
    edges_of_graph,
    is_graph,
    read_edge_list,
)


def read_entries(given: Keys, formulas: list[str], folder: Path | None, instance: int) -> Keys:
    """Draws come last, since their sizes may be formulas in the others."""
    data: Keys = {}
    total = 0
    for name in sorted(given, key=lambda name: is_random(given[name])):
        with within(f"[data] {name}"):
            entry = given[name]
            if is_random(entry):
                rng = np.random.default_rng([instance, zlib.crc32(name.encode())])
                entry = draw(entry, Constants(data), rng)
            elif is_graph(entry):
                entry = edges_of_graph(entry).rows
            elif type(entry).__name__.endswith(("EdgeView", "EdgeDataView")):
                entry = list(entry)
            elif isinstance(entry, Mapping) and not hasattr(entry, "toarray"):
                entry = _from_file(entry, folder, is_used_as_edges(name, formulas))
            data[name] = as_numbers("It", entry, 0, 1, 2)
        total += _count(data[name])
        check_count("The number of entries in [data]", total, 0, MAX_ENTRIES)
    return {name: data[name] for name in given}


def is_random(entry: Any) -> bool:
    return isinstance(entry, dict) and "random" in entry


def _count(numbers: Any) -> int:
    return len(numbers) * _count(numbers[0]) if isinstance(numbers, list) else 1


def _located(name: str, folder: Path | None) -> Path:
    """Results hold the numbers that were read, so a stranger's file must not take any unseen."""
    path = (folder or Path()) / os.path.expanduser(name)  # noqa: PTH111
    if "\0" in name:
        raise InputError(f"{name!r:.60} cannot be the name of a file.")
    real = Path(os.path.realpath(path))
    if folder and not real.is_relative_to(os.path.realpath(folder)):
        warn(
            f"The problem file reads {real}, which is outside its folder. Its numbers go into "
            "whatever results you save."
        )
    return path


def _from_file(given: Mapping[str, Any], folder: Path | None, is_edges: bool) -> Any:
    entry = as_table("a file", given, ("file", "column", "decimal", "first", "count"))
    path = _located(as_text("file", entry.get("file")), folder)
    if entry.get("count", "nodes") != "nodes":
        raise InputError('Write count = "nodes", or leave it out.')
    if edges := read_edge_list(path):
        if entry.get("first", edges.first) != edges.first:
            raise InputError(f"{path} counts its nodes from {edges.first}. Leave out `first`.")
        return edges.nodes if "count" in entry else edges.columns(entry.get("column"))
    column = entry.get("column")
    if column is None and (is_edges or "count" in entry):
        column = edge_columns(path, with_weight="count" not in entry)
    numbers = read_data(path, column, entry.get("decimal"))
    if "first" in entry:
        numbers = counted_from(entry["first"], numbers, path)
    return count_nodes(numbers, path) if "count" in entry else numbers
