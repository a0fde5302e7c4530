"""OpenQASM 3 from the flat gate list: one statement for each row."""

from __future__ import annotations

from collections.abc import Iterator

from quads_circuits.bloqs.netlist import ROTATIONS, Op
from quads_circuits.gates.gate_list import GateList

_CONDITIONAL = {Op.IF_Z: "z", Op.IF_CZ: "cz"}


def qasm_lines(gates: GateList, measure: bool = False) -> Iterator[str]:
    """The lines of the file. With `measure`, it ends by reading register r into `r_out`."""
    names = [f"{register}[{index}]" for register, index in gates.qubit_names]
    read_out = gates.read_out if measure else {}
    yield "OPENQASM 3.0;"
    yield 'include "stdgates.inc";'
    yield from (f"qubit[{len(qubits)}] {name};" for name, qubits in gates.registers.items())
    if measurements := int((gates.rows[:, 0] == Op.MEASURE).sum()):
        yield f"bit[{measurements}] m;"
    yield from (f"bit[{len(qubits)}] {name}_out;" for name, qubits in read_out.items())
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
