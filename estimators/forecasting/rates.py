"""By what factor a cost grows with each step of the size, over the largest sizes measured."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from estimators.forecasting.growth import DRAWS, LEAST_SIZES, is_usable, log_error, median_of
from quads_circuits.arrays import Floats, Ints
from simulate.loop.statistics import Expectation

YEAR = 365.25 * 86400
# How far a size's logarithm may lie off the line, beyond its trials' error. Instances differ.
_SCATTERS = np.geomspace(0.01, 2, 24)


@frozen(eq=False, slots=False)
class Trendline:
    """A straight line through the logarithms of a cost. Make one with `Trendline.fit`."""

    sizes: list[int]
    logs: Floats
    errors: Floats

    @classmethod
    def fit(cls, costs: Mapping[int, Expectation]) -> Trendline | None:
        """From half the largest size up, if those are enough: small sizes overstate a rate."""
        usable = sorted(size for size, cost in costs.items() if is_usable(cost))
        if len(usable) < 2:
            return None
        upper = [size for size in usable if 2 * size >= usable[-1]]
        sizes = max(upper, usable[-LEAST_SIZES:], key=len)
        logs = np.log([costs[size].value for size in sizes])
        return cls(sizes, logs, np.array([log_error(costs[size]) for size in sizes]))

    @cached_property
    def rate(self) -> Expectation:
        return median_of(np.diff(self.draws([0, 1])))

    def draws(self, sizes: ArrayLike, seed: int = 0) -> Floats:
        """Logarithms [draw, size], on lines that are as likely as the data make them."""
        rng = np.random.default_rng(seed)
        means, covariances, scores = map(np.array, zip(*map(self._fit, _SCATTERS), strict=True))
        weights = np.exp(scores - scores.max())
        chosen = rng.choice(len(weights), DRAWS, p=weights / weights.sum())
        noise = np.linalg.cholesky(covariances)[chosen] @ rng.standard_normal((DRAWS, 2, 1))
        return (means[chosen] + noise[..., 0]) @ self._design(sizes).T

    def _design(self, sizes: ArrayLike) -> Floats:
        steps = np.asarray(sizes, float) - self.sizes[-1]
        return np.stack([np.ones_like(steps), steps], axis=1)

    def _fit(self, scatter: float) -> tuple[Floats, Floats, float]:
        """Weighted least squares: the level and slope, their covariance, and the log-likelihood."""
        design, weights = self._design(self.sizes), 1 / (self.errors**2 + scatter**2)
        covariance = np.linalg.inv(design.T * weights @ design)
        mean = covariance @ (design.T * weights @ self.logs)
        misfit = weights @ (self.logs - design @ mean) ** 2
        return (
            mean,
            covariance,
            (np.log(weights).sum() + np.linalg.slogdet(covariance)[1] - misfit) / 2,
        )


class Tie(NamedTuple):
    """What it would take for the rival to be as slow as a quantum run of at most a year."""

    dim: int
    """The largest size that such a run reaches, by extrapolation."""
    dim_interval: tuple[int, int]
    from_dim: int
    """That at which both were measured."""
    rate: Expectation
    """What the rival's would have to be between the two."""


def tie_within_a_year(sizes: Ints, ours: Floats, theirs: Expectation) -> Tie | None:
    """From the logarithms of the quantum seconds [draw, size], and the rival's at the first size.

    None if every further size takes over a year.
    """
    within = np.flatnonzero(np.median(ours, axis=0) <= math.log(YEAR))
    if not (last := within.max(initial=0)):
        return None
    luck = np.random.default_rng(1).standard_normal(len(ours))
    rise = ours[:, last] - math.log(theirs.value) - log_error(theirs) * luck
    dim, start = int(sizes[last]), int(sizes[0])
    reaches = start + np.maximum((ours <= math.log(YEAR)).sum(axis=1) - 1, 0)
    low, high = np.quantile(reaches, [0.05, 0.95]).round().astype(int).tolist()
    return Tie(dim, (low, high), start, median_of(rise / (dim - start)))
