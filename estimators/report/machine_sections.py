"""The report's sections on hardware: the machine, its alternatives, and its volume."""

import math
from collections.abc import Callable
from functools import partial

from estimators.logical.iterate import Estimate
from estimators.physical.architectures import HEADER, NO_RANKING, Architecture, assumed, cells
from estimators.physical.design import PhysicalCost
from estimators.physical.hardware import LEFT_OUT, MODELS, describe_hardware
from estimators.report import charts
from estimators.report.document import Block, Chart, Charts, Notes, Text, TextTable
from estimators.report.findings import PresetFindings
from estimators.report.verdicts import cheapest_budget
from estimators.runs.cost import RunCost
from estimators.runs.machines import MachineRun
from quads_circuits.planning.volume import USES
from quads_circuits.wording import duration, number, percent


def physical_design(findings: PresetFindings) -> list[Block]:
    both = findings.quads.advised, findings.gas.advised
    sized_for: dict[str, Callable[[PhysicalCost], int]] = {
        "logical qubits": lambda p: p.workload.qubits,
        "Toffolis of the longest shot": lambda p: p.workload.toffoli,
        "its reaction depth, at most": lambda p: p.workload.reaction_depth,
    }
    lines: dict[str, Callable[[PhysicalCost], str]] = {
        "code distance": lambda p: str(p.code_distance),
        "factories": lambda p: f"{p.factories:,}",
        "their kind": lambda p: p.to_dict()["factory"],
        "physical qubits": lambda p: f"{p.physical_qubits:,}",
        "of them in factories": lambda p: f"{p.to_dict()['factory_qubits']:,}",
        "time of that shot": lambda p: duration(p.seconds),
        "limited by": lambda p: str(p.limited_by),
        "its failure probability": lambda p: f"{p.failure_probability:.3g}",
    }
    rows = [[label, *(f"{count(p):,}" for p in both)] for label, count in sized_for.items()]
    for label, show in lines.items():
        rows.append([label, *(show(p) if p.design else "no design" for p in both)])
    hardware = describe_hardware(findings.quads.hardware.to_dict())
    reasons = dict.fromkeys(p.reason for p in both if p.reason)
    return [
        Text(
            f"The hardware is {hardware}. Each shot is a circuit of "
            "its own, and its result is checked classically. So each method gets one machine, "
            "sized to hold the widest circuit of all its trials, and to run their longest shot "
            "within the budget."
        ),
        *(Text(reason, "alert") for reason in reasons),
        TextTable(["", "QuADS", "GAS"], rows),
        *([_models(findings)] if findings.quads.hardware.is_surface_code else []),
        *_alternatives(findings),
    ]


def _models(findings: PresetFindings) -> TextTable:
    return TextTable(
        ["model", "factories", "distance", "physical qubits", "whole run"],
        list(map(_machine, findings.models)),
        "QuADS on each cost model, and with a single factory. Gidney–Fowler and Beverland "
        f"leave out {LEFT_OUT['beverland']}.",
    )


def architectures(compared: list[Architecture], run: RunCost) -> list[Block]:
    if not compared:
        return []
    from estimators.report.sweep_plot import draw_architectures

    records = [each.to_dict() for each in compared]
    rows = [[*cells(each.to_dict()), _whole_run(each, run)] for each in compared]
    caption = (
        "One search iterate of the typical generation, compiled for the goal that takes the fewest "
        "qubit-seconds there. The last column is QuADS's run, with the circuits that were played, "
        "on a machine for its longest shot."
    )
    chart = Chart("The best machines of each kind.", partial(draw_architectures, records))
    return [
        Text(NO_RANKING),
        TextTable([*HEADER, "whole run"], rows, caption),
        *([Charts([chart])] if any(each.frontier for each in compared) else []),
        Notes({record["name"]: assumed(record) for record in records}),
    ]


def _whole_run(architecture: Architecture, run: RunCost) -> str:
    there = run.on(architecture.cost.hardware) if architecture.cost else None
    if there is None or math.isinf(there.mean_seconds):
        return "–"
    return f"{duration(there.mean_seconds)} on {number(there.physical.physical_qubits)}"


def _machine(run: MachineRun) -> list[str]:
    machine, hardware = run.machine, run.machine.hardware
    if not machine.design:
        return [MODELS[hardware.model], str(hardware.factories or "any"), "–", "no design", "–"]
    sizes = machine.factories, machine.code_distance, machine.physical_qubits
    return [MODELS[hardware.model], *(f"{n:,}" for n in sizes), duration(run.run_seconds)]


def _alternatives(findings: PresetFindings) -> list[Block]:
    frontier, budgets = findings.frontier, findings.budgets
    if not (frontier and budgets.cheapest):
        return []

    def row(run: MachineRun) -> list[str]:
        if not run.machine.design:
            return ["no design", "–", "–", "–"]
        sizes = (f"{n:,}" for n in (run.machine.physical_qubits, run.machine.code_distance))
        return [*sizes, duration(run.run_seconds), number(run.run_qubit_seconds)]

    header = ["physical qubits", "distance", "whole run", "qubit-seconds"]
    return [
        *map(Text, cheapest_budget(findings)),
        Charts(
            [
                Chart("What more qubits buy.", partial(charts.frontier, frontier)),
                Chart("What the error budget of a shot costs.", partial(charts.budgets, budgets)),
            ]
        ),
        TextTable(header, [*map(row, frontier)], "The fastest machine of each size."),
        TextTable(
            ["error budget", *header],
            [[f"{p.machine.hardware.error_budget:g}", *row(p)] for p in budgets.points],
            "The budget is that of the longest shot. Most shots are shorter, and fail less often.",
        ),
    ]


def volume(run: RunCost, typical: Estimate) -> list[Block]:
    blocks: list[Block] = []
    if by_use := run.volume_by_use:
        whole = sum(by_use.values())
        rows = [[USES[use], number(n), percent(n / whole)] for use, n in by_use.items()]
        caption = (
            "QuADS's run on its machine, repeats of failed shots aside. A block is one tile of the "
            "surface code for d cycles."
        )
        blocks.append(TextTable(["use", "blocks", "share"], rows, caption))
    rows = [
        [f"{s.part}: {s.name}", *(f"{n:,}" for n in (s.toffoli, s.two_qubit_gates, s.volume))]
        for s in typical.breakdown
    ]
    apart = typical.oracle.volume + 2 * typical.preparation.volume + typical.reflection.volume
    caption = (
        "One call in the typical generation, undoing included, idle qubits aside. Its blocks are "
        "FLASQ's, on the surface code. A run is composed of parts, each placed on its own. For "
        f"this iterate that gives {number(apart)} blocks, and placing it whole gives "
        f"{number(typical.iterate.volume)}."
    )
    return [
        *blocks,
        TextTable(["sub-bloq", "Toffolis", "two-qubit gates", "blocks"], rows, caption),
    ]
