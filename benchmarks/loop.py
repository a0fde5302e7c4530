"""A QuADS trial on rastrigin at D = 3, τ = 8: our sampler against a plain state vector.

The state vector is the paper's method, and the one that the tests hold the sampler to. It is timed
on one preparation and ten iterates, and charged for the generations and iterates of our trials.
"""

import sys
import time
from pathlib import Path

from simulate import optimize

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/support"))
from state_vector import amplified, gaussian_state, grid_points

TRIALS, ITERATES = 100, 10


def main() -> None:
    optimize("rastrigin", dim=2, trials=1)  # Loads the kernels.
    start = time.perf_counter()
    result = optimize("rastrigin", trials=TRIALS)
    ours = (time.perf_counter() - start) / TRIALS

    points, first = grid_points(3, 8), result.trials[0].generations[0]
    marked = result.experiment.objective(points) < first.threshold
    start = time.perf_counter()
    state = gaussian_state(points, first.mean, first.covariance)
    prepared = time.perf_counter()
    amplified(state, marked, ITERATES)
    per_state, per_iterate = prepared - start, (time.perf_counter() - prepared) / ITERATES
    plain = sum(len(t.generations) * per_state + t.iterates * per_iterate for t in result.trials)
    print(f"amplitude sampler   {ours:8.3f} s a trial, on one core, its table included")
    print(f"plain state vector  {plain / TRIALS:8.3f} s a trial")


if __name__ == "__main__":
    main()
