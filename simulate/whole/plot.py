"""The picture of a simulated search: where the probability is, before and after."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from quads_circuits.files import check_destination, write_atomically
from simulate.arrays import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from simulate.whole.search import Distribution
    from simulate.whole.simulation import Simulation

SUFFIXES = (".svg", ".png", ".pdf")
_MARKED, _UNMARKED = "#d55e00", "#0072b2"
_MOST_BINS = 64


def save_plot(simulation: Simulation, path: str | Path) -> None:
    """Three panels: the distribution before, the distribution after, and the marked probability."""
    check_destination(path, SUFFIXES)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from simulate.studies.style import RC, title

    problem, iterations = simulation.circuits.problem, len(simulation.predicted) - 1
    with rc_context(RC):
        figure = Figure(figsize=(10, 3.4), layout="constrained")
        before, after, curve = figure.subplots(1, 3)
        after.sharey(before)
        for axes, state in ((before, simulation.before), (after, simulation.after)):
            (_bars if problem.dim == 1 else _map)(axes, simulation, state)
        before.set_title("prepared")
        after.set_title(f"after {iterations} iterate{'s' * (iterations != 1)}")
        _curve(curve, simulation)
        summed = ", other coordinates summed" if problem.dim > 2 else ""
        threshold = f"f < {simulation.circuits.threshold:.4g} marked in orange{summed}"
        figure.suptitle(f"{title(problem.label, 70)}: {threshold}")
        with write_atomically(path) as draft:
            figure.savefig(draft, dpi=200)


def _edges(simulation: Simulation, i: int) -> Ints:
    """The first grid point of each bin and of the next: the whole axis, or its occupied part."""
    size, points = 1 << simulation.circuits.problem.bits, simulation.before.points[i]
    low, high = 0, size - 1
    if size > _MOST_BINS and len(points):
        low, high = int(points.min()), int(points.max())
    step = math.ceil((high - low + 1) / _MOST_BINS)
    return np.arange(low, high + step + 1, step)


def _binned(simulation: Simulation, state: Distribution) -> tuple[list[Floats], Floats, Floats]:
    """The bins' edges along x0 and x1, their probability, and its marked part."""
    circuits, problem = simulation.circuits, simulation.circuits.problem
    edges = [_edges(simulation, i) - 0.5 for i in range(min(problem.dim, 2))]
    marks = circuits.plan.marks(circuits.threshold, *state.points)
    total, marked = (
        np.histogramdd(state.points[:2].T, edges, weights=weights)[0]
        for weights in (state.probabilities, state.probabilities * marks)
    )
    spans = zip(edges, problem.domain, strict=False)
    return [lo + (hi - lo) * k / 2**problem.bits for k, (lo, hi) in spans], total, marked


def _bars(axes: Axes, simulation: Simulation, state: Distribution) -> None:
    (edges,), total, marked = _binned(simulation, state)
    centres, width = (edges[1:] + edges[:-1]) / 2, 0.85 * np.diff(edges)
    axes.bar(centres, marked, width, color=_MARKED)
    axes.bar(centres, total - marked, width, bottom=marked, color=_UNMARKED)
    axes.use_sticky_edges = False
    axes.set(xlabel="$x_0$", ylabel="probability")


def _map(axes: Axes, simulation: Simulation, state: Distribution) -> None:
    (across, up), total, marked = _binned(simulation, state)
    mesh = axes.pcolormesh(across, up, total.T, cmap="Blues", vmin=0, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="probability")
    # The outline of the marked bins: each side that has an unmarked bin beyond it.
    inside = np.pad(marked > 0, 1)
    i, j = np.nonzero(inside[1:, 1:-1] != inside[:-1, 1:-1])
    axes.vlines(across[i], up[j], up[j + 1], color=_MARKED, linewidth=1)
    i, j = np.nonzero(inside[1:-1, 1:] != inside[1:-1, :-1])
    axes.hlines(up[j], across[i], across[i + 1], color=_MARKED, linewidth=1)
    axes.set(xlabel="$x_0$", ylabel="$x_1$")


def _curve(axes: Axes, simulation: Simulation) -> None:
    iterations = len(simulation.predicted) - 1
    fine = np.linspace(0, iterations, 40 * iterations + 1)
    angle = math.asin(math.sqrt(simulation.predicted[0]))
    axes.plot(fine, np.sin((2 * fine + 1) * angle) ** 2, color="0.5", label="closed form")
    axes.plot(simulation.marked_probability, "o", color=_MARKED, label="gates")
    axes.set(xlabel="iterates", ylabel="marked probability", ylim=(-0.03, 1.03))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
