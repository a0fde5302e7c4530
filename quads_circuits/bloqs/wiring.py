"""How every bloq here is written: once, gate by gate, on lists of qubits.

A bloq's `wire` method is the only description of its circuit. Qualtran's view of the bloq, the
counts, the flat gate list and the diagrams are all read from the netlist that it records.
"""

from __future__ import annotations

import abc
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from attrs import frozen
from qualtran import Bloq, BloqBuilder, Signature, SoquetT
from qualtran.resource_counting import CostKey, QubitCount

from quads_circuits.bloqs import composite
from quads_circuits.bloqs.netlist import (
    BIRTHS,
    DEATHS,
    Call,
    Erasure,
    Gate,
    Netlist,
    Op,
    Qubits,
    Registers,
    Step,
    qubits_in,
)
from quads_circuits.notebook import Drawn

_LEAVE_QUBITS_LIVE = frozenset(Op).difference(BIRTHS, DEATHS)


class Wiring:
    """Records the steps of one bloq, and knows which of its qubits are live."""

    def __init__(self, ports: Registers) -> None:
        self.ports = ports
        self._steps: list[Step] = []
        self._live = set(qubits_in(ports))
        self._named = max(self._live, default=-1) + 1
        self._team = 0

    def allocate(self, size: int) -> list[int]:
        """New qubits in |0⟩."""
        qubits = self._name(size)
        self._each(Op.ALLOCATE, qubits)
        return qubits

    def free(self, qubits: Iterable[int]) -> None:
        """Give back qubits that are in |0⟩ again."""
        self._each(Op.FREE, qubits)

    def x(self, *qubits: int) -> None:
        self._each(Op.X, qubits)

    def z(self, *qubits: int) -> None:
        self._each(Op.Z, qubits)

    def h(self, *qubits: int) -> None:
        self._each(Op.H, qubits)

    def cx(self, control: int, *targets: int) -> None:
        self._steps += [_cnot(control, target) for target in targets]

    def gate(self, op: Op, *qubits: int) -> None:
        """Any other elementary gate without an angle."""
        self._add(Gate(op, qubits))

    def rotate(self, op: Op, qubit: int, angle: float, precision: float) -> None:
        """An `RY`, `RZ` or `P` gate, to be synthesised to within `precision`."""
        self._add(Gate(op, (qubit,), angle, precision))

    def parity(self, controls: Iterable[int], target: int) -> None:
        """XOR all the controls into the target."""
        self._steps += [_cnot(control, target) for control in controls]

    def copy(self, source: Qubits) -> list[int]:
        """New qubits that hold the same bits as `source`."""
        copy = self.allocate(len(source))
        for control, target in zip(source, copy, strict=True):
            self.cx(control, target)
        return copy

    def and_(self, a: int, b: int) -> int:
        """A new qubit that holds a ∧ b. It costs one Toffoli."""
        (target,) = self._name(1)
        self._add(Gate(Op.AND, (a, b, target)))
        return target

    def ands_with(self, bit: int, others: Qubits, at_once: bool) -> list[int]:
        """New qubits with bit ∧ each other. To run at once, they take copies of it, which stay."""
        if not at_once:
            return [self.and_(bit, other) for other in others]
        copies = [bit, *self.copy([bit] * (len(others) - 1))]
        return [self.and_(copy, other) for copy, other in zip(copies, others, strict=False)]

    def unand(self, a: int, b: int, target: int) -> None:
        """Measure away a qubit that holds a ∧ b. It costs no Toffoli."""
        self._add(Gate(Op.UNAND, (a, b, target)))

    def erase(self, target: int, terms: Iterable[tuple[int, ...]]) -> None:
        """Measure away a qubit that holds the XOR of products of one or two qubits."""
        self._add(Erasure(target, tuple(map(_shared, terms))))

    def call(self, bloq: WiredBloq, /, **registers: Qubits) -> dict[str, list[int]]:
        """Apply a sub-bloq, and return the registers that it creates."""
        netlist = bloq.netlist
        given = {name: _shared(tuple(qubits)) for name, qubits in registers.items() if len(qubits)}
        if _sizes(given) != netlist.sizes:
            raise ValueError(f"{bloq} takes {netlist.sizes}, not {_sizes(given)}.")
        if len(set().union(*given.values())) < sum(netlist.sizes.values()):
            raise ValueError(f"{bloq} was given the same qubit twice.")
        created = {
            name: self._name(len(qubits))
            for name, qubits in netlist.right.items()
            if name not in given
        }
        left = {name: given[name] for name in netlist.left}
        right = left
        if not netlist.in_place:
            right = {name: given.get(name) or tuple(created[name]) for name in netlist.right}
        self._add(Call(bloq, left, right, self._team))
        return created

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        """The calls of a block get ancillas of their own, so that none waits for another's."""
        self._team = len(self._steps) + 1
        yield
        self._team = 0

    @contextmanager
    def record(self) -> Iterator[list[Step]]:
        """Collect the steps of a block, so that `undo` can reverse it later."""
        block: list[Step] = []
        start = len(self._steps)
        yield block
        block += self._steps[start:]

    def replay(self, steps: Iterable[Step]) -> None:
        """Apply steps on the qubit numbers that they already have."""
        for step in steps:
            if isinstance(step, Gate) and step.op in _LEAVE_QUBITS_LIVE:
                self._steps.append(step)
            else:
                self._add(step)

    def undo(self, block: Sequence[Step]) -> None:
        """Apply the inverse of a recorded block."""
        self.replay([step.inverse() for step in reversed(block)])

    @contextmanager
    def flipped(self, qubits: Qubits, control: int | None = None) -> Iterator[None]:
        """Invert qubits while a block runs: always, or where the control is set."""
        with self.record() as flips:
            if control is None:
                self.x(*qubits)
            else:
                self.cx(control, *qubits)
        yield
        self.undo(flips)

    def finish(self, created: Registers) -> Netlist:
        """The netlist. Live qubits that no register claims come out as `junk`."""
        left = _occupied(self.ports)
        right = {name: qubits for name, qubits in left.items() if qubits[0] in self._live}
        right |= _occupied(created)
        right |= _occupied({"junk": sorted(self._live.difference(qubits_in(right)))})
        return Netlist(left, tuple(self._steps), right)

    def _name(self, count: int) -> list[int]:
        self._named += count
        return list(range(self._named - count, self._named))

    def _each(self, op: Op, qubits: Iterable[int]) -> None:
        for qubit in qubits:
            self._add(Gate(op, (qubit,)))

    def _add(self, step: Step) -> None:
        self._steps.append(step)
        if isinstance(step, Call):
            if step.left is not step.right:
                self._live.difference_update(qubits_in(step.left))
                self._live.update(qubits_in(step.right))
        elif isinstance(step, Erasure):
            self._live.remove(step.target)
        elif step.op in BIRTHS:
            self._live.add(step.qubits[-1])
        elif step.op in DEATHS:
            self._live.remove(step.qubits[-1])


