"""A study, from its file to its tables and figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from quads_circuits.errors import check_choice, warn
from simulate.loop.diagnosis import why_no_success
from simulate.studies.definition import Cell, read_study
from simulate.studies.resuming import resumed
from simulate.studies.store import SLOPES, SUMMARY, TRIALS, Store, stored_cells
from simulate.studies.workers import Workers

if TYPE_CHECKING:
    import pandas as pd


def run_study(
    file: str | Path,
    folder: str | Path,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    figures: str | None = "png",
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Play the trials of a study that its folder lacks, and return a row of figures for each cell.

    Args:
        jobs: Local workers, or None for all cores once that would pay.
        scheduler: The address of a Dask scheduler, whose workers then play the trials.
        figures: `png`, `svg`, `pdf`, or None to draw nothing.
        progress: Called with (done, total) after each trial.
    """
    workers = Workers(jobs, scheduler)
    if figures is not None:
        check_choice("format", figures, ("png", "svg", "pdf"))
    stored = stored_cells(folder)
    cells = resumed(read_study(file, stored), stored)
    store = Store(folder, cells)
    tasks, total = list(store.missing()), sum(cell.trials for cell in cells)
    if tasks and store.version != store.first_version:
        warn(
            f"Version {store.first_version} began this study, and {store.version} goes on with it. "
            f"Each new line of {TRIALS} names its version, as 'quads_circuits'."
        )
    with workers:
        for done, finished in enumerate(workers.play(tasks), total - len(tasks) + 1):
            store.add(*finished)
            if progress:
                progress(done, total)
    store.tidy()

    from simulate.studies.summary import fit_slopes, summarise, write_table

    records = store.records()
    summary = summarise(cells, records)
    write_table(store.folder / SUMMARY, summary)
    if len(slopes := fit_slopes(summary)):
        write_table(store.folder / SLOPES, slopes)
    warn(*_failures(cells, summary))
    if figures:
        from simulate.studies.figures import save_figures

        save_figures(store.folder, figures, cells, records, summary)
    return summary


def _failures(cells: list[Cell], summary: pd.DataFrame) -> Iterator[str]:
    """Of the cells with no success, and why where it may be the grid's doing."""
    if unbounded := int((summary["p_global"] == 0).sum()):
        yield (
            f"In {unbounded} of {len(cells)} cells no trial found the optimum, so o_total is "
            f"unbounded there. {SUMMARY} counts how their trials ended."
        )
    for cell, found, best in zip(cells, summary["found"], summary["best_value"], strict=True):
        experiment = cell.experiment
        if found or not (experiment.keeps_to_grid or math.isnan(best)):
            continue
        if cause := why_no_success(experiment.objective, best, blames_grid=True):
            yield cause
