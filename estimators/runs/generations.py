"""Each generation of a trial as the circuits that it ran, and what those cost."""

from functools import cached_property
from typing import NamedTuple

from attrs import Factory, evolve, frozen

from quads_circuits.bloqs.lifted import LiftedIterate
from quads_circuits.bloqs.netlist import qubits_in
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.circuits import Circuits
from quads_circuits.gates.counting import count
from quads_circuits.planning.counts import SYNTHESIS_PRECISION, Counts, rotation_t_count
from quads_circuits.planning.operations.base import low_zeros
from simulate.loop.results import Generation, Trial

PARTS = ("oracle", "preparation", "reflection")


@frozen
class GenerationCost:
    """The counts of one generation's circuits, and the iterates of each of its shots."""

    oracle: Counts
    preparation: Counts
    reflection: Counts
    #: What every shot has once: the phase gradients and one preparation.
    start: Counts
    #: What one more iterate adds to the search.
    iterate: Counts
    shot_iterates: tuple[int, ...]
    #: What each iterate spends on the state.
    restoring: Counts = Factory(lambda self: self.preparation * 2, takes_self=True)

    def shot(self, iterates: int) -> Counts:
        return self.start + self.iterate * iterates

    @cached_property
    def longest(self) -> Counts:
        return self.shot(max(self.shot_iterates, default=0))

    def totals(self) -> dict[str, Counts]:
        """All its shots, by `PARTS`. The phase gradients count as preparation."""
        iterates, shots = sum(self.shot_iterates), len(self.shot_iterates)
        return {
            "oracle": self.oracle * iterates,
            "preparation": self.restoring * iterates + self.start * shots,
            "reflection": self.reflection * iterates,
        }


def trial_costs(trial: Trial) -> tuple[GenerationCost, ...]:
    """Count the circuits that each generation recorded."""
    return tuple(map(_cost, trial.generations))


def _cost(generation: Generation) -> GenerationCost:
    if (circuits := generation.circuits) is None:
        return GenerationCost(Counts(), Counts(), Counts(), Counts(), Counts(), ())
    # The tuned loop, which alone has windows, samples classically where a shot has no iterates.
    shots = tuple(r for r in generation.shot_iterates if r or not circuits.problem.window)
    return circuit_cost(circuits, shots)


def circuit_cost(circuits: Circuits, shots: tuple[int, ...]) -> GenerationCost:
    """Of shots with so many iterates each."""
    oracle, reflection = _oracle(circuits), count(circuits.reflection)
    gradient = count(bloq) if (bloq := circuits.phase_gradient) else Counts()
    preparation, restoring, beside_oracle = _state_costs(circuits)
    # Its rotations are side by side, one on each qubit.
    depth = min(gradient.t_depth, rotation_t_count(SYNTHESIS_PRECISION))
    start = evolve(gradient, t_depth=depth) + preparation
    # The gradient's qubits sit idle beside the oracle and the reflection.
    width = Counts(qubits=max(oracle.qubits + beside_oracle, reflection.qubits) + gradient.qubits)
    iterate = width + oracle + restoring + reflection
    return GenerationCost(oracle, preparation, reflection, start, iterate, shots, restoring)


class _StateCosts(NamedTuple):
    preparation: Counts
    restoring: Counts
    beside_oracle: int
    """The qubits that a lift keeps while the oracle runs."""


def _state_costs(circuits: Circuits) -> _StateCosts:
    iterate, plan = circuits.search_iterate, circuits.gaussian_plan
    opening, unopening = _both_ways(iterate.opening, bool(plan and plan.stages.is_staged))
    if not isinstance(iterate, LiftedIterate):
        return _StateCosts(opening, opening + unopening, 0)
    lift = iterate.lift
    lifting = count(lift) + count(lift.adjoint())
    kept = len(qubits_in(lift.netlist.right)) - len(qubits_in(lift.netlist.left))
    return _StateCosts(opening + count(iterate.closing), opening + unopening + lifting, kept)


def _both_ways(bloq: WiredBloq, is_parallel: bool) -> tuple[Counts, Counts]:
    """An adjoint has the same gates in another order. In series, its Toffolis need no recount."""
    if is_parallel:
        return count(bloq), count(bloq.adjoint())
    in_series = evolve(count(bloq), toffoli_depth=count(bloq).toffoli)
    return in_series, in_series


def _oracle(circuits: Circuits) -> Counts:
    """Comparators that are equally long differ only in X gates, so one of them stands for all."""
    plan, bound = circuits.plan, circuits.plan.bound(circuits.threshold)
    if plan.saturates or not 0 < bound < 1 << plan.value_bits:
        return count(circuits.oracle)
    step = 2 << low_zeros(bound)
    lowest = bound - (bound - plan.axis.first - 1) // step * step
    return count(evolve(circuits, threshold=float(plan.axis.at(lowest - 0.5))).oracle)


def matches_gates(cost: GenerationCost, circuits: Circuits) -> bool:
    """Whether a shot's gates have the counts charged and planned, and no greater Toffoli depth."""
    gates, charged = count(circuits.standalone("search", 1)), cost.shot(1)
    names = ("qubits", "toffoli", "t_gates", "measurements")
    same = all(getattr(gates, name) == getattr(charged, name) for name in names)
    planned = circuits.gaussian_plan.toffoli if circuits.gaussian_plan else 0
    return (
        same
        and planned == cost.preparation.toffoli
        and charged.toffoli_depth >= gates.toffoli_depth
    )
