"""One iterate of a search on every architecture, each with the circuits that suit it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import evolve

from estimators.physical.design import PhysicalCost, machine_frontier, physical_cost
from estimators.physical.hardware import ARCHITECTURES, Hardware, describe_hardware
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError
from quads_circuits.gates.counting import count
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.schedule import GOALS
from quads_circuits.wording import duration

NO_RANKING = (
    "These machines assume different hardware, none of which exists, so this is no ranking. "
    "The surface code needs only neighbours, qLDPC codes need long-range connections, and a cat "
    "qubit is an oscillator with its own circuitry and strongly biased noise. No cap on physical "
    "qubits applies here."
)
HEADER = ("architecture", "compiled with", "logical qubits", "Toffolis", "physical qubits", "time")


class Goal(NamedTuple):
    minimize: str
    max_qubits: int | None


class Architecture(NamedTuple):
    name: str
    goal: Goal | None
    """That whose circuits take the fewest qubit-seconds there."""
    cost: PhysicalCost | None
    frontier: list[PhysicalCost]
    """Over all the goals, from the smallest machine up."""
    reason: str | None = None
    """Why there is no machine."""

    def to_dict(self) -> dict[str, Any]:
        points = [
            {"physical_qubits": m.physical_qubits, "seconds": m.seconds} for m in self.frontier
        ]
        goal, cost = self.goal and self.goal._asdict(), self.cost and self.cost.to_dict()
        return self._asdict() | {"goal": goal, "cost": cost, "frontier": points, "note": NO_RANKING}


def compare_architectures(circuits: Circuits, hardware: Hardware | None) -> list[Architecture]:
    """`hardware` stands for its own architecture, and gives the others its error budget."""
    hardware = evolve(hardware or Hardware.create(), physical_qubits=None)
    iterates = _iterates(circuits, _standing_for("qLDPC codes", hardware))
    found = []
    for name in ARCHITECTURES:
        try:
            found.append(_on(_standing_for(name, hardware), iterates))
        except InputError as missing:
            found.append(Architecture(name, None, None, [], str(missing)))
    return found


def _standing_for(architecture: str, asked: Hardware) -> Hardware:
    if architecture == asked.architecture:
        return asked
    return Hardware.create(ARCHITECTURES[architecture], error_budget=asked.error_budget)


def cells(record: dict[str, Any]) -> list[str]:
    """Those under `HEADER`, from an `Architecture`'s record."""
    if not (cost := record["cost"]):
        return [record["name"], *["–"] * (len(HEADER) - 1)]
    counts = cost["workload"]["qubits"], cost["workload"]["toffoli"], cost["physical_qubits"]
    figures = *(f"{n:,}" for n in counts), duration(cost["seconds"])
    options = (
        f"--{key.replace('_', '-')} {value}" for key, value in record["goal"].items() if value
    )
    return [record["name"], " ".join(options).removeprefix("--minimize toffoli "), *figures]


def assumed(record: dict[str, Any]) -> str:
    """What a row assumes and leaves out, or why it is empty."""
    if not (cost := record["cost"]):
        return str(record["reason"])
    return f"{describe_hardware(cost['hardware'])}. It leaves out {cost['left_out']}."


def _iterates(circuits: Circuits, qldpc: Hardware) -> dict[Goal, Counts]:
    """A goal that cannot keep to the circuits' budget of qubits is left out."""
    goals = [Goal(minimize, circuits.max_qubits) for minimize in GOALS]
    goals += [Goal("toffoli", budget) for budget in _budgets_in_series(circuits, qldpc)]
    iterates = {}
    for goal in dict.fromkeys(goals):
        with suppress(InputError):
            iterates[goal] = count(_compiled(circuits, goal).search_iterate)
    return iterates


def _budgets_in_series(circuits: Circuits, qldpc: Hardware) -> list[int]:
    """Where gates run in series, the best lies between the fewest qubits and the fewest Toffolis.

    Cats pay for each qubit, but a qLDPC machine for whole blocks and its engine.
    """
    most = circuits.max_qubits or math.inf
    layouts = (each for each in circuits.layouts(GOALS["toffoli"]) if each.qubits <= most)
    if not (sizes := [Counts(qubits=each.qubits, toffoli=each.toffoli) for each in layouts]):
        return []
    by_qubits = min(sizes, key=lambda size: size.qubits * size.toffoli)
    by_blocks = min(sizes, key=lambda size: _qubit_seconds(physical_cost(size, qldpc)))
    return [by_qubits.qubits, by_blocks.qubits]


def _compiled(circuits: Circuits, goal: Goal) -> Circuits:
    schedule = GOALS[goal.minimize]
    if goal.max_qubits is None:
        return circuits.with_schedule(schedule)
    return Circuits.within(circuits.layouts(schedule), circuits.threshold, goal.max_qubits)


def _on(hardware: Hardware, iterates: dict[Goal, Counts]) -> Architecture:
    costs = {goal: physical_cost(work, hardware) for goal, work in iterates.items()}
    goal = min(costs, key=lambda goal: _qubit_seconds(costs[goal]))
    if not costs[goal].design:
        return Architecture(hardware.architecture, None, None, [], costs[goal].reason)
    machines = (each for work in iterates.values() for each in machine_frontier(work, hardware))
    return Architecture(hardware.architecture, goal, costs[goal], _unbeaten(machines))


def _qubit_seconds(cost: PhysicalCost) -> float:
    return (cost.physical_qubits or 1) * (cost.seconds or math.inf)


def _unbeaten(machines: Iterable[PhysicalCost]) -> list[PhysicalCost]:
    kept: list[PhysicalCost] = []
    for machine in sorted(machines, key=lambda each: (each.physical_qubits, each.seconds)):
        if not kept or (machine.seconds or 0) < (kept[-1].seconds or 0):
            kept.append(machine)
    return kept
