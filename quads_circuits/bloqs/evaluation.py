"""A planned routine as bloqs: one for each of its instructions."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from attrs import frozen

from quads_circuits.bloqs.adders import AddConstant, LessThan
from quads_circuits.bloqs.arithmetic import Fold, Shift, add_rows
from quads_circuits.bloqs.bits import Count, CountTree, Decode, Match
from quads_circuits.bloqs.comparison import CompareByHalves
from quads_circuits.bloqs.lookup import Lookup, SegmentLookup
from quads_circuits.bloqs.netlist import Qubits, Registers, Step
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.arithmetic import Below, Mirror, ShiftLeft
from quads_circuits.planning.operations.base import Ancillas, Operation
from quads_circuits.planning.operations.bits import BitSum, Conjunction, Products
from quads_circuits.planning.operations.routine import Block, Field, Instruction, Routine
from quads_circuits.planning.operations.sums import WeightedSum
from quads_circuits.planning.operations.tables import SegmentTable, Table
from quads_circuits.planning.operations.trees import TreeBelow, TreeSum


def run_routine(w: Wiring, routine: Routine, inputs: Sequence[Qubits]) -> list[Qubits]:
    """Record the routine's instructions, and return its outputs."""
    registers = dict(enumerate(inputs))
    run_instructions(w, routine.instructions, registers)
    return read_fields(routine.outputs, registers)


def run_instructions(
    w: Wiring, instructions: Sequence[Instruction], registers: dict[int, Qubits]
) -> None:
    """Record them, and add the registers that they make."""
    recorded: dict[int, list[Step]] = {}
    for operation, operands, outputs, releases in instructions:
        with w.record() as recorded[outputs[0]]:
            result = _apply(w, operation, read_fields(operands, registers))
        edges = pairwise(accumulate(operation.output_bits, initial=0))
        registers.update(zip(outputs, (result[a:b] for a, b in edges), strict=True))
        for register in releases:
            w.undo(recorded.pop(register))


def read_fields(fields: Sequence[Field], registers: dict[int, Qubits]) -> list[Qubits]:
    return [registers[number][low : low + bits] for number, low, bits in fields]


def _apply(w: Wiring, operation: Operation, inputs: list[Qubits]) -> Qubits:
    """Call the operation's bloq, and return its outputs side by side."""
    match operation:
        case Block():
            return w.call(Scheduled(operation), **_numbered(inputs))["y"]
        case Routine():
            return w.call(Evaluate(operation), x=inputs[0])["y"]
        case WeightedSum(in_place=True):
            w.call(Sum(operation), **_numbered(inputs[:-1]), total=inputs[-1])
            return inputs[-1]
        case WeightedSum():
            return w.call(Sum(operation), **_numbered(inputs))["y"]
        case Table() | SegmentTable():
            bloq = Lookup(operation) if isinstance(operation, Table) else SegmentLookup(operation)
            return w.call(bloq, address=inputs[0])["word"]
        case Below(bits, bound, invert, label, ancillas):
            comparator = LessThan(bits, bound, label, keep=ancillas is Ancillas.KEPT)
            less = w.call(comparator, x=inputs[0])["less"]
            w.x(*less[:invert])
            return less
        case ShiftLeft():
            return w.call(Shift(operation), x=inputs[0], amount=inputs[1])["y"]
        case Mirror():
            top = w.call(Fold(operation), x=inputs[0], side=inputs[1]).get("top", ())
            return [*inputs[0], *top]
    return _apply_to_bits(w, operation, _joined(inputs))


def _apply_to_bits(w: Wiring, operation: Operation, bits: Qubits) -> Qubits:
    match operation:
        case TreeSum():
            return w.call(CountTree(operation.counter), x=bits)["y"]
        case TreeBelow(whole):
            less = w.call(CompareByHalves(operation), x=bits)["less"]
            w.x(*less[: whole.invert])
            return less
        case Products():
            return w.call(Decode(operation), x=bits)["products"]
        case Conjunction():
            return w.call(Match(operation), x=bits)["y"]
        case BitSum(operands=count):
            bloq = CountTree(operation) if operation.loaded else Count(operation)
            return w.call(bloq, x=bits[:count], total=bits[count:]).get("y", bits[count:])
    raise TypeError(f"No bloq computes {operation}.")


def _numbered(inputs: Sequence[Qubits]) -> dict[str, Qubits]:
    return {f"a{n}": qubits for n, qubits in enumerate(inputs)}


def _joined(registers: Sequence[Qubits]) -> list[int]:
    return [qubit for register in registers for qubit in register]


@frozen(cache_hash=True)
class Scheduled(WiredBloq):
    """|a0⟩|a1⟩… → |a0⟩|a1⟩…|y⟩, by operations of which some are uncomputed on the way."""

    block: Block

    @property
    def ports(self) -> dict[str, int]:
        return {f"a{n}": axis.bits for n, axis in enumerate(self.block.input_axes)}

    @property
    def formats(self) -> dict[str, str]:
        axes = self.block.output_axes
        return {"y": " beside ".join(map(str, axes))} if axes else {}

    def wire(self, w: Wiring, **registers: Qubits) -> Registers:
        return {"y": _joined(run_routine(w, self.block, list(registers.values())))}

    def __str__(self) -> str:
        return self.block.label


@frozen(cache_hash=True)
class Evaluate(WiredBloq):
    """|x⟩ → |x⟩|g(x)⟩ for a one-argument piece g. A fold may change x until the adjoint."""

    routine: Routine

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.routine.input_axes[0].bits}

    @property
    def formats(self) -> dict[str, str]:
        outputs = " beside ".join(map(str, self.routine.output_axes))
        return {"x": str(self.routine.input_axes[0]), "y": outputs}

    def wire(self, w: Wiring, x: Qubits) -> Registers:
        return {"y": _joined(run_routine(w, self.routine, [x]))}

    def __str__(self) -> str:
        return self.routine.label


@frozen(cache_hash=True)
class Sum(WiredBloq):
    """|a0⟩|a1⟩… → |a0⟩|a1⟩…|constant + Σ rows⟩, at about one Toffoli for each bit of each row.

    The rows make it a sum, a constant product, a square or a truncated product.
    """

    plan: WeightedSum

    @property
    def ports(self) -> dict[str, int]:
        sizes = list(self.plan.input_bits)
        total = sizes.pop() if self.plan.in_place else 0
        return {f"a{n}": bits for n, bits in enumerate(sizes)} | {"total": total}

    @property
    def formats(self) -> dict[str, str]:
        return {"y": str(self.plan.axis)} if self.plan.axis else {}

    def wire(self, w: Wiring, total: Qubits, **operands: Qubits) -> Registers:
        plan = self.plan
        total = total or w.allocate(plan.bits)
        if not plan.adds_constant_last:
            w.x(*(qubit for place, qubit in enumerate(total) if plan.constant >> place & 1))
        add_rows(w, plan.additions, list(operands.values()), total, plan.ancillas)
        if plan.adds_constant_last:
            keep = plan.ancillas is Ancillas.KEPT
            w.call(AddConstant(plan.bits, plan.constant, keep), x=total)
        return {} if plan.in_place else {"y": total}

    def __str__(self) -> str:
        return self.plan.label
