"""Cutting an axis into segments, and fitting a polynomial with a proven error to each.

A segment is an aligned block of 2^level points. Its polynomial interpolates at Chebyshev nodes, so
its error is at most 2·(width/4)^(d+1)·max|g⁽ᵈ⁺¹⁾|/(d+1)!, and interval arithmetic bounds that
derivative on the whole segment. Where it is unbounded, the segment takes a constant instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.operations.base import Integers, integers
from quads_circuits.planning.oracle.precision.sensitivity import doubt
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.intervals import ROUNDING, Enclosure
from quads_circuits.problem.language.tape import tape_of

MOST_SEGMENTS = 1 << 13
_TOP_LEVELS = 9

_LEBESGUE = 2.5  # bounds the Lebesgue constant of up to ten Chebyshev nodes


class Segments(NamedTuple):
    starts: Integers
    levels: Ints

    @classmethod
    def uniform(cls, axis: Axis, level: int) -> Segments:
        """Equal segments from zero to the axis's end."""
        count = (axis.last >> level) + 1
        return cls(integers(np.arange(count), axis.bits) << level, np.full(count, level))

    def hull(self, axis: Axis) -> tuple[Integers, Integers]:
        """The first and last point of each that the axis has."""
        stops = self.starts + (1 << integers(self.levels, axis.bits))
        return np.clip(self.starts, axis.first, axis.last), np.clip(
            stops - 1, axis.first, axis.last
        )


class Fit(NamedTuple):
    """For each segment, coefficients in s, which runs from −1 to 1 across the segment's block."""

    segments: Segments
    coefficients: Floats
    """Lowest order first; one row for each segment."""
    level: int
    """That of the largest block that is not constant. Smaller ones are stretched to it."""
    error: float

    @property
    def stretches(self) -> Ints:
        """By how many places each segment's offset is shifted left to become s."""
        constant = ~self.coefficients[:, 1:].any(axis=1)
        return np.where(constant, 0, self.level - self.segments.levels)


def _error_bounds(
    g: Expr, axis: Axis, segments: Segments, degrees: Sequence[int]
) -> tuple[Enclosure, Floats]:
    """g's enclosure on each segment, and the interpolation error for each degree."""
    first, last = segments.hull(axis)
    enclosure = tape_of(g).enclose([axis.cells(first, last, order=max(degrees) + 1)])
    gaps = np.asarray(last - first, dtype=np.float64)
    quarter = gaps * float(axis.step) / 4
    with np.errstate(all="ignore"):
        errors = np.array([2 * enclosure.slopes[d] * quarter ** (d + 1) for d in degrees])
    # A line through two points misses neither.
    return enclosure, np.where(gaps <= 1, 0.0, np.fmin(errors, np.inf))


def _flat_error(enclosure: Enclosure) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.fmin((enclosure.high - enclosure.low) / 2, np.inf)


def _least_errors(g: Expr, axis: Axis, starts: Integers, level: int, degrees: range) -> Floats:
    """[degree, block]: by that degree or by a constant, whichever is better."""
    depth = axis.bits - level
    if depth > _TOP_LEVELS:
        return _errors_of(g, axis, Segments(starts, np.full(len(starts), level)), degrees)
    return _top_errors(g, axis, degrees)[:, (1 << depth) - 1 + (starts >> level).astype(np.int64)]


@lru_cache(maxsize=16)
def _top_errors(g: Expr, axis: Axis, degrees: range) -> Floats:
    """Of all the largest blocks, level by level. One long enclosure is quicker than many short."""
    depths = range(min(_TOP_LEVELS, axis.bits) + 1)
    starts = [integers(np.arange(1 << depth), axis.bits) << axis.bits - depth for depth in depths]
    levels = [np.full(1 << depth, axis.bits - depth) for depth in depths]
    return _errors_of(g, axis, Segments(np.concatenate(starts), np.concatenate(levels)), degrees)


def _errors_of(g: Expr, axis: Axis, blocks: Segments, degrees: range) -> Floats:
    enclosure, errors = _error_bounds(g, axis, blocks, degrees)
    return np.minimum(errors, _flat_error(enclosure))


