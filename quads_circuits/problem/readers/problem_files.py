"""Problem files, and the problems that saved runs and reports hold."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quads_circuits.errors import InputError, as_table, within
from quads_circuits.files import read_text, read_toml
from quads_circuits.problem.definition import Keys, Statement
from quads_circuits.problem.readers.entries import is_random
from quads_circuits.problem.readers.keys import TABLES


def read_problem_file(path: Path) -> Statement:
    return Statement({"name": path.stem, **read_toml(path)})


def read_stored_problem(path: Path) -> Statement:
    text = read_text(path)
    try:
        record = json.loads(text)
        keys = {"name": path.stem, **record.get("settings", record)["problem"]}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is not a run or a report of a problem file.") from None
    with within(str(path)):
        return Statement(self_contained(keys))


def self_contained(stored: Any) -> Keys:
    """The problem of a stored result, which may come from anyone and so reads no other file."""
    keys = as_table("its problem", stored)
    for name, entry in as_table("[data]", keys.get("data", {})).items():
        if isinstance(entry, Mapping) and not is_random(entry):
            raise InputError(
                f"[data] {name:.40} names a file, but a stored result holds all its numbers and "
                "reads no other file. Use the problem file that it was made from."
            )
    return keys


def to_toml(keys: Keys) -> str:
    """A problem file that needs no other."""
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if key not in TABLES]
    for key in filter(keys.get, TABLES):
        lines += ["", f"[{key}]", *map(_pair, keys[key].items())]
    return "\n".join(lines) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(map(_pair, value.items()))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _pair(item: tuple[str, Any]) -> str:
    return f"{item[0] if item[0].isascii() else _toml(item[0])} = {_toml(item[1])}"
