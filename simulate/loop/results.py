"""The figures of a whole experiment."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from quads_circuits.notebook import html_table
from quads_circuits.wording import percent
from simulate.loop.diagnosis import why_no_success
from simulate.loop.experiment import Experiment
from simulate.loop.records import OUTCOMES as OUTCOMES
from simulate.loop.records import Best as Best
from simulate.loop.records import Generation as Generation
from simulate.loop.records import Trial as Trial
from simulate.loop.samplers.amplification import PAPER_FACTOR
from simulate.loop.statistics import Expectation, per_success

_MOST_ERROR_EXCESS = 2


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An experiment's trials. Its figures are None where no optimum is known, and else
    `math.inf` where no trial found it."""

    experiment: Experiment
    trials: tuple[Trial, ...]

    def until_hit(self) -> Result:
        """The same trials, each cut off at its first hit, as `stop="hit"` plays them."""
        trials = tuple(trial.until_hit() for trial in self.trials)
        return Result(replace(self.experiment, stop="hit"), trials)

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
            "stop": self.experiment.stop,
            "first_hit": self._first_hit(),
            "warnings": self.warnings,
        }
        if history:
            sign = self.experiment.objective.sign
            record["history"] = [
                {**trial.to_dict(), "generations": [g.to_dict(sign) for g in trial.generations]}
                for trial in self.trials
            ]
        return record

    def _first_hit(self) -> dict[str, Any] | None:
        if self.experiment.stop == "hit":
            return None
        early = self.until_hit()
        return {name: getattr(early, name) for name in ("o_total", "interval", "p_global")}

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
