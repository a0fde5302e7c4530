"""How near the optimal value counts as success, where the user has not said."""

import math

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.extrema import independent_parts
from quads_circuits.problem.jumps import SNAP

_SHARE = 0.01


def default_tolerance(optimal: float, sample: Floats, problem: Problem | None) -> float:
    """1 % of the optimal value's depth, or 0 if f is exact. Values are those that are minimised.

    The depth is measured from f's constant term, or from the median of f's `sample` if that is
    nearer. So neither a constant added to f nor a factor changes which points succeed.
    """
    feasible = sample[np.isfinite(sample)]
    if problem and _must_be_met_exactly(optimal, feasible, problem):
        return 0.0
    constant = float(independent_parts(problem.encoded)[0]) if problem else 0.0
    depth = abs(optimal - constant)
    is_at_constant = depth <= SNAP * abs(constant)
    if not len(feasible):
        return _SHARE * (1.0 if is_at_constant else depth)
    decile, median = np.maximum(np.quantile(feasible, [0.1, 0.5]) - optimal, 0).tolist()
    if not is_at_constant:
        return _SHARE * min(depth, median)
    # Such an f is often a steep sum of squares, whose median says little of its floor. So the
    # lowest tenth serves, unless that is too strict for the best point of the grid.
    known = problem.feasible_range if problem else None
    shortfall = (known[0] if known else feasible.min()) - optimal
    return min(max(_SHARE * decile, 2 * float(shortfall)), _SHARE * median)


def _must_be_met_exactly(optimal: float, feasible: Floats, problem: Problem) -> bool:
    """Unless f is whole, a value that is beyond its best level has been typed to too few digits."""
    if problem.is_whole or not problem.levels:
        return problem.is_whole
    slack = rounding_of(optimal, problem)
    is_level = abs(float(problem.levels.rounded(optimal)) - optimal) <= slack
    best = feasible.min(initial=np.inf) if problem.is_listed else problem.value_range[0]
    return bool(is_level and best <= optimal + slack)


def rounding_of(optimal: float, problem: Problem | None) -> float:
    """What float64 may have lost of an optimal value that was worked out in another way."""
    if problem and problem.levels and problem.is_discrete:
        return float(problem.levels.step) / 1024
    return 8 * math.ulp(optimal)
