"""How far a forecast simulates when it is given no sizes: as far as a few minutes allow."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from estimators.forecasting.outcomes import Outcome

#: One method's trials, by size.
Played: TypeAlias = Mapping[int, Sequence[Outcome]]

# Of processor time, for all the trials.
SECONDS = 240
PILOT_TRIALS = 2
# The first size also loads the code, which hides how fast the work grows.
_LEAST_GROWTH, _MOST_GROWTH = 2, 4


def _spent(played: Played) -> list[float]:
    return [sum(each.seconds for each in trials) for trials in played.values()]


def seconds_at_next_size(played: Played) -> float:
    spent = _spent(played)
    if len(spent) < 2 or not spent[-2]:
        return 0.0
    return spent[-1] * min(max(spent[-1] / spent[-2], _LEAST_GROWTH), _MOST_GROWTH)


def seconds_by_pilot(pilot: Sequence[Outcome], trials: int) -> float:
    return trials * sum(each.seconds for each in pilot) / len(pilot)


def has_time_for_more(methods: Iterable[Played]) -> bool:
    return sum(sum(_spent(each)) + seconds_at_next_size(each) for each in methods) < SECONDS
