"""What a whole run costs, in gates and in time, until it finds the global optimum."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, frozen

from estimators.physical.design import PhysicalCost, physical_cost
from estimators.physical.fitting import with_budget_that_fits
from estimators.physical.hardware import Hardware
from estimators.physical.machine import Design
from estimators.runs.generations import PARTS, GenerationCost, trial_costs
from estimators.runs.ranking import is_mostly_classical
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError
from quads_circuits.notebook import html_table
from quads_circuits.planning.counts import Counts
from simulate.loop.results import Result
from simulate.loop.statistics import UNBOUNDED, Expectation, per_success, with_intervals

_FIGURES = ("toffoli", "t_count", "qubits", "iterates", "shots", "seconds")
_SPACE_TIME = ("two_qubit_gates", "measurements", "reaction_depth", "volume")
_UNLUCKY_STALLS = 0.2
_EXACT_FLOATS = 2**53


class PartCost(NamedTuple):
    """What the oracle, the preparation or the reflection costs a run."""

    toffoli: Expectation
    t_count: Expectation
    two_qubit_gates: Expectation
    measurements: Expectation
    reaction_depth: Expectation
    volume: Expectation
    qubits: Expectation
    seconds: Expectation
    share: float
    """Of the Toffolis."""
    t_share: float


class Widest(NamedTuple):
    """A run's widest circuits, and how many of their iterates would make its longest shot."""

    circuits: Circuits
    iterates: int


