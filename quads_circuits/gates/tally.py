"""How many gates of each kind a bloq has, summed over its tree without flattening it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from quads_circuits.bloqs.netlist import ROTATIONS, TOFFOLIS, Call, Erasure, Gate, Op, Step
from quads_circuits.bloqs.wiring import WiredBloq

T_PER_TOFFOLI = 4

_ROWS = {Op.ALLOCATE: 0, Op.FREE: 0, Op.UNAND: 4}


class Tally(NamedTuple):
    """Gate counts, as exact integers."""

    toffoli: int
    """ANDs, Toffolis and controlled swaps."""
    bare_t: int
    rotations: int
    synthesis_t: int
    """The T gates that the rotations are synthesised from."""
    measurements: int
    gates: int
    """Rows of the flat gate list."""

    @property
    def t_count(self) -> int:
        return T_PER_TOFFOLI * self.toffoli + self.bare_t + self.synthesis_t


def rotation_t_count(precision: float) -> int:
    """T gates for one rotation to within `precision`: ⌈0.53 log₂(1/ε) + 5.3⌉.

    This is the mean cost of mixed-fallback synthesis, as Qualtran's `BeverlandEtAlRotationCost`
    and Microsoft's estimator charge it.
    """
    return math.ceil(0.53 * math.log2(1 / precision) + 5.3)


@lru_cache(maxsize=8192)
def tally(bloq: WiredBloq) -> Tally:
    """Count the gates of the bloq's decomposition, all the way down."""
    return tally_steps(bloq.netlist.steps)


def tally_steps(steps: Sequence[Step]) -> Tally:
    """Count the gates of some steps of a netlist."""
    gates = [step for step in steps if isinstance(step, Gate)]
    erasures = [step for step in steps if isinstance(step, Erasure)]
    ops = Counter(gate.op for gate in gates)
    precisions = [gate.precision for gate in gates if gate.op in ROTATIONS]
    totals = [
        sum(ops[op] for op in TOFFOLIS),
        ops[Op.T] + ops[Op.TDG],
        len(precisions),
        sum(map(rotation_t_count, precisions)),
        ops[Op.UNAND] + len(erasures),
        sum(_ROWS.get(op, 1) * n for op, n in ops.items())
        + sum(3 + len(e.terms) for e in erasures),
    ]
    for callee, times in Counter(s.bloq for s in steps if isinstance(s, Call)).items():
        totals = [total + times * n for total, n in zip(totals, tally(callee), strict=True)]
    return Tally(*totals)
