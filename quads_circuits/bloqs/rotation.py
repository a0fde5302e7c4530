"""Rotations by an angle held in qubits, and the phase gradient that they are added into.

See Sanders et al. (arXiv:2007.07391), and Möttönen et al. (arXiv:quant-ph/0407010) for direct ones.
"""

import math
from itertools import accumulate, pairwise

import numpy as np
from attrs import frozen

from quads_circuits.bloqs.adders import Column, erase_carry, ripple
from quads_circuits.bloqs.control import Controllable, hadamards, masked
from quads_circuits.bloqs.netlist import Op, Qubits, Registers
from quads_circuits.bloqs.parities import erase_parities, load_parities
from quads_circuits.bloqs.wiring import WiredBloq, Wiring
from quads_circuits.planning.counts import SYNTHESIS_PRECISION
from quads_circuits.planning.gaussian.tree import Turn
from quads_circuits.planning.operations.tables import Bits, moebius


@frozen
class PhaseGradient(Controllable):
    """|0⟩ → Σ exp(iπ/2 · g/2^bits)|g⟩: a quarter of a turn, for one T and bits − 1 rotations.

    The two qubits that would complete the turn are left out, since Clifford gates do their work.
    """

    bits: int
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control, "gradient": self.bits}

    def wire(self, w: Wiring, ctrl: Qubits, gradient: Qubits) -> None:
        hadamards(w, ctrl, gradient)
        with w.record() as masking:
            *lower, top = masked(w, ctrl, gradient)
        w.gate(Op.T, top)
        for place, qubit in enumerate(lower):
            w.rotate(Op.P, qubit, math.pi / 2 ** (self.bits + 1 - place), SYNTHESIS_PRECISION)
        w.undo(masking)

    def __str__(self) -> str:
        return "phase gradient"


@frozen
class PhaseGradients(Controllable):
    """Several, end to end in one register."""

    sizes: tuple[int, ...]
    has_control: bool = False

    @property
    def ports(self) -> dict[str, int]:
        return {"ctrl": self.has_control, "gradient": sum(self.sizes)}

    def wire(self, w: Wiring, ctrl: Qubits, gradient: Qubits) -> None:
        for start, stop in pairwise(accumulate(self.sizes, initial=0)):
            one = PhaseGradient(stop - start, self.has_control)
            w.call(one, ctrl=ctrl, gradient=gradient[start:stop])

    def __str__(self) -> str:
        return "phase gradients"


@frozen(cache_hash=True)
class LoadAngle(WiredBloq):
    """|products of a's bits⟩ → |the same⟩|words[a]⟩, by CNOTs alone. The adjoint needs none.

    Product m − 1 is of those bits of a that m selects, with m's lowest bit for a's highest.
    """

    words: tuple[int, ...]
    bits: int

    @property
    def ports(self) -> dict[str, int]:
        return {"products": len(self.words) - 1}

    def wire(self, w: Wiring, products: Qubits) -> Registers:
        angle = w.allocate(self.bits)
        load_parities(w, self._polynomials(), products, angle)
        return {"angle": angle}

    def unwire(self, w: Wiring, products: Qubits, angle: Qubits) -> None:
        erase_parities(w, self._polynomials(), products, angle)

    def _polynomials(self) -> Bits:
        words = np.reshape(self.words, [2] * (len(self.words).bit_length() - 1)).transpose().ravel()
        return moebius((words >> np.arange(self.bits)[:, None] & 1).astype(np.uint8))

    def __str__(self) -> str:
        return "angle"


@frozen
class GradientRotation(WiredBloq):
    """|a⟩|t⟩ → |a⟩ Ry(π·a/2^bits)|t⟩, for `bits` Toffolis. The angle has bits + 1 bits.

    In the target's Y basis, the angle is added to the gradient or taken from it, which leaves the
    gradient as it was but for a phase (Sanders et al., arXiv:2007.07391, appendix A). The top
    `bits` qubits of a longer gradient serve as well.
    """

    bits: int

    @property
    def ports(self) -> dict[str, int]:
        return {"angle": self.bits + 1, "target": 1, "gradient": self.bits}

    def wire(self, w: Wiring, angle: Qubits, target: Qubits, gradient: Qubits) -> None:
        self._turn(w, angle, target[0], gradient, backwards=False)

    def unwire(self, w: Wiring, angle: Qubits, target: Qubits, gradient: Qubits) -> None:
        self._turn(w, angle, target[0], gradient, backwards=True)

    def _turn(
        self, w: Wiring, angle: Qubits, qubit: int, gradient: Qubits, backwards: bool
    ) -> None:
        with w.record() as turning:
            w.gate(Op.SDG, qubit)
            w.h(qubit)
            w.cx(qubit, *gradient)
            w.x(*gradient if backwards else ())
        carries = ripple(w, list(map(Column, angle, gradient)))
        for quarter_turn in (angle[-1], *carries[-1:]):
            w.gate(Op.S if backwards else Op.SDG, quarter_turn)
            w.gate(Op.CZ, quarter_turn, qubit)
        columns = list(map(Column, angle, [*gradient, qubit], [None, *carries]))
        for place in reversed(range(self.bits)):
            erase_carry(w, columns, place)
        w.undo(turning)

    def __str__(self) -> str:
        return "Ry"


@frozen(cache_hash=True)
class MultiplexedRotation(WiredBloq):
    """|a⟩|t⟩ → |a⟩ Ry(2θₐ)|t⟩ with no ancilla: one Ry for each term of the angles' spectrum.

    A CNOT on either side of an Ry reverses it (Möttönen et al., arXiv:quant-ph/0407010).
    """

    turn: Turn

    @property
    def ports(self) -> dict[str, int]:
        return {"address": self.turn.address_bits, "target": 1}

    def wire(self, w: Wiring, address: Qubits, target: Qubits) -> None:
        (qubit,) = target
        spectrum, applied = self.turn.spectrum, 0
        gray_code = (n ^ n >> 1 for n in range(len(self.turn.angles)))
        for mask in filter(spectrum.__contains__, gray_code):
            w.parity(_selected(address, mask ^ applied), qubit)
            w.rotate(Op.RY, qubit, math.pi * spectrum[mask], SYNTHESIS_PRECISION)
            applied = mask
        w.parity(_selected(address, applied), qubit)

    def __str__(self) -> str:
        return "Ry"


def _selected(qubits: Qubits, mask: int) -> list[int]:
    return [qubit for place, qubit in enumerate(qubits) if mask >> place & 1]
