"""A forecast's trials in a file, a line for each as it finishes, so that a kill loses little."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path

from estimators.forecasting.outcomes import Outcome
from quads_circuits.errors import InputError
from quads_circuits.files import check_destination, read_text, write_text
from quads_circuits.records import SCHEMA, plain
from simulate.loop.experiment import METHODS, Experiment

_FORMAT = "quads-forecast-trials"
_HEADER = {"format": _FORMAT, "schema": SCHEMA}
# Raise this when a compiled rival's timing changes, so that its trials are played anew.
_SOLVERS = 3


def key_of(experiment: Experiment) -> str:
    """It covers every setting, so a file may hold the trials of several forecasts."""
    settings = experiment.to_dict() | {"stop": experiment.stop}
    if METHODS[experiment.method].is_compiled:
        settings["solvers"] = _SOLVERS
    return hashlib.sha256(json.dumps(plain(settings), sort_keys=True).encode()).hexdigest()[:24]


def check_is_no_journal(path: str | Path, in_use: str | Path | None = None) -> None:
    """Refuse an output that would overwrite trials: those of the journal `in_use`, or another's."""
    is_journal = in_use is not None and os.path.realpath(path) == os.path.realpath(in_use)
    with suppress(OSError), Path(path).open("rb") as file:
        is_journal |= _FORMAT.encode() in file.readline(200)
    if is_journal:
        raise InputError(f"{path} is a forecast's journal of trials. Give the output another name.")


class Journal:
    """Without a path, it only remembers."""

    def __init__(self, path: str | Path | None) -> None:
        self._path = None if path is None else Path(path)
        self.outcomes: dict[tuple[str, int], Outcome] = {}
        if self._path is None:
            return
        check_destination(self._path, [self._path.suffix.lower()])
        text = read_text(self._path) if self._path.exists() else ""
        # What follows the last newline is a line that a kill cut short.
        lines = text.split("\n")[:-1]
        if text:
            self._check_header(lines[0] if lines else text)
        for number, line in enumerate(lines[1:], 2):
            self._read(line, number)
        #: Written with the first new trial, so that bad input leaves no file.
        self._whole_lines: list[str] | None = [json.dumps(_HEADER), *lines[1:]]

    def add(self, key: str, number: int, outcome: Outcome) -> None:
        self.outcomes[key, number] = outcome
        if self._path is None:
            return
        if self._whole_lines:
            write_text(self._path, "".join(f"{line}\n" for line in self._whole_lines))
            self._whole_lines = None
        line = json.dumps({"experiment": key, "trial": number, **outcome.to_dict()})
        try:
            with self._path.open("a", encoding="utf-8", newline="\n") as file:
                file.write(line + "\n")
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror}.") from error

    def _check_header(self, line: str) -> None:
        try:
            header = json.loads(line)
            is_ours, is_later = header["format"] == _HEADER["format"], header["schema"] > SCHEMA
        except (ValueError, LookupError, TypeError):
            is_ours = is_later = False
        if not is_ours:
            raise InputError(
                f"{self._path} does not hold a forecast's trials. Choose another file."
            )
        if is_later:
            raise InputError(f"{self._path} was written in a later format. Upgrade to open it.")

    def _read(self, line: str, number: int) -> None:
        if not line.strip():
            return
        try:
            record = json.loads(line)
            key = record.pop("experiment"), record.pop("trial")
            self.outcomes[key] = Outcome.from_dict(record)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise InputError(
                f"{self._path}, line {number}, is not a trial. Delete the line, and the trial it "
                "held will be played again."
            ) from None
