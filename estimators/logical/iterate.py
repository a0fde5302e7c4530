"""Logical costs of a generation's circuits, counted from their gates."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from attrs import Factory, asdict, frozen

from estimators.logical.conventions import CONVENTIONS
from quads_circuits.bloqs.wiring import Inverse, WiredBloq
from quads_circuits.circuits import Circuits
from quads_circuits.gates.counting import Site, count
from quads_circuits.notebook import html_table
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.schedule import SCHEDULES

_PARTS = ("oracle", "preparation", "reflection", "iterate", "search_iterate")
_OWN = "its own gates"


@frozen
class Share:
    """What the sub-bloqs of one name cost a part, their undoing included."""

    part: str
    name: str
    calls: int
    toffoli: int
    t_count: int
    two_qubit_gates: int
    volume: int
    active_volume: int = 0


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
    """What each kind of sub-bloq costs each part."""
    search_iterate: Counts = Factory(lambda self: self.iterate, takes_self=True)
    """What one more iterate adds to a search."""

    def to_dict(self) -> dict[str, Any]:
        plan, gaussian = self.circuits.plan, self.circuits.gaussian_plan
        return {
            "settings": self.circuits.settings(),
            "oracle": self.oracle.to_dict()
            | {
                "tolerance": plan.tolerance,
                "max_error": plan.max_error,
                "unresolved_share": None if plan.saturates else plan.unresolved_share,
                "band": sorted(plan.problem.sign * end for end in plan.band)
                if plan.saturates
                else None,
                "caveats": plan.caveats,
                "error_method": plan.error_method,
                "value_bits": plan.value_bits,
                "pieces": [piece._asdict() for piece in plan.pieces],
            },
            "preparation": self.preparation.to_dict()
            | {
                "infidelity": gaussian.infidelity if gaussian else 0.0,
                "in_box_probability": gaussian.in_box_probability if gaussian else 1.0,
                "method": gaussian.fidelity_method if gaussian else "exact",
                "guard_bits": self.circuits.guard_bits,
            },
            "reflection": self.reflection.to_dict(),
            "iterate": self.iterate.to_dict(),
            "search_iterate": self.search_iterate.to_dict() | {"on_z": self.circuits.lifts},
            "phase_gradient": self.phase_gradient and self.phase_gradient.to_dict(),
            "breakdown": [asdict(share) for share in self.breakdown],
            "conventions": CONVENTIONS,
            "warnings": self.circuits.warnings,
        }

    def _repr_html_(self) -> str:
        problem = self.circuits.problem
        rows = []
        for part in _PARTS:
            cost = getattr(self, part)
            depth = f"{'' if cost.toffoli_depth_exact else '≤ '}{cost.toffoli_depth:,}"
            rows.append(
                [
                    part.replace("_", " "),
                    cost.toffoli,
                    cost.rotations,
                    cost.t_count,
                    depth,
                    cost.qubits,
                    round(cost.volume),
                ]
            )
        header = ["", "Toffoli", "rotations", "T count", "Toffoli depth", "qubits", "blocks"]
        return html_table(f"{problem.label}, D = {problem.dim}, τ = {problem.bits}", header, rows)


def estimate(circuits: Circuits, progress: Callable[[int, int], None] | None = None) -> Estimate:
    """Count the oracle, the preparation, the reflection, the iterate and that of the search.

    `progress` is told how many of those are done.
    """
    counts: dict[str, Counts] = {}
    shares: list[Share] = []
    for part in _PARTS:
        if progress:
            progress(len(counts), len(_PARTS))
        counts[part] = count(bloq := circuits.part(part))
        if part in ("oracle", "preparation"):
            shares += _shares(part, bloq)
    if progress:
        progress(len(counts), len(_PARTS))
    gradient = circuits.phase_gradient
    return Estimate(
        circuits, **counts, phase_gradient=gradient and count(gradient), breakdown=tuple(shares)
    )


def _shares(part: str, bloq: WiredBloq) -> Iterator[Share]:
    calls: Counter[str] = Counter()
    spent: defaultdict[str, Counts] = defaultdict(Counts)
    whole = Site(bloq)
    for site in whole.callees():
        name = str(site.bloq.bloq if isinstance(site.bloq, Inverse) else site.bloq)
        calls[name] += 0 if isinstance(site.bloq, Inverse) else site.times
        spent[name] += site.counts
    own = whole.counts + sum(spent.values(), Counts()) * -1
    if own.t_count or own.two_qubit_gates or own.hadamards:
        spent[_OWN], calls[_OWN] = own, 1
    for name, counts in spent.items():
        cliffords = math.ceil(counts.two_qubit_gates), round(counts.volume)
        active = math.ceil(counts.active_volume)
        yield Share(part, name, calls[name], counts.toffoli, counts.t_count, *cliffords, active)


def frontier(circuits: Circuits) -> dict[str, Counts]:
    """The oracle's cost by schedule, for those that no other beats on both Toffolis and qubits."""
    names = (name for name, schedule in SCHEDULES.items() if schedule.goal != "time")
    costs = [(name, count(circuits.with_schedule(name).oracle)) for name in names]
    best: dict[str, Counts] = {}
    for name, counts in sorted(costs, key=lambda cost: (cost[1].toffoli, cost[1].qubits)):
        if all(counts.qubits < cheaper.qubits for cheaper in best.values()):
            best[name] = counts
    return best
