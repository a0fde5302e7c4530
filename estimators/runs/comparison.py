"""The trials behind a report: one problem and one set of options, played by several methods."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen

from estimators.physical.hardware import Hardware, is_for_machine
from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from quads_circuits.problem.reach import why_infeasible
from simulate.loop.diagnosis import mend_for_value
from simulate.loop.experiment import MAX_TRIALS, METHOD_NAMES, QUANTUM_METHODS, Experiment
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.results import Result
from simulate.studies.optimisation import play
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    from estimators.runs.cost import RunCost

#: Called with what is being done, how much of it is done, and how much there is.
Progress: TypeAlias = Callable[[str, int, int], None]

NAMES = {method: METHOD_NAMES[method] for method in ("quads", "gas", "cmaes")}
#: CMA-ES seldom succeeds, so it gets this many times the trials; more where D is to grow.
CLASSICAL_FACTOR, CLASSICAL_FACTOR_OVER_D = 3, 20
#: The rivals that restart nearly always succeed, and basin-hopping is slow, so few trials serve.
RIVAL_TRIALS = 20
_FEW_TRIALS = ("ipop", "de", "basinhopping")
#: With fewer successes than this, two methods are not ranked.
LEAST_SUCCESSES = 5

_SCOUTS, _MACHINE_SCOUTS = 10, 5
_TIMED_POINTS = 4096
_TIMINGS = 7


class Rival(NamedTuple):
    method: str
    title: str
    preset: str | None = None
    """None for that of the QuADS run beside it."""


#: The paper's two other rivals are played with its settings, and with their own usual ones.
RIVALS = {
    **{name: Rival(name, METHOD_NAMES[name]) for name in ("rejection", "ipop", "de", "cmaes")},
    "pso": Rival("pso", "PSO with the paper's constants", "paper"),
    "pso_own": Rival("pso", "PSO with constriction", "tuned"),
    "basinhopping": Rival("basinhopping", "basin-hopping in the unit cube", "paper"),
    "basinhopping_own": Rival("basinhopping", "basin-hopping with SciPy's defaults", "tuned"),
}


@frozen(eq=False)
class Comparison:
    """All that a report's trials depend on. Make one with `Comparison.create`."""

    problem: Problem
    given_optimum: tuple[float, ...] | None
    trials: int
    seed: int
    preset: str
    circuit: CircuitOptions
    hardware: Hardware
    workers: Workers
    progress: Progress | None
    classical_factor: int = CLASSICAL_FACTOR
    optimal_value: float | None = None
    optimum_source: str = "known"
    """`given`, `known` to the problem itself, or `grid` for the lowest point found."""
    optimal_tolerance: float | None = None
    """If it was given."""

    @classmethod
    def create(
        cls,
        problem: Problem,
        optimum: float | Sequence[float] | None,
        trials: int,
        seed: int,
        preset: str,
        circuit: Mapping[str, Any],
        hardware: Hardware | None,
        workers: Workers,
        progress: Progress | None,
        optimal_value: float | None = None,
        optimal_tolerance: float | None = None,
    ) -> Comparison:
        """Refuses, before any work, what could not be played."""
        check_count("The number of trials", trials, 1, MAX_TRIALS // CLASSICAL_FACTOR_OVER_D)
        objective = Objective.create(
            problem,
            optimum=optimum,
            optimal_value=optimal_value,
            optimal_tolerance=optimal_tolerance,
        )
        _check_playable(objective, seed, preset)
        given = None if optimum is None else objective.optimum
        options, hardware = CircuitOptions.create(circuit), hardware or Hardware.create()
        comparison = cls(
            problem, given, int(trials), int(seed), preset, options, hardware, workers, progress
        )
        if objective.has_goal:
            source = "known" if optimum is None and optimal_value is None else "given"
            goal: Any = {
                "optimal_value": objective.optimal_value,
                "optimal_tolerance": optimal_tolerance,
            }
            return evolve(comparison, optimum_source=source, **goal)
        value = None if problem.goal.by_place else _best_value_found(objective, seed)
        comparison = evolve(comparison, optimal_value=value, optimum_source="grid")
        if value is None:
            place = problem.show_point(comparison.optimum or ())
            found, option = f"lowest grid point found, x = [{place}]", "--optimum"
        else:
            found, option = f"best value found, {problem.show_value(value)}", "--optimal-value"
        warn(
            f"No optimum is known, so the {found}, stands for it. Give {option} to choose another.",
            stacklevel=3,
        )
        return comparison

    @property
    def optimum(self) -> tuple[float, ...] | None:
        """None where success is judged by value alone."""
        own = self.problem.optimum if self.optimum_source == "known" else None
        if self.given_optimum or own or self.optimal_value is not None:
            return self.given_optimum or own
        axes = self.problem.axes
        place = self.problem.extremes[0].place
        return tuple(float(axis.at(place.get(i, axis.last // 2))) for i, axis in enumerate(axes))

    @cached_property
    def objective(self) -> Objective:
        return Objective.create(
            self.problem,
            optimum=self.optimum,
            optimal_value=self.optimal_value,
            optimal_tolerance=self.optimal_tolerance,
        )

    def in_dimension(self, dim: int) -> Comparison:
        """The same function with another number of coordinates."""
        problem, optimum = self.problem, self.given_optimum
        if dim == problem.dim:
            return self
        problem = problem.resized(dim)
        if self.optimal_value is not None:
            raise InputError("An optimal value has one dimension, which cannot vary.")
        if len(set(self.problem.domain)) > 1 or (optimum and len(set(optimum)) > 1):
            raise InputError(
                "The dimension can vary only if all coordinates share one domain and one optimum. "
                "Give a single LO:HI and a single --optimum."
            )
        comparison = evolve(self, problem=problem, given_optimum=optimum and optimum[:1] * dim)
        _check_playable(comparison.objective, self.seed, self.preset)
        return comparison

    def play(self, method: str, remark: str = "") -> Result:
        """The method's trials; those of QuADS and GAS run on the compiled circuits."""
        return self._play(method, self.preset, self._named(method) + remark)

    def play_rival(self, rival: Rival, remark: str = "") -> Result:
        if rival.preset is None:
            return self.play(rival.method, remark)
        return self._play(rival.method, rival.preset, rival.title + remark)

    def _play(self, method: str, preset: str, title: str) -> Result:
        experiment = Experiment.create(
            self.objective, method, self.seed, preset, state="circuit", circuit=self.circuit
        )
        trials = self.trials * (self.classical_factor if method == "cmaes" else 1)
        trials = min(trials, RIVAL_TRIALS) if method in _FEW_TRIALS else trials
        return play(experiment, trials, self.workers, self.stage(f"Playing {title}"))

    def cost(self, method: str, remark: str = "") -> RunCost:
        """Play a quantum method, and count its gates."""
        if is_for_machine(asdict(self.circuit), self.hardware):
            return self._for_its_machine(method)._cost(method, remark)
        return self._cost(method, remark)

    def _for_its_machine(self, method: str) -> Comparison:
        """With the schedule and the budget that are fastest there.

        They are chosen for the widest generation of a few trials that are not counted.
        """
        from estimators.physical.fitting import fastest_on

        scouts = evolve(self, trials=_MACHINE_SCOUTS, seed=self.seed ^ 1)
        if (widest := scouts._cost(method, ", to choose its circuits").widest) is None:
            return self
        best = fastest_on(widest.circuits, self.hardware, widest.iterates)
        circuit = replace(self.circuit, schedule=best.plan.schedule, max_qubits=best.max_qubits)
        return evolve(self, circuit=circuit)

    def _cost(self, method: str, remark: str) -> RunCost:
        result = self.play(method, remark)
        from estimators.runs.cost import RunCost
        from estimators.runs.generations import trial_costs

        bills, progress = {}, self.stage(f"Counting {self._named(method)}{remark}")
        for place, costs in self.workers.map(trial_costs, result.trials):
            bills[place] = costs
            if progress:
                progress(len(bills), len(result.trials))
        return RunCost(result, self.hardware, tuple(bills[place] for place in sorted(bills)))

    def _named(self, method: str) -> str:
        tuned = self.preset == "tuned" and method in (*QUANTUM_METHODS, "rejection")
        return "tuned " * tuned + METHOD_NAMES[method]

    def stage(self, description: str) -> Callable[[int, int], None] | None:
        return partial(self.progress, description) if self.progress else None


def _best_value_found(objective: Objective, seed: int) -> float:
    """By the search that sizes the oracle, and by trials that the report does not count."""
    assert objective.problem is not None
    scouts = Experiment.create(objective, "quads", seed ^ 1)
    with Workers(1) as workers:
        found = objective.sign * play(scouts, _SCOUTS, workers, None).best.value
    best = min(found, float(objective.on_grid(*objective.problem.extremes[0].point(objective.dim))))
    if best == math.inf:
        raise _infeasible(objective)
    return objective.sign * best


def _check_playable(objective: Objective, seed: int, preset: str) -> None:
    """An optimum that no grid point is near would read as a failure of the methods."""
    radius = Parameters.create("quads", objective.dim, objective.bits, preset).radius
    if objective.gap_to_grid > radius:
        raise InputError(
            f"No trial could succeed: the nearest grid point is {objective.gap_to_grid:.3g} from "
            f"the optimum in the unit cube, and success needs {radius:g}. Use more bits."
        )
    _check_value_on_grid(objective)
    Experiment.create(objective, "quads", seed, preset)


def _check_value_on_grid(objective: Objective) -> None:
    """A value found off the grid, by another optimiser, may be better than any on it."""
    if not objective.grid.is_listed:
        return
    values = objective.sampled_values
    if values.min() == math.inf:
        raise _infeasible(objective)
    by_value_alone = objective.optimal_value is not None and objective.optimum is None
    if by_value_alone and not objective.is_optimal(values).any():
        best = objective.show_value(objective.sign * float(values.min()))
        raise InputError(
            f"No trial could succeed: the best value on the grid is {best}, and success needs "
            f"{objective.optimal_value:.15g}, to within {objective.optimal_tolerance:.2g}. "
            f"{mend_for_value(objective)}"
        )


def _infeasible(objective: Objective) -> InputError:
    return InputError(
        f"No feasible point of {objective.label} was found, so no run has a cost. "
        f"{why_infeasible(objective.grid)}"
    )


def measure_evaluation_time(problem: Problem) -> float:
    """Seconds for one evaluation of f in a batch, to the two digits that a timing is good for."""
    rng = np.random.default_rng(0)
    positions = problem.positions(*(rng.integers(a.size, size=_TIMED_POINTS) for a in problem.axes))
    best = math.inf
    for _ in range(_TIMINGS):
        start = time.perf_counter()
        problem.at_positions(positions)
        best = min(best, time.perf_counter() - start)
    return float(f"{max(best / _TIMED_POINTS, 1e-10):.2g}")
