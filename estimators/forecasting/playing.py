"""Playing the trials that a forecast lacks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen

from estimators.forecasting.journal import Journal, key_of
from estimators.forecasting.outcomes import Outcome, play_and_count
from simulate.loop.experiment import Experiment
from simulate.loop.objective import Objective

if TYPE_CHECKING:
    from estimators.runs.comparison import Progress
    from quads_circuits.planning.options import CircuitOptions
    from simulate.studies.workers import Workers


@frozen
class Player:
    seed: int
    stop: str
    options: CircuitOptions
    workers: Workers
    journal: Journal
    progress: Progress | None

    def experiment(self, objective: Objective, method: str, **changes: Any) -> Experiment:
        return Experiment.create(
            objective, method, self.seed, "tuned", changes, circuit=self.options, stop=self.stop
        )

    def play(
        self, title: str, series: Mapping[str, Sequence[Experiment]], trials: int
    ) -> dict[str, list[Outcome]]:
        """Each method's trials go round its experiments, one for each instance."""
        keys = {method: list(map(key_of, experiments)) for method, experiments in series.items()}
        wanted = {
            method: [(keys[method][n % len(each)], n, each[n % len(each)]) for n in range(trials)]
            for method, each in series.items()
        }
        known = self.journal.outcomes
        missing = [task for tasks in wanted.values() for task in tasks if task[:2] not in known]
        tasks = [(experiment, number) for _, number, experiment in missing]
        for done, (place, outcome) in enumerate(self.workers.share(play_and_count, tasks), 1):
            self.journal.add(*missing[place][:2], outcome)
            if self.progress:
                self.progress(title, done, len(tasks))
        return {method: [known[task[:2]] for task in tasks] for method, tasks in wanted.items()}
