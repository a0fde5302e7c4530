"""A Python function of one point, traced into a formula and then held against itself."""

import math
import re
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.analysis.definedness import Undefined
from quads_circuits.problem.analysis.extrema import box_bounds, lowest
from quads_circuits.problem.definition import Definition, Keys
from quads_circuits.problem.language.tracing.lines import Line
from quads_circuits.problem.language.tracing.outcomes import Outcome, outcome_of
from quads_circuits.problem.language.tracing.paths import TRACING_ERRORS, Tracer, refusal
from quads_circuits.problem.language.tracing.printing import printed
from quads_circuits.problem.language.tracing.record import Op
from quads_circuits.problem.model import Model, model_of
from quads_circuits.problem.readers.agreement import Probe
from quads_circuits.problem.readers.boxes import Bounded, Box, bounded
from quads_circuits.problem.readers.dimensions import ranges_for, stated_dim
from quads_circuits.problem.readers.domain import Domain
from quads_circuits.problem.readers.formula import formula_and_box
from quads_circuits.problem.readers.keys import Request, checked

_UNSEEN_FAULT = (
    "The function looks for that afterwards, by `except` or a test for NaN, which a trace cannot "
    "follow. Test the argument beforehand, with `if` or np.where."
)


def read_function(function: Callable[..., Any], box: Box, request: Request) -> Definition:
    if box.domain is None:
        raise InputError("A function needs a domain. Give one, as in --domain=-2:2.")
    ranges = ranges_for(function, box, request.dim)
    return _Reading(_name_of(function), ranges, box, request).definition(function)


def read_constrained_formula(function: str, box: Box, request: Request) -> Definition:
    dim = stated_dim(box) if request.dim is None else request.dim
    name, formula, ranges = formula_and_box(function, box.domain, dim)
    return _Reading(name or formula, ranges, box, request).definition(formula)