@frozen(eq=False, slots=False, repr=False)
class RunCost:
    """Costs until the optimum is found, failed trials included, each with its 5–95 % interval.

    Make one with `run_cost`. If no trial succeeded, they are `math.inf`.
    """

    result: Result
    hardware: Hardware
    bills: tuple[tuple[GenerationCost, ...], ...]
    """For each trial, a bill for each generation."""

    def on(self, hardware: Hardware) -> RunCost:
        """The same trials on another machine."""
        return evolve(self, hardware=hardware)

    @cached_property
    def toffoli(self) -> Expectation:
        return self._expected([work.toffoli for work in self.trial_totals])

    @cached_property
    def t_count(self) -> Expectation:
        return self._expected([work.t_count for work in self.trial_totals])

    @cached_property
    def two_qubit_gates(self) -> Expectation:
        return self._expected([work.two_qubit_gates for work in self.trial_totals])

    @cached_property
    def measurements(self) -> Expectation:
        return self._expected([work.measurements for work in self.trial_totals])

    @cached_property
    def reaction_depth(self) -> Expectation:
        """Of all the shots, with their parts in series."""
        return self._expected([work.reaction_depth for work in self.trial_totals])

    @cached_property
    def volume(self) -> Expectation:
        """Ancilla blocks on the reference machine, with each part's qubits placed on their own."""
        return self._expected([work.volume for work in self.trial_totals])

    @cached_property
    def classical_evaluations(self) -> dict[str, float]:
        """Evaluations of f: by the `checks` after shots, the tuner's `probes`, and the `compiler`.

        The compiler evaluates pieces of f, and as many as f has count as one evaluation of it.
        Under other presets it runs once, before all trials, and is left out.
        """
        generations = [each for trial in self.result.trials for each in trial.generations]
        tables = (
            each.piece_evaluations
            / max(sum(piece.copies for piece in each.circuits.plan.pieces), 1)
            for each in generations
            if each.circuits
        )
        totals = {
            "checks": sum(each.shots for each in generations),
            "probes": sum(each.probes for each in generations),
            "compiler": sum(tables),
        }
        found = sum(self._successes)
        return {use: total / found if found else math.inf for use, total in totals.items()}

    @property
    def volume_by_use(self) -> dict[str, float] | None:
        """Expected blocks on the run's own machine, if its model has them and a trial succeeded."""
        design, found = self.physical.design, sum(self._successes)
        if not (design and found):
            return None
        faultless = sum(
            design.price_shots(bill.start, bill.iterate, bill.shot_iterates).seconds.sum()
            for bill in self._every_bill
        )
        blocks = design.volume(self.total, float(faultless))
        return blocks and {use: total / found for use, total in blocks.items()}

    @cached_property
    def iterates(self) -> Expectation:
        return self._expected([trial.iterates for trial in self.result.trials])

    @cached_property
    def shots(self) -> Expectation:
        return self._expected([trial.shots for trial in self.result.trials])

    @cached_property
    def qubits(self) -> Expectation:
        """The widest circuit that is met on the way. Its interval is the spread between runs."""
        return _expected_peak([work.qubits for work in self.trial_totals], self._successes)

    @property
    def preparation_share(self) -> float:
        """The preparations' share of all the Toffolis."""
        spent = sum(parts["preparation"].toffoli for parts in self._trial_parts)
        return spent / (self.total.toffoli or 1)

    @cached_property
    def physical(self) -> PhysicalCost:
        """The longest shot, on the one machine that runs every shot within the budget."""
        return physical_cost(
            Counts.covering(bill.longest for bill in self._every_bill), self.hardware
        )

    @property
    def widest(self) -> Widest | None:
        """What sizes the machine, if any circuit ran."""
        generations = (each for trial in self.result.trials for each in trial.generations)
        pairs = zip(self._every_bill, generations, strict=True)
        ran = [(bill, each.circuits) for bill, each in pairs if each.circuits]
        if not ran:
            return None
        bill, circuits = max(ran, key=lambda pair: pair[0].iterate.qubits)
        longest = max(each.longest.toffoli for each, _ in ran)
        return Widest(circuits, max(math.ceil(longest / (bill.iterate.toffoli or 1)), 1))

    @cached_property
    def seconds(self) -> Expectation:
        """Time on that machine, with failed shots run again; `math.inf` if it has no design."""
        return self._time(PARTS)

    @property
    def mean_seconds(self) -> float:
        """`seconds` without its interval, which takes longer to find."""
        if not (self.physical.design and any(self._successes)):
            return math.inf
        return sum(sum(each.values()) for trial in self._times for each in trial) / sum(
            self._successes
        )

    @cached_property
    def trial_totals(self) -> list[Counts]:
        """All the shots of each trial."""
        return [
            sum([*parts.values(), *map(_width, bills)], Counts())
            for parts, bills in zip(self._trial_parts, self.bills, strict=True)
        ]

    @cached_property
    def advised(self) -> PhysicalCost:
        """`physical`, and where its machine is too small, a budget of qubits that would fit."""
        widest = self.widest if self.physical.least_physical_qubits else None
        return with_budget_that_fits(self.physical, *widest) if widest else self.physical

    @cached_property
    def total(self) -> Counts:
        """All the shots of all the trials."""
        return sum(self.trial_totals, Counts())

    @property
    def stalls(self) -> int:
        return self.result.outcomes["stalled"]

    @property
    def is_blind(self) -> bool:
        """Whether GAS stalls at a minimum of its oracle's own, which is not the optimum.

        Tuned GAS gives up sooner, and so now and then by bad luck.
        """
        by_luck = _UNLUCKY_STALLS * len(self.result.trials) * self.result.experiment.is_tuned
        return self.stalls > by_luck

    @property
    def is_mostly_classical(self) -> bool:
        """Then its few gates say nothing of a quantum search, and it is not ranked as one."""
        return is_mostly_classical(self.result.trials)

    @property
    def trials_without_circuits(self) -> int:
        return sum(not work.qubits for work in self.trial_totals)

    @cached_property
    def planning_seconds(self) -> Expectation:
        """The processor time that planning each generation's circuits took here."""
        trials = self.result.trials
        times = [sum(each.planning_seconds for each in trial.generations) for trial in trials]
        return per_success(times, self._successes)

    @property
    def tail(self) -> float | None:
        """The Toffolis of the dearest trial, over those of the median one."""
        spent = [float(work.toffoli) for work in self.trial_totals]
        return max(spent) / median if (median := float(np.median(spent))) else None

    @cached_property
    def first_hit(self) -> RunCost | None:
        """The same trials cut off at their first hit, if they went on to their own stop."""
        if self.result.experiment.stop == "hit":
            return None
        early = self.result.until_hit()
        pairs = zip(self.bills, early.trials, strict=True)
        return RunCost(early, self.hardware, tuple(b[: len(t.generations)] for b, t in pairs))

    @cached_property
    def parts(self) -> dict[str, PartCost]:
        return {part: self._part(part) for part in PARTS}

    def to_dict(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in _FIGURES + _SPACE_TIME}
        result = self.result
        return {
            **with_intervals(figures),
            "mostly_classical": self.is_mostly_classical,
            "preparation_share": self.preparation_share,
            "oracle_calls": result.o_total,
            "classical_evaluations": self.classical_evaluations,
            "planning_seconds": self.planning_seconds.value,
            "dearest_over_median": self.tail,
            "first_hit": self.first_hit and self.first_hit.to_dict(),
            "volume_by_use": self.volume_by_use,
            "parts": {name: with_intervals(part._asdict()) for name, part in self.parts.items()},
            "physical": self.advised.to_dict(),
            "totals": {
                "toffoli": self.total.toffoli,
                "t_count": self.total.t_count,
                "iterates": sum(trial.iterates for trial in result.trials),
                "shots": sum(trial.shots for trial in result.trials),
                "generations": len(self._every_bill),
                "trials_without_circuits": self.trials_without_circuits,
            },
            "optimization": result.to_dict(),
        }

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={getattr(self, name).value:.4g}" for name in _FIGURES)
        return f"RunCost({self.result.experiment.method}: {figures})"

    def _repr_html_(self) -> str:
        rows = [(name.replace("_", " "), *getattr(self, name)) for name in _FIGURES]
        experiment = self.result.experiment
        caption = f"{experiment.method} on {experiment.objective.label}, until the optimum is found"
        return html_table(caption, ["", "expected", "5–95 %"], rows)

    def _part(self, part: str) -> PartCost:
        works = [parts[part] for parts in self._trial_parts]
        counted = ("toffoli", "t_count", *_SPACE_TIME)
        return PartCost(
            **{key: self._expected([getattr(work, key) for work in works]) for key in counted},
            qubits=_expected_peak([work.qubits for work in works], self._successes),
            seconds=self._time([part]),
            share=sum(work.toffoli for work in works) / (self.total.toffoli or 1),
            t_share=sum(work.t_count for work in works) / (self.total.t_count or 1),
        )

    def _time(self, parts: Sequence[str]) -> Expectation:
        if not self.physical.design:
            return UNBOUNDED
        times = [sum(each[part] for each in trial for part in parts) for trial in self._times]
        return per_success(times, self._successes)

    @cached_property
    def _times(self) -> list[list[dict[str, float]]]:
        design = self.physical.design
        assert design is not None
        return [[_seconds(design, bill) for bill in bills] for bills in self.bills]

    @cached_property
    def _trial_parts(self) -> list[dict[str, Counts]]:
        by_trial = [[bill.totals() for bill in bills] for bills in self.bills]
        return [
            {part: sum((totals[part] for totals in trial), Counts()) for part in PARTS}
            for trial in by_trial
        ]

    @property
    def _every_bill(self) -> list[GenerationCost]:
        return [bill for bills in self.bills for bill in bills]

    @property
    def _successes(self) -> list[bool]:
        return [trial.success for trial in self.result.trials]

    def _expected(self, counts: Sequence[float]) -> Expectation:
        """The value is an integer where a float would lose digits."""
        estimate = per_success(counts, self._successes)
        if not any(self._successes):
            return estimate
        exact = Fraction(sum(counts)) / sum(self._successes)
        return estimate._replace(value=float(exact) if exact < _EXACT_FLOATS else round(exact))


