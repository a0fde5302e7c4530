"""Operations on single bits: their products, conjunctions, and sums of their parities."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import accumulate, groupby, islice
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from quads_circuits.arrays import Ints
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.base import (
    Ancillas,
    Footprint,
    Integers,
    integers,
    mask,
    of_ands,
)
from quads_circuits.problem.axis import Axis

# The CNOTs of a full adder and its uncomputing, for each qubit of the parities that it adds.
_CNOTS_PER_SOURCE = {Ancillas.KEPT: 4.5, Ancillas.RELEASED: 11, Ancillas.FEWEST: 11}
_CNOTS_PER_LOADED_ADDER = 10
_BATCH = 32

#: Rows of bits, eight points to a byte.
Packed: TypeAlias = NDArray[np.uint8]


@frozen
class Products:
    """bits → for each monomial, the product of the bits that it selects.

    A monomial less its highest bit is a single bit or an earlier monomial, so each takes one AND.
    """

    bits: int
    monomials: tuple[int, ...]
    shallow: bool = False
    """Whether the products that share their highest bit are made at once, from copies of it."""

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (1,) * len(self.monomials)

    @property
    def cost(self) -> Counts:
        sharing = Counter(monomial.bit_length() for monomial in self.monomials)
        copies = len(self.monomials) - len(sharing) if self.shallow else 0
        depth = len(sharing) + (0 if self.shallow else max(sharing.values()) - 1)
        made = Counts.of_ands(len(self.monomials), keep=True) + Counts(two_qubit_gates=2 * copies)
        return _at_depth(made + Counts.holding(copies), depth)

    def variants(self, ancillas: Ancillas) -> Sequence[Products]:
        return (self,)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        made = {1 << place: bit for place, bit in enumerate(inputs)}
        for monomial in self.monomials:
            highest = 1 << monomial.bit_length() - 1
            made[monomial] = made[highest] & made[monomial - highest]
        return tuple(made[monomial] for monomial in self.monomials)


@frozen(cache_hash=True)
class Conjunction:
    """bits → whether all are as the pattern has them or, with `invert`, not."""

    pattern: tuple[bool, ...]
    invert: bool = False
    label: str = "all"
    ancillas: Ancillas = Ancillas.KEPT

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (1,)

    @property
    def cost(self) -> Counts:
        bits = len(self.pattern)
        toffoli, cnots, qubits, held = _tree(bits, self.ancillas)
        levels = (bits - 1).bit_length()
        return Counts(
            qubits=qubits,
            held=held,
            toffoli=toffoli,
            toffoli_depth=levels if self.ancillas is Ancillas.KEPT else min(2 * levels, toffoli),
            measurements=toffoli,
            reaction_depth=2 * levels * (1 if self.ancillas is Ancillas.KEPT else 2),
            two_qubit_gates=cnots,
        )

    def variants(self, ancillas: Ancillas) -> Sequence[Conjunction]:
        return (self if ancillas is self.ancillas else evolve(self, ancillas=ancillas),)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        matches = (bit == wanted for bit, wanted in zip(inputs, self.pattern, strict=True))
        return (integers(reduce(np.logical_and, matches) != self.invert, 1),)


def _at_depth(counts: Counts, depth: int) -> Counts:
    """Each step of ANDs is later a step of measurements."""
    steps = min(depth, counts.toffoli)
    return evolve(counts, toffoli_depth=steps, reaction_depth=2 * steps)


def _tree(bits: int, ancillas: Ancillas) -> Footprint:
    """One bit is copied. Unless they are kept, all ANDs but the last are made twice."""
    if bits == 1:
        return Footprint(0, 2, 1, 1)
    if ancillas is Ancillas.KEPT:
        return Footprint(bits - 1, (bits - 1) / 2, bits - 1, bits - 1)
    return Footprint(2 * bits - 3, (2 * bits - 3) / 2, bits - 1, 1)


class ConjunctionStream:
    """A conjunction as a `Stream`. Each batch leaves one flag, which the next takes in."""

    gains_from_batches = True

    def __init__(self, whole: Conjunction) -> None:
        self._whole = whole
        self.reads = [(operand,) for operand in range(len(whole.pattern))]

    def footprint(self, start: int, stop: int, ancillas: Ancillas) -> Footprint:
        return _tree(stop - start + (start > 0), ancillas)

    def batch(self, start: int, stop: int, ancillas: Ancillas) -> tuple[Conjunction, list[int]]:
        pattern = self._whole.pattern[start:stop] + ((True,) if start else ())
        invert = self._whole.invert and stop == len(self.reads)
        return Conjunction(pattern, invert, ancillas=ancillas), list(range(start, stop))


class Addend(NamedTuple):
    """2^place times the XOR of some operands, or of its complement."""

    sources: tuple[int, ...]
    invert: bool
    place: int


class Growth(NamedTuple):
    """The bits that a running total needs before some addends, and after them."""

    used: int
    reached: int


class ColumnPlan(NamedTuple):
    """What a column of a sum takes in: its own addends, and the carries of the column below."""

    inputs: int
    is_blank: bool
    """Whether the total's bit is still zero, so that the first input is only copied."""
    carries: int


