"""A comparison with a constant, in a depth that grows as the logarithm of its bits."""

from typing import NamedTuple

from attrs import frozen

from quads_circuits.bloqs.netlist import Qubits, Registers
from quads_circuits.bloqs.parities import Parity
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.operations.trees import Stretch, TreeBelow


class _Verdict(NamedTuple):
    """Whether a stretch of x is below that of the bound, and a qubit for whether they are equal."""

    below: Parity
    equal: int


@frozen
class CompareByHalves(WiredBloq):
    """|x⟩ → |x⟩|x < bound⟩, for up to two Toffolis a bit. It keeps them."""

    plan: TreeBelow

    @property
    def ports(self) -> dict[str, int]:
        return {"x": self.plan.whole.bits}

    def wire(self, w: Wiring, x: Qubits) -> Registers:
        (less,), bound = w.allocate(1), self.plan.whole.bound
        with w.flipped([bit for place, bit in enumerate(x) if not bound >> place & 1]):
            self._compare(w, x, self.plan.places, needs_equal=False).below.add_to(w, less)
        return {"less": [less]}

    def _compare(self, w: Wiring, matches: Qubits, stretch: Stretch, needs_equal: bool) -> _Verdict:
        """`equal` is right only if it was needed."""
        if stretch.stop - stretch.low == 1:
            match, can_be = matches[stretch.low], self.plan.can_be_below(stretch)
            return _Verdict(Parity(frozenset([match] if can_be else []), can_be), match)
        lower, upper = stretch.halves
        hangs_on_lower = self.plan.can_be_below(lower)
        low = self._compare(w, matches, lower, needs_equal)
        below, equal = self._compare(w, matches, upper, needs_equal or hangs_on_lower)
        if hangs_on_lower:
            below ^= Parity(frozenset([low.below.and_with(w, equal)]))
        return _Verdict(below, w.and_(equal, low.equal) if needs_equal else equal)

    def __str__(self) -> str:
        return self.plan.whole.label
