"""The parts of amplitude amplification around the oracle: reflection, iterate and search.

See Brassard, Høyer, Mosca and Tapp (arXiv:quant-ph/0005055).
"""

from __future__ import annotations

from attrs import evolve, frozen

from quads_circuits.bloqs.control import Controllable, hadamards
from quads_circuits.bloqs.netlist import Op, Qubits, Registers
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.reflection import narrow_groups


def state_ports(widths: tuple[int, ...], guard_bits: int) -> dict[str, int]:
    """The registers of the searched state: `x0`, `x1`, … and `guard`."""
    return {f"x{i}": bits for i, bits in enumerate(widths)} | {"guard": guard_bits}


def conjunction(w: Wiring, qubits: Qubits) -> int:
    """A qubit that is set where all the qubits are, from a balanced tree of ANDs."""
    layer = list(qubits)
    while len(layer) > 1:
        layer = [*layer[2:], w.and_(layer[0], layer[1])]
    return layer[0]


def flip_phase(w: Wiring, qubits: Qubits) -> None:
    """Phase −1 where all the qubits are set, for two Toffolis fewer than there are qubits."""
    if len(qubits) == 1:
        w.z(*qubits)
        return
    half = len(qubits) // 2
    with w.record() as combining:
        halves = conjunction(w, qubits[:half]), conjunction(w, qubits[half:])
    w.gate(Op.CZ, *halves)
    w.undo(combining)


@frozen
class UniformPreparation(Controllable):
    """Hadamards on every coordinate: the state that Grover adaptive search starts from."""

    widths: tuple[int, ...]
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | state_ports(self.widths, 0)

    def wire(self, w: Wiring, ctrl: Qubits, **registers: Qubits) -> None:
        for register in registers.values():
            hadamards(w, ctrl, register)

    def __str__(self) -> str:
        return "H"


@frozen
class Reflection(Controllable):
    """2|0⟩⟨0| − I on the n qubits of the state, sign included, for n − 2 Toffolis.

    If `narrow`, it holds about 2√n ancillas rather than n, for about twice the Toffolis.
    """

    widths: tuple[int, ...]
    guard_bits: int = 0
    narrow: bool = False
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | state_ports(self.widths, self.guard_bits)

    def wire(self, w: Wiring, ctrl: Qubits, **registers: Qubits) -> None:
        state = [qubit for register in registers.values() for qubit in register]
        with w.record() as testing:
            if self.narrow:
                groups = [[state[n] for n in group] for group in narrow_groups(len(state))]
                flags = [*ctrl, *(_is_zero(w, group, keep=False) for group in groups)]
            else:
                w.x(*ctrl)
                qubits = [*ctrl, *state]
                halves = qubits[: len(qubits) // 2], qubits[len(qubits) // 2 :]
                flags = [_is_zero(w, half, keep=True) for half in halves if half]
        flip_phase(w, flags)
        w.undo(testing)
        if ctrl:
            w.z(*ctrl)
        else:
            for _ in range(2):  # ZXZX = −I
                w.z(state[0])
                w.x(state[0])

    def __str__(self) -> str:
        return "2|0⟩⟨0| − I"


@frozen
class IsZero(WiredBloq):
    """|x⟩ → |¬x⟩|x = 0⟩, for bits − 1 Toffolis. The adjoint restores x.

    With `keep`, the tree of ANDs stays live as `junk`, and the adjoint costs no Toffoli.
    """

    bits: int
    keep: bool

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.bits}

    def wire(self, w: Wiring, x: Qubits) -> Registers:
        w.x(*x)
        if self.keep:
            return {"zero": [conjunction(w, x)]}
        with w.record() as combining:
            others = conjunction(w, x[:-1])
        zero = w.and_(others, x[-1])
        w.undo(combining)
        return {"zero": [zero]}

    def __str__(self) -> str:
        return "= 0"


def _is_zero(w: Wiring, qubits: Qubits, keep: bool) -> int:
    if len(qubits) > 1:
        return w.call(IsZero(len(qubits), keep), x=qubits)["zero"][0]
    w.x(*qubits)
    return qubits[0]


def apply_to(w: Wiring, bloq: WiredBloq, registers: Registers) -> None:
    w.call(bloq, **{name: registers[name] for name, size in bloq.ports.items() if size})


@frozen(cache_hash=True)
class Iterate(Controllable):
    """The Grover iterate P (2|0⟩⟨0| − I) P† O. A phase gradient passes through it intact.

    A control goes to the two phase flips alone, since all else cancels without them.
    """

    oracle: Controllable
    preparation: Controllable
    reflection: Controllable

    @property
    def has_control(self) -> bool:
        return self.oracle.has_control

    @property
    def opening(self) -> Controllable:
        """What a search runs before its iterates."""
        return self.preparation

    @property
    def closing(self) -> Controllable | None:
        """What it runs after them."""
        return None

    def with_control(self) -> Iterate:
        return evolve(
            self, oracle=self.oracle.with_control(), reflection=self.reflection.with_control()
        )

    @property
    def ports(self) -> dict[str, int]:
        return self.preparation.ports | self.oracle.ports

    def wire(self, w: Wiring, **registers: Qubits) -> None:
        for part in (self.oracle, self.preparation.adjoint(), self.reflection, self.preparation):
            apply_to(w, part, registers)

    def __str__(self) -> str:
        return "Grover iterate"


@frozen(cache_hash=True)
class GroverSearch(Controllable):
    """The preparation and then `iterations` Grover iterates: one shot, up to its read-out."""

    iterate: Iterate
    iterations: int

    @property
    def has_control(self) -> bool:
        return self.iterate.has_control

    def with_control(self) -> GroverSearch:
        return GroverSearch(self.iterate.with_control(), self.iterations)

    @property
    def ports(self) -> dict[str, int]:
        return self.iterate.ports

    def wire(self, w: Wiring, **registers: Qubits) -> None:
        opening, closing = self.iterate.opening, self.iterate.closing
        apply_to(w, opening.with_control() if self.has_control else opening, registers)
        if self.iterations:
            with w.record() as once:
                apply_to(w, self.iterate, registers)
            w.replay(once * (self.iterations - 1))
        if closing:
            apply_to(w, closing.with_control() if self.has_control else closing, registers)

    def __str__(self) -> str:
        return f"search, {self.iterations} iterate{'s' * (self.iterations != 1)}"


@frozen(cache_hash=True)
class InSequence(Controllable):
    """Bloqs one after another, on the last one's registers."""

    parts: tuple[Controllable, ...]

    @property
    def has_control(self) -> bool:
        return self.parts[-1].has_control

    def with_control(self) -> InSequence:
        return InSequence(tuple(part.with_control() for part in self.parts))

    @property
    def ports(self) -> dict[str, int]:
        return self.parts[-1].ports

    def wire(self, w: Wiring, **registers: Qubits) -> None:
        for part in self.parts:
            apply_to(w, part, registers)

    def __str__(self) -> str:
        return ", then ".join(map(str, self.parts))
