"""A fit, as its users would solve it: by SciPy's `least_squares`, from random points."""

from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.language.tape import Tape
from simulate.loop.objective import Objective
from simulate.loop.rivals.squares import outer_of, squares_in
from simulate.loop.run import Run

_DIFFERENCE_STEP, _FLAT = 1e-8, 1e-15


class _Residuals(NamedTuple):
    scales: Floats
    tapes: list[Tape]

    def at(self, positions: Floats) -> Floats:
        """[residual, point], from positions[point, coordinate]."""
        columns = list(positions.T)
        return self.scales[:, None] * np.array([tape(columns) for tape in self.tapes])


class _Ended(Exception):
    """SciPy owns the loop, which can be left only by raising."""


def obstacle(objective: Objective) -> str | None:
    problem = objective.problem
    if problem and not (objective.discrete.any() or problem.requirements) and _residuals(problem):
        return None
    return "a sum of squares of ranges, without conditions, as a formula or a Problem"


def play(run: Run) -> None:
    from scipy.optimize import least_squares
    from threadpoolctl import threadpool_limits

    objective, residuals = run.objective, _residuals(run.objective.grid)
    assert residuals is not None
    tops = objective.snapped(np.ones(objective.dim))

    def evaluate(points: Floats) -> Floats:
        run.record(run.evaluated(points, objective(points)))
        if run.outcome:
            raise _Ended
        return residuals.at(objective.positions(points))

    def at_one_point(point: Floats) -> Floats:
        return evaluate(point[None])[:, 0]

    def jacobian(point: Floats) -> Floats:
        steps = np.copysign(_DIFFERENCE_STEP, tops / 2 - point)
        here = residuals.at(objective.positions(point[None]))
        return (evaluate(point + np.diag(steps)) - here) / steps

    start = run.start
    with threadpool_limits(1), suppress(_Ended):
        while not run.outcome:
            # SciPy's usual test of the gradient is absolute, and would depend on f's units.
            least_squares(at_one_point, start, jacobian, (0, tops), gtol=_FLAT)
            run.restarted()
            start = tops * run.rng.random(objective.dim)


@lru_cache(maxsize=8)
def _residuals(problem: Problem) -> _Residuals | None:
    weights, bases, rest = squares_in(outer_of(problem.encoded).inner)
    if not (bases and rest.is_number and min(weights) > 0):
        return None
    return _Residuals(np.sqrt(weights), list(map(Tape, bases)))
