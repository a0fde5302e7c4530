"""The number that a traced function is given in place of a float."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn, Protocol

import numpy as np

from quads_circuits.problem.language.tracing.lines import Untraceable
from quads_circuits.problem.language.tracing.record import Op, Record


class Run(Protocol):
    """One path through a function's branches."""

    record: Record

    def decide(self, truth: Op) -> bool: ...

    def whole_number(self, op: Op) -> int: ...

    def is_bit(self, op: Op) -> bool: ...

    def insist_on_stand_ins(self) -> None: ...


def _binary(kind: str, swaps: bool = False) -> Callable[[Traced, Any], Any]:
    def method(self: Traced, other: Any) -> Any:
        if isinstance(other, list | tuple):
            # As a float64 would, it takes a list for an array.
            return np.array([method(self, each) for each in other])
        if not isinstance(other, Traced | Real | np.bool_):
            return NotImplemented
        return step(kind, other, self) if swaps else step(kind, self, other)

    return method


def _both_ways(kind: str) -> tuple[Any, Any]:
    return _binary(kind), _binary(kind, swaps=True)


class Traced:
    """Arithmetic on it is recorded, and asking whether it is true makes the path branch."""

    __slots__ = ("op", "run")
    ndim, shape, size = 0, (), 1

    def __init__(self, op: Op, run: Run) -> None:
        self.op, self.run = op, run

    __add__, __radd__ = _both_ways("+")
    __sub__, __rsub__ = _both_ways("-")
    __mul__, __rmul__ = _both_ways("*")
    __truediv__, __rtruediv__ = _both_ways("/")
    __floordiv__, __rfloordiv__ = _both_ways("floor_divide")
    __mod__, __rmod__ = _both_ways("mod")
    __pow__, __rpow__ = _both_ways("**")
    __and__, __rand__ = _both_ways("&")
    __or__, __ror__ = _both_ways("|")
    __lt__, __gt__ = _both_ways("<")
    __le__, __ge__ = _both_ways("<=")
    __eq__ = _binary("==")
    __ne__ = _binary("!=")
    __xor__ = __rxor__ = _binary("^")

    def __neg__(self) -> Any:
        return step("negate", self)

    def __abs__(self) -> Any:
        return step("abs", self)

    def __invert__(self) -> Any:
        return step("~", self)

    def __floor__(self) -> Any:
        return step("floor", self)

    def __ceil__(self) -> Any:
        return step("ceil", self)

    def __trunc__(self) -> Any:
        return step("trunc", self)

    def __round__(self, digits: int | None = None) -> Any:
        return step("round", self * 10.0**digits) / 10.0**digits if digits else step("round", self)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def item(self, *_: Any, **__: Any) -> Traced:
        return self

    sum = prod = mean = min = max = copy = conjugate = squeeze = __deepcopy__ = __pos__ = item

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

    def __format__(self, _: str) -> str:
        return "traced"


def _truth(op: Op, record: Record) -> Op:
    if op.number is not None:
        return record.number(op.number != 0)
    return op if op.is_truth else record.op("!=", op, record.number(0))


_BITWISE = {"&": "and", "|": "or", "^": "!=", "~": "not"}
_ORDERS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}


def step(kind: str, *operands: Any) -> Any:
    """Record one operation, of which at least one operand is traced."""
    traced = next(each for each in operands if isinstance(each, Traced))
    record = traced.run.record
    ops = [
        each.op if isinstance(each, Traced) else record.number(as_real(each)) for each in operands
    ]
    if kind in _ORDERS and not all(math.isfinite(op.number or 0) for op in ops):
        return _ORDERS[kind](*(op.number or 0 for op in ops))
    if kind == "-":
        first, second = ops
        opposite = (
            record.op("negate", second) if second.number is None else record.number(-second.number)
        )
        kind, ops = "+", [first, opposite]
    if kind in _BITWISE:
        if not all(op.is_truth or (kind != "~" and traced.run.is_bit(op)) for op in ops):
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
