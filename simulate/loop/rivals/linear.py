"""Branch and bound for a linear problem on the grid, by SciPy's `milp`."""

import time
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.language.jumps import Negative, NonPositive, is_zero
from quads_circuits.problem.language.symbolic import coordinates_in
from simulate.loop.objective import Objective
from simulate.loop.rivals.solving import report
from simulate.loop.run import Run

_MOST_SECONDS = 60
# A strict condition must hold by this share of its least coefficient.
_STRICTNESS = 1e-4


class _Program(NamedTuple):
    """Minimise costs·k, with rows·k ≤ limits, over the codes k."""

    costs: Floats
    rows: Floats
    limits: Floats


def obstacle(objective: Objective) -> str | None:
    if objective.problem and _program(objective.problem):
        return None
    return "a linear objective and linear conditions"


def play(run: Run) -> None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    program = _program(run.objective.grid)
    assert program is not None
    began = time.perf_counter()
    found = milp(
        program.costs,
        constraints=LinearConstraint(program.rows, ub=program.limits),
        integrality=1,
        bounds=Bounds(0, run.objective.counts - 1),
        options={"time_limit": _MOST_SECONDS, "mip_rel_gap": 0},
    )
    seconds = time.perf_counter() - began
    codes = run.start * run.objective.sizes if found.x is None else np.rint(found.x)
    report(run, codes, found.mip_node_count or 1, seconds)
    if not run.outcome:
        run.end("converged" if found.success else "exhausted")


@lru_cache(maxsize=16)
def _program(problem: Problem) -> _Program | None:
    if (objective := _line(problem.encoded, problem)) is None:
        return None
    rows, limits = [np.zeros(problem.dim)], [0.0]
    for _, truth in problem.requirements:
        for test in _comparisons(truth):
            is_comparison = isinstance(test, Negative | NonPositive)
            if not is_comparison or (line := _line(test.args[0], problem)) is None:
                return None
            row, constant = line
            least = abs(row[row != 0]).min(initial=np.inf) if row.any() else 1.0
            rows.append(row / least)
            limits.append(-constant / least - _STRICTNESS * isinstance(test, Negative))
    return _Program(objective[0], np.array(rows), np.array(limits))


def _comparisons(truth: Expr) -> Iterator[Expr]:
    """The conditions that it joins. An equality is two."""
    for test in sympy.Mul.make_args(truth):
        sides = (each.args[0] for each in test.args if isinstance(each, NonPositive))
        if (side := next(sides, None)) is not None and test == is_zero(side):
            yield from (NonPositive(side), NonPositive(-side))
        else:
            yield test


def _line(expression: Expr, problem: Problem) -> tuple[Floats, float] | None:
    """Its slope in each code and its constant, if it is linear."""
    slopes = np.zeros(problem.dim)
    if expression.is_number:
        return slopes, float(expression)
    if expression.is_Symbol:
        (i,) = coordinates_in(expression)
        slopes[i] = problem.axes[i].step
        return slopes, float(problem.axes[i].offset)
    if expression.is_Add:
        constant = 0.0
        for term in expression.args:
            if (line := _line(term, problem)) is None:
                return None
            slopes, constant = slopes + line[0], constant + line[1]
        return slopes, constant
    varying = [factor for factor in expression.args if not factor.is_number]
    if not expression.is_Mul or len(varying) > 1 or (line := _line(varying[0], problem)) is None:
        return None
    scale = float(sympy.Mul(*(factor for factor in expression.args if factor.is_number)))
    return scale * line[0], scale * line[1]
