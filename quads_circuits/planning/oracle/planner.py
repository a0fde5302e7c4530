"""From a problem and its options to an oracle's plan: graph, precision, constructions, schedule."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from attrs import evolve

from quads_circuits.errors import InputError
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.constructions.compiler import Construction, construct
from quads_circuits.planning.oracle.graph.forms import graphs_of
from quads_circuits.planning.oracle.plan import OraclePlan, PieceSummary
from quads_circuits.planning.oracle.precision.demands import Demand, budgets_for, demand_of
from quads_circuits.planning.oracle.scheduling.holding import all_held, held_price
from quads_circuits.planning.oracle.scheduling.scheduler import Timetable, timetables
from quads_circuits.planning.schedule import SCHEDULES, Schedule, Style
from quads_circuits.problem import Problem

# About what the preparation and the reflection add to an iterate.
_DEPTH_OF_THE_REST = 250


def plan_oracle(
    problem: Problem, options: CircuitOptions, saturate_at: float | None = None
) -> OraclePlan:
    """Plan f̃ within `tol`, or within `rel_tol` of f's range (by default 2^−(bits + 4)).

    An f with evenly spaced levels, such as whole numbers, is computed exactly, unless a tolerance
    as wide as their spacing is asked for.

    With `saturate_at`, f̃ is that close only within the tolerance of this threshold. Elsewhere it
    merely stays on the right side of it.
    """
    return plan_for(demand_of(problem, options, saturate_at), options.schedule_name)


@lru_cache(maxsize=64)
def plan_for(demand: Demand, schedule_name: str) -> OraclePlan:
    schedule = SCHEDULES[schedule_name]

    def rank(way: tuple[OraclePlan, Timetable]) -> float:
        draft, timetable = way
        qubits = sum(demand.problem.widths) + timetable.width(draft.value_bits - 1, 0)
        return schedule.rank(timetable.choice.price, qubits, timetable.depth + _DEPTH_OF_THE_REST)

    drafts = drafts_for(demand, schedule.styles)
    ways = [(d, way) for style, d in drafts.items() for way in _ways(d, style, schedule)]
    draft, best = min(ways, key=rank)
    return evolve(draft, schedule=schedule_name, routine=best.written_out)


def _ways(draft: OraclePlan, style: Style, schedule: Schedule) -> list[Timetable]:
    if schedule.recomputes:
        return timetables(draft.routine, schedule.gate_prices)
    return [held_timetable(draft, style, schedule)]


def held_timetable(draft: OraclePlan, style: Style, schedule: Schedule) -> Timetable:
    return Timetable.of_written(all_held(draft.routine, style), schedule.gate_prices)


def drafts_for(demand: Demand, styles: Sequence[Style]) -> dict[Style, OraclePlan]:
    """A later style may need finer pieces than can be proved, and is then left out."""
    drafts = {styles[0]: draft_for(demand, styles[0])}
    for style in styles[1:]:
        with suppress(InputError):
            drafts[style] = draft_for(demand, style)
    return drafts


def draft_for(demand: Demand, style: Style) -> OraclePlan:
    """A plan that is not scheduled yet.

    On a whole grid and at a fine tolerance, clipping can cost more than it saves.
    """
    draft = _draft(demand, style)
    if demand.centre is not None and not demand.problem.window:
        with suppress(InputError):
            plain = _draft(demand._replace(centre=None), style)
            if held_price(plain.routine, style) < held_price(draft.routine, style):
                return evolve(plain, band=draft.band, saturation=draft.saturation)
    return draft


@lru_cache(maxsize=64)
def _draft(demand: Demand, style: Style) -> OraclePlan:
    routine, error, findings = _construction(demand, style)
    pieces = (
        PieceSummary(r.label, copies, method, r.input_axes[0].bits, r.output_bits[0], own, proof)
        for (r, own, method, proof), copies in findings.pieces.items()
    )
    return OraclePlan(
        demand.problem,
        demand.evaluation,
        "",
        demand.tolerance,
        float(error + demand.noise),
        routine,
        tuple(pieces),
        demand.band,
        findings.evaluations,
        demand.leeway,
        tuple(findings.doubts.items()),
        demand.saturation,
    )


def _construction(demand: Demand, style: Style) -> Construction:
    """That of the first graph and budgets on which the tolerance can be proved."""
    problem, refusals = demand.problem, []
    demand.check()
    for graph in graphs_of(problem, demand.expression, demand.negligible):
        for effort in demand.efforts:
            try:
                budgets = budgets_for(demand, graph, effort)
                return construct(budgets, problem, demand.evaluation, style)
            except InputError as refusal:
                refusals.append(str(refusal))
    raise InputError(problem.rename(refusals[0]))
