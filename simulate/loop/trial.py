"""One trial: an optimiser driven from a random start until it succeeds or ends."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from quads_circuits.arrays import Floats
from simulate.loop.experiment import Experiment
from simulate.loop.grading import graded
from simulate.loop.objective import Objective
from simulate.loop.optimisers.classical import CmaEs, ParticleSwarm, hop_basins
from simulate.loop.optimisers.quantum import Gas, Quads
from simulate.loop.optimisers.restarting import Search, restart_cma_es, restart_evolution
from simulate.loop.results import Best, Generation, Trial
from simulate.loop.samplers.amplification import Schedule
from simulate.loop.samplers.sampler import Sampler

_RESTARTING: dict[str, Callable[[Search, Floats], None]] = {
    "ipop": restart_cma_es,
    "de": restart_evolution,
}


def play_trial(experiment: Experiment, number: int, sampler: Sampler | None) -> Trial:
    """The trial depends on the seed and its number alone; all methods share its start."""
    began = time.thread_time()
    rng = np.random.default_rng([experiment.seed, number])
    start = experiment.objective.snapped(rng.random(experiment.objective.dim))
    log = _Log(experiment, start)
    if experiment.is_tuned:
        _play_tuned(experiment, start, log, rng)
    elif sampler:
        _play_quantum(experiment, sampler, start, log, rng)
    elif experiment.method in _RESTARTING or experiment.has_margin:
        _play_restarting(experiment, start, log, rng)
    elif experiment.method == "basinhopping":
        _play_hopping(experiment, start, log, rng)
    else:
        _play_population(experiment, start, log, rng)
    place = experiment.objective.to_domain(log.best_point).tolist() * (log.best_value < math.inf)
    best = Best(tuple(place), experiment.objective.sign * log.best_value)
    return Trial(number, str(log.outcome), best, tuple(log.generations), time.thread_time() - began)


class _Log:
    """Keeps the generations and the best point, and says when the trial is over."""

    def __init__(self, experiment: Experiment, start: Floats) -> None:
        objective = experiment.objective
        self.generations: list[Generation] = []
        self.outcome: str | None = None
        self.best_point, self.best_value = start, float(objective(start[None])[0])
        self._first_value = self.best_value
        self._objective, self._parameters = objective, experiment.parameters

    def record(self, generation: Generation, stop: str | None) -> None:
        self.generations.append(generation)
        if generation.best_value < self.best_value:
            self.best_point = generation.points[generation.values.argmin()]
            self.best_value = generation.best_value
        if self._objective.reaches_goal(
            generation.points, generation.values, self._parameters.radius
        ):
            self.outcome = "found"
        elif stop:
            self.outcome = stop
        elif len(self.generations) == self._parameters.max_generations:
            self.outcome = "exhausted"
        if self.outcome and self.best_value == math.inf:
            self.outcome = "infeasible"
        elif self.outcome in ("converged", "exhausted") and self._is_flat():
            self.outcome = "flat"

    def _is_flat(self) -> bool:
        values = np.concatenate([generation.values for generation in self.generations])
        return len(values) > 1 and bool((values == self._first_value).all())


def _begin(experiment: Experiment, start: Floats, log: _Log) -> Quads | Gas:
    """θ starts as f at the random start, which is off the grid, unless the grid cannot get below.

    The corners of the start's cell settle that. The best of them is the trial's best so far.
    """
    objective, value = experiment.objective, log.best_value
    lasts = objective.counts - 1
    corner = np.minimum((start * objective.sizes).astype(np.int64), lasts)
    neighbours = np.minimum(corner + np.eye(len(start), dtype=np.int64), lasts)
    rises = objective.on_grid(*neighbours.T) >= objective.on_grid(*corner)
    corners = np.array([corner, np.where(rises, corner, neighbours.diagonal())])
    values = objective.on_grid(*corners.T)
    log.best_point, log.best_value = corners[values.argmin()] / objective.sizes, float(values.min())
    threshold = value if value >= log.best_value else math.nextafter(log.best_value, math.inf)
    if not objective.grid.goal.by_place:
        # A discrete start may be the optimum itself, and an infeasible one bounds nothing.
        threshold = math.nextafter(threshold if value < math.inf else log.best_value, math.inf)
    if experiment.method == "gas":
        return Gas(threshold)
    steps = objective.discrete / objective.sizes
    return Quads(start, threshold, experiment.parameters, steps, objective.unordered)


def _play_tuned(experiment: Experiment, start: Floats, log: _Log, rng: np.random.Generator) -> None:
    from simulate.loop.tuning.search import TunedSearch

    optimiser, search = _begin(experiment, start, log), TunedSearch(experiment, rng)
    rounds: list[Generation] = []
    while not log.outcome:
        request = optimiser.ask()
        missing = request.count - sum(len(each.values) for each in rounds)
        rounds.append(generation := search.sample(request, missing))
        if len(generation.values) == missing:
            optimiser.tell(
                *(np.concatenate([getattr(r, key) for r in rounds]) for key in ("points", "values"))
            )
            rounds = []
        stop = "converged" if not rounds and search.is_polishing(request) else optimiser.stop
        log.record(generation, "stalled" if search.stalled else stop)


def _play_quantum(
    experiment: Experiment, sampler: Sampler, start: Floats, log: _Log, rng: np.random.Generator
) -> None:
    optimiser, schedule = _begin(experiment, start, log), Schedule.of(experiment.parameters)
    while not log.outcome:
        request = optimiser.ask()
        samples = sampler.sample(request, schedule, rng)
        stalled = len(samples.points) < request.count
        if not stalled:
            optimiser.tell(samples.points, samples.values)
        quantised = experiment.circuit and len(samples.points)
        generation = Generation(
            points=samples.points,
            values=experiment.objective(samples.points) if quantised else samples.values,
            calls=sum(samples.shot_iterates) + len(samples.shot_iterates),
            mean=request.mean,
            covariance=request.covariance,
            threshold=request.threshold,
            p=samples.p,
            p_error=samples.p_error,
            shot_iterates=samples.shot_iterates,
            preparation=samples.preparation,
            circuits=samples.circuits,
        )
        if experiment.method == "rejection":
            generation = _by_rejection(
                generation, stalled * sum(samples.shot_iterates), rng.spawn(1)[0]
            )
        log.record(generation, "stalled" if stalled else optimiser.stop)


def _by_rejection(generation: Generation, wasted: int, rng: np.random.Generator) -> Generation:
    """The same samples, each drawn again and again until it is below θ.

    Where QuADS stalls, so does this, after the square of the iterates that QuADS `wasted`.
    """
    p, found = generation.p or 0.0, len(generation.points)
    rate = -math.log1p(-p) if p < 1 else math.inf
    draws = np.floor(rng.standard_exponential(found) / rate).sum() + found
    return replace(generation, calls=int(draws) + wasted**2, shot_iterates=())


def _play_restarting(
    experiment: Experiment, start: Floats, log: _Log, rng: np.random.Generator
) -> None:
    objective, parameters = experiment.objective, experiment.parameters
    left = parameters.max_evaluations * len(start)

    def report(points: Floats, values: Floats) -> bool:
        nonlocal left
        left -= len(points)
        log.record(_evaluated(objective, points, values), None if left > 0 else "exhausted")
        return log.outcome is not None

    radius = min(parameters.radius, parameters.min_step_size)
    task = Search(_ranking(objective), objective.counts * objective.discrete, radius, rng, report)
    if experiment.method == "cmaes":
        restart_cma_es(task, start, restarts=0)
        log.outcome = log.outcome or ("converged" if log.best_value < math.inf else "infeasible")
    else:
        _RESTARTING[experiment.method](task, start)


def _ranking(objective: Objective) -> Callable[[Floats], Floats]:
    """What a classical method minimises. It moves freely, and ranks infeasible points last."""

    def ranks(points: Floats) -> Floats:
        points = objective.snapped(points)
        return graded(objective.problem, objective(points), list(objective.positions(points).T))

    return ranks


def _evaluated(objective: Objective, points: Floats, ranks: Floats) -> Generation:
    points = objective.snapped(points)
    return Generation(
        points, objective(points) if objective.grid.requirements else ranks, len(points)
    )


def _play_population(
    experiment: Experiment, start: Floats, log: _Log, rng: np.random.Generator
) -> None:
    optimiser: CmaEs | ParticleSwarm
    if experiment.method == "cmaes":
        optimiser = CmaEs(start, experiment.parameters, rng)
    else:
        optimiser = ParticleSwarm(len(start), experiment.parameters, rng)
    while not log.outcome:
        points = optimiser.ask()
        values = _ranking(experiment.objective)(points)
        generation = _evaluated(experiment.objective, points, values)
        if isinstance(optimiser, CmaEs):
            gaussian = optimiser.gaussian
            generation = replace(generation, mean=gaussian.mean, covariance=gaussian.covariance)
        optimiser.tell(points, values)
        log.record(generation, optimiser.stop)


def _play_hopping(
    experiment: Experiment, start: Floats, log: _Log, rng: np.random.Generator
) -> None:
    def report(point: Floats, value: float, calls: int) -> bool:
        landed = _evaluated(experiment.objective, np.array([point]), np.array([value]))
        log.record(replace(landed, calls=calls), None)
        return log.outcome is not None

    objective, parameters = experiment.objective, experiment.parameters
    hop_basins(_ranking(objective), start, parameters, rng, report, objective.lengths)
