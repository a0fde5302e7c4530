"""From a problem and its options to an oracle's plan."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sympy
from attrs import evolve
from sympy import Expr

from quads_circuits.errors import InputError
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.budgets import Budgets
from quads_circuits.planning.oracle.clipping import EVERYWHERE, Range
from quads_circuits.planning.oracle.compiler import Compiler
from quads_circuits.planning.oracle.decomposition import decompose
from quads_circuits.planning.oracle.graph import Graph
from quads_circuits.planning.oracle.plan import OraclePlan, PieceSummary
from quads_circuits.planning.oracle.resolution import Resolver
from quads_circuits.planning.oracle.saturation import SaturatedBudgets, SaturatingCompiler
from quads_circuits.planning.oracle.separation import separated
from quads_circuits.planning.schedule import SCHEDULES
from quads_circuits.problem import Problem
from quads_circuits.problem.language.intervals import ROUNDING
from quads_circuits.problem.language.symbolic import apply, coordinate, substitute
from quads_circuits.problem.problem import MOST_EXACT

MIN_REL_TOL = 2.0**-44
MIN_TOL = 1e-250
# The default tolerance and leeway are so many bits finer than the grid, or than a window's cells.
_EXTRA_BITS, _EXTRA_WINDOW_BITS = 4, 2


class _Precision(NamedTuple):
    tolerance: float
    """For f. If it is 0, f is computed exactly."""
    leeway: float
    """For the argument of a step that is not exact, as the share that a `Resolver` takes."""


def plan_oracle(
    problem: Problem, options: CircuitOptions, saturate_at: float | None = None
) -> OraclePlan:
    """Plan f̃ within `tol`, or within `rel_tol` of f's range (by default 2^−(bits + 4)).

    An f with evenly spaced levels, such as whole numbers, is computed exactly, unless a tolerance
    as wide as their spacing is asked for.

    With `saturate_at`, f̃ is that close only within the tolerance of this threshold. Elsewhere it
    merely stays on the right side of it.
    """
    if _is_exact(problem, options):
        tolerance = 0.0
    elif saturate_at is None or options.tol is None:
        tolerance = _tolerance(problem.whole, options.tol, options.rel_tol)
    else:
        tolerance = options.tol
    bits = _grid_bits(problem) + (_EXTRA_WINDOW_BITS if problem.window else _EXTRA_BITS)
    precision = _Precision(tolerance, options.rel_tol or 2.0**-bits)
    centre = saturate_at if tolerance or saturate_at == math.inf else None
    return _cheapest(problem, precision, options.evaluation, options.schedule_name, centre)


def replan(plan: OraclePlan, schedule: str, threshold: float) -> OraclePlan:
    """The same guarantee, under another schedule."""
    precision = _Precision(plan.tolerance, plan.leeway)
    centre = threshold if plan.saturates else None
    return _cheapest(plan.problem, precision, plan.evaluation, schedule, centre)


def _cheapest(
    problem: Problem, precision: _Precision, evaluation: str, schedule: str, centre: float | None
) -> OraclePlan:
    """On a whole grid and at a fine tolerance, clipping can cost more than it saves."""
    plan = _plan(problem, precision, evaluation, schedule, centre)
    if centre is not None and not problem.window:
        with suppress(InputError):
            plain = _plan(problem, precision, evaluation, schedule, None)
            price = SCHEDULES[schedule].objective
            if price(plain.routine.cost) < price(plan.routine.cost):
                return evolve(plain, band=plan.band)
    return plan


def _is_exact(problem: Problem, options: CircuitOptions) -> bool:
    if not (problem.levels and _fits_exactly(problem)):
        return False
    if not (options.tol or options.rel_tol):
        return True
    asked = options.tol or _tolerance(problem.whole, None, options.rel_tol)
    return asked < (problem.levels.step or 1)


def _fits_exactly(problem: Problem) -> bool:
    """A window's plan is judged by intervals, since the tuner must not search the grid."""
    whole = problem.whole
    assert whole.levels is not None
    by_intervals = problem.window and whole.encoded.free_symbols
    ends = whole.value_bounds if by_intervals else whole.value_range
    unit = whole.levels.step if whole.is_discrete else 1
    return max(map(abs, ends)) < MOST_EXACT * (unit or 1)


def _grid_bits(problem: Problem) -> int:
    return max(problem.widths) if problem.window else problem.precision_bits


