"""A problem file's keys and values, checked, with its data read in and its sizes worked out."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from quads_circuits.errors import InputError, as_table, as_text, check_count, warn, within
from quads_circuits.problem.definition import (
    BY_SEARCH,
    MAX_BITS,
    MAX_CONDITIONS,
    MAX_DIM,
    Keys,
    PublishedRate,
)
from quads_circuits.problem.language.tokens import is_name
from quads_circuits.problem.readers.constants import Constants, as_numbers, as_switch
from quads_circuits.problem.readers.declarations import declared, size_names
from quads_circuits.problem.readers.entries import is_random, read_entries
from quads_circuits.problem.space import shape_of

VERSION = 1
MAX_NAMES = 100_000

TABLES = ("variables", "data", "let")
_GOAL_KEYS = ("optimal_value", "optimal_tolerance", "optimum")
# Under a table, one of these is surely misplaced. The other keys may be names too.
TOP_KEYS = ("objective", "maximize", "subject_to", *_GOAL_KEYS)
_COUNTS = {"size": 2**53, "instance": 2**63 - 1, "precision_bits": MAX_BITS}
_KEYS = ("version", "name", *TOP_KEYS, *_COUNTS, "published", *TABLES)


class Request(NamedTuple):
    """What the caller says beside the problem itself."""

    bits: int = 8
    dim: int | None = None
    instance: int = 0
    folder: Path | None = None
    """That of the problem file, which the paths of data files start from."""


def checked(given: Mapping[str, Any], request: Request) -> Keys:
    tables = _tables(given)
    size = _Size.of(tables, request.dim)
    objective = as_text("objective", given["objective"])
    conditions = _conditions(given.get("subject_to", []))
    named = _each("let", tables, _formula)
    formulas = [objective, *conditions, *named.values()]
    data = read_entries(tables["data"] | size.changes, formulas, request.folder, request.instance)
    constants = Constants(data)
    keys: Keys = {
        "version": VERSION,
        "name": as_text("name", given.get("name", "problem")),
        "objective": objective,
        "maximize": as_switch("maximize", given.get("maximize", False)),
        "subject_to": conditions,
        **{key: _count(key, given[key]) for key in _COUNTS if key in given},
    }
    if size.name:
        keys["size"] = data[size.name]
    if any(map(is_random, tables["data"].values())):
        keys["instance"] = request.instance
    keys |= _goal(_for_size(given, keys.get("size"), size.is_changed), constants)
    keys["variables"] = _each("variables", tables, lambda e: declared(e, request.bits, constants))
    keys["data"] = data
    keys["let"] = named
    count = sum(math.prod(shape_of(entry)) for entry in keys["variables"].values())
    check_count("The number of variables", count, 1, MAX_DIM)
    return keys


def published_rate(given: Mapping[str, Any]) -> PublishedRate | None:
    if "published" not in given:
        return None
    with within("published"):
        entry = as_table("it", given["published"], PublishedRate._fields)
        if (rate := as_numbers("rate", entry.get("rate"), 0)) < 1:
            raise InputError("rate is the factor by which time grows, and so is at least 1.")
        return PublishedRate(rate, *(as_text(key, entry.get(key)) for key in ("method", "source")))


class _Size(NamedTuple):
    """The number in [data] that the variables' sizes follow, and what `--dim` makes it."""

    name: str | None
    changes: dict[str, int]
    is_changed: bool = False

    @classmethod
    def of(cls, tables: dict[str, Keys], dim: int | None) -> "_Size":
        names = size_names(tables["variables"], tables["data"])
        if dim is None or not names:
            return cls(names[0] if len(names) == 1 else None, {})
        if len(names) > 1:
            raise InputError(
                f"Its sizes follow both {names[0]} and {names[1]}, so a dimension cannot set them. "
                "Change them in [data], or write one in terms of the other."
            )
        check_count("The dimension", dim, 1, MAX_DIM)
        return cls(names[0], {names[0]: int(dim)}, tables["data"][names[0]] != dim)


