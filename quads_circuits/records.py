"""Results as strict, versioned JSON, and as safe CSV."""

import json
import math
from collections.abc import Mapping
from typing import Any

from quads_circuits.errors import warnings_so_far

SCHEMA = 1


def to_json(record: Mapping[str, Any]) -> str:
    """One JSON object with its `schema`. What is unbounded or undefined becomes null."""
    return json.dumps(plain({"schema": SCHEMA, **record}), indent=2, allow_nan=False)


def with_warnings(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record, with the warnings that its command has given added to its own."""
    warnings = dict.fromkeys([*warnings_so_far(), *record.get("warnings", ())])
    return {**record, "warnings": list(warnings)}


def csv_cell(text: str, guard: str) -> str:
    """Text that a spreadsheet will not run as a formula. Each file format fixes its `guard`."""
    text = text.strip()
    return guard + text if text.startswith(("=", "+", "-", "@")) else text


def plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
