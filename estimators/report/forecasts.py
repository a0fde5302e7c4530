"""A forecast: how the times of quantum runs and of classical rivals grow with the size."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from estimators.physical.hardware import Hardware
from estimators.report import formats
from estimators.report.document import Summary
from estimators.runs.comparison import Progress
from estimators.runs.goals import GivenGoal
from quads_circuits.errors import check_choice, check_count, keeping_warnings, warn
from quads_circuits.files import check_destination, write_text
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.plotting import PLOT_SUFFIXES
from quads_circuits.problem.problem import ProblemLike
from quads_circuits.problem.readers.domain import DomainLike
from quads_circuits.records import SCHEMA, plain, to_json
from simulate.loop.run import STOPS
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    from estimators.forecasting.findings import Findings

SUFFIXES = (".html", ".md", ".json", ".csv", *PLOT_SUFFIXES)
HORIZON = 200
_MOST_TRIALS, _MOST_CORES = 100_000, 10**9


@frozen(eq=False, repr=False)
class Forecast:
    """Costs against the size, as data and as a page. Make one with `forecast`."""

    _findings: Findings

    @property
    def ok(self) -> bool:
        """Whether every circuit that was compiled passed its check."""
        return not self._findings.failed_checks

    def summary(self) -> tuple[list[str], list[str], list[list[str]]]:
        """The answer in sentences, and the header and rows of its table."""
        return self._summary.as_text()

    @property
    def _summary(self) -> Summary:
        from estimators.report.forecast_answer import sentences
        from estimators.report.forecast_page import time_table

        return Summary(sentences(self._findings), time_table(self._findings), self.ok)

    def to_dict(self) -> dict[str, Any]:
        """Every figure. What is unbounded or unknown is `math.inf`."""
        return self._findings.to_dict()

    def to_html(self) -> str:
        """One page, which needs no other file and no network."""
        from estimators.report import forecast_page

        return formats.html(forecast_page.document(self._findings))

    def to_markdown(self) -> str:
        from estimators.report import forecast_page

        return formats.markdown(forecast_page.document(self._findings))

    def to_csv(self) -> str:
        """A row for each size."""
        text = io.StringIO()
        rows = [plain(_flat(size.to_dict()) | {"schema": SCHEMA}) for size in self._findings.sizes]
        writer = csv.DictWriter(text, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return text.getvalue()

    def save(self, path: str | Path) -> None:
        """Write `.html`, `.md`, `.json` or `.csv`, or the plot as `.svg`, `.png` or `.pdf`."""
        from estimators.forecasting.journal import check_is_no_journal

        suffix = check_destination(path, SUFFIXES)
        check_is_no_journal(path)
        if suffix in PLOT_SUFFIXES:
            from estimators.report.forecast_plot import save_plot

            save_plot(self._findings, path)
            return
        writers = {".html": self.to_html, ".md": self.to_markdown, ".csv": self.to_csv}
        write_text(path, writers[suffix]() if suffix in writers else to_json(self.to_dict()) + "\n")

    def _repr_html_(self) -> str:
        return self._summary.as_html()

    def __repr__(self) -> str:
        return f"Forecast({self.summary()[0][0]})"


def _flat(size: dict[str, Any]) -> dict[str, Any]:
    row = {key: size[key] for key in ("dim", "measured", "speedup_needed")}
    row["classical_method"] = size["classical"]["method"]
    for method in ("quads", "gas", "classical"):
        for name, (low, high) in size[method]["intervals"].items():
            column = f"{method}_{name}"
            row |= {column: size[method][name], f"{column}_low": low, f"{column}_high": high}
    return row


def forecast(
    function: ProblemLike,
    dims: Iterable[int] | None = None,
    at: Iterable[int] | None = None,
    *,
    bits: int = 8,
    domain: DomainLike | None = None,
    instance: int = 0,
    instances: int = 4,
    trials: int = 16,
    seed: int = 0,
    stop: str = "hit",
    optimum: float | None = None,
    optimal_value: float | None = None,
    optimal_tolerance: float | None = None,
    hardware: Hardware | None = None,
    cores: int = 1,
    jobs: int | None = 1,
    scheduler: str | None = None,
    journal: str | Path | None = None,
    progress: Progress | None = None,
    **circuit: Any,
) -> Forecast:
    """Simulate tuned QuADS and GAS at small sizes, and foretell their cost at larger ones.

    Args:
        function: What `Problem.create` takes, if its size can vary.
        dims: The sizes to simulate, three at least. By default, as many as a few minutes allow.
        at: The sizes to compile and extrapolate to. By default twice the last, and four times if
            that was quick.
        bits: As for `Problem.create`.
        domain: As for `Problem.create`.
        instance: The seed of a family's first instance.
        instances: Over how many of them the trials are spread.
        trials: Of each method at each size.
        seed: Fixes every random choice.
        stop: `hit` or `own`, as for `optimize`.
        optimum: Each coordinate's value at the point that counts as success, at every size.
        optimal_value: Or the value that does.
        optimal_tolerance: By how much a point may fall short of that.
        hardware: The machine to assume.
        cores: Those that the classical rival is given.
        jobs: Local workers, or None for all cores.
        scheduler: The address of a Dask scheduler, whose workers then play the trials.
        journal: A file that keeps each trial as it ends. Those that it holds are not played again.
        progress: Called with (stage, done, total).
        **circuit: `minimize`, `max_qubits` and the other compiler options of `compile_circuits`.
    """
    check_count("The number of trials", trials, 1, _MOST_TRIALS)
    check_count("The number of instances", instances, 1, _MOST_TRIALS)
    check_count("The number of cores", cores, 1, _MOST_CORES)
    check_count("The seed", seed, 0, 2**63 - 1)
    check_choice("stop", stop, STOPS)
    options, workers = CircuitOptions.create(circuit), Workers(jobs, scheduler)
    from estimators.forecasting.sizes import Family, checked_sizes, sizes_to_simulate

    family = Family(function, bits, domain, instance, min(instances, trials))
    with workers, keeping_warnings() as warnings:
        if options.tol or options.rel_tol or options.infidelity != CircuitOptions.infidelity:
            warn("A forecast tunes its own tolerance and infidelity, and ignores yours.")
        sizes = sizes_to_simulate(family, dims)
        projected = [] if at is None else checked_sizes("--at", at)
        problems = {size: family.problem(size) for size in projected}
        first = family.problem(sizes[0])
        given = GivenGoal(optimum, optimal_value, optimal_tolerance)

        from estimators.forecasting.findings import Settings
        from estimators.forecasting.forecaster import Forecaster
        from estimators.forecasting.journal import Journal
        from estimators.forecasting.playing import Player

        settings = Settings(
            function=first.label,
            formula=first.formula,
            bits=first.bits,
            trials=int(trials),
            instances=family.instances if "instance" in first.stored() else 1,
            seed=int(seed),
            stop=stop,
            cores=int(cores),
            horizon=max([HORIZON, *projected]),
            circuit=asdict(options),
            hardware=hardware or Hardware.create(),
        )
        player = Player(settings.seed, stop, options, workers, Journal(journal), progress)
        forecaster = Forecaster(family, given, player, settings)
        forecaster.measure(sizes, is_brief=dims is None)
        if at is None:
            forecaster.project_usual()
        for size, problem in problems.items():
            forecaster.project(size, problem)
        return Forecast(forecaster.findings(list(dict.fromkeys(warnings))))