class _Reading:
    """The objective and the constraints are traced into one record, and share what they can."""

    def __init__(self, name: str, ranges: Domain, box: Box, request: Request) -> None:
        self._name, self._box, self._request = name, box, request._replace(dim=None)
        self._variables = box.variables(ranges)
        self._texts = [each for each in box.listed_constraints if isinstance(each, str)]
        self._lines: dict[str, Line] = {}
        self._probe = Probe(self._model("0").space)
        are_whole = ["integer" in entry for entry in self._variables.values()]
        self._tracer = Tracer(are_whole, cache(self._bounds_of))

    def definition(self, objective: Callable[..., Any] | str) -> Definition:
        others = (each for each in self._box.listed_constraints if not isinstance(each, str))
        conditions = [
            op for each in others for op in self._conditions(bounded(each, len(self._variables)))
        ]
        if isinstance(objective, str):
            return self._defined(objective, conditions)
        outcome = self._objective(objective, conditions)
        if outcome.is_infinite:
            self._probe.hold(
                lambda x: objective(x) == math.inf, self._model(outcome.is_infinite), objective
            )
            conditions.append(self._tracer.record.op("not", outcome.is_infinite))
        definition = self._defined(outcome.value, conditions)
        try:
            model_of(definition)
        except InputError as error:
            cause = re.sub(r"^\[let\] t\d+: ", "", str(error))
            raise refusal(objective, f"Its trace cannot be used. {cause}") from None
        self._probe.hold(objective, self._checked(definition), objective)
        return definition

    def _objective(self, function: Callable[..., Any], conditions: list[Op]) -> Outcome:
        self._probe.warm_up(function)
        results = self._traced(function, conditions)
        if len(results) != 1:
            message = f"It must return one number for one point, not {len(results)}."
            raise refusal(function, message)
        return self._without_failures(function, results[0], conditions)

    def _conditions(self, constraint: Bounded) -> list[Op]:
        function, record, conditions = constraint.function, self._tracer.record, []
        self._probe.warm_up(function)
        outcomes = [self._without_failures(function, op, []) for op in self._traced(function, [])]
        if any(outcome.is_infinite for outcome in outcomes):
            raise refusal(function, "A constraint's function must return finite numbers.")
        values = [outcome.value for outcome in outcomes]
        self._probe.hold_each(function, printed(values), self._variables)
        for value, low, high in zip(values, *_limits(constraint, len(values)), strict=True):
            if low == high:
                conditions.append(record.op("==", value, record.number(low)))
                continue
            if low > -math.inf:
                conditions.append(record.op("<=", record.number(low), value))
            if high < math.inf:
                conditions.append(record.op("<=", value, record.number(high)))
        return conditions

    def _traced(self, function: Callable[..., Any], conditions: list[Op]) -> list[Op]:
        results, record = self._tracer.trace(function), self._tracer.record
        if assumed := self._tracer.assumed_defined:
            total = reduce(partial(record.op, "+"), assumed)
            self._checked(self._defined(outcome_of(total, record).value, conditions), _UNSEEN_FAULT)
        return results

    def _without_failures(self, function: Any, result: Op, conditions: list[Op]) -> Outcome:
        """A branch that raises an error is dropped, once no feasible point is found to take it."""
        outcome = outcome_of(result, self._tracer.record)
        for failure, is_reached in outcome.failures:
            if (where := self._point_with(is_reached, conditions)) is not None:
                raise _failure(function, failure, where)
        return outcome

    def _point_with(self, truth: Op, conditions: list[Op]) -> str | None:
        if truth.number is not None:
            return "" if truth.number else None
        for condition in reversed(conditions):
            truth = self._tracer.record.op("and", condition, truth)
        model = self._model(truth)
        found = lowest(-model.expressions.encoded, model.space.valid_axes)
        return (
            f" at {model.space.describe(found.place) or 'every point'}" if found.value < 0 else None
        )

    def _bounds_of(self, op: Op) -> tuple[float, float]:
        if op.kind == "x":
            low, high = next(iter(self._variables[f"x{op.value}"].values()))
            return low, high
        model = self._model(op)
        expression = model.expressions.encoded
        if expression.is_number:
            return float(expression), float(expression)
        return box_bounds(expression, model.space.valid_axes)

    def _model(self, objective: Op | str) -> Model:
        return self._checked(self._defined(objective, None))

    def _checked(self, definition: Definition, remark: str = "") -> Model:
        """What is undefined is shown in the user's own line."""
        model = model_of(definition)
        try:
            model.check()
        except Undefined as error:
            line = self._lines.get(str(error).partition(" is undefined at ")[0])
            message = f"{error} {remark}".strip()
            raise (InputError(line.saying(message)) if line else Undefined(message)) from None
        return model

    def _defined(self, objective: Op | str, conditions: list[Op] | None) -> Definition:
        """With no list of conditions, those that were given as text are left out too."""
        roots = [*(conditions or []), *([] if isinstance(objective, str) else [objective])]
        formulas, let, data, lines = printed(roots)
        self._lines |= lines
        formula = objective if isinstance(objective, str) else formulas.pop()
        texts = [] if conditions is None else self._texts
        if isinstance(objective, str) or texts:
            let["x"] = f"[{', '.join(self._variables)}]"
        keys: Keys = {"name": self._name, "objective": formula, "subject_to": [*formulas, *texts]}
        if self._box.is_plain:
            keys["precision_bits"] = self._request.bits
        return Definition.of(
            checked(keys | {"variables": self._variables, "data": data, "let": let}, self._request)
        )


def _failure(function: Any, failure: Op, where: str) -> InputError:
    if failure.line or not isinstance(error := failure.value, Exception):
        message = f"It gives {failure.value}{where}. Narrow the domain, or add a constraint."
        return (
            InputError(failure.line.saying(message)) if failure.line else refusal(function, message)
        )
    mend = "Narrow the domain, or add a constraint."
    if isinstance(error, TRACING_ERRORS) or not where:
        mend = (
            "It must take one vector x of the domain's length, and use only NumPy's arithmetic "
            "and elementary functions on it."
        )
    message = f"Traced, it fails with {type(error).__name__} ({error!s:.200}){where}. {mend}"
    return refusal(function, message, error)


def _limits(constraint: Bounded, count: int) -> list[list[float]]:
    try:
        limits = [np.broadcast_to(np.ravel(end).astype(float), count) for end in constraint[1:]]
    except (ValueError, TypeError):
        message = f"A constraint's function gives {count} numbers, which its limits do not match."
        raise InputError(message) from None
    if (
        not (limits[0] <= limits[1]).all()
        or np.isposinf(limits[0]).any()
        or np.isneginf(limits[1]).any()
    ):
        raise InputError("A constraint's lower limit must not be above its upper one, or NaN.")
    return [each.tolist() for each in limits]


def _name_of(function: Any) -> str:
    """That of a callable object is its class's."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    return name if name.isidentifier() else "f"
