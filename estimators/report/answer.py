"""The report's answer, in a few sentences and a table."""

import math
from collections.abc import Callable, Iterator, Sequence

from estimators.report.document import Ranged, TextTable
from estimators.report.findings import Asked, PresetFindings, ReportFindings
from estimators.report.verdicts import (
    against_classical,
    against_gas,
    break_even_sentences,
    cheapest_budget,
    cheapest_setting,
)
from estimators.runs.cost import RunCost
from estimators.runs.methods import calls_of
from quads_circuits.problem import Problem
from quads_circuits.wording import duration, number, percent, plural, show_place, show_value
from simulate.loop.methods import METHODS
from simulate.loop.results import Result

# Below the first share the preparation is negligible; above the second it is most of the cost.
_NEGLIGIBLE, _MOST = 0.05, 0.5
# An optimum typed to a few digits may lie this share of f's range above the least value.
_ROUNDED_OPTIMUM = 1e-3
_MOST_NAMED = 12
_LEFT_OUT = {
    "hit": (
        "These costs end at the first hit of a known optimum, which a real run could not "
        "recognise; --stop own gives the cost without that."
    ),
    "own": "Each method stopped by itself, and only its final best point was judged.",
}
_OPTIMA = {
    "known": "the global optimum",
    "given": "the given optimum",
    "grid": "the lowest grid point seen",
}


def answer_sentences(report: ReportFindings) -> list[str]:
    """The cost, the preparation's share, each rival, and what the sweeps found."""
    lead, request = report.lead, report.request
    sentences = [*_caveats(lead, request), _cost(lead, request), *_best_point(lead, request)]
    sentences += [*_first_hit(lead.quads), *_ease(lead.quads)]
    if report.tuned:
        sentences.append(_beside(report.main, lead.quads))
        sentences += [each for each in _caveats(report.main, request) if each not in sentences]
    if not lead.quads.is_mostly_classical:
        sentences.append(_preparation(lead))
    sentences += [against_gas(report), *against_classical(lead)]
    sentences += [*_planning(lead), *cheapest_budget(lead)]
    if report.trade:
        sentences.append(cheapest_setting(report.trade))
    if lead.break_even:
        sentences += break_even_sentences(lead.break_even.crossings)
    if not report.ok:
        sentences.insert(0, "A check of the circuits FAILED. Do not use these figures.")
    return [*sentences, _LEFT_OUT[request.stop]]


def _beside(fixed: PresetFindings, tuned: RunCost) -> str:
    settings = f"With preset {fixed.preset} and one oracle for the whole run"
    if math.isinf(toffoli := fixed.quads.toffoli.value):
        return f"{settings}, no trial found the optimum."
    words = f"{settings}, it takes {number(toffoli)} Toffolis"
    if 0 < tuned.toffoli.value < math.inf and not tuned.is_mostly_classical:
        words += f", or {number(toffoli / tuned.toffoli.value, 2)} times as many"
    return f"{words}, of which the preparation has {percent(fixed.quads.preparation_share)}."


def _caveats(findings: PresetFindings, request: Asked) -> Iterator[str]:
    objective, gas = request.objective, findings.gas
    ends, value = request.value_range, request.optimum_value
    slack = max(request.tolerance or 0, _ROUNDED_OPTIMUM * (ends[1] - ends[0]))
    is_plain = not request.problem.definition and objective.optimum
    stalled = f"in {gas.stalls:,} of {plural(len(gas.result.trials), 'trial')}"
    if is_plain and request.optimum_source == "given" and value - ends[0] > slack:
        yield (
            f"The point given as the optimum is not the lowest: f is {show_value(value, ends)} "
            f"there, and falls to {show_value(ends[0], ends)}. Check --optimum before using these "
            "figures."
        )
    elif objective.optimal_value is not None and not (
        gas.result.p_global or findings.quads.result.p_global
    ):
        yield (
            f"With preset {findings.preset}, neither QuADS nor GAS ever reached {_goal(request)}. "
            "The grid may hold no such point, though the classical rivals can find one between "
            "its points. Try more bits, or a wider optimal_tolerance"
        ) + ("." if findings.is_tuned else ", or a lower --rel-tol.")
    elif gas.is_blind and findings.is_tuned:
        yield (
            f"Tuned GAS stalled away from the optimum {stalled}. The grid's lowest point may lie "
            "elsewhere: more bits would show."
        )
    elif gas.is_blind:
        yield (
            f"With a fixed oracle, GAS stalled away from the optimum {stalled}, where the oracle "
            "sees nothing lower. Either its tolerance is too coarse to resolve the optimum, or f "
            "is as low elsewhere. That inflates the costs: lower --rel-tol."
        )


def answer_table(report: ReportFindings) -> TextTable:
    runs = [run for each in report.presets for run in (each.quads, each.gas)]
    lines: dict[str, Callable[[RunCost], str | Ranged] | None] = {
        "Toffolis": lambda run: Ranged.of(*run.toffoli, number),
        "Toffolis to the first hit": _toffolis_to_hit if report.request.stop == "own" else None,
        "classical evaluations of f": lambda run: number(sum(run.classical_evaluations.values())),
        "planning, timed here": lambda run: duration(run.planning_seconds.value),
        "T gates": lambda run: Ranged.of(*run.t_count, number),
        "preparation's share of Toffolis": lambda run: percent(run.preparation_share),
        "Grover iterates": lambda run: Ranged.of(*run.iterates, number),
        "oracle calls": lambda run: Ranged.of(*calls_of(run.result), number),
        "peak logical qubits": lambda run: Ranged.of(*run.qubits, "{:,}".format),
        "the machine's logical qubits": lambda run: f"{run.physical.workload.qubits:,}",
        "physical qubits": lambda run: number(run.physical.physical_qubits),
        "time, modelled": _time,
        "qubit-seconds": _qubit_seconds,
        "trials that succeed": lambda run: successes(run.result),
        "dearest trial over the median": lambda run: number(run.tail, 2),
    }
    rows = [[label, *map(cell, runs)] for label, cell in lines.items() if cell]
    caption = (
        "Expected until a trial succeeds, failed ones included, with 5–95 % intervals. Each "
        "column has a machine that holds the widest circuit of all its trials. Oracle calls are "
        "the iterates and the classical check of every sample."
    )
    experiments = [run.result.experiment for run in runs]
    names = [f"{METHODS[each.method].title}, {each.preset}" for each in experiments]
    return TextTable(["", *names], rows, caption)


