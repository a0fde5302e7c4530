"""A state's probability on a set of grid points, by plainly adding it up."""

import numpy as np
from scipy.special import logsumexp


def share_of(marked, codes, sizes, mean=None, covariance=None):
    """`codes` has every point of the grid, one a column. Without a mean, the state is uniform."""
    if mean is None:
        return marked.mean()
    offsets = codes.T / sizes - mean
    logs = -0.5 * ((offsets @ np.linalg.inv(covariance)) * offsets).sum(axis=1)
    return np.exp(logsumexp(logs[marked]) - logsumexp(logs)) if marked.any() else 0.0
