"""Integer arithmetic other than sums: comparisons with a constant, folds and shifts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from attrs import evolve, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.base import (
    Ancillas,
    Integers,
    bit_field,
    integers,
    low_zeros,
    mask,
    of_ands,
)


@frozen
class Below:
    """value → whether it is below the bound or, with `invert`, not."""

    bits: int
    bound: int
    invert: bool = False
    label: str = "compare"
    ancillas: Ancillas = Ancillas.KEPT

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (1,)

    @property
    def carries(self) -> int:
        return self.bits - 1 - low_zeros(self.bound) if 0 < self.bound < 1 << self.bits else 0

    @property
    def cost(self) -> Counts:
        """Kept, the last carry is itself the answer."""
        outputs = 0 if self.carries and self.ancillas is Ancillas.KEPT else 1
        return of_ands(self.carries, outputs, self.ancillas, self.carries, 0.5)

    def variants(self, ancillas: Ancillas) -> Sequence[Below]:
        return (evolve(self, ancillas=ancillas),)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        bound = min(max(self.bound, 0), 1 << self.bits)
        return (integers(np.asarray(inputs[0] < bound, dtype=bool) ^ self.invert, 1),)


@frozen
class Mirror:
    """(value, side) → value where side is 1, and else its complement. It works in place.

    With `carry`, one is added to the complement, and the result is a bit wider. On the low bits
    and the top bit of a register, that gives the distance from the register's middle.
    """

    bits: int
    carry: bool
    ancillas: Ancillas = Ancillas.KEPT

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (self.bits + self.carry,)

    @property
    def cost(self) -> Counts:
        flips = Counts(two_qubit_gates=2 * self.bits)
        return flips + of_ands(self.bits, 1, self.ancillas, self.bits, 2) if self.carry else flips

    def variants(self, ancillas: Ancillas) -> Sequence[Mirror]:
        return (evolve(self, ancillas=ancillas) if self.carry else self,)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        (bits,) = self.output_bits
        value, side = (integers(register, bits) for register in inputs)
        return (integers((value ^ (1 - side) * mask(self.bits)) + (1 - side) * self.carry, bits),)


@frozen
class ShiftLeft:
    """(value, amount) → the top `kept_bits` of value·2^amount mod 2^bits.

    It has a stage for each bit of the amount or, with the fewest ancillas, a case for each amount.
    """

    bits: int
    amount_bits: int
    kept_bits: int
    ancillas: Ancillas = Ancillas.KEPT
    shallow: bool = False
    """Whether a stage's ANDs run at once, on operands of their own."""

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (self.kept_bits,)

    @property
    def stages(self) -> list[tuple[int, int]]:
        """Each bit of the amount, highest first, with how many top bits matter after it."""
        places = reversed(range(self.amount_bits))
        return [(place, min(self.bits, self.kept_bits + mask(place))) for place in places]

    @property
    def cases(self) -> list[int]:
        """For each amount that leaves any, how many of the value's bits reach the result."""
        amounts = range(min(1 << self.amount_bits, self.bits))
        return [min(self.kept_bits, self.bits - amount) for amount in amounts]

    @property
    def cost(self) -> Counts:
        if self.ancillas is Ancillas.FEWEST:
            tests, moves = self.amount_bits - 1, 2 * sum(self.cases)
            testing = of_ands(tests * len(self.cases), self.kept_bits, self.ancillas, tests, 0.5)
            return testing + Counts(toffoli=moves, toffoli_depth=moves, reaction_depth=moves)
        ands = sum(bits for _, bits in self.stages)
        if self.shallow:
            spread = Counts.holding(2 * ands - self.amount_bits) + Counts.of_ands(ands, True, 8.5)
            return evolve(spread, reaction_depth=2 * self.amount_bits)
        outputs = 0 if self.ancillas is Ancillas.KEPT else self.kept_bits
        return of_ands(ands, outputs, self.ancillas, ands, 6.5)

    def variants(self, ancillas: Ancillas) -> Sequence[ShiftLeft]:
        return (evolve(self, ancillas=ancillas),)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        value, amount = (integers(register, self.bits) for register in inputs)
        shifted = np.asarray(value << amount, dtype=value.dtype)
        return (bit_field(shifted, self.bits - self.kept_bits, self.kept_bits),)
