"""How a count grows with the size: several laws, each weighed by the sizes that it foretold.

Under each law, the logarithm of the count is that law plus two departures: a scatter from size to
size, and a slow bend, whose doubt grows with the distance. Their strengths are weighed in the same
way, so an interval holds the doubt about the law as well as that of the trials.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from quads_circuits.arrays import Floats
from simulate.loop.statistics import Expectation

LEAST_SIZES = 3
DRAWS = 2000
_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "exponential": lambda sizes: sizes,
    "root-exponential": np.sqrt,
    "power": np.log,
}
THEORY = "√(N/t)"
# Each strength, and how likely it is beforehand. A bend is a share of the whole measured rise.
_SCATTERS = {0.1: 0.2, 0.2: 0.3, 0.4: 0.3, 0.8: 0.2}
_BENDS = {0.04: 0.5, 0.12: 0.35, 0.35: 0.15}
_UNKNOWN = 100.0
# The cost of one call is a polynomial of the size, of at most this degree.
_STEEPEST_CALL = 4
# A 5–95 % interval is so many standard deviations wide.
_INTERVAL_WIDTH = 3.29


class HeldOut(NamedTuple):
    """What a law foretold of the last size, from those before it."""

    law: str
    weight: float
    size: int
    foretold: float
    measured: float


class _Hypothesis(NamedTuple):
    law: str
    scatter: float
    bend: float
    prior: float


@frozen(eq=False, slots=False)
class Growth:
    """Make one with `Growth.fit`."""

    sizes: Floats
    logs: Floats
    errors: Floats
    theory: Callable[[Floats], Floats] | None
    """The logarithm of the count but for a constant, if theory gives it."""

    @classmethod
    def fit(
        cls, counts: Mapping[int, Expectation], theory: Callable[[Floats], Floats] | None = None
    ) -> Growth | None:
        """None unless enough sizes, the last among them, have a bounded count."""
        usable = {size: count for size, count in sorted(counts.items()) if is_usable(count)}
        if len(usable) < LEAST_SIZES or max(usable) != max(counts):
            return None
        values = np.log([float(count.value) for count in usable.values()])
        errors = np.array(list(map(log_error, usable.values())))
        return cls(np.array(list(usable), float), values, errors, theory)

    def at(self, size: int) -> Expectation:
        return median_of(self.draws([size]))

    def draws(self, sizes: ArrayLike, seed: int = 0) -> Floats:
        """Logarithms [draw, size]. One draw keeps its law and its luck at every size."""
        sizes, rng = np.asarray(sizes, float), np.random.default_rng(seed)
        moments = [self._foretell(each, sizes, len(self.sizes)) for each in self._hypotheses]
        chosen = np.array(moments)[rng.choice(len(moments), DRAWS, p=self._weights)]
        # Other instances and seeds would differ as much as those that were measured do.
        spreads = np.hypot(chosen[:, 1], np.median(self.errors))
        return np.maximum(chosen[:, 0] + spreads * rng.standard_normal((DRAWS, 1)), 0)

    def cost_draws(self, sizes: ArrayLike, each_call: Mapping[int, float]) -> Floats | None:
        """The same for all the calls' cost. That of one is a power of the size, where not known."""
        known = {size: cost for size, cost in sorted(each_call.items()) if 0 < cost < math.inf}
        if not known:
            return None
        xs, ys, wanted = np.log(list(known)), np.log(list(known.values())), np.log(sizes)
        slope = np.polyfit(xs[-3:], ys[-3:], 1)[0] if len(known) > 1 else 0.0
        beyond = np.clip(slope, 0, _STEEPEST_CALL) * np.maximum(wanted - xs[-1], 0)
        return self.draws(sizes) + np.interp(wanted, xs, ys) + beyond

    @cached_property
    def tests(self) -> list[HeldOut]:
        """For each law, the likeliest first."""
        tests, last = [], len(self.sizes) - 1
        for law in dict.fromkeys(each.law for each in self._hypotheses):
            own = [n for n, each in enumerate(self._hypotheses) if each.law == law]
            likeliest = self._hypotheses[max(own, key=self._weights.__getitem__)]
            (foretold,), _ = self._foretell(likeliest, self.sizes[last:], last)
            weight, measured = float(self._weights[own].sum()), math.exp(self.logs[last])
            tests.append(HeldOut(law, weight, int(self.sizes[last]), math.exp(foretold), measured))
        return sorted(tests, key=lambda test: -test.weight)

    @cached_property
    def _hypotheses(self) -> list[_Hypothesis]:
        laws = [THEORY] if self.theory else list(_SHAPES)
        return [
            _Hypothesis(law, scatter, bend, _SCATTERS[scatter] * _BENDS[bend])
            for law, scatter, bend in product(laws, _SCATTERS, _BENDS)
        ]

    @cached_property
    def _weights(self) -> Floats:
        """By how well each foretold every size but the first two, from the sizes before it."""
        scores = np.log([each.prior for each in self._hypotheses])
        for (n, each), known in product(enumerate(self._hypotheses), range(2, len(self.sizes))):
            (mean,), (spread,) = self._foretell(each, self.sizes[known : known + 1], known)
            spread = math.hypot(spread, self.errors[known])
            scores[n] -= math.log(spread) + ((self.logs[known] - mean) / spread) ** 2 / 2
        weights = np.exp(scores - scores.max())
        return weights / weights.sum()

    def _foretell(self, given: _Hypothesis, sizes: Floats, known: int) -> tuple[Floats, Floats]:
        """The mean and the standard deviation at those sizes, from the first so many measured."""
        every = np.append(self.sizes[:known], sizes)
        trend = self.theory(every) if self.theory else np.zeros(len(every))
        covariance = self._covariance(given, every)
        past = covariance[:known, :known] + np.diag(self.errors[:known] ** 2)
        gains = np.linalg.solve(past, covariance[:known, known:]).T
        residuals = self.logs[:known] - trend[:known]
        means = trend[known:] + residuals.mean() + gains @ (residuals - residuals.mean())
        explained = (gains * covariance[known:, :known]).sum(axis=1)
        return means, np.sqrt(np.maximum(covariance.diagonal()[known:] - explained, 0))

    def _covariance(self, given: _Hypothesis, sizes: Floats) -> Floats:
        shape = _SHAPES.get(given.law, _SHAPES["exponential"])
        first, last = shape(self.sizes[[0, -1]])
        places = np.maximum((shape(sizes) - first) / (last - first), 0)
        # The bend's slope wanders over the measured span and as far again, and then keeps its way.
        wandering, beyond = np.minimum(places, 2), np.maximum(places - 2, 0)
        near, far = np.minimum.outer(wandering, wandering), np.maximum.outer(wandering, wandering)
        with_slope = np.outer(wandering**2 / 2, beyond)
        bending = near**2 * (3 * far - near) / 6 + with_slope + with_slope.T
        bending += 2 * np.outer(beyond, beyond)
        strength = given.bend * max(float(np.ptp(self.logs)), 1)
        slope = 0 if self.theory else np.outer(places, places)
        scatter = given.scatter**2 * np.eye(len(sizes))
        return _UNKNOWN**2 * (1 + slope) + strength**2 * bending + scatter


def exp(logs: ArrayLike) -> Floats:
    """What float64 cannot hold is unbounded."""
    with np.errstate(over="ignore"):
        return np.exp(logs)


def median_of(logs: Floats) -> Expectation:
    """Of the counts of which these are drawn logarithms, with its 5–95 % interval."""
    low, middle, high = exp(np.quantile(logs, [0.05, 0.5, 0.95])).tolist()
    return Expectation(middle, (low, high))


def log_error(count: Expectation) -> float:
    """The standard error of its logarithm."""
    return math.log(count.interval[1] / count.interval[0]) / _INTERVAL_WIDTH


def is_usable(count: Expectation) -> bool:
    return count.interval[0] > 0 and count.interval[1] < math.inf
