"""The preparation's gates along paths: P|0⟩ held against the plan, and P† against P."""

from collections.abc import Iterator

import numpy as np

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.circuits import Circuits
from quads_circuits.gates.gate_list import GateList
from simulate.gates import oracle_check
from simulate.gates.bitsliced import Words
from simulate.gates.findings import Progress, Verification
from simulate.gates.paths import Ends, Route, apart, by_draws, drawn, towards
from simulate.gates.patterns import Faults, batches, differ, numbered, scattered, searched_qubits
from simulate.gates.planned_state import planned_logs

CHECKS = {
    "wrong_amplitude": "each amplitude of P|0⟩ is the plan's, phase included",
    "not_undone": "P† leads back along each path of P, with the conjugate amplitude",
    "gradient_disturbed": "the phase gradient comes back intact: no path depends on its value",
    "ancillas_dirty": oracle_check.CHECKS["ancillas_dirty"],
}


class PreparationCheck:
    """P and P†, as gate lists whose gradient is already made."""

    def __init__(self, circuits: Circuits, forward: GateList, backward: GateList) -> None:
        self._circuits, self._gates = circuits, forward
        gradients = circuits.gradient_sizes
        self._forward, self._backward = Route(forward, gradients), Route(backward, gradients)
        self._qubits = searched_qubits(forward)

    def run(self, samples: int, seed: int, progress: Progress, *, from_zero: bool) -> Verification:
        """Follow paths from |0⟩, or from any basis state: an iterate applies P† and P to those.

        If there are no more than `samples`, all are followed, in turn and over again.
        """
        rng, faults = np.random.default_rng([seed, from_zero]), Faults(self._gates, CHECKS)
        forks = self._forward.forks
        total = 1 << forks + (0 if from_zero else self._qubits)
        exhaustive = total <= samples
        for numbers in batches(samples):
            count = len(numbers)
            if from_zero:
                starts = numbered(self._qubits, np.zeros_like(numbers))
            elif exhaustive:
                starts = numbered(self._qubits, numbers >> forks)
            else:
                starts = scattered(self._qubits, count, rng)
            ends, failed = self._try(starts, numbers if exhaustive else None, count, rng)
            if from_zero:
                planned = planned_logs(self._circuits, self._gates.left, ends.state, count)
                failed["wrong_amplitude"] = apart(ends.logs, planned)
            faults.add(ends.state, failed)
            if progress:
                progress(int(numbers[-1]) + 1, samples)
        if exhaustive:
            return faults.result(total, True, "every path")
        return faults.result(samples, False, "random paths, half by probability and half evenly")

    def _try(
        self, starts: Words, numbers: Ints | None, count: int, rng: np.random.Generator
    ) -> tuple[Ends, dict[str, Bools]]:
        qubits = self._qubits
        choices, outcomes, *values = rng.integers(1 << 63, size=5).tolist()

        def forward(gradient: int) -> Ends:
            draws = drawn(count, choices) if numbers is None else _counted(numbers)
            return self._forward.follow(starts, count, by_draws(draws), (outcomes, gradient))

        ends = forward(values[0])
        again = forward(values[1]) if "gradient" in self._gates.left else None
        back = self._backward.follow(
            ends.state[:qubits], count, towards(starts, count), (outcomes + 1, values[2])
        )
        failed = {
            "not_undone": differ(back.state[:qubits], starts, count)
            | apart(back.logs, ends.logs.conj()),
            "ancillas_dirty": differ(
                np.vstack([ends.state[qubits:], back.state[qubits:]]), 0, count
            ),
        }
        if again:
            moved = differ(again.state, ends.state, count)
            failed["gradient_disturbed"] = moved | apart(again.logs, ends.logs)
        return ends, failed


def _counted(numbers: Ints) -> Iterator[Floats]:
    while True:
        yield (numbers & 1).astype(float)
        numbers = numbers >> 1
