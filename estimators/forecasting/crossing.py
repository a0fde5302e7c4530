"""Whether one cost falls below another and stays there: as measured, or if their rates hold."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimators.forecasting.growth import LEAST_SIZES, is_usable, median_of
from estimators.forecasting.rates import Trendline
from quads_circuits.arrays import Floats
from simulate.loop.statistics import Expectation


class Curve(NamedTuple):
    """A cost at each size that was played."""

    measured: Mapping[int, Expectation]
    ranked: Collection[int]
    """The sizes at which its trials can tell a lead."""

    @property
    def sound_trendline(self) -> Trendline | None:
        """Through those sizes, if they are enough for its rate to be quoted."""
        return Trendline.fit(costs) if len(costs := self._ranked_costs) >= LEAST_SIZES else None

    @property
    def trendline(self) -> Trendline | None:
        return self.sound_trendline or Trendline.fit(self.measured)

    @property
    def _ranked_costs(self) -> dict[int, Expectation]:
        costs = self.measured.items()
        return {size: cost for size, cost in costs if size in self.ranked and is_usable(cost)}


class Trend(NamedTuple):
    """The ratio of the costs at the last size measured, and its factor for the next size."""

    dim: float
    ratio: float
    factor: float
    factor_interval: tuple[float, float]


class Crossing(NamedTuple):
    """The verdict is one of four.

    - `measured`: it is ahead from `dim` up to the last size that could be compared.
    - `extrapolated`: if both rates hold, 95 % of draws lead by the horizon, and half by `dim`.
    - `never`: if both rates hold, 95 % are still behind there.
    - `unknown`: the sizes are too few, or the draws disagree.

    Rates need not hold, so only the first is ever stated in words.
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
    rates_are_sound: bool
    """Otherwise `trend` and `chance` rest on too few sizes or successes to mean anything."""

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
    are_sound = bool(ours.sound_trendline and theirs.sound_trendline)
    found = Crossing("unknown", None, None, None, None, used, lost, won, are_sound)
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


def log_ratios(ours: Curve, theirs: Curve, sizes: ArrayLike) -> Floats:
    """[draw, size]. There are no draws unless both have a rate."""
    mine, rivals = ours.trendline, theirs.trendline
    return (
        mine.draws(sizes, seed=0) - rivals.draws(sizes, seed=1) if mine and rivals else np.empty(0)
    )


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
        return found._replace(verdict="never") if found.rates_are_sound else found
    if late is None or not found.rates_are_sound:
        return found._replace(dim_interval=(early, late))
    return found._replace(verdict="extrapolated", dim=middle, dim_interval=(early, late))
