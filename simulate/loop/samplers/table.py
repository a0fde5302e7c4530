"""A function's values on the whole grid, laid out for the kernels."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.analysis.extrema import grid_chunks
from quads_circuits.problem.axis import Axis
from simulate.loop.samplers import kernels

_CHUNK_BITS = 18
_TOP_LEVEL = 2**16 - 1
_HUGE = 1e300


class GridTable:
    """Values in rows of 2^row_bits, the last coordinate running fastest."""

    def __init__(
        self, function: Callable[..., Floats], widths: Sequence[int], row_bits: int
    ) -> None:
        self.widths, self.row_bits, self.width = widths, row_bits, 2**row_bits
        self.sizes = 1 << np.array(widths)
        self._shifts = sum(widths) - np.cumsum(widths)
        self.values = _tabulate(function, widths).reshape(-1, self.width)
        self._minima: Floats = self.values.min(axis=1)
        self._least, self._most = float(self._minima.min()), float(self.values.max())
        if self._most == np.inf:  # Such points are infeasible, and take the top level.
            self._most = float(self.values.max(where=self.values < np.inf, initial=-_HUGE))
            self._least = min(self._least, self._most)
        self._scale = (_TOP_LEVEL - 1) / max(self._most - self._least, 1e-300)
        self._levels: kernels.Levels = np.empty(self.values.shape, np.uint16)
        step = 2 ** max(_CHUNK_BITS - row_bits, 0)
        for start in range(0, len(self.values), step):
            rows = slice(start, start + step)
            self._levels[rows] = np.minimum(
                (self.values[rows] - self._least) * self._scale, _TOP_LEVEL
            )

    @cached_property
    def parts(self) -> list[Floats]:
        """What the high bits, the low bits and the place in its row add to a point's position."""
        total = sum(self.widths)
        edges = total, (total + self.row_bits) // 2, self.row_bits, 0
        places = [np.arange(2 ** (high - low)) << low for high, low in pairwise(edges)]
        return [self.indices(part) / self.sizes for part in places]

    def rows_below(self, threshold: float) -> Ints:
        """The rows that have a marked point."""
        return np.flatnonzero(self._minima < threshold)

    def marked_dots(
        self, threshold: float, rows: Ints, lefts: Floats, rights: Floats, a: Ints, starts: Ints
    ) -> Floats:
        """`kernels.marked_dots` on this table."""
        marks = self.values, self._levels, float(threshold), self._level(threshold)
        return kernels.marked_dots(*marks, rows, lefts, rights, a, starts)

    def _level(self, threshold: float) -> int:
        """The threshold's level: values on lower levels are below it, those on higher are not."""
        if threshold > self._most:
            return _TOP_LEVEL
        return int(max(threshold - self._least, 0) * self._scale)

    def indices(self, places: Ints | int) -> Ints:
        """The grid points at these places of the flattened table, coordinates last."""
        return (np.asarray(places)[..., None] >> self._shifts) & (self.sizes - 1)


def _tabulate(function: Callable[..., Floats], widths: Sequence[int]) -> Floats:
    values, start = np.empty(2 ** sum(widths)), 0
    axes = [Axis(Fraction(0), Fraction(1), 0, 2**bits - 1) for bits in widths]
    for mesh in grid_chunks(axes, 2**_CHUNK_BITS):
        shape = tuple(column.size for column in mesh)
        values[start : start + math.prod(shape)].reshape(shape)[...] = function(*mesh)
        start += math.prod(shape)
    return values
