"""The report's sections on the tuned circuits, and on the classical work and rivals."""

from functools import partial

from estimators.report import charts
from estimators.report.document import Block, Chart, Charts, Ranged, Record, Text, TextTable
from estimators.runs.comparison import RIVALS
from quads_circuits.wording import duration, number, percent

_USES = {
    "checks": "checking each shot's result",
    "probes": "sizing the window's cells",
    "compiler": "filling the oracles' tables",
}
_UNTIMED = " Here no rival is timed, because the time of an evaluation was given."
_SEPARABLE = (
    "This f is a sum of one-coordinate terms, so the compiler's tables alone would give its "
    "minimum. The loop never uses them so, and neither does any rival here. Such a function "
    "measures the methods; nobody needs them to minimise it."
)


def tuning(report: Record) -> list[Block]:
    rows = [
        [
            str(n),
            f"{g['quantum_trials']:,} of {g['trials']:,}",
            number(g["tolerance"], 2),
            percent(g["window_share"]),
            number(g["index_bits"]),
        ]
        for n, g in enumerate(report["generations"])
        if g["quantum_trials"]
    ]
    series = partial(charts.by_generation, report["generations"])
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


def classical(report: Record) -> list[Block]:
    def tie(rival: Record) -> str:
        known = rival["optimization"]["p_global"] and report["run"]["physical"]["feasible"]
        return (
            duration(rival["break_even_evaluation_time"]).replace("unbounded", "never")
            if known
            else "–"
        )

    rivals: list[list[str | Ranged]] = [
        [
            RIVALS[name].title,
            f"{rival['optimization']['outcomes']['found']:,} of "
            f"{rival['optimization']['trials']:,}",
            Ranged.at(rival, "evaluations", number),
            duration(rival["modelled_seconds"]),
            duration(rival["timed_seconds"]),
            tie(rival),
        ]
        for name, rival in report["rivals"].items()
    ]
    own = [
        [words, *(number(report[key]["classical_evaluations"][use]) for key in ("run", "gas"))]
        for use, words in _USES.items()
        if use == "checks" or report["run"]["optimization"]["preset"] == "tuned"
    ]
    return [
        TextTable(
            ["rival", "successes", "evaluations", "modelled", "timed", "QuADS wins if f takes"],
            rivals,
            "Until the optimum is found. Modelled time is the evaluations times the time of one. "
            "Timed is the processor time of the Python code, on the computer that made this "
            "report. Rejection sampling is worked out from its probabilities, and is not timed."
            + ("" if report["cmaes"]["evaluation_time_measured"] else _UNTIMED),
        ),
        TextTable(
            ["evaluations of f for", "QuADS", "GAS"],
            own,
            "The classical work of the quantum methods. The compiler evaluates the one-argument "
            "pieces of f, and all of them together count as one evaluation.",
        ),
        *[Text(_SEPARABLE)] * report["settings"]["separable"],
    ]
