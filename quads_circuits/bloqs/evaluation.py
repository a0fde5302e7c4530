"""A planned routine as bloqs: one for each of its instructions."""

from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise

from attrs import frozen

from quads_circuits.bloqs.adders import AddConstant, LessThan
from quads_circuits.bloqs.arithmetic import Fold, Shift, add_rows
from quads_circuits.bloqs.lookup import Lookup, SegmentLookup
from quads_circuits.bloqs.netlist import Qubits, Registers
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.arithmetic import Below, Mirror, ShiftLeft, WeightedSum
from quads_circuits.planning.operations.base import Operation
from quads_circuits.planning.operations.routine import Field, Instruction, Routine
from quads_circuits.planning.operations.tables import SegmentTable, Table


def run_routine(w: Wiring, routine: Routine, inputs: Sequence[Qubits]) -> list[Qubits]:
    """Record the routine's instructions, and return its outputs."""
    registers = dict(enumerate(inputs))
    run_instructions(w, routine.instructions, registers)
    return read_fields(routine.outputs, registers)


def run_instructions(
    w: Wiring, instructions: Sequence[Instruction], registers: dict[int, Qubits]
) -> None:
    """Record them, and add the registers that they make."""
    for operation, operands, outputs in instructions:
        result = _apply(w, operation, read_fields(operands, registers))
        edges = pairwise(accumulate(operation.output_bits, initial=0))
        registers.update(zip(outputs, (result[a:b] for a, b in edges), strict=True))


def read_fields(fields: Sequence[Field], registers: dict[int, Qubits]) -> list[Qubits]:
    return [registers[number][low : low + bits] for number, low, bits in fields]


def _apply(w: Wiring, operation: Operation, inputs: list[Qubits]) -> Qubits:
    """Call the operation's bloq, and return its outputs side by side."""
    match operation:
        case Routine():
            return w.call(Evaluate(operation), x=inputs[0])["y"]
        case WeightedSum():
            return w.call(Sum(operation), **{f"a{n}": qubits for n, qubits in enumerate(inputs)})[
                "y"
            ]
        case Table():
            return w.call(Lookup(operation), address=inputs[0])["word"]
        case SegmentTable():
            return w.call(SegmentLookup(operation), address=inputs[0])["word"]
        case Below(bits, bound, invert, label):
            less = w.call(LessThan(bits, bound, label), x=inputs[0])["less"]
            w.x(*less[:invert])
            return less
        case ShiftLeft():
            return w.call(Shift(operation), x=inputs[0], amount=inputs[1])["y"]
        case Mirror():
            return [
                *inputs[0],
                *w.call(Fold(operation), x=inputs[0], side=inputs[1]).get("top", ()),
            ]
    raise TypeError(f"No bloq computes {operation}.")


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
        return {"y": [qubit for output in run_routine(w, self.routine, [x]) for qubit in output]}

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
        return {f"a{n}": bits for n, bits in enumerate(self.plan.input_bits)}

    @property
    def formats(self) -> dict[str, str]:
        return {"y": str(self.plan.axis)} if self.plan.axis else {}

    def wire(self, w: Wiring, **registers: Qubits) -> Registers:
        plan = self.plan
        total = w.allocate(plan.bits)
        for index, additions in groupby(plan.additions, key=lambda addition: addition.row.operand):
            operands = dict(enumerate(registers.values()))
            with w.record() as feeding:
                if (feed := plan.feeds and plan.feeds[index]) and plan.jointly:
                    (operands[index],) = run_routine(w, feed, list(registers.values()))
                elif feed:
                    operands[index] = _apply(w, feed, [operands[index]])
            add_rows(w, list(additions), operands, total, plan.keep)
            w.undo(feeding)
        if plan.constant:
            w.call(AddConstant(plan.bits, plan.constant, plan.keep), x=total)
        return {"y": total}

    def __str__(self) -> str:
        return self.plan.label
