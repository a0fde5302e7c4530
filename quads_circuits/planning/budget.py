"""Whole iterates within a budget of qubits: which oracle, preparation and reflection to take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from attrs import evolve

from quads_circuits.errors import InputError
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.gaussian import GaussianPlan, plan_preparation
from quads_circuits.planning.operations.routine import Routine
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.plan import OraclePlan
from quads_circuits.planning.oracle.planner import drafts_for, held_timetable
from quads_circuits.planning.oracle.precision.demands import Demand
from quads_circuits.planning.oracle.scheduling.scheduler import Timetable, timetables
from quads_circuits.planning.reflection import reflection_counts
from quads_circuits.planning.schedule import SCHEDULES, Schedule
from quads_circuits.problem.gaussian import Gaussian

_USUAL_GRADIENT = 8


class TooFewQubits(InputError):
    """No iterate fits the budget."""

    def of_a_generation(self) -> TooFewQubits:
        return TooFewQubits(
            f"{self} That is for one generation, and another may need a few more. "
            "In a study, it is max_qubits under [circuit]."
        )


class Oracles(NamedTuple):
    """One f̃, and every worthwhile way to schedule it."""

    plan: OraclePlan
    timetables: list[Timetable]


class Layout(NamedTuple):
    """One iterate. Its gates will have these Toffolis and qubits, and about this depth."""

    rank: float
    toffoli: int
    qubits: int
    depth: float
    oracle_toffoli: int
    oracle_qubits: int
    draft: OraclePlan
    timetable: Timetable
    preparation: GaussianPlan | None
    narrow_reflection: bool
    lifts: bool
    """Whether it is the iterate on z. Its qubits then cover the iterate on x too."""

    @property
    def oracle(self) -> OraclePlan:
        return evolve(self.draft, routine=self.timetable.written_out)


@lru_cache(maxsize=8)
def oracles_for(demand: Demand, schedule_name: str) -> list[Oracles]:
    """In every style of arithmetic, whatever the budget, so that a larger one never costs more."""
    schedule, found = SCHEDULES[schedule_name], dict[Routine, Oracles]()
    for style, draft in drafts_for(demand, schedule.styles_for_budgets).items():
        if draft.routine not in found:
            ways = timetables(draft.routine, schedule.gate_prices)
            found[draft.routine] = Oracles(evolve(draft, schedule=schedule_name), ways.copy())
        if schedule.minds_depth or style == schedule.style:
            found[draft.routine].timetables.insert(0, held_timetable(draft, style, schedule))
    return list(found.values())


def oracles_for_run(demand: Demand, schedule_name: str, max_qubits: int, uniform: bool) -> Oracles:
    """A run keeps one f̃, and schedules it anew for the room that each Gaussian leaves.

    It takes the cheapest beside a usual Gaussian, of those that would fit beside a wide one.
    """
    dim, threshold = demand.problem.dim, demand.problem.default_threshold
    usual, wide = (0, 0) if uniform else (dim + _USUAL_GRADIENT, 2 * (dim + _USUAL_GRADIENT))
    every = oracles_for(demand, schedule_name)
    frontiers = [layouts([each], [None], threshold) for each in every]
    roomy = [each for each in frontiers if each[0].qubits + wide <= max_qubits]
    if roomy:
        fitting = [layout for frontier in roomy for layout in frontier]
        best = best_within(fitting, max_qubits - usual)
    else:
        best = min((frontier[0] for frontier in frontiers), key=lambda layout: layout.qubits)
    return next(each for each in every if each.plan is best.draft)


def preparations_for(
    gaussian: Gaussian | None, widths: tuple[int, ...], options: CircuitOptions
) -> list[GaussianPlan | None]:
    """The goal's own, those with fewer factors side by side, and the serial ones."""
    if gaussian is None:
        return [None]
    own, narrow = (plan_preparation(gaussian, widths, options, False, n) for n in (False, True))
    serial = plan_preparation(gaussian, widths, options, False, False, True) if own.network else own
    halvings = range(own.lanes.bit_length())
    shared = (evolve(each, lanes=each.lanes >> n) for each in (own, serial) for n in halvings)
    return list(dict.fromkeys([own, narrow, *shared]))


def layouts(
    oracles: Iterable[Oracles], preparations: Sequence[GaussianPlan | None], threshold: float
) -> list[Layout]:
    """The frontier, from the fewest qubits up: each is better than all that are narrower."""
    every = [
        layout
        for each in oracles
        for state in preparations
        for narrow in (False, True)
        for lifts in _frames(state, SCHEDULES[each.plan.schedule])
        for layout in _layouts(each, state, threshold, narrow, lifts)
    ]
    frontier: list[Layout] = []
    for layout in sorted(every, key=lambda layout: (layout.qubits, layout.rank)):
        if not frontier or layout.rank < frontier[-1].rank:
            frontier.append(layout)
    return frontier


def _frames(state: GaussianPlan | None, schedule: Schedule) -> tuple[bool, ...]:
    """Goals that mind depth aim at the search's own iterate, and the others at the one on x."""
    return (False, True) if state and state.stages.has_shear and schedule.minds_depth else (False,)


def layout_of(
    plan: OraclePlan, state: GaussianPlan | None, threshold: float, narrow: bool, lifts: bool
) -> Layout:
    """That of an oracle which is scheduled already."""
    written = Timetable.of_written(plan.routine, SCHEDULES[plan.schedule].gate_prices)
    return next(_layouts(Oracles(plan, [written]), state, threshold, narrow, lifts))


def _layouts(
    oracles: Oracles, state: GaussianPlan | None, threshold: float, narrow: bool, lifts: bool
) -> Iterator[Layout]:
    plan, schedule = oracles.plan, SCHEDULES[oracles.plan.schedule]
    guard_bits, gradient_bits = (state.guard_bits, state.gradient_bits) if state else (0, 0)
    searched, carries = sum(plan.problem.widths) + guard_bits, plan.comparator_carries(threshold)
    preparing = state.stages.per_iterate(lifts) if state else Counts()
    rest = preparing.released() + reflection_counts(searched, narrow)
    least = max(searched + gradient_bits + rest.qubits, state.qubits if state else 0)
    price = schedule.gate_prices(rest)
    for timetable in oracles.timetables:
        marking = carries + timetable.marking(guard_bits)
        toffoli = timetable.choice.toffoli + marking
        own_qubits = searched + timetable.width(carries, guard_bits)
        qubits = max(least, own_qubits + gradient_bits + preparing.held)
        depth = rest.reaction_depth + timetable.depth
        rank = schedule.rank(price + timetable.choice.price + marking, qubits, depth)
        counts = rest.toffoli + toffoli, qubits, depth, toffoli, own_qubits
        yield Layout(rank, *counts, plan, timetable, state, narrow, lifts)


def best_within(frontier: Sequence[Layout], max_qubits: int) -> Layout:
    fitting = [layout for layout in frontier if layout.qubits <= max_qubits]
    if not fitting:
        least = min(layout.qubits for layout in frontier)
        raise TooFewQubits(
            f"No iterate fits {max_qubits:,} qubits. The least that would do is {least:,}: "
            f"give --max-qubits {least}."
        )
    return min(fitting, key=lambda layout: layout.rank)
