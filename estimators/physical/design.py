"""Choosing the machine for a circuit: distance, factories, qubits, time and failure."""

from __future__ import annotations

import bisect
import math
from types import ModuleType
from typing import Any

import numpy as np
from attrs import asdict, evolve, frozen
from attrs.filters import exclude

import estimators.physical.cats as cats
import estimators.physical.factories as factories
import estimators.physical.flasq as flasq
import estimators.physical.pinnacle as pinnacle
from estimators.physical.hardware import LEFT_OUT, Hardware, describe_hardware
from estimators.physical.machine import Design
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.counting import count
from quads_circuits.notebook import html_table
from quads_circuits.planning.counts import Counts

_MODELS = {"flasq": flasq, "flasq-optimistic": flasq, "pinnacle": pinnacle, "gouzien": cats}
_FRONTIER_POINTS = 10
_DESCRIBED = ("factory", "data_qubits", "factory_qubits", "ancilla_tiles", "steps")


@frozen
class PhysicalCost:
    """What one circuit costs on the machine made for it.

    Where no machine meets the error budget, `reason` says why and the figures are None.
    """

    hardware: Hardware
    workload: Counts
    design: Design | None = None
    physical_qubits: int | None = None
    code_distance: int | None = None
    factories: int | None = None
    seconds: float | None = None
    failure_probability: float | None = None
    limited_by: str | None = None
    """What sets the time: factories, ancillas, lattice surgery, reaction time, or a series."""
    reason: str | None = None
    least_physical_qubits: int | None = None
    """Where the hardware's cap is too small, the least that would do."""
    max_qubits: int | None = None
    """Or a budget of logical qubits that would fit within it, if one was looked for."""

    @property
    def volume(self) -> dict[str, float] | None:
        """Blocks by use: `clifford`, `toffoli`, `magic` and `idle`. Only FLASQ has them."""
        return self.design.volume(self.workload, self.seconds or 0) if self.design else None

    @property
    def layout(self) -> str:
        """Whether the qubits were `placed` on a grid, `composed` by parts, or only `assumed`."""
        work = self.workload
        return "placed" if work.placed else "composed" if work.span else "assumed"

    def to_dict(self) -> dict[str, Any]:
        design, volume = self.design, self.volume
        return {
            **asdict(self, filter=exclude("design")),
            "workload": self.workload.to_dict(),
            "feasible": design is not None,
            **dict.fromkeys(_DESCRIBED),
            **(design.describe(self.workload) if design else {}),
            "volume": volume,
            "total_volume": volume and sum(volume.values()),
            "layout": volume and self.layout,
            "left_out": LEFT_OUT[self.hardware.model],
        }

    def _repr_html_(self) -> str:
        record = self.to_dict()
        hardware = describe_hardware(record.pop("hardware"))
        del record["workload"], record["feasible"]
        record |= {f"{use} blocks": n for use, n in (record.pop("volume") or {}).items()}
        rows = [(name.replace("_", " "), value) for name, value in record.items() if value]
        return html_table(hardware, [], rows)


def physical_cost(circuit: WiredBloq | Counts, hardware: Hardware | None = None) -> PhysicalCost:
    """The machine of the fewest qubit-seconds that runs the circuit within the error budget.

    If the hardware caps the physical qubits, it is the fastest machine within the cap.
    """
    hardware = hardware or Hardware.create()
    work = circuit if isinstance(circuit, Counts) else count(circuit)
    if (best := _best(hardware, work)) is None:
        return _refusal(hardware, work)
    demands = best.demands(work)
    return PhysicalCost(
        hardware,
        work,
        best,
        best.physical_qubits,
        best.distance,
        best.describe(work)["factories"],
        *best.price(work),
        limited_by=best.limits[demands.index(max(demands)) if any(demands) else 1],
    )


def machine_frontier(
    circuit: WiredBloq | Counts, hardware: Hardware | None = None
) -> list[PhysicalCost]:
    """Machines from the smallest to that of the fewest qubit-seconds, each faster than the last."""
    free = physical_cost(circuit, evolve(hardware or Hardware.create(), physical_qubits=None))
    if not free.physical_qubits:
        return []
    ends = _least_qubits(free.hardware, free.workload, free.physical_qubits), free.physical_qubits
    frontier: list[PhysicalCost] = []
    for cap in np.geomspace(*ends, _FRONTIER_POINTS).round().tolist():
        cost = physical_cost(free.workload, evolve(free.hardware, physical_qubits=int(cap)))
        if cost.seconds and not (frontier and cost.seconds >= (frontier[-1].seconds or 0)):
            frontier.append(cost)
    return frontier


def least_seconds(work: Counts, longest_shot: Counts, hardware: Hardware) -> float:
    """A bound on the time of some shots, where no machine runs the longest of them.

    On a surface code it is the wait for reactions. Gates in series keep the pace of a machine
    without a cap, or else of the strongest that the model has.
    """
    if hardware.is_surface_code:
        return work.reaction_depth * hardware.reaction_time
    free = evolve(hardware, physical_qubits=None)
    design = _best(free, longest_shot) or _model(free).strongest(free, longest_shot)
    return max(design.demands(work)) if design else math.inf


def _model(hardware: Hardware) -> ModuleType:
    return _MODELS.get(hardware.model, factories)


def _best(hardware: Hardware, work: Counts) -> Design | None:
    def rank(design: Design) -> tuple[float, int]:
        weight = 1 if hardware.physical_qubits else design.physical_qubits
        return weight * design.price(work)[0], design.physical_qubits

    return min(_model(hardware).designs(hardware, work), key=rank, default=None)


def _least_qubits(hardware: Hardware, work: Counts, enough: int) -> int:
    def suffices(cap: int) -> bool:
        return any(_model(hardware).designs(evolve(hardware, physical_qubits=cap), work))

    return bisect.bisect_left(range(min(enough, 2**62)), True, lo=1, key=suffices)


def _refusal(hardware: Hardware, work: Counts) -> PhysicalCost:
    free = evolve(hardware, physical_qubits=None)
    if hardware.physical_qubits and (design := _best(free, work)):
        least = _least_qubits(free, work, design.physical_qubits)
        reason = (
            f"No machine of {hardware.physical_qubits:,} physical qubits runs {work.qubits:,} "
            f"logical ones within the error budget of {hardware.error_budget:g}. The least that "
            f"would do is {least:,}: give --physical-qubits {least}."
        )
        return PhysicalCost(hardware, work, reason=reason, least_physical_qubits=least)
    reason = (
        f"No design meets the error budget of {hardware.error_budget:g}: at an error rate of "
        f"{hardware.error_rate:g}, {_model(hardware).obstacle(free, work)}"
    )
    return PhysicalCost(hardware, work, reason=reason)
