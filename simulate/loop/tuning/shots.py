"""What a shot measures, marked or not: on a generation's circuits, or with none at all."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Ints
from quads_circuits.circuits import Circuits
from quads_circuits.planning.oracle import OraclePlan
from simulate.loop.objective import Objective
from simulate.loop.optimisers.classical import normal_in_cube
from simulate.loop.optimisers.quantum import Request
from simulate.loop.run import Run
from simulate.loop.samplers.amplitude import AmplitudeSampler
from simulate.loop.samplers.compiled import CompiledProblem
from simulate.loop.samplers.montecarlo import MonteCarloSampler
from simulate.loop.samplers.sampler import Sampler

_BATCH = 32
# Beyond so many bits of window, an estimate of p is far quicker than a table.
_MOST_TABULATED_BITS = 22


class Shot(NamedTuple):
    """What was measured, and the true f there. The point is None if it is outside the window."""

    point: Ints | None
    value: float
    marked: bool | None = None
    """Whether the oracle marks its cell, if there was an oracle."""


_OUTSIDE = Shot(None, math.inf, False)


def classical_draws(
    request: Request, objective: Objective, rng: np.random.Generator
) -> Iterator[Shot]:
    """A shot of no iterates only samples the distribution, which needs no quantum computer."""
    for points in _batches(request, objective, rng):
        # A long formula takes no longer for a batch than for one point.
        yield from map(Shot, points, objective.on_grid(*points.T).tolist())


def _batches(request: Request, objective: Objective, rng: np.random.Generator) -> Iterator[Ints]:
    sizes, counts, joint = objective.sizes, objective.counts, ~objective.unordered
    while request.mean is None or request.covariance is None:
        yield rng.integers(counts, size=(_BATCH, len(sizes)))
    while True:
        points = np.zeros((_BATCH, len(sizes)))
        if joint.any():
            moments = request.mean[joint], request.covariance[np.ix_(joint, joint)]
            points[:, joint] = np.rint(normal_in_cube(*moments, _BATCH, rng) * sizes[joint])
        for i in np.flatnonzero(~joint):
            gaps = np.arange(counts[i]) / sizes[i] - request.mean[i]
            weights = np.exp(-0.5 * gaps**2 / request.covariance[i, i])
            points[:, i] = rng.choice(counts[i], _BATCH, p=weights / weights.sum())
        yield np.minimum(points.astype(np.int64), counts - 1)


class Machine:
    """Stands in for the quantum computer. It alone sees the whole window; the tuner never does."""

    def __init__(self, run: Run, circuits: Circuits, previous: "Machine | None") -> None:
        self.circuits, self._on_gates = circuits, run.on_gates
        self._rng = rng = run.rng
        plan, state = circuits.plan, circuits.gaussian_plan
        # Half-way between two levels, a float marks just what the exact comparator does.
        threshold = float(plan.axis.at(plan.bound(circuits.threshold) - 0.5))
        moments = map(np.array, (state.gaussian.mean, state.gaussian.covariance)) if state else ()
        request = Request(threshold, 1, *moments)
        # Sampling is quick once f̃ is tabulated.
        self._sampler: Sampler = (
            previous._sampler
            if previous and previous.circuits.plan is plan
            else _sampler(run, plan)
        )
        self.search = self._sampler.search(request, state, rng)
        self._objective = run.objective
        self._misses = _unmarked(circuits, run.objective, bool(self.search.p_error), rng)

    def shoot(self, iterates: int) -> Shot:
        circuits, rng = self.circuits, self._rng
        if self._on_gates:
            from simulate.gates.search import shoot

            cell = shoot(circuits, iterates, rng)
            marked = cell is not None and bool(circuits.plan.marks(circuits.threshold, *cell))
        elif not (marked := (cell := self.search.shoot(iterates)) is not None):
            return next(self._misses)
        if cell is None:
            return _OUTSIDE
        assert circuits.problem.window is not None
        point = circuits.problem.window.points(cell, rng)
        return Shot(point, float(self._objective.on_grid(*point)), marked)


def _sampler(run: Run, plan: OraclePlan) -> Sampler:
    assert run.circuit is not None
    compiled = CompiledProblem(plan.problem, run.circuit, plan)
    if sum(plan.problem.widths) <= _MOST_TABULATED_BITS:
        return AmplitudeSampler(run.objective, compiled)
    return MonteCarloSampler(run.objective, compiled, run.parameters.p_error)


def _unmarked(
    circuits: Circuits, objective: Objective, estimated: bool, rng: np.random.Generator
) -> Iterator[Shot]:
    """Iterates scale all unmarked amplitudes alike. Such a point may still pass the check.

    As a method, it would tie its machine into a cycle, and keep the table alive long after use.
    """
    sizes, window = 1 << np.array(circuits.problem.widths), circuits.problem.window
    assert window is not None
    while True:
        if circuits.gaussian_plan:
            cells, inside = circuits.gaussian_plan.sample(_BATCH, rng)
        else:
            cells, inside = rng.integers(sizes, size=(_BATCH, len(sizes))), np.ones(_BATCH, bool)
        missed = ~(circuits.plan.marks(circuits.threshold, *cells.T) & inside)
        points = window.points(cells * inside[:, None], rng)
        values = objective.on_grid(*points.T)
        for n in np.flatnonzero(missed):
            yield Shot(points[n], float(values[n]), False) if inside[n] else _OUTSIDE
        if not missed.any() and estimated:
            yield _OUTSIDE  # An estimated p may be below 1 where the true one is not.