@frozen(slots=False, cache_hash=True)
class BitSum:
    """bits → Σ addends mod 2^bits, column by column, for about one AND an addend.

    A full adder takes two addends into the total's bit, and sends a carry to the next column. The
    parities are formed in place, so only the carries take qubits. No two addends of one place have
    the same sources, and any that have none come first.
    """

    label: str
    addends: tuple[Addend, ...]
    operands: int
    bits: int
    axis: Axis | None = None
    ancillas: Ancillas = Ancillas.KEPT
    onto: Growth | None = None
    """If given, the addends go in place onto the last input."""
    loaded: bool = False
    """Each addend first gets a qubit of its own, so that the adders of a column form a tree."""

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (self.bits,)

    @cached_property
    def columns(self) -> list[ColumnPlan]:
        heights = [0] * self.bits
        for addend in self.addends:
            heights[addend.place] += 1
        most = sum(1 << addend.place for addend in self.addends)
        return column_plans(heights, *self.onto or Growth(0, most.bit_length()))

    @cached_property
    def cost(self) -> Counts:
        ands = sum(column.carries for column in self.columns)
        sources = sum(len(addend.sources) for addend in self.addends)
        if not self.loaded:
            outputs = 0 if self.onto else self.bits
            adding = of_ands(ands, outputs, self.ancillas, ands, 0)
            depth = max(column.carries for column in self.columns) + self.bits
            adding = _at_depth(adding, depth if self.ancillas is Ancillas.KEPT else 2 * depth)
            return evolve(adding, two_qubit_gates=_CNOTS_PER_SOURCE[self.ancillas] * sources)
        blank = sum(not column.inputs for column in self.columns)
        adding = Counts.of_ands(ands, True, 0)
        tallest = max(column.inputs for column in self.columns)
        depth = tallest.bit_length() + sum(column.carries > 0 for column in self.columns)
        loading = Counts(
            measurements=len(self.addends),
            two_qubit_gates=counting_cnots(ands, sources, loaded=True),
        )
        held = Counts.holding(len(self.addends) + blank)
        return held + loading + _at_depth(adding, depth)

    def variants(self, ancillas: Ancillas) -> Sequence[BitSum]:
        return (
            self if ancillas is self.ancillas else evolve(self, ancillas=ancillas, loaded=False),
        )

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        shape = np.broadcast_shapes(*{np.shape(each) for each in inputs})
        size = int(np.prod(shape))
        bits = np.zeros((self.operands + 1, *shape), bool)
        for operand in range(self.operands):
            bits[operand] = inputs[operand]
        packed = np.packbits(bits.reshape(len(bits), size), axis=1)
        total = integers(inputs[-1] if self.onto else 0, self.bits) + np.zeros(shape, np.int64)
        carries = packed[:0]
        for place, batches in enumerate(self._batches):
            parities = (
                np.bitwise_xor.reduce(packed[each], axis=1) ^ flips for each, flips in batches
            )
            digit, carries = _added_up(np.concatenate([carries, *parities]))
            unpacked = np.unpackbits(digit, count=size).reshape(shape)
            total = total + (integers(unpacked, self.bits) << place) & mask(self.bits)
        return (integers(total, self.bits),)

    @cached_property
    def _batches(self) -> list[list[tuple[Ints, Packed]]]:
        """By place, some addends' sources and complements. A last operand of zero pads them."""
        batches: list[list[tuple[Ints, Packed]]] = [[] for _ in range(self.bits)]
        ordered = sorted(self.addends, key=lambda addend: (addend.place, len(addend.sources)))
        for place, group in groupby(ordered, key=lambda addend: addend.place):
            while batch := list(islice(group, _BATCH)):
                sources = np.full((len(batch), len(batch[-1].sources)), self.operands)
                for row, addend in zip(sources, batch, strict=True):
                    row[: len(addend.sources)] = addend.sources
                flips = np.array([[255 * addend.invert] for addend in batch], np.uint8)
                batches[place].append((sources, flips))
        return batches


