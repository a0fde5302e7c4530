"""A problem's objective and conditions, written out and checked on its grid."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.errors import InputError
from quads_circuits.problem.analysis.definedness import faulty, has_blurred_jump, made_total
from quads_circuits.problem.goal import Goal
from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.language.terms import Term
from quads_circuits.problem.language.writing import Need, Writer
from quads_circuits.problem.space import Space

_BLURRED = (
    "has terms so large, beside its variables' steps, that float64 loses those steps. Make any "
    "big M no larger than it must be, write the case with `or`, measure the variables from "
    "nearer their ranges, or drop what is negligible."
)


class Constraint(NamedTuple):
    """`truth` is 1 where the condition holds, and else 0."""

    text: str
    truth: Expr


class Condition(NamedTuple):
    """An entry of `subject_to`, as it was read. It holds where all the term's elements are 1."""

    text: str
    term: Term
    quotes: tuple[str, ...]

    def quote(self, place: int) -> str:
        return self.quotes[place] if len(self.quotes) == self.term.size else self.text


class Expressions(NamedTuple):
    objective: Callable[[], Expr]
    """Gives it in the variables' values, which the constraints are in too."""
    constraints: tuple[Constraint, ...]
    encoded: Expr
    """The objective in the positions, with some value at infeasible points where it has none."""
    encoded_constraints: tuple[Constraint, ...]
    quotes: dict[Expr, str]
    """For the truth of each of those, the user's own row or line."""
    warnings: tuple[str, ...]


def write_out(
    objective: Term, conditions: Sequence[Condition], space: Space, goal: Goal
) -> Expressions:
    writer = Writer([objective, *(each.term for each in conditions)], space.symbols)
    in_values = partial(writer.expression, objective)
    constraints, quotes = _constraints(conditions, writer, space)
    _check_feasible(goal.optimum or (), space, constraints)
    truths = [truth for _, truth in constraints]
    if writer.has_needs(objective) or not space.has_codes:
        faults = faulty(writer.needs(objective), space)
        encoded = space.encode(made_total(in_values(), faults, truths, space))
    else:
        # Encoding a long sum would take as long again as writing it.
        encoded = Writer([objective], [*map(space.encode, space.symbols)]).expression(objective)
    # A logarithmic variable is known to be positive only now, which can settle a condition.
    required = _unsettled(Constraint(text, space.encode(truth)) for text, truth in constraints)
    quotes = {space.encode(truth): quote for truth, quote in quotes.items()}
    for text, truth in required:
        if has_blurred_jump(truth, space):
            raise InputError(f"The condition {quotes.get(truth, text):.200} {_BLURRED}")
    is_blurred = has_blurred_jump(encoded, space)
    warnings = (f"A comparison or floor in the objective {_BLURRED}",) if is_blurred else ()
    return Expressions(in_values, constraints, encoded, required, quotes, warnings)


def _constraints(
    conditions: Sequence[Condition], writer: Writer, space: Space
) -> tuple[tuple[Constraint, ...], dict[Expr, str]]:
    """Each once, and the quotes of those that have one.

    One need be defined only where those that are defined everywhere hold.
    """
    texts: dict[Expr, str] = {}
    quotes: dict[Expr, str] = {}
    faults: dict[Expr, list[Need]] = {}
    for condition in conditions:
        for place in range(condition.term.size):
            truth = writer.expression(condition.term, place)
            _check_can_hold(condition.quote(place), truth)
            texts.setdefault(truth, condition.text)
            if condition.quotes:
                quotes.setdefault(truth, condition.quote(place))
            faults.setdefault(truth, []).extend(faulty(writer.needs(condition.term, place), space))
    sound = [truth for truth in texts if not (truth.is_number or faults[truth])]
    totals = {truth: made_total(truth, faults[truth], sound, space) for truth in texts}
    constraints = _unsettled(Constraint(texts[truth], total) for truth, total in totals.items())
    return constraints, {totals[truth]: quote for truth, quote in quotes.items()}


def _unsettled(constraints: Iterable[Constraint]) -> tuple[Constraint, ...]:
    """Without those that hold whatever the variables are."""
    every = list(constraints)
    for text, truth in every:
        _check_can_hold(text, truth)
    return tuple(each for each in every if not each.truth.is_number)


def _check_can_hold(text: str, truth: Expr) -> None:
    if truth is sympy.S.Zero:
        raise InputError(f"The condition {text:.200} can never hold, so no point is feasible.")


def _check_feasible(
    optimum: Sequence[float], space: Space, constraints: Sequence[Constraint]
) -> None:
    """A continuous optimum is typed to a few digits, so only discrete conditions are held to it."""
    pairs = zip(space.variables, optimum, strict=False)
    free = [(variable, value) for variable, value in pairs if variable.kind != "fixed"]
    known = {i: np.float64(value) for i, (v, value) in enumerate(free) if v.is_discrete}
    for text, truth in constraints if known else ():
        if known.keys() >= set(coordinates_in(truth)) and not tape_of(truth)(known):
            raise InputError(f"optimum: It breaks the condition {text}.")
