"""The functions that jump, as SymPy nodes with rules for floats and for intervals.

An argument within float64's rounding of a jump counts as exactly on it, so 0.1 + 0.2 <= 0.3 holds.
Whole numbers that float64 holds are not rounded, and are compared as they are.
"""

from functools import reduce
from typing import Any, ClassVar

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.problem.language import intervals
from quads_circuits.problem.language.intervals import Enclosure, Operand

SNAP = 2.0**-43
"""That rounding, as a share of the sizes of the argument's terms."""
MOST_WHOLE = 2.0**53
"""Below this, float64 holds every whole number."""


class Jump(sympy.Function):
    """A whole number that depends on one real argument."""

    is_real = True
    word: ClassVar[str]

    @staticmethod
    def rule(below: Any, above: Any) -> Any:
        """The value, from the argument less its rounding and plus it. It is monotone in each."""
        raise NotImplementedError

    @staticmethod
    def miss(argument: Any, value: Any) -> Any:
        """The distance to the jump, from the side that the jump does not belong to; else 0."""
        raise NotImplementedError

    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        if not (argument.is_number and argument.is_finite):
            return None
        return sympy.Integer(int(cls.on_floats(*map(float, sympy.Add.make_args(argument)))))

    @classmethod
    def on_floats(cls, *terms: Any) -> Any:
        total, slack = sum(terms), SNAP * sum(map(abs, terms))
        if np.any(slack >= 0.5):
            are_whole = reduce(np.logical_and, (np.floor(term) == term for term in terms))
            slack = np.where(are_whole & (slack < SNAP * MOST_WHOLE), 0.0, slack)
        return cls.rule(total - slack, total + slack) * 1.0

    @classmethod
    def on_intervals(cls, *terms: Operand) -> Enclosure:
        total, parts = reduce(intervals.add, terms), intervals.enclosures(*terms)
        assert isinstance(total, Enclosure)
        least = SNAP * sum(np.abs(part.low) for part in parts)
        most = SNAP * sum(np.abs(part.high) for part in parts)
        belows, aboves = ((total.low + side * least, total.high + side * most) for side in (-1, 1))
        values = [cls.rule(below, above) * 1.0 for below in belows for above in aboves]
        values += [np.where(most >= 0.5, cls.rule(end, end), values[0]) for end in total[:2]]
        return stepped(reduce(np.minimum, values), reduce(np.maximum, values), len(total.slopes))


class Negative(Jump):
    word = "[{} < 0]"

    @staticmethod
    def rule(below: Any, above: Any) -> Any:
        return above < 0

    @staticmethod
    def miss(argument: Any, value: Any) -> Any:
        return -argument * value


class NonPositive(Jump):
    word = "[{} ≤ 0]"

    @staticmethod
    def rule(below: Any, above: Any) -> Any:
        return ~np.greater(below, 0)

    @staticmethod
    def miss(argument: Any, value: Any) -> Any:
        return argument * (1 - value)


class Floor(Jump):
    word = "⌊{}⌋"

    @staticmethod
    def rule(below: Any, above: Any) -> Any:
        return np.floor(above)

    @staticmethod
    def miss(argument: Any, value: Any) -> Any:
        return value + 1 - argument


class Where(sympy.Function):
    """Where(c, a, b) is a where c is 1, and b where c is 0. The other need not be defined."""

    is_real = True

    @classmethod
    def eval(cls, condition: Expr, chosen: Expr, other: Expr) -> Expr | None:
        if condition.is_number or chosen == other:
            return other if condition.is_zero else chosen
        return None

    @staticmethod
    def on_floats(condition: Any, chosen: Any, other: Any) -> Any:
        return np.where(condition > 0.5, chosen, other)

    @staticmethod
    def on_intervals(condition: Enclosure, *branches: Operand) -> Enclosure:
        _, a, b = intervals.enclosures(condition, *branches)
        cases = [condition.low > 0.5, condition.high < 0.5]
        return Enclosure(
            np.select(cases, [a.low, b.low], np.minimum(a.low, b.low)),
            np.select(cases, [a.high, b.high], np.maximum(a.high, b.high)),
            tuple(np.select(cases, pair, np.inf) for pair in zip(a.slopes, b.slopes, strict=True)),
        )


class Listed(sympy.Function):
    """Listed(k, v₀, v₁, …) is the value nearest to place k."""

    is_real = True

    @classmethod
    def eval(cls, place: Expr, *values: Expr) -> Expr | None:
        return values[_nearest(float(place), len(values))] if place.is_number else None

    @staticmethod
    def on_floats(place: Any, *values: float) -> Any:
        return np.array(values)[_nearest(place, len(values))]

    @staticmethod
    def on_intervals(place: Enclosure, *values: float) -> Enclosure:
        first, last = np.broadcast_arrays(*(_nearest(end, len(values)) for end in place[:2]))
        runs, padded = np.stack([first, last + 1], axis=-1).ravel(), np.append(values, 0.0)
        low, high = (
            end.reduceat(padded, runs)[::2].reshape(first.shape) for end in (np.minimum, np.maximum)
        )
        return stepped(low, high, len(place.slopes))


def stepped(low: Any, high: Any, order: int) -> Enclosure:
    """A function that is flat on the cells where its bounds agree, and else jumps."""
    slope = np.where(low == high, 0.0, np.inf)
    return Enclosure(np.fmax(low, -np.inf), np.fmin(high, np.inf), (slope,) * order)


def is_zero(value: Expr) -> Expr:
    return NonPositive(value) - Negative(value)


def negated(truth: Expr) -> Expr:
    """1 − truth, as one comparison if it was one."""
    if isinstance(truth, Negative | NonPositive):
        return (NonPositive if isinstance(truth, Negative) else Negative)(-truth.args[0])
    return 1 - truth


def _nearest(place: Any, count: int) -> Any:
    return np.clip(np.rint(place), 0, count - 1).astype(np.int64)
