"""What the compiled solvers share."""

import numpy as np
from numpy.typing import ArrayLike

from simulate.loop.records import Generation
from simulate.loop.run import Run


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
