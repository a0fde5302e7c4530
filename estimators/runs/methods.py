"""QuADS, GAS and the classical rivals on one problem, side by side."""

import math
from functools import cached_property
from typing import Any

from attrs import frozen

from estimators.runs.comparison import RIVALS
from estimators.runs.cost import RunCost
from estimators.runs.ranking import LEAST_SUCCESSES
from simulate.loop.methods import METHODS
from simulate.loop.results import Result
from simulate.loop.statistics import Expectation, per_success, with_intervals


def ranks(result: Result) -> bool:
    """Whether it succeeded often enough to be compared."""
    return result.outcomes["found"] >= LEAST_SUCCESSES


def calls_of(result: Result) -> Expectation:
    assert result.o_total is not None and result.interval is not None
    return Expectation(result.o_total, result.interval)


@frozen(eq=False, slots=False)
class RivalCost:
    """A classical rival's cost until a success."""

    name: str
    result: Result
    evaluation_time: float

    @property
    def title(self) -> str:
        return RIVALS[self.name].title

    @property
    def is_compiled(self) -> bool:
        return METHODS[self.result.experiment.method].is_compiled

    @property
    def evaluations(self) -> Expectation:
        return calls_of(self.result)

    @property
    def modelled_seconds(self) -> Expectation:
        """Its evaluations of f times the time of one, with nothing for the optimiser itself."""
        return self.evaluations.times(self.evaluation_time)

    @cached_property
    def timed_seconds(self) -> Expectation | None:
        """Rejection sampling is simulated from p, and not run draw by draw."""
        if self.result.experiment.sampler:
            return None
        trials = self.result.trials
        return per_success([each.seconds for each in trials], [each.success for each in trials])

    @property
    def seconds(self) -> Expectation:
        """As compiled code: timed if it is such, and else modelled."""
        timed = self.timed_seconds if self.is_compiled else None
        return timed or self.modelled_seconds


@frozen(eq=False)
class MethodCosts:
    quads: RunCost
    gas: RunCost
    rivals: dict[str, RivalCost]
    evaluation_time: float
    time_measured: bool

    @property
    def dim(self) -> int:
        return self.quads.result.experiment.objective.dim

    @property
    def best_rival(self) -> RivalCost:
        """The fastest, among those that succeeded often enough to tell."""
        return min(self.rivals.values(), key=lambda r: (not ranks(r.result), r.seconds.value))

    def timed(self, rival: RivalCost) -> float | None:
        """Python's own time says nothing if that of an evaluation was given."""
        is_telling = self.time_measured or rival.is_compiled
        return rival.timed_seconds.value if is_telling and rival.timed_seconds else None

    def break_even_evaluation_time(self, rival: RivalCost) -> float:
        """QuADS evaluates f too, so it wins only if the evaluations it saves pay for its time."""
        saved = rival.evaluations.value - sum(self.quads.classical_evaluations.values())
        return self.quads.seconds.value / saved if saved > 0 else math.inf

    def describe(self, rival: RivalCost) -> dict[str, Any]:
        figures = {n: getattr(rival, n) for n in ("evaluations", "modelled_seconds", "seconds")}
        return with_intervals(figures) | {
            "timed_seconds": self.timed(rival),
            "compiled": rival.is_compiled,
            "break_even_evaluation_time": self.break_even_evaluation_time(rival),
            "optimization": rival.result.to_dict(),
        }
