"""The steps of a forecast: measure, compile, and compare the rates of growth."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from estimators.forecasting import pace
from estimators.forecasting.classical import RivalSeries, fastest, hardest, rivals_for
from estimators.forecasting.crossing import crossing
from estimators.forecasting.findings import Crossover, Findings, Outlook, Settings, Size
from estimators.forecasting.growth import LEAST_SIZES, median_of
from estimators.forecasting.outcomes import Outcome, QuantumCost
from estimators.forecasting.pace import Played
from estimators.forecasting.playing import Player
from estimators.forecasting.quantum import QuantumSeries
from estimators.forecasting.sizes import Family
from estimators.runs.comparison import measure_evaluation_time
from estimators.runs.goals import GivenGoal, judge_of
from estimators.runs.ranking import LEAST_SUCCESSES
from quads_circuits.errors import InputError, warn
from quads_circuits.problem import Problem
from quads_circuits.wording import duration, percent
from simulate.loop.experiment import QUANTUM_METHODS, Experiment
from simulate.loop.methods import METHODS
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters

# A rival is played beyond the simulated sizes if a trial there should take no longer than this,
# and is cut off at so many times the evaluations expected.
_RIVAL_SECONDS, _RIVAL_PATIENCE = 2.0, 30
# Compiled rivals are also played at so many sizes between the last one simulated and twice that.
# A large problem is slow to set up, so that ends when it has taken so long.
_FURTHER_SIZES, _FURTHER_SECONDS = 5, 10.0
_QUICK_SECONDS = 25
_LARGE_P_ERROR = 0.2


class Forecaster:
    def __init__(
        self, family: Family, given: GivenGoal, player: Player, settings: Settings
    ) -> None:
        self._family, self._given, self._player, self._settings = family, given, player, settings
        self._quantum: dict[str, QuantumSeries] = {}
        self._rivals: list[RivalSeries] = []
        self._measured: list[int] = []
        self._spare_seconds = _FURTHER_SECONDS
        self._reached = 0
        """The largest size beyond the simulated ones at which the rivals have been tried."""

    def measure(self, sizes: Sequence[int], is_brief: bool) -> None:
        """Refuses, before any trial, a size that could not be played.

        A brief forecast ends at the first size that would take too long.
        """
        settings = self._settings
        sure = sizes[:LEAST_SIZES] if is_brief else sizes
        objectives = {size: self._objectives(size) for size in sure}
        names = rivals_for(objectives[sure[-1]][0])
        suited = (name for name in names if _suits_all(name, objectives.values()))
        self._rivals = [RivalSeries(name, settings.cores) for name in suited]
        outcomes: dict[str, dict[int, list[Outcome]]] = {method: {} for method in QUANTUM_METHODS}
        for size in sizes:
            rivals = [each for each in self._rivals if each.keeps_up]
            if size not in sure:
                if not pace.has_time_for_more([*outcomes.values(), *(r.outcomes for r in rivals)]):
                    break
                try:
                    objectives[size] = self._objectives(size)
                except InputError:
                    break
            for method, played in outcomes.items():
                if not is_brief or self._has_time_for(method, played, size, objectives[size]):
                    played[size] = self._simulate(method, size, objectives[size], settings.trials)
            self._play_rivals(size, objectives[size], rivals, {})
            self._measured.append(size)
        for method, played in outcomes.items():
            self._quantum[method] = self._series(method, played, objectives)

    def _objectives(self, size: int) -> list[Objective]:
        objectives = list(map(self._judged, self._family.problems(size)))
        for objective, method in product(objectives, QUANTUM_METHODS):
            self._player.experiment(objective, method)
        return objectives

    def _simulate(
        self, method: str, size: int, objectives: list[Objective], trials: int
    ) -> list[Outcome]:
        experiments = [self._player.experiment(each, method) for each in objectives]
        title = f"Simulating {METHODS[method].title} at size {size}"
        return self._player.play(title, {method: experiments}, trials)[method]

    def _has_time_for(
        self, method: str, played: Played, size: int, objectives: list[Objective]
    ) -> bool:
        """By the sizes before, and then by its first trials. The first size is always played."""
        if not played:
            return True
        if max(played) != self._measured[-1]:
            return False
        seconds, trials = pace.seconds_at_next_size(played), self._settings.trials
        if seconds < 2 * pace.SECONDS:
            pilot = self._simulate(method, size, objectives, min(pace.PILOT_TRIALS, trials))
            seconds = pace.seconds_by_pilot(pilot, trials)
        if seconds > pace.SECONDS:
            warn(
                f"{METHODS[method].title} is left out from size {size}, where its trials would "
                f"take some {duration(seconds)} of processor time. Give --dim to wait for them."
            )
        return seconds <= pace.SECONDS

    def _series(
        self, method: str, played: Played, objectives: Mapping[int, list[Objective]]
    ) -> QuantumSeries:
        firsts = {size: objectives[size][0] for size in played}
        given = self._settings.hardware, self._player.options
        for size, trials in played.items():
            if (error := statistics.fmean(each.p_error for each in trials)) > _LARGE_P_ERROR:
                warn(
                    f"At size {size}, the marked probabilities of {METHODS[method].title} are "
                    f"estimated only to about {percent(error)}. Its intervals leave that out."
                )
        series = QuantumSeries.create(method, *given, played, firsts, Parameters.radius)
        for size in set(self._measured) - set(played):
            series.costs[size] = QuantumCost.unknown("It would have taken too long to simulate.")
        return series

    def _judged(self, problem: Problem) -> Objective:
        return judge_of(problem, self._given, self._settings.seed, "tuned").objective

    def project_usual(self) -> None:
        """At twice the last size, and then at four times if that was quick."""
        for factor in (2, 4):
            began, size = time.monotonic(), factor * self._measured[-1]
            try:
                problem = self._family.problem(size)
            except InputError as refusal:
                warn(f"Size {size} is left out. {refusal}")
                return
            self.project(size, problem)
            if time.monotonic() - began > _QUICK_SECONDS:
                return

    def project(self, size: int, problem: Problem) -> None:
        if size in self._measured:
            return
        progress = self._player.progress or (lambda *_: None)
        for done, series in enumerate(self._quantum.values()):
            progress(f"Compiling size {size}", done, len(self._quantum))
            series.project(size, problem)
        progress(f"Compiling size {size}", len(self._quantum), len(self._quantum))
        self._play_fast_rivals_below(size)
        seconds = measure_evaluation_time(problem)
        for rival in self._rivals:
            rival.evaluation_times[size] = seconds
        self._play_if_quick(size, self._rivals)

    def _play_fast_rivals_below(self, size: int) -> None:
        """Small sizes overstate a rival's rate of growth, so it is measured on larger ones."""
        fast = [each for each in self._rivals if METHODS[each.method].is_compiled]
        last = self._measured[-1]
        for further in np.linspace(last, 2 * last, _FURTHER_SIZES + 1)[1:].round().astype(int):
            if max(last, self._reached) < further < size and self._spare_seconds > 0:
                began = time.thread_time()
                self._play_if_quick(int(further), fast)
                self._spare_seconds -= time.thread_time() - began

    def _play_if_quick(self, size: int, rivals: list[RivalSeries]) -> None:
        self._reached = max(self._reached, size)
        quick = [each for each in rivals if each.expected_seconds_here(size) <= _RIVAL_SECONDS]
        if not quick or size < self._measured[-1]:
            return
        with suppress(InputError):
            objectives = [
                Objective.create(each, **self._given._asdict())
                for each in self._family.problems(size)
            ]
            quick = [each for each in quick if _suits_all(each.method, [objectives])]
            if all(each.has_goal for each in objectives):
                most = {r.method: _RIVAL_PATIENCE * r.at(size).evaluations.value for r in quick}
                self._play_rivals(size, objectives, quick, most)

    def _play_rivals(
        self,
        size: int,
        objectives: list[Objective],
        rivals: list[RivalSeries],
        most: dict[str, float],
    ) -> None:
        def experiments(method: str) -> list[Experiment]:
            dim = objectives[0].dim
            limit = {"max_evaluations": math.ceil(most[method] / dim)} if method in most else {}
            return [self._player.experiment(each, method, **limit) for each in objectives]

        series = {rival.method: experiments(rival.method) for rival in rivals}
        trials = max(self._settings.trials, LEAST_SUCCESSES)
        played = self._player.play(f"Playing the rivals at size {size}", series, trials)
        seconds = measure_evaluation_time(objectives[0].grid)
        for rival in rivals:
            rival.add(size, played[rival.method])
            rival.evaluation_times[size] = seconds

    def findings(self, warnings: list[str]) -> Findings:
        quads, gas = (self._quantum[method] for method in QUANTUM_METHODS)
        sizes = [
            Size(n, n in self._measured, quads.costs[n], gas.costs[n], fastest(self._rivals, n))
            for n in sorted(quads.costs)
        ]
        every: list[QuantumSeries | RivalSeries] = [quads, gas, *self._rivals]
        rival = hardest(self._rivals, self._measured)
        outlooks = {each.method: self._outlook(each, sizes) for each in (quads, gas)}
        return Findings(
            self._settings,
            sizes,
            outlooks,
            rival.curve.sound_trendline,
            self._family.problem(self._measured[0]).published_rate,
            self._crossover(rival, sizes),
            crossing(quads.curve("toffoli"), gas.curve("toffoli"), self._settings.horizon),
            {each.method: growth.tests for each in every if (growth := each.growth)},
            {each.method: each.circuit_check for each in (quads, gas)},
            sorted({*quads.failed_checks, *gas.failed_checks}),
            warnings,
        )

    def _outlook(self, series: QuantumSeries, sizes: list[Size]) -> Outlook:
        compared = [size for size in sizes if size.measured and size.gap(series.method)]
        if not compared:
            return Outlook(None, None, None, series.has_theory)
        last, line = compared[-1], series.curve("seconds").sound_trendline
        tie = series.tie_with(last.classical.seconds, last.dim, self._settings.horizon)
        return Outlook(last, line, tie, series.has_theory)

    def _crossover(self, rival: RivalSeries, sizes: list[Size]) -> Crossover:
        """Of the method with the lesser gap, at the largest simulated size that has one."""
        gaps = [
            (-size.dim, gap.value, method)
            for size in sizes
            for method in QUANTUM_METHODS
            if size.measured and (gap := size.gap(method))
        ]
        series = self._quantum[min(gaps)[-1] if gaps else QUANTUM_METHODS[0]]
        curve = series.curve("seconds")
        found = crossing(curve, rival.curve, self._settings.horizon)
        seconds = qubits = None
        if found.dim in series.costs:
            cost = series.costs[found.dim]
            seconds, qubits = cost.least_seconds.value, cost.physical_qubits.value
        elif found.dim and (line := curve.trendline):
            seconds = median_of(line.draws([found.dim])).value
        needs = {size.dim: need for size in sizes if (need := size.speedup_needed)}
        dim = min(needs, key=needs.__getitem__, default=None)
        least = dim and needs[dim]
        return Crossover(series.method, rival.method, found, seconds, qubits, least, dim)


def _suits_all(method: str, objectives: Iterable[list[Objective]]) -> bool:
    return not any(METHODS[method].obstacle(each) for every in objectives for each in every)
