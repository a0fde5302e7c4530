"""What a forecast keeps of each trial, and the figures of many such at one size."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from attrs import asdict

from estimators.forecasting.typical import Habits, habits_of
from estimators.physical.design import least_seconds, physical_cost
from estimators.physical.hardware import Hardware
from estimators.runs.generations import GenerationCost, trial_costs
from estimators.runs.ranking import LEAST_SUCCESSES, is_mostly_classical
from quads_circuits.planning.counts import Counts
from simulate.loop.experiment import Experiment
from simulate.loop.records import Trial
from simulate.loop.statistics import UNBOUNDED, Expectation, per_success
from simulate.loop.trial import play_trial


class Outcome(NamedTuple):
    success: bool
    calls: int
    seconds: float
    """That it took here, or that its compiled solver did."""
    iterates: int = 0
    shots: int = 0
    """Those that ran on circuits."""
    longest_shot: int = 0
    """In iterates."""
    work: Counts = Counts()
    """All its shots."""
    dearest: Counts = Counts()
    """Enough to cover any one of them."""
    habits: Habits | None = None
    p_error: float = 0.0
    """The relative error of p, as a mean over the iterates of the searches that found a sample."""

    def to_dict(self) -> dict[str, Any]:
        nested = {"work": asdict(self.work), "dearest": asdict(self.dearest)}
        return self._asdict() | nested | {"habits": self.habits and self.habits._asdict()}

    @classmethod
    def from_dict(cls, record: dict[str, Any]) -> Outcome:
        """Raises ValueError, LookupError or TypeError unless `to_dict` could have made it."""
        habits = record["habits"] and Habits(**record["habits"])
        nested: Any = {name: Counts(**record[name]) for name in ("work", "dearest")}
        outcome = cls(**record | nested | {"habits": habits})
        amounts = [record[name] for name in ("seconds", "iterates", "shots", "longest_shot")]
        amounts.append(outcome.p_error)
        amounts += [each for name in nested for each in record[name].values()]
        is_counted = 0 <= outcome.calls < math.inf and all(0 <= n < math.inf for n in amounts)
        if not (is_counted and isinstance(outcome.success, bool)):
            raise ValueError("A count is out of range.")
        if not all(map(math.isfinite, habits or ())):
            raise ValueError("A habit is not finite.")
        return outcome


def play_and_count(task: tuple[Experiment, int]) -> Outcome:
    """A trial's circuits are large, so it is counted where it was played."""
    experiment, number = task
    began, trial = time.thread_time(), play_trial(experiment, number, None)
    if not experiment.circuit:
        return Outcome(trial.success, trial.calls, trial.seconds)
    outcome, habits = _counted(trial, trial_costs(trial)), habits_of(trial, experiment.objective)
    return outcome._replace(
        seconds=time.thread_time() - began, habits=habits, p_error=_p_error(trial)
    )


def _p_error(trial: Trial) -> float:
    fruitful = [each for each in trial.generations if len(each.values)]
    weighted = sum(each.iterates * (each.p_error or 0) for each in fruitful)
    return weighted / max(sum(each.iterates for each in fruitful), 1)


def _counted(trial: Trial, bills: Sequence[GenerationCost]) -> Outcome:
    shots = [iterates for bill in bills for iterates in bill.shot_iterates]
    work = sum((part for bill in bills for part in bill.totals().values()), Counts())
    dearest = Counts.covering(bill.longest for bill in bills)
    counts = sum(shots), len(shots), max(shots, default=0)
    return Outcome(trial.success, trial.calls, trial.seconds, *counts, work, dearest)


def expected(outcomes: Sequence[Outcome], figures: Sequence[float]) -> Expectation:
    return per_success(figures, [each.success for each in outcomes])


def calls_of(outcomes: Sequence[Outcome]) -> Expectation:
    return expected(outcomes, [each.calls for each in outcomes])


def successes(outcomes: Sequence[Outcome]) -> int:
    return sum(each.success for each in outcomes)


class QuantumCost(NamedTuple):
    """Of one method at one size, until a success."""

    oracle_calls: Expectation
    toffoli: Expectation
    seconds: Expectation
    """Unbounded where no machine meets the error budget."""
    physical_qubits: Expectation
    logical_qubits: int | None
    iterate_toffoli: float | None
    """The mean of those that were run, or that of the circuit that was compiled."""
    seconds_per_call: float
    """Where there is no machine, a bound from below."""
    remark: str | None = None
    successes: int = 0
    """Among the trials that were simulated."""
    mostly_classical: bool = False
    """Whether those hardly used a circuit, so that their cost says nothing of a quantum search."""

    @classmethod
    def unknown(cls, remark: str, calls: Expectation = UNBOUNDED) -> QuantumCost:
        return cls(calls, UNBOUNDED, UNBOUNDED, UNBOUNDED, None, None, math.inf, remark)

    @classmethod
    def measured(cls, outcomes: Sequence[Outcome], hardware: Hardware) -> QuantumCost:
        """On the one machine that runs the dearest shot of all the trials."""
        if not successes(outcomes):
            return cls.unknown("No trial succeeded.")
        machine = physical_cost(Counts.covering(each.dearest for each in outcomes), hardware)
        works, calls = [each.work for each in outcomes], calls_of(outcomes)
        toffoli = [work.toffoli for work in works]
        if machine.design:
            times = [max(machine.design.demands(work)) for work in works]
            seconds = expected(outcomes, times)
        else:
            times = [least_seconds(work, machine.workload, hardware) for work in works]
            seconds = UNBOUNDED
        iterates = sum(each.iterates for each in outcomes)
        qubits = (machine.physical_qubits or math.inf) if iterates else 0
        return cls(
            calls,
            expected(outcomes, toffoli),
            seconds,
            Expectation(qubits, (qubits, qubits)),
            machine.workload.qubits,
            sum(toffoli) / iterates if iterates else None,
            float(np.sum(times)) / sum(each.calls for each in outcomes),
            machine.reason,
            successes(outcomes),
            is_mostly_classical(outcomes),
        )

    @property
    def ranks(self) -> bool:
        """Whether it is a quantum search, and succeeded often enough to be compared."""
        return self.successes >= LEAST_SUCCESSES and not self.mostly_classical

    @property
    def has_machine(self) -> bool:
        return self.seconds.value < math.inf

    @property
    def least_seconds(self) -> Expectation:
        """Its time or, where it has no machine, a bound from below."""
        if self.has_machine:
            return self.seconds
        return self.oracle_calls.times(self.seconds_per_call)