def _added_up(rows: Packed) -> tuple[Packed, Packed]:
    """The low bit of the rows' sum, and rows that add up to the rest of it."""
    carries = [rows[:0]]
    while len(rows) > 2:
        third = len(rows) // 3
        a, b, c = rows[: 3 * third].reshape(3, third, -1)
        either = a ^ b
        carries.append(a & b | either & c)
        rows = np.concatenate([either ^ c, rows[3 * third :]])
    if len(rows) == 2:
        carries.append(rows[:1] & rows[1:])
    return np.bitwise_xor.reduce(rows, axis=0), np.concatenate(carries)


def counting_cnots(adders: int, sources: float, loaded: bool) -> float:
    """About the CNOTs of a sum that keeps its carries, from the qubits in all its parities."""
    if loaded:
        return sources + _CNOTS_PER_LOADED_ADDER * adders
    return _CNOTS_PER_SOURCE[Ancillas.KEPT] * sources


def column_plans(heights: Sequence[int], used: int, reached: int) -> list[ColumnPlan]:
    """From the addends of each place, and the total's `Growth`."""
    columns, carries = [], 0
    for place, height in enumerate(heights):
        inputs, is_blank = height + carries, place >= used
        carries = (inputs + (not is_blank)) // 2 if place + 1 < min(reached, len(heights)) else 0
        columns.append(ColumnPlan(inputs, is_blank, carries))
    return columns


class AddendStream:
    """A sum of bits as a `Stream`, with a part for each addend. Constants join the first part."""

    gains_from_batches = True

    def __init__(self, whole: BitSum) -> None:
        self._whole = whole
        constants = sum(not addend.sources for addend in whole.addends)
        self.reads = [addend.sources for addend in whole.addends[constants:]]
        self._edges = [0, *range(constants + 1, len(whole.addends) + 1)]
        self._sources = list(accumulate(map(len, self.reads), initial=0))
        # Running counts by place, side by side in one integer, so that one subtraction gives all.
        self._lane = len(whole.addends).bit_length()
        places = [addend.place for addend in whole.addends]
        self._heights = list(accumulate((1 << self._lane * place for place in places), initial=0))
        self._most = list(accumulate((1 << place for place in places), initial=0))
        self._known_carries: dict[tuple[int, int, int], int] = {}

    def footprint(self, start: int, stop: int, ancillas: Ancillas) -> Footprint:
        first, last = self._edges[start], self._edges[stop]
        heights = self._heights[last] - self._heights[first]
        key = heights, self._most[first].bit_length(), self._most[last].bit_length()
        if (ands := self._known_carries.get(key)) is None:
            ands = self._known_carries[key] = self._carries(*key)
        cnots = _CNOTS_PER_SOURCE[ancillas] * (self._sources[stop] - self._sources[start])
        outputs = 0 if start else self._whole.bits
        if ancillas is Ancillas.KEPT:
            return Footprint(ands, cnots, outputs + ands, outputs + ands)
        return Footprint(2 * ands, cnots, outputs + ands, outputs)

    def batch(self, start: int, stop: int, ancillas: Ancillas) -> tuple[BitSum, list[int]]:
        addends = self._whole.addends[self._edges[start] : self._edges[stop]]
        operands = sorted({source for addend in addends for source in addend.sources})
        places = {operand: place for place, operand in enumerate(operands)}
        own = tuple(a._replace(sources=tuple(map(places.__getitem__, a.sources))) for a in addends)
        ends = (self._most[self._edges[edge]].bit_length() for edge in (start, stop))
        onto = Growth(*ends) if start else None
        return BitSum("+", own, len(operands), self._whole.bits, None, ancillas, onto), operands

    def _carries(self, packed: int, used: int, reached: int) -> int:
        heights = [packed >> self._lane * n & mask(self._lane) for n in range(self._whole.bits)]
        return sum(column.carries for column in column_plans(heights, used, reached))
