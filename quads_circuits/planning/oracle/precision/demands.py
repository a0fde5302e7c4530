"""What is asked of an oracle: its tolerance, the leeway of its steps, and where it saturates."""

import math
import sys
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr

from quads_circuits.errors import InputError
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.graph.nodes import Graph
from quads_circuits.planning.oracle.precision.budgets import Budgets
from quads_circuits.planning.oracle.precision.clipping import EVERYWHERE, Range, Saturation
from quads_circuits.planning.oracle.precision.resolution import Resolver
from quads_circuits.planning.oracle.precision.saturation import Effort, SaturatedBudgets
from quads_circuits.problem import Problem
from quads_circuits.problem.language.intervals import ROUNDING
from quads_circuits.problem.problem import MOST_EXACT

MIN_REL_TOL = 2.0**-44
MIN_TOL = 1e-250
# The default tolerance and leeway are so many bits finer than the grid, or than a window's cells.
_EXTRA_BITS, _EXTRA_WINDOW_BITS = 4, 2


class Demand(NamedTuple):
    problem: Problem
    tolerance: float
    """For f. If it is 0, f is computed exactly."""
    leeway: float
    """For the argument of a step that is not exact, as the share that a `Resolver` takes."""
    evaluation: str
    centre: float | None
    """The threshold near which alone f must be right, if it need not be everywhere."""
    depth: float = 0.0
    """How far below that the thresholds may fall."""

    @property
    def saturation(self) -> Saturation | None:
        return None if self.centre is None else Saturation(self.centre, self.depth)

    @property
    def expression(self) -> Expr:
        """Every value is below an infinite threshold, so only the requirements then count."""
        return sympy.S.Zero if self.centre == math.inf else self.problem.encoded

    @property
    def band(self) -> Range:
        if self.centre is None:
            return EVERYWHERE
        if self.centre == math.inf:
            return sys.float_info.max, sys.float_info.max
        return self.centre - self.depth - self.tolerance, self.centre + self.tolerance

    @property
    def is_clipped(self) -> bool:
        return self.centre not in (None, math.inf)

    @property
    def noise(self) -> float:
        """The part of the tolerance that is left to float64."""
        if not self.tolerance or self.centre == math.inf:
            return 0.0
        return _noise(self.band if self.is_clipped else self.problem.whole.value_range)

    @property
    def negligible(self) -> float:
        """What terms that are left out may come to. Clipping gains more from f as it stands."""
        return 0.0 if self.is_clipped else self.tolerance / 1024

    @property
    def efforts(self) -> list[Effort]:
        """In a window a factor's range is narrow already, and clipping it seldom pays."""
        if not self.is_clipped:
            return [Effort()]
        in_window = bool(self.problem.window)
        clipping = (False, True) if in_window else (True, False)
        return [Effort(clips, caution, in_window) for clips in clipping for caution in (1, 64)]

    def check(self) -> None:
        if 0 < self.tolerance < max(2 * self.noise, MIN_TOL):
            raise InputError(
                f"A tolerance of {self.tolerance:.3g} is too fine for float64 near {self.centre}. "
                "Raise it."
            )


@lru_cache(maxsize=4)
def budgets_for(demand: Demand, graph: Graph, effort: Effort) -> Budgets:
    problem = demand.problem
    tolerance = (demand.tolerance - demand.noise - graph.neglected) * (1 - 2.0**-30)
    resolver = Resolver(problem, graph, demand.leeway, _grid_bits(problem))
    if demand.is_clipped:
        return SaturatedBudgets(graph, problem.axes, tolerance, resolver, demand.band, effort)
    return Budgets(graph, problem.axes, tolerance, resolver)


def demand_of(
    problem: Problem, options: CircuitOptions, saturate_at: float | None, depth: float = 0.0
) -> Demand:
    if _is_exact(problem, options):
        tolerance = 0.0
    elif saturate_at is None or options.tol is None:
        tolerance = _tolerance(problem.whole, options.tol, options.rel_tol)
    else:
        tolerance = options.tol
    bits = _grid_bits(problem) + (_EXTRA_WINDOW_BITS if problem.window else _EXTRA_BITS)
    centre = saturate_at if tolerance or saturate_at == math.inf else None
    leeway = options.rel_tol or 2.0**-bits
    return Demand(problem, tolerance, leeway, options.evaluation, centre, depth if tolerance else 0)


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