@lru_cache(maxsize=64)
def _plan(
    problem: Problem, precision: _Precision, evaluation: str, schedule: str, centre: float | None
) -> OraclePlan:
    tolerance, expression = precision.tolerance, problem.encoded
    band = EVERYWHERE if centre is None else (centre - tolerance, centre + tolerance)
    if centre == math.inf:
        # Every value is below this threshold, so only the requirements are computed.
        expression, band, noise = sympy.S.Zero, (sys.float_info.max,) * 2, 0.0
    else:
        noise = tolerance and _noise(problem.whole.value_range if centre is None else band)
    if 0 < tolerance < max(2 * noise, MIN_TOL):
        raise InputError(
            f"A tolerance of {tolerance:.3g} is too fine for float64 near {centre}. Raise it."
        )
    own = (tolerance - noise) * (1 - 2.0**-30)
    how, refusals = (evaluation, SCHEDULES[schedule]), []
    saturates = centre not in (None, math.inf)
    # What a clipped piece bears of its argument is judged from a sample, which may be too hopeful.
    cautions = (1, 64) if saturates else (1,)
    for graph, caution in ((g, c) for g in _graphs(problem, expression) for c in cautions):
        resolver = Resolver(problem, graph, precision.leeway, _grid_bits(problem))
        try:
            if not saturates:
                compiler = Compiler(Budgets(graph, problem.axes, own, resolver), *how)
            else:
                compiler = SaturatingCompiler(
                    SaturatedBudgets(graph, problem.axes, own, resolver, band, caution), *how
                )
            routine, error = compiler.compile([text for text, _ in problem.requirements])
            break
        except InputError as refusal:
            refusals.append(str(refusal))
    else:
        raise InputError(problem.rename(refusals[0]))
    pieces = tuple(
        PieceSummary(r.label, copies, method, r.input_axes[0].bits, r.output_bits[0], own, proof)
        for (r, own, method, proof), copies in compiler.pieces.items()
    )
    return OraclePlan(
        problem,
        evaluation,
        schedule,
        tolerance,
        float(error + noise),
        routine,
        pieces,
        band,
        compiler.evaluations,
        precision.leeway,
        tuple(compiler.doubts.items()),
    )


def _graphs(problem: Problem, expression: Expr) -> Iterator[Graph]:
    """The ways to cut f up, the cheapest first. A later one may be provable where that is not."""
    bits = tuple((i, axis) for i, axis in enumerate(problem.axes) if axis.bits == 1)
    truths = tuple(truth for _, truth in problem.requirements)
    yield decompose(expression, truths, bits)
    # f need not be defined at invalid codes, so the last valid one stands in for them.
    pairs = enumerate(zip(problem.valid_axes, problem.whole.axes, strict=True))
    lasts = {
        coordinate(i): apply(sympy.Min, coordinate(i), sympy.Rational(valid.exactly(valid.last)))
        for i, (valid, axis) in pairs
        if valid != axis
    }
    # Taken factor by factor, 1/|g·h| has no pole between the grid's points.
    products = (each for each in expression.atoms(sympy.Abs) if each.args[0].is_Mul)
    split = {each: sympy.Mul(*map(sympy.Abs, each.args[0].args)) for each in products}
    if lasts or split or any(separated(each) is not None for each in expression.atoms(sympy.Add)):
        expression = substitute(expression, split)
        truths = tuple(
            each.truth if each in problem.validity else substitute(each.truth, lasts)
            for each in problem.requirements
        )
        yield decompose(substitute(expression, lasts), truths, bits, regroup=False)


def _noise(values: Range) -> float:
    """What float64 itself may add, in evaluating f and in reading f̃."""
    return 4 * ROUNDING * max(map(abs, values))


def _tolerance(problem: Problem, tol: float | None, rel_tol: float | None) -> float:
    low, high = problem.value_range
    tolerance = tol or problem.spread * (rel_tol or 2.0 ** -(_grid_bits(problem) + _EXTRA_BITS))
    least = max(MIN_REL_TOL * (high - low), 2 * _noise((low, high)), MIN_TOL)
    if tolerance < least:
        raise InputError(
            f"A tolerance of {tolerance:.3g} is finer than float64 can prove for values from "
            f"{low:.15g} to {high:.15g}. The limit is {least:.3g}; raise --tol or --rel-tol."
        )
    return min(tolerance, 1e280)
