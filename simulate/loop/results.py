"""What the loop records: generations, trials, and the figures of a whole experiment."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import asdict

from quads_circuits.arrays import Floats
from quads_circuits.notebook import html_table
from quads_circuits.wording import percent
from simulate.loop.diagnosis import why_no_success
from simulate.loop.experiment import Experiment
from simulate.loop.samplers.amplification import PAPER_FACTOR, UNSEEN_ERROR, optimal_iterates
from simulate.loop.statistics import Expectation, per_success

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits
    from quads_circuits.planning.gaussian import GaussianPlan

_MOST_ERROR_EXCESS = 2
#: Each way for a trial to end, and what it means.
OUTCOMES = {
    "found": "a sample came within the radius of the optimum, or reached the optimal value",
    "converged": "the step size fell below its least value",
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
            if name not in ("preparation", "circuits")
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
            "infidelity": state.infidelity_asked if state else None,
        }


@dataclass(frozen=True, eq=False)
class Trial:
    """One run from a random start. Its `outcome` is a key of `OUTCOMES`."""

    number: int
    outcome: str
    #: The best point that it saw, as `x` and `value`.
    best: Best
    generations: tuple[Generation, ...]
    #: The processor time that playing it took here. It is not stored.
    seconds: float = 0.0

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


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An experiment's trials. Its figures are None where no optimum is known, and else
    `math.inf` where no trial found it."""

    experiment: Experiment
    trials: tuple[Trial, ...]

    @property
    def o_total(self) -> float | None:
        """The oracle calls of all trials over the number that succeeded."""
        return self._calls and self._calls.value

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 5–95 % interval of `o_total`."""
        return self._calls and self._calls.interval

    @property
    def p_global(self) -> float | None:
        """The share of trials that succeeded."""
        return self._calls and self.outcomes["found"] / len(self.trials)

    @property
    def o_lower(self) -> float | None:
        """The paper's lower bound on `o_total`, for QuADS and GAS."""
        if not (self._calls and self.experiment.sampler):
            return None
        bound = sum(trial.lower_calls(self.experiment.preset) for trial in self.trials)
        return bound / self.outcomes["found"] if self.outcomes["found"] else math.inf

    @property
    def o_paper(self) -> float | None:
        """The paper's estimate of `o_total`: 2.3 times `o_lower`."""
        bound = self.o_lower
        return bound and PAPER_FACTOR * bound

    @property
    def p_error(self) -> float | None:
        """The root mean square, over generations, of p's relative standard error."""
        errors = [g.p_error for t in self.trials for g in t.generations if g.p_error is not None]
        return math.hypot(*errors) / math.sqrt(len(errors)) if errors else None

    @property
    def mean_calls(self) -> float:
        """The oracle calls of a trial, however it ended."""
        return sum(trial.calls for trial in self.trials) / len(self.trials)

    @property
    def best(self) -> Best:
        sign = self.experiment.objective.sign
        return min((trial.best for trial in self.trials), key=lambda best: sign * best.value)

    @cached_property
    def outcomes(self) -> Counter[str]:
        """How many trials ended in each way."""
        return Counter(trial.outcome for trial in self.trials)

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader of its figures should know."""
        experiment = self.experiment
        found = [*experiment.warnings, *self._sampling_warnings()]
        if self.outcomes["found"]:
            return found
        blames_grid = experiment.keeps_to_grid and not found
        cause = why_no_success(experiment.objective, self.best.value, blames_grid)
        return [*found, cause] if cause else found

    def _sampling_warnings(self) -> Iterator[str]:
        """Without a goal, a trial is meant to go on until the sampler finds nothing."""
        if not self.experiment.objective.has_goal:
            return
        asked, error = self.experiment.parameters.p_error, self.p_error or 0.0
        if unseen := sum(trial.stalled_unseen for trial in self.trials):
            yield (
                f"In {unseen:,} of {len(self.trials):,} trials, the Monte Carlo sampler found no "
                "point below the threshold, and the trial is counted as stalled. If there is one, "
                "o_total is too high. A lower p_error would look harder."
            )
        elif error > _MOST_ERROR_EXCESS * asked:
            yield (
                f"The Monte Carlo sampler's error in p is {percent(error)}, where {percent(asked)} "
                "was asked, so o_total may be far off. A lower p_error would look harder."
            )

    @cached_property
    def _calls(self) -> Expectation | None:
        if not self.experiment.objective.has_goal:
            return None
        return per_success([t.calls for t in self.trials], [t.success for t in self.trials])

    def to_dict(self, history: bool = False) -> dict[str, Any]:
        """Figures and settings; with `history`, every generation of every trial too."""
        figures = ("o_total", "interval", "p_global", "o_lower", "o_paper", "p_error")
        record = {
            **self.experiment.to_dict(),
            "trials": len(self.trials),
            **{name: getattr(self, name) for name in figures},
            "mean_calls": self.mean_calls,
            "outcomes": {outcome: self.outcomes[outcome] for outcome in OUTCOMES},
            "best": self.best._asdict(),
            "warnings": self.warnings,
        }
        if history:
            sign = self.experiment.objective.sign
            record["history"] = [
                {**trial.to_dict(), "generations": [g.to_dict(sign) for g in trial.generations]}
                for trial in self.trials
            ]
        return record

    def _repr_html_(self) -> str:
        figures = {
            "expected oracle calls": self.o_total,
            "5–95 % interval": self.interval,
            "share that found the optimum": self.p_global,
            "best value": self.experiment.objective.show_value(self.best.value),
        }
        caption = f"{self.experiment.method}, {len(self.trials):,} trials"
        return html_table(caption, [], figures.items())

    def __repr__(self) -> str:
        return (
            f"Result({self.experiment.method} on {self.experiment.objective.label}: "
            f"o_total={self.o_total}, outcomes={dict(self.outcomes)}, best={self.best})"
        )
