"""A shear that is formed in parallel: each coordinate's shift is a sum of lookups on z.

z is what the factors' own windows hold before any shear, so no shift waits for another. Registers
0 to D − 1 stand for z, and each sum makes one more.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.gaussian.tree import Turn
from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field


class Word(NamedTuple):
    """A whole number for each value of a few bits, of which the first field has the lowest."""

    address: tuple[Field, ...]
    values: tuple[int, ...]


@frozen(slots=False, cache_hash=True)
class Total:
    """constant + Σ words. Later words may read its low `bits`."""

    words: tuple[Word, ...]
    constant: int
    bits: int

    @cached_property
    def tables(self) -> list[Ints]:
        return [np.array(word.values) for word in self.words]

    @property
    def bounds(self) -> tuple[int, int]:
        low, high = (sum(end(word.values) for word in self.words) for end in (min, max))
        return self.constant + low, self.constant + high


class Shift(NamedTuple):
    """A coordinate moves by a total, less its fraction."""

    register: int
    fraction_bits: int


class Reweighting(NamedTuple):
    """A turn of one guard qubit, which makes up for the shifts' having been rounded."""

    address: Field
    turn: Turn


@frozen(cache_hash=True)
class Network:
    totals: tuple[Total, ...]
    shifts: tuple[Shift | None, ...]
    """By coordinate."""
    reweighting: Reweighting | None = None

    def total(self, register: int) -> Total:
        return self.totals[register - len(self.shifts)]


class Registers:
    """A network's values at some points. Each is worked out when it is first needed.

    `z` gives a coordinate's own register. It is handed these, since one that held them would make
    a cycle, and keep their arrays from being freed.
    """

    def __init__(self, network: Network, z: Callable[[Registers, int], Ints]) -> None:
        self.network, self._z = network, z
        self._values: dict[int, Ints] = {}
        self._addresses: dict[tuple[Field, ...], Ints] = {}

    def shift(self, coordinate: int) -> Ints:
        if (shift := self.network.shifts[coordinate]) is None:
            return np.zeros(1, np.int64)
        return self._value(shift.register) >> shift.fraction_bits

    def weight(self) -> Floats:
        """The share of the amplitude that the reweighting keeps."""
        if (reweighting := self.network.reweighting) is None:
            return np.ones(1)
        return reweighting.turn.amplitudes[self._address((reweighting.address,)), 0]

    def _value(self, register: int) -> Ints:
        if register not in self._values:
            if register < len(self.network.shifts):
                self._values[register] = self._z(self, register)
            else:
                total = self.network.total(register)
                words = zip(total.tables, total.words, strict=True)
                found = (table.take(self._address(word.address)) for table, word in words)
                self._values[register] = sum(found, np.array([total.constant]))
        return self._values[register]

    def _address(self, fields: tuple[Field, ...]) -> Ints:
        if fields not in self._addresses:
            address = np.zeros(1, np.int64)
            for register, low, bits in reversed(fields):
                address = address << bits | self._value(register) >> low & mask(bits)
            # There are thousands, each of a few bits.
            narrow = np.min_scalar_type(mask(sum(field.bits for field in fields)))
            self._addresses[fields] = address.astype(narrow)
        return self._addresses[fields]
