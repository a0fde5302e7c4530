"""One method on one problem, with every setting checked and every default filled in."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from quads_circuits.errors import InputError, check_choice, check_count, warn
from quads_circuits.planning.options import CircuitOptions
from simulate.loop.diagnosis import goal_warnings
from simulate.loop.methods import METHODS as METHODS
from simulate.loop.methods import Method
from simulate.loop.objective import Objective
from simulate.loop.optimisers.parameters import Parameters
from simulate.loop.run import STOPS

QUANTUM_METHODS = tuple(name for name, method in METHODS.items() if method.is_quantum)
SAMPLERS = ("auto", "amplitude", "montecarlo", "cirq")
STATES = ("ideal", "circuit")

MAX_TRIALS = 1_000_000
#: In index bits, D·τ: the largest grid that `auto` tabulates.
AUTO_TABLE_BITS = 24
_MOST_TABLE_BITS = 28
_MOST_GATE_BITS = 16
_GENERATIONS_BY_VALUE, _MOST_GENERATIONS, _COMPILED_EVALUATIONS = 1000, 1_000_000, 200_000
# Beyond these, p underflows or its estimate takes hours.
_MOST_INDEX_BITS = 800
_MOST_QUANTUM_DIM = 64


@dataclass(frozen=True)
class Experiment:
    """All that a trial depends on, but for its number. Classical methods have no `sampler`."""

    objective: Objective
    method: str
    seed: int
    preset: str
    parameters: Parameters
    sampler: str | None
    #: None unless the loop runs on the compiled circuits.
    circuit: CircuitOptions | None
    #: `hit` ends a trial at its goal. With `own`, the method stops by itself.
    stop: str = "hit"

    @classmethod
    def create(
        cls,
        objective: Objective,
        method: str = "quads",
        seed: int = 0,
        preset: str = "paper",
        parameters: Mapping[str, Any] | None = None,
        sampler: str = "auto",
        state: str = "ideal",
        circuit: CircuitOptions | None = None,
        stop: str = "hit",
    ) -> Experiment:
        """Refuses, before any work, what could not be run."""
        check_choice("method", method, METHODS)
        check_choice("sampler", sampler, SAMPLERS)
        check_choice("state", state, STATES)
        check_choice("stop", stop, STOPS)
        check_count("The seed", seed, 0, 2**63 - 1)
        if need := METHODS[method].obstacle(objective):
            raise InputError(f"The method {method} needs {need}. Choose another for this problem.")
        changes = _for_goal(objective, method) | dict(parameters or {})
        bits = sum(objective.widths) / objective.dim
        constants = Parameters.create(method, objective.dim, bits, preset, changes)
        if not METHODS[method].samples:
            experiment = cls(objective, method, int(seed), preset, constants, None, None, stop)
            return experiment._with_warnings()
        sampler = _resolved(sampler, objective)
        compiled = state == "circuit" or sampler == "cirq" or preset == "tuned"
        compiled &= method in QUANTUM_METHODS
        if compiled:
            objective = objective.compilable()
        options = (circuit or CircuitOptions()) if compiled else None
        experiment = cls(objective, method, int(seed), preset, constants, sampler, options, stop)
        return experiment._with_warnings()

    def _with_warnings(self) -> Experiment:
        warn(*self.warnings, stacklevel=4)
        return self

    @cached_property
    def warnings(self) -> list[str]:
        """What is amiss with its goal, or with the one oracle that serves all its trials."""
        objective = self.objective
        found = list(goal_warnings(objective, self.parameters.radius, self.keeps_to_grid))
        if self.circuit and objective.problem and not self.is_tuned:
            from quads_circuits.planning.oracle import plan_oracle
            from quads_circuits.planning.survey import plan_warnings

            found += plan_warnings(plan_oracle(objective.problem, self.circuit))
        return found

    @property
    def keeps_to_grid(self) -> bool:
        """The other methods move freely between a range's grid points."""
        return self.sampler is not None

    @property
    def is_tuned(self) -> bool:
        """Whether each generation compiles its own oracle."""
        return self.preset == "tuned" and self.circuit is not None

    @property
    def state(self) -> str | None:
        """`ideal` or `circuit`, or None for a classical method."""
        return self.sampler and ("circuit" if self.circuit else "ideal")

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain data."""
        objective = self.objective
        by_value = {
            name: getattr(objective, name) for name in ("optimal_value", "optimal_tolerance")
        }
        return {
            "function": objective.label,
            "dim": objective.dim,
            "bits": objective.bits,
            "domain": objective.domain,
            "optimum": objective.optimum,
            "method": self.method,
            "sampler": self.sampler,
            "state": self.state,
            "seed": self.seed,
            "preset": self.preset,
            "parameters": asdict(self.parameters),
            "circuit": asdict(self.circuit) if self.circuit else None,
            **(objective.problem.stored() if objective.problem else {}),
            **(by_value if objective.optimal_value is not None else {}),
        }


def _for_goal(objective: Objective, method: str) -> dict[str, Any]:
    """Unless success is a matter of place, a run goes on until it resolves single grid points."""
    restarting = _for_restarts(METHODS[method])
    by_place = objective.optimum is not None and objective.optimal_value is None
    if by_place or (objective.grid.goal.by_place and not objective.has_goal):
        return restarting
    finest = min(0.25 / objective.sizes.max(), Parameters.min_step_size)
    return {"min_step_size": float(finest), "max_generations": _GENERATIONS_BY_VALUE, **restarting}


def _for_restarts(method: Method) -> dict[str, Any]:
    if not method.restarts:
        return {}
    evaluations = {"max_evaluations": _COMPILED_EVALUATIONS} if method.is_compiled else {}
    return {"max_generations": _MOST_GENERATIONS, **evaluations}


def _resolved(sampler: str, objective: Objective) -> str:
    index_bits = sum(objective.widths)
    if index_bits > _MOST_INDEX_BITS or objective.dim > _MOST_QUANTUM_DIM:
        raise InputError(
            f"QuADS and GAS can be simulated up to {_MOST_QUANTUM_DIM} coordinates and "
            f"{_MOST_INDEX_BITS} bits in all, not {objective.dim} and {index_bits}. "
            "Lower the dimension or the bits."
        )
    if sampler == "auto":
        return "amplitude" if index_bits <= AUTO_TABLE_BITS else "montecarlo"
    most = _MOST_GATE_BITS if sampler == "cirq" else _MOST_TABLE_BITS
    if sampler != "montecarlo" and index_bits > most:
        raise InputError(
            f"The {sampler} sampler cannot hold a grid of 2^{index_bits} points; its limit is "
            f"2^{most}. Use the montecarlo sampler, or fewer bits or coordinates."
        )
    return sampler
