"""The choices for each factor: digits of its shear, its window, and which bits are turned.

A Gaussian that is misplaced by δ loses sensitivity·δ² of fidelity, with sensitivity ≈ 1/(4s²) for a
width s. Rounding, flat cells and missing digits are all such misplacements. Each is refined for as
long as the fidelity won pays for the Toffolis, at the tariff's price.
"""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve
from scipy.special import ndtri

from quads_circuits.planning.gaussian.angles import Tariff, grow_tree
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.shear import Reaches, Shear, Term
from quads_circuits.planning.gaussian.target import Floats, Target

MAX_VARIANT_BITS = 11
_MAX_ADDRESS_BITS = 13
_MAX_CELL_BITS = 19
# A slope may carry a coordinate at most 2^8 boxes away.
_MAX_OVERSHOOT_BITS = 8
# What each tail may lose, in Toffolis: about half the cost of doubling the window.
_TAIL_TOFFOLIS = 5
# Turns that know the position only to within H lose this much of (H/s)⁴.
_CURVATURE_LOSS = 3.5e-4
# Probability outside the box costs iterates. This is its price in Toffolis of one preparation.
_LEAK_TOFFOLIS = 400


class Designer:
    """Makes the factors of a target at any tariff."""

    def __init__(self, target: Target, probe: Probe) -> None:
        covariance = probe.covariance(target.order)
        # Coordinates that never move would make it singular.
        root = np.linalg.cholesky(covariance + np.diag(np.diag(covariance) * 1e-10 + 1e-18))
        spreads = np.diag(root)
        regressions = -np.linalg.inv(root / spreads)
        self._coordinates = [
            _Coordinate(target, probe, n, spreads, regressions) for n in range(target.dim)
        ]

    def factors(self, tariff: Tariff) -> tuple[Factor, ...]:
        factors: list[Factor] = []
        reaches: dict[int, tuple[int, int]] = {}
        for coordinate in self._coordinates:
            factors.append(factor := coordinate.factor(tariff, reaches))
            reaches[factor.coordinate] = factor.reach
        return tuple(factors)