# Large circuits have millions of CNOTs and operands on few qubits, so equal ones are one object.
@lru_cache(maxsize=1 << 17)
def _cnot(control: int, target: int) -> Gate:
    return Gate(Op.CX, (control, target))


@lru_cache(maxsize=1 << 17)
def _shared(qubits: tuple[int, ...]) -> tuple[int, ...]:
    return qubits


def _sizes(registers: Registers) -> dict[str, int]:
    return {name: len(qubits) for name, qubits in registers.items()}


def _occupied(registers: Registers) -> dict[str, Qubits]:
    return {name: tuple(qubits) for name, qubits in registers.items() if qubits}


class WiredBloq(Bloq):
    """A Qualtran bloq defined by `ports` and `wire`. Subclasses are frozen and hashable."""

    @property
    @abc.abstractmethod
    def ports(self) -> dict[str, int]:
        """The size of each register that goes in. Empty ones stay out of the signature."""

    @abc.abstractmethod
    def wire(self, w: Wiring, /, *args: Any, **registers: Any) -> Registers | None:
        """Record the circuit on the ports, passed by name. Return the registers it creates."""

    def unwire(self, w: Wiring, /, *args: Any, **registers: Any) -> None:
        """Record the adjoint: the steps backwards, unless a subclass knows a cheaper way."""
        w.undo(self.netlist.steps)

    def start_wiring(self) -> Wiring:
        numbers = itertools.count()
        return Wiring({name: [*itertools.islice(numbers, n)] for name, n in self.ports.items()})

    @property
    def netlist(self) -> Netlist:
        return _netlist(self)

    @property
    def signature(self) -> Signature:
        return composite.signature(self.netlist)

    def adjoint(self) -> WiredBloq:
        return _inverse(self)

    def build_composite_bloq(self, bb: BloqBuilder, **soqs: SoquetT) -> dict[str, SoquetT]:
        return composite.build(self.netlist, bb, soqs)

    def build_call_graph(self, ssa: Any) -> Counter[Bloq]:
        return composite.callees(self.netlist)

    def my_static_costs(self, cost_key: CostKey) -> Any:
        # Qualtran would reorder the steps, and so report the width of another circuit.
        return self.netlist.width if isinstance(cost_key, QubitCount) else NotImplemented

    def _repr_svg_(self) -> str:
        return Drawn.draw(self)


@frozen(cache_hash=True)
class Inverse(WiredBloq):
    """The adjoint of a bloq. It consumes the registers that the bloq created."""

    bloq: WiredBloq

    @property
    def ports(self) -> dict[str, int]:
        return _sizes(self.bloq.netlist.right)

    def wire(self, w: Wiring, /, **registers: Qubits) -> None:
        self.bloq.unwire(w, **registers)

    def start_wiring(self) -> Wiring:
        # The qubits keep their numbers, so that the bloq's own steps apply to them.
        forward = self.bloq.netlist
        return Wiring(dict.fromkeys(self.bloq.ports, ()) | dict(forward.right))

    def adjoint(self) -> WiredBloq:
        return self.bloq

    def __str__(self) -> str:
        return f"{self.bloq}†"


_inverse = lru_cache(maxsize=8192)(Inverse)


@lru_cache(maxsize=8192)
def _netlist(bloq: WiredBloq) -> Netlist:
    w = bloq.start_wiring()
    return w.finish(bloq.wire(w, **w.ports) or {})
