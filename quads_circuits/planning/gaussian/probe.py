"""A few weighted points that stand for the target while a plan is made and tried."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.gaussian.target import Points, Target

_DRAWS = 1024
_FEW_POINTS, _MANY_POINTS = 4096, 1 << 19
# Fewer draws than this carry the weight when the target is much narrower than the grid.
_ENOUGH_DRAWS = 150
# With fewer than this, a sample says nothing.
_FEWEST_DRAWS = 10
_NEGLIGIBLE_LOG_AMPLITUDE = -25


class Probe:
    """Points, and the target's amplitudes on them as a unit vector."""

    def __init__(self, target: Target, points: Points) -> None:
        self._of = target
        self.points = np.array(points.columns)
        self.exact = points.log_shares is None
        self._log_shares = 0.0 if points.log_shares is None else points.log_shares
        self._target = self._unit_vector(2 * points.log_amplitudes)
        self.weights = self._target**2

    @classmethod
    def of(cls, target: Target) -> Probe:
        """All the likely points if they are few, and otherwise a sample."""
        if blocks := target.listing(_FEW_POINTS):
            return cls(target, _joined(blocks))
        count = max(_DRAWS, 4 * target.dim)
        probe = cls(target, target.draw(count))
        if probe.weights @ probe.weights < 1 / _ENOUGH_DRAWS:
            return probe
        if blocks := target.listing(_MANY_POINTS):
            return cls(target, _joined(blocks))
        return probe.larger

    @cached_property
    def larger(self) -> Probe:
        """A sample that has rarer points too."""
        count, dim = len(self.weights), self._of.dim
        more = max(min(16 * count, _MANY_POINTS // dim), count)
        return Probe(self._of, self._of.telling_draw(more, _FEWEST_DRAWS))

    @cached_property
    def likeliest(self) -> int:
        return int(self.weights.argmax())

    def mean(self, values: Floats | Ints) -> float:
        # Not by BLAS, whose threads take longer to wake than the sum takes.
        return float(np.einsum("n,n", self.weights, values))

    def covariance(self, coordinates: list[int]) -> Floats:
        """Of the coordinates as the box and the grid leave them."""
        points = self.points[coordinates]
        points = points - points[:, self.likeliest, None]
        scaled = (points - (points @ self.weights)[:, None]) * self._target
        return scaled @ scaled.T

    def infidelity(self, log_probabilities: Floats) -> tuple[float, float]:
        """Of the state that has these on the points, and its standard error."""
        if log_probabilities.max() == -math.inf:
            return 1.0, 0.0
        state = self._unit_vector(log_probabilities)
        misses = (self._target - (state @ self._target) * state) ** 2
        return float(misses.sum()), 0.0 if self.exact else math.sqrt(misses @ misses)

    def _unit_vector(self, log_probabilities: Floats) -> Floats:
        logs = (log_probabilities + self._log_shares) / 2
        vector = np.exp(logs - logs.max())
        return vector / math.sqrt(vector @ vector)


def _joined(blocks: Iterable[Points]) -> Points:
    flat = [np.broadcast_arrays(*block.columns, block.log_amplitudes) for block in blocks]
    *columns, logs = (np.concatenate(parts, axis=None) for parts in zip(*flat, strict=True))
    if len(logs) <= _FEW_POINTS:
        return Points(columns, logs)
    kept = logs - logs.max() > _NEGLIGIBLE_LOG_AMPLITUDE
    return Points([column[kept] for column in columns], logs[kept])
