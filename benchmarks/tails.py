"""Tuned QuADS on the nine, under its own stop: the table of tails in docs/explanations/costs.md.

python benchmarks/tails.py [TRIALS] [SEED] [JOBS]

Toffolis are the planners', which the tests hold equal to those of the gates.
"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from tuning import table

from estimators.report.document import Ranged
from quads_circuits import FUNCTIONS
from quads_circuits.wording import duration, number, percent
from simulate import Objective
from simulate.loop.experiment import Experiment
from simulate.loop.statistics import per_success
from simulate.loop.trial import play_trial


def toffolis(trial):
    total = 0
    for generation in trial.generations:
        if circuits := generation.circuits:
            iterate, start = circuits.layout(circuits.lifts).toffoli, circuits.gaussian_plan.toffoli
            total += sum(start + r * iterate for r in generation.shot_iterates if r)
    return total


def figures(experiment, number):
    own = play_trial(experiment, number, None)
    hit, planning = own.until_hit(), sum(each.planning_seconds for each in own.generations)
    return toffolis(hit), hit.success, toffolis(own), own.success, own.calls, planning


def main(trials=500, seed=20_261, jobs=2):
    rows, means = [], []
    for name in FUNCTIONS:
        experiment = Experiment.create(Objective.create(name), "quads", seed, "tuned", stop="own")
        with ProcessPoolExecutor(jobs) as pool:
            played = pool.map(partial(figures, experiment), range(trials), chunksize=10)
            hit, hits, own, found, calls, planning = np.array(list(played)).T
        costs = per_success(hit, hits), per_success(own, found)
        tail = (number(np.quantile(own, q) / np.median(own), 2) for q in (0.99, 1))
        work = number(calls.sum() / found.sum()), duration(planning.sum() / found.sum())
        rows.append(
            [name, *(Ranged.of(*c, number) for c in costs), percent(found.mean()), *work, *tail]
        )
        means.append([cost.value for cost in costs])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    overall = (number(statistics.geometric_mean(each)) for each in zip(*means, strict=True))
    rows.append(["geometric mean", *overall, *[""] * 5])
    table("function|first hit|own stop|succeed|calls|planning|99 %|dearest", rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
