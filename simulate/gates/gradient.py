"""The phase gradient in a gate list: the state that it should have, and the gates that make it."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.bloqs.netlist import Op
from quads_circuits.gates.cirq_circuit import matrix_of
from quads_circuits.gates.gate_list import UNUSED, GateList

_ROUNDING = 1e-12


def gradient_phase(values: Ints, bits: int) -> Floats:
    """The phase of each basis state: a quarter of a turn over the whole register."""
    return values * (np.pi / 2 ** (bits + 1))


def gradient_qubits(gates: GateList, sizes: Sequence[int]) -> list[list[int]]:
    """Those of each gradient. They lie end to end in one register."""
    qubits = iter(gates.left.get("gradient", ()))
    return [list(islice(qubits, size)) for size in sizes]


def split_gradient(gates: GateList, sizes: Sequence[int]) -> tuple[int, GateList]:
    """How many of the gradient's qubits are made wrongly, and the gates that remain.

    It is a product state, so each qubit is made by the gates that come before it meets another.
    """
    rows, angles = gates.rows, gates.row_angles
    alone = (rows[:, 2] == UNUSED) & (rows[:, 0] < Op.MEASURE)
    making, wrong = np.zeros(len(gates), bool), 0
    of_any = np.flatnonzero(gates.touching(gates.left.get("gradient", ())))
    places = (
        (n, q, len(each)) for each in gradient_qubits(gates, sizes) for n, q in enumerate(each)
    )
    for place, qubit, bits in places:
        uses = of_any[(rows[of_any, 1:] == qubit).any(axis=1)]
        first = uses[np.logical_and.accumulate(alone[uses])]
        state = np.array([1, 0])
        for row in first:
            state = matrix_of(Op(rows[row, 0]), angles[row]) @ state
        wanted = np.exp(1j * gradient_phase(np.array([0, 1 << place]), bits)) / np.sqrt(2)
        wrong += int(abs(state - wanted).max() > _ROUNDING)
        making[first] = True
    return wrong, gates.select(~making)
