"""Every point of a small problem, and its gates held against an answer worked out elsewhere."""

import numpy as np
from oracles import marked_by_gates

from quads_circuits import compile_circuits


def all_codes(problem):
    """The valid ones, one point a column."""
    return np.indices([axis.size for axis in problem.valid_axes]).reshape(problem.dim, -1)


def points_of(problem, codes):
    """One a row."""
    return np.transpose([problem.axis(i, k) for i, k in enumerate(codes)])


def assert_means(problem, objective, is_feasible=lambda x: True, gates=True):
    """At every point, the problem is this Python function, and its oracle marks the best half."""
    codes = all_codes(problem)
    points = points_of(problem, codes)
    points = points.astype(int) if problem.is_discrete and not (points % 1).any() else points
    feasible = np.array([bool(is_feasible(x)) for x in points])
    values = np.array([float(objective(x)) for x in points[feasible]])
    assert np.array_equal(problem.allows(*codes), feasible)
    assert np.allclose(problem(points[feasible]), values, rtol=1e-10, atol=1e-10)
    if not gates:
        return
    levels = np.unique(np.round(problem.sign * values, 9))
    threshold = levels[len(levels) // 2] + np.diff(levels).min(initial=1) / 2
    plan = compile_circuits(problem, uniform=True).plan
    marked = marked_by_gates(plan, threshold, codes)
    clear = abs(problem.sign * values - threshold) > plan.tolerance
    assert not marked[~feasible].any() and clear.mean() > 0.8
    assert np.array_equal(marked[feasible][clear], (problem.sign * values < threshold)[clear])
