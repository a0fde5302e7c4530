"""Finite values for infeasible points, which slope towards the feasible ones."""

from functools import lru_cache

import numpy as np
from sympy import Expr

from quads_circuits.arrays import Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import random_points
from quads_circuits.problem.language.jumps import Negative, NonPositive
from quads_circuits.problem.language.tape import tape_of

_SAMPLES = 4096


def ceiling(problem: Problem) -> float:
    """A value well above f's range."""
    return problem.whole.value_range[1] + 3 * problem.whole.spread


def graded(problem: Problem, values: Floats, positions: list[Floats]) -> Floats:
    """Infinite values become ones above the ceiling, by how badly the requirements fail.

    Each failure is measured against its own usual size, so that no condition's scale matters.
    """
    pairs = zip(problem.requirements, usual_failures(problem.whole), strict=True)
    excess = sum(np.log1p(_failure(truth, positions) / usual) for (_, truth), usual in pairs)
    return np.where(values < np.inf, values, ceiling(problem) + 4 * problem.whole.spread * excess)


def _failure(truth: Expr, positions: list[Floats]) -> Floats:
    if isinstance(truth, Negative | NonPositive):
        return np.fmax(tape_of(truth.args[0])(positions), 0)
    return 1 - tape_of(truth)(positions)


@lru_cache(maxsize=16)
def usual_failures(problem: Problem) -> list[float]:
    """The median of each requirement's failures in a sample of all codes, or 1 if it has none."""
    positions = problem.positions(*random_points(problem.axes, _SAMPLES))
    usual = []
    for _, truth in problem.requirements:
        failures = _failure(truth, positions)
        failures = failures[
            (tape_of(truth)(positions) < 0.5) & (failures > 0) & (failures < np.inf)
        ]
        usual.append(float(np.median(failures)) if len(failures) else 1.0)
    return usual
