"""The comparator oracle."""

from collections.abc import Sequence

from attrs import frozen

from quads_circuits.bloqs.adders import LessThan
from quads_circuits.bloqs.control import Controllable
from quads_circuits.bloqs.evaluation import run_routine
from quads_circuits.bloqs.grover import flip_phase, state_ports
from quads_circuits.bloqs.netlist import Qubits
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.oracle import OraclePlan


@frozen(cache_hash=True)
class Oracle(Controllable):
    """|x⟩|guard⟩ → −|x⟩|guard⟩ where x is feasible, f̃(x) < threshold and the guard is zero.

    It computes f̃ as planned, compares it with the threshold, flips the phase, and uncomputes.
    """

    plan: OraclePlan
    threshold: float
    guard_bits: int = 0
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control} | state_ports(self.plan.problem.widths, self.guard_bits)

    @property
    def formats(self) -> dict[str, str]:
        return {f"x{i}": str(axis) for i, axis in enumerate(self.plan.problem.axes)}

    @property
    def comparator(self) -> LessThan:
        label = "< θ" if self.plan.problem.sign > 0 else "> θ"
        return LessThan(self.plan.value_bits, self.plan.bound(self.threshold), label)

    def wire(self, w: Wiring, ctrl: Qubits, guard: Qubits, **coordinates: Qubits) -> None:
        with w.record() as computing:
            value, *violations = self.compute(w, list(coordinates.values()))
            less = w.call(self.comparator, x=value)["less"]
        guard = [*guard, *(bit for (bit,) in violations)]
        w.call(Mark(len(guard), self.has_control), ctrl=ctrl, less=less, guard=guard)
        w.undo(computing)

    def compute(self, w: Wiring, inputs: Sequence[Qubits]) -> list[Qubits]:
        """Record f, and then each condition's bit."""
        return run_routine(w, self.plan.routine, inputs)

    def __str__(self) -> str:
        return "oracle"


@frozen
class Mark(WiredBloq):
    """Phase −1 where `less` is set and the guard is zero."""

    guard_bits: int
    has_control: bool

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control, "less": 1, "guard": self.guard_bits}

    def wire(self, w: Wiring, ctrl: Qubits, less: Qubits, guard: Qubits) -> None:
        with w.flipped(guard):
            flip_phase(w, [*ctrl, *less, *guard])

    def __str__(self) -> str:
        return "−1"
