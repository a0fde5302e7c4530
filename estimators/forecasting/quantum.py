"""One quantum method across the sizes: measured where it was played, and compiled elsewhere."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from attrs import Factory, define

from estimators.forecasting.crossing import Curve
from estimators.forecasting.growth import Growth
from estimators.forecasting.outcomes import Outcome, QuantumCost
from estimators.forecasting.rates import Tie, tie_within_a_year
from estimators.forecasting.typical import Habits, typical_circuits
from estimators.physical.design import least_seconds, physical_cost
from estimators.physical.hardware import Hardware
from estimators.runs.generations import GenerationCost, circuit_cost
from quads_circuits.arrays import Floats
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from simulate.gates.verification import passes_briefly
from simulate.loop.objective import Objective
from simulate.loop.statistics import Expectation

_SAMPLES = 256
# The typical circuit may be off by this power of the ratio of the sizes.
_CIRCUIT_DOUBT = 0.3
# No machine runs a shot of more iterates, and the counts would overflow float64.
_MOST_CALLS = 1e100


@define
class QuantumSeries:
    """Make one with `QuantumSeries.create`."""

    method: str
    hardware: Hardware
    options: CircuitOptions
    outcomes: Mapping[int, Sequence[Outcome]]
    last_problem: Problem
    """One of the largest size that was measured."""
    costs: dict[int, QuantumCost]
    growth: Growth | None
    circuit_check: float | None = None
    """At the largest measured size, the typical circuit's Toffolis over the mean of those run."""
    failed_checks: list[int] = Factory(list)

    @classmethod
    def create(
        cls,
        method: str,
        hardware: Hardware,
        options: CircuitOptions,
        outcomes: Mapping[int, Sequence[Outcome]],
        objectives: Mapping[int, Objective],
        radius: float,
    ) -> QuantumSeries:
        costs = {size: QuantumCost.measured(each, hardware) for size, each in outcomes.items()}
        theory = grover_law(objectives, radius) if method == "gas" else None
        growth = Growth.fit({size: cost.oracle_calls for size, cost in costs.items()}, theory)
        last = objectives[max(outcomes)].grid
        return cls(method, hardware, options, outcomes, last, costs, growth)

    def curve(self, unit: str) -> Curve:
        """In `seconds` or in `toffoli`."""
        measured = {size: getattr(self.costs[size], unit) for size in self.outcomes}
        return Curve(measured, [size for size, cost in self.costs.items() if cost.ranks])

    def tie_with(self, rival: Expectation, size: int, horizon: int) -> Tie | None:
        """From a rival's time at that size. Its own follows Grover's law, or else its rate."""
        curve, sizes = self.curve("seconds"), np.arange(size, max(horizon, size) + 1)
        if not (line := curve.sound_trendline):
            return None
        draws = None
        if self.growth and self.has_theory:
            each_call = {dim: cost.seconds_per_call for dim, cost in self.costs.items()}
            draws = self.growth.cost_draws(sizes, each_call)
        return tie_within_a_year(sizes, line.draws(sizes) if draws is None else draws, rival)

    @property
    def has_theory(self) -> bool:
        return bool(self.growth and self.growth.theory)

    def project(self, size: int, problem: Problem) -> None:
        """Compile, verify and cost the typical circuits at a size that was not measured."""
        if self.growth is None:
            self.costs[size] = QuantumCost.unknown(
                "Too few sizes were simulated with success to extrapolate."
            )
            return
        calls = self.growth.at(size)
        try:
            circuits = self._typical(problem)
        except InputError as refusal:
            self.costs[size] = QuantumCost.unknown(str(refusal), calls)
            return
        if not passes_briefly(circuits, _SAMPLES):
            self.failed_checks.append(size)
        if self.circuit_check is None:
            self.circuit_check = self._check_typical()
        self.costs[size] = self._cost(calls, circuit_cost(circuits, ()), problem)

    @property
    def _last(self) -> Sequence[Outcome]:
        return self.outcomes[max(self.outcomes)]

    @property
    def _longest_share(self) -> float:
        """The longest shot's iterates, over the calls until a success."""
        last = self._last
        successes, calls = sum(each.success for each in last), sum(each.calls for each in last)
        return max(each.longest_shot for each in last) * successes / calls

    def _typical(self, problem: Problem) -> Circuits:
        habits = Habits.pooled([each.habits for each in self._last if each.habits])
        if habits is None:
            raise InputError(
                "At the largest size measured, it sampled classically and ran no circuit."
            )
        uniform = self.method == "gas"
        return typical_circuits(problem, habits, self.last_problem.dim, uniform, self.options)

    def _check_typical(self) -> float:
        try:
            bill = circuit_cost(self._typical(self.last_problem), ())
        except InputError:
            return 1.0
        shots, iterates = (
            sum(getattr(e, name) for e in self._last) for name in ("shots", "iterates")
        )
        spent = sum(each.work.toffoli for each in self._last)
        return (
            (bill.start.toffoli * shots + bill.iterate.toffoli * iterates) / spent if spent else 1.0
        )

    def _cost(self, calls: Expectation, bill: GenerationCost, problem: Problem) -> QuantumCost:
        """Intervals grow by the typical circuit's miss at the last size, and with the distance."""
        low, middle, high = (
            self._run_of(each, bill, problem)
            for each in (calls.interval[0], calls.value, calls.interval[1])
        )
        miss = max(check := self.circuit_check or 1.0, 1 / check)
        miss *= max(problem.dim / self.last_problem.dim, 1) ** _CIRCUIT_DOUBT

        def figure(place: int, slack: float) -> Expectation:
            return Expectation(middle[place], (low[place] / slack, high[place] * slack))

        seconds = figure(1, miss)
        if seconds.value < math.inf:
            each_call, remark = seconds.value / calls.value, None
        else:
            shot = bill.shot(math.ceil(self._longest_share * min(calls.value, _MOST_CALLS)))
            each_call = least_seconds(bill.iterate, shot, self.hardware)
            remark = "No machine runs its longest shot within the error budget."
        return QuantumCost(
            calls,
            figure(0, miss),
            seconds,
            figure(2, 1),
            bill.iterate.qubits,
            bill.iterate.toffoli,
            each_call,
            remark,
        )

    def _run_of(
        self, calls: float, bill: GenerationCost, problem: Problem
    ) -> tuple[float, float, float]:
        """Toffolis, seconds and physical qubits. Shots grow with the coordinates, not the calls."""
        if calls > _MOST_CALLS:
            return calls * bill.iterate.toffoli, math.inf, math.inf
        last = self._last
        successes, measured_calls = sum(e.success for e in last), sum(e.calls for e in last)
        scale = problem.dim / self.last_problem.dim / successes
        checks = scale * (measured_calls - sum(each.iterates for each in last))
        # Their share of the calls does not fall as the size grows.
        least_share = sum(each.iterates for each in last) / measured_calls
        iterates = math.ceil(max(calls - checks, calls * least_share))
        shots = math.ceil(min(scale * sum(each.shots for each in last), iterates))
        longest = math.ceil(min(self._longest_share * calls, iterates))
        machine = physical_cost(bill.shot(longest), self.hardware)
        work = bill.start * shots + bill.iterate * iterates
        seconds = max(machine.design.demands(work)) if machine.design else math.inf
        return work.toffoli, seconds, machine.physical_qubits or math.inf


def grover_law(
    objectives: Mapping[int, Objective], radius: float
) -> Callable[[Floats], Floats] | None:
    """log √(N/t) at any size, if it is known how many of the N points are a success.

    On discrete variables t is taken not to grow. On ranges it is the points within the radius.
    """
    every = objectives.values()
    if any(each.optimum is None and not each.discrete.all() for each in every):
        return None

    def continued(figure: Callable[[Objective], float]) -> np.poly1d:
        degree = min(len(objectives) - 1, 2)
        return np.poly1d(np.polyfit(list(objectives), list(map(figure, every)), degree).round(9))

    ranges = continued(lambda each: float((~each.discrete).sum()))
    log_discrete = continued(lambda each: float(np.log(each.counts[each.discrete]).sum()))
    log_grid = continued(lambda each: float(np.log(each.counts[~each.discrete]).sum()))

    def law(sizes: Floats) -> Floats:
        from scipy.special import gammaln

        dims = np.maximum(ranges(sizes), 0)
        log_ball = dims * math.log(math.sqrt(math.pi) * radius) - gammaln(dims / 2 + 1)
        return (log_discrete(sizes) + np.minimum(-log_ball, log_grid(sizes))) / 2

    return law
