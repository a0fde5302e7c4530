"""The report's sections, written from its record."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from estimators.forecasting.break_even import BreakEven
from estimators.report import answer, charts, verdicts
from estimators.report.assumptions import assumptions, checks
from estimators.report.document import (
    Block,
    Chart,
    Charts,
    Code,
    Document,
    Notes,
    Ranged,
    Text,
    TextTable,
)
from estimators.report.findings import Asked, PresetFindings, ReportFindings, Typical, versions
from estimators.report.machine_sections import architectures, physical_design, volume
from estimators.report.sources import sources
from estimators.report.tuning_sections import classical, tuning
from estimators.runs.cost import PartCost, RunCost
from estimators.runs.history import Convergence
from estimators.runs.trade import Trade
from quads_circuits.planning.counts import Counts
from quads_circuits.problem import Problem
from quads_circuits.problem.readers.problem_files import to_toml
from quads_circuits.wording import (
    duration,
    first_few,
    number,
    percent,
    plural,
    precisely,
    shortened,
    show_value,
)

_CONVERGENCE_STRIDE = 6


def document(report: ReportFindings) -> Document:
    lead, request = report.lead, report.request
    typical, made_with = lead.typical, ", ".join(f"{n} {v}" for n, v in versions().items())
    drawn = Text("These are the circuits of the typical generation.")
    sections: dict[str, Sequence[Block]] = {
        "The answer": _answer(report),
        "Warnings": [Text(message, "alert") for message in report.warnings],
        "Cost breakdown": [*_breakdown(lead), _one_call(typical, request)] if typical else [],
        "Tuning": tuning(lead.generations) if typical and lead.is_tuned else [],
        "Convergence": _convergence(lead.convergence, request.value_range),
        "Physical design": physical_design(lead),
        "Other architectures": architectures(report.architectures, lead.quads),
        "Where the volume goes": volume(lead.quads, typical.estimate) if typical else [],
        "Classical rivals": classical(lead, request.problem),
        "Precision trade": _trade(report.trade) if report.trade else [],
        "Break-even": _break_even(lead.break_even) if lead.break_even else [],
        "Circuits": [drawn, *typical.drawings] if typical else [],
        "Verification": checks(report),
        "Assumptions": [Notes(assumptions(report))],
        "References": sources(report),
        "Reproduce": [
            *_problem_file(request.problem),
            Code(report.command),
            Text(f"Made with {made_with}."),
        ],
    }
    shown = {title: blocks for title, blocks in sections.items() if blocks}
    return Document(*_headings(request.problem), shown)


def _headings(problem: Problem) -> tuple[str, str]:
    subject = problem.name.replace("_", " ") if problem.name else "a formula"
    if not problem.definition:
        ranges = [f"[{show_value(e[0], e)}, {show_value(e[1], e)}]" for e in problem.domain]
        domain = " × ".join(ranges) if len(set(ranges)) > 1 else f"{ranges[0]} in each coordinate"
        size = f"D = {problem.dim}, τ = {problem.bits}"
        return f"What QuADS costs on {subject}, {size}", f"f(x) = {problem.formula}, on {domain}"
    size = f"{plural(problem.dim, 'variable')} in {plural(sum(problem.widths), 'bit')}"
    goal = f"{'Minimise' if problem.sign > 0 else 'Maximise'} {shortened(problem.formula)}"
    if conditions := "; ".join(first_few(problem.definition["subject_to"])):
        goal += f", subject to {conditions}"
    return f"What QuADS costs on {subject}, {size}", goal


def _problem_file(problem: Problem) -> list[Block]:
    if not problem.definition:
        return []
    return [
        Text("Save this as problem.toml, and run the command below it."),
        Code(to_toml(problem.definition), "toml"),
    ]


def _answer(report: ReportFindings) -> list[Block]:
    first, *rest = answer.answer_sentences(report)
    blocks: list[Block] = [Text(first, "lead" if report.ok else "alert")]
    blocks += [*map(Text, rest), answer.answer_table(report)]
    if report.main.quads.result.experiment.sampler == "montecarlo":
        blocks.append(
            Text(
                "The grid is too large to enumerate, so the runs are Monte Carlo estimates; see "
                "the assumptions."
            )
        )
    return blocks


def _breakdown(findings: PresetFindings) -> list[Block]:
    by_generation = [
        [
            str(n),
            f"{g.quantum_trials:,} of {g.trials:,}",
            *map(number, (g.oracle_toffoli, g.preparation_toffoli, g.iterates)),
        ]
        for n, g in enumerate(findings.generations)
        if g.quantum_trials
    ]
    bars = {"QuADS": charts.Bar.of(findings.quads), "GAS": charts.Bar.of(findings.gas)}
    return [
        Text(
            f"From here on, QuADS and GAS have preset {findings.preset}. "
            "Each generation is charged its own circuits. Every shot has its phase gradients and "
            "one preparation. An iterate adds the oracle, the reflection and two preparations, "
            "which share one shear where that is cheaper: the search iterate is what is charged."
        ),
        Charts(
            [
                Chart(
                    "Toffolis by part. The thin line spans the total's 5–95 % interval.",
                    partial(charts.parts, bars),
                ),
                Chart(
                    "QuADS's iterate as the Gaussian adapts: medians over the trials that ran "
                    "circuits.",
                    partial(charts.generations, findings.generations),
                ),
            ],
            TextTable(
                ["generation", "trials with circuits", "oracle", "preparation", "iterates"],
                by_generation,
                "Medians for QuADS: the Toffolis of one call, over the trials with circuits, and "
                "the iterates run, over all the trials still running.",
            ),
        ),
        _by_part("QuADS", findings.quads, "Phase gradients count as preparation."),
        _by_part("GAS", findings.gas, "GAS prepares its state with Hadamards alone."),
    ]


def _one_call(typical: Typical, request: Asked) -> TextTable:
    estimate = typical.estimate
    parts = ("oracle", "preparation", "reflection", "iterate", "search_iterate", "phase_gradient")
    rows = [
        [part.replace("_", " "), *_cells(counts)]
        for part in parts
        if (counts := getattr(estimate, part))
    ]
    header = ["Toffolis", "T gates", "two-qubit gates", "measurements", "reaction depth", "qubits"]
    threshold = show_value(request.problem.sign * estimate.circuits.threshold, request.value_range)
    caption = (
        "The typical generation: that of QuADS's median iterate, by cost. Its threshold is "
        f"{threshold}."
    )
    return TextTable(["one call", *header, "active volume"], rows, caption)


def _cells(counts: Counts) -> list[str]:
    gates = counts.toffoli, counts.t_count, math.ceil(counts.two_qubit_gates), counts.measurements
    depth = f"{'' if counts.toffoli_depth_exact else '≤ '}{counts.reaction_depth:,}"
    active = f"{math.ceil(counts.active_volume):,}"
    return [*(f"{count:,}" for count in gates), depth, f"{counts.qubits:,}", active]


def _by_part(name: str, run: RunCost, caption: str) -> TextTable:
    lines: dict[str, Callable[[PartCost], str | Ranged]] = {
        "Toffolis": lambda part: Ranged.of(*part.toffoli, number),
        "share of them": lambda part: percent(part.share),
        "T gates": lambda part: Ranged.of(*part.t_count, number),
        "two-qubit gates": lambda part: Ranged.of(*part.two_qubit_gates, number),
        "measurements": lambda part: Ranged.of(*part.measurements, number),
        "reaction depth": lambda part: Ranged.of(*part.reaction_depth, number),
        "FLASQ's ancilla blocks": lambda part: Ranged.of(*part.volume, number),
        "peak qubits": lambda part: f"{part.qubits.value:,}",
    }
    if run.physical.design:
        lines["time"] = lambda part: Ranged.of(*part.seconds, duration)
    rows = [[label, *map(cell, run.parts.values())] for label, cell in lines.items()]
    return TextTable([f"{name}, whole run", *run.parts], rows, caption)


def _convergence(curves: Convergence, ends: Sequence[float]) -> list[Block]:
    def value(f: float) -> str:
        return precisely(f, (ends[1] - ends[0]) / 1000, least=3) if math.isfinite(f) else "–"

    rows = [
        [
            number(budget),
            *(percent(each.found[n]) for each in (curves.quads, curves.gas)),
            *(value(each.best_value[n]) for each in (curves.quads, curves.gas)),
        ]
        for n, budget in enumerate(curves.toffoli)
    ]
    header = ["Toffolis spent", "QuADS found", "GAS found", "QuADS best f", "GAS best f"]
    found = partial(charts.convergence, curves, "found", "trials that found it, %")
    best = partial(charts.convergence, curves, "best_value", "best f so far")
    return [
        Charts(
            [
                Chart(
                    "The share of trials that have succeeded, without restarts.",
                    found,
                ),
                Chart("The lowest value sampled, as a median over the trials.", best),
            ],
            TextTable(
                header,
                rows[::_CONVERGENCE_STRIDE],
                "What a single trial has reached for so many Toffolis. The best f is a median.",
            ),
        )
    ]


def _trade(trade: Trade) -> list[Block]:
    cells: dict[str, list[Ranged]] = {}
    for point in (*trade.points, *trade.gas):
        figure = Ranged.of(point.toffoli, point.interval, number)
        cells.setdefault(charts.trade_label(point), []).append(figure)
    tolerances = [verdicts.power_of_two(point.rel_tol) for point in trade.gas]
    toffolis = partial(charts.trade, trade, "toffoli", "Toffolis")
    calls = partial(charts.trade, trade, "o_total", "oracle calls")
    return [
        Text(
            "With one oracle and one infidelity for a whole run, coarser circuits make each "
            "iterate cheaper, but may need more iterates and fail more trials. "
            f"{verdicts.cheapest_setting(trade)}"
        ),
        Charts(
            [
                Chart("Whole-run cost, with 5–95 % intervals.", toffolis),
                Chart("Oracle calls until the optimum is found.", calls),
            ]
        ),
        TextTable(
            ["", *tolerances],
            [[label, *row] for label, row in cells.items()],
            "Toffolis until the optimum is found, by infidelity (down) and tolerance (across). "
            "The least of many noisy figures is too low on average, which is why the cheapest "
            "setting is played again.",
        ),
    ]


def _break_even(found: BreakEven) -> list[Block]:
    rows = [
        [
            f"{point.dim}{'†' if point.quads.result.experiment.sampler == 'montecarlo' else ''}",
            *(Ranged.of(*run.toffoli, number) for run in (point.quads, point.gas)),
            Ranged.of(*point.quads.seconds, duration)
            if point.quads.physical.design
            else "no design",
            *(
                Ranged.of(*r.seconds, duration)
                for r in (point.rivals["rejection"], point.best_rival)
            ),
        ]
        for point in found.points
    ]

    def ratios(rival: str, label: str) -> Callable[[Any], None]:
        return partial(charts.over_dimension, *found.curves(rival), found.crossings[rival], label)

    gas, clock = (
        ratios("gas", "Toffolis, QuADS ÷ GAS"),
        ratios("rejection", "time, QuADS ÷ rejection"),
    )
    return [
        *map(Text, verdicts.break_even_sentences(found.crossings)),
        Charts(
            [
                Chart("Against GAS. QuADS wins below the line.", gas),
                Chart("Against rejection sampling, on modelled time.", clock),
            ]
        ),
        TextTable(
            ["D", "QuADS Toffolis", "GAS Toffolis", "QuADS time", "rejection", "best rival"],
            rows,
            "All times are modelled. † marks Monte Carlo estimates. An unbounded cost means that "
            "no trial succeeded; such points are left out of the charts and the trends.",
        ),
    ]
