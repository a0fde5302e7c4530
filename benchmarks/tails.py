"""Tuned QuADS on the nine, under its own stop: the table of tails in docs/explanations/costs.md.

python benchmarks/tails.py [TRIALS] [SEED] [JOBS]

Toffolis are the planners', which the tests hold equal to those of the gates.
"""

import math
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy.stats import gmean
from tuning import table

from estimators.report.document import Ranged
from quads_circuits import FUNCTIONS
from quads_circuits.wording import duration, number, percent
from simulate import Objective
from simulate.loop.experiment import Experiment
from simulate.loop.statistics import per_success
from simulate.loop.trial import play_trial

CONFIDENCE = 0.95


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


def with_confidence(costs, found):
    """The Toffolis of as many whole runs as find the optimum with that chance, and their number."""
    failing = 1 - found.mean(axis=-1)
    runs = np.ceil(math.log(1 - CONFIDENCE) / np.log(np.maximum(failing, 1e-9)))
    return runs * costs.mean(axis=-1), runs


def resampled(hit, hits, own, found, rng):
    """The three costs, on bootstrap samples of the trials."""
    picks = rng.integers(len(hit), size=(2000, len(hit)))
    per_hit, per_stop = (c[picks].sum(1) / s[picks].sum(1) for c, s in ((hit, hits), (own, found)))
    return per_hit, per_stop, with_confidence(own[picks], found[picks])[0]


def main(trials=500, seed=20_261, jobs=2):
    rows, means, samples, rng = [], [], [], np.random.default_rng(0)
    for name in FUNCTIONS:
        experiment = Experiment.create(Objective.create(name), "quads", seed, "tuned", stop="own")
        with ProcessPoolExecutor(jobs) as pool:
            played = pool.map(partial(figures, experiment), range(trials), chunksize=10)
            hit, hits, own, found, calls, planning = np.array(list(played)).T
        costs, (sure, runs) = (
            (per_success(hit, hits), per_success(own, found)),
            with_confidence(own, found),
        )
        tail = (number(np.quantile(own, q) / np.median(own), 2) for q in (0.99, 1))
        work = number(calls.sum() / found.sum()), duration(planning.sum() / found.sum())
        shown = [Ranged.of(*cost, number) for cost in costs]
        rows.append(
            [name, *shown, f"{number(sure)} in {runs:.0f}", percent(found.mean()), *work, *tail]
        )
        means.append([*(cost.value for cost in costs), sure])
        samples.append(resampled(hit, hits, own, found, rng))
        print(*rows[-1], sep=" | ", file=sys.stderr)
    intervals = np.quantile(gmean(samples), [0.05, 0.95], axis=1).T
    overall = (Ranged.of(*each, number) for each in zip(gmean(means), intervals, strict=True))
    rows.append(["geometric mean", *overall, *[""] * 5])
    table(
        "function|first hit|own stop|95 % sure, in runs|succeed|calls|planning|99 %|dearest", rows
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
