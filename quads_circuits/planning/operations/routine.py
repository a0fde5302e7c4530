"""Straight-line programs of operations. A program is an operation too."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import astuple, evolve, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.base import Ancillas, Integers, Operation, bit_field
from quads_circuits.problem.axis import Axis

_MOST_MEMOISED_BITS = 20


class Field(NamedTuple):
    """`bits` adjacent bits of a register, from place `low` upwards."""

    register: int
    low: int
    bits: int

    def below(self, place: int) -> Field:
        return Field(self.register, self.low, place)

    def above(self, place: int) -> Field:
        return Field(self.register, self.low + place, self.bits - place)


class Instruction(NamedTuple):
    operation: Operation
    inputs: tuple[Field, ...]
    outputs: tuple[int, ...]
    """The numbers of the registers that it makes."""
    releases: tuple[int, ...] = ()
    """The instructions that are uncomputed once it has run, each named by its first register."""

    @property
    def results(self) -> tuple[Field, ...]:
        sizes = zip(self.outputs, self.operation.output_bits, strict=True)
        return tuple(Field(register, 0, bits) for register, bits in sizes)


class Group(NamedTuple):
    """The instructions that make these registers, which a diagram may show as one box."""

    label: str
    registers: range


@frozen(slots=False, cache_hash=True)
class Routine:
    """Instructions on numbered registers, the first of which are the inputs."""

    label: str
    input_axes: tuple[Axis, ...]
    instructions: tuple[Instruction, ...]
    outputs: tuple[Field, ...]
    output_axes: tuple[Axis, ...]
    groups: tuple[Group, ...] = ()

    @property
    def output_bits(self) -> tuple[int, ...]:
        return tuple(output.bits for output in self.outputs)

    @property
    def register_count(self) -> int:
        made = (register for step in self.instructions for register in step.outputs)
        return max(made, default=len(self.input_axes) - 1) + 1

    @cached_property
    def cost(self) -> Counts:
        """What is released is paid for twice, since the uncomputing has to make it again."""
        total, costs = Counts(), {}
        for step in self.instructions:
            costs[step.outputs[0]] = step.operation.cost
            total += costs[step.outputs[0]]
            for cost in map(costs.pop, step.releases):
                total += evolve(cost, qubits=cost.qubits - cost.held, held=-cost.held)
        return evolve(total, reaction_depth=self._depth())

    def _depth(self) -> int:
        """That of the longest path. Instructions that give ancillas back wait for each other."""
        ready: dict[int, int] = {}
        depths, ancillas_free = {}, 0
        for step in self.instructions:
            cost = step.operation.cost
            depths[step.outputs[0]] = cost.reaction_depth
            start = max([ancillas_free, *(ready.get(field.register, 0) for field in step.inputs)])
            stop = start + cost.reaction_depth + sum(map(depths.pop, step.releases))
            ready.update(dict.fromkeys(step.outputs, stop))
            if step.releases or cost.qubits > cost.held:
                ancillas_free = stop
        return max(ready.values(), default=0)

    def variants(self, ancillas: Ancillas) -> Sequence[Routine]:
        """A scheduler looks into a routine, and makes the others."""
        return (self,)

    def renumbered(self, numbers: Mapping[int, int]) -> Routine:
        """The same, with some registers under other numbers."""

        def moved(fields: tuple[Field, ...]) -> tuple[Field, ...]:
            return tuple(f._replace(register=numbers.get(f.register, f.register)) for f in fields)

        def renamed(registers: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(numbers.get(register, register) for register in registers)

        instructions = tuple(
            Instruction(operation, moved(inputs), renamed(outputs), renamed(releases))
            for operation, inputs, outputs, releases in self.instructions
        )
        return evolve(self, instructions=instructions, outputs=moved(self.outputs))

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        if len(inputs) == 1 and self.input_axes[0].bits <= _MOST_MEMOISED_BITS:
            (values,) = inputs
            if values.size > self.input_axes[0].last + 1:
                return tuple(column[values] for column in self._every_result)
        return self._run(inputs)

    def __reduce__(self) -> tuple[Any, ...]:
        """Memoised results do not travel between workers."""
        return type(self), astuple(self, recurse=False)

    @cached_property
    def _every_result(self) -> tuple[Integers, ...]:
        inputs = np.arange(1 << self.input_axes[0].bits)
        return tuple(np.broadcast_to(result, inputs.shape) for result in self._run((inputs,)))

    def _run(self, inputs: tuple[Integers, ...]) -> tuple[Integers, ...]:
        registers, whole = dict(enumerate(inputs)), self._whole_results

        def read(fields: tuple[Field, ...]) -> tuple[Integers, ...]:
            return tuple(
                registers[f.register] if f in whole else bit_field(registers[f.register], *f[1:])
                for f in fields
            )

        for step, spent in zip(self.instructions, self._last_reads, strict=True):
            registers.update(zip(step.outputs, step.operation(*read(step.inputs)), strict=True))
            for register in spent:
                del registers[register]
        return read(self.outputs)

    @cached_property
    def _whole_results(self) -> set[Field]:
        return {field for step in self.instructions for field in step.results}

    @cached_property
    def _last_reads(self) -> list[list[int]]:
        """The registers that each instruction is the last to read. All would not fit in memory."""
        last = {f.register: n for n, step in enumerate(self.instructions) for f in step.inputs}
        spent: list[list[int]] = [[] for _ in self.instructions]
        for register in last.keys() - {field.register for field in self.outputs}:
            spent[last[register]].append(register)
        return spent


class Block(Routine):
    """Instructions that a scheduler has made into one, so that they are uncomputed together."""


class Program:
    """A routine in the making."""

    def __init__(self, *input_axes: Axis) -> None:
        self.input_axes = input_axes
        self.inputs = [Field(number, 0, axis.bits) for number, axis in enumerate(input_axes)]
        self.instructions: list[Instruction] = []
        self.groups: list[Group] = []
        self.next_register = len(input_axes)

    @classmethod
    def after(cls, routine: Routine) -> Program:
        """One that goes on from a finished routine."""
        program = cls(*routine.input_axes)
        program.instructions = list(routine.instructions)
        program.next_register = routine.register_count
        return program

    def group(self, label: str, first: int, stop: int | None = None) -> None:
        """Make a group of the registers from `first` to before `stop`, or else to the last."""
        self.groups.append(Group(label, range(first, stop or self.next_register)))

    def emit(self, operation: Operation, *inputs: Field) -> list[Field]:
        """Append an instruction, and return its outputs."""
        first = self.next_register
        outputs = [Field(first + n, 0, bits) for n, bits in enumerate(operation.output_bits)]
        numbers = tuple(output.register for output in outputs)
        self.next_register += len(outputs)
        self.instructions.append(Instruction(operation, inputs, numbers))
        return outputs

    def branch(self) -> Program:
        """A copy, to try one way of going on."""
        copy = Program(*self.input_axes)
        copy.instructions, copy.next_register = self.instructions.copy(), self.next_register
        return copy

    def finish(self, label: str, output: Field, axis: Axis) -> Routine:
        return Routine(label, self.input_axes, tuple(self.instructions), (output,), (axis,))
