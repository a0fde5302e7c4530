"""From a formula's graph to one routine, carrying formats down and errors up."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from attrs import evolve
from sympy import Expr

from quads_circuits.errors import InputError, within
from quads_circuits.planning.operations.arithmetic import Below, WeightedSum
from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field, Program, Routine
from quads_circuits.planning.oracle.budgets import Budgets
from quads_circuits.planning.oracle.clipping import EVERYWHERE, Clipped
from quads_circuits.planning.oracle.graph import (
    Bits,
    Coordinate,
    Linear,
    Node,
    Piece,
    Product,
    Step,
    bottom_up,
    children,
)
from quads_circuits.planning.oracle.grouping import emit_polynomial
from quads_circuits.planning.oracle.groups import group_conditions, group_polynomial, group_terms
from quads_circuits.planning.oracle.labels import condition_label, piece_label
from quads_circuits.planning.oracle.pieces import PiecePlan, Task, plan_piece
from quads_circuits.planning.oracle.rounding import TRUTH, compared, floored, snapped
from quads_circuits.planning.oracle.sensitivity import bounds_on
from quads_circuits.planning.oracle.shapes import degree, on_positive_side, symmetries
from quads_circuits.planning.oracle.sharing import share_registers
from quads_circuits.planning.oracle.staircase import Staircase
from quads_circuits.planning.oracle.sums import Form, emit_sum, linear_form, product_form
from quads_circuits.planning.oracle.tabulation import MOST_ENTRIES
from quads_circuits.planning.oracle.values import Format, Unreachable, Value
from quads_circuits.planning.schedule import Pebbling
from quads_circuits.problem.analysis.lattice import Lattice, common_step
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import Floor, Jump, Listed, NonPositive

_LEAST_STREAMED = 4
_RANGE_MARGIN = 2.0**-36
"""Float64's doubt in a node's bounds, as a share of their size."""


class Compiler:
    """Compiles one problem. `pieces` counts the pieces that it planned."""

    def __init__(self, budgets: Budgets, evaluation: str, schedule: Pebbling) -> None:
        self._evaluation = evaluation
        self._schedule = schedule
        self._budgets = budgets
        self._program = Program(*budgets.axes)
        self.evaluations = 0
        self.doubts: dict[Expr, float] = {}
        """The steps that may fall on the other side, and within what distance of their jump."""
        self._values: dict[Node, Value] = {}
        self.pieces: Counter[PiecePlan] = Counter()

    def compile(self, conditions: Sequence[str]) -> tuple[Routine, float]:
        """The routine for f and then each violation's bit, and the bound on f's error.

        `conditions` has the text of each, which labels its comparator.
        """
        budgets = self._budgets
        values = [self._value(budgets.root, Format())]
        pairs = zip(budgets.violations, conditions, strict=True)
        violable = [(step, text) for step, text in pairs if budgets.bounds[step][1]]
        starts = []
        for step, text in violable:
            starts.append(self._program.next_register)
            with within(f"The condition {text:.200}"):
                values.append(self._value(step, Format()))
            self._label_comparator(values[-1].field, condition_label(text))
        group_conditions(self._program, starts)
        return self._finish("f", values), values[0].error

    def _label_comparator(self, bit: Field, label: str) -> None:
        steps = self._program.instructions
        place = next(n for n in reversed(range(len(steps))) if bit.register in steps[n].outputs)
        if isinstance(comparator := steps[place].operation, Below):
            steps[place] = steps[place]._replace(operation=evolve(comparator, label=label))

    def _finish(self, label: str, values: list[Value]) -> Routine:
        fields, axes, _ = zip(*values, strict=True)
        instructions = share_registers(self._program.instructions, fields, self._schedule)
        groups = tuple(self._program.groups)
        return Routine(label, self._program.input_axes, tuple(instructions), fields, axes, groups)

    def _value(self, node: Node, request: Format) -> Value:
        """The node's register. Only its first user's request is heard."""
        if node not in self._values:
            lattice = node in self._budgets.exact and self._budgets.lattice(node.expression)
            try:
                value = self._compute(node, Format(lattice.step) if lattice else request)
                keep = self._schedule.keep
                self._values[node] = (
                    snapped(self._program, value, lattice, keep) if lattice else value
                )
            except Unreachable:
                raise self._refusal(node) from None
        return self._values[node]

    def _compute(self, node: Node, request: Format) -> Value:
        match node:
            case Coordinate(index=index):
                return self._coordinate(index)
            case Piece():
                routine, argument, error = self._piece(node, request)
                return Value(
                    self._program.emit(routine, argument)[0], routine.output_axes[0], error
                )
            case Linear(terms=[(coefficient, child)]) if coefficient > 0:
                return self._rescaled(child, coefficient, node.constant, request)
            case Linear():
                return self._linear(node, request)
            case Step():
                return self._step(node)
            case Bits():
                return self._of_bits(node)
        return self._product(node, request)

    def _coordinate(self, index: int) -> Value:
        return Value(self._program.inputs[index], self._program.input_axes[index])

    def _of_bits(self, node: Bits) -> Value:
        bits = {i: self._coordinate(i).field for i in frozenset().union(*node.polynomial)}
        budget = 0.0 if node in self._budgets.exact else self._budgets.allowed[node]
        first = self._program.next_register
        value = emit_polynomial(self._program, node.polynomial, bits, budget, self._schedule)
        group_polynomial(self._program, node, first)
        return value

    def _step(self, node: Step) -> Value:
        budgets, keep = self._budgets, self._schedule.keep
        low, high = map(int, budgets.bounds[node])
        if low == high:
            return self._constant(low, is_bit=not isinstance(node.expression, Floor))
        is_floor = isinstance(node.expression, Floor)
        argument = self._value(node.argument, Format(Fraction(1) if is_floor else None))
        gap, is_sure = budgets.resolutions[node]
        if not is_sure:
            self.doubts[node.expression] = float(gap)
        if not is_floor:
            or_equal = isinstance(node.expression, NonPositive)
            return compared(self._program, argument, gap / (2 if or_equal else -2), or_equal)
        # The argument is moved up by half the least gap to a whole number above it.
        half = (gap or common_step(argument.axis.offset, argument.axis.step, Fraction(1))) / 2
        cells, slack = Lattice(-half, Fraction(1)), 0.99 * (float(half) - argument.error)
        return floored(self._program, argument, cells, (low, high), slack, keep)

    def _constant(self, value: int, is_bit: bool) -> Value:
        constant = WeightedSum("constant", (), (), 1, True, value * is_bit)
        axis = TRUTH if is_bit else Axis(Fraction(value), Fraction(1), 0, 0)
        return Value(self._program.emit(constant)[0], axis)

    def _piece(self, node: Piece, request: Format) -> tuple[Routine, Field, float]:
        """The piece's routine, not yet emitted, with its argument and the error of its result."""
        direct = isinstance(node.argument, Coordinate)
        argument = self._value(node.argument, self._argument_request(node))
        inherited = self._budgets.profile(node).response(argument.error) if argument.error else 0.0
        budget = self._budgets.allowed[node] - inherited
        evaluation = self._evaluation if direct else "auto"
        g = self._budgets.on_lattice.get(node, node.g)
        plan = self._cheapest(Task(g, argument.axis, budget, request, self._schedule, evaluation))
        field = argument.field.below(argument.axis.bits)
        return self._named(node, plan), field, inherited + plan.error

    def _cheapest(self, task: Task) -> PiecePlan:
        """A piece that jumps may be flat enough between its jumps to be a staircase."""
        plans = []
        if task.g.has(Jump, Listed) and task.budget > 0:
            piece, bounds = Clipped(task.g, EVERYWHERE), bounds_on(task.g, task.axis)
            if math.isfinite(bounds[1] - bounds[0]):
                stairs = Staircase(piece, Value(Field(0, 0, 0), task.axis), bounds, task.budget)
                plans.append(stairs.plan(task.budget, task.request, task.schedule))
        with suppress(Unreachable):
            plans.append(plan_piece(task))
        if not any(plans):
            raise Unreachable
        return min(filter(None, plans), key=lambda plan: task.schedule.objective(plan.routine.cost))

    def _named(self, node: Piece, plan: PiecePlan, remark: str = "") -> Routine:
        variable = "x" if isinstance(node.argument, Coordinate) else "s"
        routine = evolve(plan.routine, label=piece_label(node.g, variable) + remark)
        self.pieces[plan._replace(routine=routine)] += 1
        return routine

    def _argument_request(self, node: Piece) -> Format:
        low, high = self._budgets.bounds[node.argument]
        for centre, _ in symmetries(node.g) if degree(node.g) > 2 else ():
            balanced = min(high - centre, centre - low) > (high - low) / 4
            if low < centre < high and (balanced or degree(on_positive_side(node.g, centre)) <= 2):
                return Format(centre=centre)
        return Format(tight=True)

    def _rescaled(self, child: Node, scale: Fraction, offset: Fraction, request: Format) -> Value:
        """scale × child + offset, which is the same register read another way."""
        unit = request.unit and request.unit / scale
        centre = None if request.centre is None else (request.centre - offset) / scale
        field, axis, error = self._value(child, Format(unit, centre, request.tight))
        scaled = Axis(scale * axis.offset + offset, scale * axis.step, axis.first, axis.last)
        return Value(field, scaled, scale * error)

    def _linear(self, node: Linear, request: Format) -> Value:
        streamed = self._schedule.stream and len(node.terms) > 1
        if streamed and sum(self._is_compound(child) for _, child in node.terms) >= _LEAST_STREAMED:
            return self._term_by_term(node, request)
        operands: list[tuple[Fraction, Value]] = []
        inputs: list[Field] = []
        feeds: list[Routine | None] = []
        unit, seen, starts = None, set(), []
        # Whichever term is least free to choose its step sets the unit for the others.
        for coefficient, child in sorted(node.terms, key=lambda term: self._freedom(term[1])):
            starts.append((child, self._program.next_register))
            if unit is None and self._freedom(child) >= 3:
                unit = request.unit
            wanted = Format(unit and unit / abs(coefficient))
            private = self._budgets.is_private_piece(child) and child not in self._budgets.exact
            if streamed and isinstance(child, Piece) and private:
                feed, field, error = self._piece(child, wanted)
                value = Value(feed.outputs[0], feed.output_axes[0], error)
            else:
                value = self._value(child, wanted)
                feed, field = None, value.field
            if field in seen:  # One register may serve two terms, but a bloq takes it once.
                (field,) = self._program.emit(WeightedSum.copy(field.bits), field)
            seen |= {field}
            inputs.append(field)
            feeds.append(feed)
            operands.append((coefficient, value))
            unit = unit or abs(coefficient) * value.axis.step
        group_terms(self._program, starts)
        inherited = sum(abs(coefficient) * value.error for coefficient, value in operands)
        form = linear_form(operands, node.constant)
        return self._sum(node, "Σ", form, inputs, inherited, request, feeds if any(feeds) else [])

    def _is_compound(self, node: Node) -> bool:
        return self._budgets.uses[node] == 1 and len(node.expression.free_symbols) > 1

    def _term_by_term(self, node: Linear, request: Format) -> Value:
        """Each term is computed, added and uncomputed in turn. What they share is computed once."""
        shared = {each: self._value(each, Format()) for each in self._shared_by_terms(node)}
        fields = list(dict.fromkeys(value.field for value in shared.values()))
        axes = [Axis(Fraction(0), Fraction(1), 0, mask(field.bits)) for field in fields]
        outer, operands, routines = (self._program, self._values), [], []
        unit = request.unit or Fraction(self._budgets.own_share(node))
        for coefficient, child in node.terms:
            self._program = Program(*axes)
            self._values = {
                each: value._replace(field=self._program.inputs[fields.index(value.field)])
                for each, value in shared.items()
            }
            operands.append((coefficient, self._value(child, Format(unit / abs(coefficient)))))
            routines.append(self._finish("term", [operands[-1][1]]))
        self._program, self._values = outer
        inherited = sum(abs(coefficient) * value.error for coefficient, value in operands)
        form = linear_form(operands, node.constant)
        label = f"Σ of {len(routines):,} terms"
        return self._sum(node, label, form, fields, inherited, request, [*routines], jointly=True)

    def _shared_by_terms(self, node: Linear) -> list[Node]:
        """The topmost nodes that a term does not have to itself, and the coordinates."""
        shared: dict[Node, None] = {}
        for _, term in node.terms:
            below = bottom_up(term)
            inner = Counter(child for each in below for child in children(each))
            inner[term] += 1
            reached = {term}
            for each in filter(reached.__contains__, reversed(below)):
                leaf = isinstance(each, Coordinate | Bits)
                if leaf or each in self._values or inner[each] < self._budgets.uses[each]:
                    shared[each] = None
                else:
                    reached.update(children(each))
        return list(shared)

    def _product(self, node: Product, request: Format) -> Value:
        zero = Fraction(0)
        first, second = sorted((node.left, node.right), key=self._freedom)
        a = self._value(first, Format(centre=zero))
        unit = request.unit and request.unit / abs(node.coefficient) / a.axis.step
        b = self._value(second, Format(unit, centre=zero))
        size_a, size_b = map(self._budgets.magnitude, (first, second))
        inherited = abs(node.coefficient) * (size_b * a.error + (size_a + a.error) * b.error)
        a, b = sorted((a, b), key=lambda value: -value.field.bits)
        form = product_form(node.coefficient, a, b)
        if a.field.register == b.field.register:
            a = a._replace(field=self._program.emit(WeightedSum.copy(a.field.bits), a.field)[0])
        return self._sum(node, "×", form, [a.field, b.field], inherited, request, [])

    def _sum(
        self,
        node: Node,
        label: str,
        form: Form,
        inputs: list[Field],
        inherited: float,
        request: Format,
        feeds: list[Routine | None],
        jointly: bool = False,
    ) -> Value:
        low, high = self._budgets.bounds[node]
        margin = inherited + _RANGE_MARGIN * self._budgets.magnitude(node)
        form = form._replace(
            low=max(form.low, Fraction(low - margin)), high=min(form.high, Fraction(high + margin))
        )
        budget = self._budgets.allowed[node] - inherited
        if node in self._budgets.exact and not inherited:
            unit = common_step(*(term.weight for term in form.terms))
            form, budget = form._replace(unit=unit or Fraction(1)), 0.0
        keep = self._schedule.keep and not feeds
        value = emit_sum(
            self._program, label, form, inputs, budget, request, keep, tuple(feeds), jointly
        )
        return value._replace(error=inherited + value.error)

    def _freedom(self, node: Node) -> int:
        """How cheaply the node can come in any step: 0 for not at all, up to 3 for free."""
        fixed = isinstance(node, Coordinate | Step | Bits) or node in self._budgets.exact
        if fixed or node in self._values:
            return 0
        if isinstance(node, Piece):
            return 3 if degree(node.g) > 2 else 1
        return 2

    def _refusal(self, node: Node) -> InputError:
        what = str(node.expression)[:200]
        if self._evaluation == "lookup" and isinstance(node, Piece):
            return InputError(
                f"No table of up to {MOST_ENTRIES:,} entries gives {what} within the tolerance. "
                "Use --evaluation auto, or a looser tolerance."
            )
        return InputError(
            f"Cannot compute {what} to within {self._budgets.allowed[node]:.3g}, as the formula "
            "needs in order to meet its tolerance. Either that is finer than float64 can prove "
            "(terms cancel, or a root, logarithm or quotient magnifies the error), or it varies "
            "too fast. Loosen the tolerance, narrow the domain, or rewrite the formula."
        )
