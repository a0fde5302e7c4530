"""A sweep's plot, and what it shares with the report's charts."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from quads_circuits.files import write_atomically
from simulate.studies.style import RC, title

_PANELS = {
    "oracle_toffoli": "Toffolis, oracle",
    "preparation_toffoli": "Toffolis, preparation",
    "iterate_toffoli": "Toffolis, iterate",
    "iterate_qubits": "logical qubits, iterate",
}
_AXES = {"dim": ("D", "coordinates, D"), "bits": ("τ", "bits for each coordinate, τ")}
_MOST_IN_LEGEND = 8
_DOTS_PER_INCH = 200


def whole_ticks(axes: Axes) -> None:
    """Only whole numbers along x."""
    axes.xaxis.set_major_locator(MaxNLocator(nbins=8, integer=True, min_n_ticks=1))


def plot_sweep(rows: Sequence[dict[str, Any]], path: str | Path) -> None:
    """Counts against whichever of D and τ takes more values, with a line for each of the other."""
    along, across = sorted(_AXES, key=lambda key: -len({row[key] for row in rows}))
    lines = sorted({row[across] for row in rows})
    colours = mpl.colormaps["viridis"]
    with mpl.rc_context(RC):
        figure = Figure(figsize=(6.7, 5), layout="constrained")
        panels = figure.subplots(2, 2, sharex=True)
        for axes, (key, label) in zip(panels.flat, _PANELS.items(), strict=True):
            for n, value in enumerate(lines):
                points = sorted((row[along], row[key]) for row in rows if row[across] == value)
                style = {"color": colours(0.85 * n / len(lines)), "marker": "o", "markersize": 4}
                axes.plot(
                    *zip(*points, strict=True), label=f"{_AXES[across][0]} = {value}", **style
                )
            axes.set(ylabel=label, ylim=(0, None))
            whole_ticks(axes)
        for axes in panels[-1]:
            axes.set_xlabel(_AXES[along][1])
        handles = panels[0, 0].get_lines()[:: -(-len(lines) // _MOST_IN_LEGEND)]
        figure.legend(handles=handles, loc="outside right upper")
        figure.suptitle(title(rows[0]["function"], width=60))
        with write_atomically(path) as draft:
            figure.savefig(draft, dpi=_DOTS_PER_INCH)
