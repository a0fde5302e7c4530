"""The choices for each factor: digits of its shear, its window, and which bits are turned.

A Gaussian that is misplaced by δ loses sensitivity·δ² of fidelity, with sensitivity ≈ 1/(4s²) for a
width s. Rounding, flat cells and missing digits are all such misplacements. Each is refined for as
long as the fidelity won pays for the Toffolis, at the tariff's price.
"""

import math

import numpy as np
from attrs import evolve
from scipy.special import ndtri

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.gaussian.angles import Tariff, grow_tree
from quads_circuits.planning.gaussian.chain import Chain
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.shear import Digit, Reaches, Shear
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.gaussian.window import Conditional

_MAX_VARIANT_BITS = 11
# A slope may carry a coordinate at most 2^8 boxes away.
_MAX_OVERSHOOT_BITS = 8
# What each tail may lose, as a share of the cost of doubling the window.
_TAIL_SHARE = 0.75


class Designer:
    """Makes the factors of a target at any tariff, each sheared by the coordinates before it."""

    def __init__(self, target: Target, probe: Probe) -> None:
        self._coordinates = coordinates_of(target, probe)

    def chain(self, tariff: Tariff) -> Chain:
        factors: list[Factor] = []
        reaches: dict[int, tuple[int, int]] = {}
        for coordinate in self._coordinates:
            factors.append(factor := coordinate.factor(tariff, reaches))
            reaches[factor.coordinate] = factor.reach
        return Chain(tuple(factors))


def coordinates_of(target: Target, probe: Probe) -> list["Coordinate"]:
    covariance = probe.covariance(target.order)
    # Coordinates that never move would make it singular.
    root = np.linalg.cholesky(covariance + np.diag(np.diag(covariance) * 1e-10 + 1e-18))
    spreads = np.diag(root)
    regressions = -np.linalg.inv(root / spreads)
    return [Coordinate(target, probe, n, spreads, regressions) for n in range(target.dim)]


class Coordinate:
    """What the probe shows of the n-th coordinate of the chain."""

    def __init__(
        self, target: Target, probe: Probe, n: int, spreads: Floats, regressions: Floats
    ) -> None:
        self.index, self.sources = target.order[n], target.order[:n]
        self.bits, self.size, self.probe = target.bits[self.index], target.sizes[self.index], probe
        self.source_bits = target.bits
        self.width = float(target.widths[self.index])
        self.slopes = target.slopes[self.index, self.sources]
        self.spreads, self.regressions = spreads, regressions
        self.centres = target.centres(self.index, probe.points)
        residuals = probe.points[self.index] - self.centres
        self.bias = probe.mean(residuals)
        # A state on one point has no residual, yet is lost if it is misplaced by its width.
        variance = max(probe.mean(residuals**2), min(self.width, 0.5) ** 2)
        self.sensitivity = variance / (4 * self.width**4)

    def factor(self, tariff: Tariff, reaches: Reaches) -> Factor:
        probe, shear = self.probe, self._shear(tariff, reaches)
        zeros = np.zeros_like(probe.points[0])
        shifts, variants = (each + zeros for each in shear(list(probe.points)))
        extremes = shear.extremes(probe.points[:, probe.likeliest], reaches)
        return self.moved(tariff, shear, shifts, variants, extremes)

    def moved(
        self, tariff: Tariff, shear: Shear, shifts: Ints, variants: Ints, extremes: tuple[int, int]
    ) -> Factor:
        """From the shifts and variants at the probe's points, and bounds on all shifts."""
        probe = self.probe
        tails = -float(ndtri(min(_TAIL_SHARE * tariff.doubling_cost * tariff.price, 0.05)))
        centre = probe.mean(self.centres - shifts + shear.phases[variants])
        cut, is_sheared = self._cut(shifts, extremes, tails), bool(shear.terms or any(extremes))
        conditional = Conditional(centre, self.width, shear, is_sheared, cut)

        below, above = (tails * self.width + max(side * self.bias, 0) for side in (-1, 1))
        window = conditional.window(below, above, self._finest(tariff.turn_cost, tariff))
        address_bits = conditional.address_bits(window, tariff)
        weights = np.bincount(variants, probe.weights, len(shear.phases)).astype(float)
        logs = conditional.logs(window, address_bits)
        tree = grow_tree(logs, weights, address_bits, window.flat_bits, tariff)

        low, high = (window.origin + sum(ends) for ends in zip(tree.support, extremes, strict=True))
        # Modulo 2^bits, no point from low to high may pass for another one in the box.
        bits = max(tree.bits, max(self.size - 1 - min(low, 0), high).bit_length())
        reach = min(max(low, 0), self.size - 1), max(min(high, self.size - 1), 0)
        return Factor(self.index, self.width, tree, shear, window.origin, bits, reach)

    def _cut(self, shifts: Ints, extremes: tuple[int, int], tails: float) -> tuple[int, int]:
        """The points that some likely shift brings into the box."""
        mean = self.probe.mean(shifts)
        spread = tails * math.sqrt(self.probe.mean((shifts - mean) ** 2))
        likely = math.floor(mean - spread), math.ceil(mean + spread)
        least, most = (min(max(shift, extremes[0]), extremes[1]) for shift in likely)
        return -most, self.size - 1 - least

    def _finest(self, toffolis: float, tariff: Tariff) -> int:
        """The power of two to round positions to, if each further bit costs so many Toffolis."""
        return math.floor(math.log(16 * toffolis * tariff.price / self.sensitivity, 4))

    def _shear(self, tariff: Tariff, reaches: Reaches) -> Shear:
        unit = self._finest(1, tariff)
        terms = self._digits(max(unit, -_MAX_VARIANT_BITS - 4), tariff, reaches)
        if not terms:
            return Shear()
        powers = [term.power for term in terms]
        tops = {term: term.power + self.source_bits[term.source] for term in terms}
        # No finer than the digits, nor so coarse that all vanish, nor so fine that a sum overflows.
        unit = max(min(unit, max(tops.values()) - 1), min(powers), max(powers) - 50)
        variant_bits = self._variant_bits(-unit, tariff)
        # The sum is rounded to a variant in the end; its terms together need be no finer.
        unit = max(unit, -variant_bits - math.ceil(math.log(len(terms), 4)))
        shear = Shear(tuple(t for t in terms if tops[t] > unit), unit, variant_bits)
        total = int(shear.total(list(self.probe.points[:, self.probe.likeliest, None]))[0])
        return evolve(shear, datum=total >> shear.fraction_bits << shear.fraction_bits)

    def _digits(self, unit: int, tariff: Tariff, reaches: Reaches) -> list[Digit]:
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
                terms.append(Digit(self.sources[n], power, 1 if rest > 0 else -1))
                rest = left
            if rest:
                slopes[:n] += rest * self.regressions[n, :n]
        return terms

    def _variant_bits(self, most: int, tariff: Tariff) -> int:
        window_bits = min(max(round(math.log2(4 * self.width)), 0), tariff.usual_address_bits)

        def cost(bits: int) -> float:
            rounding = self.sensitivity * (4.0**-bits - 4.0**-most) / 12
            return tariff.address_cost(bits + window_bits) + rounding / tariff.price

        return min(range(min(most, _MAX_VARIANT_BITS) + 1), key=cost) if most > 0 else 0
