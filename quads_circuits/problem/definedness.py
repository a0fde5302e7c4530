"""Refusing formulas that are undefined somewhere on the grid, or that float64 cannot decide."""

import re
from collections.abc import Mapping, Sequence
from typing import Protocol

import sympy

from quads_circuits.errors import InputError, warn
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.extrema import box_bounds, lowest
from quads_circuits.problem.formula import Condition
from quads_circuits.problem.grain import is_blurred
from quads_circuits.problem.jumps import Jump, Where
from quads_circuits.problem.model import Constraint
from quads_circuits.problem.tape import tape_of


class Grid(Protocol):
    """What the check needs of a problem."""

    @property
    def valid_axes(self) -> Sequence[Axis]: ...

    def encode(self, expression: sympy.Expr) -> sympy.Expr: ...

    def describe(self, place: Mapping[int, int]) -> str: ...

    def show(self, expression: sympy.Expr) -> str: ...


_FAULTS = {
    "nonzero": ("is zero", "== 0"),
    "positive": ("is not positive", "<= 0"),
    "non-negative": ("is negative", "< 0"),
}


def check_condition(condition: Condition, problem: Grid) -> None:
    """Raise if the grid has a point that breaks the condition. Zero is zero up to rounding."""
    text, argument, requirement, guard = condition
    axes = problem.valid_axes
    watched = sympy.Abs(argument, evaluate=False) if requirement == "nonzero" else argument
    watched = problem.encode(Where(guard, watched, sympy.Integer(1)))
    low, _ = box_bounds(watched, axes, cells=1)
    if low > 0 or (low == 0 and requirement == "non-negative"):
        return
    place = lowest(watched, axes).place
    there = tape_of(watched).enclose({i: axes[i].cells(k, k) for i, k in place.items()})
    if there.high < 0 if requirement == "non-negative" else there.low <= 0:
        fault, test = _FAULTS[requirement]
        named = f"{problem.show(argument):.200}"
        # In a sum over the coordinates, each one's mend is written once, on x.
        subject = "x" if re.search(r"\bx\b(?!\[)", text) and argument.is_Symbol else named
        raise InputError(
            f"{text} is undefined at {problem.describe(place)}, where {named} {fault}. Change the "
            f"domain, or say what holds there, as in where({subject} {test}, 0, …)."
        )


def check_jumps(objective: sympy.Expr, constraints: Sequence[Constraint], problem: Grid) -> None:
    """Refuse a condition whose terms drown the grid's steps. In the objective, warn of it."""
    fault = (
        "has terms so large, beside its variables' steps, that float64 loses those steps. Make any "
        "big M no larger than it must be, write the case with `or`, measure the variables from "
        "nearer their ranges, or drop what is negligible."
    )
    for text, truth in constraints:
        if _has_blurred_jump(problem.encode(truth), problem):
            raise InputError(f"The condition {text:.200} {fault}")
    if _has_blurred_jump(objective, problem):
        warn(f"A comparison or floor in the objective {fault}", stacklevel=5)


def _has_blurred_jump(expression: sympy.Expr, problem: Grid) -> bool:
    jumps = (jump for jump in expression.atoms(Jump) if jump.free_symbols)
    return any(is_blurred(jump, problem.valid_axes) for jump in jumps)
