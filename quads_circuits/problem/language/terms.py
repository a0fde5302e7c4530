"""A formula once it is read: a graph in which a sum over a million terms is still one node.

A `Term` is a row of expressions that all have one form, and differ only in what they refer to.
Reading makes terms by NumPy's indexing, so it takes no step for each element.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.errors import InputError
from quads_circuits.problem.language.tokens import formula_error

MAX_OPERATIONS = 50_000_000


class Span(NamedTuple):
    """Where a term was written: in which formula, and between which of its columns."""

    place: str
    """Such as `objective`, if the problem has several formulas."""
    formula: str
    start: int
    stop: int

    @property
    def text(self) -> str:
        return self.formula[self.start : min(self.stop, self.start + 200)]

    def error(self, message: str) -> InputError:
        error = formula_error(self.formula, self.start, message)
        return InputError(f"{self.place}: {error}") if self.place else error


class Table(NamedTuple):
    """The numbers of a term, and their name and shape if they are a problem's data."""

    values: Floats
    name: str = ""
    shape: tuple[int, ...] = ()


class Term:
    """`size` expressions. What element k is depends on the `kind`:

    numbers       entry k of `data`, a `Table`
    variables     the variable whose number is data[k]
    pi, e         that constant
    take          element data[k] of the operand
    join          element k of the operands laid end to end
    an aggregate  that of the operand's elements from data[k] to before data[k + 1]
    choose        among those of the second operand, the one at the place that the first gives
    subscript     element k of the operand, which must be a whole number below data[k]
    any other     that function of each operand's element k, or of its only element
    """

    __slots__ = ("data", "depth", "is_constant", "kind", "operands", "size", "span", "weight")

    def __init__(
        self,
        kind: str,
        size: int,
        operands: Sequence[Term] = (),
        data: Any = None,
        span: Span | None = None,
    ) -> None:
        self.kind, self.size, self.operands, self.data, self.span = kind, size, operands, data, span
        self.is_constant = kind != "variables"
        self.depth: int = 0
        #: The operations in an average element, with nothing shared.
        self.weight: float = 0 if kind in ("take", "join") else 1
        for operand in operands:
            self.is_constant &= operand.is_constant
            self.depth = max(self.depth, operand.depth + (kind != "take"))
            self.weight += operand.weight * _share(kind, operand.size / (size or 1))
        if self.is_constant:
            self.weight = 1

    def take(self, places: Ints) -> Term:
        if self.kind == "take":
            return Term("take", len(places), self.operands, self.data[places])
        return Term("take", len(places), (self,), places)

    @property
    def source(self) -> Span:
        assert self.span is not None
        return self.span


def _share(kind: str, ratio: float) -> float:
    """How many of an operand's elements one element has, from the ratio of their sizes."""
    if kind == "take":
        return 1
    return ratio if kind == "join" else max(ratio, 1)


def numbers(values: Any) -> Term:
    values = np.asarray(values, dtype=np.float64).ravel()
    return Term("numbers", len(values), data=Table(values))


class Budget:
    """Counts the operations of a problem's formulas before any memory is spent on them."""

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, operations: float) -> None:
        check_operations(self.spent + operations)
        self.spent += int(operations)


def check_operations(count: float) -> None:
    if count > MAX_OPERATIONS:
        raise InputError(
            f"Written out, the formula has {count:,.0f} operations or more; the limit is "
            f"{MAX_OPERATIONS:,}. Shorten it, or lower the dimension or the data's size."
        )
