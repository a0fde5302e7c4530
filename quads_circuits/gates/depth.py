"""Toffoli depth: the most Toffolis on any path through the gate list."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from quads_circuits.bloqs.netlist import TOFFOLIS, Gate, Op
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.gate_list import UNUSED, GateList
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally

MAX_EXACT_GATES = 2_000_000


class Depth(NamedTuple):
    toffolis: int
    exact: bool
    """False if `toffolis` is only an upper bound."""


@lru_cache(maxsize=1024)
def toffoli_depth(bloq: WiredBloq) -> Depth:
    """Exact where the circuit is small enough to flatten, else its parts' depths in series."""
    if tally(bloq).gates <= MAX_EXACT_GATES:
        return Depth(_longest_path(lower(bloq)), exact=True)
    netlist = bloq.netlist
    own = sum(isinstance(step, Gate) and step.op in TOFFOLIS for step in netlist.steps)
    parts = sum(times * toffoli_depth(part).toffolis for part, times in netlist.callees.items())
    return Depth(own + parts, exact=False)


def _longest_path(gates: GateList) -> int:
    """Gates wait for their qubits, and conditional gates for their measurement too."""
    level = [0] * gates.qubits
    measured = 0
    measure, if_z, if_cz = Op.MEASURE.value, Op.IF_Z.value, Op.IF_CZ.value
    for op, a, b, c in zip(*gates.rows.T.tolist(), strict=True):
        if c != UNUSED:
            level[a] = level[b] = level[c] = max(level[a], level[b], level[c]) + 1
        elif b != UNUSED:
            level[a] = level[b] = max(level[a], level[b], measured if op == if_cz else 0)
        elif op == measure:
            measured = level[a]
        elif op == if_z:
            level[a] = max(level[a], measured)
    return max(level, default=0)
