"""What every reader returns: a problem as plain data."""

from __future__ import annotations

import json
from typing import Any, NamedTuple, TypeAlias

from attrs import field, frozen

MAX_DIM, MAX_BITS = 4096, 40
MAX_CONDITIONS, MAX_ENTRIES = 1_000_000, 5_000_000
BY_SEARCH = "search"
"""As an optimal value, it stands for the best that a classical search finds."""

Keys: TypeAlias = dict[str, Any]
"""Those of a problem file, checked, with all data inline and every size a number."""

Quotes: TypeAlias = tuple[tuple[str, ...], ...]
"""For each condition, and each element of it, the row or line of the user's that it came from."""


class PublishedRate(NamedTuple):
    """The factor by which a classical method's time grows with each step of a family's size."""

    rate: float
    method: str
    source: str


class Statement(NamedTuple):
    """A problem as a reader found it, before its keys are checked."""

    keys: Keys
    quotes: Quotes = ()


@frozen(cache_hash=True)
class Definition:
    """It is held as JSON, so that it can be compared, stored and sent to workers."""

    text: str = field(repr=False)
    is_formula: bool = False
    """A formula on a box knows no name but x, and records hold its text in place of its keys."""
    quotes: Quotes = field(default=(), repr=False)
    """They serve messages alone, and are not stored."""
    published_rate: PublishedRate | None = None
    """It is no part of the problem, and is not stored with it."""

    @classmethod
    def of(cls, keys: Keys, **others: Any) -> Definition:
        return cls(json.dumps(keys), **others)

    @property
    def keys(self) -> Keys:
        return json.loads(self.text)
