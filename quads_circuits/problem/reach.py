"""Saying why a grid may hold no feasible point, or none that is good enough."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import sympy

from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of
from quads_circuits.problem.problem import Problem

_MOST_NAMED = 3


def describe_ranges(problem: Problem, coordinates: Iterable[int] | None = None) -> str:
    """A sentence on the grid points of these coordinates' ranges; empty if all are discrete."""
    chosen = range(problem.dim) if coordinates is None else coordinates
    ranges = [problem.coordinates[i] for i in chosen if not problem.coordinates[i].is_discrete]
    if not ranges:
        return ""
    clauses = [variable.describe_grid() for variable in ranges[:_MOST_NAMED]]
    if len(ranges) > _MOST_NAMED:
        clauses.append("and so on")
    ends = "" if all(each.endpoint for each in ranges) else ", and a range's upper end is not one"
    return f"Only grid points count{ends}: {'; '.join(clauses)}."


def why_infeasible(problem: Problem) -> str:
    """What to look at, where no feasible point has been found. Only a whole grid proves a fault."""
    problem = problem.whole
    is_feasible = np.isfinite(problem.sampled_values).any() or problem.rare_feasible_points.size
    if is_feasible:
        return "Feasible points exist, but they are rare."
    if unmet := _unmet_condition(problem):
        quote, coordinates = unmet
        subject = "No grid point meets" if problem.is_listed else "We found no point that meets"
        fault = f"{subject} {quote:.200}."
    else:
        coordinates = sorted({i for _, t in problem.constraints for i in coordinates_in(t)})
        fault = "Each condition can be met, but " + (
            "they contradict one another on the grid."
            if problem.is_listed
            else "we found no point that meets them all."
        )
    if grid := describe_ranges(problem, coordinates):
        return (
            f"{fault} {grid} Make the variable an integer, move the range's ends, use more bits, "
            "or widen an equality to a band."
        )
    if not problem.is_listed:
        return f"{fault} There may be one, since we could not try every point."
    return f"{fault} Check the conditions against the variables' values."


def _unmet_condition(problem: Problem) -> tuple[str, list[int]] | None:
    """The first condition, as it was typed, that no sampled point meets, and its coordinates."""
    parts: dict[str, list[sympy.Expr]] = defaultdict(list)
    for requirement in problem.requirements[len(problem.validity) :]:
        parts[problem.quote(requirement)].append(requirement.truth)
    positions = problem.positions(*problem.sampled_points)
    for quote, truths in parts.items():
        met = np.ones(len(positions[0]), bool)
        for truth in truths:
            met &= tape_of(truth)(positions) > 0.5
        if not met.any():
            return quote, sorted({i for truth in truths for i in coordinates_in(truth)})
    return None
