"""Bloqs on single bits: their products, conjunctions, and sums of their parities.

Bits are counted by full adders of one AND each, as in Boyar and Peralta, and in Gidney
(arXiv:1709.06648).
"""

import heapq
from collections.abc import Sequence
from itertools import groupby

from attrs import frozen

from quads_circuits.bloqs.grover import conjunction
from quads_circuits.bloqs.netlist import Qubits, Registers, Step
from quads_circuits.bloqs.parities import Parity
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.base import Ancillas
from quads_circuits.planning.operations.bits import BitSum, ColumnPlan, Conjunction, Products


@frozen
class Decode(WiredBloq):
    """|bits⟩ → |bits⟩|some of their products⟩. Any function of the bits is a parity of such."""

    plan: Products

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.plan.bits}

    def wire(self, w: Wiring, x: Qubits) -> Registers:
        made = {1 << place: bit for place, bit in enumerate(x)}
        for length, run in groupby(self.plan.monomials, int.bit_length):
            highest, monomials = 1 << length - 1, list(run)
            rests = [made[monomial - highest] for monomial in monomials]
            products = w.ands_with(made[highest], rests, self.plan.shallow)
            made.update(zip(monomials, products, strict=True))
        return {"products": [made[monomial] for monomial in self.plan.monomials]}

    def __str__(self) -> str:
        return f"decode {self.plan.bits} bits"


