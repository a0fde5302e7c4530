"""Rivals from other packages, as their users would run them: again and again until they succeed."""

from dataclasses import replace
from typing import Any

import numpy as np

from quads_circuits.arrays import Floats
from simulate.loop.asking import play_cma_es
from simulate.loop.objective import Objective
from simulate.loop.optimisers.classical import Differences, hop_basins
from simulate.loop.run import Run

_STEP_SIZE = 0.3
# A run that has narrowed to this share of the radius of success has settled somewhere else.
_SETTLED = 0.1
# An integer of more values than this is as good as continuous.
_MOST_LEVELS = 4096


def play_cma_es_once(run: Run) -> None:
    """Ours, or on discrete coordinates the `cmaes` package's version with margin."""
    if not run.objective.discrete.any():
        play_cma_es(run)
        return
    _search_by_cma_es(run, _first_mean(run), None)
    if not run.outcome:
        run.end("converged")


def play_ipop(run: Run) -> None:
    """The `cmaes` package, with twice the population at each restart (Auger and Hansen, 2005)."""
    population = _search_by_cma_es(run, _first_mean(run), None)
    run.restarted()
    while not run.outcome:
        population = _search_by_cma_es(run, run.rng.random(run.objective.dim), 2 * population)
        run.restarted()


def _steps(run: Run) -> Floats:
    """Between the values of each discrete coordinate, and 0 for a continuous one."""
    levels = run.objective.counts * run.objective.discrete
    return np.where((levels > 1) & (levels <= _MOST_LEVELS), 1 / np.maximum(levels - 1, 1), 0)


def _first_mean(run: Run) -> Floats:
    return run.rng.random(run.objective.dim) if _steps(run).any() else run.start


def _has_settled(run: Run, points: Floats) -> bool:
    radius = min(run.parameters.radius, run.parameters.min_step_size)
    return bool(np.ptp(points, axis=0).max() < _SETTLED * radius)


def _search_by_cma_es(run: Run, mean: Floats, population: int | None) -> int:
    """Discrete coordinates get a margin (Hamano et al., 2022). Returns the population."""
    from cmaes import CMA, CMAwM

    bounds, steps = np.tile([0.0, 1.0], (len(mean), 1)), _steps(run)
    options: Any = {"seed": int(run.rng.integers(1 << 31)), "population_size": population}
    cma: Any = (
        CMAwM(mean, _STEP_SIZE, bounds, steps, **options)
        if steps.any()
        else CMA(mean, _STEP_SIZE, bounds, **options)
    )
    while not cma.should_stop():
        asked = np.array([cma.ask() for _ in range(cma.population_size)])
        points, raw = asked.swapaxes(0, 1) if steps.any() else (asked, asked)
        ranks = run.ranks(points)
        run.record(run.evaluated(points, ranks))
        if run.outcome or _has_settled(run, raw):
            break
        cma.tell(list(zip(raw, ranks, strict=True)))
    return int(cma.population_size)


def play_evolution(run: Run) -> None:
    """SciPy's differential evolution with its defaults, unpolished."""
    from scipy.optimize import differential_evolution

    tried: list[tuple[Floats, float]] = []

    def evaluate(point: Floats) -> float:
        tried.append((point.copy(), float(run.ranks(point[None])[0])))
        return tried[-1][1]

    def evolved(intermediate_result: Any) -> bool:
        points, ranks = map(np.array, zip(*tried, strict=True))
        run.record(run.evaluated(points, ranks))
        tried.clear()
        return bool(run.outcome) or _has_settled(run, intermediate_result.population)

    cube = [(0, 1)] * run.objective.dim
    while not run.outcome:
        # Its own test of convergence is relative to f's size, and so depends on f's offset.
        differential_evolution(evaluate, cube, tol=0, polish=False, callback=evolved, rng=run.rng)
        run.restarted()


def play_hopping(run: Run) -> None:
    def report(point: Floats, value: float, calls: int) -> bool:
        _landed(run, point, value, calls)
        return run.outcome is not None

    hop_basins(run.ranks, run.start, run.parameters, run.rng, report, run.objective.lengths)


def needs_ranges(objective: Objective) -> str | None:
    return "variables that are all ranges" if objective.discrete.any() else None


def play_multistart(run: Run) -> None:
    """SciPy's L-BFGS-B from random points, in the variables' own units."""
    from scipy.optimize import Bounds, minimize
    from threadpoolctl import threadpool_limits

    lengths, start = run.objective.lengths, run.start
    options: Any = {"method": "L-BFGS-B", "bounds": Bounds(0, lengths)}
    with threadpool_limits(1):
        while not run.outcome:
            probe = Differences(lambda points: run.ranks(np.clip(points / lengths, 0, 1)), lengths)
            found = minimize(probe.value, start * lengths, jac=probe.slope, **options)
            _landed(run, found.x / lengths, found.fun, probe.calls)
            start = run.rng.random(len(start))


def _landed(run: Run, point: Floats, value: float, calls: int) -> None:
    """The end of one local search."""
    generation = run.evaluated(np.array([point]), np.array([value]))
    run.record(replace(generation, calls=calls))
    run.restarted()
