"""The classical methods that the paper compares with. All work in the unit cube."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from quads_circuits.arrays import Floats
from simulate.loop.optimisers.adaptation import AdaptiveGaussian
from simulate.loop.optimisers.parameters import Parameters

# Redrawing stops at so many draws for each sample, or so many multiplications in one batch.
_MOST_REDRAWN, _MOST_WORK = 4096, 5_000_000
_GIBBS_SWEEPS = 20
_DIFFERENCE_STEP = 1e-8


class CmaEs:
    """CMA-ES whose samples outside the cube are drawn again."""

    def __init__(self, start: Floats, parameters: Parameters, rng: np.random.Generator) -> None:
        self.gaussian = AdaptiveGaussian(start, parameters)
        self._population = parameters.population
        self._rng = rng

    @property
    def stop(self) -> str | None:
        """Why the search should end, or None while it should go on."""
        return self.gaussian.stop

    def ask(self) -> Floats:
        """The points to evaluate next."""
        gaussian = self.gaussian
        return normal_in_cube(gaussian.mean, gaussian.covariance, self._population, self._rng)

    def tell(self, points: Floats, values: Floats) -> None:
        """Take the points' values."""
        self.gaussian.update(points, values)


def normal_in_cube(
    mean: Floats, covariance: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Samples of a Gaussian cut to the unit cube."""
    factor = np.linalg.cholesky(covariance).T
    batch = 4 * count
    while batch <= min(_MOST_REDRAWN * count, max(_MOST_WORK // factor.size, 16 * count)):
        points = mean + rng.standard_normal((batch, len(mean))) @ factor
        inside = points[((points >= 0) & (points <= 1)).all(axis=1)]
        if len(inside) >= count:
            return inside[:count]
        batch *= 4
    return _gibbs_in_cube(mean, covariance, count, rng)


def _gibbs_in_cube(
    mean: Floats, covariance: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """For a Gaussian with so little in the cube that redrawing would never end."""
    from scipy.special import ndtr, ndtri

    precision = np.linalg.inv(covariance)
    points = np.tile(mean, (count, 1))
    for i in list(range(len(mean))) * _GIBBS_SWEEPS:
        width = precision[i, i] ** -0.5
        centre = points[:, i] - (points - mean) @ precision[i] * width**2
        level = rng.uniform(ndtr(-centre / width), ndtr((1 - centre) / width))
        points[:, i] = np.clip(centre + width * ndtri(level), 0, 1)
    return points


class ParticleSwarm:
    """Kennedy and Eberhart's global-best swarm, with Shi and Eberhart's inertia weight.

    A particle stops at the cube's wall.
    """

    def __init__(self, dim: int, parameters: Parameters, rng: np.random.Generator) -> None:
        self._positions = rng.random((parameters.particles, dim))
        self._velocities = (rng.random(self._positions.shape) - self._positions) / 2
        self._best_points = self._positions.copy()
        self._best_values = np.full(parameters.particles, np.inf)
        self._parameters = parameters
        self._rng = rng

    @property
    def stop(self) -> str | None:
        """`converged` once the swarm's spread is below the least step size."""
        spread = self._positions.std(axis=0).max()
        return "converged" if spread < self._parameters.min_step_size else None

    def ask(self) -> Floats:
        """The points to evaluate next."""
        return self._positions

    def tell(self, points: Floats, values: Floats) -> None:
        """Take the points' values, and move the swarm."""
        better = values < self._best_values
        self._best_points[better], self._best_values[better] = points[better], values[better]
        leader = self._best_points[self._best_values.argmin()]
        own, shared = self._rng.random((2, *points.shape))
        velocities = (
            self._parameters.inertia * self._velocities
            + self._parameters.cognitive * own * (self._best_points - points)
            + self._parameters.social * shared * (leader - points)
        )
        self._positions = np.clip(points + velocities, 0, 1)
        self._velocities = self._positions - points


def hop_basins(
    function: Callable[[Floats], Floats],
    start: Floats,
    parameters: Parameters,
    rng: np.random.Generator,
    report: Callable[[Floats, float, int], bool],
    lengths: Floats,
) -> None:
    """SciPy's basin-hopping, until `report` returns True.

    SciPy owns this loop, so there is no `ask` and `tell`. After each local search,
    `report` gets its minimum, the value there and the evaluations it took, gradients included.

    It runs in the unit cube with L-BFGS-B, or with SciPy's defaults: BFGS, in a box of these
    `lengths`. BFGS knows no bounds, so beyond the box it gets the value at the wall.
    """
    from scipy.optimize import Bounds, basinhopping
    from threadpoolctl import threadpool_limits

    local: dict[str, Any] = {"method": "BFGS"}
    if not parameters.scipy_defaults:
        local, lengths = {"method": "L-BFGS-B", "bounds": Bounds(0, 1)}, np.ones(len(start))

    def in_cube(points: Floats) -> Floats:
        return np.clip(points / lengths, 0, 1)

    probe = Differences(lambda points: function(in_cube(points)), lengths)

    def landed(point: Floats, value: float, _accepted: bool) -> None:
        spent, probe.calls = probe.calls, 0
        # SciPy ignores the answer for the first local search, so the loop is left by raising.
        if report(in_cube(point), value, spent):
            raise _Finished

    # SciPy has its own BLAS, which may have loaded only now, and whose threads would only spin.
    with threadpool_limits(1), suppress(_Finished):
        basinhopping(
            probe.value,
            start * lengths,
            niter=parameters.max_generations,
            T=parameters.temperature,
            minimizer_kwargs=local | {"jac": probe.slope},
            take_step=_HopInBox(parameters.hop_size, lengths, rng),
            callback=landed,
            rng=rng,
        )


class _Finished(Exception):
    pass


class Differences:
    """A value and its slope by one-sided differences, from one call on D + 1 points."""

    def __init__(self, function: Callable[[Floats], Floats], lengths: Floats) -> None:
        self.calls, self._middle, dim = 0, lengths / 2, len(lengths)
        # SciPy's step is absolute. Only a box that is tiny or huge needs another.
        self._step = _DIFFERENCE_STEP * np.clip(1, lengths / 1000, lengths)
        self._function, self._directions = function, np.eye(dim + 1, dim, -1)
        self._point, self._slope = b"", np.zeros(dim)

    def value(self, point: Floats) -> float:
        steps = np.copysign(self._step, self._middle - point)
        values = self._function(point + self._directions * steps)
        self.calls += len(values)
        self._point, self._slope = point.tobytes(), (values[1:] - values[0]) / steps
        return float(values[0])

    def slope(self, point: Floats) -> Floats:
        if point.tobytes() != self._point:
            self.value(point)
        return self._slope


class _HopInBox:
    """A uniform step, cut at the walls. SciPy tunes `stepsize`, which it finds by that name."""

    def __init__(self, stepsize: float, lengths: Floats, rng: np.random.Generator) -> None:
        self.stepsize = stepsize
        self._lengths, self._rng = lengths, rng

    def __call__(self, point: Floats) -> Floats:
        hop = self._rng.uniform(-1, 1, len(point)) * self.stepsize
        return np.clip(np.clip(point, 0, self._lengths) + hop, 0, self._lengths)
