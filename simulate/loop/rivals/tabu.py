"""Tabu search on any discrete problem, compiled by Numba.

It takes the best change of one variable, even uphill, and then bars that variable for a while.
"""

import math
import time

from simulate.loop.objective import Objective
from simulate.loop.rivals.solving import report
from simulate.loop.rivals.updates import MOST_VALUES, updates_of
from simulate.loop.run import Run

# The best length of a walk is not known, so each is longer than the last.
_FIRST_MOVES_PER_VARIABLE, _GROWTH = 2, 1.3


def obstacle(objective: Objective) -> str | None:
    if objective.problem and updates_of(objective.problem):
        return None
    return f"discrete variables of at most {MOST_VALUES:,} values, joined by elementary functions"


def play(run: Run) -> None:
    from simulate.loop.rivals.tabu_kernel import search

    objective, rng = run.objective, run.rng
    updates, counts = updates_of(objective.grid), objective.counts
    target = objective.worst_optimal if run.stop == "hit" else -math.inf
    moves = float(_FIRST_MOVES_PER_VARIABLE * objective.dim)
    # Compiling and loading the code is no part of a search.
    search(updates, 0 * counts, counts, 1.0, 0, target, 0)
    while not run.outcome:
        codes, seed = rng.integers(counts), int(rng.integers(1 << 31))
        # Walks that keep to the feasible points and walks that cut across the others take turns.
        penalty = float(objective.grid.spread * objective.dim ** rng.uniform(-1.3, 0))
        began = time.perf_counter()
        calls = search(updates, codes, counts, penalty, int(moves), target, seed)
        report(run, codes, calls, time.perf_counter() - began)
        moves *= _GROWTH
