"""The amplitude that the plan gives each basis state of P|0⟩, inside the box and outside it."""

import math

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Floats
from quads_circuits.bloqs.netlist import Registers
from quads_circuits.bloqs.shears import State
from quads_circuits.circuits import Circuits
from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.gaussian.chain import Walk
from simulate.gates.bitsliced import Words
from simulate.gates.patterns import differ, read


def planned_logs(circuits: Circuits, registers: Registers, state: Words, count: int) -> Floats:
    """The logarithms of the amplitudes of `count` basis states. No amplitude is negative."""
    plan, widths = circuits.gaussian_plan, circuits.problem.widths
    if plan is None:
        return np.full(count, -sum(widths) * math.log(2) / 2)
    ports = {"guard": (), "gradient": ()} | dict(registers)
    qubits = State.of(plan, ports)
    points = [read(state, each, count) for each in qubits.coordinates]
    with np.errstate(divide="ignore"):
        outside = _unbounded(plan, qubits, state, count)
    in_box = ~differ(state[list(ports["guard"])], 0, count)
    return np.where(in_box, plan.log_probabilities(*points) / 2, outside)


def _unbounded(plan: GaussianPlan, qubits: State, state: Words, count: int) -> Floats:
    """The same on the whole registers, which wrap round. A factor's own shear sees no overflow."""
    columns = [read(state, each, count) for each in qubits.coordinates]
    walk, logs = Walk(plan.chain, columns), np.zeros(count)
    for factor in plan.factors:
        i, place = factor.coordinate, walk.place(factor)
        offsets = (read(state, qubits.registers[i], count) - place.start) % (
            1 << factor.register_bits
        )
        column = place.start + offsets
        amplitudes = factor.amplitudes(column, place)
        if turn := factor.tree.rejection:
            opposite = evolve(turn, angles=tuple(1 - angle for angle in turn.angles))
            rejecting = evolve(factor, tree=evolve(factor.tree, rejection=opposite))
            is_rejected = read(state, qubits.rejections[i], count)
            amplitudes = np.where(is_rejected, rejecting.amplitudes(column, place), amplitudes)
        logs += np.log(amplitudes)
        if plan.network:
            columns[i] = column
    kept = walk.weight()
    return logs + np.log(
        np.where(read(state, qubits.reweighted, count), np.sqrt(1 - kept**2), kept)
    )