@frozen(cache_hash=True)
class Match(WiredBloq):
    """|bits⟩ → |bits⟩|whether they match a pattern⟩, for one Toffoli fewer than there are bits."""

    plan: Conjunction

    @property
    def ports(self) -> dict[str, int]:
        return {"x": len(self.plan.pattern)}

    def wire(self, w: Wiring, x: Qubits) -> Registers:
        clear = [bit for bit, wanted in zip(x, self.plan.pattern, strict=True) if not wanted]
        with w.flipped(clear):
            flag = self._all_set(w, x)
        if self.plan.invert:
            w.x(flag)
        return {"y": [flag]}

    def _all_set(self, w: Wiring, x: Qubits) -> int:
        if len(x) == 1:
            return w.copy(x)[0]
        with w.record() as combining:
            halves = conjunction(w, x[: len(x) // 2]), conjunction(w, x[len(x) // 2 :])
        flag = w.and_(*halves)
        if self.plan.ancillas is not Ancillas.KEPT:
            w.undo(combining)
        return flag

    def __str__(self) -> str:
        return self.plan.label


class _SumOfBits(WiredBloq):
    plan: BitSum

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.plan.operands, "total": self.plan.bits if self.plan.onto else 0}

    @property
    def formats(self) -> dict[str, str]:
        return {"y": str(self.plan.axis)} if self.plan.axis else {}

    def addends(self, x: Qubits) -> list[list[Parity]]:
        """Those of each place."""
        columns: list[list[Parity]] = [[] for _ in range(self.plan.bits)]
        for sources, invert, place in self.plan.addends:
            columns[place].append(Parity(frozenset(map(x.__getitem__, sources)), invert))
        return columns

    def __str__(self) -> str:
        return self.plan.label


@frozen(cache_hash=True)
class Count(_SumOfBits):
    """|bits⟩|t⟩ → |bits⟩|t + Σ weighted parities of the bits⟩. Only the carries take ancillas."""

    plan: BitSum

    def wire(self, w: Wiring, x: Qubits, total: Qubits) -> Registers:
        created = {} if total else {"y": w.allocate(self.plan.bits)}
        total = total or created["y"]
        carries: list[Parity] = []
        done: list[tuple[list[Step], list[Parity], int]] = []
        for column, own, target in zip(self.plan.columns, self.addends(x), total, strict=True):
            inputs = [*own, *carries]
            with w.record() as adding:
                carries = _add_column(w, inputs, column, target)
            if carries and self.plan.ancillas is not Ancillas.KEPT:
                done.append((adding, inputs, target))
        # From the top down, each column is taken back to erase its carries, and added without them.
        for adding, inputs, target in reversed(done):
            w.undo(adding)
            _xor_of(inputs).add_to(w, target)
        return created


def _add_column(
    w: Wiring, inputs: Sequence[Parity], column: ColumnPlan, target: int
) -> list[Parity]:
    """XOR the inputs into the target, and return the carries."""
    if not column.carries:
        _xor_of(inputs).add_to(w, target)
        return []
    if column.is_blank:
        inputs[0].add_to(w, target)
        inputs = inputs[1:]
    carries = [
        _full_adder(w, a, b, target) for a, b in zip(inputs[::2], inputs[1::2], strict=False)
    ]
    if len(inputs) % 2:
        carries.append(inputs[-1].and_with(w, target))
        inputs[-1].add_to(w, target)
    return [Parity(frozenset([carry])) for carry in carries]


def _full_adder(w: Wiring, a: Parity, b: Parity, target: int) -> int:
    """The majority of a, b and t is a ⊕ (a ⊕ b)(a ⊕ t)."""
    a, b = sorted((a, b), key=lambda parity: len(parity.qubits))
    a.add_to(w, target)
    carry = (a ^ b).and_with(w, target)
    a.add_to(w, carry)
    b.add_to(w, target)
    return carry


def _xor_of(parities: Sequence[Parity]) -> Parity:
    total = Parity(frozenset())
    for parity in parities:
        total ^= parity
    return total


@frozen(cache_hash=True)
class CountTree(_SumOfBits):
    """|bits⟩ → |bits⟩|Σ weighted parities of the bits⟩, by a tree of full adders in each column.

    Every parity is first given a qubit, which the adjoint measures away.
    """

    plan: BitSum

    def wire(self, w: Wiring, x: Qubits, total: Qubits) -> Registers:
        loaded = self._allocate(w)
        for parities, qubits in zip(self.addends(x), loaded, strict=True):
            for parity, qubit in zip(parities, qubits, strict=True):
                parity.add_to(w, qubit)
        return {"y": self._compress(w, loaded)}

    def unwire(self, w: Wiring, x: Qubits, total: Qubits, y: Qubits, junk: Qubits = ()) -> None:
        # A spare wiring hands out the same numbers again, and gives the adders without the loads.
        spare = self.start_wiring()
        loaded = self._allocate(spare)
        with spare.record() as compressing:
            self._compress(spare, loaded)
        w.undo(compressing)
        for parities, qubits in zip(self.addends(x), loaded, strict=True):
            for parity, qubit in zip(parities, qubits, strict=True):
                if parity.invert:
                    w.x(qubit)
                w.erase(qubit, [(source,) for source in sorted(parity.qubits)])

    def _allocate(self, w: Wiring) -> list[list[int]]:
        columns = self.plan.columns
        carried = [0, *(column.carries for column in columns)]
        return [w.allocate(column.inputs - n) for column, n in zip(columns, carried, strict=False)]

    def _compress(self, w: Wiring, loaded: list[list[int]]) -> list[int]:
        """Each adder takes the bits that are ready first."""
        result: list[int] = []
        carries: list[tuple[int, int]] = []
        for column, own in zip(self.plan.columns, loaded, strict=True):
            waiting = [(0, qubit) for qubit in (own if column.inputs else w.allocate(1))] + carries
            heapq.heapify(waiting)
            carries = []
            while column.carries and len(waiting) > 1:
                # An even number of bits takes one half adder, which is best spent on the earliest.
                taken = [heapq.heappop(waiting) for _ in range(2 + len(waiting) % 2)]
                ready, (target, *others) = taken[-1][0] + 1, [qubit for _, qubit in taken]
                carries.append((ready, _compress_into(w, target, others)))
                heapq.heappush(waiting, (ready, target))
            target, *others = (qubit for _, qubit in waiting)
            w.parity(others, target)
            result.append(target)
        return result


def _compress_into(w: Wiring, target: int, others: Qubits) -> int:
    """A half or full adder that leaves its sum in the target, and may change the others."""
    if len(others) == 1:
        (first,) = others
        carry = w.and_(first, target)
        w.cx(first, target)
        return carry
    first, second = others
    w.cx(first, target, second)
    carry = w.and_(second, target)
    w.cx(first, carry, target)
    w.cx(second, target)
    return carry
