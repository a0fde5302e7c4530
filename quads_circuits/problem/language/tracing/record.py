"""The record of a traced function: a graph of steps, in which equal steps are one."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from quads_circuits.arrays import Floats
from quads_circuits.problem.language.tracing.lines import Line, Untraceable, current_line
from quads_circuits.problem.language.vocabulary import COMPARISONS, FUNCTIONS, KEYWORDS

MAX_STEPS = 2_000_000

_PARTIAL = {"/", "**", "sqrt", "[]", *(name for name, each in FUNCTIONS.items() if each.needs)}
_ROUNDINGS = ("floor", "ceil", "round", "trunc")
_ALWAYS_WHOLE = {*_ROUNDINGS, "sign", "floor_divide", *COMPARISONS, *KEYWORDS}
_KEEPING_WHOLE = {"+", "*", "negate", "abs", "min", "max", "mod", "where", "[]"}


class Op:
    """`kind` is an operator or a function of the formula language, or one of these.

    number    `value` itself
    x         the coordinate of that number
    table     `value` is the shape and the bytes of an array of floats
    failure   `value` is the error that the function raised
    """

    __slots__ = ("is_partial", "is_whole", "kind", "line", "operands", "value")

    def __init__(self, kind: str, operands: tuple[Op, ...], value: Any = None) -> None:
        self.kind, self.operands, self.value = kind, operands, value
        are_whole = kind in _KEEPING_WHOLE and all(each.is_whole for each in operands)
        self.is_whole: bool = are_whole or kind in _ALWAYS_WHOLE
        self.is_partial: bool = kind in _PARTIAL or any(each.is_partial for each in operands)
        """Whether it, or a step below it, is undefined for some operands."""
        self.line: Line | None = None

    @property
    def is_truth(self) -> bool:
        return self.kind in COMPARISONS or self.kind in KEYWORDS

    @property
    def number(self) -> float | None:
        return self.value if isinstance(self.value, float) else None


class Record:
    def __init__(self) -> None:
        self._ops: dict[tuple[object, ...], Op] = {}
        self._joins: dict[tuple[Op, Op, Op], Op] = {}
        self._steps = 0
        self.is_repeating = False
        """While it is set, the function takes a path that it has taken, and nothing may be new."""

    def coordinate(self, number: int, is_whole: bool) -> Op:
        op = self._known("x", (), number)
        op.is_whole = is_whole
        return op

    def number(self, value: float) -> Op:
        op = self._known("number", (), math.nan if math.isnan(value) else float(value))
        op.is_whole = float(value).is_integer()
        return op

    def table(self, numbers: Floats) -> Op:
        op = self._known("table", (), (numbers.shape, numbers.astype(float).tobytes()))
        op.is_whole = not (numbers.astype(float) % 1).any()
        return op

    def op(self, kind: str, *operands: Op) -> Op:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise Untraceable(
                f"it takes more than {MAX_STEPS:,} steps, over all its branches. Write it as a "
                "problem file, where a sum is one step."
            )
        return self._simplified(kind, operands) or self._known(kind, operands)

    def join(self, condition: Op, chosen: Op, other: Op) -> Op:
        """where(condition, chosen, other), with what the two share taken outside.

        So a loop with an `if` in it gives one `where` a turn, and not one for each path.
        """
        if chosen is other:
            return chosen
        if (key := (condition, chosen, other)) not in self._joins:
            self._joins[key] = self._joined(condition, chosen, other)
        return self._joins[key]

    def _joined(self, condition: Op, chosen: Op, other: Op) -> Op:
        if condition.kind in ("<", "<=") and {chosen, other} == set(condition.operands):
            return self.op("min" if chosen is condition.operands[0] else "max", *condition.operands)
        first, second = Counter(terms_of(chosen)), Counter(terms_of(other))
        if common := first & second:
            rests = (self._sum((each - common).elements()) for each in (first, second))
            return self.op("+", self._sum(common.elements()), self.join(condition, *rests))
        pairs = list(zip(chosen.operands, other.operands, strict=False))
        differing = [n for n, (a, b) in enumerate(pairs) if a is not b]
        # An exponent, a condition and a table must each stay what it is.
        is_free = (chosen.kind, *differing) not in (("**", 1), ("where", 0), ("[]", 0))
        if chosen.kind == other.kind and not chosen.is_truth and len(differing) == 1 and is_free:
            joined = self.op(chosen.kind, *(self.join(condition, *pair) for pair in pairs))
            joined.line = chosen.line
            return joined
        return self.op("where", condition, chosen, other)

    def _sum(self, terms: Iterable[Op]) -> Op:
        total = self.number(0)
        for term in terms:
            total = self.op("+", total, term)
        return total

    def _simplified(self, kind: str, operands: tuple[Op, ...]) -> Op | None:
        first, last = operands[0], operands[-1]
        neutral = {"+": 0, "*": 1, "min": math.inf, "max": -math.inf, "and": 1, "or": 0}.get(kind)
        for constant, rest in ((first, last), (last, first)) if neutral is not None else ():
            if constant.number == neutral:
                return rest
            if constant.number == {"*": 0, "and": 0, "or": 1}.get(kind, math.nan):
                return constant
        if kind in _ROUNDINGS and first.is_whole:
            return first
        if kind == "not" and first.kind == "not":
            return first.operands[0]
        if kind == "where" and first.number is not None:
            return operands[1] if first.number else last
        return None

    def _known(self, kind: str, operands: tuple[Op, ...], value: object = None) -> Op:
        if (op := self._ops.get(key := (kind, value, *operands))) is None:
            if self.is_repeating:
                raise Untraceable(
                    "it gives another value each time, so it draws random numbers or keeps a "
                    "state. Draw them once, outside the function."
                )
            op = self._ops[key] = Op(kind, operands, value)
            if kind in _PARTIAL or not math.isfinite(op.number or 0):
                op.line = current_line()
        return op


def terms_of(total: Op) -> Iterator[Op]:
    waiting = [total]
    while waiting:
        if (op := waiting.pop()).kind == "+":
            waiting += reversed(op.operands)
        else:
            yield op
