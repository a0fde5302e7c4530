"""Pieces of other nodes: the argument that each asks for, and the error that it inherits."""

import math
from contextlib import suppress
from fractions import Fraction

from attrs import evolve

from quads_circuits.planning.operations.routine import Field
from quads_circuits.planning.oracle.constructions.context import Context
from quads_circuits.planning.oracle.constructions.labels import piece_label
from quads_circuits.planning.oracle.constructions.pieces import PiecePlan, Task, plan_piece
from quads_circuits.planning.oracle.constructions.staircase import Staircase
from quads_circuits.planning.oracle.constructions.values import Cycle, Format, Unreachable, Value
from quads_circuits.planning.oracle.graph.nodes import Coordinate, Linear, Piece
from quads_circuits.planning.oracle.graph.shapes import degree, on_positive_side, period, symmetries
from quads_circuits.planning.oracle.precision.clipping import EVERYWHERE, Clipped
from quads_circuits.planning.oracle.precision.saturation import SaturatedBudgets
from quads_circuits.planning.oracle.precision.sensitivity import (
    MOST_ENUMERATED,
    bounds_on,
    profile,
)
from quads_circuits.planning.oracle.scheduling.holding import all_held, held_price
from quads_circuits.planning.schedule import Style
from quads_circuits.problem.language.jumps import Jump, Listed
from quads_circuits.problem.language.symbolic import exact

# A staircase of more Toffolis than this may lose to a polynomial.
_SURELY_CHEAPEST = 120


def piece(context: Context, node: Piece, request: Format) -> Value:
    budgets = context.budgets
    label = piece_label(node.g, "x" if isinstance(node.argument, Coordinate) else "s")
    if isinstance(budgets, SaturatedBudgets) and node not in budgets.exact:
        argument = context.value(node.argument)
        plan = _clipped(context, budgets.pieces[node], node, argument, request)
        inherited = 0.0
        label += ", clipped" if node in budgets.clipped else ""
    else:
        argument = context.value(node.argument, _argument_request(context, node))
        inherited = budgets.profile(node).response(argument.error) if argument.error else 0.0
        plan = _whole(context, node, argument, budgets.allowed[node] - inherited, request)
    routine = evolve(plan.routine, label=label)
    context.findings.pieces[plan._replace(routine=routine)] += 1
    (field,) = context.program.emit(routine, argument.field.below(argument.axis.bits))
    return Value(field, routine.output_axes[0], inherited + plan.error)


def _argument_request(context: Context, node: Piece) -> Format:
    low, high = context.budgets.bounds[node.argument]
    cycle = _cycle(context, node)
    for centre, _ in symmetries(node.g) if degree(node.g) > 2 else ():
        balanced = min(high - centre, centre - low) > (high - low) / 4
        if low < centre < high and (balanced or degree(on_positive_side(node.g, centre)) <= 2):
            return Format(centre=centre, cycle=cycle)
    return Format(tight=True, cycle=cycle)


def _cycle(context: Context, node: Piece) -> Cycle | None:
    """That of a periodic piece which has a sum to itself."""
    is_own_sum = isinstance(node.argument, Linear) and context.budgets.uses[node.argument] == 1
    if not (is_own_sum and (length := period(node.g))):
        return None
    centres = (symmetry.centre for symmetry in symmetries(node.g))
    return Cycle(exact(length), next(centres, Fraction(0)))


def _evaluation(context: Context, node: Piece) -> str:
    return context.evaluation if isinstance(node.argument, Coordinate) else "auto"


def _cheapest(plans: list[PiecePlan | None], style: Style) -> PiecePlan:
    if not any(plans):
        raise Unreachable
    return min(filter(None, plans), key=lambda plan: held_price(plan.routine, style))


def _whole(
    context: Context, node: Piece, argument: Value, budget: float, request: Format
) -> PiecePlan:
    """A piece that jumps may be flat enough between its jumps to be a staircase."""
    g, axis, style = context.budgets.on_lattice.get(node, node.g), argument.axis, context.style
    plans = []
    if g.has(Jump, Listed) and budget > 0:
        bounds = bounds_on(g, axis)
        if math.isfinite(bounds[1] - bounds[0]):
            stairs = Staircase(Clipped(g, EVERYWHERE), Value(Field(0, 0, 0), axis), bounds, budget)
            plans.append(stairs.plan(budget, request, style))
    with suppress(Unreachable):
        plans.append(plan_piece(Task(g, axis, budget, request, style, _evaluation(context, node))))
    return _cheapest(plans, style)


def _clipped(
    context: Context, clipped: Clipped, node: Piece, argument: Value, request: Format
) -> PiecePlan:
    """Its error includes what it inherits."""
    stairs = None
    if _evaluation(context, node) != "arithmetic":
        stairs = _staircase(context, clipped, node, argument, request)
    if stairs and all_held(stairs.routine, context.style).cost.toffoli <= _SURELY_CHEAPEST:
        return stairs
    plans = [stairs]
    with suppress(Unreachable):
        plans.append(_polynomial(context, clipped, node, argument, request))
    return _cheapest(plans, context.style)


def _staircase(
    context: Context, clipped: Clipped, node: Piece, argument: Value, request: Format
) -> PiecePlan | None:
    budgets = context.budgets
    staircase = Staircase(clipped, argument, budgets.bounds[node], budgets.allowed[node])
    own, plan = budgets.own_share(node) if argument.error else budgets.allowed[node], None
    # The argument's error was allotted from a sample of points, so it may leave less than that.
    for share in (1, 1 / 2, 1 / 8):
        plan = plan or staircase.plan(own * share, request, context.style)
    context.findings.evaluations += staircase.evaluations
    return plan


def _polynomial(
    context: Context, clipped: Clipped, node: Piece, argument: Value, request: Format
) -> PiecePlan:
    first, last = argument.ends
    low, high = float(first - Fraction(argument.error)), float(last + Fraction(argument.error))
    g = clipped.formula((low, high))
    inherited = profile(g, low, high).response(argument.error) if argument.error else 0.0
    budget = context.budgets.allowed[node] - inherited
    task = Task(g, argument.axis, budget, request, context.style, _evaluation(context, node))
    plan = plan_piece(task._replace(is_urgent=context.budgets.is_urgent))
    context.findings.evaluations += min(argument.axis.size, MOST_ENUMERATED)
    return plan._replace(error=plan.error + inherited)
