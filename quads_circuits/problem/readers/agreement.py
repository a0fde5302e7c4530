"""Holding a trace against the function itself, at many grid points."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.problem.analysis.lattice import Lattice
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.formulas import Formulas
from quads_circuits.problem.language.numeric import values_at
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.language.terms import Term
from quads_circuits.problem.language.tracing.paths import refusal
from quads_circuits.problem.language.tracing.printing import Printed
from quads_circuits.problem.language.views import View
from quads_circuits.problem.model import Model
from quads_circuits.problem.space import Space

MAX_POINTS, _LEAST_POINTS = 2048, 64
# A slow function is called at fewer points.
_SECONDS = 2.0
# Shares of a value, and of the values' usual spread, that rounding may account for.
_OF_VALUE, _OF_SPREAD = 1e-9, 1e-8


class Probe:
    """Every grid point if they are few, and else a sample."""

    def __init__(self, space: Space) -> None:
        self._space = space
        codes = _codes(space.valid_axes)
        # The function is given 0.3 for a grid point at 0.3, and not 3 × 0.1.
        pairs = zip(space.valid_axes, codes, strict=True)
        self._columns = [Lattice(axis.offset, axis.step).rounded(axis.at(k)) for axis, k in pairs]
        self._points = space.with_fixed(self._columns)

    def warm_up(self, function: Callable[..., Any]) -> None:
        """What a function makes on its first call must be made of plain numbers."""
        runs_at(function, self._points[:, 0])

    def hold(self, function: Callable[..., Any], model: Model, blamed: Any) -> None:
        """Where the model's constraints are met."""
        real = self._real_values(function, 1)
        columns = [column[: real.shape[1]] for column in self._columns]
        is_feasible = np.ones(real.shape[1], bool)
        for _, truth in model.expressions.constraints if model.has_conditions else ():
            is_feasible &= tape_of(truth)(columns) > 0.5
        self._compare(blamed, real[0], model.objective_at(columns), is_feasible)

    def hold_each(self, function: Callable[..., Any], trace: Printed, names: Any) -> None:
        """A constraint's function, which may have many results."""
        views = {n: View(Term("variables", 1, data=np.array([i]))) for i, n in enumerate(names)}
        formulas = Formulas(views, len(views))
        formulas.define(trace.let)
        reals = self._real_values(function, len(trace.formulas))
        for text, real in zip(trace.formulas, reals, strict=True):
            (traced,) = values_at(formulas.scalar(text), self._points[:, : len(real)])
            self._compare(function, real, traced, np.isfinite(real))

    def _real_values(self, function: Callable[..., Any], count: int) -> Floats:
        values, deadline = [], time.monotonic() + _SECONDS
        for point in self._points.T:
            try:
                values.append(np.array(_called(function, point), dtype=np.float64).reshape(count))
            except Exception:
                values.append(np.full(count, np.nan))
            if len(values) >= _LEAST_POINTS and time.monotonic() > deadline:
                break
        return np.transpose(values)

    def _compare(self, function: Any, real: Floats, traced: Floats, counts: Bools) -> None:
        finite = real[counts & np.isfinite(real)]
        spread = np.mean(abs(finite - np.median(finite))) if len(finite) else 0.0
        usual = min(spread, np.median(abs(finite))) or spread if len(finite) else 0.0
        with np.errstate(invalid="ignore"):
            agree = abs(real - traced) <= _OF_VALUE * abs(traced) + _OF_SPREAD * (usual or 1e-6)
        if (wrong := np.flatnonzero(counts & ~agree)).size:
            n = wrong[0]
            pairs = zip(self._space.variables[:8], self._points[:, n], strict=False)
            point = ", ".join(v.show(value) for v, value in pairs) + ", …" * (len(self._points) > 8)
            if not math.isfinite(real[n]):
                raise refusal(
                    function, f"It has no finite value at x = [{point}]. Narrow the domain."
                )
            raise refusal(
                function,
                f"At x = [{point}] it gives {real[n]:.12g}, but its trace gives {traced[n]:.12g}. "
                "Either float64's rounding decides a comparison or a floor there, which a circuit "
                "decides exactly: then move that jump off the grid. Or the function magnifies "
                "rounding, tests types, draws random numbers, or computes in bools or float32.",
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


def _called(function: Callable[..., Any], point: Floats) -> Any:
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return function(point.copy())


def _codes(axes: tuple[Axis, ...]) -> Ints:
    """A sample has the centre, the diagonal's ends, and on each axis as many values as can be."""
    sizes, rng = [axis.size for axis in axes], np.random.default_rng(0)
    if math.prod(sizes) <= MAX_POINTS:
        return rng.permutation(np.indices(sizes).reshape(len(sizes), -1), axis=1)
    strata = np.array([rng.permutation(MAX_POINTS) + rng.random(MAX_POINTS) for _ in sizes])
    shares = np.hstack([np.tile([0.5, 0, 1], (len(sizes), 1)), strata / MAX_POINTS])
    return np.minimum(shares * np.c_[sizes], np.c_[sizes] - 1).astype(np.int64)
