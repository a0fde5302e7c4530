"""A problem's variables, and what the contents of their registers stand for."""

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import sympy
from attrs import frozen
from sympy import Expr

from quads_circuits.arrays import Floats
from quads_circuits.errors import InputError
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import Listed
from quads_circuits.problem.language.symbolic import exact
from quads_circuits.wording import show_place


@frozen
class Variable:
    """One number of the problem. Its register counts along an evenly spaced *position*.

    The position is the value itself, but for a logarithmic range and for a list of values.
    """

    name: str
    kind: Literal["range", "log", "integer", "values", "fixed"]
    numbers: tuple[float, ...]
    """The two ends, the listed values, or the one fixed value."""
    bits: int = 0
    """Those of a range."""
    endpoint: bool = False
    """Whether a range's upper end is on the grid."""

    @property
    def is_discrete(self) -> bool:
        return self.kind in ("integer", "values")

    @property
    def ends(self) -> tuple[float, float]:
        return min(self.numbers), max(self.numbers)

    @property
    def axis(self) -> Axis:
        """The position of each valid code."""
        if self.kind == "values":
            return Axis(Fraction(0), Fraction(1), 0, len(self.numbers) - 1)
        low, high = map(exact, (0, 1) if self.kind == "log" else self.numbers)
        if self.kind == "integer":
            return Axis(low, Fraction(1), 0, int(high - low))
        last = (1 << self.bits) - 1
        return Axis(low, (high - low) / (last if self.endpoint else last + 1), 0, last)

    def value(self, position: Any) -> Floats:
        if self.kind == "values":
            return Listed.on_floats(position, *self.numbers)
        return self.numbers[0] * np.exp(self._folds * position) if self.kind == "log" else position

    def position(self, value: float) -> float:
        if self.kind == "values":
            return int(np.argmin(np.abs(np.subtract(self.numbers, value))))
        return math.log(value / self.numbers[0]) / self._folds if self.kind == "log" else value

    def show(self, value: float) -> str:
        """A value, with digits enough to tell it from its neighbours on the grid."""
        return show_place(value, self.resolution)

    @property
    def resolution(self) -> float:
        """The least distance between two of its grid points; 0 if its values were typed."""
        if self.kind in ("values", "fixed"):
            return 0.0
        step = float(self.axis.step)
        return step * self.numbers[0] * self._folds if self.kind == "log" else step

    def describe_grid(self) -> str:
        """The grid points of a range, in words."""
        axis = self.axis
        first, last = (self.show(float(self.value(axis.at(k)))) for k in (0, axis.last))
        steps = "" if self.kind == "log" else f", in steps of {float(axis.step):.6g}"
        return f"{self.name} has {axis.size:,} values from {first} to {last}{steps}"

    def check(self, value: float) -> None:
        """Refuse a value that the variable cannot take."""
        low, high = self.ends
        listed = self.kind != "values" or value in self.numbers
        if not (low <= value <= high and listed and (self.kind != "integer" or value % 1 == 0)):
            raise InputError(f"{self.name} = {value:.15g} is outside the domain of {self.name}.")

    def formula(self, position: Expr) -> Expr:
        """`value`, in symbols."""
        numbers = [sympy.Rational(exact(number)) for number in self.numbers]
        if self.kind == "log":
            return numbers[0] * sympy.exp(sympy.Rational(exact(self._folds)) * position)
        return Listed(position, *numbers) if self.kind == "values" else position

    @property
    def _folds(self) -> float:
        return math.log(self.numbers[1] / self.numbers[0])
