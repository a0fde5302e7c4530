"""The grid points at which an oracle is likeliest to be wrong."""

from collections.abc import Callable
from functools import partial

import numpy as np

from quads_circuits.arrays import Bools, Ints
from quads_circuits.problem import Problem

_COUNT = 1024


def probe_points(
    problem: Problem, threshold: float, tolerance: float, rng: np.random.Generator
) -> Ints:
    """Corners; points around the centre, the extremes and the threshold; and barely feasible ones.

    Each column is one point.
    """
    last = np.array([[axis.last] for axis in problem.axes])
    least, greatest = (np.c_[end.point(problem.dim)] for end in problem.extremes)
    landmarks = [least, greatest, last // 2 + 1]
    around = [np.hstack([point, _scatter(point, last, rng)]) for point in landmarks]
    pool = np.hstack([*around, rng.integers(last + 1, size=(problem.dim, _COUNT))])
    levels = threshold - tolerance, threshold, threshold + tolerance
    crossings = [
        _crossings(partial(_is_below, problem, level), pool, problem, rng) for level in levels
    ]
    if problem.requirements:
        pool = np.hstack([pool, rare := problem.rare_feasible_points])
        around.append(rare)
        crossings.append(_crossings(problem.allows, pool, problem, rng))
    return np.hstack([last * _corners(problem.dim, rng), *around, *crossings])


def _corners(dim: int, rng: np.random.Generator) -> Ints:
    if 2**dim <= _COUNT:
        return np.arange(2**dim) >> np.arange(dim)[:, None] & 1
    corners = rng.integers(2, size=(dim, _COUNT))
    corners[:, :2] = 0, 1
    return corners


def _scatter(point: Ints, last: Ints, rng: np.random.Generator) -> Ints:
    """Points at every scale of distance, since roots and kinks have segments at every scale."""
    bits = int(last.max()).bit_length()
    offsets = rng.integers(-(1 << bits), 1 << bits, size=(len(point), _COUNT))
    return np.clip(point + (offsets >> rng.integers(bits + 1, size=_COUNT)), 0, last)


def _is_below(problem: Problem, level: float, *indices: Ints) -> Bools:
    return problem.on_grid(*indices) < level


def _crossings(
    test: Callable[..., Bools], pool: Ints, problem: Problem, rng: np.random.Generator
) -> Ints:
    """Pairs of neighbours that the test tells apart, by bisecting lines between pool points."""
    is_below = test(*pool)
    if is_below.all() or not is_below.any():
        return pool[:, :0]
    below, above = (rng.choice(pool[:, side], _COUNT, axis=1) for side in (is_below, ~is_below))
    for _ in range(max(problem.widths)):
        middle = (below + above) // 2
        is_below = test(*middle)
        below, above = np.where(is_below, middle, below), np.where(is_below, above, middle)
    return np.hstack([below, above])
