"""Fixed-point values, and the formats that their users ask for."""

import math
from fractions import Fraction
from typing import NamedTuple

from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field
from quads_circuits.problem.axis import Axis


class Unreachable(Exception):
    """One way of computing a value cannot meet its error budget."""


class Value(NamedTuple):
    """A register whose content k stands for `axis` at k, within `error` of the true value."""

    field: Field
    axis: Axis
    error: float = 0.0

    @property
    def middle(self) -> Fraction:
        """What stands half-way between all zeros and all ones."""
        return self.axis.exactly(Fraction(mask(self.field.bits), 2))

    @property
    def ends(self) -> tuple[Fraction, Fraction]:
        return self.axis.exactly(self.axis.first), self.axis.exactly(self.axis.last)


class Cycle(NamedTuple):
    period: Fraction
    centre: Fraction
    """What should stand at the middle of a register that holds one period."""


class Format(NamedTuple):
    """The format in which a value costs its user least."""

    unit: Fraction | None = None
    """The step should be this times a power of two, so that a sum needs only a shift."""
    centre: Fraction | None = None
    """This should stand at the register's middle, as a product or a fold needs."""
    tight: bool = False
    """No bit should be idle, as in an address."""
    cycle: Cycle | None = None
    """The value may come modulo this, where that saves gates."""


def floor_log2(number: Fraction) -> int:
    return floor_log2_of_ratio(number.numerator, number.denominator)


def floor_log2_of_ratio(numerator: int, denominator: int) -> int:
    guess = numerator.bit_length() - denominator.bit_length()
    return guess - (denominator << max(guess, 0) > numerator << max(-guess, 0))


def step_within(limit: Fraction | float, unit: Fraction | None) -> Fraction:
    """The largest step up to `limit` that suits the unit."""
    if unit is None:
        return Fraction(limit)
    return unit * Fraction(2) ** floor_log2(Fraction(limit) / unit)


def centred(first: int, last: int, centre: Fraction) -> tuple[int, int]:
    """The shift and the bits that put a content, whole or not, at a register's middle."""
    middle = math.floor(centre + Fraction(3, 4))
    bits = max(last - middle, middle - first - 1, 0).bit_length() + 1
    return (1 << bits - 1) - middle, bits


def covering_axis(low: float, high: float, step: Fraction, centre: Fraction | None) -> Axis:
    """The narrowest register whose values reach from `low` to `high`, to the nearest step."""
    least, most = Fraction(low), Fraction(high)
    if centre is None:
        return Axis(least, step, 0, round((most - least) / step))
    reach = max(most - centre, centre - least) / step
    bits = max(math.ceil(2 * reach - Fraction(1, 2)).bit_length(), 1)
    return Axis(centre - step * Fraction(mask(bits), 2), step, 0, mask(bits))
