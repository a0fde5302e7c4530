"""Where a factor's one-dimensional state lies, and how finely it is resolved."""

import math
from typing import NamedTuple

import numpy as np
from attrs import frozen

from quads_circuits.arrays import Floats
from quads_circuits.planning.gaussian.angles import Tariff
from quads_circuits.planning.gaussian.shear import Shear

_MAX_ADDRESS_BITS = 13
_MAX_CELL_BITS = 19
# A sheared window has at least 2^4 cells, or its cut would be too coarse.
_MIN_SHEARED_CELL_BITS = 4
# Turns that know the position only to within H lose this much of (H/s)⁴.
_CURVATURE_LOSS = 3.5e-4
# Probability outside the box costs iterates. This is its price in Toffolis of one preparation.
_LEAK_TOFFOLIS = 400


class Window(NamedTuple):
    """2^bits points from `origin`, in cells of 2^flat_bits points that share an amplitude."""

    origin: int
    bits: int
    flat_bits: int

    def block_bits(self, address_bits: int) -> int:
        """Turns with such addresses can keep or cut each block of 2 to this power of points."""
        return max(self.bits - address_bits - 1, self.flat_bits)


@frozen
class Conditional:
    """A coordinate's Gaussian before it is sheared, in grid steps."""

    centre: float
    width: float
    shear: Shear
    is_sheared: bool
    cut: tuple[int, int]
    """No likely shift brings a point beyond these into the box."""

    def window(self, below: float, above: float, flat_bits: int) -> Window:
        """The least window that reaches so far either side of the centre, or else to the cut."""
        shear, (bottom, top) = self.shear, self.cut
        middle = self.centre - shear.phases.mean()
        ends = math.floor(middle - below), math.ceil(middle + above)
        low, high = (min(max(end, bottom), top) for end in ends)
        span_bits = (high - low).bit_length()
        flat_bits = min(flat_bits, span_bits - (_MIN_SHEARED_CELL_BITS if self.is_sheared else 0))
        flat_bits = max(flat_bits, span_bits + shear.variant_bits - _MAX_CELL_BITS, 0)
        first, last = low >> flat_bits, high >> flat_bits
        cell_bits = (last - first).bit_length()
        spare = (1 << cell_bits) - (last - first + 1)
        # An end of the window is the one cut that is always exact.
        first -= 0 if low == bottom else spare if high == top else spare // 2
        origin, bits = first << flat_bits, cell_bits + flat_bits
        if not self.is_sheared:
            origin = min(max(origin, bottom), top + 1 - (1 << bits))
        return Window(origin, bits, flat_bits)

    def address_bits(self, window: Window, tariff: Tariff) -> int:
        """How many of the window's top bits are worth reading to choose an angle."""
        (bottom, top), variant_bits = self.cut, self.shear.variant_bits
        full = max(window.bits - window.flat_bits - 1, 0)
        extent = min(2.5 * self.width + 1, top - bottom + 1)
        heights = [math.exp(-0.5 * ((end - self.centre) / self.width) ** 2) for end in self.cut]
        beyond = max(bottom - window.origin, 0), max(window.origin + 2**window.bits - 1 - top, 0)

        def cost(known: int) -> float:
            block = 1 << window.block_bits(known)
            leak = (beyond[0] % block * heights[0] + beyond[1] % block * heights[1]) / extent
            loss = _CURVATURE_LOSS * (2 * block / self.width) ** 4 if known < full else 0
            toffolis = tariff.address_cost(known + variant_bits)
            return toffolis + loss / tariff.price + leak * _LEAK_TOFFOLIS

        return min(range(min(full, _MAX_ADDRESS_BITS - variant_bits) + 1), key=cost)

    def logs(self, window: Window, address_bits: int) -> Floats:
        """Log-probabilities by variant and cell, up to a constant."""
        origin, bits, flat_bits = window
        places, block_bits = (
            np.arange(0, 1 << bits, 1 << flat_bits),
            window.block_bits(address_bits),
        )
        blocks = origin + (places >> block_bits << block_bits)
        kept = (blocks + (1 << block_bits) > self.cut[0]) & (blocks <= self.cut[1])
        middles = places + (origin - self.centre + (2**flat_bits - 1) / 2)
        positions = middles + self.shear.phases[:, None]
        return np.where(kept, -0.5 * (positions / self.width) ** 2, -np.inf)
