"""How finely the argument of each comparison or floor is computed.

An argument that is exactly on its jump always falls on the right side. One that just misses it may
be taken to be on it, if it is nearer than the step's *gap*. Where no grid point can be that near,
the step is exact. Otherwise the gap is a *leeway*, which the plan declares.
"""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.planning.oracle.graph.nodes import Graph, Step, bottom_up
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import box_bounds, grid_chunks
from quads_circuits.problem.analysis.grain import coarsest_grain, grain
from quads_circuits.problem.analysis.lattice import Lattice, common_step, lattices_on
from quads_circuits.problem.language.jumps import SNAP, Floor
from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of

LEAST_MAGNITUDE = 1e-250

# A step is exact if that takes an argument at most so many times finer than its leeway.
_EXACT_EXCESS, _LISTED_EXCESS = 16, 1 << 12
_MOST_EXACT_STEPS, _LEAST_LEEWAY = 2**41, 2.0**-38
_MOST_LISTED = 1 << 16
_SIMPLE = 1 << 12
"""The greatest denominator of a fraction that a decimal is taken to stand for."""


class Resolution(NamedTuple):
    gap: Fraction = Fraction(0)
    """0 if the argument itself is computed exactly."""
    is_sure: bool = True
    """Whether no grid point misses the jump by less than the gap."""


class Resolver:
    """Resolves the steps of one graph.

    A leeway is `share` of the argument's range, or of 2^bits grains if that is less.
    """

    def __init__(self, problem: Problem, graph: Graph, share: float, bits: int) -> None:
        self._problem, self._axes, self._share, self._bits = problem, problem.axes, share, bits
        self.lattice = lattices_on(problem.axes)
        pairs = zip(problem.requirements, graph.violations, strict=True)
        self._conditions = {node: each for each, step in pairs for node in bottom_up(step)}
        nodes = bottom_up(graph.root, *graph.violations)
        self._arguments = Counter(n.expression.args[0] for n in nodes if isinstance(n, Step))

    def __call__(self, step: Step, low: float, high: float) -> Resolution:
        """For a step whose argument lies from `low` to `high`."""
        used = [self._axes[i] for i in coordinates_in(step.expression)]
        discrete = all(axis.step == 1 for axis in used)
        lattice = self.lattice(step.argument.expression)
        fits = lattice is not None and high - low <= _MOST_EXACT_STEPS * lattice.step
        magnitude = max(-low, high)
        if lattice and lattice.is_whole and discrete:
            return Resolution()
        if lattice and lattice.step and fits:
            if isinstance(step.expression, Floor):
                fits = not _stands_for_fractions(lattice)
            elif tie := _rounded_tie(step, lattice, magnitude):
                return tie
        if fits and (discrete or len(used) == 1 or self._is_equality(step)):
            return Resolution()
        if not lattice and discrete and (gap := self._quotient_gap(step, magnitude)):
            return Resolution(gap)
        leeway = self._leeway(step, high - low)
        if lattice and fits and leeway <= _EXACT_EXCESS * lattice.step:
            return Resolution()
        finest = max(_LEAST_LEEWAY * magnitude, LEAST_MAGNITUDE)
        if step in self._conditions:
            nearest = self._nearest_miss(step)
            if max(leeway / _LISTED_EXCESS, finest) <= nearest < math.inf:
                return Resolution(Fraction(nearest))
            self._check_resolved(step, leeway, finest, magnitude)
        return Resolution(Fraction(max(leeway, finest)), is_sure=False)

    def _is_equality(self, step: Step) -> bool:
        """Two steps close in on one value, so a leeway would let in points of another kind."""
        (argument,) = step.expression.args
        return self._arguments[argument] + self._arguments[-argument] > 1

    def _leeway(self, step: Step, span: float) -> float:
        if isinstance(step.expression, Floor):
            span = min(span, 1)
        return self._share * min(span, 2**self._bits * grain(step.expression, self._axes))

    def _quotient_gap(self, step: Step, magnitude: float) -> Fraction | None:
        """A quotient of exact values is on a whole number, or at least this far from one."""
        parts = step.argument.expression.as_numer_denom()
        above, below = map(self.lattice, parts)
        if not (above and below and parts[1].free_symbols):
            return None
        largest = max(map(abs, box_bounds(parts[1], self._axes, cells=1)))
        if not largest * magnitude < _MOST_EXACT_STEPS >> 6:
            return None
        return common_step(*above, *below) / Fraction(largest)

    def _nearest_miss(self, step: Step) -> float:
        """A little less than the least by which a point misses the jump; 0 if there are too many.

        A window is never listed, since the tuner must not search the grid.
        """
        jump, used = step.expression, coordinates_in(step.expression)
        axes = [self._axes[i] for i in used]
        if self._problem.window or math.prod(axis.size for axis in axes) > _MOST_LISTED:
            return 0.0
        (mesh,) = grid_chunks(axes)
        positions = {i: axis.at(k) for i, axis, k in zip(used, axes, mesh, strict=True)}
        with np.errstate(invalid="ignore"):
            misses = jump.miss(tape_of(*jump.args)(positions), tape_of(jump)(positions))
        return 0.9 * float(misses.min(where=misses > 0, initial=math.inf))

    def _check_resolved(self, step: Step, leeway: float, finest: float, magnitude: float) -> None:
        bits = max(self._problem.whole.widths[i] for i in coordinates_in(step.expression))
        if finest > leeway and finest > (
            needed := coarsest_grain(step.expression, self._axes, bits)
        ):
            quote = self._problem.quote(self._conditions[step])
            raise InputError(
                f"The condition {quote:.200} cannot be resolved: it is off by up "
                f"to {magnitude:.3g}, but steps of {needed:.3g} decide it. Make any big M no "
                "larger than it must be, write the case with `or`, drop what is negligible, or "
                "narrow the ranges to where no function has flattened out."
            )


def _stands_for_fractions(lattice: Lattice) -> bool:
    """Thirds written as decimals add up to just below 1. To f, they are on the jump."""
    misses = (abs(n - n.limit_denominator(_SIMPLE)) / abs(n) for n in lattice if n)
    return any(0 < miss <= SNAP for miss in misses)


def _rounded_tie(step: Step, lattice: Lattice, magnitude: float) -> Resolution | None:
    """For a comparison whose sides differ by so little that f may see a tie; else None."""
    miss = abs(lattice.nearest(Fraction(0)))
    if not (0 < miss <= SNAP * magnitude and 8 * miss <= lattice.step):
        return None
    # In `abs(a - b) < 1e-15`, the constant is too small for its rounding to make the miss.
    constant, varying = step.expression.args[0].as_coeff_Add()
    is_margin = 0 < 2 * SNAP * abs(float(constant)) < miss
    if is_margin and not varying.is_Add:
        return None
    # Beside such a margin, f sees a tie only where the other terms are large.
    return Resolution(lattice.step / 2, is_sure=not is_margin)
