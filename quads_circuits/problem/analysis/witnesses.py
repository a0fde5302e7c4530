"""Feasible points, where they are too rare for a random sample to hold any."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.analysis.extrema import random_points
from quads_circuits.problem.analysis.linear_programs import LinearProgram, solve, solver_for
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import Negative, NonPositive
from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of

_POINTS = 1024
_PROGRAMS, _MOST_ROWS = 3, 5000
_BRIEFLY = {"mip_max_nodes": 200, "mip_rel_gap": 0.5, "time_limit": 10.0}


class _Linear(NamedTuple):
    """The terms of a sum that are a number times a coordinate, and the others."""

    slopes: dict[int, float]
    rest: Expr


def candidates(truths: Sequence[Expr], axes: Sequence[Axis]) -> Ints:
    """Points that are likely to meet the conditions, one a column. The same every time."""
    sides = [truth.args[0] for truth in truths if isinstance(truth, NonPositive)]
    corners = np.outer([axis.last for axis in axes], [0, 1])
    if len(truths) > _MOST_ROWS:
        return corners
    rows = [row for row in map(_as_row, truths) if row and row.rest.is_number]
    return np.hstack([_solved(sides, axes), *_by_integer_programs(rows, axes), corners])


def _as_row(truth: Expr) -> _Linear | None:
    """What is at most 0 where it holds. A product of bits is below 1 if they are not all 1."""
    if isinstance(truth, NonPositive):
        return _linear(truth.args[0])
    if not isinstance(truth, Negative):
        return None
    factors = sympy.Mul.make_args(truth.args[0] + 1)
    return _linear(sympy.Add(*factors) + 1 - len(factors))


def _linear(side: Expr) -> _Linear:
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(side)]
    slopes = {coordinates_in(factor)[0]: float(c) for c, factor in terms if factor.is_Symbol}
    return _Linear(slopes, sympy.Add(*(c * factor for c, factor in terms if not factor.is_Symbol)))


def _solved(sides: list[Expr], axes: Sequence[Axis]) -> Ints:
    """Random points, in which each equality sets its widest linear variable, as a slack is set."""
    points, known = random_points(axes, _POINTS), set(sides)
    # Half of them thin out towards zero, since a slack often has only one sign.
    points *= np.random.default_rng(0).random(points.shape) < np.linspace(0, 2, _POINTS)
    settled: set[int] = set()
    for side in sides:
        known.discard(side)
        slopes, rest = _linear(side) if -side in known else _Linear({}, side)
        if slopes and (free := sorted(slopes.keys() - coordinates_in(rest) - settled)):
            settled.add(i := max(free, key=lambda n: axes[n].size))
            excess = tape_of(side)({n: axes[n].at(points[n]) for n in coordinates_in(side)})
            steps = np.nan_to_num(np.rint(excess / slopes[i] / float(axes[i].step)))
            points[i] = np.clip(points[i] - steps, 0, axes[i].last)
    return points


def _by_integer_programs(rows: list[_Linear], axes: Sequence[Axis]) -> list[Ints]:
    """The linear conditions alone, in the registers' contents, under random objectives."""
    if not rows:
        return []
    matrix: Floats = np.zeros((len(rows), len(axes)))
    for number, row in enumerate(rows):
        matrix[number, list(row.slopes)] = list(row.slopes.values())
    offsets, steps = np.array([(axis.offset, axis.step) for axis in axes], dtype=float).T
    limits = -(matrix @ offsets + [float(row.rest) for row in rows])
    lasts, found = np.array([axis.last for axis in axes]), []
    program = LinearProgram(matrix * steps, (-np.inf, limits), (0, lasts), integrality=True)
    for costs in np.random.default_rng(0).random((_PROGRAMS, len(axes))):
        x = solve(solver_for(program, costs / lasts, **_BRIEFLY)).x
        if x is None:
            break
        found.append(np.clip(np.rint(x), 0, lasts).astype(np.int64)[:, None])
    return found
