"""Holding a trace against the function itself, at many grid points."""

import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from sympy import Abs, Expr, default_sort_key

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.errors import InputError
from quads_circuits.problem.analysis.extrema import descended, random_points
from quads_circuits.problem.analysis.lattice import Lattice
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.formulas import Formulas, views_of
from quads_circuits.problem.language.jumps import Negative, NonPositive
from quads_circuits.problem.language.numeric import values_at
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.language.terms import Term
from quads_circuits.problem.language.tracing.lines import Untraceable
from quads_circuits.problem.language.tracing.paths import quietly, refusal
from quads_circuits.problem.language.tracing.printing import Printed
from quads_circuits.problem.language.views import View
from quads_circuits.problem.model import Model
from quads_circuits.problem.space import Space
from quads_circuits.wording import first_few

MAX_POINTS, _LEAST_POINTS = 2048, 64
# A slow function is called at fewer points.
_SECONDS = 2.0
_MOST_SEARCHED = 32
# With up to so many coordinates, every corner of the box is tried.
_MOST_CORNERED = 5
# Shares of a value, and of the values' usual spread, that rounding may account for.
_OF_VALUE, _OF_SPREAD, _LEAST_SIZE = 1e-9, 1e-8, 1e-6


class Probe:
    """Every grid point if they are few, and else a sample."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._columns = self._values(_codes(space.valid_axes))
        self._points = space.with_fixed(self._columns)

    def warm_up(self, function: Callable[..., Any]) -> None:
        """What a function makes on its first call must be made of plain numbers."""
        runs_at(function, self._points[:, 0])

    def hold(self, function: Callable[..., Any], model: Model, blamed: Any) -> None:
        """At feasible points, and at all others where both have a value."""
        columns = self._columns
        if len(columns[0]) > MAX_POINTS and model.has_jumps:
            rare = _on_rare_branches(model.expressions.encoded, self._space.valid_axes)
            columns = [np.append(*each) for each in zip(self._values(rare), columns, strict=True)]
        (real,) = _real_values(function, self._space.with_fixed(columns), 1)
        columns = [column[: len(real)] for column in columns]
        traced, is_feasible = model.objective_at(columns), np.ones(len(real), bool)
        for _, truth in model.expressions.constraints if model.has_conditions else ():
            is_feasible &= tape_of(truth)(columns) > 0.5
        counts = is_feasible | (np.isfinite(real) & np.isfinite(traced))
        self._compare(blamed, self._space.with_fixed(columns), real, traced, counts)

    def hold_each(self, function: Callable[..., Any], trace: Printed, names: Any) -> None:
        """A constraint's function, which may have many results."""
        views = {n: View(Term("variables", 1, data=np.array([i]))) for i, n in enumerate(names)}
        formulas = Formulas(views | views_of(trace.data), len(views))
        formulas.define(trace.let)
        reals = _real_values(function, self._points, len(trace.formulas))
        for text, real in zip(trace.formulas, reals, strict=True):
            (traced,) = values_at(formulas.scalar(text), self._points[:, : len(real)])
            self._compare(function, self._points, real, traced, np.isfinite(real))

    def _values(self, codes: Ints) -> list[Floats]:
        """The function is given 0.3 for a grid point at 0.3, and not 3 × 0.1."""
        pairs = zip(self._space.valid_axes, codes, strict=True)
        return [Lattice(axis.offset, axis.step).rounded(axis.at(k)) for axis, k in pairs]

    def _compare(
        self, function: Any, points: Floats, real: Floats, traced: Floats, counts: Bools
    ) -> None:
        with np.errstate(invalid="ignore"):
            size = np.minimum(abs(real), abs(traced))
            agree = abs(real - traced) <= _OF_VALUE * size + _OF_SPREAD * _usual_size(real[counts])
        for n in np.flatnonzero(counts & ~agree)[:1]:
            shown = (v.show(x) for v, x in zip(self._space.variables, points[:, n], strict=True))
            point = ", ".join(first_few(list(shown)))
            raise refusal(function, _mismatch(point, real[n], traced[n]))


