"""Holding a plan against f on a sample, to warn of an oracle that is not what its user wants."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from quads_circuits.arrays import Bools, Ints
from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.oracle.plan import OraclePlan
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import MAX_ENUMERATED, grid_chunks, random_points
from quads_circuits.problem.reach import why_infeasible
from quads_circuits.wording import percent

NONE_FOUND = "The oracle marks none of the inputs tried, so the search may find nothing."

_MOST_LISTED, _SAMPLES, _MOST_SAMPLED = 1 << 16, 1 << 13, 1 << 18
# Doubtful points are a thin rim if they are this share of the grid, or this few.
_THIN_SHARE, _FEW = 0.02, 4
# So many marked points in a sample say what the marked set is like.
_ENOUGH = 32
# Of the points that are marked or should be, so many may be the one and not the other.
_MISJUDGED_SHARE = 0.25
# A tolerance is too coarse if it hides this many times the points that count as a success, which
# span about this much of each axis.
_UNRESOLVED_EXCESS, _LEAST_UNRESOLVED, _NEAR_OPTIMUM = 4, 3e-4, 0.02


def plan_warnings(plan: OraclePlan) -> Iterator[str]:
    """What is amiss at any threshold."""
    if plan.doubts and (wide := _wide_doubt(plan, plan.in_doubt(*_points(plan.problem)))):
        yield wide
    if plan.tolerance and not plan.saturates and _hides_minimum(plan):
        yield (
            f"On {percent(plan.unresolved_share)} of the grid, f is within the oracle's tolerance "
            f"of {plan.tolerance:.3g} of its minimum, so the search may not find the optimum among "
            "those points. Lower --tol or --rel-tol, or use --preset tuned."
        )


class Survey:
    """The oracle at one threshold: on every input if they are few, and else on a sample.

    `state` is what the search starts from, if that is not uniform.
    """

    def __init__(self, plan: OraclePlan, threshold: float, state: GaussianPlan | None) -> None:
        self._state = state
        self._plan, self._threshold, self._problem = plan, threshold, plan.problem
        self._points = _points(plan.problem)
        self._marked = plan.marks(threshold, *self._points)
        allowed = self._problem.allows(*self._points)
        self._values = np.where(allowed, self._problem.on_grid(*self._points), np.inf)
        good = self._values < threshold
        self._wanted = self._marked | good
        self._misjudged = _share(np.count_nonzero(self._marked != good), self._wanted.sum())

    @cached_property
    def reservation(self) -> str | None:
        """Why a check of the gates would say little about f, if it would."""
        plan = self._plan
        doubtful = plan.in_doubt(*self._points)
        if wide := _wide_doubt(plan, doubtful):
            return wide
        if plan.doubts and (share := self._doubtful_share_of_wanted(doubtful)) > 0.5:
            return _in_doubt(plan, f"On {percent(share)} of the marked set")
        with np.errstate(invalid="ignore"):
            near = abs(self._values - self._threshold) <= plan.tolerance
        if plan.tolerance and near.sum() > max(_FEW, len(near) / 2):
            return (
                f"On {percent(float(near.mean()))} of the grid, f is within the oracle's tolerance "
                f"of {plan.tolerance:.3g} of the threshold, and may be marked or not. Lower --tol "
                "or --rel-tol."
            )
        return self._of_misjudged() if self._misjudged > 0.5 else None

    @cached_property
    def warnings(self) -> list[str]:
        """Those of the plan too."""
        return list(dict.fromkeys(self._warnings()))

    def _warnings(self) -> Iterator[str]:
        yield from plan_warnings(self._plan)
        if self.reservation:
            yield self.reservation
        if not self._marks_something():
            yield self._of_nothing_marked()
        elif self._misses_marked():
            yield (
                "The Gaussian reaches none of the marked points, so the search finds nothing. "
                "Move or widen it, use --uniform, or change --threshold."
            )
        elif self._misjudged > _MISJUDGED_SHARE and not self.reservation:
            yield self._of_misjudged()

    def _of_misjudged(self) -> str:
        return (
            f"Of the points that are marked or should be, {percent(self._misjudged)} are "
            f"misjudged, as the oracle's tolerance of {self._plan.tolerance:.3g} allows. Lower "
            "--tol or --rel-tol."
        )

    def _doubtful_share_of_wanted(self, doubtful: Bools) -> float:
        """If a sample has too few such points to tell, it is that of all the marked ones."""
        plan, wanted = self._plan, self._wanted
        if wanted.sum() >= _ENOUGH or _is_listed(self._problem) or not self._is_searched:
            return _share(np.count_nonzero(doubtful & wanted), wanted.sum())
        unsure = total = 0
        for mesh in grid_chunks(self._problem.axes):
            if (marked := plan.marks(self._threshold, *mesh)).any():
                unsure += int((plan.in_doubt(*mesh) & marked).sum())
                total += int(marked.sum())
        return _share(unsure, total)

    def _misses_marked(self) -> bool:
        if not (self._state and _is_listed(self._problem)):
            return False
        return not self._state.probabilities(*self._points[:, self._marked]).any()

    def _marks_something(self) -> bool:
        plan, threshold = self._plan, self._threshold
        if self._marked.any() or _is_listed(self._problem) or not plan.bound(threshold):
            return bool(self._marked.any())
        if plan.marks(threshold, *self._landmarks).any():
            return True
        meshes = grid_chunks(self._problem.axes) if self._is_searched else ()
        return any(plan.marks(threshold, *mesh).any() for mesh in meshes)

    @property
    def _is_searched(self) -> bool:
        return _size(self._problem) <= MAX_ENUMERATED

    @property
    def _landmarks(self) -> Ints:
        """The lowest point, and the feasible ones that the default threshold follows."""
        problem = self._problem
        points = [np.c_[problem.extremes[0].point(problem.dim)], problem.rare_feasible_points]
        if problem.constraints and not problem.window:
            points.append(problem.sampled_points[:, [problem.sampled_values.argmin()]])
        return np.hstack(points)

    def _of_nothing_marked(self) -> str:
        if self._is_searched or not self._plan.bound(self._threshold):
            finding = "The oracle marks none of its inputs, so the search finds nothing."
        else:
            finding = NONE_FOUND
        return f"{finding} {self._cause_of_nothing_marked()}"

    def _cause_of_nothing_marked(self) -> str:
        problem, least = self._problem, float(self._values.min())
        allowed = problem.allows(*self._landmarks)
        least = float(problem.on_grid(*self._landmarks).min(where=allowed, initial=least))
        if least == math.inf and problem.window:
            return "No feasible cell of the window was found. Widen it, or give it more bits."
        if least == math.inf:
            return why_infeasible(problem)
        best = f"The best feasible value found is {problem.show_value(problem.sign * least)}"
        if least < self._threshold:
            return f"{best}, which the tolerance hides. Lower --tol or --rel-tol."
        return f"{best}. Change --threshold."


def _size(problem: Problem) -> int:
    return math.prod(axis.size for axis in problem.axes)


def _is_listed(problem: Problem) -> bool:
    return _size(problem) <= _MOST_LISTED


def _points(problem: Problem) -> Ints:
    """Register contents, one input a column."""
    if _is_listed(problem):
        return np.indices([axis.size for axis in problem.axes]).reshape(problem.dim, -1)
    return random_points(problem.axes, min(_SAMPLES, _MOST_SAMPLED // problem.dim))


def _share(count: Any, total: Any) -> float:
    """0 where they are too few to mean anything."""
    return float(count / total) if count > _FEW else 0.0


def _wide_doubt(plan: OraclePlan, doubtful: Bools) -> str | None:
    if doubtful.sum() <= max(_FEW, _THIN_SHARE * len(doubtful)):
        return None
    return _in_doubt(plan, f"On {percent(float(doubtful.mean()))} of the grid")


def _in_doubt(plan: OraclePlan, where: str) -> str:
    return (
        f"{where}, the oracle may misjudge a jump of f or a condition: where "
        f"{'; or '.join(plan.caveats):.400}. Lower --rel-tol, or write it so that its terms stay "
        "of like size."
    )


def _hides_minimum(plan: OraclePlan) -> bool:
    """A plateau of equal minima hides nothing."""
    values = plan.problem.whole.sampled_values
    hidden = plan.unresolved_share - float(np.mean(values == values.min()))
    near_optimum = math.prod(max(_NEAR_OPTIMUM, 2 / axis.size) for axis in plan.problem.whole.axes)
    return hidden > max(_UNRESOLVED_EXCESS * near_optimum, _LEAST_UNRESOLVED)
