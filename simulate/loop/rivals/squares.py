"""Recognising an f that is a weighted sum of squares, and some other terms."""

from typing import NamedTuple

import sympy
from sympy import Expr


class Squares(NamedTuple):
    """f is Σ weight × base² + rest."""

    weights: list[float]
    bases: list[Expr]
    rest: Expr


def squares_in(expression: Expr) -> Squares:
    weights, bases, others = [], [], []
    for term in sympy.Add.make_args(expression):
        weight, factors = sympy.sift(sympy.Mul.make_args(term), lambda f: f.is_number, binary=True)
        scale = float(sympy.Mul(*weight))
        if len(factors) == 1 and factors[0].is_Add:
            inner = squares_in(factors[0])
            weights += [scale * each for each in inner.weights]
            bases += inner.bases
            others.append(sympy.Mul(*weight) * inner.rest)
        elif factors and all(each.is_Pow and each.exp.is_even for each in factors):
            weights.append(scale)
            bases.append(sympy.Mul(*(each.base ** (each.exp / 2) for each in factors)))
        else:
            others.append(term)
    return Squares(weights, bases, sympy.Add(*others))
