"""What a definition means: named variables, an objective, conditions and a goal."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Floats
from quads_circuits.errors import InputError, check_count, within
from quads_circuits.problem.definition import MAX_CONDITIONS, Definition, Keys, Quotes
from quads_circuits.problem.expressions import Condition, Expressions, write_out
from quads_circuits.problem.goal import Goal, read_goal
from quads_circuits.problem.language.formulas import Formulas, views_of
from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.numeric import constants, values_at
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.language.terms import Term, numbers
from quads_circuits.problem.language.views import View
from quads_circuits.problem.language.vocabulary import is_jump
from quads_circuits.problem.language.writing import is_partial
from quads_circuits.problem.space import Space, elements_of, shape_of
from quads_circuits.problem.variables import Variable

# A problem's registers may be a bit wide, and its default tolerance is no coarser for that.
_LEAST_PRECISION_BITS = 8
# With no more operations than this, writing a problem out takes a moment.
_FEW_OPERATIONS = 5000


class _Declared(NamedTuple):
    variables: list[Variable]
    views: dict[str, View]


class Model:
    """Its formulas are read at once, and written out term by term only when that is needed."""

    def __init__(self, definition: Definition) -> None:
        keys, is_plain = definition.keys, definition.is_formula
        variables, views = _declared(keys["variables"])
        if is_plain:
            variables = [evolve(each, name=f"x{i}") for i, each in enumerate(variables)]
        self.space = Space(variables)
        if not self.space.coordinates:
            raise InputError("Every variable is fixed, so the search space is empty.")
        formulas = Formulas(views | views_of(keys["data"]), len(variables), is_plain)
        formulas.define(keys["let"])
        self._objective = formulas.scalar(keys["objective"], "" if is_plain else "objective")
        self._conditions = _conditions(keys["subject_to"], definition.quotes, formulas)
        self._is_small = formulas.operations <= _FEW_OPERATIONS
        with within("optimum"):
            self.goal: Goal = read_goal(keys, by_place=is_plain)
        self.name: str | None = keys["name"]
        self.formula: str = keys["objective"]
        self.sign = -1 if keys["maximize"] else 1
        self.size: int | None = keys.get("size")
        self.instance: int | None = keys.get("instance")
        self.bits = max(axis.bits for axis in self.space.valid_axes)
        self.precision_bits: int = keys.get("precision_bits", max(self.bits, _LEAST_PRECISION_BITS))

    @cached_property
    def expressions(self) -> Expressions:
        with _without_collection():
            return write_out(self._objective, self._conditions, self.space, self.goal)

    def check(self) -> tuple[str, ...]:
        """Refuse it if it is undefined somewhere, and return its warnings."""
        return () if self._can_wait else self.expressions.warnings

    @property
    def has_conditions(self) -> bool:
        return bool(self._conditions)

    @cached_property
    def _can_wait(self) -> bool:
        """Whether it is large, and by its form has a value everywhere."""
        if self._is_small:
            return False
        roots = [self._objective, *(each.term for each in self._conditions)]
        varying = [term for term in bottom_up(roots) if not term.is_constant]
        fixed = {operand for term in varying for operand in term.operands if operand.is_constant}
        are_finite = all(np.isfinite(constants(term)).all() for term in fixed)
        return are_finite and not any(map(is_partial, varying))

    def objective_at(self, columns: Sequence[Floats]) -> Floats:
        """From one array for each coordinate. The arrays broadcast."""
        shape = np.broadcast_shapes(*{column.shape for column in columns})
        # A tie is judged by the sizes of the terms around it, which only writing out shows.
        if self.has_jumps or not self._can_wait:
            return tape_of(self.expressions.objective())(columns) + np.zeros(shape)
        points = self.space.with_fixed(columns).reshape(len(self.space.variables), -1)
        return values_at(self._objective, points).reshape(shape)

    @cached_property
    def has_jumps(self) -> bool:
        """Whether its objective has comparisons or floors of the variables."""
        return any(is_jump(t.kind) and not t.is_constant for t in bottom_up([self._objective]))


@lru_cache(maxsize=32)
def model_of(definition: Definition) -> Model:
    with _without_collection():
        return Model(definition)


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large problem makes millions of lasting objects, which the collector would keep walking."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _declared(entries: Keys) -> _Declared:
    variables: list[Variable] = []
    views = {}
    for name, entry in entries.items():
        elements = list(elements_of(name, entry))
        if all(each.kind == "fixed" for each in elements):
            term = numbers([each.numbers[0] for each in elements])
        else:
            term = Term("variables", len(elements), data=len(variables) + np.arange(len(elements)))
        views[name] = View.over(term, shape_of(entry))
        variables += elements
    return _Declared(variables, views)


def _conditions(texts: list[str], quotes: Quotes, formulas: Formulas) -> list[Condition]:
    conditions = [
        Condition(text, term, quotes[place] if place < len(quotes) else ())
        for place, text in enumerate(texts)
        for term in formulas.conditions(text, f"subject_to, condition {place + 1}")
    ]
    count = sum(each.term.size for each in conditions)
    check_count("The number of conditions", count, 0, MAX_CONDITIONS)
    return conditions
