"""The two ideal states as weights on a grid too large to visit, and weighted samples of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from quads_circuits.arrays import Bools, Floats, Ints

# A proposal narrower than this, in grid steps, would miss points that have weight.
_NARROWEST_PROPOSAL = 0.5
# Over a cell this small, in widths, a Gaussian is constant to seven digits.
_FLAT_CELL = 1e-3
_FEW_VALUES = 4


@dataclass(frozen=True, eq=False)
class Particles:
    """Grid points, one a row, whose weights sum to an unbiased estimate of some set's mass."""

    indices: Ints
    log_weights: Floats
    #: The independent draw that each particle descends from, and how many draws there were.
    families: Ints
    draws: int
    #: The log of half a draw's mass before the last cut, below which the sample sees nothing.
    log_resolution: float = -math.inf

    @classmethod
    def independent(cls, indices: Ints, log_weights: Floats) -> "Particles":
        """From draws whose mean weight is the estimate."""
        count = len(indices)
        return cls(indices, log_weights - math.log(count), np.arange(count), count)

    def where(self, kept: Bools) -> "Particles":
        """The estimate for a subset."""
        return Particles(
            self.indices[kept],
            self.log_weights[kept],
            self.families[kept],
            self.draws,
            self._log_half_draw,
        )

    def reweighted(self, log_factors: Floats) -> "Particles":
        """The estimate under another distribution."""
        log_weights = self.log_weights + log_factors
        return Particles(self.indices, log_weights, self.families, self.draws, self._log_half_draw)

    @property
    def is_empty(self) -> bool:
        return self.log_mass == -math.inf

    @property
    def _log_half_draw(self) -> float:
        return self.log_resolution if self.is_empty else self.log_mass - math.log(2 * self.draws)

    @cached_property
    def log_mass(self) -> float:
        peak = self.log_weights.max(initial=-math.inf)
        if peak == -math.inf:
            return -math.inf
        return float(peak + math.log(np.exp(self.log_weights - peak).sum()))

    @cached_property
    def shares(self) -> Floats:
        """The weights, scaled to sum to 1."""
        return np.exp(self.log_weights - self.log_mass)

    @cached_property
    def error(self) -> float:
        """The mass's relative standard error, from how unevenly the families share it."""
        if self.is_empty:
            return math.inf
        by_family = np.bincount(self.families, self.shares)
        return math.sqrt(max(float(by_family @ by_family) - 1 / self.draws, 0))


class UniformState:
    """Equal weights that sum to 1."""

    def __init__(self, widths: Sequence[int]) -> None:
        self.dim = dim = len(widths)
        self.sizes = 1 << np.array(widths)
        # As a Gaussian, it is the limit of no precision.
        self.centre, self.precision = np.zeros(dim), np.zeros((dim, dim))

    def draw(self, count: int, rng: np.random.Generator) -> Particles:
        """Particles for the whole grid."""
        indices = rng.integers(self.sizes, size=(count, self.dim))
        return Particles.independent(indices, np.zeros(count))


class GaussianState:
    """Weights exp(−½ dᵀΣ⁻¹d), not normalised. Its attributes are in grid steps."""

    def __init__(self, mean: Floats, covariance: Floats, widths: Sequence[int]) -> None:
        self.dim, self.sizes = len(mean), 1 << np.array(widths)
        self.centre = mean * self.sizes
        self.factor = np.linalg.cholesky(covariance) * self.sizes[:, None]
        self._whiten = np.linalg.inv(self.factor).T
        self.precision = self._whiten @ self._whiten.T

    def log_weights(self, indices: Ints) -> Floats:
        """The log of the weight at each point."""
        return -0.5 * np.square((indices - self.centre) @ self._whiten).sum(axis=1)

    def draw(self, count: int, rng: np.random.Generator) -> Particles:
        """Particles for the whole grid: each coordinate given those before it, cut to the box."""
        indices, deviations = np.empty((self.dim, count), np.int64), np.empty((self.dim, count))
        log_weights = np.zeros(count)
        for i, row in enumerate(self.factor):
            centre = self.centre[i] + row[:i] @ deviations[:i]
            # Coordinates that follow this one could give weight to its unlikely values.
            is_simple = self.sizes[i] <= _FEW_VALUES and not self.factor[i + 1 :, i].any()
            draw = _draw_exactly if is_simple else _draw_rounded
            indices[i], log_chance = draw(int(self.sizes[i]), centre, row[i], rng)
            deviations[i] = (indices[i] - centre) / row[i]
            log_weights -= 0.5 * deviations[i] ** 2 + log_chance
        return Particles.independent(indices.T, log_weights)


def _draw_exactly(
    size: int, centre: Floats, width: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The Gaussian on a few values. A rounded one's misfit would compound over many bits."""
    logs = -0.5 * ((np.arange(size)[:, None] - centre) / width) ** 2
    logs -= logs.max(axis=0)
    cumulative = np.exp(logs).cumsum(axis=0)
    drawn = (cumulative[:-1] <= rng.random(len(centre)) * cumulative[-1]).sum(axis=0)
    return drawn, logs[drawn, np.arange(len(centre))] - np.log(cumulative[-1])


def _draw_rounded(
    size: int, centre: Floats, width: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A rounded normal within the box, and the log of the chance of drawing just that."""
    width = max(width, _NARROWEST_PROPOSAL)
    low, high = ndtr((-0.5 - centre) / width), ndtr((size - 0.5 - centre) / width)
    drawn = centre + width * ndtri(low + (high - low) * rng.random(len(centre)))
    drawn = np.clip(np.rint(drawn), 0, size - 1)
    distance, half = np.abs(drawn - centre) / width, 0.5 / width
    with np.errstate(divide="ignore", invalid="ignore"):
        if half < _FLAT_CELL:
            log_cell = -0.5 * distance**2 - math.log(width * math.sqrt(2 * math.pi))
        else:
            log_cell = np.log(ndtr(half - distance) - ndtr(-half - distance))
        return drawn, np.where(np.isfinite(log_cell), log_cell - np.log(high - low), np.inf)


State: TypeAlias = UniformState | GaussianState
