"""Straight-line programs of operations. A program is an operation too."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import astuple, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.base import Integers, Operation, bit_field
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

    @cached_property
    def cost(self) -> Counts:
        return sum((step.operation.cost for step in self.instructions), Counts())

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        if len(inputs) == 1 and self.input_axes[0].bits <= _MOST_MEMOISED_BITS:
            (values,) = inputs
            if values.size > self.input_axes[0].last + 1:
                return tuple(column[values] for column in self._every_result)
        return self._run(inputs)

    def __reduce__(self) -> tuple[Any, ...]:
        """Memoised results do not travel between workers."""
        return Routine, astuple(self, recurse=False)

    @cached_property
    def _every_result(self) -> tuple[Integers, ...]:
        inputs = np.arange(1 << self.input_axes[0].bits)
        return tuple(np.broadcast_to(result, inputs.shape) for result in self._run((inputs,)))

    def _run(self, inputs: tuple[Integers, ...]) -> tuple[Integers, ...]:
        registers = dict(enumerate(inputs))

        def read(fields: tuple[Field, ...]) -> tuple[Integers, ...]:
            return tuple(bit_field(registers[number], low, bits) for number, low, bits in fields)

        for operation, operands, outputs in self.instructions:
            registers.update(zip(outputs, operation(*read(operands)), strict=True))
        return read(self.outputs)


class Program:
    """A routine in the making."""

    def __init__(self, *input_axes: Axis) -> None:
        self.input_axes = input_axes
        self.inputs = [Field(number, 0, axis.bits) for number, axis in enumerate(input_axes)]
        self.instructions: list[Instruction] = []
        self.groups: list[Group] = []

    @property
    def next_register(self) -> int:
        return self.instructions[-1].outputs[-1] + 1 if self.instructions else len(self.inputs)

    def group(self, label: str, first: int, stop: int | None = None) -> None:
        """Make a group of the registers from `first` to before `stop`, or else to the last."""
        self.groups.append(Group(label, range(first, stop or self.next_register)))

    def emit(self, operation: Operation, *inputs: Field) -> list[Field]:
        """Append an instruction, and return its outputs."""
        first = self.next_register
        outputs = [Field(first + n, 0, bits) for n, bits in enumerate(operation.output_bits)]
        numbers = tuple(output.register for output in outputs)
        self.instructions.append(Instruction(operation, inputs, numbers))
        return outputs

    def branch(self) -> Program:
        """A copy, to try one way of going on."""
        copy = Program(*self.input_axes)
        copy.instructions = self.instructions.copy()
        return copy

    def finish(self, label: str, output: Field, axis: Axis) -> Routine:
        return Routine(label, self.input_axes, tuple(self.instructions), (output,), (axis,))
