"""One trial: a method played from a random start until it succeeds or ends."""

import numpy as np

from simulate.loop.experiment import Experiment
from simulate.loop.methods import METHODS
from simulate.loop.records import Trial
from simulate.loop.run import Run
from simulate.loop.samplers.sampler import Sampler


def play_trial(experiment: Experiment, number: int, sampler: Sampler | None) -> Trial:
    """The trial depends on the seed and its number alone; all methods share its start."""
    method = METHODS[experiment.method]
    run = Run(
        experiment.objective,
        experiment.parameters,
        np.random.default_rng([experiment.seed, number]),
        experiment.stop,
        method.repeats,
        None if experiment.is_tuned else sampler,
        experiment.circuit,
        on_gates=experiment.sampler == "cirq",
        restarts=method.restarts,
    )
    method.play(run)
    return run.as_trial(number)
