"""An oracle as a paper would draw it: one term of a long sum, and one box that counts the rest.

The outline has the oracle's own gates, in their order. Only the boxes differ.
"""

from collections.abc import Sequence
from itertools import groupby

from attrs import astuple, frozen

from quads_circuits.bloqs.evaluation import read_fields, run_instructions
from quads_circuits.bloqs.netlist import Qubits, Registers
from quads_circuits.bloqs.oracle import Oracle
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.routine import Group, Instruction


@frozen(eq=False)
class Terms(WiredBloq):
    """The instructions of a group. What later ones read of its registers comes out as `y`."""

    label: str
    instructions: tuple[Instruction, ...]
    inputs: dict[int, int]
    """The bits of each register that it reads."""
    outputs: tuple[int, ...]

    @property
    def ports(self) -> dict[str, int]:
        return {f"a{n}": bits for n, bits in enumerate(self.inputs.values())}

    def wire(self, w: Wiring, **operands: Qubits) -> Registers:
        registers = dict(zip(self.inputs, operands.values(), strict=True))
        run_instructions(w, self.instructions, registers)
        return {"y": [qubit for number in self.outputs for qubit in registers[number]]}

    def __str__(self) -> str:
        return self.label


@frozen
class Outline(Oracle):
    def compute(self, w: Wiring, inputs: Sequence[Qubits]) -> list[Qubits]:
        routine, registers = self.plan.routine, dict(enumerate(inputs))
        groups = _outermost(routine.groups)
        last_reads = {f.register: s.outputs[0] for s in routine.instructions for f in s.inputs}
        results = {field.register for field in routine.outputs}
        for group, run in groupby(routine.instructions, lambda step: groups.get(step.outputs[0])):
            steps = tuple(run)
            if group is None:
                run_instructions(w, steps, registers)
                continue
            made = {
                n: bits
                for s in steps
                for n, bits in zip(s.outputs, s.operation.output_bits, strict=True)
            }
            read = {
                f.register: len(registers[f.register])
                for s in steps
                for f in s.inputs
                if f.register not in made
            }
            needed = [
                n for n in made if n in results or last_reads.get(n, 0) >= group.registers.stop
            ]
            operands = {f"a{place}": registers[n] for place, n in enumerate(read)}
            qubits = iter(w.call(Terms(group.label, steps, read, tuple(needed)), **operands)["y"])
            registers |= {n: [next(qubits) for _ in range(made[n])] for n in needed}
        return read_fields(routine.outputs, registers)


def outlined(bloq: WiredBloq) -> WiredBloq:
    has_groups = isinstance(bloq, Oracle) and bloq.plan.routine.groups
    return Outline(*astuple(bloq, recurse=False)) if has_groups else bloq


def _outermost(groups: Sequence[Group]) -> dict[int, Group]:
    """The group of each register that has one. A group is listed after those within it."""
    return {register: group for group in groups for register in group.registers}
