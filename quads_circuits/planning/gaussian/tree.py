"""A one-dimensional state as rotations: each bit is turned by an angle that earlier bits choose.

This is the preparation of Grover and Rudolph (arXiv:quant-ph/0208112).
"""

import math
from functools import cache, cached_property

import numpy as np
from attrs import evolve, frozen

from quads_circuits.arrays import Floats
from quads_circuits.planning.counts import SYNTHESIS_PRECISION, Counts
from quads_circuits.planning.objective import CostObjective
from quads_circuits.planning.operations.base import ADDER_CNOTS
from quads_circuits.planning.operations.tables import DENSITY, TableShape, product_copies

RIGHT_ANGLE = math.pi / 2
FREE_ANGLES = (0.0, 0.5, 1.0)
"""In right angles: no gate, a Hadamard and an X."""
ROUNDING_ERROR = 1e-13
"""An angle or amplitude below this is zero."""


def walsh_transform(values: Floats) -> Floats:
    """The sums Σₓ (−1)^(m·x) values[x], for each mask m."""
    for place in range(len(values).bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << place)
        values = np.hstack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]]).ravel()
    return values


def product_count(address_bits: int) -> int:
    """The ANDs that form every product of the address bits."""
    return (1 << address_bits) - address_bits - 1


def turn_counts(precision: int) -> Counts:
    """Those of adding an angle into the gradient."""
    return Counts.of_ands(precision, cnots=ADDER_CNOTS[False] + 2)


@cache
def _lookup(
    address_bits: int, precision: int, narrow: bool, objective: CostObjective
) -> TableShape:
    return TableShape.cheapest(
        1 << address_bits, precision + 1, not narrow, evolve(objective, qubit=narrow)
    )


@cache
def _direct_load(address_bits: int, bits: int) -> Counts:
    """An angle that is read from the shared products, and measured away."""
    cnots = DENSITY * bits * ((1 << address_bits) - 1)
    return Counts(
        qubits=bits, held=bits, measurements=bits, reaction_depth=1, two_qubit_gates=cnots
    )


@frozen(cache_hash=True)
class Turn:
    """|a⟩|0⟩ → |a⟩(cos θₐ|0⟩ + sin θₐ|1⟩), with each θ given in right angles."""

    angles: tuple[float, ...]
    precision: int | None
    """The angles' binary places, if they are added into a phase gradient."""

    @property
    def address_bits(self) -> int:
        return len(self.angles).bit_length() - 1

    @property
    def is_hadamard(self) -> bool:
        return self.angles == (0.5,)

    @property
    def is_free(self) -> bool:
        return len(self.angles) == 1 and self.angles[0] in FREE_ANGLES

    @property
    def words(self) -> tuple[int, ...]:
        """The angles as whole numbers, in units of their last place."""
        assert self.precision is not None
        words = np.rint(np.ldexp(self.angles, self.precision)).astype(int)
        return tuple(words.tolist())

    @property
    def amplitudes(self) -> Floats:
        """(cos θ, sin θ) for each address, with exact zeros."""
        angles = np.array(self.angles)
        return np.sin(RIGHT_ANGLE * np.array([1 - angles, angles]).T)

    @cached_property
    def spectrum(self) -> dict[int, float]:
        """The nonzero cₘ of θₐ = Σₘ (−1)^(m·a) cₘ. Applied directly, each is one Ry gate."""
        terms = walsh_transform(np.array(self.angles)) / len(self.angles)
        return {m: term for m, term in enumerate(terms.tolist()) if abs(term) > ROUNDING_ERROR}


@frozen(cache_hash=True)
class Tree:
    """A state on a window of 2^bits points, for each variant.

    The address of a turn is the variant and then the window's bits from the top, as many as it
    has. The window's bits are turned from the top down, and the `flat_bits` get Hadamards.
    """

    variant_bits: int
    turns: tuple[Turn, ...]
    flat_bits: int
    rejection: Turn | None
    """Turns a guard qubit, so that variants with less of the target's weight keep less."""
    narrow: bool
    objective: CostObjective

    @property
    def bits(self) -> int:
        return len(self.turns) + self.flat_bits

    @cached_property
    def amplitudes(self) -> Floats:
        """By variant and by cell of 2^flat_bits points: the amplitude of each point in it."""
        table = np.full(1 << self.variant_bits, 0.5 ** (self.flat_bits / 2))
        if self.rejection:
            table *= self.rejection.amplitudes[:, 0]
        for turn in self.turns:
            table = table.reshape(len(turn.angles), -1, 1) * turn.amplitudes[:, None, :]
        return table.reshape(1 << self.variant_bits, -1)

    @property
    def support(self) -> tuple[int, int]:
        """The first and last points of the window that have any amplitude."""
        cells = np.flatnonzero(self.amplitudes.any(axis=0))
        first, last = (int(cells[0]), int(cells[-1])) if len(cells) else (0, 0)
        return first << self.flat_bits, ((last + 1) << self.flat_bits) - 1

    @property
    def _paid(self) -> list[Turn]:
        return [turn for turn in (self.rejection, *self.turns) if turn and not turn.is_free]

    @cached_property
    def additions(self) -> list[tuple[int, int]]:
        """The address bits and the precision of each turn that uses the phase gradient."""
        turns = self._paid
        return [(turn.address_bits, turn.precision) for turn in turns if turn.precision is not None]

    def lookup(self, address_bits: int, precision: int) -> TableShape:
        """The table of a turn whose address is too long for the shared products."""
        return _lookup(address_bits, precision, self.narrow, self.objective)

    @cached_property
    def shared_bits(self) -> int:
        """Turns with addresses up to this long read their angles from one set of products."""
        lengths = {0} | {bits for bits, _ in self.additions if bits <= 2 or not self.narrow}
        return min(sorted(lengths, reverse=True), key=self._decoding)

    def _decoding(self, shared_bits: int) -> float:
        loads = (self._load(*turn, shared_bits) for turn in self.additions)
        return sum(map(self.objective, (self._products(0, shared_bits), *loads)))

    @property
    def is_shallow(self) -> bool:
        """Whether the products that share a bit are made at once."""
        return bool(self.objective.depth) and not self.narrow

    def _products(self, known: int, wanted: int) -> Counts:
        """Those that take the shared address from one length to another."""
        made = Counts.of_ands(product_count(wanted) - product_count(known), keep=True)
        if not self.is_shallow:
            return made
        copies = product_copies(1 << wanted) - product_copies(1 << known)
        return evolve(made + Counts.holding(copies), reaction_depth=2 * (wanted - known))

    def _load(self, address_bits: int, precision: int, shared_bits: int) -> Counts:
        if address_bits <= shared_bits:
            return _direct_load(address_bits, precision + 1)
        return self.lookup(address_bits, precision).cost

    @property
    def gradient_bits(self) -> int:
        return max((precision for _, precision in self.additions), default=0)

    @cached_property
    def counts(self) -> Counts:
        """Its gates, and the ancillas that they need."""
        rotations = sum(len(turn.spectrum) for turn in self._paid if turn.precision is None)
        total = Counts.of_rotation(SYNTHESIS_PRECISION) * rotations
        known = 0
        for address_bits, precision in self.additions:
            if known < address_bits <= self.shared_bits:
                total += self._products(known, address_bits)
                known = address_bits
            angle = self._load(address_bits, precision, self.shared_bits)
            total += (angle + turn_counts(precision)).released()
        return total.released()
