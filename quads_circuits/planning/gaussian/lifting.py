"""A network as a routine of integer operations, on the coordinates' whole registers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from attrs import evolve

from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.network import Network, Total, Word
from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field, Program, Routine
from quads_circuits.planning.operations.tables import Table
from quads_circuits.planning.oracle.constructions.heaps import (
    Heap,
    Plane,
    decoded,
    planes_of,
    set_bits,
)
from quads_circuits.planning.oracle.scheduling.holding import all_held
from quads_circuits.planning.schedule import Style
from quads_circuits.problem.axis import Axis


class Lifting(NamedTuple):
    """The routine gives a register for each factor, and then the angle of any reweighting."""

    routine: Routine
    ends: tuple[int, ...]
    """For each factor, how many instructions it and those before it need."""


def lifting(factors: Sequence[Factor], network: Network, with_z: bool) -> Lifting:
    """Each register is the factor's origin and shift; `with_z`, the whole coordinate."""
    widths = {factor.coordinate: factor.register_bits for factor in factors}
    axes = (Axis(Fraction(0), Fraction(1), 0, mask(widths[i])) for i in range(len(factors)))
    emitter, outputs, ends = _Emitter(Program(*axes), network), [], []
    for factor in factors:
        outputs.append(emitter.row(factor, with_z))
        ends.append(len(emitter.program.instructions))
    program = emitter.program
    if network.reweighting:
        address, turn = network.reweighting
        assert turn.precision is not None
        table = Table.of((turn.words,), (turn.precision + 1,))
        outputs += program.emit(table, emitter.field(address))
    routine = Routine("shear", program.input_axes, tuple(program.instructions), tuple(outputs), ())
    style = Style(evolve(factors[0].tree.objective, qubit=0))
    return Lifting(all_held(routine, style), tuple(ends))


class _Emitter:
    """Emits each total and each decoding when it is first needed."""

    def __init__(self, program: Program, network: Network) -> None:
        self.program, self._network = program, network
        self._registers = dict(enumerate(program.inputs))
        self._products: dict[tuple[Field, ...], dict[int, Field]] = {}
        self._monomials: dict[tuple[Field, ...], int] = defaultdict(int)
        for word in (word for total in network.totals for word in total.words):
            for plane in _planes(word.values):
                self._monomials[word.address] |= plane.monomials

    def row(self, factor: Factor, with_z: bool) -> Field:
        i, bits = factor.coordinate, factor.register_bits
        shift = self._network.shifts[i]
        total = self._network.total(shift.register) if shift else Total((), 0, 0)
        fraction = shift.fraction_bits if shift else 0
        own = [Word((Field(i, n, 1),), (0, 1 << fraction + n)) for n in range(bits * with_z)]
        constant = total.constant + (factor.origin << fraction)
        result = self._emit(Total((*total.words, *own), constant, fraction + bits), "μ + Lz")
        if shift:
            self._registers[shift.register] = result
        return result.above(fraction)

    def field(self, field: Field) -> Field:
        if field.register not in self._registers:
            total = self._network.total(field.register)
            self._registers[field.register] = self._emit(total, "Σ of lookups")
        return self._registers[field.register].above(field.low).below(field.bits)

    def _emit(self, total: Total, label: str) -> Field:
        terms, constant = [], total.constant
        for word in total.words:
            products = self._decoded(word.address)
            for _, place, monomials, invert in _planes(word.values):
                qubits = [products[monomial] for monomial in set_bits(monomials)]
                terms.append((qubits, (-1 if invert else 1) << place))
                constant += invert << place
        heap = Heap(terms, constant)
        return heap.emit(self.program, label, total.bits, heap.constant, None, loaded=True)

    def _decoded(self, address: tuple[Field, ...]) -> dict[int, Field]:
        if address not in self._products:
            fields = map(self.field, address)
            bits = [field.above(n).below(1) for field in fields for n in range(field.bits)]
            self._products[address] = decoded(self.program, bits, self._monomials[address])
        return self._products[address]


@lru_cache(maxsize=1 << 14)
def _planes(values: tuple[int, ...]) -> list[Plane]:
    return list(planes_of(np.array([values])))
