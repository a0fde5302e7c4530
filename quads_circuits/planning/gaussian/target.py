"""The state to be prepared, as a chain of conditional Gaussians, and points that stand for it."""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.gaussian import Gaussian

# A coordinate narrower than this many grid steps lands on a point that may be far from its mean.
_PINNED = 0.5
# Points this many widths beyond the likeliest one hold e^-32 of its probability.
_RADIUS = 8.0
_BLOCK = 1 << 16
# Some draws come from a wider Gaussian, so that a missing tail is noticed.
_STRETCH = 2.5
_NARROWEST_DRAW = 0.6
# A coordinate narrower than a draw has all its probability on these neighbours of its centre.
_NEIGHBOURS = np.arange(-2, 4)[:, None]


class Points(NamedTuple):
    """Grid points, one broadcastable array of indices for each coordinate."""

    columns: Sequence[Ints]
    log_amplitudes: Floats
    """The target's, up to a constant."""
    log_shares: Floats | None = None
    """For drawn points, the log of how many grid points each stands for."""

    @property
    def effective_size(self) -> float:
        """Of a drawn sample: how many points of equal weight it is worth."""
        logs = 2 * self.log_amplitudes + np.asarray(self.log_shares)
        weights = np.exp(logs - logs.max())
        return float(weights.sum() ** 2 / (weights @ weights))


