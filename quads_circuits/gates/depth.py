"""Toffoli depth: the most Toffolis on any path through the gate list."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from quads_circuits.bloqs.netlist import TOFFOLIS, Gate, Op
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.gate_list import UNUSED
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally

MAX_EXACT_GATES = 6_000_000

_MEASURE, _IF_Z, _IF_CZ = Op.MEASURE.value, Op.IF_Z.value, Op.IF_CZ.value


class Depth(NamedTuple):
    toffolis: int
    exact: bool
    """False if `toffolis` is only an upper bound."""


@lru_cache(maxsize=1024)
def toffoli_depth(bloq: WiredBloq) -> Depth:
    """Exact where the circuit is small enough to flatten, else its parts' depths in series."""
    if tally(bloq).gates <= MAX_EXACT_GATES:
        gates = lower(bloq)
        return Depth(_longest_path(gates.rows, np.zeros(gates.qubits, dtype=np.int64)), exact=True)
    netlist = bloq.netlist
    own = sum(isinstance(step, Gate) and step.op in TOFFOLIS for step in netlist.steps)
    parts = sum(times * toffoli_depth(part).toffolis for part, times in netlist.callees.items())
    return Depth(own + parts, exact=False)


@numba.njit(cache=True)
def _longest_path(rows: NDArray[np.int32], level: NDArray[np.int64]) -> int:
    """Gates wait for their qubits, and conditional gates for their measurement too."""
    measured = deepest = 0
    for row in range(len(rows)):
        op, a, b, c = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        if c != UNUSED:
            level[a] = level[b] = level[c] = max(level[a], level[b], level[c]) + 1
            deepest = max(deepest, level[a])
        elif b != UNUSED:
            level[a] = level[b] = max(level[a], level[b], measured if op == _IF_CZ else 0)
        elif op == _MEASURE:
            measured = level[a]
        elif op == _IF_Z:
            level[a] = max(level[a], measured)
    return deepest
