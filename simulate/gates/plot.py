"""The picture of a simulated search: where the probability is, before and after."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.plotting import BLUE, ORANGE, axis_label, saved_figure, title
from quads_circuits.wording import plural

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from quads_circuits.circuits import Circuits
    from simulate.gates.search import Distribution

_MARKED, _UNMARKED = ORANGE, BLUE
_MOST_BINS = 64

_Binned: TypeAlias = tuple[list[Floats], Floats, Floats]
"""The bins' edges along x0 and x1, their probability, and its marked part."""


def save_plot(
    path: str | Path,
    circuits: Circuits,
    states: tuple[Distribution, Distribution],
    marked: Sequence[float],
    p: float,
) -> None:
    """Three panels: the distribution before, the distribution after, and the marked probability."""
    problem, iterations = circuits.problem, len(marked) - 1
    edges = [
        _edges(a.size, k) - 0.5 for a, k in zip(problem.axes[:2], states[0].points, strict=False)
    ]
    with saved_figure(path, (10, 3.4)) as figure:
        before, after, curve = figure.subplots(1, 3)
        after.sharey(before)
        for axes, state in zip((before, after), states, strict=True):
            (_bars if problem.dim == 1 else _map)(axes, _binned(circuits, edges, state))
            labels = (axis_label(each.name, each.kind) for each in problem.coordinates)
            axes.set(**dict(zip(("xlabel", "ylabel"), labels, strict=False)))
        before.set_title("prepared")
        after.set_title(f"after {plural(iterations, 'iterate')}")
        _curve(curve, marked, p)
        summed = ", other coordinates summed" if problem.dim > 2 else ""
        side = "<" if problem.sign > 0 else ">"
        threshold = (
            f"f {side} {circuits.plan.show_threshold(circuits.threshold)} marked in orange{summed}"
        )
        figure.suptitle(f"{title(problem.label, 70)}: {threshold}")


def _edges(size: int, points: Ints) -> Ints:
    """The first grid point of each bin and of the next: the whole axis, or its occupied part."""
    low, high = 0, size - 1
    if size > _MOST_BINS and len(points):
        low, high = int(points.min()), int(points.max())
    step = math.ceil((high - low + 1) / _MOST_BINS)
    return np.arange(low, high + step + 1, step)


def _binned(circuits: Circuits, edges: list[Floats], state: Distribution) -> _Binned:
    problem, marks = circuits.problem, circuits.plan.marks(circuits.threshold, *state.points)
    total, marked = (
        np.histogramdd(state.points[:2].T, edges, weights=weights)[0]
        for weights in (state.probabilities, state.probabilities * marks)
    )
    return [axis.at(k) for axis, k in zip(problem.axes, edges, strict=False)], total, marked


def _bars(axes: Axes, binned: _Binned) -> None:
    (edges,), total, marked = binned
    centres, width = (edges[1:] + edges[:-1]) / 2, 0.85 * np.diff(edges)
    axes.bar(centres, marked, width, color=_MARKED)
    axes.bar(centres, total - marked, width, bottom=marked, color=_UNMARKED)
    axes.use_sticky_edges = False
    axes.set_ylabel("probability")


def _map(axes: Axes, binned: _Binned) -> None:
    (across, up), total, marked = binned
    mesh = axes.pcolormesh(across, up, total.T, cmap="Blues", vmin=0, rasterized=True)
    axes.figure.colorbar(mesh, ax=axes, label="probability")
    # The outline of the marked bins: each side that has an unmarked bin beyond it.
    inside = np.pad(marked > 0, 1)
    i, j = np.nonzero(inside[1:, 1:-1] != inside[:-1, 1:-1])
    axes.vlines(across[i], up[j], up[j + 1], color=_MARKED, linewidth=1)
    i, j = np.nonzero(inside[1:-1, 1:] != inside[1:-1, :-1])
    axes.hlines(up[j], across[i], across[i + 1], color=_MARKED, linewidth=1)


def _curve(axes: Axes, marked: Sequence[float], p: float) -> None:
    iterations = len(marked) - 1
    fine = np.linspace(0, iterations, 40 * iterations + 1)
    angle = math.asin(math.sqrt(p))
    axes.plot(fine, np.sin((2 * fine + 1) * angle) ** 2, color="0.5", label="closed form")
    axes.plot(marked, "o", color=_MARKED, label="gates")
    axes.set(xlabel="iterates", ylabel="marked probability", ylim=(-0.03, 1.03))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
