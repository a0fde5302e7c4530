"""Follows single paths through gates that make superpositions, with each path's amplitude.

A preparation turns one qubit at a time, and between its turns only permutes basis states and
changes their phases. So a path holds two basis states, which differ in the qubit being turned and
may interfere. When the gates go on to turn another qubit, the path keeps one of the two.

The phase gradient is not held as a superposition. Between two turns it is one random basis state,
whose phase is charged on the way in and refunded on the way out. That gives the same amplitude for
every such state just if the gradient comes back intact.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.bloqs.netlist import Op
from quads_circuits.gates.cirq_circuit import matrix_of
from quads_circuits.gates.gate_list import UNUSED, GateList
from simulate.gates.bitsliced import (
    Words,
    check_erasures,
    is_classical,
    pack,
    random_words,
    run_block,
    unpack,
)
from simulate.gates.gradient import gradient_phase, gradient_qubits
from simulate.gates.kernels import Amplitudes
from simulate.gates.patterns import differ, read

Choice: TypeAlias = Callable[[int, Words, Floats], Bools]
"""Whether each path keeps its second state, given the qubit, its value there, and the chance."""

# A branch less likely than this is not taken: rounding would swamp its amplitude.
_NEGLIGIBLE = 1e-10
_MOST_TABULATED_BITS = 16
TOLERANCE = 1e-8
"""On the logarithm of an amplitude: its relative error, and its phase in radians."""


class Ends(NamedTuple):
    """Where the paths end. Their amplitudes are logarithms, since thousands of qubits underflow."""

    state: Words
    logs: Amplitudes
    """NaN where a path could not be followed."""


class _Leg(NamedTuple):
    """Classical gates, and then one gate on one qubit that is not."""

    rows: NDArray[np.int32]
    gradients: list[int]
    """The numbers of those that it uses."""
    touched: Ints
    qubit: int
    matrix: Amplitudes

    @property
    def turns(self) -> bool:
        return bool(self.matrix[0, 1])


class Route:
    """A gate list whose gradient is already made, cut at each gate that is not classical."""

    def __init__(self, gates: GateList, gradient_sizes: Sequence[int]) -> None:
        check_erasures(gates.rows)
        self.gates, self._gradients = gates, gradient_qubits(gates, gradient_sizes)
        self._legs = list(self._cut())
        turned = [leg.qubit for leg in self._legs if leg.turns]
        self.forks = int(np.count_nonzero(np.diff(turned, prepend=-1)))
        """How many choices make a path."""

    def _cut(self) -> Iterator[_Leg]:
        rows, angles, start = self.gates.rows, self.gates.row_angles, 0
        owners = {qubit: n for n, qubits in enumerate(self._gradients) for qubit in qubits}

        def leg(stop: int, qubit: int, matrix: Amplitudes) -> _Leg:
            touched = np.setdiff1d(rows[start : stop + 1, 1:], [UNUSED])
            gradients = sorted({owners[q] for q in owners.keys() & touched.tolist()})
            return _Leg(rows[start:stop], gradients, touched, qubit, matrix)

        for stop in np.flatnonzero(~is_classical(rows)).tolist():
            op, qubit = rows[stop, :2].tolist()
            yield leg(stop, qubit, matrix_of(Op(op), angles[stop]))
            start = stop + 1
        yield leg(len(rows), 0, np.eye(2, dtype=complex))

    def follow(self, starts: Words, count: int, choose: Choice, seeds: tuple[int, int]) -> Ends:
        """From `count` basis states. The seeds give the outcomes, and the gradient's values."""
        paths = _Paths(self.gates.qubits, self._gradients, starts, count, seeds)
        turning = None
        for leg in self._legs:
            for number in leg.gradients:
                paths.draw_gradient(number)
            paths.run(leg.rows, leg.touched)
            if not leg.turns:
                paths.shift_phase(leg.qubit, leg.matrix.diagonal())
                continue
            if leg.qubit != turning:
                paths.keep_one(turning, choose)
                paths.fork(turning := leg.qubit)
            paths.turn(leg.qubit, leg.matrix)
        paths.keep_one(turning, choose)
        return paths.ends


