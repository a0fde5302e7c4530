"""The search for the cheapest plan that meets the infidelity asked."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from quads_circuits.errors import InputError, check_choice, check_count
from quads_circuits.planning.gaussian.angles import ROTATION_TOFFOLIS, Tariff
from quads_circuits.planning.gaussian.design import Designer
from quads_circuits.planning.gaussian.plan import GaussianPlan
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.problem.gaussian import Gaussian
from quads_circuits.problem.problem import MAX_BITS

MIN_INFIDELITY = 1e-8
ROTATION_METHODS = ("gradient", "direct")

# A sampled infidelity must be this many standard errors below the request.
_MARGIN = 3
_USUAL_TRIALS, _MOST_TRIALS = 3, 8


class _Trial(NamedTuple):
    plan: GaussianPlan
    excess: float
    """A cautious figure for the plan's infidelity, over that asked."""

    @property
    def cost(self) -> int:
        return self.plan.toffoli + ROTATION_TOFFOLIS * self.plan.rotation_count


def plan_gaussian(
    gaussian: Gaussian,
    bits: int,
    infidelity: float = 1e-3,
    rotations: str = "gradient",
    minimize: str = "toffoli",
    *,
    warn: bool = True,
) -> GaussianPlan:
    """Plan the Gaussian's preparation on a grid of `bits` bits for each coordinate.

    Where `infidelity` is out of reach it returns the best that it found, with a `QuadsWarning`.
    Without `warn`, that warning waits until the plan's infidelity is asked for.
    """
    check_count("The number of bits", bits, 1, MAX_BITS)
    check_choice("kind of rotation", rotations, ROTATION_METHODS)
    check_choice("goal to minimize", minimize, ("toffoli", "qubits"))
    if not MIN_INFIDELITY <= infidelity < 1:
        raise InputError(
            f"The infidelity must be at least {MIN_INFIDELITY:g} and below 1, not {infidelity}."
        )
    target = Target(gaussian, int(bits))
    probe = Probe.of(target)
    designer = Designer(target, probe)

    def attempt(price: float) -> _Trial:
        factors = designer.factors(Tariff(price, rotations == "direct", minimize == "qubits"))
        plan = GaussianPlan(gaussian, target.bits, float(infidelity), rotations, factors)
        reached, error = probe.infidelity(plan.amplitudes(*probe.points))
        return _Trial(plan, (reached + _MARGIN * error) / infidelity)

    # At the best price, each factor and each slope loses about so many Toffolis' worth.
    slopes = int((target.slopes != 0).sum())
    best = _search(attempt, infidelity / (16 * target.dim + 8 * slopes))
    if warn and best.excess > 1:
        _ = best.plan.fidelity
    return best.plan


def _search(attempt: Callable[[float], _Trial], price: float) -> _Trial:
    """Infidelity is roughly proportional to the price, which guides each next attempt."""
    trials: list[_Trial] = []
    met, missed = 0.0, math.inf
    while len(trials) < (_USUAL_TRIALS if met else _MOST_TRIALS):
        trials.append(trial := attempt(price))
        if trial.excess <= 1:
            met = price
            if trial.excess > 0.8:
                break
        else:
            missed = price
        if met and missed < math.inf:
            price = math.sqrt(met * missed)
        else:
            price *= min(max(0.85 / max(trial.excess, 1e-9), 1 / 8), 4 if met else 0.7)
    # If none met the request, the last sliver of fidelity is not worth a dearer circuit.
    good_enough = 1 if met else 1.25 * min(trial.excess for trial in trials)
    return min((t for t in trials if t.excess <= good_enough), key=lambda t: (t.cost, t.excess))
