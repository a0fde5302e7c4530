"""The number that a traced function is given in place of a float."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn, Protocol

import numpy as np

from quads_circuits.problem.language.tracing import callers
from quads_circuits.problem.language.tracing.lines import Untraceable
from quads_circuits.problem.language.tracing.record import Op, Record
from quads_circuits.problem.language.tracing.scalar_types import (
    BOOLEANS,
    FLOAT64,
    OF_PYTHON,
    Types,
    common_dtype,
    result_types,
    wrapping_ranges,
)

NO_BYTES = "this needs a number's bytes, which a traced one does not have. Take out any cache."
_CAN_FAIL = ("/", "floor_divide", "mod", "**")


class Run(Protocol):
    """One path through a function's branches."""

    record: Record

    def decide(self, truth: Op) -> bool: ...

    def whole_number(self, op: Op) -> int: ...

    def is_bit(self, op: Op) -> bool: ...

    def insist_on_stand_ins(self) -> None: ...

    def assume_defined(self, op: Op) -> None: ...

    def stays_within(self, op: Op, low: float, high: float) -> bool: ...


def _binary(kind: str, function: Any, swaps: bool = False) -> Callable[[Traced, Any], Any]:
    def method(self: Traced, other: Any) -> Any:
        if isinstance(other, list | tuple):
            # As a float64 would, it takes a list for an array.
            return np.array([method(self, each) for each in other])
        if not isinstance(other, Traced | Real | np.bool_):
            return NotImplemented
        operands = (other, self) if swaps else (self, other)
        types = result_types(function, *operands)
        if kind == "+" and types != FLOAT64:
            caller = sys._getframe(1)
            if callers.is_reduction(caller):
                types = result_types(_sum_of, *operands)
            elif np.bool_ in types and callers.is_hidden_call(caller):
                types |= result_types(_sum_of, *operands)
        return operation(kind, types, *operands)

    return method


def _sum_of(*terms: Any) -> Any:
    return np.sum(terms)


def _both_ways(kind: str, function: Any) -> tuple[Any, Any]:
    return _binary(kind, function), _binary(kind, function, swaps=True)


def _unary(kind: str, function: Any) -> Callable[[Traced], Any]:
    return lambda self: operation(kind, result_types(function, self), self)


def _same_value(function: Any) -> Callable[..., Any]:
    return lambda self, *_, **__: typed(self, result_types(function, self))


