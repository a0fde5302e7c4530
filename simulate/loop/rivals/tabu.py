"""Tabu search on any discrete problem, compiled by Numba.

It takes the best change of one variable, even uphill, and then bars that variable for a while.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from simulate.loop.objective import Objective
from simulate.loop.rivals.solving import report, timed
from simulate.loop.rivals.spin_forms import spin_forms_of
from simulate.loop.rivals.squares import outer_of
from simulate.loop.rivals.updates import MOST_VALUES, updates_of
from simulate.loop.run import Run

# The best length of a walk is not known, so each is longer than the last.
_FIRST_MOVES_PER_VARIABLE, _GROWTH = 2, 1.3


def obstacle(objective: Objective) -> str | None:
    if objective.problem and (spin_forms_of(objective.problem) or updates_of(objective.problem)):
        return None
    return f"discrete variables of at most {MOST_VALUES:,} values, joined by elementary functions"


def play(run: Run) -> None:
    objective, rng = run.objective, run.rng
    target = objective.worst_optimal if run.stop == "hit" else -math.inf
    if spin_forms_of(objective.grid):
        target = outer_of(objective.grid.encoded).inner_limit(target)
    moves = float(_FIRST_MOVES_PER_VARIABLE * objective.dim)
    # Compiling and loading the code is no part of a search.
    _walker(run)(0 * objective.counts, 0, target, 0)
    while not run.outcome:
        codes, seed = rng.integers(objective.counts), int(rng.integers(1 << 31))
        calls, seconds = timed(_walker(run), codes, int(moves), target, seed)
        report(run, codes, calls, seconds)
        moves *= _GROWTH


def _walker(run: Run) -> Callable[..., Any]:
    """The quickest kernel that suits the problem. It takes a start, moves, a target and a seed."""
    from simulate.loop.rivals import spin_kernel, tabu_kernel

    objective = run.objective
    if forms := spin_forms_of(objective.grid):
        return partial(spin_kernel.search, *forms)
    # Walks that keep to the feasible points and walks that cut across the others take turns.
    penalty = float(objective.grid.spread * objective.dim ** run.rng.uniform(-1.3, 0))
    return partial(tabu_kernel.search, updates_of(objective.grid), objective.counts, penalty)
