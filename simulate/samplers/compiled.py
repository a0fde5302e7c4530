"""A problem as its circuits see it: the quantised f̃, and a prepared Gaussian for each request."""

from __future__ import annotations

from typing import TYPE_CHECKING

from quads_circuits.planning.oracle import plan_oracle
from quads_circuits.problem import Problem
from simulate.experiment import CircuitOptions
from simulate.optimisers.quantum import Request

if TYPE_CHECKING:
    from quads_circuits.planning.gaussian import GaussianPlan


class CompiledProblem:
    """Plans alone, which give what the gates give without building them."""

    def __init__(self, problem: Problem, options: CircuitOptions) -> None:
        self.oracle = plan_oracle(
            problem, options.tol, options.rel_tol, options.evaluation, options.minimize
        )
        self._options = options

    def preparation(self, request: Request) -> GaussianPlan | None:
        """The plan of the request's Gaussian, or None for the uniform state."""
        if request.mean is None or request.covariance is None:
            return None
        from quads_circuits.planning.gaussian import plan_gaussian
        from quads_circuits.problem.gaussian import Gaussian

        options, bits = self._options, self.oracle.problem.bits
        gaussian = Gaussian(request.mean, request.covariance)
        return plan_gaussian(
            gaussian, bits, options.infidelity, options.rotations, options.minimize
        )
