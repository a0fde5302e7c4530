"""The trials behind a report: one problem and one set of options, played by several methods."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen

from estimators.physical.hardware import Hardware, is_for_machine
from estimators.runs.goals import GivenGoal, Judge, judge_of
from quads_circuits.errors import InputError
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from simulate.loop.experiment import MAX_TRIALS, Experiment
from simulate.loop.methods import METHODS
from simulate.loop.objective import Objective
from simulate.loop.results import Result
from simulate.studies.optimisation import play
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    from estimators.runs.cost import RunCost

#: Called with what is being done, how much of it is done, and how much there is.
Progress: TypeAlias = Callable[[str, int, int], None]

#: CMA-ES seldom succeeds, so it gets this many times the trials; more where D is to grow.
CLASSICAL_FACTOR, CLASSICAL_FACTOR_OVER_D = 3, 20
#: The rivals that restart nearly always succeed, and basin-hopping is slow, so few trials serve.
RIVAL_TRIALS = 20

_MACHINE_SCOUTS = 5
_TIMED_POINTS = 4096
_TIMINGS = 7


class Rival(NamedTuple):
    method: str
    title: str
    preset: str | None = None
    """None for that of the QuADS run beside it."""
    most_trials: int = MAX_TRIALS


def _restarting(method: str) -> Rival:
    return Rival(method, METHODS[method].title, None, RIVAL_TRIALS)


#: The paper's two other rivals are played with its settings, and with their own usual ones.
RIVALS = {
    "rejection": Rival("rejection", METHODS["rejection"].title),
    **{name: _restarting(name) for name in ("ipop", "de")},
    "cmaes": Rival("cmaes", METHODS["cmaes"].title),
    "pso": Rival("pso", "PSO with the paper's constants", "paper"),
    "pso_own": Rival("pso", "PSO with constriction", "tuned"),
    "basinhopping": Rival("basinhopping", "basin-hopping in the unit cube", "paper", RIVAL_TRIALS),
    "basinhopping_own": Rival(
        "basinhopping", "basin-hopping with SciPy's defaults", "tuned", RIVAL_TRIALS
    ),
    **{name: _restarting(name)._replace(most_trials=8) for name in ("lbfgs", "leastsquares")},
    **{name: _restarting(name) for name in ("annealing", "tabu", "walksat", "milp")},
}


@frozen(eq=False)
class Comparison:
    """All that a report's trials depend on."""

    given: GivenGoal
    judge: Judge
    trials: int
    seed: int
    preset: str
    stop: str
    circuit: CircuitOptions
    hardware: Hardware
    workers: Workers
    progress: Progress | None
    classical_factor: int = CLASSICAL_FACTOR

    @property
    def objective(self) -> Objective:
        return self.judge.objective

    @property
    def problem(self) -> Problem:
        return self.objective.grid

    @property
    def rivals(self) -> dict[str, Rival]:
        """Those that can take this problem."""
        return {n: r for n, r in RIVALS.items() if not METHODS[r.method].obstacle(self.objective)}

    def in_dimension(self, dim: int) -> Comparison:
        """The same function with another number of coordinates."""
        if dim == self.problem.dim:
            return self
        problem, given = self.problem.resized(dim), self.given
        if self.objective.optimal_value is not None:
            raise InputError("An optimal value has one dimension, which cannot vary.")
        optimum = np.unique([] if given.optimum is None else given.optimum).tolist()
        if len(set(self.problem.domain)) > 1 or len(optimum) > 1:
            raise InputError(
                "The dimension can vary only if all coordinates share one domain and one optimum. "
                "Give a single LO:HI and a single --optimum."
            )
        given = given._replace(optimum=optimum or None)
        return evolve(self, given=given, judge=judge_of(problem, given, self.seed, self.preset))

    def play(self, method: str, remark: str = "") -> Result:
        """The method's trials; those of QuADS and GAS run on the compiled circuits."""
        return self._play(Rival(method, self._named(method)), remark)

    def play_rival(self, rival: Rival, remark: str = "") -> Result:
        title = rival.title if rival.preset else self._named(rival.method)
        return self._play(rival._replace(title=title), remark)

    def _play(self, player: Rival, remark: str) -> Result:
        method, preset = player.method, player.preset or self.preset
        experiment = Experiment.create(
            self.objective,
            method,
            self.seed,
            preset,
            None,
            "auto",
            "circuit",
            self.circuit,
            self.stop,
        )
        trials = self.trials * (self.classical_factor if method == "cmaes" else 1)
        progress = self.stage(f"Playing {player.title}{remark}")
        return play(experiment, min(trials, player.most_trials), self.workers, progress)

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
        tuned = self.preset == "tuned" and METHODS[method].samples
        return "tuned " * tuned + METHODS[method].title

    def stage(self, description: str) -> Callable[[int, int], None] | None:
        return partial(self.progress, description) if self.progress else None


def measure_evaluation_time(problem: Problem) -> float:
    """Processor seconds for one evaluation of f in a batch, which are good to two digits."""
    rng = np.random.default_rng(0)
    positions = problem.positions(*(rng.integers(a.size, size=_TIMED_POINTS) for a in problem.axes))
    best = math.inf
    for _ in range(_TIMINGS):
        start = time.thread_time()
        problem.at_positions(positions)
        best = min(best, time.thread_time() - start)
    return float(f"{max(best / _TIMED_POINTS, 1e-10):.2g}")
