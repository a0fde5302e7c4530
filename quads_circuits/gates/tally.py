"""How many gates of each kind a bloq has, summed over its tree without flattening it."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from operator import attrgetter

from attrs import evolve

from quads_circuits.bloqs.netlist import ROTATIONS, TOFFOLIS, Call, Erasure, Gate, Op, Step
from quads_circuits.bloqs.wiring import WiredBloq
from quads_circuits.gates.active_volume import own_active_volume
from quads_circuits.planning.counts import Counts

_ROWS = {Op.ALLOCATE: 0, Op.FREE: 0, Op.UNAND: 4}


@lru_cache(maxsize=8192)
def tally(bloq: WiredBloq) -> Counts:
    """Count the gates of the bloq's decomposition. Its depths are bounds: all is in series."""
    return evolve(tally_steps(bloq.netlist.steps), qubits=bloq.netlist.width)


def tally_steps(steps: Sequence[Step]) -> Counts:
    """Count the gates of some steps of a netlist."""
    gates = [step for step in steps if isinstance(step, Gate)]
    erasures = [step for step in steps if isinstance(step, Erasure)]
    ops = Counter(map(attrgetter("op"), gates))
    toffoli, bare_t = sum(ops[op] for op in TOFFOLIS), ops[Op.T] + ops[Op.TDG]
    measurements = ops[Op.UNAND] + len(erasures)
    fix_ups = ops[Op.UNAND] + sum(sum(map(len, e.terms)) - len(e.terms) for e in erasures)
    own = Counts(
        toffoli=toffoli,
        toffoli_depth=toffoli,
        t_gates=bare_t,
        t_depth=bare_t,
        measurements=measurements,
        reaction_depth=toffoli + bare_t + measurements,
        two_qubit_gates=ops[Op.CX] + ops[Op.CZ] + ops[Op.SWAP] + fix_ups / 2,
        ands=ops[Op.AND],
        bare_t=bare_t,
        hadamards=ops[Op.H],
        s_gates=ops[Op.S] + ops[Op.SDG],
        gates=sum(_ROWS.get(op, 1) * n for op, n in ops.items()) + sum(map(rows_of, erasures)),
        active_volume=own_active_volume(steps),
    )
    if any(ops[op] for op in ROTATIONS):
        precisions = Counter(gate.precision for gate in gates if gate.op in ROTATIONS)
        own = sum((Counts.of_rotation(precision) * n for precision, n in precisions.items()), own)
    callees = Counter(step.bloq for step in steps if isinstance(step, Call))
    return sum((tally(callee) * times for callee, times in callees.items()), own)


def rows_of(step: Step) -> int:
    """How many rows of the flat gate list the step makes."""
    if isinstance(step, Gate):
        return _ROWS.get(step.op, 1)
    return 3 + len(step.terms) if isinstance(step, Erasure) else tally(step.bloq).gates