def _tables(given: Mapping[str, Any]) -> dict[str, Keys]:
    if (version := given.get("version", VERSION)) != VERSION or version is True:
        raise InputError(f"This release reads problem files of version {VERSION}, not {version!r}.")
    if "minimize" in given:
        raise InputError("Unknown key 'minimize'. Leave it out: minimising is the default.")
    as_table("a problem", given, _KEYS)
    tables = {key: as_table(f"[{key}]", given.get(key, {})) for key in TABLES}
    _check_names(tables)
    if "objective" not in given or not tables["variables"]:
        raise InputError("A problem needs an objective and, below it, [variables].")
    return tables


def _check_names(tables: dict[str, Keys]) -> None:
    check_count("The number of names", sum(map(len, tables.values())), 0, MAX_NAMES)
    seen: dict[str, str] = {}
    for key, table in tables.items():
        for name in table:
            if name in TOP_KEYS:
                raise InputError(f"{name} stands under [{key}]. Move it above the first table.")
            if not (isinstance(name, str) and is_name(name)):
                raise InputError(
                    f"{name!r} in [{key}] cannot be a name. Use letters, digits and _, beginning "
                    "with a letter, and not the words and, or and not."
                )
            if seen.setdefault(name, key) != key:
                raise InputError(f"{name} is in both [{seen[name]}] and [{key}]. Rename one.")


def _each(key: str, tables: dict[str, Keys], read: Any) -> Keys:
    entries = {}
    for name, entry in tables[key].items():
        with within(f"[{key}] {name}"):
            entries[name] = read(entry)
    return entries


def _formula(entry: Any) -> str:
    return as_text("It", repr(entry) if type(entry) in (int, float) else entry)


def _conditions(given: Any) -> list[str]:
    conditions = list(given) if isinstance(given, list | tuple) else [given]
    check_count("The number of conditions", len(conditions), 0, MAX_CONDITIONS)
    return [as_text("Each condition of subject_to", each) for each in conditions]


def _count(key: str, value: Any) -> int:
    check_count(key, value, int(key != "instance"), _COUNTS[key])
    return int(value)


def _for_size(given: Mapping[str, Any], size: int | None, is_changed: bool) -> Keys:
    """The keys of the goal that hold at this size. Plain numbers hold at the file's own alone."""
    goal = {key: given[key] for key in _GOAL_KEYS if key in given}
    value, places = goal.get("optimal_value"), as_table("optimum", goal.get("optimum", {}))
    stale = []
    if isinstance(value, Mapping):
        if size is None:
            raise InputError("optimal_value can be a table only if a size is a name in [data].")
        goal["optimal_value"] = value.get(str(size), value.get(size))
    elif is_changed and value is not None and not isinstance(value, str):
        stale.append("optimal_value")
    if is_changed and not all(isinstance(place, str) for place in places.values()):
        stale.append("optimum")
    for key in stale:
        warn(f"The file's {key} is for its own size, and is left out.")
        del goal[key]
    if value is not None and goal.get("optimal_value") is None:
        return {key: goal[key] for key in goal.keys() & {"optimum"}}
    return goal


def _goal(given: Keys, constants: Constants) -> Keys:
    goal: Keys = {}
    if isinstance(value := given.get("optimal_value"), str) and value == BY_SEARCH:
        goal["optimal_value"] = BY_SEARCH
    elif "optimal_value" in given:
        goal["optimal_value"] = constants.numbers("optimal_value", value, 0)
    if "optimal_tolerance" in given:
        tolerance = as_numbers("optimal_tolerance", given["optimal_tolerance"], 0)
        if not goal or tolerance < 0:
            raise InputError("optimal_tolerance needs an optimal_value, and cannot be negative.")
        goal["optimal_tolerance"] = tolerance
    if "optimum" in given:
        places = given["optimum"].items()
        goal["optimum"] = {n: constants.numbers(f"optimum's {n}", at, 0, 1, 2) for n, at in places}
    return goal
