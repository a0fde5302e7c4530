"""Whole-run Toffolis against the precision of the preparation and of the oracle.

Coarser circuits are cheaper for each iterate, but need more iterates and fail more trials.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from typing import Any

from attrs import evolve

from estimators.campaign import Campaign

INFIDELITIES = (0.3, 1e-1, 1e-2, 1e-3)
#: Relative tolerances are 2^−(τ + this), so the last is the default.
TOLERANCE_BITS = (-4, -2, 0, 4)


def precision_trade(campaign: Campaign) -> dict[str, Any]:
    """Play QuADS at every pair of settings, and the cheapest again with another seed.

    The least of several noisy figures is too low on average, so the second is the one to quote.
    """
    exponents = sorted({max(campaign.problem.bits + extra, 1) for extra in TOLERANCE_BITS})
    settings = list(product(INFIDELITIES, (2.0**-exponent for exponent in exponents)))
    points = [
        _point(campaign, *setting, f", setting {n} of {len(settings)}")
        for n, setting in enumerate(settings, 1)
    ]
    best = min(points, key=lambda point: point["toffoli"])
    if math.isinf(best["toffoli"]):
        return {"points": points, "cheapest": None}
    afresh = evolve(campaign, seed=campaign.seed ^ 1)
    cheapest = _point(afresh, best["infidelity"], best["rel_tol"], ", the cheapest setting again")
    return {"points": points, "cheapest": cheapest}


def _point(campaign: Campaign, infidelity: float, rel_tol: float, remark: str) -> dict[str, Any]:
    circuit = replace(campaign.circuit, infidelity=infidelity, rel_tol=rel_tol, tol=None)
    cost = evolve(campaign, circuit=circuit).cost("quads", remark)
    toffoli, result = cost.toffoli, cost.result
    return {
        "infidelity": infidelity,
        "rel_tol": rel_tol,
        "seed": campaign.seed,
        "toffoli": toffoli.value,
        "interval": toffoli.interval,
        "o_total": result.o_total,
        "p_global": result.p_global,
    }
