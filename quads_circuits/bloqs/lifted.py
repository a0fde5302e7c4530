"""The iterate of a search that stays with the Gaussian's factors, and shears them only to ask."""

from attrs import frozen

from quads_circuits.bloqs.control import Controllable
from quads_circuits.bloqs.gaussian import Factors, GaussianPreparation
from quads_circuits.bloqs.grover import Iterate, apply_to
from quads_circuits.bloqs.netlist import Qubits
from quads_circuits.bloqs.shears import Lift, ShearInPlace
from quads_circuits.bloqs.wiring import Wiring
from quads_circuits.planning.gaussian import GaussianPlan


@frozen(cache_hash=True)
class LiftedIterate(Iterate):
    """F (2|0⟩⟨0| − I) F† S† O S, where P = SF.

    That is S† (the Grover iterate) S. So F, then r of these, then S is the very same search.
    """

    @property
    def plan(self) -> GaussianPlan:
        assert isinstance(self.preparation, GaussianPreparation)
        return self.preparation.plan

    @property
    def opening(self) -> Controllable:
        return Factors(self.plan)

    @property
    def closing(self) -> Controllable:
        return ShearInPlace(self.plan)

    @property
    def lift(self) -> Lift:
        return Lift(self.plan)

    def wire(self, w: Wiring, **registers: Qubits) -> None:
        with w.record() as lifting:
            made = w.call(self.lift, **{name: registers[name] for name in self.lift.ports})
        apply_to(w, self.oracle, self.lift.lifted(registers, made))
        w.undo(lifting)
        for part in (self.opening.adjoint(), self.reflection, self.opening):
            apply_to(w, part, registers)

    def __str__(self) -> str:
        return "Grover iterate on z"
