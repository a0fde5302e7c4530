"""The paper's figure of merit, for any cost of a trial."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.arrays import Floats

_DRAWS, _MOST_GROUPS = 2000, 500


class Expectation(NamedTuple):
    """A value with its 5–95 % interval. What is unbounded is `math.inf`."""

    value: float
    interval: tuple[float, float]

    def times(self, factor: float) -> "Expectation":
        low, high = self.interval
        return Expectation(self.value * factor, (low * factor, high * factor))

    def over(self, other: "Expectation") -> "Expectation":
        """The ratio of independent, positive figures, whose relative errors add in quadrature."""
        (our_fall, our_rise), (their_fall, their_rise) = self._log_reaches, other._log_reaches
        fall, rise = math.hypot(our_fall, their_rise), math.hypot(our_rise, their_fall)
        ratio = self.value / other.value
        return Expectation(ratio, (ratio * math.exp(-fall), ratio * math.exp(rise)))

    @property
    def _log_reaches(self) -> list[float]:
        return [abs(math.log(end / self.value)) if end else math.inf for end in self.interval]


UNBOUNDED = Expectation(math.inf, (math.inf, math.inf))


def with_intervals(fields: Mapping[str, Any]) -> dict[str, Any]:
    """As plain data: each expectation's value in its place, and its interval under `intervals`."""
    figures = {name: each for name, each in fields.items() if isinstance(each, Expectation)}
    values = {name: each.value for name, each in figures.items()}
    return {**fields, **values, "intervals": {name: e.interval for name, e in figures.items()}}


def per_success(costs: Sequence[float], successes: Sequence[bool]) -> Expectation:
    """The cost of all trials over the number that succeeded: what one success costs on average.

    The interval is a Bayesian bootstrap (Rubin, 1981), with one imagined trial at each end: a cheap
    success for the lower, a dear failure for the upper. As in Clopper and Pearson's interval, that
    keeps it honest when successes are few.
    """
    cost, success = np.array(costs, dtype=float), np.array(successes, dtype=float)
    if not success.any():
        return UNBOUNDED
    groups = np.arange(len(cost)) % _MOST_GROUPS
    drawn = _weights(int(groups.max()) + 2)
    imagined, weights = drawn[0], drawn[1:]
    spent, won = (np.bincount(groups, each) @ weights for each in (cost, success))
    low = np.percentile((spent + imagined * cost.min()) / (won + imagined), 5)
    high = np.percentile((spent + imagined * cost.max()) / won, 95)
    return Expectation(float(cost.sum() / success.sum()), (float(low), float(high)))


@lru_cache(maxsize=4)
def _weights(count: int) -> Floats:
    return np.random.default_rng(0).standard_exponential((count, _DRAWS))
