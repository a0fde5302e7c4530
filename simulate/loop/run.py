"""A trial in progress: what a method is given, and the log that says when it is over."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.planning.options import CircuitOptions
from simulate.loop.grading import graded
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.records import Best, Generation, Hit, Trial
from simulate.loop.samplers.sampler import Sampler

STOPS = ("hit", "own")
# Two searches found the same if they differ by this share of all that was gained.
_SAMENESS = 1e-4


class Round(NamedTuple):
    """What a source of samples makes of one request."""

    generation: Generation
    answer: tuple[Floats, Floats] | None
    """The points and values to tell the optimiser, once the request is met."""
    stop: str | None = None


@dataclass(eq=False)
class Run:
    objective: Objective
    parameters: Parameters
    rng: np.random.Generator
    stop: str = "hit"
    repeats: int = 0
    """Under its own stop, a method ends once so many further searches have found its best."""
    sampler: Sampler | None = None
    circuit: CircuitOptions | None = None
    on_gates: bool = False
    restarts: bool = False
    """Whether the method is limited by its evaluations."""
    outcome: str | None = None
    solver_seconds: float | None = None
    """Where a compiled solver does the work, the time that it has taken."""
    generations: list[Generation] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._began = time.thread_time()
        self.start = self.objective.snapped(self.rng.random(self.objective.dim))
        self.best_point, self.best_value = self.start, float(self.objective(self.start[None])[0])
        self._first_value = self.best_value
        self._hit: Hit | None = None
        self._calls = 0
        self._searched = 0
        self._landings: list[float] = []

    @property
    def is_spent(self) -> bool:
        """Whether a method that restarts has used up its evaluations."""
        return self._calls >= self.parameters.max_evaluations * self.objective.dim

    def ranks(self, points: Floats) -> Floats:
        """What a classical method minimises. It moves freely, and ranks infeasible points last."""
        objective = self.objective
        points = objective.snapped(points)
        values = objective(points)
        if not objective.grid.requirements:
            return values
        return graded(objective.grid, values, list(objective.positions(points).T))

    def evaluated(self, points: Floats, ranks: Floats) -> Generation:
        points = self.objective.snapped(points)
        values = self.objective(points) if self.objective.grid.requirements else ranks
        return Generation(points, values, len(points))

    def record(self, generation: Generation, stop: str | None = None) -> None:
        self.generations.append(generation)
        self._calls += generation.calls
        if generation.best_value < self.best_value:
            self.best_point = generation.points[generation.values.argmin()]
            self.best_value = generation.best_value
        if self._hit is None and self._meets_goal(generation.points, generation.values):
            self._hit = Hit(len(self.generations), self._best, self._seconds)
        is_last = len(self.generations) == self.parameters.max_generations
        if self._hit and self.stop == "hit":
            self.outcome = "found"
        elif stop or is_last or (self.restarts and self.is_spent):
            self.end(stop or "exhausted")

    def restarted(self) -> None:
        """Note that one of a method's independent searches has ended."""
        latest, self._searched = self.generations[self._searched :], len(self.generations)
        self._landings.append(min((each.best_value for each in latest), default=math.inf))
        best = min(self._landings)
        if self.outcome or self.stop == "hit" or best == math.inf:
            return
        sameness = _SAMENESS * np.nan_to_num(abs(self._first_value - best), posinf=0)
        if sum(value <= best + sameness for value in self._landings) > self.repeats:
            self.end("converged")

    def end(self, outcome: str) -> None:
        if self.best_value == math.inf:
            outcome = "infeasible"
        elif outcome in ("converged", "exhausted") and self._is_flat():
            outcome = "flat"
        self.outcome = outcome

    def as_trial(self, number: int) -> Trial:
        """Under its own stop, it is the final best point that is judged."""
        best = self.best_point[None], np.array([self.best_value])
        outcome = "found" if self.stop == "own" and self._meets_goal(*best) else str(self.outcome)
        return Trial(number, outcome, self._best, tuple(self.generations), self._seconds, self._hit)

    @property
    def _best(self) -> Best:
        is_feasible = self.best_value < math.inf
        place = self.objective.to_domain(self.best_point).tolist() if is_feasible else []
        return Best(tuple(place), self.objective.sign * self.best_value)

    @property
    def _seconds(self) -> float:
        if self.solver_seconds is None:
            return time.thread_time() - self._began
        return self.solver_seconds

    def _meets_goal(self, points: Floats, values: Floats) -> bool:
        return self.objective.reaches_goal(points, values, self.parameters.radius)

    def _is_flat(self) -> bool:
        values = np.concatenate([generation.values for generation in self.generations])
        return len(values) > 1 and bool((values == self._first_value).all())
