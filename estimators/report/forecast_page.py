"""A forecast in sentences, tables and charts."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from estimators.forecasting.findings import Findings, Size
from estimators.physical.hardware import LEFT_OUT, describe_hardware
from estimators.report.document import (
    Block,
    Chart,
    Charts,
    Document,
    Notes,
    Ranged,
    Text,
    TextTable,
)
from estimators.report.forecast_answer import sentences
from estimators.report.forecast_plot import draw_times, draw_toffolis
from quads_circuits.wording import duration, number, percent, plural, shortened
from simulate.loop.experiment import QUANTUM_METHODS
from simulate.loop.methods import METHODS
from simulate.loop.statistics import Expectation


def document(findings: Findings) -> Document:
    settings = findings.settings
    first, *rest = sentences(findings)
    charts = [
        Chart("Time. Hollow points are extrapolated.", partial(draw_times, findings)),
        Chart("Toffolis. Bands are 5–95 % intervals.", partial(draw_toffolis, findings)),
    ]
    sections: dict[str, list[Block]] = {
        "The answer": [
            Text(first, "alert" if findings.failed_checks else "lead"),
            *map(Text, rest),
            Charts(charts),
            time_table(findings),
        ],
        "Warnings": [Text(message, "alert") for message in findings.warnings],
        "The quantum runs": [
            *(_run_table(findings, name) for name in QUANTUM_METHODS),
            *_remarks(findings),
        ],
        "The laws": [_law_table(findings)] if findings.laws else [],
        "Assumptions": [Notes(_assumptions(findings))],
    }
    named = settings.function != settings.formula
    subject = settings.function.replace("_", " ") if named else "a formula"
    shown = {title: blocks for title, blocks in sections.items() if blocks}
    return Document(
        f"Quantum against classical search on {subject}", shortened(settings.formula), shown
    )


def _title(method: str) -> str:
    return METHODS[method].title


def _size(size: Size) -> str:
    return str(size.dim) if size.measured else f"{size.dim}*"


def _cell(figure: Expectation, show: Callable[[float], str]) -> str | Ranged:
    return Ranged.of(*figure, show) if figure.value < math.inf else "–"


def _has_bound_for_gap(size: Size) -> bool:
    return any(size.gap(m) and not getattr(size, m).has_machine for m in QUANTUM_METHODS)


def time_table(findings: Findings) -> TextTable:
    rows = [
        [
            _size(size),
            *(
                "classical" if each.mostly_classical else _cell(each.seconds, duration)
                for each in (size.quads, size.gas)
            ),
            _cell(size.classical.seconds, duration),
            (size.classical.method or "–") + ("" if size.classical.measured else "*"),
            number(size.speedup_needed, 2),
        ]
        for size in findings.sizes
    ]
    caption = (
        "Time until a success, with 5–95 % intervals. * marks what is extrapolated, and – what has "
        "no success or no machine. The gap is the faster quantum time over the rival's."
    )
    if any(size.quads.mostly_classical or size.gas.mostly_classical for size in findings.sizes):
        caption += " A run marked classical hardly used a circuit, and has no gap."
    if any(map(_has_bound_for_gap, findings.sizes)):
        caption += " Without a machine, a gap is only a bound from below."
    return TextTable(["size", "QuADS", "GAS", "best of our rivals", "which", "gap"], rows, caption)


def _run_table(findings: Findings, method: str) -> TextTable:
    rows = []
    for size in findings.sizes:
        cost = getattr(size, method)
        logical = number(cost.iterate_toffoli), number(cost.logical_qubits)
        figures = (
            _cell(each, number) for each in (cost.oracle_calls, cost.toffoli, cost.physical_qubits)
        )
        rows.append([_size(size), *logical, *figures])
    header = [
        "an iterate's Toffolis",
        "logical qubits",
        "oracle calls",
        "Toffolis",
        "physical qubits",
    ]
    caption = ""
    if check := findings.circuit_checks[method]:
        caption = (
            "At the largest size simulated, the circuit that stands for a whole run has "
            f"{number(check, 2)} times the mean Toffolis of those that were run. The extrapolated "
            "intervals are widened by that."
        )
    return TextTable([_title(method), *header], rows, caption)


def _remarks(findings: Findings) -> Iterator[Block]:
    for method in QUANTUM_METHODS:
        for size in findings.sizes:
            if remark := getattr(size, method).remark:
                yield Text(f"{_title(method)}, size {size.dim}: {remark}")


def _law_table(findings: Findings) -> TextTable:
    rows = [
        [
            _title(method) if test is tests[0] else "",
            test.law,
            percent(round(test.weight, 2)),
            str(test.size),
            *map(number, (test.foretold, test.measured)),
        ]
        for method, tests in findings.laws.items()
        for test in tests
    ]
    caption = (
        "Each law is weighed by how well it foretold each size from the smaller ones. This shows "
        "the last such test, in calls. A forecast is drawn from all the laws, by those weights."
    )
    return TextTable(
        ["method", "law", "weight", "size left out", "foretold", "measured"], rows, caption
    )


def _assumptions(findings: Findings) -> dict[str, str]:
    settings = findings.settings
    ending = (
        "A trial ends at its first hit of the known optimum, which a real run could not recognise."
        if settings.stop == "hit"
        else "Each method stops by itself, and its final best point is judged."
    )
    return {
        "Trials": (
            f"{plural(settings.trials, 'trial')} of each method at each size, over "
            f"{plural(settings.instances, 'instance')}, with seed {settings.seed} and the preset "
            f"tuned. {ending} Above 22 bits in a window, p is a Monte Carlo estimate."
        ),
        "Circuits": (
            f"Ranges have {settings.bits} bits, and the goal is '{settings.circuit['minimize']}'. "
            "At a size that is not simulated, one generation stands for the run. Its tolerance, "
            "window and Gaussian are those of the largest size simulated, scaled by the tuner's "
            "rules."
        ),
        "Hardware": (
            f"The preset is {describe_hardware(settings.hardware.to_dict())}. That model leaves "
            f"out {LEFT_OUT[settings.hardware.model]}. Each size has its own machine. Planning, "
            "classical checks and failed shots take no time."
        ),
        "Rivals": (
            f"They have {plural(settings.cores, 'core')}, shared without loss. Compiled solvers "
            "are charged their processor time on the computer that made this page. One written in "
            "Python is charged its evaluations of f, at the time of one in a NumPy batch, and "
            "nothing for itself."
        ),
        "Extrapolation": (
            "A rate is the slope of a line through the logarithms of the times, from half the "
            "largest size up, or at the last three. Starred figures come from the laws "
            "instead. Nothing guarantees that a law goes on. An interval holds the doubt about the "
            "law as far as the simulated sizes show it. Two sizes further on, about nine in ten "
            "held in our tests; further out, they are untested."
        ),
    }
