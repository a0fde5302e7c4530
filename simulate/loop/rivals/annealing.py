"""Simulated annealing of a quadratic function of bits, by dwave-samplers."""

import time

import numpy as np

from simulate.loop.best_known import quadratic_form
from simulate.loop.objective import Objective
from simulate.loop.rivals.solving import report
from simulate.loop.run import Run

# The best length of a read is not known, so each batch has longer ones than the last.
_FIRST_SWEEPS_PER_BIT, _GROWTH, _READS = 0.25, 1.5, 32
# In units of the field that a bit typically feels. The library's own range is far wider.
_HOTTEST, _COLDEST, _QUENCH = 0.8, 0.1, 1e-3


def obstacle(objective: Objective) -> str | None:
    if objective.problem and quadratic_form(objective.problem):
        return None
    return "a quadratic function of bits, without conditions"


def play(run: Run) -> None:
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    form = quadratic_form(run.objective.grid)
    assert form is not None
    (fields, couplings), dim = form, run.objective.dim
    model = dimod.BQM(fields, np.triu(couplings), 0.0, dimod.BINARY).change_vartype(dimod.SPIN)
    felt = np.hypot(fields / 2 + couplings.sum(axis=1) / 4, np.linalg.norm(couplings, axis=1) / 4)
    scale = float(felt.mean()) or 1.0
    sweeps = max(_FIRST_SWEEPS_PER_BIT * dim, 3)
    while not run.outcome:
        temperatures = np.append(np.linspace(_HOTTEST, _COLDEST, int(sweeps)), _QUENCH)
        began, began_on_clock = time.thread_time(), time.perf_counter()
        reads = SimulatedAnnealingSampler().sample(
            model,
            num_reads=_READS,
            beta_schedule_type="custom",
            beta_schedule=1 / (scale * temperatures),
            seed=int(run.rng.integers(1 << 31)),
        )
        # The library times its inner loop by the clock, during which other work may have run.
        own_share = min((time.thread_time() - began) / (time.perf_counter() - began_on_clock), 1)
        codes = reads.record.sample[:, np.argsort(list(reads.variables))] > 0
        seconds = own_share * 1e-9 * reads.info["timing"]["sampling_ns"] / _READS
        report(run, codes, len(temperatures) * dim, seconds)
        sweeps *= _GROWTH
