"""A problem as its circuits see it: the quantised f̃, and a prepared Gaussian for each request."""

import math

from quads_circuits.circuits import Circuits
from quads_circuits.planning.gaussian import GaussianPlan, plan_preparation
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle import OraclePlan, plan_oracle
from quads_circuits.problem import Problem
from quads_circuits.problem.gaussian import Gaussian
from simulate.loop.optimisers.quantum import Request


class CompiledProblem:
    """Plans alone, which give what the gates give without building them."""

    def __init__(
        self, problem: Problem, options: CircuitOptions, oracle: OraclePlan | None = None
    ) -> None:
        self._options, self.oracle = options, oracle or plan_oracle(problem, options)

    def preparation(self, request: Request) -> GaussianPlan | None:
        """The plan of the request's Gaussian, or None for the uniform state."""
        if request.mean is None or request.covariance is None:
            return None
        gaussian = Gaussian(request.mean, request.covariance)
        return plan_preparation(gaussian, self.oracle.problem.widths, self._options, warn=False)

    def circuits(self, threshold: float, preparation: GaussianPlan | None) -> Circuits:
        return Circuits(self.oracle, self.comparator_threshold(threshold), preparation)

    def comparator_threshold(self, threshold: float) -> float:
        """What to compile so that the gates mark the points whose f̃, as a float, is below.

        The comparator is exact, so near a level it could differ. Half way between two, it cannot.
        An exact plan sees to that itself.
        """
        if math.isinf(threshold) or not self.oracle.tolerance:
            return threshold
        axis = self.oracle.axis
        step = float(axis.step)
        nearest = float(axis.at(round((threshold - float(axis.offset)) / step)))
        return nearest + (step if nearest < threshold else -step) / 2
