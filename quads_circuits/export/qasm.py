"""OpenQASM from the flat gate list."""

from collections.abc import Iterator

import numpy as np

from quads_circuits.bloqs.netlist import ROTATIONS, Op
from quads_circuits.gates.gate_list import GateList

_CONDITIONAL = {Op.IF_Z: "z", Op.IF_CZ: "cz"}
# The original qelib1.inc has no p, swap or cswap, and strict readers know only that one.
_QELIB = {
    Op.P: ["u1({angle}) {0}"],
    Op.RY: ["ry({angle}) {0}"],
    Op.RZ: ["rz({angle}) {0}"],
    Op.SWAP: ["cx {0}, {1}", "cx {1}, {0}", "cx {0}, {1}"],
    Op.CSWAP: ["cx {2}, {1}", "ccx {0}, {1}, {2}", "cx {2}, {1}"],
}


def qasm3_lines(gates: GateList, measure: bool = False) -> Iterator[str]:
    """One statement for each gate.

    With `measure` it is a whole shot: it resets every qubit first, since OpenQASM 3 does not say in
    which state they start, and it ends by reading register r into `r_out`.
    """
    names = gates.qubit_names
    read_out = gates.read_out if measure else {}
    yield "OPENQASM 3.0;"
    yield 'include "stdgates.inc";'
    yield from (f"qubit[{len(qubits)}] {name};" for name, qubits in gates.registers.items())
    if measurements := int((gates.rows[:, 0] == Op.MEASURE).sum()):
        yield f"bit[{measurements}] m;"
    yield from (f"bit[{len(qubits)}] {name}_out;" for name, qubits in read_out.items())
    if measure:
        yield from (f"reset {name};" for name in names)
    latest = -1
    for op, qubits, angle in gates:
        operands = ", ".join(names[qubit] for qubit in qubits)
        if op is Op.MEASURE:
            latest += 1
            yield f"m[{latest}] = measure {operands};"
        elif op in _CONDITIONAL:
            yield f"if (m[{latest}]) {_CONDITIONAL[op]} {operands};"
        elif op in ROTATIONS:
            yield f"{op.name.lower()}({angle!r}) {operands};"
        else:
            yield f"{op.name.lower()} {operands};"
    for name, register in read_out.items():
        yield from (f"{name}_out[{i}] = measure {names[q]};" for i, q in enumerate(register))


def qasm2_lines(gates: GateList, measure: bool = False) -> Iterator[str]:
    """The same for a measurement-free gate list, in OpenQASM 2."""
    names = gates.qubit_names
    read_out = gates.read_out if measure else {}
    yield "OPENQASM 2.0;"
    yield 'include "qelib1.inc";'
    yield from (f"qreg {name}[{len(qubits)}];" for name, qubits in gates.registers.items())
    yield from (f"creg {name}_out[{len(qubits)}];" for name, qubits in read_out.items())
    for op, qubits, angle in gates:
        operands = [names[qubit] for qubit in qubits]
        if op in _QELIB:
            real = np.format_float_positional(angle, trim="0")
            yield from (f"{line.format(*operands, angle=real)};" for line in _QELIB[op])
        else:
            yield f"{op.name.lower()} {', '.join(operands)};"
    for name, register in read_out.items():
        yield from (f"measure {names[q]} -> {name}_out[{i}];" for i, q in enumerate(register))
