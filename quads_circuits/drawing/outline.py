"""An oracle as a paper would draw it: one term of a long sum, and one box that counts the rest.

The outline has the oracle's own gates, in their order. Only the boxes differ.
"""

import math
from collections.abc import Sequence
from itertools import groupby, islice

from attrs import astuple, frozen

from quads_circuits.bloqs.evaluation import read_fields, run_instructions
from quads_circuits.bloqs.netlist import Qubits, Registers
from quads_circuits.bloqs.oracle import Oracle
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.routine import Group, Instruction, Routine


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
        last_reads = _last_reads(routine)
        for group, run in groupby(routine.instructions, lambda step: groups.get(step.outputs[0])):
            if group is None:
                run_instructions(w, list(run), registers)
            else:
                _call_as_one(w, group, tuple(run), registers, last_reads)
        return read_fields(routine.outputs, registers)


def outlined(bloq: WiredBloq) -> WiredBloq:
    has_groups = isinstance(bloq, Oracle) and bloq.plan.routine.groups
    return Outline(*astuple(bloq, recurse=False)) if has_groups else bloq


def _outermost(groups: Sequence[Group]) -> dict[int, Group]:
    """The group of each register that has one. A group is listed after those within it."""
    return {register: group for group in groups for register in group.registers}


def _last_reads(routine: Routine) -> dict[int, float]:
    """For each register, the first that its last reader makes; ∞ for the routine's results."""
    reads = {f.register: step.outputs[0] for step in routine.instructions for f in step.inputs}
    return reads | {field.register: math.inf for field in routine.outputs}


def _call_as_one(
    w: Wiring,
    group: Group,
    steps: tuple[Instruction, ...],
    registers: dict[int, Qubits],
    last_reads: dict[int, float],
) -> None:
    made: dict[int, int] = {}
    for step in steps:
        made.update(zip(step.outputs, step.operation.output_bits, strict=True))
    read = (field.register for step in steps for field in step.inputs)
    inputs = {number: len(registers[number]) for number in read if number not in made}
    outputs = tuple(number for number in made if last_reads.get(number, 0) >= group.registers.stop)
    operands = {f"a{place}": registers[number] for place, number in enumerate(inputs)}
    qubits = iter(w.call(Terms(group.label, steps, inputs, outputs), **operands)["y"])
    registers |= {number: list(islice(qubits, made[number])) for number in outputs}
