"""The shear that moves a Gaussian's factors: in place, or lifted with its carries kept."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from attrs import frozen

from quads_circuits.bloqs.adders import Add, AddConstant
from quads_circuits.bloqs.control import Controllable, masked
from quads_circuits.bloqs.evaluation import read_fields, run_instructions
from quads_circuits.bloqs.grover import state_ports
from quads_circuits.bloqs.netlist import Qubits, Registers
from quads_circuits.bloqs.rotation import GradientRotation
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.shear import ShearAddition

# A shear of hundreds of coordinates calls the same few adders over and over.
_adder = cache(Add)


class State(NamedTuple):
    """A preparation's qubits, by their use."""

    coordinates: list[Qubits]
    registers: list[Qubits]
    """Each coordinate with the guard bits that it overflows into."""
    rejections: list[Qubits]
    reweighted: Qubits
    gradients: list[Qubits]

    @classmethod
    def of(cls, plan: GaussianPlan, ports: Registers) -> "State":
        coordinates = [ports[f"x{i}"] for i in range(plan.dim)]
        registers, rejections = coordinates.copy(), coordinates.copy()
        guard, gradient = iter(ports["guard"]), iter(ports["gradient"])
        for factor in plan.factors:
            i = factor.coordinate
            registers[i] = [*coordinates[i], *_take(guard, factor.register_bits - plan.widths[i])]
            rejections[i] = _take(guard, bool(factor.tree.rejection))
        gradients: list[Qubits] = [_take(gradient, bits) for bits in plan.stages.gradients]
        return cls(coordinates, registers, rejections, list(guard), gradients or [[]])


def _take(qubits: Iterator[int], count: int) -> list[int]:
    return list(itertools.islice(qubits, count))


def top(qubits: Qubits, count: int) -> Qubits:
    return qubits[len(qubits) - count :]


def gaussian_ports(plan: GaussianPlan) -> dict[str, int]:
    return state_ports(plan.widths, plan.guard_bits) | {"gradient": plan.gradient_bits}


class Shearing(NamedTuple):
    label: str
    sign: int = 1
    keep: bool = False


def shear_into(
    w: Wiring, ctrl: Qubits, factor: Factor, state: State, target: Qubits, how: Shearing
) -> None:
    """Add the factor's shear into a register that starts with its fraction."""
    if not (additions := tuple(factor.shear.additions(len(target), how.sign))):
        return
    sources = sorted({addition.source for addition in additions})
    sizes = tuple((i, len(state.coordinates[i])) for i in sources)
    with w.record() as masking:
        addends = {f"x{i}": masked(w, ctrl, state.coordinates[i]) for i in sources}
    w.call(
        AddMultiples(additions, sizes, len(target), how.label, how.keep), **addends, target=target
    )
    w.undo(masking)


def begin_moving(w: Wiring, ctrl: Qubits, factor: Factor, state: State) -> Qubits:
    """The fraction starts as minus the shear's own, so that the shear itself clears it."""
    fraction = w.allocate(factor.shear.fraction_bits)
    shear_into(w, ctrl, factor, state, fraction, Shearing("shear's fraction", sign=-1))
    return fraction


def finish_moving(w: Wiring, ctrl: Qubits, factor: Factor, state: State, fraction: Qubits) -> None:
    register = state.registers[factor.coordinate]
    shear_into(w, ctrl, factor, state, [*fraction, *register], Shearing("shear"))
    w.free(fraction)
    if factor.constant:
        _add_mean(w, ctrl, factor.constant, register)


def _add_mean(w: Wiring, ctrl: Qubits, constant: int, register: Qubits) -> None:
    if not ctrl:
        w.call(AddMean(len(register), constant), x=register)
        return
    with w.record() as loading:
        addend = w.allocate(constant.bit_length())
        w.cx(ctrl[0], *(qubit for place, qubit in enumerate(addend) if constant >> place & 1))
    w.call(Add(len(addend), len(register)), a=addend, b=register)
    w.undo(loading)


@frozen
class AddMean(AddConstant):
    """The addition that moves a coordinate to its mean."""

    def __str__(self) -> str:
        return "+ μ"


