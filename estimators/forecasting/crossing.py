"""From which size one cost falls below another, and stays there."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimators.forecasting.growth import Growth, median_of
from quads_circuits.arrays import Floats
from simulate.loop.statistics import Expectation

# The cost of one call is a polynomial of the size, of at most this degree.
_STEEPEST_CALL = 4
_VERDICTS = ("measured", "extrapolated", "unknown", "never")


class Curve(NamedTuple):
    """A cost against the size: the calls, which alone follow a fitted law, and the cost of each."""

    measured: Mapping[int, Expectation]
    calls: Growth | None
    each_call: Mapping[int, float]
    """At the measured sizes, and at any others at which it was compiled or timed."""
    ranked: Collection[int]
    """The sizes at which enough trials succeeded to tell a lead."""

    def draws(self, sizes: ArrayLike, seed: int = 0) -> Floats | None:
        """Logarithms [draw, size]. Between and beyond known sizes, a call's cost is a power law."""
        known = {size: cost for size, cost in sorted(self.each_call.items()) if 0 < cost < math.inf}
        if not (self.calls and known):
            return None
        xs, ys, wanted = np.log(list(known)), np.log(list(known.values())), np.log(sizes)
        recent = slice(-3, None)
        slope = np.polyfit(xs[recent], ys[recent], 1)[0] if len(known) > 1 else 0.0
        beyond = np.clip(slope, 0, _STEEPEST_CALL) * np.maximum(wanted - xs[-1], 0)
        return self.calls.draws(sizes, seed) + np.interp(wanted, xs, ys) + beyond

    def at(self, size: int) -> Expectation | None:
        if size in self.measured:
            return self.measured[size]
        draws = self.draws([size])
        return None if draws is None else median_of(draws)


class Trend(NamedTuple):
    """The ratio of the costs at the last size measured, and its factor for the next size."""

    dim: float
    ratio: float
    factor: float
    factor_interval: tuple[float, float]


class Crossing(NamedTuple):
    """The verdict is one of four.

    - `measured`: it is ahead from `dim` up to the last size that could be compared.
    - `extrapolated`: nineteen draws in twenty are ahead by the horizon, and half by `dim`.
    - `never`: nineteen in twenty are still behind there.
    - `unknown`: the sizes are too few, or the draws disagree.
    """

    verdict: str
    dim: int | None
    dim_interval: tuple[int, int | None] | None
    chance: float | None
    """The share of the draws that are ahead by the horizon."""
    trend: Trend | None
    dims_used: list[int]
    quads_unbounded: list[int]
    """Where the first cost is unbounded."""
    rival_unbounded: list[int]

    @property
    def lateness(self) -> tuple[float, ...]:
        """To sort by. Of two that never cross, the later has the wider gap as measured."""
        gap = self.trend.ratio if self.trend else 0
        return _VERDICTS.index(self.verdict), self.dim or 0, -(self.chance or 0), gap

    def to_dict(self) -> dict[str, Any]:
        return self._asdict() | {"trend": self.trend and self.trend._asdict()}


def crossing(ours: Curve, theirs: Curve, horizon: int) -> Crossing:
    """A size with an unbounded cost on one side is left out, but may not contradict the verdict."""
    ratios = {
        size: cost.value / rival.value
        for size, cost in sorted(ours.measured.items())
        if (rival := theirs.measured.get(size)) and rival.value
    }
    used = [size for size, ratio in ratios.items() if 0 < ratio < math.inf]
    lost = [size for size, ratio in ratios.items() if ratio == math.inf]
    won = [size for size in ratios if theirs.measured[size].value == math.inf and size not in lost]
    found = Crossing("unknown", None, None, None, None, used, lost, won)
    if not used:
        return found
    found = _extrapolated(found, ours, theirs, horizon)
    last_behind = max((size for size in used if not _leads(ours, theirs, size)), default=0)
    if ahead := [size for size in used if size > last_behind]:
        found = found._replace(verdict="measured", dim=ahead[0], dim_interval=None)
    since = found.dim if found.verdict == "measured" and found.dim else used[-1]
    if any(size > since for size in (won if found.verdict == "never" else lost)):
        return found._replace(verdict="unknown", dim=None, dim_interval=None)
    return found


def last_of(crossings: Mapping[str, Crossing]) -> tuple[str, Crossing]:
    """The rival that holds out longest. To win takes beating all, so each bounds the interval."""
    rival = max(crossings, key=lambda name: crossings[name].lateness)
    found = crossings[rival]
    if found.dim_interval is None:
        return rival, found
    intervals = [each.dim_interval for each in crossings.values() if each.dim_interval]
    early = max(early for early, _ in intervals)
    late = found.dim_interval[1] and max(late or 0 for _, late in intervals)
    return rival, found._replace(dim_interval=(early, late))


def log_ratios(ours: Curve, theirs: Curve, sizes: ArrayLike) -> Floats:
    """[draw, size]. There are no draws unless both have a law."""
    mine, rivals = ours.draws(sizes, seed=0), theirs.draws(sizes, seed=1)
    return np.empty(0) if mine is None or rivals is None else mine - rivals


def _leads(ours: Curve, theirs: Curve, size: int) -> bool:
    is_clear = ours.measured[size].interval[1] < theirs.measured[size].interval[0]
    return is_clear and size in ours.ranked and size in theirs.ranked


def _extrapolated(found: Crossing, ours: Curve, theirs: Curve, horizon: int) -> Crossing:
    last = found.dims_used[-1]
    sizes = np.arange(last, max(horizon, last + 1) + 1)
    if not len(logs := log_ratios(ours, theirs, sizes)):
        return found
    trend = Trend(float(last), median_of(logs[:, 0]).value, *median_of(logs[:, 1] - logs[:, 0]))
    stays_ahead = np.logical_and.accumulate(logs[:, :0:-1] < 0, axis=1).sum(axis=1)
    firsts = np.where(stays_ahead, sizes[-1] + 1 - stays_ahead, 0)
    found = found._replace(chance=float(np.mean(firsts > 0)), trend=trend)
    ordered = np.append(np.sort(firsts[firsts > 0]), firsts[firsts == 0])
    early, middle, late = (int(ordered[int(q * len(ordered))]) or None for q in (0.05, 0.5, 0.95))
    if early is None:
        return found._replace(verdict="never")
    if late is None:
        return found._replace(dim_interval=(early, None))
    return found._replace(verdict="extrapolated", dim=middle, dim_interval=(early, late))
