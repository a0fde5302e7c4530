"""QREF v1: the tree of sub-bloqs with their ports, connections and counts."""

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from quads_circuits import released
from quads_circuits.bloqs.grover import GroverSearch
from quads_circuits.bloqs.netlist import BIRTHS, DEATHS, Call, Erasure, Gate, Qubits, Registers
from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.gates.tally import tally, tally_steps
from quads_circuits.planning.counts import Counts

Routine = dict[str, Any]

_COUNTS = ("toffoli", "rotations", "t_count", "measurements")


def qref_program(bloq: WiredBloq, name: str) -> dict[str, Any]:
    """The document, as plain data. A register r is the ports `in_r` and `out_r`."""
    return {"version": "v1", "program": _routine(bloq) | {"name": name}}


@lru_cache(maxsize=1024)
def _routine(bloq: WiredBloq) -> Routine:
    netlist = bloq.netlist
    routine = _leaf(netlist.left, netlist.right, tally(bloq))
    routine["resources"].append({"name": "qubits", "type": "qubits", "value": netlist.width})
    routine |= {"type": _kind(bloq), "meta": {"label": str(bloq)}}
    if not netlist.callees:
        return routine
    body = _Body(netlist.left)
    steps = netlist.steps
    if isinstance(bloq, GroverSearch) and bloq.iterations:
        steps = (*steps[:2], *steps[1 + bloq.iterations :])
    for step in steps:
        if not isinstance(step, Call):
            body.loose.append(step)
        elif isinstance(bloq, GroverSearch) and step.bloq == bloq.iterate:
            body.call("iterates", _repeated(step.bloq, bloq.iterations), step)
        else:
            body.call(_kind(step.bloq), _routine(step.bloq), step)
    body.connect(netlist.right, "out_")
    return routine | {"children": body.children, "connections": body.connections}


def _kind(bloq: WiredBloq) -> str:
    if isinstance(bloq, Inverse):
        return f"{_kind(bloq.bloq)}_adjoint"
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", released.kind(bloq)).lower()


def _leaf(left: Registers, right: Registers, counts: Counts) -> Routine:
    ports = [
        {"name": f"{prefix}_{name}", "direction": direction, "size": len(qubits)}
        for prefix, direction, registers in (("in", "input", left), ("out", "output", right))
        for name, qubits in registers.items()
    ]
    resources = [{"name": n, "type": "additive", "value": getattr(counts, n)} for n in _COUNTS]
    return {"ports": ports, "resources": resources}


def _repeated(bloq: WiredBloq, count: int) -> Routine:
    """A repetition has one child, and no counts of its own."""
    inner, name = _routine(bloq), _kind(bloq)
    registers = bloq.netlist.left
    return {
        "ports": inner["ports"],
        "children": [inner | {"name": name}],
        "connections": [f"in_{r} -> {name}.in_{r}" for r in registers]
        + [f"{name}.out_{r} -> out_{r}" for r in registers],
        "repetition": {"count": count, "sequence": {"type": "constant", "multiplier": 1}},
    }


class _Body:
    """The children of a routine. A connection carries a whole port, so the gates between two
    calls become a child, which also regroups the qubits into the next call's registers."""

    def __init__(self, inputs: Registers) -> None:
        self.children: list[Routine] = []
        self.connections: list[str] = []
        self.loose: list[Gate | Erasure] = []
        self._sources = {tuple(qubits): f"in_{name}" for name, qubits in inputs.items()}

    def call(self, kind: str, routine: Routine, call: Call) -> None:
        self._regroup(call.left.values())
        self._add(kind, routine, call.left, call.right)

    def connect(self, registers: Registers, prefix: str) -> None:
        self._regroup(registers.values())
        for name, qubits in registers.items():
            self.connections.append(f"{self._sources.pop(tuple(qubits))} -> {prefix}{name}")

    def _add(self, kind: str, routine: Routine, left: Registers, right: Registers) -> None:
        name = f"{kind}_{len(self.children)}"
        self.children.append(routine | {"name": name})
        self.connect(left, f"{name}.in_")
        self._sources |= {tuple(qubits): f"{name}.out_{port}" for port, qubits in right.items()}

    def _regroup(self, registers: Iterable[Qubits]) -> None:
        steps, self.loose = self.loose, []
        wanted = [tuple(register) for register in registers]
        missing = [register for register in wanted if register not in self._sources]
        if not steps and not missing:
            return
        touched = {*itertools.chain(*missing), *(q for step in steps for q in _operands(step))}
        taken = [group for group in self._sources if touched.intersection(group)]
        live = _live_after(steps, [qubit for group in taken for qubit in group])
        given = [register for register in wanted if live.issuperset(register)]
        live.difference_update(*given)
        given += [group for group in taken if live.issuperset(group)]
        if rest := live.difference(*given):
            given.append(tuple(sorted(rest)))
        left, right = ({str(n): g for n, g in enumerate(groups)} for groups in (taken, given))
        kind = "gates" if steps else "regroup"
        self._add(kind, _leaf(left, right, tally_steps(steps)) | {"type": kind}, left, right)


def _operands(step: Gate | Erasure) -> Sequence[int]:
    return step.qubits if isinstance(step, Gate) else [step.target, *itertools.chain(*step.terms)]


def _live_after(steps: Sequence[Gate | Erasure], before: list[int]) -> set[int]:
    live = set(before)
    for step in steps:
        if isinstance(step, Erasure):
            live.remove(step.target)
        elif step.op in BIRTHS:
            live.add(step.qubits[-1])
        elif step.op in DEATHS:
            live.remove(step.qubits[-1])
    return live
