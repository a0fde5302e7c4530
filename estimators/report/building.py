"""Playing the trials that a report needs, and the report that comes of them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from estimators.physical.hardware import Hardware, read_duration
from estimators.report import formats, sections
from estimators.report.answer import answer_sentences, answer_table, checks_passed
from estimators.report.document import Drawing
from estimators.runs.comparison import (
    CLASSICAL_FACTOR_OVER_D,
    RIVALS,
    Comparison,
    Progress,
    measure_evaluation_time,
)
from quads_circuits.errors import InputError, keeping_warnings, warn, warnings_so_far
from quads_circuits.files import check_destination, write_text
from quads_circuits.notebook import html_table
from quads_circuits.problem import Problem
from quads_circuits.records import to_json
from simulate.loop.results import Result
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    from estimators.runs.break_even import MethodCosts

SUFFIXES = (".html", ".md", ".json", ".bib")


@frozen(eq=False, repr=False)
class Report:
    """What a whole run costs, as data and as a page. Make one with `build_report`."""

    _record: dict[str, Any]
    _drawings: tuple[Drawing, ...]

    @property
    def ok(self) -> bool:
        """Whether every check of the circuits passed."""
        return checks_passed(self._record)

    def summary(self) -> tuple[list[str], list[str], list[list[str]]]:
        """The answer in sentences, and the header and rows of its table."""
        table = answer_table(self._record)
        rows = [[str(cell) for cell in row] for row in table.rows]
        return answer_sentences(self._record), list(table.header), rows

    def to_dict(self) -> dict[str, Any]:
        """Every figure of the report. What is unbounded is `math.inf`."""
        return copy.deepcopy(self._record)

    def to_html(self) -> str:
        """One page, which needs no other file and no network."""
        return formats.html(sections.document(self._record, self._drawings))

    def to_markdown(self) -> str:
        return formats.markdown(sections.document(self._record, self._drawings))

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
        sentences, header, rows = self.summary()
        paragraphs = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
        return paragraphs + html_table("", header, rows)

    def __repr__(self) -> str:
        return f"Report({answer_sentences(self._record)[0]})"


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
        **circuit: `tol`, `infidelity` and the other compiler options of `compile_circuits`.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"A report needs a Problem, not {problem!r}. Use Problem.create.")
    measured = evaluation_time is None
    seconds = read_duration(
        "evaluation time",
        measure_evaluation_time(problem) if evaluation_time is None else evaluation_time,
    )
    of_reading = warnings_so_far()
    with Workers(jobs, scheduler) as workers, keeping_warnings() as warnings:
        comparison = Comparison.create(
            problem,
            optimum,
            trials,
            seed,
            preset,
            circuit,
            hardware,
            workers,
            progress,
            optimal_value,
            optimal_tolerance,
        )
        if dims := sorted(set(break_even or ())):
            comparison = evolve(comparison, classical_factor=CLASSICAL_FACTOR_OVER_D)
        sweep = [comparison.in_dimension(dim) for dim in dims]
        players = _Players(seconds / problem.dim)
        figures, drawings = _figures(comparison, sweep, players, measured)
        figures["tuned"] = None
        if tuned and preset != "tuned":
            again = [evolve(each, preset="tuned") for each in (comparison, *sweep)]
            figures["tuned"], tuned_drawings = _figures(again[0], again[1:], players, measured)
            drawings = tuned_drawings or drawings
        # The trade tries coarse oracles on purpose, so what it is warned of is not the run's.
        figures["warnings"] = list(dict.fromkeys([*of_reading, *warnings]))
        from estimators.report.record import whole_record
        from estimators.runs.trade import precision_trade

        fixed = evolve(comparison, preset="paper") if preset == "tuned" else comparison
        figures["trade"] = precision_trade(fixed) if trade else None
    return Report(whole_record(comparison, figures), drawings)


class _Players:
    """Plays each method once. The rivals from outside QuADS serve every preset."""

    def __init__(self, seconds_per_coordinate: float) -> None:
        self._seconds = seconds_per_coordinate
        self._played: dict[tuple[int, str], MethodCosts] = {}

    def costs(self, comparison: Comparison, remark: str = "") -> MethodCosts:
        dim = comparison.problem.dim
        if (dim, comparison.preset) not in self._played:
            quads, gas = comparison.cost("quads", remark), comparison.cost("gas", remark)
            warn(*_warnings(quads.result, gas.result))
            from estimators.runs.break_even import MethodCosts

            known = next((c.rivals for (d, _), c in self._played.items() if d == dim), {})
            rivals = {
                name: known[name]
                if known and name != "rejection"
                else comparison.play_rival(rival, remark)
                for name, rival in RIVALS.items()
            }
            seconds = float(f"{self._seconds * dim:.12g}")
            self._played[dim, comparison.preset] = MethodCosts(quads, gas, rivals, seconds)
        return self._played[dim, comparison.preset]


def _warnings(quads: Result, gas: Result) -> list[str]:
    """Where only one of the two never succeeds, that is a finding, and no fault of the goal."""
    results = [result for result in (quads, gas) if result.p_global] or [gas]
    return [message for result in results for message in result.warnings]


def _figures(
    comparison: Comparison, sweep: list[Comparison], players: _Players, measured: bool
) -> tuple[dict[str, Any], tuple[Drawing, ...]]:
    costs = players.costs(comparison)
    from estimators.report.record import preset_record
    from estimators.runs.break_even import break_even

    figures, drawings = preset_record(comparison, costs, measured)
    points = [players.costs(each, f" at D = {each.problem.dim}").as_point() for each in sweep]
    return figures | {"break_even": break_even(points) if points else None}, drawings
