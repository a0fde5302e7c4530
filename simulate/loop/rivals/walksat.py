"""A random walk that mends one unsatisfied clause at a time, by the rule of probSAT.

Of that clause's variables, it prefers to flip one that leaves few others unsatisfied.
"""

import math

import numpy as np

from simulate.loop.objective import Objective
from simulate.loop.rivals.clauses import clauses_of
from simulate.loop.rivals.solving import report, timed
from simulate.loop.run import Run

# The best length of a walk is not known, so each is longer than the last.
_FIRST_FLIPS_PER_VARIABLE, _GROWTH = 20, 1.5
# By the length of the clauses: each one that a flip would break makes it so many times less likely.
_LENGTHS, _AVERSIONS = (3, 4, 5, 6, 7), (2.5, 2.85, 3.7, 5.1, 5.4)


def obstacle(objective: Objective) -> str | None:
    if objective.problem and clauses_of(objective.problem):
        return None
    return "a weighted count of unsatisfied clauses, some of three bits or more, and no conditions"


def play(run: Run) -> None:
    from simulate.loop.rivals.walksat_kernel import walk

    objective, rng = run.objective, run.rng
    clauses = clauses_of(objective.grid)
    assert clauses is not None
    aversion = float(np.interp(np.diff(clauses.starts).mean(), _LENGTHS, _AVERSIONS))
    coldness = math.log(aversion) / float(clauses.weights.mean())
    target = objective.worst_optimal - clauses.constant if run.stop == "hit" else -math.inf
    flips = float(_FIRST_FLIPS_PER_VARIABLE * objective.dim)
    # Compiling and loading the code is no part of a search.
    walk(clauses, 0 * objective.counts, coldness, 0, target, 0)
    while not run.outcome:
        bits, seed = rng.integers(objective.counts), int(rng.integers(1 << 31))
        calls, seconds = timed(walk, clauses, bits, coldness, int(flips), target, seed)
        report(run, bits, calls, seconds)
        flips *= _GROWTH
