"""Evenly spaced real values, numbered by integers."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Floats
from quads_circuits.problem.language.intervals import ROUNDING, Enclosure
from quads_circuits.wording import precisely


@frozen(slots=False, cache_hash=True)
class Axis:
    """The values offset + step·k for k from `first` to `last`. The step is positive."""

    offset: Fraction
    step: Fraction
    first: int
    last: int

    @property
    def size(self) -> int:
        return self.last - self.first + 1

    @property
    def bits(self) -> int:
        """The width of an unsigned register that holds every k."""
        return max(self.last.bit_length(), 1)

    @cached_property
    def ends(self) -> tuple[float, float]:
        return float(self.exactly(self.first)), float(self.exactly(self.last))

    def exactly(self, k: int | Fraction) -> Fraction:
        return self.offset + self.step * k

    def at(self, k: ArrayLike) -> Floats:
        """The values in float64. They are measured from the k nearest zero, so nothing cancels."""
        pivot, residue = self._pivot
        numbers: Any = np.asarray(k)
        if numbers.dtype.kind != "f":
            numbers = numbers.astype(object if self.bits > 62 else np.int64, copy=False)
        return np.asarray(numbers - pivot, dtype=np.float64) * float(self.step) + residue

    def cells(self, first: ArrayLike, last: ArrayLike, order: int = 0) -> Enclosure:
        """Intervals that hold the values from each `first` to its `last`."""
        low, high = self.at(first), self.at(last)
        return Enclosure.variable(low - abs(low) * ROUNDING, high + abs(high) * ROUNDING, order)

    @cached_property
    def _pivot(self) -> tuple[int, float]:
        pivot = min(max(round(-self.offset / self.step), self.first), self.last)
        return pivot, float(self.exactly(pivot))

    def __str__(self) -> str:
        span = float(self.step * self.size)
        offset = f"{precisely(float(self.offset), span / 100, 4)} + " if self.offset else ""
        step = "" if self.step == 1 else f"{float(self.step):.3g}"
        return f"{offset}{step}k".replace("-", "−")
