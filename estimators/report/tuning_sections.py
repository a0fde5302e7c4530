"""The report's sections on the tuned circuits, and on the classical work and rivals."""

from functools import partial

from estimators.report import charts
from estimators.report.answer import successes
from estimators.report.document import Block, Chart, Charts, Ranged, Text, TextTable
from estimators.report.findings import PresetFindings
from estimators.runs.history import GenerationMedians
from estimators.runs.methods import RivalCost
from quads_circuits.problem import Problem
from quads_circuits.wording import duration, number, percent

_USES = {
    "checks": "checking each shot's result",
    "probes": "sizing the window's cells",
    "compiler": "filling the oracles' tables",
}
_UNTIMED = " Here Python code is not timed, because the time of an evaluation was given."
_SEPARABLE = (
    "This f is a sum of one-coordinate terms, so the compiler's tables alone would give its "
    "minimum. The loop never uses them so, and neither does any rival here. Such a function "
    "measures the methods; nobody needs them to minimise it."
)


def tuning(generations: list[GenerationMedians]) -> list[Block]:
    rows = [
        [
            str(n),
            f"{g.quantum_trials:,} of {g.trials:,}",
            number(g.tolerance, 2),
            percent(g.window_share or 0),
            number(g.index_bits),
        ]
        for n, g in enumerate(generations)
        if g.quantum_trials
    ]
    series = partial(charts.by_generation, generations)
    return [
        Text(
            "Each generation compiles an oracle for the Gaussian's window alone, which is precise "
            "only near the threshold. Where samples are easy to come by, it draws them classically "
            "and compiles nothing."
        ),
        Charts(
            [
                Chart("The oracle's tolerance.", partial(series, "tolerance", "tolerance in f")),
                Chart("The window.", partial(series, "window_share", "its share of an axis")),
            ],
            TextTable(
                [
                    "generation",
                    "trials with circuits",
                    "tolerance",
                    "window, of an axis",
                    "bits in all",
                ],
                rows,
                "Medians over the trials that ran circuits.",
            ),
        ),
    ]


def classical(findings: PresetFindings, problem: Problem) -> list[Block]:
    costs, runs = findings.costs, (findings.quads, findings.gas)

    def tie(rival: RivalCost) -> str:
        if rival.is_compiled or not (rival.result.p_global and findings.quads.physical.design):
            return "–"
        return duration(costs.break_even_evaluation_time(rival)).replace("unbounded", "never")

    rivals: list[list[str | Ranged]] = [
        [
            rival.title,
            successes(rival.result),
            Ranged.of(*rival.evaluations, number),
            "–" if rival.is_compiled else duration(rival.modelled_seconds.value),
            duration(costs.timed(rival)),
            tie(rival),
        ]
        for rival in costs.rivals.values()
    ]
    own = [
        [words, *(number(run.classical_evaluations[use]) for run in runs)]
        for use, words in _USES.items()
        if use == "checks" or findings.is_tuned
    ]
    return [
        TextTable(
            ["rival", "successes", "evaluations", "modelled", "timed", "QuADS wins if f takes"],
            rivals,
            "Until a success. A compiled solver is ranked by its processor time on the computer "
            "that made this report. Python code is ranked by a model, which charges only its "
            "evaluations. Rejection sampling is worked out from its probabilities, and is not "
            "timed." + ("" if costs.time_measured else _UNTIMED),
        ),
        TextTable(
            ["evaluations of f for", "QuADS", "GAS"],
            own,
            "The classical work of the quantum methods. The compiler evaluates the one-argument "
            "pieces of f, and all of them together count as one evaluation.",
        ),
        *([Text(_SEPARABLE)] if problem.separable_terms() else []),
    ]
