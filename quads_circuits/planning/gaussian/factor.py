"""One coordinate of the preparation: a one-dimensional state, moved to where it belongs."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from attrs import frozen

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.gaussian.shear import Shear
from quads_circuits.planning.gaussian.tree import Tree
from quads_circuits.planning.operations.base import ADDER_CNOTS, constant_carries


class Place(NamedTuple):
    """Where a factor's window starts, and its variant."""

    start: Ints
    variant: Ints


@frozen(cache_hash=True)
class Factor:
    """k = origin + shear(earlier coordinates) + a point of the tree's window."""

    coordinate: int
    width: float
    """The target's width given the earlier coordinates, in grid steps."""
    tree: Tree
    shear: Shear
    origin: int
    register_bits: int
    """The coordinate's bits, and as many above them as keep k from wrapping into the box."""
    reach: tuple[int, int]
    """Bounds on k within the box."""

    @property
    def constant(self) -> int:
        """What the gates add after the shear's terms."""
        return (self.origin - self.shear.datum_steps) % (1 << self.register_bits)

    def window(self, columns: Sequence[Ints]) -> Place:
        """Where its own shear puts it."""
        shift, variant = self.shear(columns)
        return Place(shift + self.origin, variant)

    def amplitudes(self, column: Ints, place: Place) -> Floats:
        start, variant = place
        cells = ((column - start) >> self.tree.flat_bits).view(np.uint64)
        length = self._padded.shape[1]
        return self._padded.take(variant * length + np.minimum(cells, length - 1).view(np.int64))

    @cached_property
    def _padded(self) -> Floats:
        """The tree's amplitudes, and a zero for all points outside the window."""
        table = self.tree.amplitudes
        return np.hstack([table, np.zeros((len(table), 1))])

    def mass_below(self, variant: Ints, points: Ints) -> Floats:
        """The probability of the window's first so many points, with no rejection."""
        points = np.clip(points, 0, 1 << self.tree.bits)
        cells, rest = np.divmod(points, 1 << self.tree.flat_bits)
        return self._cumulative[variant, cells] + rest * self._padded[variant, cells] ** 2

    @cached_property
    def _cumulative(self) -> Floats:
        masses = np.roll(self._padded, 1, axis=1) ** 2 * 2.0**self.tree.flat_bits
        return masses.cumsum(axis=1)

    def draw(self, place: Place, count: int, rng: np.random.Generator) -> Ints:
        """k for so many points, or −1 where the guard qubit rejects it."""
        (start, variant), length = place, self._cumulative.shape[1]
        # Each variant's running sums are lifted above those before it, so one search serves all.
        ladder = self._cumulative + 2 * np.arange(len(self._cumulative))[:, None]
        rungs = np.searchsorted(ladder.ravel(), 2 * variant + rng.random(count), side="right")
        cells, flat_bits = rungs - 1 - variant * length, self.tree.flat_bits
        drawn = start + (cells << flat_bits) + rng.integers(1 << flat_bits, size=count)
        return np.where(cells < length - 1, drawn, -1)

    def guard_bits(self, widths: Sequence[int]) -> int:
        """The qubits that it adds to its coordinate, of those that have these widths."""
        return self.register_bits - widths[self.coordinate] + bool(self.tree.rejection)

    @cached_property
    def carries(self) -> list[int]:
        """The ANDs of each adder: into the fraction, into the register, and of the constant."""
        fraction = self.shear.fraction_bits
        return [
            *self.shear.carries(fraction),
            *self.shear.carries(fraction + self.register_bits),
            constant_carries(self.register_bits, self.constant),
        ]

    @property
    def counts(self) -> Counts:
        """Its gates, and the ancillas that they need."""
        return self._counts_with(self.tree.counts)

    @property
    def moving_counts(self) -> Counts:
        """Those of its shear and its constant alone."""
        return self._counts_with(Counts())

    @property
    def lifting_counts(self) -> Counts:
        """The same where the fraction and the carries are kept, with their uncomputing."""
        fraction = self.shear.fraction_bits
        ands = sum(self.shear.carries(fraction + self.register_bits)) + self.carries[-1]
        return Counts.holding(fraction) + Counts.of_ands(ands, True, ADDER_CNOTS[True])

    def _counts_with(self, tree: Counts) -> Counts:
        *carries, constant = self.carries
        adder = partial(Counts.of_ands, cnots=ADDER_CNOTS[False])
        shearing = (adder(ands) * times for ands, times in Counter(carries).items())
        fraction = Counts.holding(self.shear.fraction_bits)
        return sum(shearing, fraction + tree).released() + adder(constant)
