"""The plainest schedule: every value is computed once, and held until the phase flip."""

from collections.abc import Iterator

from attrs import evolve

from quads_circuits.planning.operations.arithmetic import Below, ShiftLeft
from quads_circuits.planning.operations.base import Ancillas, Operation
from quads_circuits.planning.operations.bits import BitSum, Products
from quads_circuits.planning.operations.routine import Routine
from quads_circuits.planning.operations.sums import WeightedSum
from quads_circuits.planning.operations.tables import SegmentTable, Table
from quads_circuits.planning.operations.trees import TreeBelow, TreeSum
from quads_circuits.planning.oracle.scheduling.copies import must_restore, on_a_copy
from quads_circuits.planning.schedule import Style


def all_held(routine: Routine, style: Style) -> Routine:
    """The routine with the cheapest variant of each operation that treats ancillas as asked."""
    steps, copied = [], must_restore(routine)
    sums = {
        s.outputs[0] for s in routine.instructions if isinstance(s.operation, WeightedSum | BitSum)
    }
    for place, step in enumerate(routine.instructions):
        operation = step.operation
        if isinstance(operation, Routine):
            operation = all_held(on_a_copy(operation) if place in copied else operation, style)
        else:
            reads_sum = any(field.register in sums for field in step.inputs)
            operation = _cheapest(operation, style, reads_sum)
        steps.append(step._replace(operation=operation))
    return evolve(routine, instructions=tuple(steps))


def held_price(routine: Routine, style: Style) -> float:
    """What constructions are compared by."""
    return style.objective(all_held(routine, style).cost)


def _cheapest(operation: Operation, style: Style, reads_sum: bool) -> Operation:
    first, *others = operation.variants(style.ancillas)
    if style.objective.depth and style.ancillas is Ancillas.KEPT:
        others += [each for plain in (first, *others) for each in _shallower(plain, reads_sum)]
    if not others:
        return first
    return min(first, *others, key=lambda variant: style.objective(variant.cost))


def _shallower(operation: Operation, reads_sum: bool) -> Iterator[Operation]:
    match operation:
        case WeightedSum() if operation.cost.toffoli:
            yield TreeSum(operation)
        # A sum's bits come lowest first, and a chain of carries keeps pace with them.
        case Below() if operation.carries and not reads_sum:
            yield TreeBelow(operation)
        case Table():
            yield evolve(operation, shape=evolve(operation.shape, shallow=True))
        case SegmentTable() if len(operation.starts) > 2:
            yield evolve(operation, shallow=True)
        case ShiftLeft() | Products():
            yield evolve(operation, shallow=True)
