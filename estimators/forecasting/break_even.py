"""A report's break-even: the forecast's laws and crossings, on the dimensions that it played."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from attrs import frozen

from estimators.forecasting.crossing import Crossing, Curve, crossing
from estimators.forecasting.growth import Growth
from estimators.forecasting.quantum import grover_law
from estimators.runs.methods import MethodCosts, RivalCost, calls_of, ranks
from simulate.loop.results import Result
from simulate.loop.statistics import Expectation, with_intervals

#: A trend is followed no further than this.
HORIZON = 100
_CLASSICAL = ("cmaes", "rejection", "classical")


def _rival(point: MethodCosts, name: str) -> RivalCost:
    return point.best_rival if name == "classical" else point.rivals[name]


def _gas_ranks(point: MethodCosts) -> bool:
    return ranks(point.gas.result) and not point.gas.is_blind


@frozen(eq=False, slots=False)
class BreakEven:
    points: Sequence[MethodCosts]
    """At rising dimensions."""

    def curves(self, rival: str) -> tuple[Curve, Curve]:
        """Those of QuADS and of the rival: in Toffolis for `gas`, and else in seconds."""
        unit = "toffoli" if rival == "gas" else "seconds"
        ours = self._curve(lambda p: (p.quads.result, getattr(p.quads, unit)))
        if rival != "gas":
            return ours, self._curve(lambda p: (_rival(p, rival).result, _rival(p, rival).seconds))
        theirs = self._curve(lambda p: (p.gas.result, p.gas.toffoli))
        return ours, theirs._replace(ranked=[p.dim for p in self.points if _gas_ranks(p)])

    @cached_property
    def crossings(self) -> dict[str, Crossing]:
        return {rival: crossing(*self.curves(rival), HORIZON) for rival in ("gas", *_CLASSICAL)}

    def _curve(self, cost_at: Callable[[MethodCosts], tuple[Result, Expectation]]) -> Curve:
        costs = {point.dim: cost_at(point) for point in self.points}
        calls = {dim: calls_of(result) for dim, (result, _) in costs.items()}
        experiments = {dim: result.experiment for dim, (result, _) in costs.items()}
        last, theory = experiments[max(experiments)], None
        if last.method == "gas":
            objectives = {dim: each.objective for dim, each in experiments.items()}
            theory = grover_law(objectives, last.parameters.radius)
        return Curve(
            {dim: cost for dim, (_, cost) in costs.items()},
            Growth.fit(calls, theory),
            {dim: cost.value / calls[dim].value for dim, (_, cost) in costs.items()},
            [dim for dim, (result, _) in costs.items() if ranks(result)],
        )

    def to_dict(self) -> dict[str, Any]:
        against = {f"against_{rival}": found.to_dict() for rival, found in self.crossings.items()}
        return {"points": list(map(_as_dict, self.points)), "horizon": HORIZON, **against}


def _as_dict(point: MethodCosts) -> dict[str, Any]:
    fields = {
        "dim": point.dim,
        "sampler": point.quads.result.experiment.sampler,
        "quads_toffoli": point.quads.toffoli,
        "gas_toffoli": point.gas.toffoli,
        "quads_seconds": point.quads.seconds,
        **{f"{name}_seconds": _rival(point, name).seconds for name in _CLASSICAL},
        "physical_qubits": point.quads.physical.physical_qubits,
        "evaluation_time": point.evaluation_time,
        "quads_ranks": ranks(point.quads.result),
        "gas_ranks": _gas_ranks(point),
        **{f"{name}_ranks": ranks(_rival(point, name).result) for name in _CLASSICAL},
        "best_rival": point.best_rival.name,
    }
    return with_intervals(fields)
