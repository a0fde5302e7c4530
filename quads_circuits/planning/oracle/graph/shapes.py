"""What a one-argument function's formula shows: low degree, symmetry, and period."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.problem.analysis.lattice import common_step
from quads_circuits.problem.language.intervals import ROUNDING, Enclosure
from quads_circuits.problem.language.jumps import Floor, NonPositive, Where, is_zero
from quads_circuits.problem.language.symbolic import apply, coordinate, exact, substitute
from quads_circuits.problem.language.tape import tape_of

T = coordinate(0)
"""The argument of every piece."""

_WAVES = (sympy.sin, sympy.cos, sympy.tan)
_DISTANCES = 0.7311 * 1.9 ** np.arange(-12.0, 8)
_MOST_CENTRES = 6
# A longer sum comes from data, which are not symmetric, and would be slow to search.
_MOST_TERMS = 12


def degree(g: Expr) -> float:
    """A bound on g's degree as a polynomial, found without expanding; infinite if it is none."""
    if g.is_number or g.is_Symbol:
        return int(bool(g.is_Symbol))
    if g.is_Add or g.is_Mul:
        degrees = [degree(argument) for argument in g.args]
        return max(degrees) if g.is_Add else sum(degrees)
    if g.is_Pow and g.exp.is_Integer and g.exp > 0:
        return degree(g.base) * int(g.exp)
    return math.inf


def coefficients(g: Expr) -> tuple[Expr, Expr, Expr]:
    """(a, b, c) where g = a·t² + b·t + c."""
    below, at, above = (g.xreplace({T: sympy.Integer(t)}) for t in (-1, 0, 1))
    return sympy.expand((above + below) / 2 - at), sympy.expand((above - below) / 2), at


class Symmetry(NamedTuple):
    """g is even about `centre`, or, if `level` is given, odd about the point (centre, level)."""

    centre: Fraction
    level: Fraction | None


@lru_cache(maxsize=1024)
def symmetries(g: Expr, middle: Fraction | None = None) -> tuple[Symmetry, ...]:
    """Those about `middle`, about zero, and about the zeros of g's linear subexpressions."""
    if any(len(part.args) > _MOST_TERMS for part in (g, *g.args)):
        return ()
    lines = [part for part in sympy.preorder_traversal(g) if degree(part) == 1]
    zeros = [-c / b for _, b, c in map(coefficients, lines) if b != 0]
    centres = [] if middle is None else [sympy.Rational(middle.numerator, middle.denominator)]
    found = []
    for centre in list(dict.fromkeys([*centres, *zeros]))[:_MOST_CENTRES]:
        if not _may_be_symmetric(g, float(centre)):
            continue
        right, left = (_expanded(substitute(g, {T: centre + side})) for side in (T, -T))
        if right == left:
            found.append(Symmetry(exact(centre), None))
        elif (right + left).is_number:
            found.append(Symmetry(exact(centre), exact((right + left) / 2)))
    return tuple(found)


def _may_be_symmetric(g: Expr, centre: float) -> bool:
    """False only where intervals prove it neither even nor odd. SymPy is far slower to fail."""
    if g.is_number:
        return True
    distances = np.multiply.outer([1, -1], _DISTANCES * (abs(centre) or 1))
    blur = 8 * ROUNDING * (abs(centre) + abs(distances))
    cells = Enclosure(centre + distances - blur, centre + distances + blur)
    low, high, _ = tape_of(g).enclose([cells])
    with np.errstate(invalid="ignore", over="ignore"):
        is_uneven = (low > high[::-1]).any()
        return not (is_uneven and low.sum(axis=0).max() > high.sum(axis=0).min())


def _expanded(g: Expr) -> Expr:
    """Small polynomials multiplied out, wherever they stand, so that equal ones look equal."""
    if degree(g) <= 16:
        return sympy.expand(g)
    return substitute(g, {argument: _expanded(argument) for argument in g.args})


@lru_cache(maxsize=1024)
def period(g: Expr) -> Expr | None:
    """A period of g, if t occurs only in waves of commensurate frequencies, or in remainders."""
    if g.has(Floor):
        return _period_of_remainders(g)
    waves = [wave for wave in g.atoms(*_WAVES) if degree(wave.args[0]) == 1]
    if not waves or g.xreplace({wave: sympy.Dummy() for wave in waves}).has(T):
        return None
    first, *others = sorted((abs(coefficients(wave.args[0])[1]) for wave in waves), key=float)
    ratios = [frequency / first for frequency in others]
    if first == 0 or not all(ratio.is_Rational for ratio in ratios):
        return None
    return 2 * sympy.pi * math.lcm(*(int(ratio.q) for ratio in ratios)) / first


def _period_of_remainders(g: Expr) -> Expr | None:
    """Each ⌊u⌋ is u less a sawtooth. If t then cancels, only the sawtooths are left."""
    floors = [each for each in g.atoms(Floor) if degree(each.args[0]) == 1]
    slopes = [coefficients(each.args[0])[1] for each in floors]
    if not floors or not all(slope.is_Rational and slope for slope in slopes):
        return None
    if g.xreplace({each: each.args[0] - sympy.Dummy() for each in floors}).has(T):
        return None
    return sympy.Rational(1 / common_step(*map(exact, slopes)))


def on_positive_side(g: Expr, centre: Fraction) -> Expr:
    """g(centre + t), simplified for t ≥ 0."""
    shifted = substitute(g, {T: sympy.Rational(centre.numerator, centre.denominator) + T})
    return substitute(shifted, {sympy.Abs(T): T})


def defined_everywhere(g: Expr) -> Expr:
    """g, with 1 for the argument of each quotient or logarithm where that has no value."""
    if g.is_number or g.is_Symbol:
        return g
    first, *others = map(defined_everywhere, g.args)
    if isinstance(g, sympy.log) or (g.is_Pow and g.exp.is_negative):
        whole = g.is_Pow and g.exp.is_integer
        first = Where(is_zero(first) if whole else NonPositive(first), sympy.S.One, first)
    return apply(g.func, first, *others)
