"""The nine functions in plain NumPy, on points x[..., i], without the formula language."""

import numpy as np


def _spring(x):
    s = ((x - 5) ** 2).sum(-1)
    return 0.1 * (s - x.shape[-1] * np.cos(5 * np.sqrt(s)))


def _ackley(x):
    return -20 * np.exp(-0.2 * np.sqrt((x**2).mean(-1))) - np.exp(np.cos(2 * np.pi * x).mean(-1))


def _griewank(x):
    return (x**2).sum(-1) / 4000 - np.cos(x / np.sqrt(np.arange(x.shape[-1]) + 1)).prod(-1)


REFERENCE = {
    "rastrigin": lambda x: (x**2 - 10 * np.cos(2 * np.pi * x)).sum(-1),
    "ackley": _ackley,
    "styblinski_tang": lambda x: (x**4 - 16 * x**2 + 5 * x).sum(-1) / 2,
    "schwefel": lambda x: (x * np.sin(np.sqrt(abs(x)))).sum(-1),
    "griewank": _griewank,
    "alpine01": lambda x: abs(x * np.sin(x) + 0.1 * x).sum(-1),
    "alpine02": lambda x: -(np.sqrt(x) * np.sin(x)).prod(-1),
    "deflected_corrugated_spring": _spring,
    "wavy": lambda x: -(np.cos(10 * x) * np.exp(-(x**2) / 2)).sum(-1),
}


def grid_points(problem, indices):
    """x[..., i] for register contents indices[i]."""
    low, high = np.array(problem.domain).T
    return low + (high - low) * np.stack(np.broadcast_arrays(*indices), -1) / 2**problem.bits


def whole_grid(problem):
    """The contents of each register, at every grid point."""
    return np.indices((2**problem.bits,) * problem.dim).reshape(problem.dim, -1)
