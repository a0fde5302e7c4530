"""A part of the grid, in cells of several points each."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.gaussian import Gaussian


@frozen(cache_hash=True)
class Window:
    """Along coordinate i, 2^widths[i] cells of strides[i] grid points, from point origins[i].

    A circuit on a window holds the number of a cell, and evaluates f at that cell's centre. After a
    shot, one of the cell's points is picked by a classical coin.
    """

    origins: tuple[int, ...]
    strides: tuple[int, ...]
    widths: tuple[int, ...]

    @classmethod
    def around(
        cls, gaussian: Gaussian | None, reach: float, grid: Sequence[int], strides: Floats
    ) -> "Window":
        """The mean ± `reach` widths, or else the whole grid, in cells no longer than `strides`.

        `grid` is the bits of each coordinate. Cells are as short as their number of bits allows.
        """
        spans = []
        for i, (bits, longest) in enumerate(zip(grid, strides, strict=True)):
            first, length = _covered(gaussian, i, reach, 1 << bits)
            width = min(max(math.ceil(math.log2(length / max(longest, 1))), 1), bits)
            stride = min(-(-length >> width), 1 << bits - width)
            origin = first - ((stride << width) - length) // 2
            spans.append((min(max(origin, 0), (1 << bits) - (stride << width)), stride, width))
        return cls(*zip(*spans, strict=True))

    @classmethod
    def of_widths(
        cls, gaussian: Gaussian | None, reach: float, grid: Sequence[int], widths: Sequence[int]
    ) -> "Window":
        """The same, in at most so many bits for each coordinate."""
        lengths = [_covered(gaussian, i, reach, 1 << bits)[1] for i, bits in enumerate(grid)]
        return cls.around(gaussian, reach, grid, np.ldexp(lengths, np.negative(widths)))

    def axes(self, grid: Sequence[Axis]) -> tuple[Axis, ...]:
        """The values at the cells' centres."""
        spans = zip(grid, self.origins, self.strides, self.widths, strict=True)
        return tuple(
            Axis(axis.exactly(origin + stride // 2), axis.step * stride, 0, (1 << width) - 1)
            for axis, origin, stride, width in spans
        )

    def points(self, cells: ArrayLike, rng: np.random.Generator) -> Ints:
        """A grid point at random in each of cells[..., i]."""
        firsts = np.add(self.origins, np.multiply(cells, self.strides))
        return firsts + rng.integers(self.strides, size=firsts.shape)

    @property
    def lengths(self) -> Ints:
        """In grid points."""
        return np.left_shift(self.strides, self.widths)

    def share_of(self, other: "Window") -> Floats:
        """How much of the other it covers, along each coordinate."""
        ends = (np.add(each.origins, each.lengths) for each in (self, other))
        return (np.minimum(*ends) - np.maximum(self.origins, other.origins)) / other.lengths

    def gaussian(self, gaussian: Gaussian, grid: Sequence[int]) -> Gaussian:
        """The Gaussian as the window's own unit cube sees it."""
        sizes, lengths = np.exp2(grid), self.lengths
        steps = sizes * gaussian.mean - self.origins - (np.array(self.strides) - 1) / 2
        scales = np.outer(sizes / lengths, sizes / lengths)
        return Gaussian(np.clip(steps / lengths, 0, 1), gaussian.covariance * scales)


def _covered(gaussian: Gaussian | None, i: int, reach: float, size: int) -> tuple[int, int]:
    """The first grid point within reach, and how many there are."""
    if gaussian is None:
        return 0, size
    mean, radius = gaussian.mean[i] * size, reach * size * gaussian.covariance[i][i] ** 0.5
    first = min(max(round(mean - radius), 0), size - 1)
    return first, min(max(round(mean + radius), first), size - 1) - first + 1
