"""Building SymPy expressions that stay real, small and within the formula language."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from sympy import Expr

_OUTSIDE = sympy.cot, sympy.acos, sympy.acot, sympy.asinh, sympy.erfi


@cache
def coordinate(index: int) -> sympy.Symbol:
    """The symbol x0, x1, …"""
    return sympy.Symbol(f"x{index}", real=True)


def coordinates_in(expression: Expr) -> list[int]:
    """The subscripts of the coordinates that occur, in rising order."""
    return sorted(int(symbol.name[1:]) for symbol in expression.free_symbols)


def apply(function: Any, *arguments: Expr) -> Expr:
    """function(*arguments), less those of SymPy's rewrites that are slow or go complex."""
    if function in (sympy.Min, sympy.Max):
        if len(arguments) == 1:
            return arguments[0]
        return function(*arguments, evaluate=all(argument.is_number for argument in arguments))
    if function is sympy.Abs and not arguments[0].is_real:
        return function(*arguments, evaluate=arguments[0].is_number)
    result = function(*arguments)
    return function(*arguments, evaluate=False) if result.has(*_OUTSIDE) else result


def substitute(expression: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """The expression with whole subexpressions replaced."""
    if expression in replacements:
        return replacements[expression]
    arguments = tuple(substitute(argument, replacements) for argument in expression.args)
    return expression if arguments == expression.args else apply(expression.func, *arguments)


def exact(number: Expr | float) -> Fraction:
    """A rational as it is, a float as its shortest decimal, and the likes of π to 40 digits."""
    if isinstance(number, sympy.Rational):
        return Fraction(int(number.p), int(number.q))
    if isinstance(number, Expr) and not number.is_Float and float(number):
        return Fraction(str(number.evalf(40)))
    return Fraction(repr(float(number)))


def without_floats(expression: Expr) -> Expr:
    """The expression in rationals, so that algebra on it is exact. Exponents stay as they are."""
    if expression.is_Float:
        return sympy.Rational(exact(expression))
    if expression.is_Pow and expression.exp.is_Float:
        return sympy.Pow(without_floats(expression.base), expression.exp, evaluate=False)
    return substitute(expression, {part: without_floats(part) for part in expression.args})
