"""How near the optimal value counts as success, where the user has not said.

Neither a constant added to f nor a factor changes which points succeed. Values here are those that
are minimised.
"""

import math

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import independent_parts
from quads_circuits.problem.language.jumps import SNAP

SHARE = 0.01
# The quantile of f that shows the scale of its floor.
_FLOOR = 0.001


def default_tolerance(optimal: float, sample: Floats, dim: int, problem: Problem | None) -> float:
    """0 if f is exact, and else 1 % of the optimal value less f's constant term, or less.

    `sample` is f at random points, or at all.
    """
    heights = sample[np.isfinite(sample)] - optimal
    if problem and _must_be_met_exactly(optimal, problem):
        return 0.0
    constant = float(independent_parts(problem.encoded)[0]) if problem else 0.0
    depth = abs(optimal - constant)
    has_depth = depth > SNAP * abs(constant)
    if not len(heights):
        return SHARE * (depth if has_depth else 1.0)
    median = max(float(np.median(heights)), 0.0)
    widest = SHARE * (min(depth, median) if has_depth else median)
    if has_depth and np.mean(heights <= widest) <= SHARE:
        return widest
    return min(widest, _of_floor(optimal, heights, dim, problem))


def _of_floor(optimal: float, heights: Floats, dim: int, problem: Problem | None) -> float:
    """For a sum of squares or a penalty, whose size elsewhere says nothing of its lowest points."""
    candidates = [0.0, SHARE * float(np.quantile(heights, _FLOOR))]
    # As many points may succeed as lie within 1 % of the box around one place.
    if SHARE**dim * len(heights) >= 1 and not (problem and problem.is_discrete):
        candidates.append(float(np.quantile(heights, SHARE**dim)))
    if problem and (best := _best_on_grid(problem)) is not None:
        candidates.append(2 * (best - optimal))
    return max(candidates)


def _best_on_grid(problem: Problem) -> float | None:
    """The least feasible value, where it is certain."""
    if problem.is_listed:
        return float(problem.sampled_values.min())
    value, _, bound = problem.extremes[0]
    return value if value == bound and not problem.constraints else None


def _must_be_met_exactly(optimal: float, problem: Problem) -> bool:
    """Unless f is whole, a value that is beyond its best level has been typed to too few digits."""
    if problem.is_whole or not problem.levels:
        return problem.is_whole
    slack, best = rounding_of(optimal, problem), _best_on_grid(problem)
    is_level = abs(float(problem.levels.rounded(optimal)) - optimal) <= slack
    return is_level and (best is None or best <= optimal + slack)


def rounding_of(optimal: float, problem: Problem | None) -> float:
    """What float64 may have lost of an optimal value that was worked out in another way."""
    if problem and problem.levels and problem.is_discrete:
        return float(problem.levels.step) / 1024
    return 8 * math.ulp(optimal)