def run_cost(result: Result, hardware: Hardware | None = None) -> RunCost:
    """Charge each generation of `optimize(..., state="circuit")` its own circuits."""
    if result.experiment.circuit is None:
        raise InputError(
            "Only QuADS and GAS, run on their compiled circuits, have gates to count. "
            "Call optimize with one of them and state='circuit'."
        )
    if not result.experiment.objective.has_goal:
        raise InputError(
            "A run is costed until it finds the optimum, and none is known. "
            "Give optimize an optimum."
        )
    bills = tuple(map(trial_costs, result.trials))
    return RunCost(result, hardware or Hardware.create(), bills)


def _width(bill: GenerationCost) -> Counts:
    return Counts(qubits=bill.longest.qubits)


def _seconds(design: Design, bill: GenerationCost) -> dict[str, float]:
    """A generation's time by part. A shot is divided by whichever limit sets its pace."""
    shots = design.price_shots(bill.start, bill.iterate, bill.shot_iterates)
    attempts = 1 / (1 - shots.failure)
    iterates = attempts * np.array(bill.shot_iterates, dtype=float)
    oracle, reflection = (
        float(iterates @ np.take(design.demands(work), shots.limit))
        for work in (bill.oracle, bill.reflection)
    )
    whole = float(attempts @ shots.seconds)
    # Where the preparation is free, the difference is only rounding.
    rest = (
        0.0 if math.isclose(whole, oracle + reflection) else max(whole - oracle - reflection, 0.0)
    )
    return {"oracle": oracle, "preparation": rest, "reflection": reflection}


def _expected_peak(peaks: Sequence[int], successes: Sequence[bool]) -> Expectation:
    """The greatest of the trials' peaks, when trials are drawn until one succeeds.

    It is at most q if some failures and then a success all are, which is a geometric series.
    """
    if not any(successes):
        return Expectation(max(peaks), (max(peaks), max(peaks)))
    at_most = {}
    for level in sorted(set(peaks)):
        within = [won for peak, won in zip(peaks, successes, strict=True) if peak <= level]
        at_most[level] = Fraction(sum(within), len(peaks) - within.count(False))
    chances = zip(at_most.items(), [Fraction(0), *at_most.values()], strict=False)
    mean = sum(level * (chance - before) for (level, chance), before in chances)
    low, high = (next(q for q, chance in at_most.items() if chance >= x) for x in (0.05, 0.95))
    return Expectation(math.ceil(mean), (low, high))
