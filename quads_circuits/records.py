"""Results as strict, versioned JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

SCHEMA = 1


def to_json(record: Mapping[str, Any]) -> str:
    """One JSON object with its `schema`. What is unbounded or undefined becomes null."""
    return json.dumps(_plain({"schema": SCHEMA, **record}), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
