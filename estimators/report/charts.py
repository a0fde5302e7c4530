"""The report's charts. Each function draws one, on the axes that it is given last."""

from __future__ import annotations

import math
from itertools import cycle, groupby, repeat
from typing import TYPE_CHECKING

import numpy as np

from estimators.report.answer import power_of_two
from estimators.report.document import Record
from estimators.runs.comparison import NAMES
from quads_circuits.plotting import COLOURS
from quads_circuits.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = dict(zip(NAMES, COLOURS, strict=False))
_PARTS = {"oracle": "#3d4f66", "preparation": "#e69f00", "reflection": "#a9b4c0"}
_INFIDELITIES = ("#c9a800", "#e68a00", "#c8401a", "#9c3d7a", "#2b2b40")
_RUNS = {"quads": "run", "gas": "gas"}


def parts(report: Record, axes: Axes) -> None:
    for row, key in enumerate(_RUNS.values()):
        run, left = report[key], 0.0
        for part, colour in _PARTS.items():
            width = float(run["parts"][part]["toffoli"])
            if math.isfinite(width):
                axes.barh(row, width, 0.55, left, color=colour, label=part)
                left += width
        low, high = run["intervals"]["toffoli"]
        if math.isfinite(high):
            axes.plot([low, high], [row + 0.38] * 2, color="black", linewidth=1, marker="|")
        elif not left:
            axes.text(0, row, " unbounded", va="center")
    axes.set_yticks(range(len(_RUNS)), [NAMES[method] for method in _RUNS])
    axes.set(xlabel="Toffolis until the optimum is found", xlim=(0, None), ylim=(1.6, -0.5))
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    _legend(axes)


def generations(report: Record, axes: Axes) -> None:
    rows = report["generations"]
    numbers = [n for n, row in enumerate(rows) if row["quantum_trials"]]
    for part, key in (("oracle", "oracle_toffoli"), ("preparation", "state_toffoli")):
        counts = [rows[n][key] for n in numbers]
        axes.plot(numbers, counts, color=_PARTS[part], label=part, marker=".", markersize=3)
    axes.set(xlabel="generation", ylabel="Toffolis in one iterate", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _legend(axes)


def by_generation(rows: list[Record], key: str, label: str, axes: Axes) -> None:
    numbers = [n for n, row in enumerate(rows) if row["quantum_trials"]]
    axes.plot(numbers, [rows[n][key] for n in numbers], ".-", color=COLOURS[0], markersize=3)
    axes.set(xlabel="generation", ylabel=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _logarithmic(axes)


def convergence(curves: Record, key: str, label: str, axes: Axes) -> None:
    for method in _RUNS:
        values = np.multiply(curves[method][key], 100 if key == "found" else 1)
        axes.plot(curves["toffoli"], values, color=_METHODS[method], label=NAMES[method])
    axes.set(xscale="log", xlabel="Toffolis spent in one trial", ylabel=label)
    if key == "found":
        axes.set_ylim(-2, 102)
    _legend(axes)


def frontier(machines: list[Record], axes: Axes) -> None:
    from estimators.report.sweep_plot import draw_frontier

    draw_frontier(machines, "run_seconds", axes)
    axes.set_ylabel("time until the optimum is found")


def budgets(record: Record, axes: Axes) -> None:
    points = [point for point in record["points"] if point["feasible"]]
    budgets = [point["hardware"]["error_budget"] for point in points]
    axes.plot(
        budgets, [point[record["by"]] for point in points], "o-", color=COLOURS[0], markersize=3
    )
    unit = record["by"].removeprefix("run_").replace("_", "-")
    axes.set(xscale="log", xlabel="error budget of the longest shot", ylabel=f"{unit} of the run")
    _logarithmic(axes)


def trade_label(point: Record) -> str:
    """QuADS's infidelity; GAS has none."""
    return "GAS" if point["infidelity"] is None else f"{point['infidelity']:g}"


def trade(record: Record, key: str, label: str, axes: Axes) -> None:
    tolerances = [point["rel_tol"] for point in record["gas"]]
    lines = [list(line) for _, line in groupby(record["points"], trade_label)]
    styles = [*zip(lines, cycle(_INFIDELITIES), repeat("-")), (record["gas"], _METHODS["gas"], ":")]
    for n, (line, colour, dashes) in enumerate(styles):
        # Side by side, so that the intervals do not hide each other.
        places = [math.log2(point["rel_tol"]) + 0.1 * (n - len(lines) / 2) for point in line]
        values = [float(point[key]) for point in line]
        axes.plot(
            places, values, f"o{dashes}", color=colour, markersize=3, label=trade_label(line[0])
        )
        if key == "toffoli":
            _intervals(axes, places, [point["interval"] for point in line], colour)
    axes.set_xticks(np.log2(tolerances), map(power_of_two, tolerances))
    axes.set(xlabel="oracle tolerance, as a share of f's range", ylabel=label)
    _logarithmic(axes)
    _legend(axes, title="infidelity of the preparation")


def over_dimension(record: Record, rival: str, unit: str, label: str, axes: Axes) -> None:
    """QuADS's cost over its rival's, with the trend dashed where it is extrapolated."""
    points, crossing = record["points"], record[f"against_{rival}"]
    used = [point for point in points if point["dim"] in crossing["dims_used"]]
    dims, colour = [point["dim"] for point in used], _METHODS.get(rival, _METHODS["cmaes"])
    ours, theirs = f"quads_{unit}", f"{rival}_{unit}"
    ratios = [point[ours] / point[theirs] for point in used]
    spans = [
        (p["intervals"][ours][0] / p[theirs], p["intervals"][ours][1] / p[theirs]) for p in used
    ]
    axes.axhline(1, color="black", linewidth=0.8, label="break-even")
    axes.plot(dims, ratios, color=colour, marker="o", markersize=4, label="simulated")
    _intervals(axes, dims, spans, colour)
    if (trend := crossing["trend"]) and crossing["verdict"] != "measured":
        beyond = np.array([dims[-1], crossing["dim"] or 2 * dims[-1]])
        low, middle, high = (
            trend["ratio"] * factor ** (beyond - trend["dim"])
            for factor in sorted([trend["factor"], *trend["factor_interval"]])
        )
        axes.plot(beyond, middle, color=colour, linestyle="--", label="extrapolated")
        axes.fill_between(beyond, low, high, color=colour, alpha=0.12, linewidth=0)
    axes.set(xlabel="coordinates, D", ylabel=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _logarithmic(axes)
    _legend(axes)


def _intervals(
    axes: Axes, places: list[float], intervals: list[tuple[float, float]], colour: str
) -> None:
    for place, interval in zip(places, intervals, strict=True):
        axes.plot([place, place], interval, color=colour, linewidth=0.8)


def _logarithmic(axes: Axes) -> None:
    """A logarithmic y, if the values are finite and span enough for one."""
    low, high = axes.dataLim.intervaly
    if 0 < 10 * low < high < math.inf:
        axes.set_yscale("log")
        axes.tick_params(axis="y", which="minor", labelleft=False)
        if high < 1000 * low:
            axes.yaxis.get_major_locator().set_params(subs=(1, 3))  # type: ignore[call-arg]
    else:
        axes.set_ylim(0, None)
    axes.yaxis.set_major_formatter(lambda value, _: number(value))


def _legend(axes: Axes, title: str | None = None) -> None:
    entries = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    spacing = {"handlelength": 1.2, "handletextpad": 0.3, "columnspacing": 0.8}
    if entries:
        axes.figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=6, title=title, **spacing
        )
