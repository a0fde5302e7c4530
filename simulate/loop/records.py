"""What the loop records of one trial."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import asdict

from quads_circuits.arrays import Floats
from simulate.loop.samplers.amplification import UNSEEN_ERROR, optimal_iterates

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits
    from quads_circuits.planning.gaussian import GaussianPlan

#: Each way for a trial to end, and what it means.
OUTCOMES = {
    "found": "a sample came within the radius of the optimum, or reached the optimal value",
    "converged": "the search narrowed to one place, or stopped finding better ones",
    "collapsed": "the covariance became singular",
    "stalled": "a search spent its budget: nothing, or too little, lies below the threshold",
    "exhausted": "the generations, or the evaluations, ran out",
    "flat": "f had the same value at every point tried",
    "infeasible": "no feasible point was found",
}


class Best(NamedTuple):
    """The lowest point seen, in the function's own coordinates and sign.

    If no feasible point was seen, `x` is empty.
    """

    x: tuple[float, ...]
    value: float


@dataclass(frozen=True, eq=False)
class Generation:
    """One round of sampling. Positions are in the unit cube; what a method lacks is None."""

    points: Floats
    #: The true f at each point. Like the threshold, it is negated where the problem maximises.
    values: Floats
    calls: int
    mean: Floats | None = None
    covariance: Floats | None = None
    threshold: float | None = None
    #: The marked probability before any iterate, and its relative standard error.
    p: float | None = None
    p_error: float | None = None
    #: The number of iterates r in every shot, in order.
    shot_iterates: tuple[int, ...] = ()
    #: The compiled Gaussian, when the loop runs on circuits.
    preparation: GaussianPlan | None = None
    #: All that its shots ran, that Gaussian included.
    circuits: Circuits | None = None
    #: The evaluations of f with which the tuner sized the cells, and those of its one-argument
    #: pieces with which the compiler filled the tables.
    probes: int = 0
    piece_evaluations: int = 0
    #: The processor time that planning its circuits took here. It is not stored.
    planning_seconds: float = 0.0

    @property
    def iterates(self) -> int:
        return sum(self.shot_iterates)

    @property
    def shots(self) -> int:
        return len(self.shot_iterates)

    @property
    def best_value(self) -> float:
        return float(self.values.min(initial=math.inf))

    def to_dict(self, sign: int = 1) -> dict[str, Any]:
        """The record, with all that it takes to compile its circuits again."""
        recorded = {
            name: value
            for name, value in vars(self).items()
            if name not in ("preparation", "circuits", "planning_seconds")
        }
        plan, state = self.circuits.plan if self.circuits else None, self.preparation
        return {
            **recorded,
            "values": sign * self.values,
            "threshold": self.threshold and sign * self.threshold,
            "iterates": self.iterates,
            "shots": self.shots,
            "tolerance": plan.tolerance if plan else None,
            "window": asdict(plan.problem.window) if plan and plan.problem.window else None,
            "saturation": plan.saturation.to_dict(sign) if plan and plan.saturation else None,
            "infidelity": state.infidelity_asked if state else None,
        }


class Hit(NamedTuple):
    """How a trial stood when a sample first met the goal."""

    generations: int
    best: Best
    seconds: float


@dataclass(frozen=True, eq=False)
class Trial:
    """One run from a random start. Its `outcome` is a key of `OUTCOMES`."""

    number: int
    outcome: str
    #: The best point that it saw, as `x` and `value`.
    best: Best
    generations: tuple[Generation, ...]
    #: The processor time that it took here, or that its compiled solver did. It is not stored.
    seconds: float = 0.0
    hit: Hit | None = None

    def until_hit(self) -> Trial:
        """The trial as it would have ended at its first hit."""
        if self.hit is None:
            return replace(self, outcome="converged") if self.success else self
        count, best, seconds = self.hit
        return Trial(self.number, "found", best, self.generations[:count], seconds, self.hit)

    @property
    def success(self) -> bool:
        return self.outcome == "found"

    @property
    def calls(self) -> int:
        """Oracle calls: for a quantum method, iterates and one check for each shot."""
        return sum(generation.calls for generation in self.generations)

    @property
    def iterates(self) -> int:
        return sum(generation.iterates for generation in self.generations)

    @property
    def shots(self) -> int:
        return sum(generation.shots for generation in self.generations)

    @property
    def stalled_unseen(self) -> bool:
        """Whether it stalled on a search whose p is only a guess, from a sample with no hit."""
        return self.outcome == "stalled" and self.generations[-1].p_error == UNSEEN_ERROR

    def lower_calls(self, preset: str) -> float:
        """The paper's lower bound: N_opt for each sample, or ⌊N_opt⌋ + 1 for `authors`."""
        costs = [(len(g.points), optimal_iterates(g.p)) for g in self.generations if g.p]
        return sum(
            count * (int(cost) + 1 if preset == "authors" else cost) for count, cost in costs
        )

    def to_dict(self) -> dict[str, Any]:
        """The totals, without the generations."""
        return {
            "trial": self.number,
            "outcome": self.outcome,
            "success": self.success,
            "calls": self.calls,
            "iterates": self.iterates,
            "shots": self.shots,
            "best_x": self.best.x,
            "best_value": self.best.value,
        }
