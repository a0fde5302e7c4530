"""From a formula's graph to one routine, carrying formats down and errors up."""

from typing import NamedTuple

from attrs import evolve

from quads_circuits.errors import InputError, within
from quads_circuits.planning.operations.arithmetic import Below
from quads_circuits.planning.operations.routine import Field, Program, Routine
from quads_circuits.planning.oracle.constructions.combinations import linear, product
from quads_circuits.planning.oracle.constructions.context import Context, Findings
from quads_circuits.planning.oracle.constructions.counters import emit_bits
from quads_circuits.planning.oracle.constructions.functions import piece
from quads_circuits.planning.oracle.constructions.groups import group_conditions
from quads_circuits.planning.oracle.constructions.heaps import MOST_STEPS
from quads_circuits.planning.oracle.constructions.labels import condition_label
from quads_circuits.planning.oracle.constructions.logic import Logic
from quads_circuits.planning.oracle.constructions.matrices import Matrix
from quads_circuits.planning.oracle.constructions.rounding import snapped
from quads_circuits.planning.oracle.constructions.sharing import with_shared_lookups
from quads_circuits.planning.oracle.constructions.steps import step
from quads_circuits.planning.oracle.constructions.tabulation import MOST_ENTRIES
from quads_circuits.planning.oracle.constructions.values import Format, Unreachable, Value
from quads_circuits.planning.oracle.graph.nodes import (
    Bits,
    Coordinate,
    Linear,
    Node,
    Piece,
    Step,
)
from quads_circuits.planning.oracle.precision.budgets import Budgets
from quads_circuits.planning.schedule import Style
from quads_circuits.problem import Problem


class Construction(NamedTuple):
    routine: Routine
    """It gives f̃ and then each violation's bit. Nothing in it is scheduled yet."""
    error: float
    findings: Findings


def construct(budgets: Budgets, problem: Problem, evaluation: str, style: Style) -> Construction:
    builder = _Builder(budgets, evaluation, style)
    program, f = builder.context.program, builder.context.value(budgets.root)
    fields, axes, _ = zip(f, *builder.violations(problem), strict=True)
    steps = program.instructions
    instructions = tuple(with_shared_lookups(steps) if style.shares_lookups else steps)
    routine = Routine("f", program.input_axes, instructions, fields, axes, tuple(program.groups))
    return Construction(routine, f.error + budgets.neglected, builder.context.findings)


class _Builder:
    """Hands each node to the construction for its kind."""

    def __init__(self, budgets: Budgets, evaluation: str, style: Style) -> None:
        program = Program(*budgets.axes)
        self.context = Context(budgets, style, evaluation, program, self._exact_if_needed)
        self._logic = Logic(program)
        self._matrix = Matrix.if_cheaper(program, budgets, style)

    def violations(self, problem: Problem) -> list[Value]:
        """A condition that cannot fail gets no bit."""
        budgets, program = self.context.budgets, self.context.program
        values, starts = [], []
        for node, condition in zip(budgets.violations, problem.requirements, strict=True):
            if budgets.bounds[node][1]:
                starts.append(program.next_register)
                with within(f"The condition {problem.quote(condition):.200}"):
                    values.append(self._violation(node, condition_label(condition.text)))
        group_conditions(program, starts)
        return values

    def _violation(self, node: Step | Bits, label: str) -> Value:
        if isinstance(node, Bits):
            return self._logic.two_valued(node.formula, label)
        value = self.context.value(node)
        _label_comparator(self.context.program, value.field, label)
        return value

    def _exact_if_needed(self, node: Node, request: Format) -> Value:
        budgets = self.context.budgets
        try:
            if node in budgets.exact and (lattice := budgets.lattice(node.expression)):
                value = self._by_kind(node, Format(lattice.step))
                return snapped(self.context.program, value, lattice)
            return self._by_kind(node, request)
        except Unreachable:
            raise self._refusal(node) from None

    def _by_kind(self, node: Node, request: Format) -> Value:
        context = self.context
        if self._matrix and node in self._matrix.rows:
            return self._matrix.emit(node, request)
        match node:
            case Coordinate(index=index):
                return Value(context.program.inputs[index], context.program.input_axes[index])
            case Piece():
                return piece(context, node, request)
            case Linear():
                return linear(context, node, request)
            case Step():
                return step(context, node)
            case Bits():
                return emit_bits(self._logic, node, context.budgets.own_error(node), context.style)
        return product(context, node, request)

    def _refusal(self, node: Node) -> InputError:
        what, allowed = str(node.expression)[:200], self.context.budgets.allowed[node]
        if self.context.evaluation == "lookup" and isinstance(node, Piece):
            return InputError(
                f"No table of up to {MOST_ENTRIES:,} entries gives {what} within the tolerance. "
                "Use --evaluation auto, or a looser tolerance."
            )
        if isinstance(node, Bits) and node in self.context.budgets.exact:
            return InputError(
                f"It spans more than {MOST_STEPS:.2g} of its own steps, too many to count exactly. "
                "Rescale its numbers, and round them."
            )
        return InputError(
            f"Cannot compute {what} to within {allowed:.3g}, as the formula "
            "needs in order to meet its tolerance. Either that is finer than float64 can prove "
            "(terms cancel, or a root, logarithm or quotient magnifies the error), or it varies "
            "too fast. Loosen the tolerance, narrow the domain, or rewrite the formula."
        )


def _label_comparator(program: Program, bit: Field, label: str) -> None:
    steps = program.instructions
    place = next(n for n in reversed(range(len(steps))) if bit.register in steps[n].outputs)
    if isinstance(comparator := steps[place].operation, Below):
        steps[place] = steps[place]._replace(operation=evolve(comparator, label=label))
