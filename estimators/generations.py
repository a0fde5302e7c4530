"""Each generation of a trial as the circuits that it ran, and what those cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve

from estimators.workload import Workload
from quads_circuits.bloqs.rotation import SYNTHESIS_PRECISION
from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError
from quads_circuits.gates.tally import rotation_t_count
from quads_circuits.planning.gaussian import GaussianPlan
from simulate.results import Generation, Result, Trial
from simulate.samplers.compiled import CompiledProblem

PARTS = ("oracle", "preparation", "reflection")

_T_PER_ROTATION = rotation_t_count(SYNTHESIS_PRECISION)


class Bill(NamedTuple):
    """The counts of one generation's circuits, and the iterates of each of its shots."""

    oracle: Workload
    preparation: Workload
    reflection: Workload
    #: What begins every shot: the phase gradient and one preparation.
    start: Workload
    iterate: Workload
    shot_iterates: tuple[int, ...]

    def shot(self, iterates: int) -> Workload:
        return self.start + self.iterate * iterates

    def totals(self) -> dict[str, Workload]:
        """All its shots, by `PARTS`. The phase gradients count as preparation."""
        iterates, shots = sum(self.shot_iterates), len(self.shot_iterates)
        return {
            "oracle": self.oracle * iterates,
            "preparation": self.preparation * (2 * iterates) + self.start * shots,
            "reflection": self.reflection * iterates,
        }


class Ledger:
    """Turns the generations of one result into circuits and bills."""

    def __init__(self, result: Result) -> None:
        options, problem = result.experiment.circuit, result.experiment.objective.problem
        if options is None or problem is None:
            raise InputError(
                "Only QuADS and GAS, run on their compiled circuits, have gates to count. "
                "Call optimize with one of them and state='circuit'."
            )
        self._compiled = CompiledProblem(problem, options)
        self._oracles: dict[tuple[int, int], Workload] = {}

    def circuits(self, generation: Generation) -> Circuits:
        assert generation.threshold is not None
        threshold = self._compiled.comparator_threshold(generation.threshold)
        return Circuits(self._compiled.oracle, threshold, generation.preparation)

    def bills(self, trial: Trial) -> Iterator[Bill]:
        for generation in trial.generations:
            yield self._bill(self.circuits(generation), generation.shot_iterates)

    def _bill(self, circuits: Circuits, shot_iterates: tuple[int, ...]) -> Bill:
        oracle, reflection = self._oracle(circuits), Workload.of(circuits.reflection)
        gaussian = circuits.gaussian_plan
        preparation = _planned(gaussian) if gaussian else Workload.of(circuits.preparation)
        gradient = Workload.of(bloq) if (bloq := circuits.phase_gradient) else Workload()
        # Its rotations are side by side, one on each qubit.
        gradient = evolve(gradient, t_depth=min(gradient.t_depth, _T_PER_ROTATION))
        # The gradient's qubits sit idle beside the oracle and the reflection.
        width = Workload(qubits=max(oracle.qubits, reflection.qubits) + gradient.qubits)
        iterate = width + oracle + preparation * 2 + reflection
        return Bill(oracle, preparation, reflection, gradient + preparation, iterate, shot_iterates)

    def _oracle(self, circuits: Circuits) -> Workload:
        # Thresholds whose comparators are equally long differ only in X gates.
        key = circuits.plan.toffoli(circuits.threshold), circuits.guard_bits
        if key not in self._oracles:
            self._oracles[key] = Workload.of(circuits.oracle)
        return self._oracles[key]


def matches_gates(bill: Bill, circuits: Circuits) -> bool:
    """Whether the gates of a shot have the bill's counts, and no greater Toffoli depth."""
    gates, billed = Workload.of(circuits.standalone("search", 1)), bill.shot(1)
    deep_enough = billed.toffoli_depth >= gates.toffoli_depth
    depths = {"toffoli_depth": billed.toffoli_depth, "t_depth": billed.t_depth}
    return deep_enough and evolve(gates, **depths) == billed


def _planned(plan: GaussianPlan) -> Workload:
    """A preparation's counts without its gates, which would take most of a report's time to build.

    Its Toffolis are nearly all in series, so their number is a close bound on its depth.
    """
    trees = [factor.tree for factor in plan.factors]
    tables = [t.lookup(*turn) for t in trees for turn in t.additions if turn[0] > t.shared_bits]
    # Each AND is undone by a measurement. So is each bit of a table, however many Toffolis made it.
    surplus = sum(table.word_bits * (table.row_pairs - 1) for table in tables)
    return Workload(
        qubits=plan.qubits,
        toffoli=plan.toffoli,
        toffoli_depth=plan.toffoli,
        t_gates=plan.rotation_count * _T_PER_ROTATION,
        t_depth=plan.rotation_count * _T_PER_ROTATION,
        measurements=plan.toffoli - surplus,
    )
