"""Warnings of a goal that is too easy, and of why no trial met it."""

import math
from collections.abc import Iterator

import numpy as np

from quads_circuits.problem.reach import describe_ranges, why_infeasible
from quads_circuits.wording import percent
from simulate.loop.objective import Objective

_MOST_SUCCEEDING = 0.5
# A default tolerance of more than this share of the optimal value, or of 1 if that is 0, is named.
_MOST_UNREMARKED = 0.05


def goal_warnings(objective: Objective, radius: float, on_grid: bool) -> Iterator[str]:
    """What can be told before any trial. `on_grid` is whether the method keeps to grid points."""
    if on_grid and (gap := objective.gap_to_grid) > radius:
        yield (
            f"No trial can succeed on {objective.label}: the nearest grid point is {gap:.3g} from "
            f"the optimum, and the radius is {radius:g}. Use more bits or a larger radius."
        )
    if objective.optimal_value is None:
        return
    feasible = objective.sampled_values[np.isfinite(objective.sampled_values)]
    share = float(np.mean(objective.is_optimal(feasible))) if len(feasible) > 1 else 0.0
    # Where few points are feasible, finding any of them is the task.
    if share > _MOST_SUCCEEDING and share * len(feasible) > len(objective.sampled_values) / 100:
        yield (
            f"{percent(share)} of the feasible points of {objective.label} count as a success, "
            f"since {_goal(objective)} is so easy to meet. The figures say little of the search. "
            "Check the optimal value, or lower optimal_tolerance."
        )
    elif objective.stated_tolerance is None and _is_wide(objective):
        yield (
            f"Success on {objective.label} is {_goal(objective)}. That tolerance is a default "
            "taken from the spread of f, and is wide beside the value. Set optimal_tolerance if "
            "it is not what you mean."
        )


def _is_wide(objective: Objective) -> bool:
    size = abs(objective.optimal_value or 1.0)
    return (objective.optimal_tolerance or 0.0) > _MOST_UNREMARKED * size


def why_no_success(objective: Objective, best: float, blames_grid: bool) -> str | None:
    """Where no trial succeeded, and `best` is the best value of any, in the user's sign.

    `blames_grid` is false if the method leaves the grid, or if another cause is known.
    """
    if not math.isfinite(best):
        return f"No feasible point of {objective.label} was found. {why_infeasible(objective.grid)}"
    if objective.optimal_value is None:
        return None
    finding = (
        f"No trial on {objective.label} reached {_goal(objective)}: the best that any found is "
        f"{objective.show_value(best)}."
    )
    is_on_grid = objective.is_optimal(objective.sampled_values).any()
    return f"{finding} {mend_for_value(objective)}" if blames_grid and not is_on_grid else finding


def mend_for_value(objective: Objective) -> str:
    """What to do about an optimal value that the grid may not reach."""
    if grid := describe_ranges(objective.grid):
        return f"{grid} Use more bits or narrower ranges, or a wider optimal_tolerance."
    return "The grid may hold nothing better. Check the optimal value, or widen optimal_tolerance."


def _goal(objective: Objective) -> str:
    return (
        f"the optimal value of {objective.optimal_value:.15g}, to within "
        f"{objective.optimal_tolerance:.3g}"
    )
