"""One generation of the tuned loop: shots chosen by the belief, and checked against the true f."""

import math

import numpy as np

from quads_circuits.arrays import Ints
from simulate.loop.experiment import Experiment
from simulate.loop.optimisers.quantum import Request
from simulate.loop.results import Generation
from simulate.loop.tuning.belief import Belief
from simulate.loop.tuning.precision import Precision
from simulate.loop.tuning.shots import Machine, classical_draws

# The circuits are made again, more carefully, after so many false marks in a row, or once p has
# turned out so many octaves below what was expected. They may be blind to what lies below θ.
_FALSE_MARKS, _SURPRISE = 5, 4.5
_BLIND = 0.5
_FIRST_CHECKS = 4
_DEAR_OCTAVES = 5


class TunedSearch:
    """Serves the requests of one trial, and remembers what they showed."""

    def __init__(self, experiment: Experiment, rng: np.random.Generator) -> None:
        objective, parameters = experiment.objective, experiment.parameters
        assert objective.problem is not None and experiment.circuit is not None
        self._experiment, self._rng = experiment, rng
        self._belief = Belief(sum(objective.widths), parameters.call_price)
        self._precision = Precision(objective.problem, experiment.circuit, parameters)
        self._fruitless_calls, self._threshold = 0, -np.inf
        self._deepest = self._belief.octaves + _SURPRISE

    @property
    def stalled(self) -> bool:
        """Whether the search for one sample has spent its budget."""
        return self._fruitless_calls > self._experiment.parameters.budget

    def is_polishing(self, request: Request) -> bool:
        """Whether the Gaussian is narrow, and yet finds little: a new trial is then the cheaper."""
        parameters = self._experiment.parameters
        if request.covariance is None or self._belief.octaves < _DEAR_OCTAVES:
            return False
        spread = math.sqrt(request.covariance.trace())
        return spread < parameters.min_spread * parameters.min_step_size

    def sample(self, request: Request, wanted: int) -> Generation:
        """Up to `wanted` points below θ. With fewer, the next call has finer circuits."""
        objective, belief, precision = self._experiment.objective, self._belief, self._precision
        draws = classical_draws(request, objective, self._rng)
        machine: Machine | None = None
        shots: list[int] = []
        checked: list[tuple[float, Ints]] = []
        found: list[tuple[float, Ints]] = []
        false_marks = precision.probes = precision.evaluations = 0
        if math.inf > self._threshold > request.threshold:
            precision.lower_threshold(self._threshold - request.threshold)
        self._threshold = request.threshold
        while len(found) < wanted and not self.stalled:
            iterates = belief.best_iterates()
            if not precision.is_informed and len(checked) < _FIRST_CHECKS:
                iterates = 0
            if iterates and not machine:
                self._inform(request, found, checked)
                machine = Machine(self._experiment, precision.compile(request), self._rng)
                if request.mean is None:
                    # Any marked cell has a share of 2^−bits. Below that, the oracle is blind.
                    bits = sum(machine.circuits.problem.widths)
                    self._deepest = min(self._deepest, bits + _BLIND)
            point, marked = machine.shoot(iterates) if machine and iterates else (next(draws), None)
            value = np.inf if point is None else float(objective.on_grid(*point))
            passed = value < request.threshold
            belief.observe(iterates, passed if marked is None else marked)
            shots.append(iterates)
            self._fruitless_calls = 0 if passed else self._fruitless_calls + iterates + 1
            false_marks = 0 if passed else false_marks + bool(marked)
            if point is not None:
                (found if passed else checked).append((value, point))
            if machine and (false_marks >= _FALSE_MARKS or belief.octaves > self._deepest):
                break
        values = np.array([value for value, _ in found])
        points = np.array([point for _, point in found], np.int64).reshape(-1, objective.dim)
        precision.learn(points, request.threshold - values)
        self._move_on(complete=len(found) == wanted)
        return Generation(
            points=points / objective.sizes,
            values=values,
            calls=sum(shots) + len(shots),
            mean=request.mean,
            covariance=request.covariance,
            threshold=request.threshold,
            p=machine.search.p if machine else None,
            p_error=machine.search.p_error if machine else None,
            shot_iterates=tuple(shots),
            preparation=machine.circuits.gaussian_plan if machine else None,
            circuits=machine.circuits if machine else None,
            probes=precision.probes,
            piece_evaluations=precision.evaluations,
        )

    def _inform(
        self, request: Request, found: list[tuple[float, Ints]], checked: list[tuple[float, Ints]]
    ) -> None:
        """Before any sample is below θ, the nearest misses give the scale."""
        if not self._precision.is_informed and request.threshold < math.inf:
            nearest = found or sorted(checked, key=lambda pair: pair[0])[:2]
            gaps = abs(np.array([value for value, _ in nearest]) - request.threshold)
            # An infeasible miss says nothing of f, whose range must then serve.
            span = self._precision.span
            gaps[np.isinf(gaps)] = span / 16 if 0 < span < math.inf else abs(request.threshold) or 1
            self._precision.learn(
                np.array([point for _, point in nearest]), gaps / (1 if found else 2)
            )

    def _move_on(self, complete: bool) -> None:
        parameters = self._experiment.parameters
        if complete:
            self._belief.drift(parameters.p_drift, parameters.p_spread)
            self._precision.care = max(self._precision.care - 0.5, 0)
            self._deepest = self._belief.octaves + _SURPRISE
        else:
            self._deepest = max(self._deepest, self._belief.octaves + _SURPRISE / 3)
            self._belief.doubt()
            self._precision.care += 1
