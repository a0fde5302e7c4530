"""The loop: an optimiser asks, a source samples, and the optimiser is told."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from quads_circuits.arrays import Floats
from simulate.loop.optimisers.classical import CmaEs, ParticleSwarm
from simulate.loop.optimisers.quantum import Gas, Quads, Request
from simulate.loop.records import Generation
from simulate.loop.run import Round, Run
from simulate.loop.samplers.amplification import Schedule


class Optimiser(Protocol):
    @property
    def stop(self) -> str | None: ...

    def ask(self) -> Any: ...

    def tell(self, points: Floats, values: Floats) -> None: ...


def ask_and_tell(run: Run, optimiser: Optimiser, sample: Callable[[Any], Round]) -> None:
    while not run.outcome:
        generation, answer, stop = sample(optimiser.ask())
        if answer:
            optimiser.tell(*answer)
        run.record(generation, stop or optimiser.stop)


def play_quads(run: Run) -> None:
    ask_and_tell(run, _quads(run), _grover(run))


def play_gas(run: Run) -> None:
    ask_and_tell(run, Gas(_first_threshold(run)), _grover(run))


def play_rejection(run: Run) -> None:
    ask_and_tell(run, _quads(run), partial(_by_rejection, run))


def play_swarm(run: Run) -> None:
    swarm = ParticleSwarm(run.objective.dim, run.parameters, run.rng)
    ask_and_tell(run, swarm, partial(_by_evaluating, run))


def play_cma_es(run: Run) -> None:
    optimiser = CmaEs(run.start, run.parameters, run.rng)

    def sample(points: Floats) -> Round:
        found, gaussian = _by_evaluating(run, points), optimiser.gaussian
        drawn = replace(found.generation, mean=gaussian.mean, covariance=gaussian.covariance)
        return found._replace(generation=drawn)

    ask_and_tell(run, optimiser, sample)


def _quads(run: Run) -> Quads:
    objective = run.objective
    steps = objective.discrete / objective.sizes
    threshold = _first_threshold(run)
    if run.sampler is None:
        threshold = _not_too_low(run, threshold)
    return Quads(run.start, threshold, run.parameters, steps, objective.unordered)


def _not_too_low(run: Run, threshold: float) -> float:
    """Below a lucky start lies too little to find with the first, wide Gaussian."""
    other = float(run.objective.on_grid(*run.rng.integers(run.objective.counts)))
    return max(threshold, math.nextafter(other, math.inf)) if other < math.inf else threshold


def _first_threshold(run: Run) -> float:
    """f at the random start, which is off the grid, unless the grid cannot get below that."""
    value = run.best_value
    run.best_point, run.best_value = _best_corner(run)
    threshold = value if value >= run.best_value else math.nextafter(run.best_value, math.inf)
    if run.objective.grid.goal.by_place:
        return threshold
    # A discrete start may be the optimum itself, and an infeasible one bounds nothing.
    return math.nextafter(threshold if value < math.inf else run.best_value, math.inf)


def _best_corner(run: Run) -> tuple[Floats, float]:
    """A low corner of the start's cell, and f there."""
    objective = run.objective
    lasts = objective.counts - 1
    corner = np.minimum((run.start * objective.sizes).astype(np.int64), lasts)
    neighbours = np.minimum(corner + np.eye(objective.dim, dtype=np.int64), lasts)
    rises = objective.on_grid(*neighbours.T) >= objective.on_grid(*corner)
    corners = np.array([corner, np.where(rises, corner, neighbours.diagonal())])
    values = objective.on_grid(*corners.T)
    return corners[values.argmin()] / objective.sizes, float(values.min())


def _grover(run: Run) -> Callable[[Request], Round]:
    """Without a sampler that serves the whole run, the tuner makes each generation's own."""
    if run.sampler:
        return partial(_by_amplifying, run)
    from simulate.loop.tuning.search import TunedSearch

    return TunedSearch(run).sample


def _by_amplifying(run: Run, request: Request) -> Round:
    assert run.sampler is not None
    samples = run.sampler.sample(request, Schedule.of(run.parameters), run.rng)
    quantised = run.circuit and len(samples.points)
    generation = Generation(
        points=samples.points,
        values=run.objective(samples.points) if quantised else samples.values,
        calls=sum(samples.shot_iterates) + len(samples.shot_iterates),
        mean=request.mean,
        covariance=request.covariance,
        threshold=request.threshold,
        p=samples.p,
        p_error=samples.p_error,
        shot_iterates=samples.shot_iterates,
        preparation=samples.preparation,
        circuits=samples.circuits,
        planning_seconds=samples.planning_seconds,
    )
    if len(samples.points) < request.count:
        return Round(generation, None, "stalled")
    return Round(generation, (samples.points, samples.values))


def _by_rejection(run: Run, request: Request) -> Round:
    """The same samples, each drawn again and again until it is below θ.

    Where QuADS stalls, so does this, after the square of the iterates that QuADS wasted.
    """
    generation, answer, stop = _by_amplifying(run, request)
    p, found = generation.p or 0.0, len(generation.points)
    rate = -math.log1p(-p) if p < 1 else math.inf
    draws = np.floor(run.rng.spawn(1)[0].standard_exponential(found) / rate).sum() + found
    wasted = generation.iterates if stop else 0
    return Round(replace(generation, calls=int(draws) + wasted**2, shot_iterates=()), answer, stop)


def _by_evaluating(run: Run, points: Floats) -> Round:
    ranks = run.ranks(points)
    return Round(run.evaluated(points, ranks), (points, ranks))
