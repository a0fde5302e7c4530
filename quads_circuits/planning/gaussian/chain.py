"""The state that a chain of factors makes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Bools, Floats, Ints
from quads_circuits.planning.gaussian.factor import Factor, Place
from quads_circuits.planning.gaussian.network import Network, Registers

_MAX_STORED = 1 << 25


class Chain(NamedTuple):
    """The factors have shears of their own, or else a network moves them all."""

    factors: Sequence[Factor]
    network: Network | None = None

    @property
    def reweights(self) -> bool:
        return bool(self.network and self.network.reweighting)

    def guard_bits(self, widths: Sequence[int]) -> int:
        return sum(factor.guard_bits(widths) for factor in self.factors) + self.reweights

    def amplitudes(self, columns: Sequence[Ints]) -> Floats:
        walk = Walk(self, columns)
        return math.prod(map(walk.amplitudes, self.factors), start=walk.weight())

    def log_probabilities(self, columns: Sequence[Ints]) -> Floats:
        walk = Walk(self, columns)
        with np.errstate(divide="ignore"):
            logs = sum(np.log(walk.amplitudes(factor)) for factor in self.factors)
            return 2 * (logs + np.log(walk.weight()))

    def sample(
        self, widths: Sequence[int], count: int, rng: np.random.Generator
    ) -> tuple[Ints, Bools]:
        points, in_box = np.zeros((len(self.factors), count), np.int64), np.ones(count, bool)
        walk = Walk(self, list(points))
        for factor in self.factors:
            drawn = factor.draw(walk.place(factor), count, rng)
            in_box &= drawn >> widths[factor.coordinate] == 0
            points[factor.coordinate] = drawn * in_box
        if self.reweights:
            in_box &= rng.random(count) < walk.weight() ** 2
        return points.T, in_box

    def support(self, count: int | None = None) -> tuple[Ints, Floats] | None:
        """The points[coordinate, n] of the box that it reaches, and their probabilities.

        With a count, only so many factors are taken. None if the points are too many to store.
        """
        # Coordinates yet to come are one shared zero, so that giving up early takes little memory.
        points, masses = dict[int, Ints](), np.ones(1)
        dim, zero = len(self.factors), np.zeros(1, np.int64)
        for factor in self.factors[:count]:
            (first, last), (low, high) = factor.tree.support, factor.reach
            length = min(last - first, high - low) + 1
            if len(masses) * length * dim > _MAX_STORED:
                return None
            start, variant = Walk(self, [points.get(i, zero) for i in range(dim)]).place(factor)
            starts = np.clip(start + first, low, high + 1 - length)
            indices = np.broadcast_to(starts, masses.shape)[:, None] + np.arange(length)
            place = Place(start[:, None], variant[:, None])
            grown = masses[:, None] * factor.amplitudes(indices, place) ** 2
            rows, places = np.nonzero(grown)
            points = {i: k[rows] for i, k in points.items()}
            points[factor.coordinate], masses = indices[rows, places], grown[rows, places]
        columns = [points.get(i, np.zeros(len(masses), np.int64)) for i in range(dim)]
        if count is None and self.reweights:
            masses = masses * Walk(self, columns).weight() ** 2
        return np.array(columns), masses


class Walk:
    """Where each factor's window lies for some points. It reads only the coordinates before it."""

    def __init__(self, chain: Chain, columns: Sequence[Ints]) -> None:
        self._columns = columns
        self._factors = {factor.coordinate: factor for factor in chain.factors}
        z = partial(_z, self._factors, columns)
        self._registers = Registers(chain.network, z) if chain.network else None

    def place(self, factor: Factor) -> Place:
        if self._registers is None:
            return factor.window(self._columns)
        shift = self._registers.shift(factor.coordinate)
        return Place(factor.origin + shift, np.zeros(1, np.int64))

    def amplitudes(self, factor: Factor) -> Floats:
        return factor.amplitudes(self._columns[factor.coordinate], self.place(factor))

    def weight(self) -> Floats:
        if self._registers is None:
            return np.ones(1)
        # In order, so that no coordinate's value has to wait on a long chain of others.
        for factor in self._factors.values() if self._registers.network.reweighting else ():
            self.place(factor)
        return self._registers.weight()


def _z(
    factors: dict[int, Factor], columns: Sequence[Ints], registers: Registers, coordinate: int
) -> Ints:
    """A point outside its window has no amplitude, whatever is taken for it."""
    factor = factors[coordinate]
    offsets = columns[coordinate] - (factor.origin + registers.shift(coordinate))
    return np.clip(offsets, 0, (1 << factor.tree.bits) - 1)
