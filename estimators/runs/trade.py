"""Whole-run Toffolis against the precision of the preparation and of the oracle.

Coarser circuits are cheaper for each iterate, but need more iterates and fail more trials.
"""

import math
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from attrs import evolve

from estimators.runs.comparison import Comparison

INFIDELITIES = (0.9, 0.3, 1e-1, 1e-2, 1e-3)
#: Tolerances, as negative powers of two of f's range. The default is tried too.
TOLERANCE_BITS = (2, 4, 7)
_DEFAULT_EXTRA_BITS = 4


class TradePoint(NamedTuple):
    infidelity: float | None
    """None for GAS."""
    rel_tol: float
    seed: int
    toffoli: float
    interval: tuple[float, float]
    preparation_share: float
    o_total: float | None
    p_global: float | None


class Trade(NamedTuple):
    points: list[TradePoint]
    gas: list[TradePoint]
    cheapest: TradePoint | None

    def to_dict(self) -> dict[str, Any]:
        points, gas = ([each._asdict() for each in some] for some in (self.points, self.gas))
        return {"points": points, "gas": gas, "cheapest": self.cheapest and self.cheapest._asdict()}


def precision_trade(comparison: Comparison) -> Trade:
    """Play QuADS at every pair of settings, GAS at every tolerance, and the cheapest again.

    The least of several noisy figures is too low on average, so the replay has another seed.
    """
    exponents = {*TOLERANCE_BITS, comparison.problem.bits + _DEFAULT_EXTRA_BITS}
    tolerances = sorted(2.0**-exponent for exponent in exponents)
    points = [_point(comparison, *setting) for setting in product(INFIDELITIES, tolerances)]
    gas = [_point(comparison, None, tolerance) for tolerance in tolerances]
    best, cheapest = min(points, key=lambda point: point.toffoli), None
    if math.isfinite(best.toffoli):
        afresh = evolve(comparison, seed=comparison.seed ^ 1)
        cheapest = _point(afresh, best.infidelity, best.rel_tol, " again")
    return Trade(points, gas, cheapest)


def _point(
    comparison: Comparison, infidelity: float | None, rel_tol: float, remark: str = ""
) -> TradePoint:
    """GAS's if there is no infidelity."""
    method, remark = "gas", f"{remark} at tolerance {rel_tol:.2g}"
    circuit = replace(comparison.circuit, rel_tol=rel_tol, tol=None)
    if infidelity is not None:
        method, remark = "quads", f"{remark}, infidelity {infidelity:g}"
        circuit = replace(circuit, infidelity=infidelity)
    cost = evolve(comparison, circuit=circuit).cost(method, remark)
    calls = cost.result.o_total, cost.result.p_global
    return TradePoint(
        infidelity, rel_tol, comparison.seed, *cost.toffoli, cost.preparation_share, *calls
    )
