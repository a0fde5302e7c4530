"""What a report found, as typed records. The page and the JSON are both written from them."""

from __future__ import annotations

import platform
import shlex
from dataclasses import asdict
from functools import cached_property
from importlib import metadata
from typing import NamedTuple

from attrs import frozen

from estimators.forecasting.break_even import BreakEven
from estimators.logical.iterate import Estimate, estimate
from estimators.physical.architectures import Architecture, compare_architectures
from estimators.physical.hardware import Hardware
from estimators.report.document import Drawing
from estimators.runs import history, machines
from estimators.runs.checks import RunChecks, check_runs
from estimators.runs.comparison import Comparison
from estimators.runs.cost import RunCost
from estimators.runs.goals import GivenGoal
from estimators.runs.methods import MethodCosts
from estimators.runs.trade import Trade
from quads_circuits.circuits import Circuits
from quads_circuits.drawing import draw
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle import plan_oracle
from quads_circuits.problem import Problem
from simulate.loop.objective import Objective

_PACKAGES = ("quads-circuits", "qualtran", "cirq-core", "numpy", "scipy", "sympy", "numba")


class Typical(NamedTuple):
    """The generation of QuADS's median iterate."""

    trial: int
    generation: int
    estimate: Estimate
    drawings: tuple[Drawing, ...]


@frozen(eq=False)
class PresetFindings:
    costs: MethodCosts
    models: list[machines.MachineRun]
    frontier: list[machines.MachineRun]
    budgets: machines.BudgetRuns
    typical: Typical | None
    generations: list[history.GenerationMedians]
    convergence: history.Convergence
    checks: RunChecks
    break_even: BreakEven | None

    @classmethod
    def of(
        cls, comparison: Comparison, costs: MethodCosts, others: list[MethodCosts]
    ) -> PresetFindings:
        """`others` are those of the break-even's dimensions."""
        quads, gas, typical = costs.quads, costs.gas, None
        if found := history.typical_generation(quads):
            trial, generation, circuits = found
            typical = Typical(trial, generation, estimate(circuits), _drawings(circuits))
        return cls(
            costs,
            machines.by_model(quads),
            machines.by_size(quads),
            machines.by_budget(quads),
            typical,
            history.by_generation(quads),
            history.Convergence.of(quads, gas),
            check_runs(comparison, found and found.circuits, quads, gas),
            BreakEven(others) if others else None,
        )

    @property
    def quads(self) -> RunCost:
        return self.costs.quads

    @property
    def gas(self) -> RunCost:
        return self.costs.gas

    @property
    def preset(self) -> str:
        return self.quads.result.experiment.preset

    @property
    def is_tuned(self) -> bool:
        return self.preset == "tuned"


def _drawings(circuits: Circuits) -> tuple[Drawing, ...]:
    diagrams = {
        "One shot, with r iterates.": draw(circuits.search(1), repeats="r"),
        "Inside the oracle.": draw(circuits.oracle, compact=True),
        "Inside the preparation.": draw(circuits.preparation, names=circuits.problem.names),
    }
    return tuple(Drawing(caption, each.svg, each.text()) for caption, each in diagrams.items())


class Asked(NamedTuple):
    """What was asked."""

    objective: Objective
    given: GivenGoal
    optimum_source: str
    trials: int
    seed: int
    stop: str
    circuit: CircuitOptions
    hardware: Hardware
    tolerance: float | None
    """That of the one oracle which serves a whole run, unless only `tuned` was played."""

    @classmethod
    def of(cls, comparison: Comparison) -> Asked:
        fixed = comparison.preset != "tuned"
        return cls(
            objective=comparison.objective,
            given=comparison.given,
            optimum_source=comparison.judge.source,
            trials=comparison.trials,
            seed=comparison.seed,
            stop=comparison.stop,
            circuit=comparison.circuit,
            hardware=comparison.hardware,
            tolerance=plan_oracle(comparison.problem, comparison.circuit).tolerance
            if fixed
            else None,
        )

    @property
    def problem(self) -> Problem:
        return self.objective.grid

    @property
    def value_range(self) -> tuple[float, float]:
        """In the user's sign."""
        low, high = sorted(self.problem.sign * end + 0.0 for end in self.problem.value_range)
        return low, high

    @property
    def optimum_value(self) -> float:
        value = self.objective.optimal_value
        return float(self.problem(self.objective.optimum or ())) if value is None else value


@frozen(eq=False)
class ReportFindings:
    request: Asked
    main: PresetFindings
    """Those of the preset that was asked for."""
    tuned: PresetFindings | None
    trade: Trade | None
    warnings: list[str]

    @property
    def lead(self) -> PresetFindings:
        """Those that the page leads with."""
        return self.tuned or self.main

    @cached_property
    def architectures(self) -> list[Architecture]:
        """For the typical generation of the lead."""
        typical, hardware = self.lead.typical, self.request.hardware
        return compare_architectures(typical.estimate.circuits, hardware) if typical else []

    @property
    def presets(self) -> list[PresetFindings]:
        return [self.tuned, self.main] if self.tuned else [self.main]

    @property
    def ok(self) -> bool:
        return all(each.checks.ok for each in self.presets)

    @property
    def command(self) -> str:
        """The command that gives the same figures. It fixes the evaluation time."""
        request, main = self.request, self.main
        problem, hardware = request.problem, request.hardware.to_dict()
        if not request.hardware.is_surface_code:
            del hardware["model"]
        ranges = [f"{low!r}:{high!r}" for low, high in problem.domain]
        domain = ",".join(ranges if len(set(ranges)) > 1 else ranges[:1])
        grid = {"dim": problem.dim, "bits": problem.bits, "domain": domain}
        points = main.break_even.points if main.break_even else []
        options = {
            **({} if problem.definition else grid),
            **self._goal_options,
            "trials": request.trials,
            "seed": request.seed,
            "preset": None if self.tuned and main.preset == "paper" else main.preset,
            "stop": None if request.stop == "hit" else request.stop,
            **asdict(request.circuit),
            "hardware": hardware.pop("preset"),
            **hardware,
            "evaluation_time": main.costs.evaluation_time,
            "break_even": ",".join(str(point.dim) for point in points) or None,
        }
        flags = [f"--{k.replace('_', '-')}={v}" for k, v in options.items() if v is not None]
        function = "problem.toml" if problem.definition else problem.label
        trade = ["--trade"] if self.trade else []
        return shlex.join(["quads", "report", function, *flags, *trade, "-o", "report.html"])

    @property
    def _goal_options(self) -> dict[str, object]:
        given, optimum = self.request.given, self.request.objective.optimum
        place = None if given.optimum is None else ",".join(map(repr, optimum or ()))
        return given._asdict() | {"optimum": place}


def versions() -> dict[str, str | None]:
    return {"python": platform.python_version(), **{name: _version(name) for name in _PACKAGES}}


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