def successes(result: Result) -> str:
    return f"{result.outcomes['found']:,} of {len(result.trials):,}"


def _toffolis_to_hit(run: RunCost) -> Ranged:
    return Ranged.of(*(run.first_hit or run).toffoli, number)


def _qubit_seconds(run: RunCost) -> str:
    qubits = run.physical.physical_qubits
    return number(qubits * run.seconds.value) if qubits else "–"


def _time(run: RunCost) -> str | Ranged:
    return Ranged.of(*run.seconds, duration) if run.physical.design else "no design"


def _goal(request: Asked) -> str:
    """What counts as success. Only a known optimum may be called the global one."""
    objective, source = request.objective, request.optimum_source
    if objective.optimal_value is None or (objective.optimum and source != "grid"):
        return _OPTIMA[source]
    name = "the best value seen" if source == "grid" else "the target value"
    shown = show_value(objective.optimal_value, request.value_range)
    return f"{name} ({shown}, to within {objective.optimal_tolerance:.2g})"


def _cost(findings: PresetFindings, request: Asked) -> str:
    run, goal = findings.quads, _goal(request)
    name = "Tuned QuADS" if findings.is_tuned else "QuADS"
    if math.isinf(run.toffoli.value):
        return (
            f"{name} did not find {goal} in {plural(request.trials, 'trial')} of "
            f"{number(run.total.toffoli / request.trials)} Toffolis on average, so its expected "
            "cost is unbounded."
        )
    if findings.is_tuned and not run.iterates.value:
        return f"{name} finds {goal} by classical sampling alone, with no circuit."
    if run.is_mostly_classical:
        return (
            f"{name} finds {goal} almost by plain sampling: of "
            f"{number(calls_of(run.result).value)} oracle calls, only "
            f"{number(run.iterates.value, 2)} are Grover iterates. The problem is too easy for its "
            "gates to say anything of a quantum search."
        )
    logical = (
        f"{name} finds {goal} for an expected {number(run.toffoli.value)} Toffolis "
        f"({number(run.t_count.value)} T gates), on at most {run.physical.workload.qubits:,} "
        "logical qubits."
    )
    if not run.physical.design:
        return f"{logical} {run.advised.reason}"
    return (
        f"{logical} That takes {duration(run.seconds.value)} on a {request.hardware.preset} "
        f"machine of {number(run.physical.physical_qubits)} physical qubits."
    )


def _first_hit(run: RunCost) -> Iterator[str]:
    if run.first_hit and run.first_hit.result.p_global and not run.is_mostly_classical:
        toffoli = number(run.first_hit.toffoli.value)
        yield f"Cut off at their first hit of the optimum, the same trials take {toffoli} Toffolis."


def _planning(findings: PresetFindings) -> Iterator[str]:
    run = findings.quads
    if 0 < run.planning_seconds.value < math.inf:
        yield (
            f"Planning its circuits took {duration(run.planning_seconds.value)} for each success "
            "on this computer. That is not part of the modelled time."
        )


def _best_point(findings: PresetFindings, request: Asked) -> Iterator[str]:
    """Where success is a value, the reader does not yet know the place."""
    problem, best = request.problem, findings.quads.result.best
    if not request.objective.optimum and 0 < len(best.x) <= _MOST_NAMED:
        pairs = zip(problem.variables, shown_point(problem, best.x), strict=True)
        place = ", ".join(f"{variable.name} = {x}" for variable, x in pairs)
        value = show_value(best.value, request.value_range)
        yield f"The best point of its trials has f = {value}, at {place}."


def shown_point(problem: Problem, point: Sequence[float]) -> list[str]:
    """Each variable's value, with digits enough to tell grid points apart."""
    return [
        show_place(x, each.resolution) for x, each in zip(point, problem.variables, strict=True)
    ]


def _ease(run: RunCost) -> Iterator[str]:
    trials, idle = len(run.result.trials), run.trials_without_circuits
    if 0 < idle < trials:
        yield (
            f"In {idle:,} of {trials:,} trials, sampling was so easy that no circuit ran at all. "
            "They count as no Toffolis."
        )


def _preparation(findings: PresetFindings) -> str:
    ours, oracle = (findings.quads.parts[part] for part in ("preparation", "oracle"))
    # By T gates, since rotations take no Toffolis.
    if ours.t_share < _NEGLIGIBLE:
        size = f"is negligible, at under {percent(_NEGLIGIBLE)}"
    else:
        size = "is the largest cost" if ours.t_share > _MOST else "is not negligible"
    subject = "In the tuned run, the" if findings.is_tuned else "The"
    return (
        f"{subject} state preparation {size}: it takes {percent(ours.share)} of the Toffolis "
        f"and {percent(ours.t_share)} of the T gates. The oracle takes "
        f"{percent(oracle.share)} and {percent(oracle.t_share)}."
    )
