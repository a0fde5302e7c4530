"""Logical costs of a generation's circuits, counted from their gates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Any

from attrs import asdict, frozen

from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.circuits import Circuits
from quads_circuits.gates.depth import toffoli_depth
from quads_circuits.gates.tally import T_PER_TOFFOLI, tally
from quads_circuits.notebook import html_table
from quads_circuits.planning.oracle import SCHEDULES

CONVENTIONS = {
    "toffoli": "ANDs, Toffolis and controlled swaps; undoing an AND by measurement costs none",
    "t_count": (
        f"{T_PER_TOFFOLI} per Toffoli, plus bare T gates, plus ⌈0.53 log₂(1/ε) + 5.3⌉ for each "
        "rotation of precision ε"
    ),
    "toffoli_depth": "the most Toffolis on any path through the exported gates",
    "qubits": "the most that are live at once: inputs, guard, phase gradient and ancillas",
    "phase_gradient": "made once for each shot, so its gates are not part of the iterate",
}


@frozen
class Counts:
    """The logical cost of one bloq, by `CONVENTIONS`."""

    toffoli: int
    rotations: int
    t_count: int
    toffoli_depth: int
    toffoli_depth_exact: bool
    """False where the circuit is too large to flatten, and the depth is an upper bound."""
    qubits: int


def count(bloq: WiredBloq) -> Counts:
    """Count the gates of one of our bloqs."""
    gates = tally(bloq)
    return Counts(
        gates.toffoli, gates.rotations, gates.t_count, *toffoli_depth(bloq), bloq.netlist.width
    )


@frozen
class Share:
    """What the sub-bloqs of one name cost a part, their undoing included."""

    part: str
    name: str
    calls: int
    toffoli: int
    t_count: int


@frozen
class Estimate:
    """The logical cost of a Grover iterate, and of its parts."""

    circuits: Circuits
    oracle: Counts
    preparation: Counts
    reflection: Counts
    iterate: Counts
    phase_gradient: Counts | None
    breakdown: tuple[Share, ...]

    def to_dict(self) -> dict[str, Any]:
        plan, gaussian = self.circuits.plan, self.circuits.gaussian_plan
        return {
            "settings": self.circuits.settings(),
            "oracle": asdict(self.oracle)
            | {
                "tolerance": plan.tolerance,
                "max_error": plan.max_error,
                "error_method": plan.error_method,
                "value_bits": plan.value_bits,
                "pieces": [piece._asdict() for piece in plan.pieces],
            },
            "preparation": asdict(self.preparation)
            | {
                "infidelity": gaussian.infidelity if gaussian else 0.0,
                "in_box_probability": gaussian.in_box_probability if gaussian else 1.0,
                "method": gaussian.fidelity_method if gaussian else "exact",
                "guard_bits": self.circuits.guard_bits,
            },
            "reflection": asdict(self.reflection),
            "iterate": asdict(self.iterate),
            "phase_gradient": self.phase_gradient and asdict(self.phase_gradient),
            "breakdown": [asdict(share) for share in self.breakdown],
            "conventions": CONVENTIONS,
        }

    def _repr_html_(self) -> str:
        problem = self.circuits.problem
        rows = []
        for part in ("oracle", "preparation", "reflection", "iterate"):
            cost = getattr(self, part)
            depth = f"{'' if cost.toffoli_depth_exact else '≤ '}{cost.toffoli_depth:,}"
            rows.append([part, cost.toffoli, cost.rotations, cost.t_count, depth, cost.qubits])
        header = ["", "Toffoli", "rotations", "T count", "Toffoli depth", "qubits"]
        return html_table(f"{problem.label}, D = {problem.dim}, τ = {problem.bits}", header, rows)


def estimate(circuits: Circuits) -> Estimate:
    """Count the oracle, the preparation, the reflection and the whole iterate."""
    gradient = circuits.phase_gradient
    return Estimate(
        circuits,
        count(circuits.oracle),
        count(circuits.preparation),
        count(circuits.reflection),
        count(circuits.iterate),
        count(gradient) if gradient else None,
        (*_shares("oracle", circuits.oracle), *_shares("preparation", circuits.preparation)),
    )


def _shares(part: str, bloq: WiredBloq) -> Iterator[Share]:
    calls: Counter[str] = Counter()
    toffoli: Counter[str] = Counter()
    t_count: Counter[str] = Counter()
    for callee, times in bloq.netlist.callees.items():
        name = str(callee.bloq if isinstance(callee, Inverse) else callee)
        calls[name] += 0 if isinstance(callee, Inverse) else times
        toffoli[name] += times * tally(callee).toffoli
        t_count[name] += times * tally(callee).t_count
    yield from (Share(part, name, calls[name], toffoli[name], t_count[name]) for name in calls)
    whole = tally(bloq)
    if own := whole.t_count - t_count.total():
        yield Share(part, "its own gates", 1, whole.toffoli - toffoli.total(), own)


def frontier(circuits: Circuits) -> dict[str, Counts]:
    """The oracle's cost by schedule, for those that no other beats on both Toffolis and qubits."""
    costs = [(name, count(circuits.with_schedule(name).oracle)) for name in SCHEDULES]
    best: dict[str, Counts] = {}
    for name, counts in sorted(costs, key=lambda cost: (cost[1].toffoli, cost[1].qubits)):
        if all(counts.qubits < cheaper.qubits for cheaper in best.values()):
            best[name] = counts
    return best
