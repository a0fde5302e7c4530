"""The processor time of tuned trials, and of their planning: a table of benchmarks.md."""

import time
import tomllib
import warnings

import numpy as np
from tuning import table

from quads_circuits import Problem, QuadsWarning
from quads_circuits.examples import example_problems
from quads_circuits.wording import number
from simulate import optimize

# NIST's reference dataset Rat42.
LOGISTIC = {
    "objective": "sum((a/(1 + exp(b - c*t)) - y)**2)",
    "optimal_value": 8.0565,
    "optimal_tolerance": 0.8,
    "variables": {
        "a": {"range": [50, 100], "bits": 10},
        "b": {"range": [1, 4], "bits": 10},
        "c": {"range": [0.02, 0.12], "bits": 10},
    },
    "data": {
        "t": [9, 14, 21, 28, 42, 57, 63, 70, 79],
        "y": [8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08],
    },
}


def cases():
    yield "`rotated_rastrigin`, D = 3", Problem.create("rotated_rastrigin", 3), 40
    yield "`misra1a`", Problem.create(tomllib.loads(example_problems()["misra1a"])), 8
    yield "a logistic curve of three parameters, through nine points", Problem.create(LOGISTIC), 8
    matrix = np.random.default_rng(0).integers(-100, 101, (40, 40))
    yield "a dense QUBO of 40 bits", Problem.create(matrix), 4


def main():
    rows = []
    for title, problem, trials in cases():
        began = time.process_time()
        result = optimize(problem, preset="tuned", trials=trials)
        seconds = time.process_time() - began
        planning = sum(g.planning_seconds for trial in result.trials for g in trial.generations)
        successes = f"{sum(trial.success for trial in result.trials)} of {trials}"
        shown = successes if result.experiment.objective.has_goal else "–"
        rows.append([title, shown, number(seconds / trials, 2), number(planning / trials, 2)])
    table("problem|successes|seconds a trial|of them planning", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", QuadsWarning)
    main()
