"""Problem files, and the problems that saved runs and reports hold."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quads_circuits.errors import InputError
from quads_circuits.files import read_text, read_toml
from quads_circuits.problem.definition import Keys
from quads_circuits.problem.readers.keys import TABLES


def read_problem_file(path: Path) -> Mapping[str, Any]:
    return {"name": path.stem, **read_toml(path)}


def read_stored_problem(path: Path) -> Mapping[str, Any]:
    text = read_text(path)
    try:
        record = json.loads(text)
        return {"name": path.stem, **record.get("settings", record)["problem"]}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is not a run or a report of a problem file.") from None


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
