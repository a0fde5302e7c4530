"""The entries of a problem file's [variables]."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, as_table, as_text, check_count
from quads_circuits.problem.definition import MAX_BITS, MAX_DIM, Keys
from quads_circuits.problem.readers.constants import Constants, as_numbers, as_switch
from quads_circuits.problem.readers.domain import read_domain

MAX_VALUES = 1024

_KINDS = ("range", "integer", "binary", "values", "value")
_OF_RANGES = ("bits", "log", "endpoint")


def declared(given: Any, bits: int, constants: Constants) -> Keys:
    keys = (*_KINDS, "size", *_OF_RANGES, "label")
    entry = as_table("a variable, such as { range = [0, 1] },", given, keys)
    kind, *others = [key for key in entry if key in _KINDS] or ["", ""]
    if others:
        raise InputError(f"Give exactly one of {', '.join(_KINDS)}.")
    if kind != "range" and (extra := sorted(entry.keys() & _OF_RANGES)):
        raise InputError(f"Only a range has {extra[0]}. Leave it out.")
    if "size" in entry:
        shape = constants.shape(entry["size"], MAX_DIM)
        entry["size"] = shape if len(shape) > 1 else shape[0]
    if "label" in entry and not as_text("label", entry["label"]).isprintable():
        raise InputError("A label must be one line of text.")
    match kind:
        case "range":
            return _range(entry, bits, constants)
        case "integer":
            entry[kind] = _integer_ends(constants.numbers(kind, entry[kind], 1))
        case "values":
            entry[kind] = _listed(constants.numbers(kind, entry[kind], 1))
        case "value":
            entry[kind] = as_numbers(kind, entry[kind], 0)
        case _ if entry[kind] is not True:
            raise InputError("Write binary = true, or choose another kind.")
    return entry


def size_names(variables: Keys, data: Keys) -> list[str]:
    """The names in [data] that sizes are given by."""
    sizes = (entry.get("size") for entry in variables.values() if isinstance(entry, Mapping))
    lengths = (n for size in sizes for n in (size if isinstance(size, list | tuple) else [size]))
    words = (word for n in lengths if isinstance(n, str) for word in re.findall(r"\w+", n))
    return [
        word for word in dict.fromkeys(words) if isinstance(data.get(word), int | float | np.number)
    ]


def _integer_ends(ends: list[Any]) -> list[int]:
    are_whole = len(ends) == 2 and all(type(end) is int for end in ends)
    if not (are_whole and 0 <= ends[1] - ends[0] < 1 << MAX_BITS):
        raise InputError(
            f"integer takes two whole numbers, the lower first and under 2^{MAX_BITS} apart, "
            f"not {ends}."
        )
    return ends


def _listed(values: list[float]) -> list[float]:
    check_count("The number of values", len(values), 1, MAX_VALUES)
    if len(set(values)) < len(values):
        raise InputError("A value is listed twice. Remove one.")
    return values


def _range(entry: Keys, bits: int, constants: Constants) -> Keys:
    """One pair of ends, or one pair for each element."""
    ends = constants.numbers("range", entry["range"], 1, 2)
    is_for_each = np.ndim(ends) == 2
    size = entry.get("size", len(ends))
    if np.shape(ends)[-1] != 2 or (is_for_each and np.prod(size) != len(ends)):
        raise InputError("range takes [lo, hi], or one such pair for each element.")
    least = min(low for low, _ in read_domain(ends))
    check_count("bits", entry.setdefault("bits", bits), 1, MAX_BITS)
    as_switch("endpoint", entry.get("endpoint", False))
    if as_switch("log", entry.get("log", False)) and least <= 0:
        raise InputError("A range in logarithms must lie above 0.")
    sized = {"size": size} if is_for_each else {}
    return entry | sized | {"range": ends, "bits": int(entry["bits"])}
