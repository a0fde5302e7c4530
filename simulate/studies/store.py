"""A study's folder: its settings, and a line of JSON for each trial as it finishes."""

import itertools
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.files import read_text, write_text
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.plotting import PLOT_SUFFIXES
from quads_circuits.records import SCHEMA, plain, to_json
from simulate.loop.experiment import Experiment
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.results import Trial
from simulate.studies.definition import Cell

Record: TypeAlias = dict[str, Any]

SETTINGS, TRIALS, SUMMARY, SLOPES = "settings.json", "trials.jsonl", "summary.csv", "slopes.csv"
# A setting that an earlier version did not store has the default that does what that version did.
_DEFAULTS = {"parameters": asdict(Parameters()), "circuit": asdict(CircuitOptions())}


class Store:
    """Opens or creates the folder, and refuses one that holds the results of other settings."""

    def __init__(self, folder: str | Path, cells: list[Cell]) -> None:
        self.folder, self._cells = Path(folder), cells
        self._numbers = {cell.experiment: number for number, cell in enumerate(cells)}
        self._lines: dict[tuple[int, int], str] = {}
        self.version = version("quads-circuits")
        described = [
            {"name": cell.function, "series": cell.series, "trials": cell.trials}
            | cell.experiment.to_dict()
            | ({"file": cell.file} if cell.file else {})
            for cell in cells
        ]
        settings = json.loads(to_json({"quads_circuits": self.version, "cells": described}))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from error
        if any(_has_content(self.folder / name) for name in (TRIALS, SUMMARY, SLOPES)):
            settings["quads_circuits"] = self._check_same(settings["cells"])
            self._load()
        elif (self.folder / SETTINGS).exists():
            self._stored_settings()
        #: The version that began the folder, and so played every trial that names no other.
        self.first_version = settings["quads_circuits"]
        write_text(self.folder / SETTINGS, to_json(settings) + "\n")
        self.tidy()

    def missing(self) -> Iterator[tuple[Experiment, int]]:
        """The trials still to be played."""
        for place, cell in enumerate(self._cells):
            for number in range(cell.trials):
                if (place, number) not in self._lines:
                    yield cell.experiment, number

    def add(self, experiment: Experiment, trial: Trial) -> None:
        """Append the trial to the file."""
        place = self._numbers[experiment]
        record = _record(place, self._cells[place], trial) | {"quads_circuits": self.version}
        line = json.dumps(plain(record))
        try:
            with (self.folder / TRIALS).open("a", encoding="utf-8", newline="\n") as file:
                file.write(line + "\n")
        except OSError as error:
            raise InputError(f"Cannot write {self.folder / TRIALS}: {error.strerror}.") from error
        self._lines[place, trial.number] = line

    def tidy(self) -> None:
        """Put the file in order, so that it does not show how the work was shared or broken off."""
        write_text(
            self.folder / TRIALS, "".join(f"{self._lines[k]}\n" for k in sorted(self._lines))
        )

    def records(self) -> list[list[Record]]:
        """Each cell's trials, in order."""
        return [
            [json.loads(self._lines[place, number]) for number in range(cell.trials)]
            for place, cell in enumerate(self._cells)
        ]

    def _stored_settings(self) -> Record:
        path = self.folder / SETTINGS
        try:
            stored = json.loads(read_text(path))
            return {key: stored[key] for key in ("schema", "quads_circuits", "cells")}
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self.folder} holds files that a study would replace, but {SETTINGS} there is "
                f"missing or not a study's. Choose another folder."
            ) from None

    def _check_same(self, cells: list[Record]) -> str:
        """Refuse other settings than those stored. Returns the version that stored them."""
        stored = self._stored_settings()
        if stored["schema"] != SCHEMA:
            raise InputError(
                f"{self.folder} was written in a later format, by quads-circuits "
                f"{stored['quads_circuits']}. Upgrade to open it."
            )
        if difference := _difference(stored["cells"], cells, "cells"):
            raise InputError(
                f"{self.folder} holds the results of a different study: {difference}. "
                "Choose another folder, or delete this one to start afresh."
            )
        return stored["quads_circuits"]

    def _load(self) -> None:
        path = self.folder / TRIALS
        # What follows the last newline is a line that a kill cut short.
        lines = read_text(path).split("\n")[:-1] if _has_content(path) else []
        for line_number, line in enumerate(lines, 1):
            try:
                record = json.loads(line)
                cell = self._cells[record["cell"]]
                sound = cell.labels.items() <= record.items() and record["trial"] >= 0
            except (ValueError, LookupError, TypeError):
                sound = False
            if not sound:
                raise InputError(
                    f"{path}, line {line_number}, is not a trial of this study. "
                    "Delete the line, and the trial it held will be played again."
                )
            self._lines[record["cell"], record["trial"]] = line


def stored_cells(folder: str | Path) -> list[Record]:
    """The settings that a folder's trials were played with; none if it has no such."""
    _check_no_links(Path(folder))
    try:
        cells = json.loads(read_text(Path(folder) / SETTINGS))["cells"]
        return [dict(cell) for cell in cells]
    except (ValueError, LookupError, TypeError):
        return []


def _check_no_links(folder: Path) -> None:
    """A folder may come from anyone, so a study neither reads nor writes outside it."""
    with suppress(OSError):
        for path in folder.iterdir():
            is_ours = path.name.lower() in (SETTINGS, TRIALS, SUMMARY, SLOPES)
            if (is_ours or path.suffix.lower() in PLOT_SUFFIXES) and path.is_symlink():
                raise InputError(
                    f"{path} is a symbolic link, and a study keeps to its own folder. Delete the "
                    "link, or put a copy of the file in its place."
                )


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _record(place: int, cell: Cell, trial: Trial) -> Record:
    generations = trial.generations
    calls = itertools.accumulate(float(generation.calls) for generation in generations)
    bests = itertools.accumulate((generation.best_value for generation in generations), min)
    # pandas refuses an integer of more than 64 bits.
    counts = {key: float(n) for key, n in trial.to_dict().items() if type(n) is int and n >> 63}
    objective = cell.experiment.objective
    # Until a feasible point is seen, a constrained problem has no best value.
    sign, unseen = objective.sign, None if objective.grid.constraints else trial.best.value
    drawn = trial.number == 0 and cell.experiment.objective.dim == 2
    return {
        "schema": SCHEMA,
        "cell": place,
        **cell.labels,
        **trial.to_dict(),
        **counts,
        "lower_calls": trial.lower_calls(cell.experiment.preset)
        if cell.experiment.sampler
        else None,
        "calls_so_far": list(calls),
        "best_so_far": [sign * best if best < np.inf else unseen for best in bests],
        "generations": [generation.to_dict(sign) for generation in generations] if drawn else None,
    }


def _difference(old: Any, new: Any, name: str = "") -> str | None:
    """The first setting that differs, in words. The number of trials may."""
    if old == new or name in ("trials", "file"):
        return None
    if name == "cells" and isinstance(old, list):
        if len(old) != len(new):
            return (
                f"it has {len(old)} combinations of function, dimension and method, not {len(new)}"
            )
        return next(filter(None, map(_difference, old, new)), None)
    if isinstance(old, dict) and isinstance(new, dict):
        if name == "problem":
            return "its problem file or its data have changed"
        old = _DEFAULTS.get(name, {}) | old
        return next(filter(None, (_difference(old.get(k), new.get(k), k) for k in new | old)), None)
    return f"its '{name}' is {json.dumps(old):.200}, not {json.dumps(new):.200}"
