"""The tuned source of samples: shots chosen by the belief, and checked against the true f."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Ints
from quads_circuits.circuits import Circuits
from simulate.loop.optimisers.quantum import Request
from simulate.loop.records import Generation
from simulate.loop.run import Round, Run
from simulate.loop.tuning.belief import Belief
from simulate.loop.tuning.precision import Precision
from simulate.loop.tuning.shots import Machine, Shot, classical_draws
from simulate.loop.tuning.stopping import Stopping

# The circuits are made again, more carefully, after so many false marks in a row, or once p has
# turned out so many octaves below what was expected. They may be blind to what lies below θ.
_FALSE_MARKS, _SURPRISE = 5, 4.5
_BLIND = 0.5
_FIRST_CHECKS = 4


class _Sample(NamedTuple):
    value: float
    point: Ints


@dataclass
class _Attempt:
    """The shots on one set of circuits, or on none."""

    machine: Machine | None = None
    planning_seconds: float = 0.0
    shots: list[int] = field(default_factory=list)
    found: list[_Sample] = field(default_factory=list)
    missed: list[_Sample] = field(default_factory=list)
    false_marks: int = 0
    """Since the last sample."""


class TunedSearch:
    """Serves the requests of one trial, and remembers what they showed."""

    def __init__(self, run: Run) -> None:
        objective, parameters = run.objective, run.parameters
        assert objective.problem is not None and run.circuit is not None
        self._run, self._stopping = run, Stopping(objective, parameters)
        self._belief = Belief(sum(objective.widths), parameters.call_price)
        self._precision = Precision(objective.problem, run.circuit, parameters)
        self._threshold = -math.inf
        self._machine: Machine | None = None
        self._deepest = self._belief.octaves + _SURPRISE
        self._gathered: list[_Sample] = []
        """For the request that is still open."""

    def sample(self, request: Request) -> Round:
        """One attempt. If that leaves the request open, the next has finer circuits."""
        precision, wanted = self._precision, request.count - len(self._gathered)
        precision.probes = precision.evaluations = 0
        if math.inf > self._threshold > request.threshold:
            precision.lower_threshold(self._threshold - request.threshold)
        self._threshold = request.threshold
        attempt = self._attempt(request, wanted)
        generation = self._generation(request, attempt)
        precision.learn(self._points(attempt.found), request.threshold - generation.values)
        self._gathered += attempt.found
        if len(attempt.found) < wanted:
            self._try_harder()
            return Round(generation, None, self._stopping.during_search(request))
        samples, self._gathered = self._gathered, []
        points = self._points(samples) / self._run.objective.sizes
        self._move_on()
        margin = precision.margin_over(
            self._run.parameters.min_step_size * self._run.objective.sizes
        )
        stop = self._stopping.after_generation(request, self._belief.octaves, margin)
        return Round(generation, (points, np.array([each.value for each in samples])), stop)

    def _attempt(self, request: Request, wanted: int) -> _Attempt:
        run, attempt = self._run, _Attempt()
        draws = classical_draws(request, run.objective, run.rng)
        while len(attempt.found) < wanted and not self._stopping.during_search(request):
            iterates = self._belief.best_iterates()
            if not self._precision.is_informed and len(attempt.missed) < _FIRST_CHECKS:
                iterates = 0
            if iterates and not attempt.machine:
                self._compile(request, attempt, iterates * (wanted - len(attempt.found)))
            machine = attempt.machine
            shot = machine.shoot(iterates) if machine and iterates else next(draws)
            self._check(request, attempt, iterates, shot)
            if self._has_failed(attempt):
                break
        return attempt

    def _compile(self, request: Request, attempt: _Attempt, least_iterates: int) -> None:
        self._inform(request, attempt)
        began = time.thread_time()
        # About half the shots miss.
        circuits = self._precision.compile(request, 2 * least_iterates)
        attempt.planning_seconds = time.thread_time() - began
        attempt.machine = self._machine = Machine(self._run, circuits, self._machine)

    def _check(self, request: Request, attempt: _Attempt, iterates: int, shot: Shot) -> None:
        point, value, marked = shot
        passed = value < request.threshold
        self._belief.observe(iterates, passed if marked is None else marked)
        self._stopping.observe(iterates + 1, point if passed else None, value)
        attempt.shots.append(iterates)
        attempt.false_marks = 0 if passed else attempt.false_marks + bool(marked)
        if point is not None:
            (attempt.found if passed else attempt.missed).append(_Sample(value, point))

    def _has_failed(self, attempt: _Attempt) -> bool:
        """Whether its circuits should be made again."""
        if not attempt.machine:
            return False
        is_surprised = self._belief.octaves > self._deepest
        return (
            attempt.false_marks >= _FALSE_MARKS
            or is_surprised
            or self._is_blind(attempt.machine.circuits, attempt.shots)
        )

    def _is_blind(self, circuits: Circuits, shots: list[int]) -> bool:
        """Whether p seems below one cell's share of the uniform state.

        Once the cells are the grid's points, that may be so for good. Each oracle then gets the
        iterates that could find a lone point.
        """
        bits = sum(circuits.problem.widths)
        if circuits.gaussian_plan or self._belief.octaves <= bits + _BLIND:
            return False
        return bits < sum(self._run.objective.widths) or sum(shots) >= 2 ** (bits / 2)

    def _generation(self, request: Request, attempt: _Attempt) -> Generation:
        machine = attempt.machine
        return Generation(
            points=self._points(attempt.found) / self._run.objective.sizes,
            values=np.array([each.value for each in attempt.found]),
            calls=sum(attempt.shots) + len(attempt.shots),
            mean=request.mean,
            covariance=request.covariance,
            threshold=request.threshold,
            p=machine.search.p if machine else None,
            p_error=machine.search.p_error if machine else None,
            shot_iterates=tuple(attempt.shots),
            preparation=machine.circuits.gaussian_plan if machine else None,
            circuits=machine.circuits if machine else None,
            probes=self._precision.probes,
            piece_evaluations=self._precision.evaluations,
            planning_seconds=attempt.planning_seconds,
        )

    def _points(self, samples: list[_Sample]) -> Ints:
        points = np.array([each.point for each in samples], np.int64)
        return points.reshape(-1, self._run.objective.dim)

    def _inform(self, request: Request, attempt: _Attempt) -> None:
        """Before any sample is below θ, the nearest misses give the scale."""
        if self._precision.is_informed or request.threshold == math.inf:
            return
        nearest = attempt.found or sorted(attempt.missed, key=lambda each: each.value)[:2]
        gaps = abs(np.array([each.value for each in nearest]) - request.threshold)
        # An infeasible miss says nothing of f, whose range must then serve.
        span = self._precision.span
        gaps[np.isinf(gaps)] = span / 16 if 0 < span < math.inf else abs(request.threshold) or 1
        self._precision.learn(self._points(nearest), gaps / (1 if attempt.found else 2))

    def _move_on(self) -> None:
        parameters = self._run.parameters
        self._belief.drift(parameters.p_drift, parameters.p_spread)
        self._precision.care = max(self._precision.care - 0.5, 0)
        self._deepest = self._belief.octaves + _SURPRISE

    def _try_harder(self) -> None:
        self._deepest = max(self._deepest, self._belief.octaves + _SURPRISE / 3)
        self._belief.doubt()
        self._precision.refine()
