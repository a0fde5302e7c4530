"""A report's break-even: the forecast's rates and crossings, on the dimensions that it played."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from attrs import frozen

from estimators.forecasting.crossing import Crossing, Curve, crossing
from estimators.runs.cost import RunCost
from estimators.runs.methods import MethodCosts, RivalCost, ranks
from simulate.loop.statistics import Expectation, with_intervals

#: A trend is followed no further than this.
HORIZON = 100
_CLASSICAL = ("cmaes", "rejection", "classical")


def _rival(point: MethodCosts, name: str) -> RivalCost:
    return point.best_rival if name == "classical" else point.rivals[name]


def _ranks(run: RunCost) -> bool:
    return ranks(run.result) and not run.is_mostly_classical


def _gas_ranks(point: MethodCosts) -> bool:
    return _ranks(point.gas) and not point.gas.is_blind


@frozen(eq=False, slots=False)
class BreakEven:
    points: Sequence[MethodCosts]
    """At rising dimensions."""

    def curves(self, rival: str) -> tuple[Curve, Curve]:
        """Those of QuADS and of the rival: in Toffolis for `gas`, and else in seconds."""
        unit = "toffoli" if rival == "gas" else "seconds"
        ours = self._curve(lambda p: getattr(p.quads, unit), lambda p: _ranks(p.quads))
        if rival == "gas":
            return ours, self._curve(lambda p: p.gas.toffoli, _gas_ranks)
        return ours, self._curve(
            lambda p: _rival(p, rival).seconds, lambda p: ranks(_rival(p, rival).result)
        )

    @cached_property
    def crossings(self) -> dict[str, Crossing]:
        return {rival: crossing(*self.curves(rival), HORIZON) for rival in ("gas", *_CLASSICAL)}

    def _curve(
        self, cost: Callable[[MethodCosts], Expectation], is_ranked: Callable[[MethodCosts], bool]
    ) -> Curve:
        ranked = [point.dim for point in self.points if is_ranked(point)]
        return Curve({point.dim: cost(point) for point in self.points}, ranked)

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
        "quads_ranks": _ranks(point.quads),
        "gas_ranks": _gas_ranks(point),
        **{f"{name}_ranks": ranks(_rival(point, name).result) for name in _CLASSICAL},
        "best_rival": point.best_rival.name,
    }
    return with_intervals(fields)
