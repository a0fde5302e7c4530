"""Fixed-point arithmetic: sums, constant products, squares and products; mirroring; shifting.

Each row of a product is added or subtracted, as in Litinski (arXiv:2410.00899).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from attrs import frozen

from quads_circuits.bloqs.adders import Add, AddInPlace
from quads_circuits.bloqs.grover import conjunction
from quads_circuits.bloqs.netlist import Op, Qubits, Registers
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.arithmetic import Mirror, ShiftLeft
from quads_circuits.planning.operations.base import Ancillas
from quads_circuits.planning.operations.sums import Addition


def add_rows(
    w: Wiring,
    additions: Sequence[Addition],
    operands: Sequence[Qubits],
    total: Qubits,
    ancillas: Ancillas,
) -> None:
    """Add each row into the total, complemented as the row says."""
    flipped = _Flipped(None, ())
    for row, top in additions:
        addend = operands[row.operand][row.low : row.low + row.bits]
        control = operands[row.control[0]][row.control[1]] if row.control else None
        flipped = _reflip(w, flipped, _Flipped(control, addend if row.control else ()))
        with w.flipped(addend if row.invert else ()):
            if top is None:
                for source, target in zip(addend, total[row.shift :], strict=False):
                    w.cx(source, target)
            else:
                w.call(
                    _adder(row.bits, top - row.shift, ancillas), a=addend, b=total[row.shift : top]
                )
    _reflip(w, flipped, _Flipped(None, ()))


def _adder(a_bits: int, b_bits: int, ancillas: Ancillas) -> WiredBloq:
    if ancillas is Ancillas.FEWEST:
        return AddInPlace(a_bits, b_bits)
    return Add(a_bits, b_bits, keep=ancillas is Ancillas.KEPT)


class _Flipped(NamedTuple):
    """Qubits that are complemented where the control is set."""

    control: Any
    qubits: Qubits


def _reflip(w: Wiring, old: _Flipped, new: _Flipped) -> _Flipped:
    """Bits that two rows of a product share take the XOR of their controls: one CNOT, not two."""
    shared = [qubit for qubit in old.qubits if qubit in new.qubits]
    if len(shared) <= 2 and old.control != new.control:
        shared = []
    w.cx(old.control, *(qubit for qubit in old.qubits if qubit not in shared))
    if shared and old.control != new.control:
        with w.flipped([new.control], control=old.control):
            w.cx(new.control, *shared)
    w.cx(new.control, *(qubit for qubit in new.qubits if qubit not in shared))
    return new


@frozen
class Fold(WiredBloq):
    """|x⟩|side⟩ → |x⟩|1⟩ or |¬x⟩|0⟩. With a carry, ¬x + 1, which may spill into `top`."""

    mirror: Mirror

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.mirror.bits, "side": 1}

    def wire(self, w: Wiring, x: Qubits, side: Qubits) -> Registers:
        top = w.allocate(self.mirror.carry)
        with w.flipped(side):
            w.cx(side[0], *x)
            if top:
                w.call(_adder(1, len(x) + 1, self.mirror.ancillas), a=side, b=[*x, *top])
        return {"top": top}

    def __str__(self) -> str:
        return "fold"


@frozen
class Shift(WiredBloq):
    """|x⟩|amount⟩ → |x⟩|amount⟩|top bits of x·2^amount⟩: one AND for each bit of each stage."""

    shift: ShiftLeft

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.shift.bits, "amount": self.shift.amount_bits}

    def wire(self, w: Wiring, x: Qubits, amount: Qubits) -> Registers:
        top_first = list(reversed(x))
        if self.shift.ancillas is Ancillas.FEWEST:
            return {"y": self._by_cases(w, top_first, amount)}
        return {"y": self._by_stages(w, top_first, amount)}

    def _by_cases(self, w: Wiring, top_first: Qubits, amount: Qubits) -> Qubits:
        result = w.allocate(self.shift.kept_bits)
        for distance, bits in enumerate(self.shift.cases):
            with w.record() as testing:
                w.x(*(bit for place, bit in enumerate(amount) if not distance >> place & 1))
                is_this = conjunction(w, amount)
            for i in range(bits):
                w.gate(Op.CCX, is_this, top_first[i + distance], result[-1 - i])
            w.undo(testing)
        return result

    def _by_stages(self, w: Wiring, top_first: Qubits, amount: Qubits) -> Qubits:
        with w.record() as shifting:
            for place, bits in self.shift.stages:
                pairs = [(top_first[i], top_first[i + (1 << place) :][:1]) for i in range(bits)]
                if self.shift.shallow:
                    top_first = _choose_at_once(w, amount[place], pairs)
                else:
                    top_first = [_choose(w, amount[place], *pair) for pair in pairs]
        result = top_first[::-1]
        if self.shift.ancillas is not Ancillas.KEPT:
            result = w.copy(result)
            w.undo(shifting)
        return result

    def __str__(self) -> str:
        return "shift"


def _choose(w: Wiring, control: int, if_clear: int, if_set: Qubits) -> int:
    """A new qubit with one bit or the other. An empty `if_set` stands for zero."""
    w.parity(if_set, if_clear)
    chosen = w.and_(control, if_clear)
    w.parity(if_set, if_clear)
    w.cx(if_clear, chosen)
    return chosen


def _choose_at_once(w: Wiring, control: int, pairs: Sequence[tuple[int, Qubits]]) -> list[int]:
    differences = w.copy([if_clear for if_clear, _ in pairs])
    for (_, if_set), difference in zip(pairs, differences, strict=True):
        w.parity(if_set, difference)
    chosen = w.ands_with(control, differences, at_once=True)
    for (if_clear, _), bit in zip(pairs, chosen, strict=True):
        w.cx(if_clear, bit)
    return chosen
