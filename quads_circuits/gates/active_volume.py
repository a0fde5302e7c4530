"""Active volume (Litinski and Nickerson, arXiv:2211.15465): what gates take, with no idle qubits.

Its blocks assume connections that are not local, and are not those of FLASQ.
"""

import math
from collections.abc import Iterator, Sequence

from quads_circuits.bloqs.netlist import ROTATIONS, Erasure, Gate, Op, Step
from quads_circuits.planning.counts import rotation_t_count

_CNOT, _CONDITIONAL_CZ, _T = 4, 5, 28.5
# Paulis, swaps, and measurements in either basis take none.
_BLOCKS = {
    Op.H: 3,
    Op.S: 5,
    Op.SDG: 5,
    Op.T: _T,
    Op.TDG: _T,
    Op.CZ: _CNOT,
    Op.AND: 44,
    Op.UNAND: _CONDITIONAL_CZ,
    Op.CCX: 47,
    Op.CSWAP: 55,
}


def own_active_volume(steps: Sequence[Step]) -> float:
    """Of the gates among these steps, without those of their sub-bloqs."""
    blocks: float = sum(min(_CNOT * m, math.ceil(1.5 * m) + 3) for m in _fan_outs(steps))
    for step in steps:
        if isinstance(step, Erasure):
            blocks += _CONDITIONAL_CZ * sum(len(term) == 2 for term in step.terms)
        elif isinstance(step, Gate) and step.op in ROTATIONS:
            blocks += _T * rotation_t_count(step.precision)
        elif isinstance(step, Gate):
            blocks += _BLOCKS.get(step.op, 0)
    return blocks


def _fan_outs(steps: Sequence[Step]) -> Iterator[int]:
    """The targets of each unbroken run of CNOTs from one control."""
    control = None
    targets: set[int] = set()
    for step in steps:
        cnot = step.qubits if isinstance(step, Gate) and step.op is Op.CX else None
        if targets and (not cnot or cnot[0] != control or cnot[1] in targets):
            yield len(targets)
            targets = set()
        if cnot:
            control = cnot[0]
            targets.add(cnot[1])
    if targets:
        yield len(targets)
