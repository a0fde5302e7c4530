"""Recognising an f that is a weighted sum of squares, and some other terms."""

import math
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr


class Squares(NamedTuple):
    """f is Σ weight × base² + rest."""

    weights: list[float]
    bases: list[Expr]
    rest: Expr


class Outer(NamedTuple):
    """f is offset + scale × inner^power, which rises with `inner`."""

    inner: Expr
    offset: float = 0.0
    scale: float = 1.0
    power: float = 1.0

    def inner_limit(self, limit: float) -> float:
        """The greatest `inner` at which f is at most this, with room for rounding."""
        if self.power == 1:
            return limit
        if (share := (limit - self.offset) / self.scale) < 0 or math.isinf(share):
            return math.inf if self.power < 0 and share < 0 else -math.inf
        return share ** (1 / self.power) * (1 + 1e-12) if share or self.power > 0 else math.inf


@lru_cache(maxsize=8)
def outer_of(f: Expr) -> Outer:
    """A norm, a root mean square or a merit factor is best where its sum of squares is least."""
    offset, term = f.as_independent(*f.free_symbols, as_Add=True)
    scale, varying = term.as_independent(*f.free_symbols, as_Add=False)
    if varying.is_Pow and varying.exp.is_number and (scale * varying.exp).is_positive:
        weights, _, rest = squares_in(varying.base)
        if weights and min(weights) > 0 and rest.is_number and rest >= 0:
            return Outer(varying.base, float(offset), float(scale), float(varying.exp))
    return Outer(f)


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
