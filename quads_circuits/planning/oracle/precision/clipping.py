"""A one-argument function whose argument and value matter only within ranges."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from attrs import evolve, frozen
from sympy import Expr

from quads_circuits.arrays import Floats
from quads_circuits.planning.oracle.graph.shapes import T
from quads_circuits.planning.oracle.precision.sensitivity import profile, scale_of
from quads_circuits.problem.language.intervals import Enclosure
from quads_circuits.problem.language.symbolic import apply, exact
from quads_circuits.problem.language.tape import tape_of

Range: TypeAlias = tuple[float, float]
EVERYWHERE: Range = (-math.inf, math.inf)

_CELLS = 96
_MOST_NARROWINGS = 8


class Saturation(NamedTuple):
    """The thresholds for which a saturating oracle is right: `top`, and down to `depth` below."""

    top: float
    depth: float = 0.0

    def to_dict(self, sign: int) -> dict[str, float]:
        return {"threshold": sign * self.top, "depth": self.depth}


def clipped(values: Range, limits: Range) -> Range:
    low, high = (min(max(value, limits[0]), limits[1]) for value in values)
    return low, high


@frozen
class Clipped:
    """y → g(y moved into `inputs`), moved into `outputs`. It serves where a `Profile` does."""

    g: Expr
    inputs: Range
    outputs: Range = EVERYWHERE

    def ranges(self, low: Any, high: Any) -> tuple[Floats, Floats]:
        """Bounds on its values over each interval: the tighter of plain and mean-value ones."""
        low, high = np.clip(low, *self.inputs), np.clip(high, *self.inputs)
        tape, middle = tape_of(self.g), (low + high) / 2
        least, most, slopes = tape.enclose([Enclosure.variable(low, high, order=1)])
        if (high > low).any():
            centre = tape.enclose([Enclosure.variable(middle, middle)])
            with np.errstate(invalid="ignore"):
                swing = slopes[0] * (high - low) * (0.5 + 2.0**-40)
                least, most = np.fmax(least, centre.low - swing), np.fmin(most, centre.high + swing)
        return np.clip(least, *self.outputs), np.clip(most, *self.outputs)

    @property
    def bounds(self) -> Range:
        least, most = self.ranges(*self._cells)
        return float(least.min()), float(most.max())

    def response(self, error: float) -> float:
        """A bound on how far an error in the argument moves the value."""
        return profile(self.g, *self.inputs).response(error)

    def tolerable(self, response: float) -> float:
        """About the largest error in the argument that moves the value by at most `response`."""
        span = scale_of(*self.inputs)
        points = self._telling_points()
        for first in range(0, 64, 16):
            errors = span * np.exp2(-np.arange(first, first + 16, 0.5))[:, None]
            least, most = self.ranges(points - errors, points + errors)
            if (enough := (most - least).max(axis=1) <= 2 * response).any():
                return float(errors[enough.argmax(), 0])
        return span * 2.0**-64

    def _telling_points(self) -> Floats:
        """Points all along, and more where only a narrow stretch escapes the clipping."""
        edges = np.linspace(*self.inputs, 2 * _CELLS + 1)[None]
        points = [edges[0]]
        for _ in range(_MOST_NARROWINGS):
            lows, highs = edges[:, :-1].ravel(), edges[:, 1:].ravel()
            least, most = self.ranges(lows, highs)
            live = (most > self.outputs[0]) & (least < self.outputs[1])
            if (
                not 0 < live.sum() <= _CELLS / 2
                or (most - least)[live].max() <= np.ptp(self.outputs) / 2
            ):
                break
            edges = np.linspace(lows[live], highs[live], 5, axis=1)
            points.append(edges.ravel())
        return np.concatenate([points[0], *points[1:][-1:]])

    def narrowed(self) -> "Clipped":
        """The same map, with the ends of `inputs` cut off where all is clipped to one value."""
        current = self
        for _ in range(_MOST_NARROWINGS):
            lows, highs = current._cells
            least, most = current.ranges(lows, highs)
            sides = (least >= self.outputs[1]).astype(int) - (most <= self.outputs[0])
            first, last = (int(np.argmax((s != s[0]) | (s == 0))) for s in (sides, sides[::-1]))
            if (sides == sides[0]).all() and sides[0]:
                return evolve(self, inputs=(float(lows[0]), float(lows[0])))
            ends = sorted([float(lows[first]), float(highs[-1 - last])])
            current = evolve(self, inputs=(ends[0], ends[1]))
            if first + last < _CELLS / 2:
                break
        return current

    def formula(self, of_inputs: Range) -> Expr:
        """The map as a formula in `T`, for arguments in that range."""
        argument = _limited(T, self.inputs, of_inputs)
        values = evolve(self, outputs=EVERYWHERE).bounds
        return _limited(_with_argument(self.g, argument), self.outputs, values)

    @property
    def _cells(self) -> tuple[Floats, Floats]:
        edges = np.linspace(*self.inputs, _CELLS + 1)
        return edges[:-1], edges[1:]


def _with_argument(g: Expr, argument: Expr) -> Expr:
    """As it stands. SymPy would look long, and in vain, for a simpler form."""
    if g == T:
        return argument
    if argument == T or not g.has(T):
        return g
    return g.func(*(_with_argument(each, argument) for each in g.args), evaluate=False)


def _limited(expression: Expr, limits: Range, values: Range) -> Expr:
    if limits[0] > values[0]:
        expression = apply(sympy.Max, expression, sympy.Rational(exact(limits[0])))
    if limits[1] < values[1]:
        expression = apply(sympy.Min, expression, sympy.Rational(exact(limits[1])))
    return expression
