"""A program as its file or its model declares it."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

Polynomial: TypeAlias = dict[tuple[int, ...], float]
"""The coefficient of each product of variables, by their numbers."""


@dataclass
class Unknown:
    label: str
    low: float = 0.0
    high: float = math.inf
    is_integer: bool = False
    gap: tuple[float, float] | None = None
    """A semi-continuous variable takes no value strictly between these two, of which one is 0."""


class Row(NamedTuple):
    """low ≤ polynomial ≤ high, where the polynomial has no constant."""

    polynomial: Polynomial
    low: float
    high: float
    quote: str = ""
    """How a message names it, in the user's own words."""