def _usual_size(values: Floats) -> float:
    """Neither a constant nor a few huge values may widen it."""
    values = values[np.isfinite(values)]
    if not len(values) or values.min() == values.max():
        return _LEAST_SIZE
    spread = float(np.mean(abs(values - np.median(values))))
    return min(spread, float(np.median(abs(values)))) or spread


def _mismatch(point: str, real: float, traced: float) -> str:
    if not math.isfinite(real):
        return f"It has no finite value at x = [{point}]. Narrow the domain."
    return (
        f"At x = [{point}] it gives {real:.12g}, but its trace gives {traced:.12g}. Either "
        "float64's rounding decides a comparison or a floor there, which a circuit decides "
        "exactly: then move that jump off the grid. Or the function magnifies rounding, tests "
        "types, draws random numbers, writes into an array that it did not make, or computes in "
        "float32."
    )


def runs_at(function: Callable[..., Any], point: Floats) -> bool:
    """Whether the point has the length that the function needs."""
    try:
        _called(function, point)
    except (IndexError, ValueError, TypeError):
        return False
    except Exception:
        return True
    return True


def _real_values(function: Callable[..., Any], points: Floats, count: int) -> Floats:
    values, deadline = [], time.monotonic() + _SECONDS
    for point in points.T:
        try:
            values.append(np.array(_called(function, point), dtype=np.float64).reshape(count))
        except InputError:
            raise
        except Exception:
            values.append(np.full(count, np.nan))
        if len(values) >= _LEAST_POINTS and time.monotonic() > deadline:
            break
    return np.transpose(values)


def _called(function: Callable[..., Any], point: Floats) -> Any:
    try:
        with quietly():
            return function(point.copy())
    except Untraceable:
        message = "It has kept a traced number from an earlier call. Take out what it records."
        raise refusal(function, message) from None


def _codes(axes: tuple[Axis, ...]) -> Ints:
    """A sample has the centre, and on each axis as many values as can be.

    Every fourth point is pulled towards a corner, where a limit on a sum is met.
    """
    sizes, rng = [axis.size for axis in axes], np.random.default_rng(0)
    if math.prod(sizes) <= MAX_POINTS:
        return rng.permutation(np.indices(sizes).reshape(len(sizes), -1), axis=1)
    strata = np.array([rng.permutation(MAX_POINTS) + rng.random(MAX_POINTS) for _ in sizes])
    shares, pulls = strata / MAX_POINTS, rng.uniform(-1, 1, MAX_POINTS // 4)
    is_pulled = rng.random((len(sizes), len(pulls))) < abs(pulls)
    shares[:, ::4] = np.where(is_pulled, pulls > 0, shares[:, ::4])
    if len(sizes) <= _MOST_CORNERED:
        shares = np.hstack([np.indices([2] * len(sizes)).reshape(len(sizes), -1), shares])
    shares = np.hstack([np.tile([0.5, 0, 1], (len(sizes), 1)), shares])
    return np.minimum(shares * np.c_[sizes], np.c_[sizes] - 1).astype(np.int64)


def _on_rare_branches(expression: Expr, axes: tuple[Axis, ...]) -> Ints:
    """For each comparison, points on those sides of it that a sample misses, and on the tie."""
    sample = random_points(axes, _LEAST_POINTS * 4)
    positions, found = [axis.at(k) for axis, k in zip(axes, sample, strict=True)], [sample[:, :0]]
    uses = Counter(jump.args[0] for jump in expression.atoms(Negative, NonPositive))
    for side in sorted(uses, key=default_sort_key)[:_MOST_SEARCHED]:
        signs = set(np.sign(tape_of(side)(positions)).tolist())
        searches = {-1: side, 1: -side, 0: Abs(side, evaluate=False)}
        for sign in searches.keys() - signs - ({0} if uses[side] == 1 else set()):
            found.append(descended(searches[sign], axes, sample[:, :4]))
    return np.hstack(found)
