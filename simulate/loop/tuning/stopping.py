"""When a tuned trial ends by itself. Nothing here knows the optimum."""

import math

import numpy as np

from quads_circuits.arrays import Ints
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.optimisers.quantum import Request

# A search is dear once p is below 2^−this. While samples are cheap, a trial goes on.
_DEAR_TO_SETTLE, _DEAR_TO_POLISH = 4, 5
# Samples lie in one place if they are within so many least steps of the best.
_ONE_PLACE = 1.2
_LEAST_SETTLED = 3
# A margin of this share of f's change over a least step is only the luck of the grid.
_LEAST_MARGIN = 0.003
_LEAST_PATIENCE = 300
# GAS's budget is 20 √N calls. A quarter of that finds a lone point nineteen times in twenty.
_SHARE_OF_BUDGET = 0.25


class Stopping:
    """Watches the shots of one trial."""

    def __init__(self, objective: Objective, parameters: Parameters) -> None:
        self._objective, self._parameters = objective, parameters
        self._fruitful_calls = self._fruitless_calls = 0
        self._points: list[Ints] = []
        self._values: list[float] = []

    def observe(self, calls: int, sample: Ints | None, value: float) -> None:
        """One shot, and the sample below θ that it gave, if any."""
        self._fruitless_calls += calls
        if sample is not None:
            self._fruitful_calls += self._fruitless_calls
            self._fruitless_calls = 0
            self._points.append(sample)
            self._values.append(value)

    def during_search(self, request: Request) -> str | None:
        """QuADS gives up on a sample that costs more than all before it: a new trial is cheaper."""
        budget, is_uniform = self._parameters.budget, request.mean is None
        if self._fruitless_calls > budget * (_SHARE_OF_BUDGET if is_uniform else 1):
            return "stalled"
        is_patient = is_uniform or not self._points
        if is_patient or self._fruitless_calls <= max(self._fruitful_calls, _LEAST_PATIENCE):
            return None
        return "converged"

    def after_generation(self, request: Request, octaves: float, margin: float) -> str | None:
        """`octaves` is −log₂ p, and `margin` a share of f's change over a least step."""
        if octaves >= _DEAR_TO_SETTLE and self._has_settled(max(2 * request.count, _LEAST_SETTLED)):
            return "converged"
        if request.covariance is None or octaves < _DEAR_TO_POLISH:
            return None
        narrow = self._parameters.min_spread * self._parameters.min_step_size
        is_polishing = math.sqrt(request.covariance.trace()) < narrow or margin < _LEAST_MARGIN
        return "converged" if is_polishing else None

    def _has_settled(self, count: int) -> bool:
        """Whether each of the latest samples lies at the best point, or ties with it."""
        if len(self._points) < count:
            return False
        objective, best = self._objective, int(np.argmin(self._values))
        steps = np.array(self._points[-count:]) - self._points[best]
        distances = np.linalg.norm(steps / objective.sizes, axis=1)
        is_near = distances <= _ONE_PLACE * self._parameters.min_step_size
        is_near &= ~steps[:, objective.discrete].any(axis=1)
        return bool((is_near | np.equal(self._values[-count:], self._values[best])).all())
