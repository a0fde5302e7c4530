"""A problem as its circuits see it: the quantised f̃, and a prepared Gaussian for each request."""

from quads_circuits.planning.gaussian import GaussianPlan, plan_gaussian
from quads_circuits.planning.oracle import plan_oracle
from quads_circuits.problem import Problem
from quads_circuits.problem.gaussian import Gaussian
from simulate.experiment import CircuitOptions
from simulate.optimisers.quantum import Request


class CompiledProblem:
    """Plans alone, which give what the gates give without building them."""

    def __init__(self, problem: Problem, options: CircuitOptions) -> None:
        self._options, self._bits = options, problem.bits
        # One small plan refuses bad options now, and not in the middle of a run.
        self._plan(Gaussian.create(1))
        self.oracle = plan_oracle(
            problem, options.tol, options.rel_tol, options.evaluation, options.minimize
        )

    def preparation(self, request: Request) -> GaussianPlan | None:
        """The plan of the request's Gaussian, or None for the uniform state."""
        if request.mean is None or request.covariance is None:
            return None
        return self._plan(Gaussian(request.mean, request.covariance))

    def comparator_threshold(self, threshold: float) -> float:
        """What to compile so that the gates mark the points whose f̃, as a float, is below.

        The comparator is exact, so near a level it could differ. Half way between two, it cannot.
        """
        axis = self.oracle.axis
        step = float(axis.step)
        nearest = float(axis.at(round((threshold - float(axis.offset)) / step)))
        return nearest + (step if nearest < threshold else -step) / 2

    def _plan(self, gaussian: Gaussian) -> GaussianPlan:
        options = self._options
        choices = options.infidelity, options.rotations, options.minimize
        return plan_gaussian(gaussian, self._bits, *choices, warn=False)
