"""How far a one-argument function ranges, and how far it moves when its argument is off."""

import math
from functools import lru_cache

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats
from quads_circuits.planning.operations.base import Integers
from quads_circuits.planning.oracle.graph.shapes import T
from quads_circuits.problem.analysis.extrema import lowest
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.intervals import Enclosure
from quads_circuits.problem.language.jumps import Jump
from quads_circuits.problem.language.symbolic import substitute
from quads_circuits.problem.language.tape import tape_of

MOST_ENUMERATED = 1 << 17

_CELLS = 1024
_REFINED_AT_ONCE = 128
_WAYS = 16
_ROUNDS = 28
_MOST_SETTLED = 64


def scale_of(low: float, high: float) -> float:
    """An interval's length, or its size where the length is only float64's rounding."""
    return high - low if high - low > 2.0**-40 * abs(high) else abs(high) or 1.0


class Profile:
    """Interval bounds on g over [low, high], on cells that are refined where g is steep."""

    def __init__(self, g: Expr, low: float, high: float) -> None:
        self._tape = tape_of(g)
        self._span = scale_of(low, high)
        self._responses = {0.0: 0.0}
        edges = np.linspace(low, high, _CELLS + 1)
        new = np.stack([edges[:-1], edges[1:]])
        settled = []
        for _ in range(_ROUNDS):
            loose = self._loosest(*new)
            settled.append(np.delete(new, loose, axis=1))
            edges = np.linspace(new[0, loose], new[1, loose], _WAYS + 1)
            new = np.stack([edges[:-1].ravel(), edges[1:].ravel()])
            if not new.size:
                break
        self._cells = np.hstack([*settled, new])
        enclosure = self._enclose(*self._cells)
        self.bounds = float(enclosure.low.min()), float(enclosure.high.max())

    def response(self, error: float) -> float:
        """A bound on |g(y′) − g(y)| for y in the interval and |y′ − y| ≤ error."""
        if error not in self._responses:
            wide = self._enclose(self._cells[0] - error, self._cells[1] + error)
            with np.errstate(all="ignore"):
                moves = np.fmin(error * wide.slopes[0], wide.high - wide.low)
            self._responses[error] = float(np.fmin(moves, np.inf).max())
        return self._responses[error]

    def tolerable(self, response: float) -> float:
        """About the largest error in the argument that moves g by at most `response`."""
        safe, unsafe = -160.0, 0.0
        for _ in range(11):
            middle = (safe + unsafe) / 2
            if self.response(self._span * 2**middle) <= response:
                safe = middle
            else:
                unsafe = middle
        return self._span * 2**safe

    def _enclose(self, low: Floats, high: Floats) -> Enclosure:
        return self._tape.enclose([Enclosure.variable(low, high, order=1)])

    def _loosest(self, low: Floats, high: Floats) -> np.ndarray:
        """The cells whose slope bound is infinite, or far above that at their ends."""
        within, *ends = (
            np.broadcast_to(self._enclose(a, b).slopes[0], low.shape)
            for a, b in ((low, high), (low, low), (high, high))
        )
        divisible = high - low > 64 * np.spacing(np.maximum(abs(low), abs(high)))
        loose = np.flatnonzero(divisible & (np.isinf(within) | (within / 2 > np.maximum(*ends))))
        return loose[np.argsort(-within[loose], kind="stable")[:_REFINED_AT_ONCE]]


@lru_cache(maxsize=256)
def profile(g: Expr, low: float, high: float) -> Profile:
    return Profile(g, low, high)


def profile_on(g: Expr, axis: Axis) -> Profile:
    return profile(g, float(axis.at(axis.first)), float(axis.at(axis.last)))


@lru_cache(maxsize=16)
def values_on(g: Expr, axis: Axis) -> Floats:
    """g at every point of a small axis."""
    return tape_of(g)([axis.at(np.arange(axis.first, axis.last + 1))]) + np.zeros(axis.size)


@lru_cache(maxsize=64)
def doubt_on(g: Expr, axis: Axis, negligible: float) -> float:
    """`doubt` at every point of a small axis."""
    return doubt(g, axis, np.arange(axis.first, axis.last + 1), negligible)


def doubt(g: Expr, axis: Axis, points: Integers, negligible: float) -> float:
    """How far float64's g may be from the true one at these points, as when terms cancel.

    Intervals overstate that at a root, so a few points can be settled in 60 digits.
    """
    if g.is_number:
        return 0.0
    tape = tape_of(g)
    values, enclosure = tape([axis.at(points)]), tape.enclose([axis.cells(points, points)])
    with np.errstate(invalid="ignore"):
        doubts = np.fmin(np.maximum(values - enclosure.low, enclosure.high - values), np.inf)
    unsettled = np.flatnonzero(doubts > negligible)
    for n in unsettled if len(unsettled) <= _MOST_SETTLED else ():
        x = sympy.Rational(axis.exactly(int(points[n])))
        x = x if g.has(Jump) else sympy.Float(x, 60)
        doubts[n] = abs(complex(substitute(g, {T: x}).evalf(60) - values[n]))
    return float(np.fmin(doubts, np.inf).max(initial=0))


@lru_cache(maxsize=1024)
def bounds_on(g: Expr, axis: Axis) -> tuple[float, float]:
    """Bounds below and above g at all the points of an axis."""
    if axis.last < MOST_ENUMERATED:
        values = values_on(g, axis)
        return float(values.min()), float(values.max())
    low, high = profile_on(g, axis).bounds
    if axis.bits <= 48:
        # Tighter, and finite where a pole lies between the points.
        low, high = max(low, lowest(g, [axis]).bound), min(high, -lowest(-g, [axis]).bound)
    return (low, high) if low <= high else (-math.inf, math.inf)
