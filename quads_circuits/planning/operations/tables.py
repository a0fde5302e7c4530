"""Classical data, looked up by a register: by every address, or by segment."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.objective import CostObjective
from quads_circuits.planning.operations.base import Ancillas, Integers, integers, of_ands

Bits: TypeAlias = NDArray[np.uint8]
Columns: TypeAlias = tuple[tuple[int, ...], ...]

# About this share of a table's coefficients are ones, or differ from their neighbours'.
DENSITY = 0.42


@frozen(cache_hash=True)
class TableShape:
    """A table's entries, set out in rows of 2^low_bits; the address's high bits pick the row."""

    entries: int
    word_bits: int
    low_bits: int
    keep: bool
    shallow: bool = False
    """Whether the products that share an address bit are made at once, from copies of it."""

    @classmethod
    @lru_cache(maxsize=4096)
    def cheapest(
        cls, entries: int, word_bits: int, keep: bool, objective: CostObjective
    ) -> TableShape:
        shapes = cls.every(entries, word_bits, keep)
        if keep and objective.depth:
            shapes += tuple(evolve(shape, shallow=True) for shape in shapes)
        # A shape's Toffolis alone are quick to count, and rule most out.
        enough = objective(min(shapes, key=lambda shape: shape.least_toffoli).cost)
        likely = (shape for shape in shapes if shape.least_toffoli <= enough)
        return min(likely, key=lambda shape: objective(shape.cost))

    @classmethod
    @lru_cache(maxsize=4096)
    def every(cls, entries: int, word_bits: int, keep: bool) -> tuple[TableShape, ...]:
        """Those of the fewest products first."""
        splits = range((entries - 1).bit_length() + 1)
        shapes = [cls(entries, word_bits, low_bits, keep) for low_bits in splits]
        return tuple(sorted(shapes, key=lambda shape: shape.products))

    @property
    def address_bits(self) -> int:
        return (self.entries - 1).bit_length()

    @property
    def row_length(self) -> int:
        return min(1 << self.low_bits, self.entries)

    @property
    def row_pairs(self) -> int:
        """Pairs of rows, each one Toffoli per output bit. A lone row or last entry needs none."""
        rows = -(-(self.entries - 1) // self.row_length)
        return (rows + 1) // 2 if rows > 1 else 0

    @property
    def rows(self) -> int:
        return max(-(-self.entries // self.row_length), 2 * self.row_pairs)

    @property
    def products(self) -> int:
        """The ANDs that form every product of low address bits, and of high ones."""
        return sum(count - 1 - (count - 1).bit_length() for count in (self.row_length, self.rows))

    @property
    def least_toffoli(self) -> int:
        return self.products + self.row_pairs * self.word_bits

    @property
    def copies(self) -> int:
        return sum(map(product_copies, (self.row_length, self.rows))) if self.shallow else 0

    @property
    def decoding_depth(self) -> int:
        longest = max(self.row_length, self.rows)
        return (longest - 1).bit_length() - 1 if self.shallow else longest // 2

    @property
    def undoing(self) -> TableShape:
        """The shape whose products erase the word: this one if it is kept, else the squarest."""
        return self if self.keep else self.every(self.entries, self.word_bits, False)[0]

    @cached_property
    def cost(self) -> Counts:
        """Each bit of the word is measured away, however many Toffolis made it."""
        products = self.products + (0 if self.keep else self.undoing.products)
        qubits = self.word_bits + self.products + self.copies + (self.row_pairs > 0)
        columns, undoing = self.row_length - 1, self.undoing
        decoding = self.decoding_depth + (0 if self.keep else undoing.decoding_depth) + 1
        loads = (self.word_bits + (self.word_bits + 1) * 2 * self.row_pairs) * columns
        fix_ups = self.word_bits * (undoing.rows - 1) * (undoing.row_length - 1) / 2
        return evolve(
            Counts.of_ands(products + self.row_pairs * self.word_bits),
            measurements=products + self.word_bits,
            two_qubit_gates=products / 2 + 2 * self.copies + DENSITY * (loads + fix_ups),
            reaction_depth=2 * decoding + (self.row_pairs and max(self.word_bits, self.row_pairs)),
            qubits=qubits,
            held=qubits if self.keep else self.word_bits,
        )


@frozen(cache_hash=True)
class Table:
    """address → one entry of each column. Addresses past the last entry must not occur."""

    columns: Columns
    output_bits: tuple[int, ...]
    shape: TableShape

    @classmethod
    def of(cls, columns: Columns, output_bits: tuple[int, ...]) -> Table:
        shape = TableShape.cheapest(len(columns[0]), sum(output_bits), True, CostObjective())
        return cls(columns, output_bits, shape)

    @property
    def cost(self) -> Counts:
        return self.shape.cost

    def variants(self, ancillas: Ancillas) -> Sequence[Table | SegmentTable]:
        """Every shape. With the fewest ancillas, unary iteration walks through the entries."""
        entries, keep = self.shape.entries, ancillas is Ancillas.KEPT
        shapes = TableShape.every(entries, self.shape.word_bits, keep)
        tables = [Table(self.columns, self.output_bits, shape) for shape in shapes]
        if ancillas is not Ancillas.FEWEST:
            return tables
        starts, bits = tuple(range(entries)), self.shape.address_bits
        return [*tables, SegmentTable(bits, starts, self.columns, self.output_bits, ancillas)]

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        (address,) = inputs
        return _entries(self.columns, self.output_bits, np.minimum(address, self.shape.entries - 1))


@frozen(slots=False, cache_hash=True)
class SegmentTable:
    """address → the entry of the segment that holds it.

    Each segment is an aligned block of addresses whose size is a power of two, so the segments are
    the leaves of a binary tree over the address. Addresses outside them all must not occur.
    """

    address_bits: int
    starts: tuple[int, ...]
    columns: Columns
    output_bits: tuple[int, ...]
    ancillas: Ancillas = Ancillas.KEPT
    shallow: bool = False
    """Whether each branching has qubits of its own, so that a level of the tree runs at once."""

    @cached_property
    def cost(self) -> Counts:
        """One AND for every branching of the tree but the first."""
        ands, keep = max(len(self.starts) - 2, 0), self.ancillas is Ancillas.KEPT
        scratch = 0 if keep else max(_height(self.starts) - 1, 0)
        word_bits = sum(self.output_bits)
        walk = of_ands(ands, word_bits, self.ancillas, scratch, 4.5 if keep else 2.5)
        loads = DENSITY * word_bits * (len(self.starts) - 1) * (1 if keep else 2)
        total = walk + Counts(measurements=word_bits * keep, two_qubit_gates=loads)
        if not self.shallow:
            return total
        spread = total + Counts.holding(2 * ands + 2)
        return evolve(spread, reaction_depth=2 * _height(self.starts))

    def variants(self, ancillas: Ancillas) -> Sequence[SegmentTable]:
        return (self if ancillas is self.ancillas else evolve(self, ancillas=ancillas),)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        (address,) = inputs
        later_starts = integers(np.array(self.starts[1:], dtype=object), self.address_bits)
        segment = np.searchsorted(later_starts, address, side="right")
        return _entries(self.columns, self.output_bits, segment)


def product_copies(count: int) -> int:
    """The copies of address bits with which so many products take one step for each bit."""
    levels = (min(1 << top, count - (1 << top)) - 1 for top in range((count - 1).bit_length()))
    return sum(max(ands - 1, 0) for ands in levels)


def moebius(bits: Bits) -> Bits:
    """Truth tables to polynomial coefficients over GF(2), or back, along the last axis."""
    result = bits.copy()
    for place in range(bits.shape[-1].bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << place)
        halves[:, 1] ^= halves[:, 0]
    return result


def branching(starts: Sequence[int], first: int, stop: int) -> tuple[int, int]:
    """The highest address bit that tells some segments apart, and the first that has it set."""
    place = (starts[first] ^ starts[stop - 1]).bit_length() - 1
    return place, bisect.bisect_left(starts, starts[stop - 1] >> place << place)


@lru_cache(maxsize=64)
def _height(starts: tuple[int, ...]) -> int:
    """The most branchings on the way to any segment."""

    def height(first: int, stop: int) -> int:
        if stop - first <= 2:
            return stop - first - 1
        _, middle = branching(starts, first, stop)
        return 1 + max(height(first, middle), height(middle, stop))

    return height(0, len(starts))


def _entries(columns: Columns, widths: tuple[int, ...], index: Integers) -> tuple[Integers, ...]:
    return tuple(
        integers(integers(np.array(column, dtype=object), bits)[index], bits)
        for column, bits in zip(columns, widths, strict=True)
    )
