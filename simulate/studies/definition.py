"""A study file, read and expanded into one experiment for each cell of its table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from quads_circuits.errors import InputError, as_table, as_text, check_count, warn, within
from quads_circuits.files import format_of, read_toml
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem import Problem
from quads_circuits.problem.readers.dispatch import is_problem_file
from quads_circuits.problem.readers.problem_files import self_contained
from simulate.loop.experiment import MAX_TRIALS, METHODS, Experiment
from simulate.loop.objective import Objective

VERSION = 1
_ROUNDING = 1e-9
_DEFAULTS: dict[str, Any] = {
    "version": VERSION,
    "functions": [],
    "dims": [None],
    "methods": ["quads"],
    "trials": 100,
    "seed": 0,
    "bits": 8,
    "preset": "paper",
    "sampler": "auto",
    "state": "ideal",
    "parameters": {},
    "circuit": {},
}
_GOAL_KEYS = ("optimum", "optimal_value", "optimal_tolerance")
_FUNCTION_KEYS = ("formula", "name", "file", "domain", "instance", *_GOAL_KEYS)
_Loader: TypeAlias = Callable[[str, int | None, int, int], Problem]
"""From a file's path, and its size, bits and instance."""
_MOST_CELLS = 10_000
_MOST_TRIALS = 10_000_000


@dataclass(frozen=True)
class Cell:
    """One function, dimension and series: a method, with its sampler and state if those vary."""

    function: str
    series: str
    experiment: Experiment
    trials: int
    #: The path of its problem file, as the study gives it.
    file: str | None = None
    #: The names of the parameters that the study sets.
    changed: frozenset[str] = frozenset()

    @property
    def labels(self) -> dict[str, Any]:
        """The columns that tell its rows from those of other cells."""
        experiment = self.experiment
        return {
            "function": self.function,
            "dim": experiment.objective.dim,
            "series": self.series,
            "method": experiment.method,
            "sampler": experiment.sampler,
            "state": experiment.state,
        }


def read_study(path: str | Path, stored: Sequence[Mapping[str, Any]] = ()) -> list[Cell]:
    """The cells of a study file, in the order in which they run.

    A problem whose files have gone is taken from the `stored` cells, by the path that the study
    gives.
    """
    given = read_toml(path)

    def load(file: str, size: int | None, bits: int, instance: int) -> Problem:
        try:
            place = Path(path).parent / Path(file).expanduser()
            return _as_begun(Problem.create(place, size, bits, instance=instance), file, stored)
        except InputError as error:
            for cell in stored if _is_missing_file(error) else ():
                is_same = size in (None, cell.get("size")) and cell.get("instance", 0) == instance
                if is_same and cell.get("file") == file and "problem" in cell:
                    return Problem.create(self_contained(cell["problem"]))
            raise

    with within(str(path)):
        return _cells(given, load)


def _as_begun(problem: Problem, file: str, stored: Sequence[Mapping[str, Any]]) -> Problem:
    """Release 0.3.0 wrote some LP and MPS files' rows otherwise, though with the same meaning."""
    keys = next((cell.get("problem") for cell in stored if cell.get("file") == file), None)
    if format_of(file) not in (".lp", ".mps") or keys in (None, problem.definition):
        return problem
    begun = Problem.create(self_contained(keys))
    if (begun.variables, begun.sign) != (problem.variables, problem.sign):
        return problem
    points = np.hstack([begun.sampled_points, begun.rare_feasible_points])
    is_same = np.array_equal(begun.allows(*points), problem.allows(*points)) and np.allclose(
        begun.on_grid(*points), problem.on_grid(*points), rtol=0, atol=_ROUNDING * problem.spread
    )
    if not is_same:
        return problem
    warn(
        f"{file} does not read word for word as it did when the study began. It agrees with the "
        "stored problem at every point tried, so the study goes on with that."
    )
    return begun


def _is_missing_file(error: BaseException | None) -> bool:
    return isinstance(error, FileNotFoundError) or bool(error and _is_missing_file(error.__cause__))


