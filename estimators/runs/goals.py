"""What counts as success in a costed run, and whether any trial could meet it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from quads_circuits.errors import InputError, warn
from quads_circuits.problem import Problem
from quads_circuits.problem.reach import why_infeasible
from simulate.loop.diagnosis import mend_for_value
from simulate.loop.experiment import Experiment
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.studies.optimisation import play
from simulate.studies.workers import Workers

_SCOUTS = 10


class GivenGoal(NamedTuple):
    """What the user said, if anything."""

    optimum: float | Sequence[float] | None = None
    optimal_value: float | None = None
    optimal_tolerance: float | None = None


class Judge(NamedTuple):
    objective: Objective
    source: str
    """`given`, `known` to the problem itself, or `grid` for the best that a search found."""


def judge_of(problem: Problem, given: GivenGoal, seed: int, preset: str) -> Judge:
    """Refuses what could not be played. Without a goal, the best point found stands in."""
    objective = Objective.create(problem, **given._asdict())
    _check_playable(objective, seed, preset)
    if objective.has_goal:
        is_given = given.optimum is not None or given.optimal_value is not None
        return Judge(objective, "given" if is_given else "known")
    if problem.goal.by_place:
        place = problem.extremes[0].place
        point = [
            float(axis.at(place.get(i, axis.last // 2))) for i, axis in enumerate(problem.axes)
        ]
        objective = Objective.create(problem, optimum=point)
        found, option = f"lowest grid point found, x = [{problem.show_point(point)}]", "--optimum"
    else:
        value = _best_value_found(objective, seed)
        objective = Objective.create(problem, optimal_value=value)
        found, option = f"best value found, {problem.show_value(value)}", "--optimal-value"
    warn(f"No optimum is known, so the {found}, stands for it. Give {option} to choose another.")
    return Judge(objective, "grid")


def _best_value_found(objective: Objective, seed: int) -> float:
    """By the search that sizes the oracle, and by trials that the report does not count."""
    assert objective.problem is not None
    scouts = Experiment.create(objective, "quads", seed ^ 1)
    with Workers(1) as workers:
        found = objective.sign * play(scouts, _SCOUTS, workers, None).best.value
    best = min(found, float(objective.on_grid(*objective.problem.extremes[0].point(objective.dim))))
    if best == math.inf:
        raise _infeasible(objective)
    return objective.sign * best


def _check_playable(objective: Objective, seed: int, preset: str) -> None:
    """An optimum that no grid point is near would read as a failure of the methods."""
    radius = Parameters.create("quads", objective.dim, objective.bits, preset).radius
    if objective.gap_to_grid > radius:
        raise InputError(
            f"No trial could succeed: the nearest grid point is {objective.gap_to_grid:.3g} from "
            f"the optimum in the unit cube, and success needs {radius:g}. Use more bits."
        )
    _check_value_on_grid(objective)
    Experiment.create(objective, "quads", seed, preset)


def _check_value_on_grid(objective: Objective) -> None:
    """A value found off the grid, by another optimiser, may be better than any on it."""
    if not objective.grid.is_listed:
        return
    values = objective.sampled_values
    if values.min() == math.inf:
        raise _infeasible(objective)
    by_value_alone = objective.optimal_value is not None and objective.optimum is None
    if by_value_alone and not objective.is_optimal(values).any():
        best = objective.show_value(objective.sign * float(values.min()))
        raise InputError(
            f"No trial could succeed: the best value on the grid is {best}, and success needs "
            f"{objective.optimal_value:.15g}, to within {objective.optimal_tolerance:.2g}. "
            f"{mend_for_value(objective)}"
        )


def _infeasible(objective: Objective) -> InputError:
    return InputError(
        f"No feasible point of {objective.label} was found, so no run has a cost. "
        f"{why_infeasible(objective.grid)}"
    )
