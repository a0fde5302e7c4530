"""A study goes on with the defaults that it began with, so that all its trials are alike."""

from dataclasses import replace
from typing import Any

from quads_circuits.errors import warn
from simulate.loop.experiment import Experiment
from simulate.loop.optimisers.parameters import LIBRARY_SETTINGS, Parameters
from simulate.studies.definition import Cell
from simulate.studies.store import Record


def resumed(cells: list[Cell], stored: list[Record]) -> list[Cell]:
    """The cells, with their folder's values for the defaults that have changed since.

    A folder of another study leaves them as they are, for the store to refuse.
    """
    if len(cells) != len(stored):
        return cells
    return [_resumed(cell, settings) for cell, settings in zip(cells, stored, strict=True)]


def _resumed(cell: Cell, stored: Record) -> Cell:
    experiment = cell.experiment
    if any(stored.get(key) != getattr(experiment, key) for key in ("method", "preset")):
        return cell
    tolerance, constants = _old_tolerance(experiment, stored), _old_constants(cell, stored)
    if tolerance is None and not constants:
        return cell
    kept = dict(constants)
    if tolerance is not None:
        kept["optimal_tolerance"] = tolerance
        objective = replace(experiment.objective, stated_tolerance=tolerance)
        experiment = replace(experiment, objective=objective)
    experiment = replace(experiment, parameters=replace(experiment.parameters, **constants))
    settings = ", ".join(f"{name} = {value}" for name, value in kept.items())
    warn(
        f"{cell.series} on {cell.function} goes on as it began, with {settings}. A new folder "
        "would get the present defaults.",
        *experiment.warnings,
    )
    return replace(cell, experiment=experiment)


def _old_tolerance(experiment: Experiment, stored: Record) -> float | None:
    objective, tolerance = experiment.objective, stored.get("optimal_tolerance")
    same_goal = stored.get("optimal_value") == objective.optimal_value
    is_default = objective.optimal_value is not None and objective.stated_tolerance is None
    differs = isinstance(tolerance, int | float) and tolerance != objective.optimal_tolerance
    return tolerance if same_goal and is_default and differs else None


def _old_constants(cell: Cell, stored: Record) -> dict[str, Any]:
    """Release 0.2.0 gave the paper's rivals the paper's constants under every preset."""
    experiment, paper = cell.experiment, Parameters()
    names = LIBRARY_SETTINGS.get(experiment.method, {}) if experiment.preset == "tuned" else {}
    old = {name: getattr(paper, name) for name in names if name not in cell.changed}
    constants = stored.get("parameters")
    began_so = isinstance(constants, dict) and all(constants.get(n, v) == v for n, v in old.items())
    return old if began_so else {}
