"""Circuits for a machine of a given size: the fastest on it, or a budget of qubits that fits.

A frontier has too many points to build. They are ranked by scaled counts, and one is taken only
once its gates have been costed.
"""

import math
from collections.abc import Iterator

from attrs import evolve

from estimators.physical.design import PhysicalCost, physical_cost
from estimators.physical.hardware import Hardware
from quads_circuits.circuits import Circuits
from quads_circuits.gates.counting import count
from quads_circuits.planning.budget import Layout
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.schedule import GOALS, SCHEDULES

_MOST_BUILT, _BUILT_FOR_EACH_GOAL, _MOST_RANKED = 4, 2, 24


def costed_part(circuits: Circuits) -> str:
    """The iterate that the circuits' goal aims at."""
    return "search_iterate" if SCHEDULES[circuits.plan.schedule].minds_depth else "iterate"


def with_budget_that_fits(
    cost: PhysicalCost, circuits: Circuits, iterates: int = 1, part: str = "search_iterate"
) -> PhysicalCost:
    """The cost of so many iterates. If the machine is too small, its reason names a mend."""
    if not cost.least_physical_qubits:
        return cost
    budget = budget_that_fits(circuits, cost.hardware, iterates, part)
    advice = (
        f"Or compile a narrower iterate, which that machine runs: give --max-qubits {budget}."
        if budget
        else "No narrower iterate runs on it either."
    )
    return evolve(cost, max_qubits=budget, reason=f"{cost.reason} {advice}")


def budget_that_fits(
    circuits: Circuits, hardware: Hardware, iterates: int = 1, part: str = "iterate"
) -> int | None:
    """About the largest with which so many iterates run within the hardware's cap, if any do."""
    model = count(circuits.part(part))
    frontier = circuits.layouts()
    narrower = [each for each in frontier if each.qubits < model.qubits]

    def runs(counts: Counts) -> bool:
        return _seconds(counts, hardware, iterates) < math.inf

    def built(layout: Layout) -> Counts:
        return count(Circuits.within(frontier, circuits.threshold, layout.qubits).part(part))

    for _ in range(_MOST_BUILT):
        while narrower[1:] and not runs(_scaled(model, narrower[-1])):
            narrower.pop()
        if narrower and runs(model := built(widest := narrower.pop())):
            return widest.qubits
    return narrower[0].qubits if narrower and runs(built(narrower[0])) else None


def fastest_on(circuits: Circuits, hardware: Hardware, iterates: int = 1) -> Circuits:
    """Of the circuits for the same request and budget, those whose search is fastest there.

    The shallowest are fastest only while the machine has room for their gates to run side by side.
    If none run, the circuits come back as they are.
    """
    candidates = [circuits]
    for goal in ("time", "volume", "toffoli"):
        candidates += _promising(circuits, GOALS[goal], hardware, iterates)
    return min(candidates, key=lambda c: _seconds(count(c.search_iterate), hardware, iterates))


def _promising(
    circuits: Circuits, schedule: str, hardware: Hardware, iterates: int
) -> Iterator[Circuits]:
    """What that schedule gives by itself, and within the budgets that look best."""
    frontier, threshold = circuits.layouts(schedule), circuits.threshold
    allowed = [each for each in frontier if each.qubits <= (circuits.max_qubits or math.inf)]
    if not allowed:
        return
    if circuits.max_qubits:
        widest = Circuits.within(frontier, threshold, circuits.max_qubits)
    else:
        widest = circuits.with_schedule(schedule)
    yield widest
    model, planned = count(widest.search_iterate), widest.layout(widest.lifts)

    def guess(layout: Layout) -> float:
        depth = round(model.reaction_depth * layout.depth / max(planned.depth, 1))
        return _seconds(evolve(_scaled(model, layout), reaction_depth=depth), hardware, iterates)

    narrower = [each for each in allowed if each.qubits < model.qubits]
    spread = narrower[:: math.ceil(len(narrower) / _MOST_RANKED) or 1]
    for layout in sorted(spread, key=guess)[:_BUILT_FOR_EACH_GOAL]:
        yield Circuits.within(frontier, threshold, layout.qubits)


def _seconds(iterate: Counts, hardware: Hardware, iterates: int) -> float:
    return physical_cost(iterate * iterates, hardware).seconds or math.inf


def _scaled(model: Counts, layout: Layout) -> Counts:
    share = layout.toffoli / max(model.toffoli, 1)
    grown = {
        name: round(getattr(model, name) * share)
        for name in ("ands", "measurements", "two_qubit_gates", "toffoli_depth", "reaction_depth")
    }
    # On a grid, a gate's length goes as the root of the qubits.
    stretch = share * math.sqrt(layout.qubits / model.qubits)
    span, toffoli_span = model.span * stretch, model.toffoli_span * stretch
    sized = evolve(model, qubits=layout.qubits, toffoli=layout.toffoli)
    return evolve(sized, span=span, toffoli_span=toffoli_span, **grown)
