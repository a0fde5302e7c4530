"""The report's charts. Each function draws one, on the axes that it is given last."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import cycle, groupby, repeat
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from estimators.forecasting.crossing import Crossing, Curve, log_ratios
from estimators.report.verdicts import power_of_two
from estimators.runs.cost import RunCost
from estimators.runs.history import Convergence, GenerationMedians
from estimators.runs.machines import BudgetRuns, MachineRun
from estimators.runs.trade import Trade, TradePoint
from quads_circuits.plotting import BLUE, ORANGE
from quads_circuits.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = {"oracle": "#3d4f66", "preparation": "#e69f00", "reflection": "#a9b4c0"}
_INFIDELITIES = ("#c9a800", "#e68a00", "#c8401a", "#9c3d7a", "#2b2b40")


class Bar(NamedTuple):
    """A run's Toffolis by part, and the interval of their total."""

    parts: dict[str, float]
    interval: tuple[float, float]

    @classmethod
    def of(cls, run: RunCost) -> Bar:
        parts = {name: float(part.toffoli.value) for name, part in run.parts.items()}
        return cls(parts, run.toffoli.interval)


def parts(bars: Mapping[str, Bar], axes: Axes) -> None:
    for row, bar in enumerate(bars.values()):
        left = 0.0
        for part, colour in _PARTS.items():
            if math.isfinite(width := bar.parts[part]):
                axes.barh(row, width, 0.55, left, color=colour, label=part)
                left += width
        if math.isfinite(bar.interval[1]):
            axes.plot(bar.interval, [row + 0.38] * 2, color="black", linewidth=1, marker="|")
        elif not left:
            axes.text(0, row, " unbounded", va="center")
    axes.set_yticks(range(len(bars)), list(bars))
    axes.set(xlabel="Toffolis until the optimum is found", xlim=(0, None), ylim=(1.6, -0.5))
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    _legend(axes)


def _series(rows: Sequence[GenerationMedians], field: str) -> tuple[list[int], list[float]]:
    numbers = [n for n, row in enumerate(rows) if row.quantum_trials]
    return numbers, [getattr(rows[n], field) for n in numbers]


def generations(rows: Sequence[GenerationMedians], axes: Axes) -> None:
    for part, field in (("oracle", "oracle_toffoli"), ("preparation", "state_toffoli")):
        axes.plot(*_series(rows, field), color=_PARTS[part], label=part, marker=".", markersize=3)
    axes.set(xlabel="generation", ylabel="Toffolis in one iterate", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _legend(axes)


def by_generation(rows: Sequence[GenerationMedians], field: str, label: str, axes: Axes) -> None:
    axes.plot(*_series(rows, field), ".-", color=ORANGE, markersize=3)
    axes.set(xlabel="generation", ylabel=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _logarithmic(axes)


def convergence(curves: Convergence, field: str, label: str, axes: Axes) -> None:
    for name, reached, colour in (("QuADS", curves.quads, ORANGE), ("GAS", curves.gas, BLUE)):
        values = np.multiply(getattr(reached, field), 100 if field == "found" else 1)
        axes.plot(curves.toffoli, values, color=colour, label=name)
    axes.set(xscale="log", xlabel="Toffolis spent in one trial", ylabel=label)
    if field == "found":
        axes.set_ylim(-2, 102)
    _legend(axes)


def frontier(machines: Sequence[MachineRun], axes: Axes) -> None:
    from estimators.report.sweep_plot import draw_frontier

    draw_frontier([each.to_dict() for each in machines], "run_seconds", axes)
    axes.set_ylabel("time until the optimum is found")


def budgets(runs: BudgetRuns, axes: Axes) -> None:
    points = [point for point in runs.points if point.machine.design]
    budgets = [point.machine.hardware.error_budget for point in points]
    costs = [getattr(point, runs.by) for point in points]
    axes.plot(budgets, costs, "o-", color=ORANGE, markersize=3)
    unit = runs.by.removeprefix("run_").replace("_", "-")
    axes.set(xscale="log", xlabel="error budget of the longest shot", ylabel=f"{unit} of the run")
    _logarithmic(axes)


def trade_label(point: TradePoint) -> str:
    """QuADS's infidelity; GAS has none."""
    return "GAS" if point.infidelity is None else f"{point.infidelity:g}"


def trade(found: Trade, key: str, label: str, axes: Axes) -> None:
    tolerances = [point.rel_tol for point in found.gas]
    lines = [list(line) for _, line in groupby(found.points, trade_label)]
    styles = [*zip(lines, cycle(_INFIDELITIES), repeat("-")), (found.gas, BLUE, ":")]
    for n, (line, colour, dashes) in enumerate(styles):
        # Side by side, so that the intervals do not hide each other.
        places = [math.log2(point.rel_tol) + 0.1 * (n - len(lines) / 2) for point in line]
        values = [float(getattr(point, key)) for point in line]
        axes.plot(
            places, values, f"o{dashes}", color=colour, markersize=3, label=trade_label(line[0])
        )
        if key == "toffoli":
            _intervals(axes, places, [point.interval for point in line], colour)
    axes.set_xticks(np.log2(tolerances), map(power_of_two, tolerances))
    axes.set(xlabel="oracle tolerance, as a share of f's range", ylabel=label)
    _logarithmic(axes)
    _legend(axes, title="infidelity of the preparation")


def over_dimension(ours: Curve, theirs: Curve, crossing: Crossing, label: str, axes: Axes) -> None:
    """QuADS's cost over its rival's, dashed where it is extrapolated."""
    dims = crossing.dims_used
    ratios = [ours.measured[dim].times(1 / theirs.measured[dim].value) for dim in dims]
    axes.axhline(1, color="black", linewidth=0.8, label="break-even")
    axes.plot(dims, [r.value for r in ratios], "o-", color=BLUE, markersize=4, label="simulated")
    _intervals(axes, dims, [r.interval for r in ratios], BLUE)
    if crossing.trend and crossing.verdict != "measured":
        beyond = np.arange(dims[-1], 2 * dims[-1] + 1)
        low, middle, high = np.exp(
            np.quantile(log_ratios(ours, theirs, beyond), [0.05, 0.5, 0.95], 0)
        )
        axes.plot(beyond, middle, color=BLUE, linestyle="--", label="if the trend held")
        axes.fill_between(beyond, low, high, color=BLUE, alpha=0.12, linewidth=0)
    axes.set(xlabel="coordinates, D", ylabel=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    _logarithmic(axes)
    _legend(axes)


def _intervals(
    axes: Axes, places: Sequence[float], intervals: list[tuple[float, float]], colour: str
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
