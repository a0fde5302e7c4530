"""Factors for a state of a few points: each coordinate's exact distribution given the others'.

A Gaussian much narrower than the grid no longer looks like one, and this is then cheaper than a
shear, loses nothing from the box, and is right wherever the mean falls between the points.
"""

from typing import NamedTuple

import numpy as np

from quads_circuits.planning.gaussian.angles import Tariff, grow_turns
from quads_circuits.planning.gaussian.chain import Chain
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.shear import Shear
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.gaussian.tree import Tree

MAX_TABULATED_BITS = 14
# A coordinate that follows from others reads no bit of its own, but planning still lists them.
_MOST_LISTED_BITS = 18

Keys = tuple[tuple[int, int], ...]


class _Layout(NamedTuple):
    """A coordinate's window, and what its angles read: the keys, and so many bits of the window."""

    coordinate: int
    bits: int
    key: Shear
    own_bits: int


class Tabulator:
    """Makes the factors of a target from a probe that lists all its points."""

    def __init__(self, target: Target, probe: Probe, negligible: float) -> None:
        self._target = target
        ranking = np.argsort(probe.weights)
        kept = ranking[probe.weights[ranking].cumsum() > negligible]
        self._points, self._weights = probe.points[:, kept], probe.weights[kept]
        self._layouts: list[_Layout] = []
        keys: Keys = ()
        for i in target.order:
            bits = int(np.ptp(self._points[i])).bit_length()
            # Along a thin ridge, one coordinate settles the others.
            if bits and self._follows(i, keys):
                self._layouts.append(_Layout(i, bits, _key(self._fewest(i, keys)), 0))
            else:
                self._layouts.append(_Layout(i, bits, _key(keys), bits))
                keys += ((i, bits),)

    @property
    def bits(self) -> int:
        """The most that any coordinate's table spans, which sets the cost."""
        if any(each.key.variant_bits + each.bits > _MOST_LISTED_BITS for each in self._layouts):
            return _MOST_LISTED_BITS
        return max(each.key.variant_bits + each.own_bits for each in self._layouts)

    def chain(self, tariff: Tariff) -> Chain:
        target, factors = self._target, []
        for i, bits, key, own_bits in self._layouts:
            origin = min(int(self._points[i].min()), target.sizes[i] - (1 << bits))
            masses = np.zeros((1 << key.variant_bits, 1 << bits))
            _, variants = key(list(self._points))
            np.add.at(masses, (variants, self._points[i] - origin), self._weights)
            turns = grow_turns(masses, own_bits, tariff)
            tree = Tree(key.variant_bits, turns, 0, None, tariff.narrow, tariff.objective)
            reach = origin, origin + (1 << bits) - 1
            factors.append(
                Factor(i, float(target.widths[i]), tree, key, origin, target.bits[i], reach)
            )
        return Chain(tuple(factors))

    def _follows(self, i: int, keys: Keys) -> bool:
        """Whether the keys settle coordinate i, among the points that count."""
        key = _key(keys)
        if key.variant_bits > MAX_TABULATED_BITS:
            return False
        variants = key(list(self._points))[1] + np.zeros_like(self._points[i])
        settled = np.zeros(1 << key.variant_bits, np.int64)
        settled[variants] = self._points[i]
        return bool((settled[variants] == self._points[i]).all())

    def _fewest(self, i: int, keys: Keys) -> Keys:
        """The keys, each cut to the low bits that coordinate i needs."""
        for n, (source, bits) in enumerate(keys):
            trials = ((*keys[:n], (source, count), *keys[n + 1 :]) for count in range(bits + 1))
            keys = next(trial for trial in trials if self._follows(i, trial))
        return keys


def _key(keys: Keys) -> Shear:
    return Shear(variant_bits=sum(bits for _, bits in keys), keys=keys)
