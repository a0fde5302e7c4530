"""One run on many machines: other models, sizes and error budgets."""

import math
from typing import Any, NamedTuple

from attrs import evolve

from estimators.physical.design import PhysicalCost, machine_frontier
from estimators.physical.hardware import MODELS
from estimators.runs.cost import RunCost

BUDGETS = (0.001, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9)


class MachineRun(NamedTuple):
    machine: PhysicalCost
    run_seconds: float

    @property
    def run_qubit_seconds(self) -> float:
        return self.run_seconds * (self.machine.physical_qubits or 1)

    def to_dict(self) -> dict[str, Any]:
        whole = {"run_seconds": self.run_seconds, "run_qubit_seconds": self.run_qubit_seconds}
        return self.machine.to_dict() | whole


class BudgetRuns(NamedTuple):
    points: list[MachineRun]
    by: str
    """What the cheapest has the least of: `run_qubit_seconds` or, under a cap, `run_seconds`."""

    @property
    def cheapest(self) -> MachineRun | None:
        bounded = [point for point in self.points if getattr(point, self.by) < math.inf]
        return min(bounded, key=lambda point: getattr(point, self.by), default=None)

    def to_dict(self) -> dict[str, Any]:
        points, cheapest = [point.to_dict() for point in self.points], self.cheapest
        return {"points": points, "by": self.by, "cheapest": cheapest and cheapest.to_dict()}


def by_model(cost: RunCost) -> list[MachineRun]:
    """On each model of its architecture, with the factories asked for and with a single one."""
    asked = cost.hardware
    if not asked.is_surface_code:
        return [_point(cost)]
    return [
        _point(cost, model=model, factories=factories)
        for model in dict.fromkeys([asked.model, *MODELS])
        for factories in dict.fromkeys([asked.factories, 1])
    ]


def by_size(cost: RunCost) -> list[MachineRun]:
    """The frontier of physical qubits against time."""
    machines = machine_frontier(cost.physical.workload, cost.hardware)
    return [_point(cost, physical_qubits=machine.physical_qubits) for machine in machines]


def by_budget(cost: RunCost) -> BudgetRuns:
    """A failed shot is only repeated, so a smaller code that fails more often may be cheaper."""
    budgets = sorted({*BUDGETS, cost.hardware.error_budget})
    points = [_point(cost, error_budget=budget) for budget in budgets]
    return BudgetRuns(
        points, "run_seconds" if cost.hardware.physical_qubits else "run_qubit_seconds"
    )


def _point(cost: RunCost, **changes: Any) -> MachineRun:
    there = cost.on(evolve(cost.hardware, **changes))
    return MachineRun(there.physical, there.mean_seconds)
