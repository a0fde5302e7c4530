"""How a run goes, generation by generation and Toffoli by Toffoli."""

import math
import statistics
from collections.abc import Sequence
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

import numpy as np

from estimators.runs.cost import RunCost
from estimators.runs.generations import GenerationCost
from quads_circuits.arrays import Bools, Floats
from quads_circuits.circuits import Circuits
from quads_circuits.planning.counts import Counts
from quads_circuits.problem import Problem
from simulate.loop.results import Generation, Trial

_CURVE_POINTS = 49


class TypicalGeneration(NamedTuple):
    trial: int
    generation: int
    circuits: Circuits


def typical_generation(cost: RunCost) -> TypicalGeneration | None:
    """That of the median iterate, by cost, among all that were run."""
    ran = [
        (bill.iterate.toffoli, trial.number, number, generation.iterates, generation.circuits)
        for trial, bills in zip(cost.result.trials, cost.bills, strict=True)
        for number, (generation, bill) in enumerate(zip(trial.generations, bills, strict=True))
        if generation.circuits
    ]
    ran.sort(key=lambda entry: entry[:3])
    reached = list(accumulate(entry[3] for entry in ran))
    for (_, trial, number, _, circuits), iterates in zip(ran, reached, strict=True):
        if 2 * iterates >= reached[-1]:
            return TypicalGeneration(trial, number, circuits)
    return None


class GenerationMedians(NamedTuple):
    """Over the trials that got so far. Those of circuits are over the ones that had any."""

    trials: int
    quantum_trials: int
    oracle_toffoli: float | None
    preparation_toffoli: float | None
    state_toffoli: float | None
    """What an iterate spends on the state."""
    iterates: float | None
    tolerance: float | None
    index_bits: float | None
    window_share: float | None


def by_generation(cost: RunCost) -> list[GenerationMedians]:
    pairs = zip(cost.result.trials, cost.bills, strict=True)
    trials = (zip(trial.generations, bills, strict=True) for trial, bills in pairs)
    return [_medians([pair for pair in column if pair]) for column in zip_longest(*trials)]


def _medians(pairs: Sequence[tuple[Generation, GenerationCost]]) -> GenerationMedians:
    circuits = [each.circuits for each, _ in pairs if each.circuits]
    bills = [bill for each, bill in pairs if each.circuits]
    return GenerationMedians(
        trials=len(pairs),
        quantum_trials=len(bills),
        oracle_toffoli=_median([bill.oracle.toffoli for bill in bills]),
        preparation_toffoli=_median([bill.preparation.toffoli for bill in bills]),
        state_toffoli=_median([bill.restoring.toffoli for bill in bills]),
        iterates=_median([each.iterates for each, _ in pairs]),
        tolerance=_median([each.plan.tolerance for each in circuits]),
        index_bits=_median([sum(each.problem.widths) for each in circuits]),
        window_share=_median([_window_share(each.problem) for each in circuits]),
    )


def _median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def _window_share(problem: Problem) -> float:
    """Of each axis, as a geometric mean."""
    spans = zip(problem.axes, problem.whole.axes, strict=True)
    return statistics.geometric_mean(float(a.step * a.size / (b.step * b.size)) for a, b in spans)


class Reached(NamedTuple):
    found: list[float]
    """The share of the trials."""
    best_value: list[float]
    """Their median."""


class Convergence(NamedTuple):
    """How far a trial has got for each number of Toffolis spent."""

    toffoli: list[float]
    quads: Reached
    gas: Reached

    @classmethod
    def of(cls, quads: RunCost, gas: RunCost) -> "Convergence":
        most = max(work.toffoli for cost in (quads, gas) for work in cost.trial_totals)
        firsts = (
            next((b.iterate.toffoli for b in bills if b.iterate.toffoli), 0)
            for cost in (quads, gas)
            for bills in cost.bills
        )
        least = min(filter(None, firsts), default=1)
        budgets = np.geomspace(least, float(max(most, least)) * 1.01, _CURVE_POINTS)
        return cls(budgets.tolist(), _reached(quads, budgets), _reached(gas, budgets))

    def to_dict(self) -> dict[str, Any]:
        return {"toffoli": self.toffoli, "quads": self.quads._asdict(), "gas": self.gas._asdict()}


def _reached(cost: RunCost, budgets: Floats) -> Reached:
    trials = zip(cost.result.trials, cost.bills, strict=True)
    found, best = zip(*(_progress(trial, bills, budgets) for trial, bills in trials), strict=True)
    medians = cost.result.experiment.objective.sign * np.quantile(best, 0.5, axis=0, method="lower")
    return Reached(np.mean(found, axis=0).tolist(), medians.tolist())


def _progress(
    trial: Trial, bills: Sequence[GenerationCost], budgets: Floats
) -> tuple[Bools, Floats]:
    spent = np.cumsum([float(sum(bill.totals().values(), Counts()).toffoli) for bill in bills])
    best = np.minimum.accumulate([math.inf, *(each.best_value for each in trial.generations)])
    return (budgets >= spent[-1]) & trial.success, best[np.searchsorted(spent, budgets, "right")]
