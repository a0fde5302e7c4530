"""What the compiled solvers share."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simulate.loop.records import Generation
from simulate.loop.run import Run


class Timed(NamedTuple):
    result: Any
    seconds: float


def timed(function: Callable[..., Any], *arguments: Any) -> Timed:
    """In this thread's processor time, which other work on the computer does not add to."""
    began = time.thread_time()
    result = function(*arguments)
    return Timed(result, time.thread_time() - began)


def report(run: Run, codes: ArrayLike, calls: int, seconds: float) -> None:
    """The best grid point of each of some searches, and what each took.

    Only the solver's own time is charged.
    """
    objective, points = run.objective, np.array(codes, dtype=np.int64, ndmin=2)
    for point, value in zip(points, objective.on_grid(*points.T), strict=True):
        if run.outcome:
            return
        run.solver_seconds = (run.solver_seconds or 0.0) + seconds
        generation = Generation(point[None] / objective.sizes, np.array([value]), max(calls, 1))
        run.record(generation)
        run.restarted()
