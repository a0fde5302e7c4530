"""The classical rivals across the sizes, timed as compiled code."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from attrs import Factory, define

from estimators.forecasting.crossing import Curve
from estimators.forecasting.growth import Growth, median_of
from estimators.forecasting.outcomes import Outcome, calls_of, successes
from estimators.runs.ranking import LEAST_SUCCESSES
from simulate.loop.methods import METHODS
from simulate.loop.objective import Objective
from simulate.loop.statistics import UNBOUNDED, Expectation

_FOR_ANY = ("de", "ipop")
_SPECIALISED = ("lbfgs", "leastsquares", "annealing", "tabu", "walksat", "milp")


def rivals_for(objective: Objective) -> list[str]:
    """Those that a user would run. WalkSAT leaves tabu search far behind, as that does the rest."""
    special = [name for name in _SPECIALISED if not METHODS[name].obstacle(objective)]
    if "walksat" in special:
        return ["walksat"]
    if "tabu" in special:
        return special
    hopping = [] if objective.discrete.any() else ["basinhopping"]
    return [*_FOR_ANY, *hopping, *special]


class ClassicalCost(NamedTuple):
    """Of the fastest rival at one size, until a success."""

    method: str | None
    seconds: Expectation
    evaluations: Expectation
    measured: bool


@define
class RivalSeries:
    method: str
    cores: int
    outcomes: dict[int, Sequence[Outcome]] = Factory(dict)
    calls: dict[int, Expectation] = Factory(dict)
    growth: Growth | None = None
    evaluation_times: dict[int, float] = Factory(dict)
    """Of f in a batch. They stand for a rival that is written in Python."""

    def add(self, size: int, trials: Sequence[Outcome]) -> None:
        self.outcomes[size], self.calls[size] = trials, calls_of(trials)
        self.growth = Growth.fit(self.calls)

    @property
    def keeps_up(self) -> bool:
        """One that mostly failed at the last size would only be slow at the next."""
        last = list(self.outcomes.values())[-1:]
        return all(2 * successes(trials) >= len(trials) for trials in last)

    @property
    def curve(self) -> Curve:
        """In seconds. Restarts are independent, so the cores share them without loss."""
        each_call = self._each_call
        measured = {size: calls.times(each_call[size]) for size, calls in self.calls.items()}
        ranked = [
            size for size, each in self.outcomes.items() if successes(each) >= LEAST_SUCCESSES
        ]
        return Curve(measured, ranked)

    def expected_seconds_here(self, size: int) -> float:
        """What playing one trial there would take, in Python if that is what it is written in."""
        return self._extrapolated(size, self._timed_calls).value

    def at(self, size: int) -> ClassicalCost:
        if size in self.outcomes:
            return ClassicalCost(self.method, self.curve.measured[size], self.calls[size], True)
        calls = self.growth.at(size) if self.growth else UNBOUNDED
        return ClassicalCost(self.method, self._extrapolated(size, self._each_call), calls, False)

    def _extrapolated(self, size: int, each_call: Mapping[int, float]) -> Expectation:
        draws = self.growth.cost_draws([size], each_call) if self.growth else None
        return UNBOUNDED if draws is None else median_of(draws)

    @property
    def _each_call(self) -> dict[int, float]:
        times = self._timed_calls if METHODS[self.method].is_compiled else self.evaluation_times
        return {size: seconds / self.cores for size, seconds in times.items()}

    @property
    def _timed_calls(self) -> dict[int, float]:
        return {
            size: sum(each.seconds for each in trials) / sum(each.calls for each in trials)
            for size, trials in self.outcomes.items()
        }


def fastest(rivals: Sequence[RivalSeries], size: int) -> ClassicalCost:
    """One that was played at this size is preferred to one that is only extrapolated."""
    costs = [cost for each in rivals if (cost := each.at(size)).seconds.value < math.inf]
    nothing = ClassicalCost(None, UNBOUNDED, UNBOUNDED, False)
    return min(costs, key=lambda cost: (not cost.measured, cost.seconds.value), default=nothing)


def hardest(rivals: Sequence[RivalSeries], sizes: Sequence[int]) -> RivalSeries:
    """The fastest at the last of these sizes at which any succeeded often enough to tell."""
    size = max((n for each in rivals for n in each.curve.ranked if n in sizes), default=None)
    if size is None:
        return rivals[0]
    ranked = [each for each in rivals if size in each.curve.ranked]
    return min(ranked, key=lambda each: each.at(size).seconds.value)
