"""Time the optimisation loop as whole processes, and against the paper's plain state vector.

python benchmarks/loop.py [--comparison]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
QUADS = str(Path(sys.executable).with_name("quads"))
COMMANDS = [
    "optimize rastrigin",
    "optimize rastrigin --jobs 1",
    "optimize rastrigin --method gas",
    "optimize rastrigin --state circuit",
    "optimize rastrigin --dim 6",
]


def time_process(words: list[str]) -> str:
    start = time.perf_counter()
    process = subprocess.Popen(
        [QUADS, *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"quads {' '.join(words)} failed")
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return f"{wall:6.1f} s, {cpu:6.1f} s of CPU, {usage.ru_maxrss / 1024:4.0f} MB in one process"


def time_state_vector() -> str:
    """What one QuADS trial would take on the state vector that the tests hold the sampler to."""
    sys.path.insert(0, str(ROOT / "tests/support"))
    from state_vector import amplified, gaussian_state, grid_points

    from simulate import optimize

    result, points = optimize("rastrigin", trials=20), grid_points(3, 8)
    values, first = result.experiment.objective(points), result.trials[0].generations[0]
    start = time.perf_counter()
    state, marked = gaussian_state(points, first.mean, first.covariance), values < first.threshold
    prepared = time.perf_counter()
    amplified(state, marked, 10)
    per_state, per_iterate = prepared - start, (time.perf_counter() - prepared) / 10
    seconds = np.mean(
        [len(t.generations) * per_state + t.iterates * per_iterate for t in result.trials]
    )
    return f"{seconds:6.1f} s ({per_state:.2f} s a generation, {per_iterate:.2f} s an iterate)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--comparison", action="store_true", help="also run the D = 3 study")
    arguments = parser.parse_args()
    for warm_up in "--state ideal", "--state circuit", "--sampler montecarlo":
        time_process(f"optimize rastrigin --trials 1 {warm_up}".split())
    for command in COMMANDS:
        print(f"quads {command:40}{time_process(command.split())}", flush=True)
    if arguments.comparison:
        with tempfile.TemporaryDirectory() as folder:
            words = ["study", str(ROOT / "studies/comparison.toml"), "-o", folder]
            print(f"quads {'study studies/comparison.toml':40}{time_process(words)}", flush=True)
    print(f"{'one trial on a plain state vector':46}{time_state_vector()}")


if __name__ == "__main__":
    main()
