"""Toffoli depth: the most Toffolis on any path through the gate list."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from quads_circuits.bloqs.netlist import TOFFOLIS, Gate, Op
from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.gates.gate_list import UNUSED, GateList
from quads_circuits.gates.lowering import lower
from quads_circuits.gates.tally import tally

MAX_EXACT_GATES = 6_000_000
_MOST_INTERPRETED_GATES = 300_000

_MEASURE, _IF_Z, _IF_CZ = Op.MEASURE.value, Op.IF_Z.value, Op.IF_CZ.value


class Depth(NamedTuple):
    toffolis: int
    exact: bool
    """False if `toffolis` is only an upper bound."""


@lru_cache(maxsize=1024)
def toffoli_depth(bloq: WiredBloq) -> Depth:
    """Exact where the circuit is small enough to flatten, else its parts' depths in series."""
    if tally(bloq).gates <= MAX_EXACT_GATES:
        return Depth(_exact_depth(lower(bloq)), exact=True)
    netlist = bloq.netlist
    own = sum(isinstance(step, Gate) and step.op in TOFFOLIS for step in netlist.steps)
    parts = sum(times * _bound(part) for part, times in netlist.callees.items())
    return Depth(own + parts, exact=False)


def _bound(part: WiredBloq) -> int:
    """An inverse is taken gate by gate: its Toffolis are few, or nearly all in series anyway."""
    return tally(part).toffoli if isinstance(part, Inverse) else toffoli_depth(part).toffolis


def _exact_depth(gates: GateList) -> int:
    """A short list is walked sooner than Numba loads."""
    if len(gates) <= _MOST_INTERPRETED_GATES:
        return _longest_path(gates.rows.tolist(), [0] * gates.qubits)
    return _compiled_longest_path()(gates.rows, np.zeros(gates.qubits, dtype=np.int64))


@cache
def _compiled_longest_path() -> Any:
    import numba

    return numba.njit(cache=True)(_longest_path)


def _longest_path(rows: Any, level: Any) -> int:
    """Gates wait for their qubits, and conditional gates for their measurement too."""
    measured = deepest = 0
    for op, a, b, c in rows:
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
