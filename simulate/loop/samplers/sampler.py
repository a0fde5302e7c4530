"""What every sampler does, and the loop over shots that they share."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from quads_circuits.arrays import Floats, Ints
from simulate.gates.closed_form import success_probability
from simulate.loop.objective import Objective
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.amplification import Schedule

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits
    from quads_circuits.planning.gaussian import GaussianPlan
    from simulate.loop.samplers.compiled import CompiledProblem


@dataclass(frozen=True, eq=False)
class Search:
    """One state and one threshold, ready for shots."""

    #: The marked probability before any iterate, and its relative standard error.
    p: float
    p_error: float
    #: From a shot's iterates to the grid point measured, or to None if that is not marked.
    shoot: Callable[[int], Ints | None]


@dataclass(frozen=True, eq=False)
class Samples:
    """The answer to a request. It has fewer points than were asked for after a stall."""

    #: Points of the unit cube, one a row, and their values as the oracle computes them.
    points: Floats
    values: Floats
    shot_iterates: tuple[int, ...]
    p: float
    p_error: float
    preparation: GaussianPlan | None
    circuits: Circuits | None = None
    planning_seconds: float = 0.0


class Sampler(ABC):
    """Answers an optimiser's requests, on the ideal state or on that of `compiled` circuits."""

    def __init__(self, objective: Objective, compiled: CompiledProblem | None = None) -> None:
        self.objective = objective
        self.compiled = compiled
        self.problem = compiled.oracle.problem if compiled else objective.problem
        self.widths = self.problem.widths if self.problem else objective.widths
        self.values: Callable[..., Floats] = (
            compiled.oracle.evaluate if compiled else objective.on_grid
        )

    @abstractmethod
    def search(
        self, request: Request, preparation: GaussianPlan | None, rng: np.random.Generator
    ) -> Search:
        """Set up the request's search. A `preparation` stands in for its ideal Gaussian."""

    def sample(self, request: Request, schedule: Schedule, rng: np.random.Generator) -> Samples:
        """Search until the request is met or one search has spent its budget."""
        began, preparation, circuits = time.thread_time(), None, None
        if self.compiled:
            preparation = self.compiled.preparation(request)
            circuits = self.compiled.circuits(request.threshold, preparation)
        planning = time.thread_time() - began
        search = self.search(request, preparation, rng)
        found: list[Ints] = []
        shot_iterates = []
        for _ in range(request.count):
            for iterates in schedule.shots(rng):
                shot_iterates.append(iterates)
                if (point := search.shoot(iterates)) is not None and self._is_feasible(point):
                    found.append(point)
                    break
            else:
                break
        indices = np.array(found, dtype=np.int64).reshape(-1, self.objective.dim)
        values = self.values_at(indices) if found else np.empty(0)
        points = indices / self.objective.sizes
        shots, chance = tuple(shot_iterates), (search.p, search.p_error)
        return Samples(points, values, shots, *chance, preparation, circuits, planning)

    def _is_feasible(self, point: Ints) -> bool:
        """The oracle's conditions have a tolerance. The check after a shot has none."""
        problem = self.problem
        return not (self.compiled and problem and problem.constraints) or bool(
            problem.allows(*point)
        )

    def values_at(self, indices: Ints) -> Floats:
        """The oracle's values at grid points, one a row."""
        return np.broadcast_to(self.values(*indices.T), len(indices))


def closed_form_search(
    p: float, p_error: float, draw: Callable[[], Ints], rng: np.random.Generator
) -> Search:
    """Iterates scale all marked amplitudes alike, so a success is one `draw` whatever r is."""
    p = min(float(p), 1.0)
    return Search(
        p, p_error, lambda r: draw() if rng.random() < success_probability(p, r) else None
    )


def pick(cumulative: Floats, rng: np.random.Generator) -> int:
    """An index, drawn by weights given as their running sum."""
    return int(np.searchsorted(cumulative, (1 - rng.random()) * cumulative[-1]))
