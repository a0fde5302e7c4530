"""A bloq's decomposition as a plain list of steps on numbered qubits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, TypeAlias

from attrs import frozen
from qualtran import Bloq

Qubits: TypeAlias = Sequence[int]
"""A register, least significant qubit first."""
Registers: TypeAlias = Mapping[str, Qubits]


class Op(IntEnum):
    """The elementary operations. Controls come before targets."""

    X = 0
    Z = 1
    H = 2
    S = 3
    SDG = 4
    T = 5
    TDG = 6
    CX = 7
    CZ = 8
    SWAP = 9
    CCX = 10
    CSWAP = 11
    RY = 12
    RZ = 13
    P = 14
    # Only in flat gate lists. The conditional gates read the latest measurement.
    MEASURE = 15
    RESET = 16
    IF_Z = 17
    IF_CZ = 18
    # Only in netlists, where qubits come and go. The last operand is the one that does.
    AND = 19
    UNAND = 20
    ALLOCATE = 21
    FREE = 22


ROTATIONS = (Op.RY, Op.RZ, Op.P)
TOFFOLIS = (Op.AND, Op.CCX, Op.CSWAP)
CONDITIONAL = (Op.IF_Z, Op.IF_CZ)
BIRTHS = (Op.AND, Op.ALLOCATE)
DEATHS = (Op.UNAND, Op.FREE)

_GROWTH = tuple((op in BIRTHS) - (op in DEATHS) for op in Op)
_OPPOSITES = ((Op.S, Op.SDG), (Op.T, Op.TDG), (Op.AND, Op.UNAND), (Op.ALLOCATE, Op.FREE))
_INVERSE = dict(_OPPOSITES) | {back: forth for forth, back in _OPPOSITES}


class Gate(NamedTuple):
    """An elementary operation. A rotation has an angle, and the error allowed to its synthesis."""

    op: Op
    qubits: tuple[int, ...]
    angle: float = 0.0
    precision: float = 0.0

    def inverse(self) -> Gate:
        if not (self.angle or self.op in _INVERSE):
            return self
        return Gate(_INVERSE.get(self.op, self.op), self.qubits, 0.0 - self.angle, self.precision)


class Erasure(NamedTuple):
    """Measure away a qubit that holds the XOR of `terms`, each a product of one or two qubits."""

    target: int
    terms: tuple[tuple[int, ...], ...]

    def inverse(self) -> Gate:
        raise TypeError("An erasure cannot be replayed backwards; it belongs in `unwire`.")


class Call(NamedTuple):
    """A sub-bloq, with the qubits of its registers on the way in and on the way out."""

    bloq: Bloq
    left: Registers
    right: Registers
    team: int = 0
    """Neighbouring calls of one team other than 0 share no ancilla, and so run side by side."""

    def inverse(self) -> Call:
        return Call(self.bloq.adjoint(), self.right, self.left, self.team)


Step: TypeAlias = Gate | Erasure | Call


def qubits_in(registers: Registers) -> list[int]:
    """The qubits of all the registers, in order."""
    return [qubit for register in registers.values() for qubit in register]


@frozen(eq=False, slots=False)
class Netlist:
    """One level of a circuit: its registers going in, its steps, and its registers coming out."""

    left: Registers
    steps: tuple[Step, ...]
    right: Registers

    @cached_property
    def sizes(self) -> dict[str, int]:
        """Of the registers that go in."""
        return {name: len(qubits) for name, qubits in self.left.items()}

    @cached_property
    def in_place(self) -> bool:
        """Whether the registers that come out are those that went in."""
        return list(self.left) == list(self.right)

    @cached_property
    def callees(self) -> Counter[Bloq]:
        """How often each sub-bloq is called."""
        return Counter(step.bloq for step in self.steps if isinstance(step, Call))

    @cached_property
    def width(self) -> int:
        """The most qubits that are live at once, those of running sub-bloqs included."""
        live = peak = len(qubits_in(self.left))
        team = reserved = 0
        for step in self.steps:
            if team and not (isinstance(step, Call) and step.team == team):
                team = reserved = 0
            if isinstance(step, Gate):
                live += _GROWTH[step.op]
            elif isinstance(step, Erasure):
                live -= 1
            else:
                inner = step.bloq.netlist
                live -= sum(inner.sizes.values())
                peak = max(peak, live + reserved + inner.width)
                live += (outputs := sum(map(len, step.right.values())))
                if team := step.team:
                    reserved += inner.width - outputs
            if live > peak:
                peak = live
        return peak