class Target:
    """The Gaussian in grid steps. Its arrays are by coordinate; `order` is the chain's."""

    def __init__(self, gaussian: Gaussian, bits: Sequence[int]) -> None:
        self.dim, self.bits, self.sizes = gaussian.dim, bits, [1 << each for each in bits]
        self.mean = np.array(gaussian.mean) * self.sizes
        covariance = np.array(gaussian.covariance) * np.exp2(np.add.outer(bits, bits))
        # Pinned coordinates go first, so that the others can follow where they really land.
        order = np.argsort(np.minimum(np.diag(covariance), _PINNED**2), kind="stable")
        self.order: list[int] = order.tolist()
        self._factorise(covariance)

    def with_covariance(self, covariance: Floats) -> "Target":
        """One with the same mean and order. The covariance is in grid steps."""
        other = copy.copy(self)
        other._factorise(covariance)
        return other

    def _factorise(self, covariance: Floats) -> None:
        self.covariance, order = covariance, self.order
        root = np.linalg.cholesky(covariance[np.ix_(order, order)])
        self.widths = np.empty(self.dim)
        self.widths[order] = np.diag(root)
        self.slopes = np.zeros_like(root)
        self.slopes[np.ix_(order, order)] = np.tril(-np.linalg.inv(root / np.diag(root)), -1)

    def centres(self, i: int, points: Ints) -> Floats:
        """The mean of coordinate i given those before it, for points[coordinate, n]."""
        if not self.slopes[i].any():
            return np.full(points.shape[1], self.mean[i])
        return self.mean[i] + self.slopes[i] @ (points - self.mean[:, None])

    def telling_draw(self, count: int, least_effective: float) -> Points:
        """`draw`, and again on the grid if that is worth too few points, as on many bits."""
        usual = self.draw(count)
        if usual.effective_size >= least_effective:
            return usual
        return max(usual, self.draw(count, on_grid=True), key=lambda each: each.effective_size)

    def draw(self, count: int, on_grid: bool = False) -> Points:
        """An importance sample of the box, the same on every call.

        With `on_grid`, a narrow coordinate follows its own probabilities at the grid points.
        """
        points = np.zeros((self.dim, count), np.int64)
        deviations = np.zeros((self.dim, count))
        log_amplitudes, log_shares = np.zeros(count), np.full(count, -math.log(count))
        wide_share = min(0.3, 1 / self.dim)
        for i, uniform in zip(self.order, _stratified(self.dim, count), strict=True):
            centres = self.mean[i] + self.slopes[i] @ deviations
            is_narrow = on_grid and (self.widths[i] < _NARROWEST_DRAW or self.sizes[i] == 2)
            draw_axis = self._draw_neighbours if is_narrow else self._draw_axis
            drawn, density = draw_axis(i, centres, uniform, wide_share)
            points[i] = np.clip(np.rint(drawn), 0, self.sizes[i] - 1)
            deviations[i] = points[i] - self.mean[i]
            log_amplitudes -= ((points[i] - centres) / (2 * self.widths[i])) ** 2
            log_shares -= np.log(density)
        return Points(list(points), log_amplitudes, log_shares)

    def _draw_axis(
        self, i: int, centres: Floats, uniform: Floats, wide_share: float
    ) -> tuple[Floats, Floats]:
        """Draws from a mixture of two normals, each cut to the box, and its density there."""
        size = self.sizes[i]
        centres = np.clip(centres, 0, size - 1)
        width = min(max(self.widths[i], _NARROWEST_DRAW), 8.0 * size)
        widths = np.array([[width], [width * _STRETCH]])
        below = ndtr((-0.5 - centres) / widths)
        inside = ndtr((size - 0.5 - centres) / widths) - below
        wide = uniform < wide_share
        within = np.where(wide, uniform / wide_share, (uniform - wide_share) / (1 - wide_share))
        quantiles = below + inside * within
        offsets = np.where(wide, widths[1], widths[0]) * ndtri(np.where(wide, *quantiles[::-1]))
        densities = np.exp(-0.5 * (offsets / widths) ** 2) / (inside * widths * math.tau**0.5)
        return centres + offsets, (1 - wide_share) * densities[0] + wide_share * densities[1]

    def _draw_neighbours(
        self, i: int, centres: Floats, uniform: Floats, even_share: float
    ) -> tuple[Floats, Floats]:
        """Grid points near the centres, and their probabilities. A share is spread evenly."""
        points = np.floor(np.clip(centres, 0, self.sizes[i] - 1)) + _NEIGHBOURS
        in_box = (points >= 0) & (points < self.sizes[i])
        logs = np.where(in_box, -0.5 * ((points - centres) / self.widths[i]) ** 2, -np.inf)
        chances = (1 - even_share) * softmax(logs, axis=0) + even_share * in_box / in_box.sum(0)
        totals = chances.cumsum(axis=0)
        chosen = (totals <= uniform * totals[-1]).sum(axis=0), np.arange(len(uniform))
        return points[chosen], chances[chosen]

    def listing(self, limit: int) -> Iterator[Points] | None:
        """Every grid point with any probability, in blocks; None if there are over `limit`."""
        budget = self._nearest_distance() + _RADIUS**2
        points, spent = np.zeros((self.dim, 1), np.int64), np.zeros(1)
        for i in self.order:
            centres, width = self.centres(i, points), self.widths[i]
            starts, length = self._spans(self.sizes[i], centres, width * np.sqrt(budget - spent))
            last = i == self.order[-1]
            # The last coordinate is never stored, so it alone may use the whole limit.
            stored = length if last else len(spent) * length * self.dim
            if len(spent) * length > limit or stored > 1 << 23:
                return None
            if not last:
                indices = starts[:, None] + np.arange(length)
                distances = spent[:, None] + ((indices - centres[:, None]) / width) ** 2
                rows, places = np.nonzero(distances <= budget)
                points, spent = points[:, rows], distances[rows, places]
                points[i] = indices[rows, places]
        return self._blocks(points, spent, centres, starts, length)

    @staticmethod
    def _spans(size: int, centres: Floats, reaches: Floats) -> tuple[Ints, int]:
        """Runs of one length within the box, each of which covers its centre ± reach."""
        first = np.clip(np.floor(centres - reaches), 0, size - 1).astype(np.int64)
        last = np.clip(np.ceil(centres + reaches), 0, size - 1)
        length = int((last - first).max()) + 1
        return np.minimum(first, size - length), length

    def _blocks(
        self, points: Ints, spent: Floats, centres: Floats, starts: Ints, length: int
    ) -> Iterator[Points]:
        i, step = self.order[-1], max(_BLOCK // length, 1)
        for first in range(0, len(spent), step):
            rows = slice(first, first + step)
            columns = list(points[:, rows, None])
            columns[i] = starts[rows, None] + np.arange(length)
            residuals = (columns[i] - centres[rows, None]) / (2 * self.widths[i])
            yield Points(columns, -spent[rows, None] / 4 - residuals**2)

    def _nearest_distance(self) -> float:
        """The squared distance, in widths, of a grid point near the mean, rounded up."""
        point, distance = np.zeros((self.dim, 1), np.int64), 0.0
        for i in self.order:
            centre = float(self.centres(i, point)[0])
            point[i] = nearest = min(max(round(centre), 0), self.sizes[i] - 1)
            distance += ((nearest - centre) / self.widths[i]) ** 2
        return distance * (1 + 1e-9)


@lru_cache(maxsize=4)
def _stratified(dim: int, count: int) -> Floats:
    """A Latin hypercube: each row has one number in every 1/count of (0, 1)."""
    rng = np.random.default_rng(0)
    strata = rng.permuted(np.tile(np.arange(count), (dim, 1)), axis=1)
    return (strata + rng.random(strata.shape)) / count
