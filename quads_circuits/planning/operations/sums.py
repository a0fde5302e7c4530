"""Sums of shifted rows, which make every product too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from attrs import evolve, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.base import (
    ADDER_CNOTS,
    Ancillas,
    Footprint,
    Integers,
    bit_field,
    constant_carries,
    integers,
    mask,
    of_ands,
)
from quads_circuits.problem.axis import Axis


class Row(NamedTuple):
    """`bits` bits of an operand from place `low`, added at place `shift`.

    The bits are complemented if `invert`, and once more where the control bit is set.
    """

    operand: int
    low: int
    bits: int
    shift: int = 0
    invert: bool = False
    control: tuple[int, int] | None = None
    """An operand, and a place in it."""

    @property
    def operands(self) -> tuple[int, ...]:
        return (self.operand, self.control[0]) if self.control else (self.operand,)


class Addition(NamedTuple):
    """A row, and the place below which its carries end. Without one, it is copied onto zeros."""

    row: Row
    top: int | None

    @property
    def carries(self) -> int:
        return 0 if self.top is None else self.top - self.row.shift - 1

    def lodged(self, ancillas: Ancillas) -> int:
        """The carries that sit in the row's own qubits, at one more Toffoli each."""
        if ancillas is not Ancillas.FEWEST:
            return 0
        return max(min(self.row.bits, self.carries) - 1, 0)


@frozen(slots=False, cache_hash=True)
class WeightedSum:
    """operands → (constant + Σ rows) mod 2^bits."""

    label: str
    input_bits: tuple[int, ...]
    rows: tuple[Row, ...]
    bits: int
    constant: int = 0
    axis: Axis | None = None
    """What the result stands for, where that is worth showing."""
    ancillas: Ancillas = Ancillas.KEPT
    starts_below: int | None = None
    """If given, the rows go in their order onto a total that starts below this.

    That total is the constant or, with `in_place`, the last input. Otherwise the rows are sorted so
    that carries are short, and the constant is added last.
    """
    in_place: bool = False

    @classmethod
    def copy(cls, bits: int) -> WeightedSum:
        return cls("copy", (bits,), (Row(0, 0, bits),), bits)

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (self.bits,)

    @property
    def adds_constant_last(self) -> bool:
        return self.starts_below is None and bool(self.constant)

    @cached_property
    def additions(self) -> list[Addition]:
        """The rows in order. Their carries stop where the running total must."""
        rows = _lowest_first(self.rows) if self.starts_below is None else self.rows
        additions = []
        most = (self.starts_below or 1) - 1
        for row in rows:
            if row.shift < self.bits:
                onto_zeros = most < 1 << row.shift
                row = row._replace(bits=min(row.bits, self.bits - row.shift))
                most += mask(row.bits) << row.shift
                additions.append(
                    Addition(row, None if onto_zeros else min(most.bit_length(), self.bits))
                )
        return additions

    @cached_property
    def cost(self) -> Counts:
        lodged = [addition.lodged(self.ancillas) for addition in self.additions]
        ands = [each.carries - n for each, n in zip(self.additions, lodged, strict=True)]
        ands.append(constant_carries(self.bits, self.constant) if self.adds_constant_last else 0)
        cnots = ADDER_CNOTS[self.ancillas is Ancillas.KEPT]
        outputs = 0 if self.in_place else self.bits
        moved = sum(row.bits * (bool(row.control) + (top is None)) for row, top in self.additions)
        toffolis = 4 * sum(lodged)
        total = of_ands(sum(ands), outputs, self.ancillas, max(ands), cnots) + Counts(
            toffoli=toffolis, toffoli_depth=toffolis, two_qubit_gates=2 * (moved + toffolis)
        )
        plain = not any(row.control for row in self.rows) and len(self.rows) <= len(self.input_bits)
        if plain and self.ancillas is Ancillas.KEPT:
            # Each adder follows close behind the last one's carries.
            return evolve(total, reaction_depth=2 * min(max(ands) + len(ands), sum(ands)))
        return evolve(total, reaction_depth=total.reaction_depth + toffolis)

    def variants(self, ancillas: Ancillas) -> Sequence[WeightedSum]:
        if ancillas is self.ancillas:
            return (self,)
        if ancillas is not Ancillas.FEWEST:
            return (evolve(self, ancillas=ancillas),)
        # Adding the constant would take an ancilla for each bit.
        rows = tuple(_lowest_first(self.rows))
        return (evolve(self, ancillas=ancillas, rows=rows, starts_below=self.constant + 1),)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        total = integers(inputs[-1] if self.in_place else self.constant, self.bits)
        for row, _ in self.additions:
            value = integers(bit_field(inputs[row.operand], row.low, row.bits), self.bits)
            if row.control:
                control = bit_field(inputs[row.control[0]], row.control[1], 1)
                value = value ^ integers(control, self.bits) * mask(row.bits)
            total = total + ((value ^ mask(row.bits) if row.invert else value) << row.shift)
        return (integers(total & mask(self.bits), self.bits),)


def _lowest_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row.shift + row.bits)


class RowStream:
    """A weighted sum as a `Stream`, with a part for the rows of each operand."""

    gains_from_batches = False

    def __init__(self, whole: WeightedSum) -> None:
        by_operand = defaultdict(list)
        for row, _ in whole.additions:
            by_operand[row.operand].append(row)
        self._whole = whole
        self._parts = [by_operand[operand] for operand in sorted(by_operand)]
        self.reads = [_operands(rows) for rows in self._parts]
        sizes = (sum(mask(row.bits) << row.shift for row in rows) for rows in self._parts)
        self._bounds = list(accumulate(sizes, initial=whole.constant + 1))
        self._costs: dict[Ancillas, list[Counts]] = {}

    def footprint(self, start: int, stop: int, ancillas: Ancillas) -> Footprint:
        if ancillas not in self._costs:
            singles = (self.batch(n, n + 1, ancillas)[0] for n in range(len(self._parts)))
            self._costs[ancillas] = [single.cost for single in singles]
        toffoli = qubits = held = 0
        cnots = 0.0
        for cost in self._costs[ancillas][start:stop]:
            toffoli, cnots = toffoli + cost.toffoli, cnots + cost.two_qubit_gates
            qubits, held = max(qubits, held + cost.qubits), held + cost.held
        return Footprint(toffoli, cnots, qubits, held)

    def batch(self, start: int, stop: int, ancillas: Ancillas) -> tuple[WeightedSum, list[int]]:
        whole, rows = self._whole, [row for part in self._parts[start:stop] for row in part]
        operands = _operands(rows)
        places = {operand: place for place, operand in enumerate(operands)}
        sizes = [whole.input_bits[operand] for operand in operands]
        operation = WeightedSum(
            "+",
            (*sizes, whole.bits) if start else tuple(sizes),
            tuple(_renumbered(row, places) for row in rows),
            whole.bits,
            constant=0 if start else whole.constant,
            ancillas=ancillas,
            starts_below=min(self._bounds[start], 1 << whole.bits),
            in_place=start > 0,
        )
        return operation, operands


def _operands(rows: Iterable[Row]) -> list[int]:
    return sorted({operand for row in rows for operand in row.operands})


def _renumbered(row: Row, places: dict[int, int]) -> Row:
    control = row.control and (places[row.control[0]], row.control[1])
    return row._replace(operand=places[row.operand], control=control)
