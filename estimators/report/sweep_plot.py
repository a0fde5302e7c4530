"""The plots of a sweep, and of one point's frontiers."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.ticker import LogLocator

from estimators.physical.hardware import MODEL_NAMES
from quads_circuits.plotting import BLUE, COLOURS, ORANGE, saved_figure, title
from quads_circuits.wording import duration, number

_PANELS = {
    "oracle_toffoli": "Toffolis, oracle",
    "preparation_toffoli": "Toffolis, preparation",
    "iterate_toffoli": "Toffolis, iterate",
    "iterate_qubits": "logical qubits, iterate",
}
_AXES = {"dim": ("D", "coordinates, D"), "bits": ("τ", "bits for each coordinate, τ")}
_MOST_IN_LEGEND = 8


def plot_sweep(rows: Sequence[dict[str, Any]], path: str | Path) -> None:
    """Counts against whichever of D and τ takes more values, with a line for each of the other."""
    along, across = sorted(_AXES, key=lambda key: -len({row[key] for row in rows}))
    lines = sorted({row[across] for row in rows})
    colours = mpl.colormaps["viridis"]
    with saved_figure(path, (6.7, 5)) as figure:
        panels = figure.subplots(2, 2, sharex=True)
        for axes, (key, label) in zip(panels.flat, _PANELS.items(), strict=True):
            for n, value in enumerate(lines):
                points = sorted((row[along], row[key]) for row in rows if row[across] == value)
                style = {"color": colours(0.85 * n / len(lines)), "marker": "o", "markersize": 4}
                axes.plot(
                    *zip(*points, strict=True), label=f"{_AXES[across][0]} = {value}", **style
                )
            axes.set(ylabel=label, ylim=(0, None))
            axes.locator_params(axis="x", nbins=8, integer=True, min_n_ticks=1)
        for axes in panels[-1]:
            axes.set_xlabel(_AXES[along][1])
        handles = panels[0, 0].get_lines()[:: -(-len(lines) // _MOST_IN_LEGEND)]
        figure.legend(handles=handles, loc="outside right upper")
        figure.suptitle(title(rows[0]["function"], width=60))


def plot_frontier(point: dict[str, Any], path: str | Path) -> None:
    """An iterate's Toffolis against its budget, and its time against each machine's size."""
    panels = [partial(_draw_budgets, point)]
    if point["machine_frontier"]:
        panels.append(partial(_draw_machines, point))
    if any(each["frontier"] for each in point.get("architectures", ())):
        panels.append(partial(draw_architectures, point["architectures"]))
    with saved_figure(path, (1 + 3.3 * len(panels), 3.4)) as figure:
        (row,) = figure.subplots(1, len(panels), squeeze=False)
        for draw, axes in zip(panels, row, strict=True):
            draw(axes)
        figure.suptitle(title(point["settings"]["function"], width=60))


def _draw_budgets(point: dict[str, Any], axes: Any) -> None:
    qubits, toffolis = ([p[key] for p in point["qubit_frontier"]] for key in ("qubits", "toffoli"))
    own = point[point["physical"]["part"]]
    axes.step(qubits, toffolis, "o-", where="post", color=BLUE, markersize=2, label="each budget")
    axes.plot(own["qubits"], own["toffoli"], "*", color=ORANGE, markersize=9, label="this circuit")
    axes.set(xlabel="logical qubits", ylabel="Toffolis of one iterate", ylim=(0, None))
    if qubits[-1] > 4 * qubits[0]:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.legend()


def _draw_machines(point: dict[str, Any], axes: Any) -> None:
    model = MODEL_NAMES[point["physical"]["hardware"]["model"]]
    draw_frontier(point["machine_frontier"], "seconds", axes, label=model)
    if point.get("qdk"):
        draw_frontier(point["qdk"], "seconds", axes, label="qdk.qre", color=BLUE)
    axes.set(ylabel="time of one iterate")
    axes.legend()


def draw_architectures(records: Sequence[Mapping[str, Any]], axes: Any) -> None:
    for record, colour, marker in zip(records, COLOURS, "os^", strict=False):
        if record["frontier"]:
            style = {"label": record["name"], "color": colour, "marker": marker}
            draw_frontier(record["frontier"], "seconds", axes, **style)
    axes.set(xscale="log", ylabel="time of one search iterate")
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_title("different hardware, not a ranking", fontsize="small")
    axes.legend()


def draw_frontier(machines: Sequence[Mapping[str, Any]], key: str, axes: Any, **style: Any) -> None:
    qubits, seconds = ([machine[name] for machine in machines] for name in ("physical_qubits", key))
    axes.plot(qubits, seconds, **{"color": ORANGE, "marker": "o", "markersize": 3, **style})
    # On a tiny grid, a run may end before it needs a circuit.
    axes.set(xlabel="physical qubits", yscale="log" if any(seconds) else "linear")
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    if any(seconds):
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter(lambda value, _: duration(value))
    axes.tick_params(axis="y", which="minor", labelleft=False)
