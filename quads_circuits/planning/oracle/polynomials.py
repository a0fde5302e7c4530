"""Finding the polynomials of bits in a formula."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

import sympy
from sympy import Expr

from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.symbolic import coordinates_in, exact, substitute

Polynomial: TypeAlias = dict[frozenset[int], Fraction]
"""The coefficient of each product of register contents, which are 0 or 1."""

_FEW_BITS = 5


def polynomial_of(expression: Expr, bits: Mapping[int, Axis]) -> Polynomial | None:
    """None if multiplying out would lose more than it gains, as for the square of a long sum."""
    used = coordinates_in(expression)
    if len(used) <= 1:
        return _of_one_bit(expression, used, bits)
    factors = expression.args
    if expression.is_Pow and expression.exp in (2, 3, 4):
        factors = (expression.base,) * int(expression.exp)
    elif not (expression.is_Add or expression.is_Mul):
        return None
    parts = [part for factor in factors if (part := polynomial_of(factor, bits)) is not None]
    if len(parts) < len(factors):
        return None
    if expression.is_Add:
        return _gathered(item for part in parts for item in part.items())
    *smaller, _ = sorted(map(len, parts))
    if len(used) > _FEW_BITS and math.prod(smaller) > _FEW_BITS:
        return None
    product: Polynomial = {frozenset(): Fraction(1)}
    for part in parts:
        product = _gathered((a | b, c * d) for a, c in product.items() for b, d in part.items())
    return product


def _of_one_bit(expression: Expr, used: list[int], bits: Mapping[int, Axis]) -> Polynomial | None:
    if not used:
        return {frozenset(): exact(expression)}
    axis, (symbol,) = bits[used[0]], expression.free_symbols
    if expression.is_Symbol:
        return _gathered([(frozenset(), axis.offset), (frozenset(used), axis.step)])
    ends = [substitute(expression, {symbol: sympy.Rational(axis.exactly(k))}) for k in (0, 1)]
    if not all(end.is_real and math.isfinite(end) for end in ends):
        return None
    clear, is_set = map(exact, ends)
    return _gathered([(frozenset(), clear), (frozenset(used), is_set - clear)])


def _gathered(terms: Iterable[tuple[frozenset[int], Fraction]]) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for monomial, coefficient in terms:
        total[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def polynomial_bounds(polynomial: Polynomial) -> tuple[Fraction, Fraction]:
    constant = polynomial.get(frozenset(), Fraction(0))
    others = [coefficient for monomial, coefficient in polynomial.items() if monomial]
    return constant + sum(c for c in others if c < 0), constant + sum(c for c in others if c > 0)
