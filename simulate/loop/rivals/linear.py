"""Branch and bound for a linear problem on the grid, by HiGHS."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Bools, Floats
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.linear_programs import (
    LinearProgram,
    Solution,
    solve,
    solver_for,
)
from quads_circuits.problem.language.jumps import Negative, NonPositive, is_zero
from quads_circuits.problem.language.symbolic import coordinates_in
from simulate.loop.objective import Objective
from simulate.loop.rivals.solving import report, timed
from simulate.loop.run import Run

_MOST_SECONDS = 60.0
# HiGHS's tolerances cannot tell more values of a range apart, nor a smaller share of the costs.
_MOST_WHOLE, _LEAST_COST = 1 << 16, 1e-9
# So many codes on either side of a continuous solution are searched for a grid point.
_NEARBY = 64
_TARGET_SLACK = 1e-6
# A strict condition must hold by this share of its least coefficient.
_STRICTNESS = 1e-4


class _Program(NamedTuple):
    """Minimise constant + costs·k, with rows·k ≤ limits, over the codes k."""

    costs: Floats
    constant: float
    rows: Floats
    limits: Floats


def obstacle(objective: Objective) -> str | None:
    if objective.problem and _program(objective.problem):
        return None
    return "a linear objective and linear conditions"


def play(run: Run) -> None:
    """Until its first hit, or under its own stop until it has proved its best point optimal."""
    objective, program = run.objective, _program(run.objective.grid)
    assert program is not None
    low, high = np.zeros(objective.dim), objective.counts - 1.0
    is_fine = ~objective.discrete & (objective.counts > _MOST_WHOLE)
    found, seconds = _solved(run, program, low, high, is_fine)
    nodes, is_proved = found.nodes, found.is_optimal
    if is_fine.any() and found.x is not None:
        near, reach = np.rint(found.x), _NEARBY * is_fine
        low, high = np.clip([near - reach, near + reach], low, high)
        found, further = _solved(run, program, low, high, np.zeros_like(is_fine))
        nodes, seconds = nodes + found.nodes, seconds + further
    codes = run.start * objective.sizes if found.x is None else np.rint(found.x)
    report(run, codes, nodes, seconds)
    if not run.outcome:
        run.end("converged" if is_proved and found.is_optimal else "exhausted")


def _solved(
    run: Run, program: _Program, low: Floats, high: Floats, is_continuous: Bools
) -> tuple[Solution, float]:
    """Among the codes from `low` to `high`, with the seconds that it took.

    HiGHS's tolerances are absolute, so it is given variables, rows and costs of moderate size.
    """
    units = np.where(is_continuous, (high - low) / _MOST_WHOLE, 1.0)
    costs, rows = program.costs * units * (high > low), program.rows * units * (high > low)
    cost_unit = _unit_of(costs)
    row_units = np.array(list(map(_unit_of, rows)))
    limits = (program.limits - program.rows @ low) / row_units
    scaled = LinearProgram(
        rows / row_units[:, None], (-np.inf, limits), (0, (high - low) / units), ~is_continuous
    )
    options = {"time_limit": _MOST_SECONDS, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    options["random_seed"] = int(run.rng.integers(1 << 31))
    if run.stop == "hit" and math.isfinite(target := run.objective.worst_optimal):
        left = target - program.constant - float(program.costs @ low)
        options["objective_target"] = left / cost_unit + _TARGET_SLACK
    found, seconds = timed(solve, solver_for(scaled, costs / cost_unit, **options))
    return found._replace(x=None if found.x is None else low + units * found.x), seconds


def _unit_of(coefficients: Floats) -> float:
    """The least of them that matters."""
    sizes = abs(coefficients[coefficients != 0])
    return max(sizes.min(), _LEAST_COST * sizes.max()) if sizes.size else 1.0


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
    return _Program(*objective, np.array(rows), np.array(limits))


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
