"""The search circuit on a simulator: its state after each iterate, or one measured shot."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import cirq
import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.bloqs.grover import InSequence
from quads_circuits.circuits import Circuits
from quads_circuits.gates.cirq_circuit import cirq_circuit, cirq_qubits, read_out
from quads_circuits.gates.lowering import lower
from simulate.gates.choice import choose_simulator
from simulate.gates.sparse import SparseSimulator


class Distribution(NamedTuple):
    """Grid points, as points[coordinate, n], and their probabilities. A point may recur."""

    points: Ints
    probabilities: Floats


class Snapshot(NamedTuple):
    """What the simulator holds between iterates."""

    in_box: Distribution
    dirty: float
    """The probability that some ancilla is not zero."""


class SearchCircuit:
    """The search's own gates as Cirq circuits, its phase gradient first."""

    def __init__(self, circuits: Circuits) -> None:
        gates, iterate = circuits.gates("search"), circuits.search_iterate
        self.qubits = cirq_qubits(gates)
        start = (part for part in (circuits.phase_gradient, iterate.opening) if part)
        self._opening = cirq_circuit(lower(InSequence(tuple(start))))
        self._iterate = cirq_circuit(lower(iterate))
        self._closing = self._reopening = cirq.Circuit()
        if iterate.closing:
            self._closing = cirq_circuit(lower(iterate.closing))
            self._reopening = cirq_circuit(lower(iterate.closing.adjoint()))
        self._registers, self._read_out = gates.registers, read_out(gates)
        self._coordinates = [f"x{i}" for i in range(circuits.problem.dim)]

    def circuit(self, iterations: int) -> cirq.Circuit:
        return self._opening + self._iterate * iterations + self._closing

    def snapshots(
        self, simulator: Any, iterations: int, progress: Callable[[int, int], None] | None
    ) -> Iterator[Snapshot]:
        """After the preparation, and after each iterate. A search on z is closed for each."""
        start, turn = self.circuit(0), self._reopening + self._iterate + self._closing
        # The empty moment gives a step even if the preparation has no gates.
        circuit = cirq.Moment() + start + turn * iterations
        ends = range(len(start), len(circuit), len(turn))
        steps = simulator.simulate_moment_steps(circuit, qubit_order=self.qubits)
        for moment, step in enumerate(steps):
            if progress:
                progress(moment + 1, len(circuit))
            if moment in ends:
                yield self._snapshot(step)

    def shoot(self, simulator: Any, iterations: int) -> Ints | None:
        bits = simulator.simulate(self.circuit(iterations) + self._read_out).measurements
        if any(bits.get("guard", ())):
            return None
        return np.array([cirq.big_endian_bits_to_int(bits[name]) for name in self._coordinates])

    def _snapshot(self, step: Any) -> Snapshot:
        probabilities, read = _reader(step, len(self.qubits))

        def is_zero(name: str) -> Any:
            qubits, ones = self._registers.get(name, ()), np.zeros(len(probabilities), np.int64)
            for first in range(0, len(qubits), 63):
                ones |= read(qubits[first : first + 63])
            return ones == 0

        inside = is_zero("guard")
        points = np.array([read(self._registers[name])[inside] for name in self._coordinates])
        dirty = float(probabilities[~is_zero("anc")].sum())
        return Snapshot(Distribution(points, probabilities[inside]), dirty)


def _reader(step: Any, qubits: int) -> tuple[Floats, Callable[[Any], Ints]]:
    """The probabilities of the basis states, and a function for the number in some qubits."""
    if not isinstance(step, cirq.StateVectorStepResult):
        return step.state.probabilities, step.state.read
    probabilities = np.abs(step.state_vector()) ** 2
    states = np.flatnonzero(probabilities)

    def read(axes: Any) -> Any:
        return sum((states >> (qubits - 1 - axis) & 1) << place for place, axis in enumerate(axes))

    return probabilities[states], read


def make_simulator(name: str, seed: int) -> Any:
    if name == "sparse":
        return SparseSimulator(seed)
    return cirq.Simulator(dtype=np.complex128, seed=seed, split_untangled_states=False)


_recent_search = lru_cache(maxsize=2)(SearchCircuit)


def shoot(
    circuits: Circuits, iterations: int, rng: np.random.Generator, simulator: str = "auto"
) -> Ints | None:
    """Run one shot, gate by gate. The grid point measured, or None if it is outside the box."""
    chosen = make_simulator(choose_simulator(circuits, simulator), int(rng.integers(1 << 32)))
    return _recent_search(circuits).shoot(chosen, iterations)
