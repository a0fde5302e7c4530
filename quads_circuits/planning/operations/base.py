"""What every fixed-point operation offers: its integers, and what its gates cost."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[Any]
"""Register contents: int64, or Python integers where 62 bits are not enough."""


class Cost(NamedTuple):
    """The Toffolis of an operation and of its undoing, which equal those of its gates.

    The qubits only guide the planner: `held` stay live until the undoing, `scratch` come on top.
    """

    compute: int
    undo: int
    held: int
    scratch: int

    @classmethod
    def of_ands(cls, ands: int, outputs: int, keep: bool, scratch: int) -> Cost:
        """ANDs are either kept and undone for nothing, or released and paid for again."""
        return cls(ands, 0, outputs + ands, 0) if keep else cls(ands, ands, outputs, scratch)

    @property
    def toffoli(self) -> int:
        return self.compute + self.undo

    def then(self, later: Cost) -> Cost:
        """The cost of both operations, one after the other."""
        return Cost(
            self.compute + later.compute,
            self.undo + later.undo,
            self.held + later.held,
            max(self.scratch - later.held, later.scratch),
        )

    def price(self, qubit_price: float) -> float:
        """One figure to minimise, with a qubit worth `qubit_price` Toffolis."""
        return self.toffoli + qubit_price * (self.held + self.scratch)


FREE = Cost(0, 0, 0, 0)


class Operation(Protocol):
    """A function from unsigned registers to unsigned registers."""

    @property
    def output_bits(self) -> tuple[int, ...]: ...

    @property
    def cost(self) -> Cost: ...

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]: ...


def integers(values: Any, bits: int) -> Integers:
    """An array wide enough for `bits` bits and a carry."""
    return np.asarray(values).astype(np.int64 if bits <= 62 else object, copy=False)


def mask(bits: int) -> int:
    """The number whose `bits` low bits are set."""
    return (1 << bits) - 1


def bit_field(values: Integers, low: int, bits: int) -> Integers:
    """The `bits` bits from place `low` upwards."""
    wide = integers(values, bits) if bits > 62 else values
    return integers((wide >> low) & mask(bits), bits)


def low_zeros(number: int) -> int:
    """How many zeros a non-zero number ends in."""
    return (number & -number).bit_length() - 1


def constant_carries(bits: int, constant: int) -> int:
    """The ANDs of adding a constant: carries start at its lowest one, and the first is free."""
    return max(bits - low_zeros(constant) - 2, 0) if constant else 0
