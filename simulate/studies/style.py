"""What a study's figures share."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX"
_NAMES = {"quads": "QuADS", "gas": "GAS", "cmaes": "CMA-ES", "pso": "PSO"}
_NAMES["basinhopping"] = "basin-hopping"
_COLUMNS = 3

O_TOTAL = r"$o_\mathrm{total}$ (oracle calls per success)"
RC: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "quads",
}


class Palette:
    """A colour and a marker for each series of a study, the same in all its figures."""

    def __init__(self, series: Iterable[str]) -> None:
        self._places = {name: n % len(_COLOURS) for n, name in enumerate(dict.fromkeys(series))}

    def colour(self, series: str) -> str:
        return _COLOURS[self._places[series]]

    def marker(self, series: str) -> str:
        return _MARKERS[self._places[series]]

    def add_legend(self, figure: Figure, series: Iterable[str]) -> None:
        """Above the panels."""
        handles = [
            Line2D([], [], color=self.colour(name), marker=self.marker(name), label=label(name))
            for name in dict.fromkeys(series)
        ]
        columns = max(
            int(figure.get_figwidth() / (1.2 if len(max(self._places, key=len)) < 13 else 1.8)), 1
        )
        figure.legend(handles=handles, loc="outside upper center", ncols=columns)


def label(series: str) -> str:
    """A series as the paper names it."""
    method, *variant = series.split()
    return ", ".join([_NAMES[method], *variant])


def title(function: str, width: int = 34) -> str:
    """A function's name or formula, wrapped, and safe from being read as mathematics."""
    words = function.replace("_", " ") if function.isidentifier() else function
    return textwrap.fill(words, width, max_lines=3, placeholder="…").replace("$", r"\$")


def panels(count: int, height: float, stacked: int = 1) -> tuple[Figure, list[list[Axes]]]:
    """A figure with `count` panels, three to a row, each a stack of axes that share their x."""
    columns, rows = min(count, _COLUMNS), math.ceil(count / _COLUMNS)
    figure = Figure(figsize=(max(3.1 * columns, 4.5), height * rows + 0.5), layout="constrained")
    grid = figure.add_gridspec(rows * stacked, columns)
    stacks = []
    for row, column in (divmod(n, columns) for n in range(count)):
        stack = [figure.add_subplot(grid[row * stacked + k, column]) for k in range(stacked)]
        for upper in stack[:-1]:
            upper.sharex(stack[-1])
            upper.tick_params(labelbottom=False)
        stacks.append(stack)
    return figure, stacks