class _Paths:
    """Two basis states for each path, side by side, and their amplitudes as a unit vector."""

    def __init__(
        self,
        qubits: int,
        gradients: list[list[int]],
        starts: Words,
        count: int,
        seeds: tuple[int, int],
    ) -> None:
        outcomes, self._values = map(np.random.default_rng, seeds)
        self._gradients, self._count, self._drawn = gradients, count, set[int]()
        # Only in these qubits can the two states differ.
        self._touched = np.zeros(qubits, bool)
        self._states = np.zeros((qubits, 2, starts.shape[1]), np.uint64)
        self._states[: len(starts)] = starts[:, None]
        self._signs = np.zeros_like(self._states[0])
        self._noise = np.tile(random_words(starts.shape[1], outcomes), 2)
        self._amplitudes = np.outer([1, 0], np.ones(count, complex))
        self._logs = np.zeros(count)

    @property
    def ends(self) -> Ends:
        return Ends(self._states[:, 0], self._logs + 1j * np.angle(self._amplitudes[0]))

    def run(self, rows: NDArray[np.int32], touched: Ints) -> None:
        self._touched[touched] = True
        states = self._states.reshape(len(self._states), -1)
        run_block(rows, states, self._signs.reshape(-1), self._noise)

    def shift_phase(self, qubit: int, phases: Amplitudes) -> None:
        self._amplitudes *= phases.take(self._bits(self._states[qubit]))

    def draw_gradient(self, number: int) -> None:
        if number not in self._drawn:
            qubits = self._gradients[number]
            self._states[qubits] = random_words((len(qubits), *self._signs.shape), self._values)
            self._amplitudes *= self._gradient_phases(qubits)
            self._drawn.add(number)

    def keep_one(self, qubit: int | None, choose: Choice) -> None:
        """Make both states the chosen one, with all the amplitude on the first."""
        self._settle()
        if qubit is None:
            return
        chances = self._amplitudes.real**2 + self._amplitudes.imag**2
        possible = chances > _NEGLIGIBLE
        second = choose(qubit, self._states[qubit, 1], chances[1]) & possible[1] | ~possible[0]
        first, other = self._states[self._touched].swapaxes(0, 1)
        self._states[self._touched] = (first ^ (first ^ other) & pack(second))[:, None]
        self._touched[:] = False
        size = np.sqrt(np.where(second, chances[1], chances[0]))
        self._logs += np.log(size)
        self._amplitudes[0] = np.where(second, self._amplitudes[1], self._amplitudes[0]) * (
            1 / size
        )
        self._amplitudes[1] = 0

    def fork(self, qubit: int) -> None:
        self._states[qubit, 1], self._touched[qubit] = ~self._states[qubit, 0], True

    def turn(self, qubit: int, matrix: Amplitudes) -> None:
        """Let the two states interfere. If they differ elsewhere too, the path is lost."""
        self._settle()
        swapped = unpack(self._states[qubit, 0], self._count)
        self._amplitudes = matrix @ np.where(swapped, self._amplitudes[::-1], self._amplitudes)
        self._states[qubit, 1] = ~self._states[qubit, 1]
        first, other = self._states[self._touched].swapaxes(0, 1)
        self._logs[differ(first, other, self._count)] = np.nan
        self._states[qubit, 0], self._states[qubit, 1] = 0, ~np.uint64(0)
        if any(qubit in gradient for gradient in self._gradients):
            self._logs[:] = np.nan

    def _settle(self) -> None:
        """Move the signs and the gradient's phase into the amplitudes."""
        if self._signs.any():
            self._amplitudes *= 1.0 - 2.0 * self._bits(self._signs)
            self._signs[:] = 0
        while self._drawn:
            qubits = self._gradients[self._drawn.pop()]
            self._amplitudes *= self._gradient_phases(qubits).conj()
            self._states[qubits] = 0

    def _gradient_phases(self, qubits: list[int]) -> Amplitudes:
        values = np.array([read(self._states[:, side], qubits, self._count) for side in (0, 1)])
        if len(qubits) > _MOST_TABULATED_BITS:
            return np.exp(1j * gradient_phase(values, len(qubits)))
        return _phase_table(len(qubits)).take(values)

    def _bits(self, words: Words) -> Bools:
        return np.array([unpack(side, self._count) for side in words])


@cache
def _phase_table(bits: int) -> Amplitudes:
    return np.exp(1j * gradient_phase(np.arange(1 << bits), bits))


def by_draws(draws: Iterator[Floats]) -> Choice:
    return lambda qubit, values, chances: next(draws) < chances


def drawn(count: int, seed: int) -> Iterator[Floats]:
    """Half the paths go by probability. The rest toss a coin, and so reach the far tails."""
    rng = np.random.default_rng(seed)
    while True:
        draws = rng.random(count)
        draws[1::2] = draws[1::2].round()
        yield draws


def towards(goals: Words, count: int) -> Choice:
    """P† turns each qubit once, and then leaves it alone. An ancilla's goal is zero."""
    return lambda qubit, values, chances: (
        ~unpack(values ^ goals[qubit] if qubit < len(goals) else values, count)
    )


def apart(logs: Amplitudes, others: Amplitudes | Floats) -> Bools:
    turn = (logs.imag - others.imag + np.pi) % (2 * np.pi) - np.pi
    return ~(np.hypot(logs.real - others.real, turn) <= TOLERANCE)
