"""Interval arithmetic on arrays of cells, with bounds on the derivatives in one variable.

Values are rounded outwards. Derivatives are carried as majorant series: sums and products of
non-negative bounds, in which nothing can cancel. At a kink, root or pole they are infinite.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

ROUNDING = 2.0**-52
"""The relative error allowed to one float64 operation."""
_HUGE = np.finfo(np.float64).max


class Enclosure(NamedTuple):
    """On each cell, low ≤ g ≤ high, and |g⁽ᵏ⁾|/k! ≤ slopes[k − 1]."""

    low: Any
    high: Any
    slopes: tuple[Any, ...] = ()

    @classmethod
    def variable(cls, low: Any, high: Any, order: int = 0) -> Enclosure:
        """The variable itself on the cells, to carry `order` derivatives."""
        return _outwards(low, high, (1.0, *[0.0] * order)[:order])

    @property
    def largest(self) -> Any:
        """The greatest magnitude."""
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def smallest(self) -> Any:
        """The least magnitude."""
        return np.maximum(np.maximum(self.low, -self.high), 0.0)


Operand: TypeAlias = Enclosure | float


def _outwards(low: Any, high: Any, slopes: tuple[Any, ...]) -> Enclosure:
    # fmax and fmin turn a NaN, which ∞ − ∞ or 0 × ∞ leaves, into no bound at all.
    low, high = np.minimum(low, _HUGE), np.maximum(high, -_HUGE)
    return Enclosure(
        np.fmax(low - np.abs(low) * ROUNDING, -np.inf),
        np.fmin(high + np.abs(high) * ROUNDING, np.inf),
        tuple(np.fmin(slope, np.inf) for slope in slopes),
    )


def enclosures(*operands: Operand) -> list[Enclosure]:
    """Constants among the operands become enclosures of the same order as the others."""
    flat = (0.0,) * max(len(x.slopes) for x in operands if isinstance(x, Enclosure))
    return [x if isinstance(x, Enclosure) else Enclosure(x, x, flat) for x in operands]


def _either_way(first: Any, second: Any) -> tuple[Any, Any]:
    return np.minimum(first, second), np.maximum(first, second)


def add(a: Operand, b: Operand) -> Enclosure:
    a, b = enclosures(a, b)
    return _outwards(a.low + b.low, a.high + b.high, tuple(map(np.add, a.slopes, b.slopes)))


def summed(terms: Enclosure) -> Enclosure:
    """Along the first axis."""
    slack = len(terms.low) * ROUNDING * terms.largest.sum(axis=0)
    slopes = tuple(slope.sum(axis=0) for slope in terms.slopes)
    return _outwards(terms.low.sum(axis=0) - slack, terms.high.sum(axis=0) + slack, slopes)


def _scaled(u: Enclosure, factor: float) -> Enclosure:
    slopes = tuple(abs(factor) * slope for slope in u.slopes)
    return _outwards(*_either_way(factor * u.low, factor * u.high), slopes)


def multiply(a: Enclosure, b: Operand) -> Enclosure:
    if isinstance(b, float):
        return _scaled(a, b)
    lows, highs = zip(*(_either_way(end * b.low, end * b.high) for end in a[:2]), strict=True)
    first, second = (a.largest, *a.slopes), (b.largest, *b.slopes)
    slopes = (sum(first[j] * second[k - j] for j in range(k + 1)) for k in range(1, len(first)))
    return _outwards(np.minimum(*lows), np.maximum(*highs), tuple(slopes))


def _compose(u: Enclosure, low: Any, high: Any, outer: Callable[[int], Any]) -> Enclosure:
    """f(u), from f's range over u and `outer(k)` ≥ |f⁽ᵏ⁾|/k! there."""
    order = len(u.slopes)
    slopes: list[Any] = [0.0] * order
    raised = list(u.slopes)  # the k-th power of u's series, from its k-th term on
    for k in range(1, order + 1):
        bound = outer(k)
        for j, term in enumerate(raised):
            slopes[k - 1 + j] = slopes[k - 1 + j] + bound * term
        raised = [sum(raised[i] * u.slopes[j - i] for i in range(j + 1)) for j in range(order - k)]
    return _outwards(low, high, tuple(slopes))


def power(base: Operand, exponent: Operand) -> Enclosure:
    if isinstance(base, float) or isinstance(exponent, Enclosure):
        base, exponent = enclosures(base, exponent)
        return exp(multiply(exponent, log(base)))
    near, far = base.smallest, base.largest
    if not exponent.is_integer():
        near, far = np.maximum(base.low, 0.0), np.maximum(base.high, 0.0)
    if exponent % 2 == 1:
        pole = (exponent < 0) & (near == 0)
        low, high = _either_way(base.low**exponent, base.high**exponent)
        low, high = np.where(pole, -np.inf, low), np.where(pole, np.inf, high)
    else:
        low, high = _either_way(near**exponent, far**exponent)

    def outer(k: int) -> Any:
        binomial = abs(math.prod((exponent - j) / (j + 1) for j in range(k)))
        bound = binomial * (far if exponent > k else near) ** (exponent - k) if binomial else 0.0
        # A root is taken as zero below zero, which makes a corner there.
        return bound if exponent.is_integer() or k == 1 else np.where(base.low < 0, np.inf, bound)

    return _compose(base, low, high, outer)


