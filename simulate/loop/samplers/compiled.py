"""A problem as its circuits see it: the quantised f̃, and a prepared Gaussian for each request."""

import math
from typing import NamedTuple

from quads_circuits.circuits import Circuits
from quads_circuits.planning import budget
from quads_circuits.planning.gaussian import GaussianPlan, plan_preparation
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle import OraclePlan, plan_oracle
from quads_circuits.planning.oracle.precision.demands import demand_of
from quads_circuits.problem import Problem
from quads_circuits.problem.gaussian import Gaussian
from simulate.loop.optimisers.quantum import Request


class _Budget(NamedTuple):
    oracles: budget.Oracles
    max_qubits: int

    def circuits(self, threshold: float, states: list[GaussianPlan | None]) -> Circuits:
        frontier = budget.layouts([self.oracles], states, threshold)
        try:
            return Circuits.within(frontier, threshold, self.max_qubits)
        except budget.TooFewQubits as refusal:
            raise refusal.of_a_generation() from None


class CompiledProblem:
    """Plans alone, which give what the gates give without building them."""

    def __init__(
        self,
        problem: Problem,
        options: CircuitOptions,
        oracle: OraclePlan | None = None,
        uniform: bool = False,
    ) -> None:
        """`uniform` is whether every request will be for that state."""
        self._options = options
        self._budget: _Budget | None = None
        if options.max_qubits and not oracle:
            demand, schedule = demand_of(problem, options, None), options.schedule_name
            oracles = budget.oracles_for_run(demand, schedule, options.max_qubits, uniform)
            self._budget, oracle = _Budget(oracles, options.max_qubits), oracles.plan
        self.oracle = oracle or plan_oracle(problem, options)

    def preparation(self, request: Request) -> GaussianPlan | None:
        """The plan of the request's Gaussian, or None for the uniform state."""
        if request.mean is None or request.covariance is None:
            return None
        gaussian, widths = Gaussian(request.mean, request.covariance), self.oracle.problem.widths
        if self._budget is None:
            return plan_preparation(gaussian, widths, self._options, warn=False)
        states = budget.preparations_for(gaussian, widths, self._options)
        threshold = self.comparator_threshold(request.threshold)
        return self._budget.circuits(threshold, states).gaussian_plan

    def circuits(self, threshold: float, preparation: GaussianPlan | None) -> Circuits:
        threshold = self.comparator_threshold(threshold)
        if self._budget is None:
            return Circuits(self.oracle, threshold, preparation)
        return self._budget.circuits(threshold, [preparation])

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
