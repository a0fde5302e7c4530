"""Many trials of one method on one problem."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from quads_circuits.errors import check_count, warn
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.problem.readers.domain import DomainLike
from simulate.loop.experiment import MAX_TRIALS, Experiment
from simulate.loop.objective import FunctionLike, Objective
from simulate.loop.results import Result
from simulate.studies.workers import Workers


def optimize(
    function: FunctionLike,
    method: str = "quads",
    *,
    dim: int | None = None,
    bits: int | None = None,
    domain: DomainLike | None = None,
    optimum: float | Sequence[float] | None = None,
    trials: int = 100,
    seed: int = 0,
    preset: str = "paper",
    parameters: Mapping[str, Any] | None = None,
    sampler: str = "auto",
    state: str = "ideal",
    jobs: int | None = 1,
    progress: Callable[[int, int], None] | None = None,
    scheduler: str | None = None,
    optimal_value: float | None = None,
    optimal_tolerance: float | None = None,
    stop: str = "hit",
    **circuit: Any,
) -> Result:
    """Minimise a function from many random starts, and count the oracle calls.

    Args:
        function: A `Problem`; or what `Problem.create` takes, or a function from points x[n, D]
            to n values, on the grid that `dim`, `bits` (8) and `domain` give.
        method: `quads`, `gas`, `cmaes`, `pso` or `basinhopping`; `rejection` for QuADS's loop with
            classical sampling; `ipop` for CMA-ES with restarts; `de` for differential evolution;
            `lbfgs` for ranges; `leastsquares` for fits; `annealing`, `tabu` or `walksat` for
            discrete variables; `milp` if linear.
        optimum: The x that counts as success. The nine test functions know theirs.
        trials: How many runs to play, each from a random start.
        seed: Fixes every random choice.
        preset: `paper` for the constants in the paper's text, `authors` for those of its code,
            or `tuned` for the fewest gates, which always runs on circuits.
        parameters: Changes to the preset, by the names of `Parameters`.
        sampler: `amplitude`, `montecarlo`, `cirq`, or `auto` to choose by the grid's size.
        state: `ideal`, or `circuit` to run on the compiled oracle and Gaussian.
        jobs: Local workers, or None for all cores once that would pay. Results do not change.
        progress: Called with (done, total) after each trial.
        scheduler: The address of a Dask scheduler, whose workers then play the trials.
        optimal_value: The value that counts as success.
        optimal_tolerance: By how much a point may fall short of that. By default it is 0 if f is
            exact, and else 1 % of the value's distance from f's constant term, or less.
        stop: `hit` ends a trial at its first sample that meets the goal. With `own`, the method
            stops by itself, and its final best point is judged.
        **circuit: `tol`, `infidelity` and the other compiler options of `compile_circuits`.
    """
    check_count("The number of trials", trials, 1, MAX_TRIALS)
    workers = Workers(jobs, scheduler)
    objective = Objective.create(
        function, dim, bits, domain, optimum, optimal_value, optimal_tolerance
    )
    options = CircuitOptions.create(circuit)
    experiment = Experiment.create(
        objective, method, seed, preset, parameters, sampler, state, options, stop
    )
    warn(*_unused_options(experiment, sampler, state, options))
    with workers:
        result = play(experiment, trials, workers, progress)
    warn(*(message for message in result.warnings if message not in experiment.warnings))
    return result


def _unused_options(
    experiment: Experiment, sampler: str, state: str, options: CircuitOptions
) -> Iterator[str]:
    if experiment.state == "ideal" and options != CircuitOptions():
        yield "Circuit options do nothing to the ideal state. Choose the circuit state."
    classical = experiment.sampler is None
    if classical and (sampler, state, options) != ("auto", "ideal", CircuitOptions()):
        method = experiment.method
        yield f"{method} is classical, so the sampler, state and circuit options do nothing."
    unused = options.tol, options.rel_tol, options.infidelity != CircuitOptions.infidelity
    if experiment.is_tuned and any(unused):
        yield "The preset tuned chooses its own tolerance and infidelity, and ignores yours."


def play(
    experiment: Experiment,
    trials: int,
    workers: Workers,
    progress: Callable[[int, int], None] | None,
) -> Result:
    played = []
    for _, trial in workers.play((experiment, number) for number in range(trials)):
        played.append(trial)
        if progress:
            progress(len(played), trials)
    return Result(experiment, tuple(sorted(played, key=lambda trial: trial.number)))
