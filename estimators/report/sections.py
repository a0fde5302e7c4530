"""The report's sections, written from its record."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from estimators.report import answer, charts
from estimators.report.assumptions import assumptions, checks
from estimators.report.document import (
    Block,
    Chart,
    Charts,
    Code,
    Document,
    Drawing,
    Notes,
    Ranged,
    Record,
    Text,
    TextTable,
)
from estimators.report.machine_sections import physical_design, volume
from estimators.report.sources import sources
from estimators.report.tuning_sections import classical, tuning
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


def document(report: Record, drawings: Sequence[Drawing]) -> Document:
    settings = report["settings"]
    named = settings["function"] != settings["formula"]
    subject = settings["function"].replace("_", " ") if named else "a formula"
    ranges = [f"[{show_value(e[0], e)}, {show_value(e[1], e)}]" for e in settings["domain"]]
    domain = " × ".join(ranges) if len(set(ranges)) > 1 else f"{ranges[0]} in each coordinate"
    versions = ", ".join(f"{name} {version}" for name, version in report["versions"].items())
    lead = answer.leading(report)
    typical = Text("These are the circuits of the typical generation.")
    sections: dict[str, Sequence[Block]] = {
        "The answer": _answer(report),
        "Warnings": [Text(message, "alert") for message in report["warnings"]],
        "Cost breakdown": _breakdown(lead) if lead["typical"] else [],
        "Tuning": tuning(lead) if lead["typical"] and answer.is_tuned(lead["run"]) else [],
        "Convergence": _convergence(lead["convergence"], settings["range"]),
        "Physical design": physical_design(lead),
        "Where the volume goes": volume(lead) if lead["typical"] else [],
        "Classical rivals": classical(lead),
        "Precision trade": _trade(report["trade"]) if report["trade"] else [],
        "Break-even": _break_even(lead["break_even"]) if lead["break_even"] else [],
        "Circuits": [typical, *drawings] if lead["typical"] else [],
        "Verification": checks(report),
        "Assumptions": [Notes(assumptions(report))],
        "References": sources(report),
        "Reproduce": [
            *_problem_file(settings),
            Code(report["command"]),
            Text(f"Made with {versions}."),
        ],
    }
    shown = {title: blocks for title, blocks in sections.items() if blocks}
    if problem := settings.get("problem"):
        size = f"{plural(settings['dim'], 'variable')} in {plural(sum(settings['widths']), 'bit')}"
        goal = (
            f"{'Maximise' if problem['maximize'] else 'Minimise'} {shortened(settings['formula'])}"
        )
        conditions = "; ".join(first_few(problem["subject_to"]))
        goal += f", subject to {conditions}" * bool(conditions)
        return Document(f"What QuADS costs on {subject}, {size}", goal, shown)
    return Document(
        f"What QuADS costs on {subject}, D = {settings['dim']}, τ = {settings['bits']}",
        f"f(x) = {settings['formula']}, on {domain}",
        shown,
    )


def _problem_file(settings: Record) -> list[Block]:
    if "problem" not in settings:
        return []
    return [
        Text("Save this as problem.toml, and run the command below it."),
        Code(to_toml(settings["problem"]), "toml"),
    ]


def _answer(report: Record) -> list[Block]:
    first, *rest = answer.answer_sentences(report)
    blocks: list[Block] = [Text(first, "lead" if answer.checks_passed(report) else "alert")]
    blocks += [*map(Text, rest), answer.answer_table(report)]
    if report["run"]["optimization"]["sampler"] == "montecarlo":
        blocks.append(
            Text(
                "The grid is too large to enumerate, so the runs are Monte Carlo estimates; see "
                "the assumptions."
            )
        )
    return blocks


def _breakdown(report: Record) -> list[Block]:
    typical = report["typical"]
    parts = ("oracle", "preparation", "reflection", "iterate", "search_iterate", "phase_gradient")
    keys = ("toffoli", "t_count", "two_qubit_gates", "measurements", "reaction_depth", "qubits")
    single = [
        [part.replace("_", " "), *(_count(typical[part], key) for key in keys)]
        for part in parts
        if typical[part]
    ]
    medians = ("oracle_toffoli", "preparation_toffoli", "iterates")
    by_generation = [
        [str(n), f"{g['quantum_trials']:,} of {g['trials']:,}", *(number(g[k]) for k in medians)]
        for n, g in enumerate(report["generations"])
        if g["quantum_trials"]
    ]
    return [
        Text(
            f"From here on, QuADS and GAS have preset {report['run']['optimization']['preset']}. "
            "Each generation is charged its own circuits. Every shot has its phase gradients and "
            "one preparation. An iterate adds the oracle, the reflection and two preparations, "
            "which share one shear where that is cheaper: the search iterate is what is charged."
        ),
        Charts(
            [
                Chart(
                    "Toffolis by part. The thin line spans the total's 5–95 % interval.",
                    partial(charts.parts, report),
                ),
                Chart(
                    "QuADS's iterate as the Gaussian adapts: medians over the trials that ran "
                    "circuits.",
                    partial(charts.generations, report),
                ),
            ],
            TextTable(
                ["generation", "trials with circuits", "oracle", "preparation", "iterates"],
                by_generation,
                "Medians for QuADS: the Toffolis of one call, over the trials with circuits, and "
                "the iterates run, over all the trials still running.",
            ),
        ),
        _by_part("QuADS", report["run"], "Phase gradients count as preparation."),
        _by_part("GAS", report["gas"], "GAS prepares its state with Hadamards alone."),
        TextTable(
            [
                "one call",
                "Toffolis",
                "T gates",
                "two-qubit gates",
                "measurements",
                "reaction depth",
                "qubits",
            ],
            single,
            "The typical generation: that of QuADS's median iterate, by cost. Its threshold is "
            f"{show_value(typical['settings']['threshold'], report['settings']['range'])}.",
        ),
    ]


def _by_part(name: str, run: Record, caption: str) -> TextTable:
    lines: dict[str, Callable[[Record], str | Ranged]] = {
        "Toffolis": lambda part: Ranged.at(part, "toffoli", number),
        "share of them": lambda part: percent(part["share"]),
        "T gates": lambda part: Ranged.at(part, "t_count", number),
        "two-qubit gates": lambda part: Ranged.at(part, "two_qubit_gates", number),
        "measurements": lambda part: Ranged.at(part, "measurements", number),
        "reaction depth": lambda part: Ranged.at(part, "reaction_depth", number),
        "ancilla blocks": lambda part: Ranged.at(part, "volume", number),
        "peak qubits": lambda part: f"{part['qubits']:,}",
    }
    if run["physical"]["feasible"]:
        lines["time"] = lambda part: Ranged.at(part, "seconds", duration)
    rows = [[label, *map(cell, run["parts"].values())] for label, cell in lines.items()]
    return TextTable([f"{name}, whole run", *run["parts"]], rows, caption)


def _count(counts: Record, key: str) -> str:
    bound = key == "reaction_depth" and not counts["toffoli_depth_exact"]
    return f"{'≤ ' * bound}{counts[key]:,}"


def _convergence(curves: Record, ends: Sequence[float]) -> list[Block]:
    def value(f: float) -> str:
        return precisely(f, (ends[1] - ends[0]) / 1000, least=3) if math.isfinite(f) else "–"

    rows = [
        [
            number(budget),
            *(percent(curves[method]["found"][n]) for method in ("quads", "gas")),
            *(value(curves[method]["best_value"][n]) for method in ("quads", "gas")),
        ]
        for n, budget in enumerate(curves["toffoli"])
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


def _trade(trade: Record) -> list[Block]:
    cells: dict[str, list[Ranged]] = {}
    for point in (*trade["points"], *trade["gas"]):
        figure = Ranged.of(point["toffoli"], point["interval"], number)
        cells.setdefault(charts.trade_label(point), []).append(figure)
    tolerances = [answer.power_of_two(point["rel_tol"]) for point in trade["gas"]]
    toffolis = partial(charts.trade, trade, "toffoli", "Toffolis")
    calls = partial(charts.trade, trade, "o_total", "oracle calls")
    return [
        Text(
            "With one oracle and one infidelity for a whole run, coarser circuits make each "
            "iterate cheaper, but may need more iterates and fail more trials. "
            f"{answer.cheapest_setting(trade)}"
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


def _break_even(record: Record) -> list[Block]:
    rows = [
        [
            f"{point['dim']}{'†' * (point['sampler'] == 'montecarlo')}",
            *(Ranged.at(point, f"{method}_toffoli", number) for method in ("quads", "gas")),
            Ranged.at(point, "quads_seconds", duration)
            if point["physical_qubits"]
            else "no design",
            *(Ranged.at(point, f"{r}_seconds", duration) for r in ("rejection", "classical")),
        ]
        for point in record["points"]
    ]
    gas = partial(charts.over_dimension, record, "gas", "toffoli", "Toffolis, QuADS ÷ GAS")
    clock = partial(
        charts.over_dimension, record, "rejection", "seconds", "time, QuADS ÷ rejection"
    )
    return [
        *map(Text, answer.break_even_sentences(record)),
        Charts(
            [
                Chart("Against GAS. QuADS wins below the line.", gas),
                Chart("Against rejection sampling, on modelled time.", clock),
            ]
        ),
        TextTable(
            ["D", "QuADS Toffolis", "GAS Toffolis", "QuADS time", "rejection", "best classical"],
            rows,
            "All times are modelled. † marks Monte Carlo estimates. An unbounded cost means that "
            "no trial succeeded; such points are left out of the charts and the trends.",
        ),
    ]
