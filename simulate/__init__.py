"""What the circuits do: gate-level simulators, verification, samplers, optimisers and studies."""

from typing import TYPE_CHECKING

from quads_circuits.lazy import lazy_exports

if TYPE_CHECKING:
    from simulate.objective import Objective
    from simulate.optimisation import optimize
    from simulate.optimisers.classical import CmaEs, ParticleSwarm
    from simulate.optimisers.parameters import Parameters
    from simulate.optimisers.quantum import Gas, Quads, Request
    from simulate.results import Generation, Result, Trial
    from simulate.samplers.amplification import Schedule
    from simulate.samplers.amplitude import AmplitudeSampler
    from simulate.samplers.montecarlo import MonteCarloSampler
    from simulate.samplers.sampler import Sampler, Samples, Search
    from simulate.studies.running import run_study
    from simulate.verification import verify
    from simulate.whole.simulation import Simulation, simulate_search
    from simulate.whole.sparse import SparseSimulator

__all__ = [
    "AmplitudeSampler",
    "CmaEs",
    "Gas",
    "Generation",
    "MonteCarloSampler",
    "Objective",
    "Parameters",
    "ParticleSwarm",
    "Quads",
    "Request",
    "Result",
    "Sampler",
    "Samples",
    "Schedule",
    "Search",
    "Simulation",
    "SparseSimulator",
    "Trial",
    "optimize",
    "run_study",
    "simulate_search",
    "verify",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "AmplitudeSampler": "samplers.amplitude",
        "CmaEs": "optimisers.classical",
        "Gas": "optimisers.quantum",
        "Generation": "results",
        "MonteCarloSampler": "samplers.montecarlo",
        "Objective": "objective",
        "Parameters": "optimisers.parameters",
        "ParticleSwarm": "optimisers.classical",
        "Quads": "optimisers.quantum",
        "Request": "optimisers.quantum",
        "Result": "results",
        "Sampler": "samplers.sampler",
        "Samples": "samplers.sampler",
        "Schedule": "samplers.amplification",
        "Search": "samplers.sampler",
        "Simulation": "whole.simulation",
        "SparseSimulator": "whole.sparse",
        "Trial": "results",
        "optimize": "optimisation",
        "run_study": "studies.running",
        "simulate_search": "whole.simulation",
        "verify": "verification",
    },
)