@frozen(cache_hash=True)
class AddMultiples(WiredBloq):
    """|x…⟩|t⟩ → |x…⟩|t + Σ ±(x >> dropped << place)⟩, modulo the size of t."""

    additions: tuple[ShearAddition, ...]
    sources: tuple[tuple[int, int], ...]
    """Coordinates, and their bits."""
    target_bits: int
    label: str
    keep: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {f"x{i}": bits for i, bits in self.sources} | {"target": self.target_bits}

    def wire(self, w: Wiring, target: Qubits, **sources: Qubits) -> None:
        for sign in (1, -1):
            additions = [addition for addition in self.additions if addition.sign == sign]
            lowest = min((addition.place for addition in additions), default=len(target))
            with w.flipped(target[lowest:] if sign < 0 else []):  # t − a = ¬(¬t + a)
                for source, dropped, place, _ in additions:
                    b = target[place:]
                    a = sources[f"x{source}"][dropped:][: len(b)]
                    w.call(_adder(len(a), len(b), self.keep), a=a, b=b)

    def __str__(self) -> str:
        return self.label


@frozen(cache_hash=True)
class ShearInPlace(Controllable):
    """|z⟩ → |x⟩: the second stage of the preparation."""

    plan: GaussianPlan
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | gaussian_ports(self.plan)

    def wire(self, w: Wiring, ctrl: Qubits, **ports: Qubits) -> None:
        state = State.of(self.plan, ports)
        if self.plan.network:
            self._by_network(w, ctrl, state)
            return
        for factor in self.plan.stages.free:
            finish_moving(w, ctrl, factor, state, begin_moving(w, ctrl, factor, state))

    def _by_network(self, w: Wiring, ctrl: Qubits, state: State) -> None:
        """All shifts are formed at once. One is added when those that read its z are uncomputed."""
        (routine, ends), factors = self.plan.stages.shifts, self.plan.factors
        registers, computing = dict(enumerate(state.registers)), []
        for start, stop in itertools.pairwise([0, *ends, None]):
            with w.record() as steps:
                run_instructions(w, routine.instructions[start:stop], registers)
            computing.append(steps)
        shifts = read_fields(routine.outputs, registers)
        _reweight(w, ctrl, shifts[len(factors) :], state)
        w.undo(computing.pop())
        for factor, shift, steps in reversed(list(zip(factors, shifts, computing, strict=False))):
            with w.record() as masking:
                addend = masked(w, ctrl, shift)
            w.call(_adder(len(shift), len(shift)), a=addend, b=state.registers[factor.coordinate])
            w.undo(masking)
            w.undo(steps)

    def __str__(self) -> str:
        return "z → x"


def _reweight(w: Wiring, ctrl: Qubits, angles: Sequence[Qubits], state: State) -> None:
    for angle in angles:
        with w.record() as masking:
            given = masked(w, ctrl, angle)
        gradient = top(state.gradients[0], len(angle) - 1)
        rotation = GradientRotation(len(gradient))
        w.call(rotation, angle=given, target=state.reweighted, gradient=gradient)
        w.undo(masking)


@frozen(cache_hash=True)
class Lift(WiredBloq):
    """The same x as `ShearInPlace` gives, with every carry kept, so that the adjoint is free.

    A network leaves z as it is, and makes the coordinates anew, side by side in `point`.
    """

    plan: GaussianPlan

    @property
    def ports(self) -> dict[str, int]:
        return gaussian_ports(self.plan)

    def wire(self, w: Wiring, **ports: Qubits) -> Registers:
        state, factors = State.of(self.plan, ports), self.plan.stages.free
        if self.plan.network:
            routine, registers = self.plan.stages.points.routine, dict(enumerate(state.registers))
            run_instructions(w, routine.instructions, registers)
            results = read_fields(routine.outputs, registers)
            _reweight(w, (), results[len(factors) :], state)
            return {"point": [qubit for row in results[: len(factors)] for qubit in row]}
        for factor in factors:
            # A fraction of all ones rounds the shear up, as clearing it would.
            fraction, register = (
                w.allocate(factor.shear.fraction_bits),
                state.registers[factor.coordinate],
            )
            w.x(*fraction)
            shear_into(w, (), factor, state, [*fraction, *register], Shearing("shear", keep=True))
            if factor.constant:
                w.call(AddMean(len(register), factor.constant, keep=True), x=register)
        return {}

    def lifted(self, ports: Registers, made: Registers) -> Registers:
        """The registers of x and its guard, from those of z and the ones that this bloq made."""
        if "point" not in made:
            return ports
        state, point = State.of(self.plan, ports), iter(made["point"])
        moves = {
            old: next(point) for f in self.plan.factors for old in state.registers[f.coordinate]
        }
        return {name: [moves.get(q, q) for q in qubits] for name, qubits in ports.items()}

    def __str__(self) -> str:
        return "z → x, kept"