class Traced:
    """Arithmetic on it is recorded, and asking whether it is true makes the path branch."""

    __slots__ = ("op", "possible_types", "run")
    ndim, shape, size = 0, (), 1

    def __init__(self, op: Op, run: Run, possible_types: Types = FLOAT64) -> None:
        self.op, self.run, self.possible_types = op, run, possible_types

    __add__, __radd__ = _both_ways("+", operator.add)
    __sub__, __rsub__ = _both_ways("-", operator.sub)
    __mul__, __rmul__ = _both_ways("*", operator.mul)
    __truediv__, __rtruediv__ = _both_ways("/", operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways("floor_divide", operator.floordiv)
    __mod__, __rmod__ = _both_ways("mod", operator.mod)
    __pow__, __rpow__ = _both_ways("**", operator.pow)
    __and__, __rand__ = _both_ways("&", operator.and_)
    __or__, __ror__ = _both_ways("|", operator.or_)
    __xor__, __rxor__ = _both_ways("^", operator.xor)
    __lt__, __gt__ = _both_ways("<", operator.lt)
    __le__, __ge__ = _both_ways("<=", operator.le)
    __eq__ = _binary("==", operator.eq)
    __ne__ = _binary("!=", operator.ne)
    __neg__ = _unary("negate", operator.neg)
    __abs__ = _unary("abs", abs)
    __invert__ = _unary("~", operator.invert)
    __floor__ = _unary("floor", int)
    __ceil__ = _unary("ceil", int)
    __trunc__ = _unary("trunc", int)
    __pos__ = _same_value(operator.pos)
    item = tolist = _same_value(lambda number: np.asarray(number).item())
    sum = prod = _same_value(np.sum)
    mean = _same_value(np.mean)
    min = max = copy = conjugate = squeeze = __copy__ = __deepcopy__ = _same_value(lambda n: n)

    def __round__(self, digits: int | None = None) -> Any:
        if digits is None:
            return typed(step("round", self), result_types(int, self))
        scaled = step("round", step("*", self, 10.0**digits))
        return typed(step("/", scaled, 10.0**digits) if digits else scaled, self.possible_types)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __bool__(self) -> bool:
        return self.run.decide(_truth(self.op, self.run.record))

    def __index__(self) -> int:
        if not self.op.is_whole:
            raise Untraceable("a subscript or a key must be whole. Put int(…) around it.")
        return self.run.whole_number(self.op)

    def __hash__(self) -> int:
        return hash(self.__index__())

    def __float__(self) -> NoReturn:
        raise Untraceable(
            "this needs a plain float, so it cannot be traced. Use NumPy's arithmetic and its "
            "elementary functions, and make any array that is written into within the function."
        )

    __int__ = __complex__ = __float__

    def __str__(self) -> str:
        return self._text(str)

    def __repr__(self) -> str:
        return self._text(repr)

    def __format__(self, style: str) -> str:
        return self._text(lambda number: format(number, style))

    def _text(self, show: Callable[[Any], str]) -> str:
        if callers.only_shows_text():
            return "traced"
        if not self.op.is_whole:
            raise Untraceable(
                "this needs a number's digits, which a traced one does not have. Compare the "
                "numbers themselves. To show one, give it to print or to a logger."
            )
        return show(typed(self.__index__(), self.possible_types))

    def tobytes(self, *_: Any, **__: Any) -> NoReturn:
        raise Untraceable(NO_BYTES)

    __reduce_ex__ = __bytes__ = tobytes


def typed(value: Any, types: Types) -> Any:
    """The same number, traced or plain, as one of these types."""
    if not isinstance(value, Traced):
        return (next(iter(types)) if len(types) == 1 else common_dtype(types).type)(value)
    for limits in wrapping_ranges(types):
        if not value.run.stays_within(value.op, limits.min, limits.max):
            raise Untraceable(
                f"a number of the type {limits.dtype} may wrap around here. Use int or float."
            )
    return type(value)(value.op, value.run, types)


def operation(kind: str, types: Types, *operands: Any) -> Any:
    """What an operator gives, if its result has one of these types."""
    if kind in ("+", "~") and np.bool_ in types:
        if len(types) > 1:
            raise Untraceable(
                f"{kind} on these booleans may be either arithmetic or logic, by types that a "
                "trace cannot know. Put int(…) around each."
            )
        kind = "or" if kind == "+" else "not"
    elif kind == "~":
        kind, operands = "-", (-1, *operands)
    elif kind in _BITWISE and types <= BOOLEANS:
        kind = _BITWISE[kind]
    result = step(kind, *operands)
    if kind in _CAN_FAIL:
        note_possible_error(result, in_python=not types.isdisjoint(OF_PYTHON))
    return typed(result, types)


def note_possible_error(result: Any, in_python: bool) -> None:
    """Python raises an error where NumPy gives NaN, and a trace never enters the `except`."""
    if isinstance(result, Traced) and result.op.is_partial:
        raises = in_python or "raise" in np.geterr().values()
        if raises and callers.would_catch_errors():
            result.run.assume_defined(result.op)


def _truth(op: Op, record: Record) -> Op:
    if op.number is not None:
        return record.number(op.number != 0)
    return op if op.is_truth else record.op("!=", op, record.number(0))


_BITWISE = {"&": "and", "|": "or", "^": "!="}
_ORDERS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}


def step(kind: str, *operands: Any) -> Any:
    """Record one operation, of which at least one operand is traced. It gives a float64."""
    traced = next(each for each in operands if isinstance(each, Traced))
    record = traced.run.record
    ops = [
        each.op if isinstance(each, Traced) else record.number(as_real(each)) for each in operands
    ]
    if kind in _ORDERS and not all(math.isfinite(op.number or 0) for op in ops):
        traced.run.assume_defined(traced.op)
        return _ORDERS[kind](*(op.number or 0 for op in ops))
    if kind == "-":
        first, second = ops
        opposite = (
            record.op("negate", second) if second.number is None else record.number(-second.number)
        )
        kind, ops = "+", [first, opposite]
    if kind in _BITWISE:
        if not all(op.is_truth or traced.run.is_bit(op) for op in ops):
            raise Untraceable(f"{kind} is traced only on bits and comparisons. Use // and %.")
        kind = _BITWISE[kind]
    conditions = len(ops) if kind in ("and", "or", "not") else int(kind == "where")
    ops[:conditions] = [_truth(op, record) for op in ops[:conditions]]
    result = record.op(kind, *ops)
    return type(traced)(result, traced.run) if result.number is None else np.float64(result.number)


def as_real(value: Any) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if not isinstance(value, Real | np.bool_):
        raise Untraceable(f"only real numbers can be traced, not {value!r:.40}.")
    return float(value)