def bisect(g: Expr, axis: Axis, degrees: range, error: float) -> dict[int, Segments]:
    """For each degree, the coarsest tree of segments within `error`, unless it is too large."""
    leaves: dict[int, list[Segments]] = {degree: [] for degree in degrees}
    starts = integers([0], axis.bits)
    wanted = np.ones((len(degrees), 1), dtype=bool)
    counts = np.zeros(len(degrees), dtype=int)
    for level in reversed(range(axis.bits + 1)):
        cells = Segments(starts, np.full(len(starts), level))
        errors = _least_errors(g, axis, starts, level, degrees)
        first, last = cells.hull(axis)
        # A block that the axis fills only half of is better served by that half.
        filled = (first >> level - 1 != last >> level - 1) if level else True
        done = wanted & filled & (errors <= error)
        for degree, chosen in zip(degrees, done, strict=True):
            leaves[degree].append(Segments(starts[chosen], cells.levels[chosen]))
        wanted &= ~done
        counts += done.sum(axis=1)
        counts[counts + 2 * wanted.sum(axis=1) > MOST_SEGMENTS] = 2 * MOST_SEGMENTS
        wanted[counts > MOST_SEGMENTS] = False
        if not wanted.any():
            break
        starts = np.concatenate([starts, starts + (1 << level - 1)])
        wanted = np.hstack([wanted, wanted])
        alive = (
            wanted.any(axis=0) & (starts <= axis.last) & (starts + (1 << level - 1) > axis.first)
        )
        starts, wanted = starts[alive], wanted[:, alive]
    return {
        d: _joined(leaves[d]) for d, n in zip(degrees, counts, strict=True) if n <= MOST_SEGMENTS
    }


def _joined(parts: list[Segments]) -> Segments:
    starts, levels = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(starts)
    return Segments(starts[order], levels[order])


def fit(g: Expr, axis: Axis, segments: Segments, degree: int, error: float) -> Fit:
    """The polynomials. A segment on which a constant is within `error`, or best, takes that."""
    enclosure, (errors,) = _error_bounds(g, axis, segments, [degree])
    first, last = segments.hull(axis)
    gaps = np.asarray(last - first, dtype=np.float64)
    flat_error = _flat_error(enclosure)
    flat = (gaps > 0) & (flat_error <= np.maximum(errors, error))
    curved = (gaps > 0) & ~flat
    level = int(segments.levels[curved].max(initial=1))

    # s = (2·stretched offset + 1)/2^level − 1, so it is linear in k, with this slope.
    slope = 2.0 ** (1 - segments.levels)
    s_first = np.asarray(first - segments.starts, dtype=np.float64) * slope + 2.0**-level - 1
    coefficients = np.zeros((len(gaps), degree + 1))
    with np.errstate(all="ignore"):
        ends = [tape_of(g)([axis.at(end)]) + np.zeros(len(gaps)) for end in (first, last)]
        coefficients[:, 1] = np.where(curved, (ends[1] - ends[0]) / slope, 0.0)
        coefficients[:, 0] = ends[0] - coefficients[:, 1] * s_first
        coefficients[flat, 0] = (enclosure.low + flat_error)[flat]
        wide = curved & (gaps > 1)
        coefficients[wide], noise = _interpolate(
            g, axis, first[wide], gaps[wide], s_first[wide], slope[wide], degree
        )
    errors = np.where(flat, flat_error, errors)
    errors[wide] += noise
    narrow = ~(wide | flat)
    errors[narrow] += doubt(g, axis, np.concatenate([first[narrow], last[narrow]]), error / 2)
    errors += ROUNDING * (
        abs(coefficients[:, 0]) + 4 * degree * abs(coefficients[:, 1:]).sum(axis=1)
    )
    return Fit(segments, coefficients, level, float(np.fmin(errors, np.inf).max()))


def _interpolate(
    g: Expr, axis: Axis, first: Integers, gaps: Floats, s_first: Floats, slope: Floats, degree: int
) -> tuple[Floats, Floats]:
    """The coefficients, and what float64's rounding of the nodes' values may add to the error."""
    shares = (1 - np.cos((np.arange(degree + 1) + 0.5) * np.pi / (degree + 1))) / 2
    offsets = gaps[:, None] * shares
    origin = axis.at(first)[:, None]
    nodes = origin + offsets * float(axis.step)
    blur = ROUNDING * np.maximum(abs(origin), abs(nodes))
    values = tape_of(g).enclose([Enclosure(nodes - blur, nodes + blur)])
    radii = (values.high - values.low) / 2
    heights = values.low + radii
    powers = (s_first[:, None] + offsets * slope[:, None])[..., None] ** np.arange(degree + 1)
    try:
        coefficients = np.linalg.solve(powers, (heights - heights[:, :1])[..., None])[..., 0]
    except np.linalg.LinAlgError:
        return np.zeros_like(heights), np.full(len(gaps), np.inf)
    coefficients[:, 0] += heights[:, 0]
    return coefficients, _LEBESGUE * radii.max(axis=1)
