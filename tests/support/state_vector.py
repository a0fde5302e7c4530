"""The paper's own simulation: a plain state vector, flipped and reflected."""

import numpy as np


def grid_points(dim, bits):
    """Every point of the unit cube's grid, one a row, the last coordinate running fastest."""
    return np.indices((2**bits,) * dim).reshape(dim, -1).T / 2**bits


def gaussian_state(points, mean, covariance):
    offsets = points - mean
    logs = -0.25 * np.einsum("ni,ni->n", offsets @ np.linalg.inv(covariance), offsets)
    state = np.exp(logs - logs.max())
    return state / np.linalg.norm(state)


def amplified(start, marked, iterates):
    state = start
    for _ in range(iterates):
        state = np.where(marked, -state, state)
        state = 2 * (start @ state) * start - state
    return state


def random_gaussian(rng, dim, narrowest, widest):
    """A mean, and a covariance whose principal widths are log-uniform between the two given."""
    axes = np.linalg.qr(rng.standard_normal((dim, dim)))[0]
    widths = np.exp(rng.uniform(np.log(narrowest), np.log(widest), dim))
    covariance = (axes * widths**2) @ axes.T
    return rng.random(dim), (covariance + covariance.T) / 2
