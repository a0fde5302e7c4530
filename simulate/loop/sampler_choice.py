"""The sampler that an experiment calls for. Each is imported only when it is wanted."""

import threading

from simulate.loop.experiment import Experiment
from simulate.loop.samplers.sampler import Sampler


def make_sampler(experiment: Experiment) -> Sampler:
    """A new sampler, with its table or its oracle ready."""
    objective, compiled = experiment.objective, None
    if experiment.circuit and objective.problem:
        from simulate.loop.samplers.compiled import CompiledProblem

        compiled = CompiledProblem(
            objective.problem, experiment.circuit, uniform=experiment.method == "gas"
        )
    if experiment.sampler == "montecarlo":
        from simulate.loop.samplers.montecarlo import MonteCarloSampler

        return MonteCarloSampler(objective, compiled, experiment.parameters.p_error)
    if experiment.sampler == "cirq" and compiled:
        from simulate.loop.samplers.gates import GateSampler

        return GateSampler(objective, compiled)
    from simulate.loop.samplers.amplitude import AmplitudeSampler

    return AmplitudeSampler(objective, compiled)


class SamplerCache:
    """Keeps the latest sampler, which serves every trial of QuADS and GAS on its problem."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: tuple[object, Sampler] | None = None

    def get(self, experiment: Experiment) -> Sampler | None:
        """The experiment's sampler, or None if it is classical or makes one for each generation."""
        if experiment.sampler is None or experiment.is_tuned:
            return None
        p_error = experiment.parameters.p_error
        key = experiment.objective, experiment.sampler, experiment.circuit, p_error
        with self._lock:
            if self._latest is None or self._latest[0] != key:
                # The old table goes before the new one is built.
                self._latest = None
                self._latest = key, make_sampler(experiment)
            return self._latest[1]