def exp(u: Enclosure) -> Enclosure:
    high = np.exp(u.high)
    return _compose(u, np.exp(u.low), high, lambda k: high / math.factorial(k))


def log(u: Enclosure) -> Enclosure:
    near = np.maximum(u.low, 0.0)
    return _compose(u, np.log(near), np.log(u.high), lambda k: 1 / (k * near**k))


def _reaches(u: Enclosure, phase: float, period: float) -> Any:
    """Whether the cell may hold phase + n·period for some whole n."""
    slack = 4 * ROUNDING * (u.largest + period)
    last = np.floor((u.high + slack - phase) / period) * period + phase
    return ~(last < u.low - slack)


def _wave(u: Enclosure, function: Callable[[Any], Any], crest: float) -> Enclosure:
    low, high = _either_way(function(u.low), function(u.high))
    low = np.where(_reaches(u, crest + np.pi, 2 * np.pi), -1.0, low)
    high = np.where(_reaches(u, crest, 2 * np.pi), 1.0, high)
    return Enclosure(low, high)


def _sinusoid(u: Enclosure, sine: bool) -> Enclosure:
    shapes = (np.cos, 0.0), (np.sin, np.pi / 2)
    own = _wave(u, *shapes[sine])
    waves = own, _wave(u, *shapes[not sine]) if u.slopes else own
    return _compose(u, *own[:2], lambda k: waves[k % 2].largest / math.factorial(k))


def sin(u: Enclosure) -> Enclosure:
    return _sinusoid(u, sine=True)


def cos(u: Enclosure) -> Enclosure:
    return _sinusoid(u, sine=False)


@cache
def _riccati(k: int, sign: int) -> Polynomial:
    """y⁽ᵏ⁾/k! as a polynomial in y, where y′ = 1 + sign·y²: tan for +1, tanh for −1."""
    return _riccati(k - 1, sign).deriv() * Polynomial([1, 0, sign]) / k if k else Polynomial([0, 1])


def tan(u: Enclosure) -> Enclosure:
    pole = _reaches(u, np.pi / 2, np.pi)
    y = Enclosure(np.where(pole, -np.inf, np.tan(u.low)), np.where(pole, np.inf, np.tan(u.high)))
    return _compose(u, y.low, y.high, lambda k: _riccati(k, 1)(y.largest))


@cache
def _tanh_factor(k: int) -> float:
    """A bound on |tanh⁽ᵏ⁾|/k! over tanh′."""
    quotient = _riccati(k, -1) // Polynomial([1, 0, -1])
    return float(np.abs(quotient.convert(kind=Chebyshev).coef).sum())


def tanh(u: Enclosure) -> Enclosure:
    steepest = np.cosh(u.smallest) ** -2.0
    return _compose(u, np.tanh(u.low), np.tanh(u.high), lambda k: _tanh_factor(k) * steepest)


def atan(u: Enclosure) -> Enclosure:
    to_pole = np.hypot(1.0, u.smallest)
    return _compose(u, np.arctan(u.low), np.arctan(u.high), lambda k: 1 / (k * to_pole**k))


def asin(u: Enclosure) -> Enclosure:
    low, high = (np.arcsin(np.clip(end, -1, 1)) for end in u[:2])
    to_pole = np.maximum(1 - u.largest, 0.0)
    steepest = (to_pole * (2 - to_pole)) ** -0.5
    return _compose(u, low, high, lambda k: steepest / (k * to_pole ** (k - 1)))


def sinh(u: Enclosure) -> Enclosure:
    steepest = np.cosh(u.largest)
    return _compose(u, np.sinh(u.low), np.sinh(u.high), lambda k: steepest / math.factorial(k))


def cosh(u: Enclosure) -> Enclosure:
    odd, even = np.sinh(u.largest), np.cosh(u.largest)
    return _compose(
        u, np.cosh(u.smallest), even, lambda k: (odd if k % 2 else even) / math.factorial(k)
    )


def error_function(u: Any) -> Any:
    from scipy import special

    return special.erf(u)


def erf(u: Enclosure) -> Enclosure:
    def outer(k: int) -> Any:
        # Cramér's bound on the Hermite polynomials.
        hermite = 1.09 * math.sqrt(2 ** (k - 1) * math.factorial(k - 1)) if k > 1 else 1.0
        bell = np.exp(-(u.smallest**2) / min(k, 2))
        return 2 / math.sqrt(math.pi) * hermite * bell / math.factorial(k)

    values = _outwards(error_function(u.low), error_function(u.high), ())
    return _compose(u, values.low, values.high, outer)


def absolute(u: Enclosure) -> Enclosure:
    return maximum(u, Enclosure(-u.high, -u.low, u.slopes))._replace(low=u.smallest)


def maximum(a: Operand, b: Operand) -> Enclosure:
    a, b = enclosures(a, b)
    is_a, is_b = a.low >= b.high, b.low >= a.high
    slopes = (
        np.where(is_a, p, np.where(is_b, q, np.inf if k else np.maximum(p, q)))
        for k, (p, q) in enumerate(zip(a.slopes, b.slopes, strict=True))
    )
    return Enclosure(np.maximum(a.low, b.low), np.maximum(a.high, b.high), tuple(slopes))


def minimum(a: Operand, b: Operand) -> Enclosure:
    return _scaled(maximum(*(_scaled(u, -1.0) for u in enclosures(a, b))), -1.0)
