"""An iterate's gate list, cut into its parts."""

from itertools import pairwise

import numpy as np
from attrs import evolve

from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.gate_list import UNUSED, GateList
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import rows_of


def sections(iterate: WiredBloq, gates: GateList) -> list[GateList]:
    """Cut where our own iterate's parts meet. The gradient is already made.

    Wherever the cuts fall, an iterate whose sections pass is right. Other gates than ours are
    cut by counting from the end if they end as ours do, and else from the start.
    """
    ours = lower(iterate).rows
    shared = min(len(ours), len(gates))
    same = (ours[::-1][:shared] == gates.rows[::-1][:shared]).all(axis=1)
    same_from = len(ours) - np.logical_and.accumulate(same).sum()
    cuts = np.cumsum([rows_of(step) for step in iterate.netlist.steps])[:-1]
    cuts = np.where(cuts >= same_from, cuts + len(gates) - len(ours), cuts)
    cuts = np.maximum.accumulate([0, *cuts.clip(0, len(gates)), len(gates)])
    return [gates.select(slice(*ends)) for ends in pairwise(cuts)]


def without_gradient(gates: GateList) -> tuple[int, GateList]:
    """How many gates touch the gradient, and the others, numbered as if it were not there."""
    gradient = gates.left.get("gradient", ())
    touching = gates.touching(gradient)
    rest = gates.select(~touching)
    rows = rest.rows.copy()
    rows[:, 1:] -= len(gradient) * (rows[:, 1:] > max(gradient, default=0))
    qubits, registers = gates.qubits - len(gradient), gates.read_out
    return int(touching.sum()), evolve(
        rest, rows=rows, qubits=qubits, left=registers, right=registers
    )


def on_own_qubits(gates: GateList, qubits: list[int], own: GateList) -> tuple[int, GateList]:
    """How many gates stray from a part's qubits, and the others, numbered as in its own list."""
    numbers = np.full(gates.qubits + 1, -2, np.int32)
    numbers[qubits], numbers[UNUSED] = np.arange(len(qubits)), UNUSED
    is_own = (numbers[gates.rows[:, 1:]] != -2).all(axis=1)
    rest = gates.select(is_own)
    rows = np.hstack([rest.rows[:, :1], numbers[rest.rows[:, 1:]]])
    return int(np.count_nonzero(~is_own)), evolve(own, rows=rows, angles=rest.angles)


def joined(first: GateList, second: GateList) -> GateList:
    """Two lists on the same registers, one after the other."""
    rows, angles = np.vstack([first.rows, second.rows]), np.append(first.angles, second.angles)
    return evolve(first, rows=rows, angles=angles, qubits=max(first.qubits, second.qubits))
