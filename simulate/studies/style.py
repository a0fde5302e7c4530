"""What a study's figures share."""

import math
from collections.abc import Iterable

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from quads_circuits.plotting import COLOURS
from simulate.loop.methods import METHODS

_MARKERS = "osD^vPX"
_COLUMNS = 3

O_TOTAL = r"$o_\mathrm{total}$ (oracle calls per success)"


class Palette:
    """A colour and a marker for each series of a study, the same in all its figures."""

    def __init__(self, series: Iterable[str]) -> None:
        self._places = {name: n % len(COLOURS) for n, name in enumerate(dict.fromkeys(series))}

    def colour(self, series: str) -> str:
        return COLOURS[self._places[series]]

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
    return ", ".join([METHODS[method].title, *variant])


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
