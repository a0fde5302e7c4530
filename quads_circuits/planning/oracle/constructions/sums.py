"""Sums, constant multiples, products and squares, all as truncated rows of one weighted sum.

A register of n bits is read as *centred*: its content less (2ⁿ − 1)/2, so that each bit counts ±½
of its weight. Complementing it then negates it. A product is one controlled complement and one
addition per row, and dropping low bits errs equally both ways.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field, Program
from quads_circuits.planning.operations.sums import Row, WeightedSum
from quads_circuits.planning.oracle.constructions.values import (
    Format,
    Unreachable,
    Value,
    centred,
    floor_log2_of_ratio,
    step_within,
)
from quads_circuits.problem.analysis.lattice import common_step
from quads_circuits.problem.axis import Axis

_MOST_GUARD_BITS = 24


class Term(NamedTuple):
    """weight × the centred low `bits` of an operand; negated where the control bit is clear."""

    weight: Fraction
    operand: int
    bits: int
    control: tuple[int, int] | None = None


class Form(NamedTuple):
    """constant + Σ terms, which lies from `low` to `high`. Its rows line up on `unit`."""

    terms: list[Term]
    constant: Fraction
    low: Fraction
    high: Fraction
    unit: Fraction

    def on_common_step(self) -> "Form":
        """Lined up so that no bit of any row need be dropped."""
        return self._replace(unit=common_step(*(t.weight for t in self.terms)) or Fraction(1))


class Rows(NamedTuple):
    """The terms add up to offset + step × Σ rows, within `error`."""

    rows: tuple[Row, ...]
    offset: Fraction
    step: Fraction
    error: float


def linear_form(terms: Sequence[tuple[Fraction, Value]], constant: Fraction) -> Form:
    """constant + Σ coefficient × operand."""
    ends = [[c * end for end in value.ends] for c, value in terms]
    weighted = [Term(c * v.axis.step, index, v.field.bits) for index, (c, v) in enumerate(terms)]
    return Form(
        weighted,
        constant + sum(c * value.middle for c, value in terms),
        constant + sum(map(min, ends)),
        constant + sum(map(max, ends)),
        abs(weighted[0].weight) if weighted else Fraction(1),
    )


def product_terms(weight: Fraction, a_bits: int, b_bits: int) -> list[Term]:
    """weight × centred operand 0 × centred operand 1."""
    return [Term(weight * 2**place / 2, 0, a_bits, (1, place)) for place in range(b_bits)]


def product_form(coefficient: Fraction, a: Value, b: Value) -> Form:
    """coefficient × a × b."""
    weight = coefficient * a.axis.step * b.axis.step
    terms = [
        *product_terms(weight, a.field.bits, b.field.bits),
        Term(coefficient * b.middle * a.axis.step, 0, a.field.bits),
        Term(coefficient * a.middle * b.axis.step, 1, b.field.bits),
    ]
    corners = [coefficient * x * y for x in a.ends for y in b.ends]
    return Form(terms, coefficient * a.middle * b.middle, min(corners), max(corners), abs(weight))


def quadratic_form(a: Fraction, b: Fraction, c: Fraction, t: Value) -> Form:
    """a·t² + b·t + c, in which each pair of t's bits is met once."""
    bits, weight = t.field.bits, a * t.axis.step**2
    terms = [Term(weight * 2**place, 0, place, (0, place)) for place in range(1, bits)]
    terms.append(Term((2 * a * t.middle + b) * t.axis.step, 0, bits))
    low, high = t.ends
    vertex = min(max(-b / (2 * a), low), high) if a else low
    *extremes, at_middle = (a * x * x + b * x + c for x in (low, high, vertex, t.middle))
    constant = at_middle + weight * Fraction(4**bits - 1, 12)
    unit = abs(weight or b * t.axis.step) or Fraction(1)
    return Form(terms, constant, min(extremes), max(extremes), unit)


def truncate(terms: Sequence[Term], step: Fraction) -> Rows:
    """The terms as rows of whole steps, and the most that the bits below a step can add up to."""
    rows = []
    twice_offset = 0
    twice_error = Fraction(0)
    for term in terms:
        # Whole numbers are quicker than fractions. `one` stands for a step.
        ratio, spare = term.weight / step, max(term.bits - 1, 0)
        left, one, missed = ratio.numerator << spare, ratio.denominator << spare, 0
        while left and (place := _nearest_place(abs(left), one)) > -term.bits:
            dropped, shift = max(-place, 0), max(place, 0)
            invert = (left < 0) != (term.control is not None)
            rows.append(
                Row(term.operand, dropped, term.bits - dropped, shift, invert, term.control)
            )
            digit = one << shift >> dropped
            left -= digit if left > 0 else -digit
            twice_offset -= mask(term.bits - dropped) << shift
            missed += mask(dropped) * (one >> dropped)
        twice_error += Fraction(missed + abs(left) * mask(term.bits), one)
    return Rows(tuple(rows), step * twice_offset / 2, step, float(step * twice_error / 2))


def _nearest_place(numerator: int, denominator: int) -> int:
    """Of the power of two that is nearest a quotient, so that its signed digits are the fewest."""
    return floor_log2_of_ratio(4 * numerator, 3 * denominator)


def coarsest_rows(terms: Sequence[Term], unit: Fraction, budget: float) -> Rows:
    """The rows with the largest step, a power of two times `unit`, that meets the budget."""
    finest = min((abs(term.weight) for term in terms if term.weight), default=unit)
    step = step_within(max(Fraction(4 * max(budget, 0)), 2 * finest), unit)
    while True:
        rows = truncate(terms, step)
        if rows.error <= max(budget, 0):
            return rows
        if step < (budget if budget > 0 else min(finest, unit)) / 2**_MOST_GUARD_BITS:
            raise Unreachable
        step /= 2


def emit_sum(
    program: Program,
    label: str,
    form: Form,
    inputs: Sequence[Field],
    budget: float,
    request: Format,
) -> Value:
    """Emit the form into the narrowest register. The value's error is that of the truncation."""
    rows, offset, step, error = coarsest_rows(form.terms, form.unit, budget)
    offset += form.constant
    slack = Fraction(error) * (1 + Fraction(1, 2**50))
    first = max(math.ceil((form.low - slack - offset) / step), 0)
    most = sum(mask(row.bits) << row.shift for row in rows)
    last = max(min(math.floor((form.high + slack - offset) / step), most), first)
    shift, bits = 0, max(last.bit_length(), 1)
    if request.centre is not None:
        shift, bits = centred(first, last, (request.centre - offset) / step)
    elif request.tight and (last - first).bit_length() < bits:
        shift, bits = -first, max((last - first).bit_length(), 1)
    axis = Axis(offset - step * shift, step, first + shift, last + shift)
    sizes = tuple(field.bits for field in inputs)
    operation = WeightedSum(label, sizes, rows, bits, shift & mask(bits), axis)
    return Value(program.emit(operation, *inputs)[0], axis, error)