def _cells(given: dict[str, Any], load: _Loader) -> list[Cell]:
    study = _DEFAULTS | as_table("the study", given, _DEFAULTS)
    if study["version"] != VERSION:
        raise InputError(f"This release reads study files of version {VERSION} only.")
    for key in ("functions", "dims", "methods", "sampler", "state"):
        study[key] = study[key] if isinstance(study[key], list) else [study[key]]
        if not study[key]:
            raise InputError(f"'{key}' is missing or empty. List at least one.")
    if len(study["functions"]) * len(study["dims"]) * len(study["methods"]) > _MOST_CELLS:
        raise InputError(f"A study holds at most {_MOST_CELLS:,} cells. Split it into several.")
    cells = [
        cell
        for entry in study["functions"]
        for function in _functions(entry, study, load)
        for cell in _cells_of(*function, study)
    ]
    _refuse_repeats(cells)
    if study["circuit"] and not any(cell.experiment.circuit for cell in cells):
        raise InputError('[circuit] would do nothing. Remove it, or add state = "circuit".')
    listed = {cell.experiment.method for cell in cells}
    if isinstance(study["trials"], dict) and (unused := sorted(study["trials"].keys() - listed)):
        raise InputError(f"'trials' names {unused[0]}, but 'methods' does not. Match them.")
    if sum(cell.trials for cell in cells) > _MOST_TRIALS:
        raise InputError(f"A study holds at most {_MOST_TRIALS:,} trials. Split it into several.")
    return cells


def _functions(
    entry: Any, study: dict[str, Any], load: _Loader
) -> Iterator[tuple[str, Objective, str | None]]:
    """A formula or a family in each of the study's dimensions, and any other problem in its own."""
    table = as_table(
        "a function", {"formula": entry} if isinstance(entry, str) else entry, _FUNCTION_KEYS
    )
    formula = as_text("A function's formula", table.get("formula", table.get("file")))
    goal: Any = {key: table.get(key) for key in _GOAL_KEYS}
    file = formula if is_problem_file(formula) else None
    if file and "domain" in table:
        raise InputError(f"{file} has its own ranges. Leave out the domain.")
    bits, instance = study["bits"], table.get("instance", 0)
    if file:
        problems = [own := load(file, None, bits, instance)]
        if own.size is not None:
            problems = [load(file, dim, bits, instance) for dim in study["dims"]]
    else:
        domain = table.get("domain")
        problems = [
            Problem.create(formula, d, bits, domain, instance=instance) for d in study["dims"]
        ]
    for problem in problems:
        objective = Objective.create(problem, **goal)
        yield as_text("A function's name", table.get("name", objective.label)), objective, file


def _cells_of(
    function: str, objective: Objective, file: str | None, study: dict[str, Any]
) -> Iterator[Cell]:
    circuit = CircuitOptions.create(as_table("'circuit'", study["circuit"]))
    constants = (
        study["seed"],
        as_text("'preset'", study["preset"]),
        as_table("'parameters'", study["parameters"]),
    )
    for word in study["methods"]:
        method = as_text("A method", word).lower().replace("-", "")
        # A classical method has no sampler or state, so all its variants are one experiment.
        variants = dict.fromkeys(
            Experiment.create(objective, method, *constants, sampler, state, circuit)
            for sampler in (as_text("A sampler", word) for word in study["sampler"])
            for state in (as_text("A state", word) for word in study["state"])
        )
        for experiment in variants:
            varied = (getattr(experiment, key) for key in ("sampler", "state") if study[key][1:])
            series = " ".join([method, *filter(None, varied)])
            trials, changed = _trials(study["trials"], method), frozenset(study["parameters"])
            yield Cell(function, series, experiment, trials, file, changed)


def _trials(given: Any, method: str) -> int:
    if isinstance(given, dict):
        given = as_table("'trials'", given, METHODS).get(method, _DEFAULTS["trials"])
    check_count("'trials'", given, 1, MAX_TRIALS)
    return int(given)


def _refuse_repeats(cells: list[Cell]) -> None:
    seen: set[object] = set()
    for cell in cells:
        dim = cell.experiment.objective.dim
        identities = {cell.experiment, (cell.function, dim, cell.series)}
        if identities & seen:
            raise InputError(
                f"{cell.series} on {cell.function} at D = {dim} is listed twice. "
                "Remove one, or give functions that differ different names."
            )
        seen |= identities