class _Coordinate:
    """What the probe shows of the n-th coordinate of the chain."""

    def __init__(
        self, target: Target, probe: Probe, n: int, spreads: Floats, regressions: Floats
    ) -> None:
        self.index, self.sources = target.order[n], target.order[:n]
        self.bits, self.size, self.probe = target.bits, target.size, probe
        self.width = float(target.widths[self.index])
        self.slopes = target.slopes[self.index, self.sources]
        self.spreads, self.regressions = spreads, regressions
        self.centres = target.centres(self.index, probe.points)
        residuals = probe.points[self.index] - self.centres
        self.bias = probe.mean(residuals)
        self.sensitivity = max(probe.mean(residuals**2) / (4 * self.width**4), 1e-200)

    def factor(self, tariff: Tariff, reaches: Reaches) -> Factor:
        probe, shear = self.probe, self._shear(tariff, reaches)
        shifts, variants = np.broadcast_arrays(*shear(list(probe.points)), probe.weights)[:2]
        phases = np.arange(1 << shear.variant_bits) / (1 << shear.variant_bits)
        centre = probe.mean(self.centres - shifts + phases[variants])
        least, most = shear.extremes(probe.points[:, probe.likeliest], reaches)

        tails = -float(ndtri(min(_TAIL_TOFFOLIS * tariff.price, 0.05)))
        mean_shift = probe.mean(shifts)
        spread = tails * math.sqrt(probe.mean((shifts - mean_shift) ** 2))
        # Points of the window beyond these can no longer be shifted into the box.
        cut = (
            -min(most, math.ceil(mean_shift + spread)),
            self.size - 1 - max(least, math.floor(mean_shift - spread)),
        )
        origin, bits, flat_bits = self._window(centre, tails, cut, shear, tariff)
        address_bits = self._address_bits(origin, bits, flat_bits, centre, cut, shear, tariff)

        starts = origin + (np.arange(1 << (bits - flat_bits)) << flat_bits)
        positions = starts + ((2**flat_bits - 1) / 2 - centre) + phases[:, None]
        # A cut falls between blocks that the addresses can tell apart.
        block_bits = max(bits - address_bits - 1, flat_bits)
        blocks = origin + ((starts - origin) >> block_bits << block_bits)
        alive = (blocks + (1 << block_bits) > cut[0]) & (blocks <= cut[1])
        logs = np.where(alive, -0.5 * (positions / self.width) ** 2, -np.inf)
        weights = np.bincount(variants, probe.weights, len(phases))
        tree = grow_tree(logs, weights, address_bits, flat_bits, tariff)

        first, last = tree.support
        low, high = origin + first + least, origin + last + most
        register_bits = max(bits, (max(self.size - min(low, 0), high + 1) - 1).bit_length())
        reach = min(max(low, 0), self.size - 1), max(min(high, self.size - 1), 0)
        return Factor(self.index, self.width, tree, shear, origin, register_bits, reach)

    def _finest(self, toffolis: float, tariff: Tariff) -> int:
        """The power of two to round positions to, if each further bit costs so many Toffolis."""
        return math.floor(math.log(16 * toffolis * tariff.price / self.sensitivity, 4))

    def _shear(self, tariff: Tariff, reaches: Reaches) -> Shear:
        unit = self._finest(1, tariff)
        terms = self._digits(max(unit, -MAX_VARIANT_BITS - 4), tariff, reaches)
        if not terms:
            return Shear()
        powers = [term.power for term in terms]
        unit = max(min(unit, max(powers) + self.bits - 1), min(powers), max(powers) - 50)
        variant_bits = self._variant_bits(-unit, tariff)
        # The sum is rounded to a variant in the end; its terms together need be no finer.
        unit = max(unit, -variant_bits - math.ceil(math.log(len(terms), 4)))
        shear = Shear(tuple(t for t in terms if t.power + self.bits > unit), unit, variant_bits)
        total = int(shear.total(list(self.probe.points[:, self.probe.likeliest, None]))[0])
        return evolve(shear, datum=total >> shear.fraction_bits << shear.fraction_bits)

    def _digits(self, unit: int, tariff: Tariff, reaches: Reaches) -> list[Term]:
        """Signed digits for the slopes. What one slope misses, those before it make up for."""
        slopes, terms = self.slopes.copy(), []
        for n in reversed(range(len(slopes))):
            spread, rest = float(self.spreads[n]), float(slopes[n])
            stake = self.sensitivity * spread**2 / tariff.price
            low, high = reaches[self.sources[n]]
            steepest = self.bits + _MAX_OVERSHOOT_BITS - (high - low).bit_length()
            while rest and high > low:
                power = math.floor(math.log2(abs(rest) * 4 / 3))
                left = rest - math.copysign(2.0**power, rest)
                toffolis = max(self.bits - max(power, unit), 1) + max(-max(power, unit), 0)
                if stake * (rest**2 - left**2) < toffolis or power > steepest:
                    break
                terms.append(Term(self.sources[n], power, 1 if rest > 0 else -1))
                rest = left
            slopes[:n] += rest * self.regressions[n, :n]
        return terms

    def _variant_bits(self, most: int, tariff: Tariff) -> int:
        window_bits = min(max(round(math.log2(4 * self.width)), 0), 4)

        def cost(bits: int) -> float:
            rounding = self.sensitivity * (4.0**-bits - 4.0**-most) / 12
            return tariff.address_cost(bits + window_bits) + rounding / tariff.price

        return min(range(min(most, MAX_VARIANT_BITS) + 1), key=cost) if most > 0 else 0

    def _window(
        self, centre: float, tails: float, cut: tuple[int, int], shear: Shear, tariff: Tariff
    ) -> tuple[int, int, int]:
        """The window's origin, its bits, and how many of them are flat."""
        low = math.floor(
            centre + min(self.bias, 0) - tails * self.width - (shear.variant_bits > 0) / 2
        )
        high = math.ceil(
            centre + max(self.bias, 0) + tails * self.width - (shear.variant_bits > 0) / 2
        )
        low, high = (min(max(end, cut[0]), cut[1]) for end in (low, high))
        span_bits = (high - low).bit_length()
        flat_bits = min(self._finest(tariff.turn_cost, tariff), span_bits, self.bits)
        flat_bits = max(flat_bits, span_bits + shear.variant_bits - _MAX_CELL_BITS, 0)
        if shear.terms:
            flat_bits = min(flat_bits, max(span_bits - 4, 0))  # Or the cut would be too coarse.
        first, last = low >> flat_bits, high >> flat_bits
        cell_bits = (last - first).bit_length()
        spare = (1 << cell_bits) - (last - first + 1)
        first -= 0 if low == cut[0] else spare if high == cut[1] else spare // 2
        origin, bits = first << flat_bits, cell_bits + flat_bits
        if not shear.terms:
            origin = min(max(origin, 0), self.size - (1 << bits))
        return origin, bits, flat_bits

    def _address_bits(
        self,
        origin: int,
        bits: int,
        flat_bits: int,
        centre: float,
        cut: tuple[int, int],
        shear: Shear,
        tariff: Tariff,
    ) -> int:
        full = max(bits - flat_bits - 1, 0)
        extent = min(2.5 * self.width + 1, cut[1] - cut[0] + 1)
        densities = [math.exp(-0.5 * ((end - centre) / self.width) ** 2) / extent for end in cut]

        def cost(known: int) -> float:
            block = 1 << max(bits - known - 1, flat_bits)
            overhangs = (
                max(cut[0] - origin, 0) % block,
                max(origin + 2**bits - 1 - cut[1], 0) % block,
            )
            leak = overhangs[0] * densities[0] + overhangs[1] * densities[1]
            loss = _CURVATURE_LOSS * (2 * block / self.width) ** 4 * (known < full)
            toffolis = tariff.address_cost(known + shear.variant_bits)
            return toffolis + loss / tariff.price + leak * _LEAK_TOFFOLIS

        return min(range(min(full, _MAX_ADDRESS_BITS - shear.variant_bits) + 1), key=cost)
