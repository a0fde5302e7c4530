"""Covariances that are diagonal but for a few directions, whose shears are running sums.

A rank counts as low if the rest of the covariance costs at most 40 % of the infidelity.
"""

from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats

_MOST_RANK, _ROUNDS = 4, 60
# Running sums pay only where each serves so many coordinates.
_LEAST_DIM_PER_RANK = 6


class LowRank(NamedTuple):
    """Σ = diag(own) + loadings·loadingsᵀ."""

    own: Floats
    loadings: Floats

    @property
    def covariance(self) -> Floats:
        return np.diag(self.own) + self.loadings @ self.loadings.T

    def gains(self) -> Floats:
        """V, for which Σ's unit Cholesky factor has Lᵢⱼ = loadingsᵢ·Vⱼ below its diagonal."""
        unexplained, gains = np.eye(self.loadings.shape[1]), []
        for own, loading in zip(self.own, self.loadings, strict=True):
            variance = own + loading @ unexplained @ loading
            gains.append(unexplained @ loading / variance)
            unexplained = unexplained - variance * np.outer(gains[-1], gains[-1])
        return np.array(gains)


def low_rank_form(covariance: Floats, infidelity: float) -> LowRank | None:
    """That of the least rank whose Gaussian is within the infidelity of this one's."""
    scales = np.sqrt(covariance.diagonal())
    correlations = covariance / np.outer(scales, scales)
    for rank in range(1, min(len(scales) // _LEAST_DIM_PER_RANK, _MOST_RANK) + 1):
        fit = _fitted(correlations, rank)
        if _infidelity(correlations, fit.covariance) <= infidelity:
            return LowRank(fit.own * scales**2, fit.loadings * scales[:, None])
    return None


def _fitted(correlations: Floats, rank: int) -> LowRank:
    """Factor analysis: the likeliest loadings for the own variances, and then the other way."""
    own = 1 / np.linalg.inv(correlations).diagonal()
    for _ in range(_ROUNDS):
        roots = np.sqrt(own)
        values, vectors = np.linalg.eigh(correlations / np.outer(roots, roots))
        loadings = roots[:, None] * vectors[:, -rank:] * np.sqrt(np.maximum(values[-rank:] - 1, 0))
        before, own = own, np.maximum(1 - (loadings**2).sum(axis=1), 1e-9)
        if np.allclose(own, before, rtol=1e-5, atol=0):
            break
    return LowRank(own, loadings)


def _infidelity(first: Floats, second: Floats) -> float:
    a, b, mean = (np.linalg.slogdet(each)[1] for each in (first, second, (first + second) / 2))
    return float(-np.expm1((a + b) / 2 - mean))
