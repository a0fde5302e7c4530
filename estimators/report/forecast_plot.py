"""A forecast's costs against the size."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from estimators.forecasting.findings import Findings, Size
from quads_circuits.plotting import COLOURS, saved_figure, title
from quads_circuits.wording import duration, number
from simulate.loop.statistics import Expectation

_NAMES = {"quads": "QuADS", "gas": "GAS", "classical": "best of our rivals"}


def save_plot(findings: Findings, path: str | Path) -> None:
    with saved_figure(path, (5.5, 3.8)) as figure:
        axes = figure.subplots()
        draw_times(findings, axes)
        axes.set_ylabel(f"time on {title(findings.settings.function)}")


def draw_times(findings: Findings, axes: Any) -> None:
    for method in _NAMES:
        _draw(findings, method, "seconds", axes)
    _finish(axes, "time until a success", duration)


def draw_toffolis(findings: Findings, axes: Any) -> None:
    for method in ("quads", "gas"):
        _draw(findings, method, "toffoli", axes)
    _finish(axes, "Toffolis until a success", number)


def _draw(findings: Findings, method: str, key: str, axes: Any) -> None:
    """Filled points were simulated, and hollow ones extrapolated. The band is 5–95 %."""

    def figure(size: Size) -> Expectation:
        return getattr(getattr(size, method), key)

    sizes = [size for size in findings.sizes if 0 < figure(size).value < math.inf]
    if method != "classical":
        sizes = [size for size in sizes if not getattr(size, method).mostly_classical]
    if not sizes:
        return
    colour = COLOURS[list(_NAMES).index(method)]
    dims, values = [size.dim for size in sizes], [float(figure(size).value) for size in sizes]
    lows, highs = zip(*(map(float, figure(size).interval) for size in sizes), strict=True)
    axes.plot(dims, values, color=colour, linewidth=1.2, label=_NAMES[method])
    axes.fill_between(dims, lows, highs, color=colour, alpha=0.13, linewidth=0)
    played = (size.classical.measured if method == "classical" else size.measured for size in sizes)
    faces = [colour if each else "white" for each in played]
    axes.scatter(dims, values, 16, faces, edgecolors=colour, zorder=3)


def _finish(axes: Any, label: str, show: Callable[[float], str]) -> None:
    axes.set(xlabel="size", ylabel=label)
    axes.locator_params(axis="x", integer=True)
    if axes.lines:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(lambda value, _: show(value))
        axes.tick_params(axis="y", which="minor", left=False, labelleft=False)
        axes.figure.legend(loc="outside upper center", ncols=3, handlelength=1.2, columnspacing=0.8)
