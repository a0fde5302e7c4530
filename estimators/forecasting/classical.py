"""The classical rivals across the sizes, timed as compiled code."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from attrs import Factory, define

from estimators.forecasting.crossing import Curve
from estimators.forecasting.growth import Growth
from estimators.forecasting.outcomes import Outcome, calls_of, successes
from estimators.runs.comparison import LEAST_SUCCESSES
from simulate.loop.methods import METHODS
from simulate.loop.objective import Objective
from simulate.loop.statistics import UNBOUNDED, Expectation

_FOR_ANY, _SPECIALISED = ("de", "ipop"), ("lbfgs", "annealing", "tabu", "walksat", "milp")


def rivals_for(objective: Objective) -> list[str]:
    """Those that a user would run. WalkSAT leaves tabu search far behind, as that does the rest."""
    special = [name for name in _SPECIALISED if not METHODS[name].obstacle(objective)]
    if "walksat" in special:
        return ["walksat"]
    return special if "tabu" in special else [*_FOR_ANY, *special]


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
        times = self._timed_calls if METHODS[self.method].is_compiled else self.evaluation_times
        each_call = {size: seconds / self.cores for size, seconds in times.items()}
        measured = {size: calls.times(each_call[size]) for size, calls in self.calls.items()}
        ranked = [
            size for size, each in self.outcomes.items() if successes(each) >= LEAST_SUCCESSES
        ]
        return Curve(measured, self.growth, each_call, ranked)

    def expected_wall_seconds(self, size: int) -> float:
        """What playing one trial there would take here."""
        draws = Curve({}, self.growth, self._timed_calls, ()).at(size)
        return draws.value if draws else math.inf

    def at(self, size: int) -> ClassicalCost:
        if size in self.outcomes:
            return ClassicalCost(self.method, self.curve.measured[size], self.calls[size], True)
        growth, seconds = self.growth, self.curve.at(size)
        if not (growth and seconds):
            return ClassicalCost(self.method, UNBOUNDED, UNBOUNDED, False)
        return ClassicalCost(self.method, seconds, growth.at(size), False)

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
