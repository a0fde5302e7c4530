"""Factors for a state of a few points: each coordinate's exact distribution given the others'.

A Gaussian much narrower than the grid no longer looks like one, and this is then cheaper than a
shear, loses nothing from the box, and is right wherever the mean falls between the points.
"""

from __future__ import annotations

import numpy as np

from quads_circuits.planning.gaussian.angles import Tariff, grow_turns
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.shear import Shear
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.gaussian.tree import Tree

MAX_TABULATED_BITS = 14


class Tabulator:
    """Makes the factors of a target from a probe that lists all its points."""

    def __init__(self, target: Target, probe: Probe, negligible: float) -> None:
        self._target = target
        ranking = np.argsort(probe.weights)
        kept = ranking[probe.weights[ranking].cumsum() > negligible]
        self._points, self._weights = probe.points[:, kept], probe.weights[kept]
        self._bits = [int(np.ptp(indices)).bit_length() for indices in self._points]

    @property
    def bits(self) -> int:
        """Of all the windows together."""
        return sum(self._bits)

    def factors(self, tariff: Tariff) -> tuple[Factor, ...]:
        target, factors = self._target, []
        key = Shear()
        for i in target.order:
            bits = self._bits[i]
            origin = min(int(self._points[i].min()), target.size - (1 << bits))
            masses = np.zeros((1 << key.variant_bits, 1 << bits))
            _, variants = key(list(self._points))
            np.add.at(masses, (variants, self._points[i] - origin), self._weights)
            tree = Tree(key.variant_bits, grow_turns(masses, bits, tariff), 0, None, tariff.narrow)
            reach = origin, origin + (1 << bits) - 1
            factors.append(
                Factor(i, float(target.widths[i]), tree, key, origin, target.bits, reach)
            )
            key = Shear(variant_bits=key.variant_bits + bits, keys=(*key.keys, (i, bits)))
        return tuple(factors)
