"""Playing the trials that a report needs, and the report that comes of them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from estimators.physical.hardware import Hardware, read_duration
from estimators.report import formats
from estimators.report.document import Document, Summary
from estimators.runs.comparison import (
    CLASSICAL_FACTOR_OVER_D,
    Comparison,
    Progress,
    measure_evaluation_time,
)
from estimators.runs.goals import GivenGoal, judge_of
from quads_circuits.errors import (
    InputError,
    check_choice,
    check_count,
    keeping_warnings,
    warn,
    warnings_so_far,
)
from quads_circuits.files import check_destination, write_text
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from quads_circuits.records import to_json
from simulate.loop.experiment import MAX_TRIALS
from simulate.loop.results import Result
from simulate.loop.run import STOPS
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    from estimators.report.findings import PresetFindings, ReportFindings
    from estimators.runs.methods import MethodCosts

SUFFIXES = (".html", ".md", ".json", ".bib")


@frozen(eq=False, repr=False)
class Report:
    """What a whole run costs, as data and as a page. Make one with `build_report`."""

    _record: dict[str, Any]
    _document: Document
    _summary: Summary

    @classmethod
    def _of(cls, findings: ReportFindings) -> Report:
        """It keeps no trial, since their circuits are large."""
        from estimators.report.answer import answer_sentences, answer_table
        from estimators.report.record import record
        from estimators.report.sections import document

        summary = Summary(answer_sentences(findings), answer_table(findings), findings.ok)
        return cls(record(findings), document(findings), summary)

    @property
    def ok(self) -> bool:
        """Whether every check of the circuits passed."""
        return self._summary.ok

    def summary(self) -> tuple[list[str], list[str], list[list[str]]]:
        """The answer in sentences, and the header and rows of its table."""
        return self._summary.as_text()

    def to_dict(self) -> dict[str, Any]:
        """Every figure of the report. What is unbounded is `math.inf`."""
        return copy.deepcopy(self._record)

    def to_html(self) -> str:
        """One page, which needs no other file and no network."""
        return formats.html(self._document)

    def to_markdown(self) -> str:
        return formats.markdown(self._document)

    def save(self, path: str | Path) -> None:
        """Write the format that the suffix names: `.html`, `.md`, `.json` or `.bib`."""
        suffix = check_destination(path, SUFFIXES)
        writers = {
            ".html": self.to_html,
            ".md": self.to_markdown,
            ".json": lambda: to_json(self._record) + "\n",
            ".bib": lambda: self._record["bibtex"],
        }
        write_text(path, writers[suffix]())

    def _repr_html_(self) -> str:
        return self._summary.as_html()

    def __repr__(self) -> str:
        return f"Report({self._summary.sentences[0]})"


def build_report(
    problem: Problem,
    *,
    hardware: Hardware | None = None,
    trials: int = 100,
    seed: int = 0,
    preset: str = "paper",
    optimum: float | Sequence[float] | None = None,
    evaluation_time: float | str | None = None,
    trade: bool = False,
    break_even: Iterable[int] | None = None,
    jobs: int | None = 1,
    progress: Progress | None = None,
    tuned: bool = True,
    scheduler: str | None = None,
    optimal_value: float | None = None,
    optimal_tolerance: float | None = None,
    stop: str = "hit",
    **circuit: Any,
) -> Report:
    """Play QuADS and GAS on their compiled circuits, and classical rivals, and cost the runs.

    Args:
        problem: What is minimised.
        hardware: The machine to assume; by default `Hardware.create()`.
        trials: How many runs of QuADS and of GAS to play.
        seed: Fixes every random choice.
        preset: `paper`, `authors` or `tuned`, as for `optimize`.
        optimum: The x that counts as success; else the function's own, or the lowest grid point.
        evaluation_time: Of one classical evaluation of f; by default it is measured.
        trade: Also search for the cheapest infidelity and tolerance.
        break_even: Also compare the methods at each of these dimensions.
        jobs: Local workers, or None for all cores once that would pay. Results do not change.
        progress: Called with (stage, done, total).
        tuned: Also play the preset `tuned`. The page then leads with it, and the record has it
            under that key.
        scheduler: The address of a Dask scheduler, whose workers then play the trials.
        optimal_value: The value that counts as success, as for `optimize`.
        optimal_tolerance: By how much a point may fall short of that.
        stop: `own` lets each method stop by itself, and gives the first hit beside that.
        **circuit: `tol`, `infidelity` and the other compiler options of `compile_circuits`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"A report needs a Problem, not {problem!r}. Use Problem.create.")
    check_count("The number of trials", trials, 1, MAX_TRIALS // CLASSICAL_FACTOR_OVER_D)
    check_choice("stop", stop, STOPS)
    players, of_reading = _Players(problem, evaluation_time), warnings_so_far()
    with Workers(jobs, scheduler) as workers, keeping_warnings() as warnings:
        given, options = (
            GivenGoal(optimum, optimal_value, optimal_tolerance),
            CircuitOptions.create(circuit),
        )
        judge, machine = judge_of(problem, given, seed, preset), hardware or Hardware.create()
        comparison = Comparison(
            given, judge, int(trials), int(seed), preset, stop, options, machine, workers, progress
        )
        if dims := sorted(set(break_even or ())):
            comparison = evolve(comparison, classical_factor=CLASSICAL_FACTOR_OVER_D)
        sweep = [comparison.in_dimension(dim) for dim in dims]
        main = players.findings(comparison, sweep, preset)
        beside = (
            players.findings(comparison, sweep, "tuned") if tuned and preset != "tuned" else None
        )
        # The trade tries coarse oracles on purpose, so what it is warned of is not the run's.
        warned = list(dict.fromkeys([*of_reading, *warnings]))
        from estimators.report.findings import Asked, ReportFindings
        from estimators.runs.trade import precision_trade

        fixed = evolve(comparison, preset="paper") if preset == "tuned" else comparison
        traded = precision_trade(fixed) if trade else None
        return Report._of(ReportFindings(Asked.of(comparison), main, beside, traded, warned))


class _Players:
    """Plays each method once. The rivals from outside QuADS serve every preset."""

    def __init__(self, problem: Problem, evaluation_time: float | str | None) -> None:
        self._measured = evaluation_time is None
        given = measure_evaluation_time(problem) if evaluation_time is None else evaluation_time
        self._seconds_per_coordinate = read_duration("evaluation time", given) / problem.dim
        self._played: dict[tuple[int, str], MethodCosts] = {}

    def findings(
        self, comparison: Comparison, sweep: list[Comparison], preset: str
    ) -> PresetFindings:
        comparison = evolve(comparison, preset=preset)
        costs = self._costs(comparison, "")
        others = [
            self._costs(evolve(each, preset=preset), f" at D = {each.problem.dim}")
            for each in sweep
        ]
        from estimators.report.findings import PresetFindings

        return PresetFindings.of(comparison, costs, others)

    def _costs(self, comparison: Comparison, remark: str) -> MethodCosts:
        dim = comparison.problem.dim
        if (dim, comparison.preset) not in self._played:
            quads, gas = comparison.cost("quads", remark), comparison.cost("gas", remark)
            warn(*_warnings(quads.result, gas.result))
            from estimators.runs.methods import MethodCosts, RivalCost

            seconds = float(f"{self._seconds_per_coordinate * dim:.12g}")
            known = next((c.rivals for (d, _), c in self._played.items() if d == dim), {})
            rivals = {
                name: known[name]
                if known and name != "rejection"
                else RivalCost(name, comparison.play_rival(rival, remark), seconds)
                for name, rival in comparison.rivals.items()
            }
            costs = MethodCosts(quads, gas, rivals, seconds, self._measured)
            self._played[dim, comparison.preset] = costs
        return self._played[dim, comparison.preset]


def _warnings(quads: Result, gas: Result) -> list[str]:
    """Where only one of the two never succeeds, that is a finding, and no fault of the goal."""
    results = [result for result in (quads, gas) if result.p_global] or [gas]
    return [message for result in results for message in result.warnings]
