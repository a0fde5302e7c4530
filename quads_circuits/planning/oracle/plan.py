"""The oracle's plan: a fixed-point routine for f, with a guaranteed error."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike
from sympy import Expr

from quads_circuits.arrays import Bools, Floats
from quads_circuits.errors import InputError
from quads_circuits.planning.operations.arithmetic import Below
from quads_circuits.planning.operations.base import Integers
from quads_circuits.planning.operations.routine import Routine
from quads_circuits.planning.oracle.constructions.labels import step_label
from quads_circuits.planning.oracle.precision.clipping import EVERYWHERE, Saturation
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.lattice import Lattice
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.jumps import Floor
from quads_circuits.problem.language.symbolic import exact
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.wording import precisely


class PieceSummary(NamedTuple):
    """How one piece of f is computed, and how its error is known."""

    formula: str
    copies: int
    method: str
    input_bits: int
    output_bits: int
    error: float
    proof: str


@frozen(cache_hash=True)
class OraclePlan:
    """How f̃ is computed. |f̃ − f| ≤ max_error ≤ tolerance at every valid grid point."""

    problem: Problem
    evaluation: str
    schedule: str
    tolerance: float
    max_error: float
    routine: Routine = field(repr=False)
    """The integer operations from which the gates are built."""
    pieces: tuple[PieceSummary, ...] = field(repr=False)
    """How each one-argument piece of f is computed."""
    band: tuple[float, float] = EVERYWHERE
    """A saturating oracle keeps the bound only once f̃ and f are both clipped to these values."""
    evaluations: int = field(default=0, eq=False, repr=False)
    """At how many points or intervals the saturating compiler evaluated a piece."""
    leeway: float = 0.0
    """The most, as a share of its range, that the argument of an inexact step may be off by."""
    doubts: tuple[tuple[Expr, float], ...] = ()
    """Steps that may fall on either side where their argument is within so much of the jump."""
    saturation: Saturation | None = None

    @property
    def axis(self) -> Axis:
        """What the contents of f̃'s register stand for."""
        return self.routine.output_axes[0]

    @property
    def saturates(self) -> bool:
        return self.band != EVERYWHERE

    @cached_property
    def unresolved_share(self) -> float:
        """The share of the grid where f is within the tolerance of its minimum, from a sample."""
        problem = self.problem.whole
        values = problem.sampled_values
        least = values.min() if problem.constraints else problem.value_range[0]
        return float(np.mean(values < least + self.tolerance))

    @property
    def value_bits(self) -> int:
        """The width of f̃'s register."""
        return self.routine.output_bits[0]

    @property
    def error_method(self) -> str:
        """How `max_error` was obtained, in words."""
        if not self.max_error:
            return "exact arithmetic"
        proofs = sorted({piece.proof for piece in self.pieces})
        of_pieces = f"pieces by {' and '.join(proofs)}; " if proofs else ""
        return f"{of_pieces}worst case through sums and products, rounding included"

    def levels(self, *indices: ArrayLike) -> Integers:
        """The integer in f̃'s register, from one array of contents for each coordinate."""
        return self._run(indices)[0]

    def _run(self, indices: Sequence[ArrayLike]) -> tuple[Integers, Bools | None]:
        """The levels and, if there are requirements, where the gates find none violated."""
        if len(indices) != self.problem.dim:
            raise InputError(f"f takes {self.problem.dim} coordinates, not {len(indices)}.")
        columns = [np.asarray(k, dtype=np.int64, order="C") for k in indices]
        levels, *violations = self.routine(*columns)
        levels = np.broadcast_to(levels, np.broadcast_shapes(*{k.shape for k in columns}))
        return levels, np.asarray(sum(violations) == 0) if violations else None

    def read(self, levels: Integers) -> Floats:
        """What those integers stand for. An exact plan gives the very floats that f does."""
        values = self.axis.at(levels)
        return self._exact_levels.rounded(values) if self._exact_levels else values

    @property
    def _exact_levels(self) -> Lattice | None:
        return None if self.tolerance or self.saturates else self.problem.levels

    def evaluate(self, *indices: ArrayLike) -> Floats:
        """f̃, bit for bit as the gates compute it. It is ∞ where they find a requirement unmet."""
        levels, allowed = self._run(indices)
        values = self.read(levels)
        return values if allowed is None else np.where(allowed, values, np.inf)

    def in_doubt(self, *indices: ArrayLike) -> Bools:
        """The points near an inexact jump, at which the guarantee does not hold."""
        positions = self.problem.positions(*indices)
        near = np.zeros(np.broadcast_shapes(*{each.shape for each in positions}), dtype=bool)
        for step, distance in self.doubts:
            argument = tape_of(*step.args)(positions)
            near |= step.on_floats(argument - distance) != step.on_floats(argument + distance)
        return near

    @property
    def caveats(self) -> list[str]:
        """Those points, in words."""
        return [
            f"{self.problem.rename(step_label(*step.args)):.120} is within {distance:.3g} of "
            + ("a whole number" if isinstance(step, Floor) else "0")
            for step, distance in self.doubts
        ]

    def marks(self, threshold: float, *indices: ArrayLike) -> Bools:
        """Where the oracle flips the phase: a feasible f̃ < threshold, compared exactly."""
        levels, allowed = self._run(indices)
        below = np.asarray(levels < self.bound(threshold), dtype=bool)
        return below if allowed is None else below & allowed

    def bound(self, threshold: float) -> int:
        """The comparator's constant: the least level that is not below the threshold."""
        if math.isnan(threshold):
            raise InputError("The threshold is NaN. Give a number.")
        if math.isinf(threshold):
            return (threshold > 0) << self.value_bits
        bound = math.ceil((self._exactly(threshold) - self.axis.offset) / self.axis.step)
        if bound > self.axis.last:
            return 1 << self.value_bits
        return bound if bound > self.axis.first else 0

    def _exactly(self, threshold: float) -> Fraction:
        """A level's float stands for that level, though 5/3 as a float is a little above it."""
        limit, levels = exact(threshold), self._exact_levels
        if levels and levels.step and abs(levels.nearest(limit) - limit) < levels.step / 1024:
            level = levels.nearest(limit)
            return level + self.axis.step / 2 if threshold > levels.rounded(threshold) else level
        return limit

    def show_threshold(self, threshold: float) -> str:
        """In the user's sign, and as briefly as f's range allows."""
        span = float(self.axis.step * self.axis.size)
        return precisely(self.problem.sign * threshold, span / 100, least=4)

    def comparator_carries(self, threshold: float) -> int:
        return Below(self.value_bits, self.bound(threshold)).carries

    def toffoli(self, threshold: float, guard_bits: int = 0) -> int:
        """The Toffolis of one oracle call, as its gates have them."""
        marking = max(guard_bits + len(self.routine.outputs) - 2, 0)
        return self.routine.cost.toffoli + self.comparator_carries(threshold) + marking
