"""From which dimension QuADS beats GAS in Toffolis, and CMA-ES on the clock."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import linregress, t

from estimators.runs import RunCost
from simulate.results import Result
from simulate.statistics import Estimate

#: A trend is followed no further than this.
HORIZON = 100
_CONFIDENCE = 0.95
_LEAST_POINTS = 3


class Contest(NamedTuple):
    """The three methods on one problem."""

    quads: RunCost
    gas: RunCost
    cmaes: Result
    evaluation_time: float

    @property
    def cmaes_seconds(self) -> Estimate:
        calls, interval = self.cmaes.o_total, self.cmaes.interval
        assert calls is not None and interval is not None
        low, high = (end * self.evaluation_time for end in interval)
        return Estimate(calls * self.evaluation_time, (low, high))

    def as_point(self) -> dict[str, Any]:
        figures = {
            "quads_toffoli": self.quads.toffoli,
            "gas_toffoli": self.gas.toffoli,
            "quads_seconds": self.quads.seconds,
            "cmaes_seconds": self.cmaes_seconds,
        }
        return {
            "dim": self.cmaes.experiment.objective.dim,
            "sampler": self.quads.result.experiment.sampler,
            **{name: figure.value for name, figure in figures.items()},
            "intervals": {name: figure.interval for name, figure in figures.items()},
            "physical_qubits": self.quads.physical.physical_qubits,
            "evaluation_time": self.evaluation_time,
        }


def break_even(points: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Both comparisons, from `Contest.as_point` at rising dimensions."""

    def compare(ours: str, theirs: str) -> dict[str, Any]:
        return crossing(
            {point["dim"]: point[ours] / point[theirs] for point in points if point[theirs]}
        )

    return {
        "points": list(points),
        "horizon": HORIZON,
        "against_gas": compare("quads_toffoli", "gas_toffoli"),
        "against_cmaes": compare("quads_seconds", "cmaes_seconds"),
    }


def crossing(ratios: dict[int, float]) -> dict[str, Any]:
    """Where QuADS's cost over its rival's falls below 1, and stays there.

    The verdict is `measured` if it has by the last dimension tried, `extrapolated` if an
    exponential trend gets there by `HORIZON`, `never` if it does not, and `unknown` if the points
    are too few or too scattered to tell. A ratio with an unbounded cost on either side is left out.
    """
    usable = {dim: ratio for dim, ratio in sorted(ratios.items()) if 0 < ratio < math.inf}
    trend = _trend(usable) if len(usable) >= _LEAST_POINTS else None
    answer = {"dim": None, "dim_interval": None, "trend": trend, "dims_used": list(usable)}
    last_behind = max((dim for dim, ratio in usable.items() if ratio >= 1), default=0)
    if ahead := [dim for dim in usable if dim > last_behind]:
        return {"verdict": "measured", **answer, "dim": ahead[0]}
    if trend is None:
        return {"verdict": "unknown", **answer}
    middle, early, late = (
        _reaches_one(trend, factor, last_behind)
        for factor in (trend["factor"], *trend["factor_interval"])
    )
    if middle and trend["factor_interval"][1] < 1:
        return {"verdict": "extrapolated", **answer, "dim": middle, "dim_interval": (early, late)}
    if early:
        return {"verdict": "unknown", **answer, "dim_interval": (early, None)}
    return {"verdict": "never", **answer}


def _trend(ratios: dict[int, float]) -> dict[str, Any]:
    """The fit ratio·factor^(D − dim), with the factor's 5–95 % interval."""
    dims, logs = list(ratios), np.log(list(ratios.values()))
    fit = linregress(dims, logs)
    margin = t.ppf(_CONFIDENCE, len(dims) - 2) * np.nan_to_num(fit.stderr)
    return {
        "dim": float(np.mean(dims)),
        "ratio": math.exp(logs.mean()),
        "factor": math.exp(fit.slope),
        "factor_interval": (math.exp(fit.slope - margin), math.exp(fit.slope + margin)),
    }


def _reaches_one(trend: dict[str, Any], factor: float, after: int) -> int | None:
    if factor >= 1:
        return None
    dim = max(math.ceil(trend["dim"] - math.log(trend["ratio"]) / math.log(factor)), after + 1)
    return dim if dim <= HORIZON else None
