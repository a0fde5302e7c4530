"""The cost of an iterate over several dimensions and widths, as rows, CSV, LaTeX or a plot."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from typing import Any

from attrs import frozen

from estimators.logical.budgets import qubit_frontier
from estimators.physical.hardware import Hardware, describe_hardware, is_for_machine
from quads_circuits.circuits import Circuits, compile_circuits
from quads_circuits.errors import InputError, keeping_warnings, warn
from quads_circuits.files import check_destination, write_text
from quads_circuits.planning.volume import USES
from quads_circuits.problem import Problem
from quads_circuits.problem.problem import ProblemLike
from quads_circuits.problem.readers.domain import DomainLike
from quads_circuits.records import SCHEMA, csv_cell, to_json, with_warnings

SUFFIXES = (".csv", ".tex", ".json", ".svg", ".png", ".pdf")
MAX_POINTS = 1000

#: The columns of the printed table, and the keys of `Sweep.rows` that fill them.
HEADINGS = {
    "dim": "D",
    "bits": "τ",
    "oracle_toffoli": "oracle",
    "preparation_toffoli": "preparation",
    "iterate_toffoli": "iterate",
    "iterate_t_count": "T count",
    "iterate_qubits": "qubits",
    "iterate_volume": "blocks",
    "physical_qubits": "physical qubits",
    "seconds": "seconds",
}
_PARTS = ("oracle", "preparation", "reflection", "iterate")
_COUNTS = ("toffoli", "rotations", "t_count", "toffoli_depth", "toffoli_depth_exact", "qubits")
_CLIFFORD_COUNTS = ("reaction_depth", "two_qubit_gates", "measurements", "volume")
_SEARCH_COUNTS = ("toffoli", "t_count", "qubits", "reaction_depth", "volume")
_PHYSICAL = ("physical_qubits", "code_distance", "factories", "seconds", "failure_probability")
_RANGE = re.compile(r"([0-9]{1,9})(?:(?::|\.\.|-|–)([0-9]{1,9})(?::([0-9]{1,9}))?)?")


@frozen(eq=False)
class Sweep:
    """One record for each point, as `quads estimate --json` gives it."""

    points: tuple[dict[str, Any], ...]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The figures of each point, flat, as a data frame takes them."""
        return [_row(point) for point in self.points]

    @property
    def table(self) -> list[list[Any]]:
        """The cells under `HEADINGS`. Their iterate is the one that the machine was sized for."""
        return [
            [row[key.replace("iterate", row["physical_part"])] for key in HEADINGS]
            for row in self.rows
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"sweep": list(self.points)}

    def to_csv(self) -> str:
        text, rows = io.StringIO(), self.rows
        writer = csv.DictWriter(text, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(row | {"function": csv_cell(row["function"], " ")} for row in rows)
        return text.getvalue()

    def to_latex(self) -> str:
        """A `tabular` that needs no package."""
        headings = ["$D$", r"$\tau$", *list(HEADINGS.values())[2:]]
        body = [" & ".join(map(_latex, row)) + r" \\" for row in self.table]
        settings = self.points[0]["settings"]
        hardware = describe_hardware(self.points[0]["physical"]["hardware"])
        about = "; ".join([settings["function"], *_circuit_settings(settings).values(), hardware])
        if budget := settings.get("max_qubits"):
            about += f"; at most {budget} qubits"
        if self.points[0]["physical"]["part"] != "iterate":
            about += "; the iterate is the search's own"
        lines = [
            f"% {' '.join(about.split())}",
            rf"\begin{{tabular}}{{{'r' * len(HEADINGS)}}}",
            r"\hline",
            r" & & \multicolumn{3}{c}{Toffolis} & \multicolumn{5}{c}{one iterate} \\",
            " & ".join(headings) + r" \\",
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"

    def save(self, path: str | Path) -> None:
        """Write the format that the suffix names: .csv, .tex, .json, .svg, .png or .pdf.

        The plot of a single point with its frontiers is that of those curves.
        """
        suffix = check_destination(path, SUFFIXES)
        if suffix == ".json":
            write_text(path, to_json(with_warnings(self.to_dict())) + "\n")
        elif suffix in (".csv", ".tex"):
            write_text(path, self.to_csv() if suffix == ".csv" else self.to_latex())
        else:
            from estimators.report.sweep_plot import plot_frontier, plot_sweep

            if len(self.points) == 1 and "qubit_frontier" in self.points[0]:
                plot_frontier(self.points[0], path)
            else:
                plot_sweep(self.rows, path)


def sweep(
    function: ProblemLike,
    dims: Iterable[int | None] = (None,),
    bits: Iterable[int] = (8,),
    domain: DomainLike | None = None,
    *,
    instance: int = 0,
    hardware: Hardware | None = None,
    frontier: bool = False,
    formulas: bool = False,
    qdk: bool = False,
    progress: Callable[[int, int], None] | None = None,
    **circuit: Any,
) -> Sweep:
    """Estimate one iterate at every pair of a dimension and a number of bits.

    Args:
        function: What `Problem.create` takes.
        dims: The dimensions.
        bits: The numbers of bits for each coordinate.
        domain: As for `Problem.create`.
        instance: The seed of a random family.
        hardware: The machine to assume.
        frontier: Add the trades of Toffolis against qubits, and of physical qubits against time
            on each architecture.
        formulas: Add the cost formulas.
        qdk: Add Microsoft's estimate.
        progress: Called with (done, total) of the points or, if there is only one, of its parts.
        **circuit: The keywords of `compile_circuits`.
    """
    grid = list(product(dims, bits))
    if not 1 <= len(grid) <= MAX_POINTS:
        raise InputError(f"A sweep takes 1 to {MAX_POINTS:,} points, not {len(grid):,}.")
    problems = [
        Problem.create(function, dim, width, domain, instance=instance) for dim, width in grid
    ]
    points = []
    within, between = (progress, None) if len(grid) == 1 else (None, progress)
    for problem in problems:
        circuits = compile_circuits(problem, **circuit)
        if hardware and is_for_machine(circuit, hardware):
            from estimators.physical.fitting import fastest_on

            fastest, part = fastest_on(circuits, hardware), "search_iterate"
            points.append(estimate_record(fastest, hardware, frontier, formulas, qdk, within, part))
            points[-1]["settings"]["minimize"] = "time"
        else:
            points.append(estimate_record(circuits, hardware, frontier, formulas, qdk, within))
        if between:
            between(len(points), len(grid))
    return Sweep(tuple(points))


def estimate_record(
    circuits: Circuits,
    hardware: Hardware | None,
    frontier: bool,
    formulas: bool,
    qdk: bool,
    progress: Callable[[int, int], None] | None,
    part: str | None = None,
) -> dict[str, Any]:
    """`part` is what the machine is sized for: by default, what the circuits' goal aims at."""
    # These load Qualtran, which bad input should not wait for.
    import estimators.logical.iterate as logical
    import estimators.physical.design as physical
    from estimators.physical.architectures import compare_architectures
    from estimators.physical.fitting import costed_part, with_budget_that_fits

    record, part = logical.estimate(circuits, progress).to_dict(), part or costed_part(circuits)
    cost = physical.physical_cost(circuits.part(part), hardware)
    record["physical"] = with_budget_that_fits(cost, circuits, part=part).to_dict() | {"part": part}
    with keeping_warnings() as of_machines:
        if reason := record["physical"]["reason"]:
            warn(reason, stacklevel=3)
        if qdk:
            from estimators.physical.second_opinion import qdk_estimates

            record["qdk"] = [point.to_dict() for point in qdk_estimates(circuits, hardware, part)]
    record["warnings"] += of_machines
    if frontier:
        machines = physical.machine_frontier(cost.workload, hardware)
        record["machine_frontier"] = [machine.to_dict() for machine in machines]
        compared = compare_architectures(circuits, hardware)
        record["architectures"] = [each.to_dict() for each in compared]
        costs = logical.frontier(circuits).items()
        record["frontier"] = [{"schedule": name, **counts.to_dict()} for name, counts in costs]
        record["qubit_frontier"] = [point._asdict() for point in qubit_frontier(circuits)]
    if formulas:
        from estimators.logical.symbolic import cost_formulas

        record["formulas"] = cost_formulas(circuits).to_dict()
    return record


def read_counts(option: str, text: str) -> list[int]:
    """Whole numbers from a list such as `2,3,5`, or ranges such as `2:10` and `8:32:4`."""
    counts: list[int] = []
    for word in text.strip().removesuffix(",").split(","):
        match = _RANGE.fullmatch(re.sub(r"(?<![0-9])\s+|\s+(?![0-9])", "", word.strip()))
        if not match:
            raise InputError(
                f"{option} takes a positive whole number, a list such as 2,3,5, or a range such as "
                f"2:10 or 8:32:4, not '{text}'."
            )
        first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if last < first or not step:
            raise InputError(f"{option} {word} is empty. Write FIRST:LAST or FIRST:LAST:STEP.")
        if len(counts) + (last - first) // step >= MAX_POINTS:
            raise InputError(f"{option} takes at most {MAX_POINTS:,} values. Narrow the range.")
        counts += range(first, last + 1, step)
    return list(dict.fromkeys(counts))


def _row(point: dict[str, Any]) -> dict[str, Any]:
    return {
        **{key: point["settings"][key] for key in ("function", "dim", "bits", "threshold")},
        **_circuit_settings(point["settings"]),
        **{f"{part}_{key}": point[part][key] for part in _PARTS for key in _COUNTS},
        **{key: point["oracle"][key] for key in ("tolerance", "max_error")},
        **{key: point["preparation"][key] for key in ("infidelity", "in_box_probability")},
        **{key: point["physical"][key] for key in _PHYSICAL},
        **{
            key: point["physical"]["hardware"][key] for key in ("model", "error_rate", "cycle_time")
        },
        **{key: point["physical"]["hardware"][key] for key in ("reaction_time", "error_budget")},
        "schema": SCHEMA,
        **{f"{part}_{key}": point[part][key] for part in _PARTS for key in _CLIFFORD_COUNTS},
        **{f"{use}_volume": (point["physical"]["volume"] or {}).get(use) for use in USES},
        "physical_qubit_cap": point["physical"]["hardware"].get("physical_qubits"),
        "max_qubits": point["settings"].get("max_qubits"),
        "physical_part": point["physical"]["part"],
        **{f"search_iterate_{key}": point["search_iterate"][key] for key in _SEARCH_COUNTS},
        **{key: point["settings"][key] for key in ("size", "instance") if key in point["settings"]},
        **{
            f"{part}_active_volume": point[part]["active_volume"]
            for part in (*_PARTS, "search_iterate")
        },
    }


def _circuit_settings(settings: dict[str, Any]) -> dict[str, str]:
    """The domain is in brackets, so that no spreadsheet takes its minus for a formula."""
    ranges = [f"[{low!r}, {high!r}]" for low, high in settings["domain"]]
    return {
        "domain": " ".join(ranges if len(set(ranges)) > 1 else ranges[:1]),
        **{key: settings.get(key, "") for key in ("evaluation", "schedule", "state", "rotations")},
    }


def _latex(value: float | None) -> str:
    if value is None:
        return "--"
    if isinstance(value, int):
        return f"{value:,}".replace(",", "{,}")
    mantissa, _, exponent = f"{value:.3g}".partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else mantissa
