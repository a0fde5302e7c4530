"""The choices for a shear that is formed in parallel: which bits it reads, and how finely it adds.

x = μ + Lz, with L the unit Cholesky factor. No later coordinate makes up for an error δ in row i,
so that loses Λᵢᵢ·δ²/4 of fidelity, with Λ the inverse covariance.
"""

from __future__ import annotations

import math

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.gaussian.angles import Tariff
from quads_circuits.planning.gaussian.chain import Chain
from quads_circuits.planning.gaussian.design import coordinates_of
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.low_rank import LowRank
from quads_circuits.planning.gaussian.network import Network, Registers, Shift
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.reweighting import Fineness, reweighting
from quads_circuits.planning.gaussian.shear import Shear
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.gaussian.totals import Totals, in_steps
from quads_circuits.planning.operations.routine import Field
from quads_circuits.planning.oracle.constructions.heaps import in_groups

_MOST_GROUP_BITS, _MOST_FRACTION_BITS = 6, 16
# A search pays for the shear half as often as for the factors.
_DISCOUNT = 2


class ParallelDesigner:
    """Makes a chain with a network at any tariff. `form` has its rows in the chain's order."""

    def __init__(self, target: Target, probe: Probe, form: LowRank | None = None) -> None:
        self.target, self.probe, self.form = target, probe, form
        self.reweighting: Fineness | None = None
        self.coordinates = coordinates_of(target, probe)
        unsheared = np.eye(target.dim) - target.slopes
        self.slopes = np.linalg.inv(unsheared) - np.eye(target.dim)
        self.sensitivities = ((unsheared / target.widths[:, None]) ** 2).sum(axis=0) / 4

    @property
    def rounding_loss(self) -> float:
        """About what the shifts lose by being whole numbers."""
        return float(self.sensitivities[self.target.slopes.any(axis=1)].sum() / 12)

    def chain(self, tariff: Tariff) -> Chain:
        return _Design(self, tariff).chain()


class _Design:
    """One chain in the making, coordinate by coordinate."""

    def __init__(self, designer: ParallelDesigner, tariff: Tariff) -> None:
        self._of, self._tariff, dim = designer, tariff, designer.target.dim
        self._price = tariff.price / _DISCOUNT
        self._totals = Totals(dim)
        self._shifts: list[Shift | None] = [None] * dim
        self._groups: dict[int, list[Field]] = {}
        self._z: dict[int, Ints] = {}
        self._units = np.array([self._unit(each) for each in designer.sensitivities])
        if designer.reweighting:
            self._units = np.minimum(self._units, -designer.reweighting.fraction_bits)
        form = designer.form
        self._running = form and _RunningSums(form, designer, self._totals, self._price)

    def chain(self) -> Chain:
        target, probe, factors = self._of.target, self._of.probe, list[Factor]()
        registers = Registers(self._network(), lambda _, coordinate: self._z[coordinate])
        zeros = np.zeros_like(probe.points[0])
        for coordinate in self._of.coordinates:
            i = coordinate.index
            extremes = self._add_row(i, len(factors))
            registers.network = self._network()
            shifts = registers.shift(i) + zeros
            factors.append(
                factor := coordinate.moved(self._tariff, Shear(), shifts, zeros, extremes)
            )
            offsets = probe.points[i] - shifts - factor.origin
            self._z[i] = np.clip(offsets, 0, (1 << factor.tree.bits) - 1)
            self._groups[i] = self._grouped(i, factor.tree.bits)
        network = self._network()
        if fineness := self._of.reweighting:
            means = {i: probe.mean(z) for i, z in self._z.items()}
            found = reweighting(
                target, self._totals, self._shifts, self._groups, means, self._tariff, fineness
            )
            network = evolve(self._network(), reweighting=found)
        return Chain(tuple(factors), network)

    def _network(self) -> Network:
        return Network(tuple(self._totals.made), tuple(self._shifts))

    def _unit(self, sensitivity: float) -> int:
        """The power of two that a row's words are rounded to, at a Toffoli for each bit."""
        return max(round(math.log(9 * self._price / sensitivity, 4)), -_MOST_FRACTION_BITS)

    def _add_row(self, i: int, place: int) -> tuple[int, int]:
        """The least and the greatest shift."""
        unit, order = int(self._units[i]), self._of.target.order
        if self._running:
            terms = self._running.terms(place, self._groups)
        else:
            slopes = self._of.slopes[i]
            terms = [(group, slopes[j]) for j in order[:place] for group in self._groups[j]]
        words = in_steps(terms, 2.0**unit, lift=max(unit, 0))
        if not words:
            return 0, 0
        register, fraction_bits = self._totals.add(words), max(-unit, 0)
        self._shifts[i] = Shift(register.register, fraction_bits)
        low, high = self._totals.made[-1].bounds
        return low >> fraction_bits, high >> fraction_bits

    def _grouped(self, j: int, bits: int) -> list[Field]:
        slopes, sensitivities = self._of.slopes[:, j], self._of.sensitivities
        stake = float(sensitivities @ slopes**2) / self._price
        weights = self._running.weights(j) if self._running else slopes / np.exp2(self._units)
        # The reweighting must see where in its window a coordinate lies.
        most = max(math.floor(math.log2(self._of.target.widths[j] / 4)), 0)
        most_dropped = min(most, bits) if self._of.reweighting else bits
        return cheapest_groups(Field(j, 0, bits), abs(weights), stake, most_dropped, self._tariff)


def cheapest_groups(
    register: Field, weights: Floats, stake: float, most_dropped: int, tariff: Tariff
) -> list[Field]:
    """Its upper bits in groups, for words of these weights. A variance of 1 costs `stake`."""

    def cost(groups: list[Field]) -> float:
        dropped = groups[0].low if groups else register.bits
        total = stake * (4.0**dropped - 1) / 12
        for _, low, bits in groups:
            planes = np.log2(1 + weights * 2.0**low * (2**bits - 1)).sum()
            cnots = tariff.objective.two_qubit_gate * 2 ** (bits - 1)
            total += 2**bits - bits - 1 + planes * (1 + cnots / 3)
        return total

    ways = (
        [register.above(dropped + part.start).below(part.stop - part.start) for part in parts]
        for dropped in range(max(most_dropped - 24, 0), most_dropped + 1)
        for size in range(2, _MOST_GROUP_BITS + 1)
        for parts in [in_groups(register.bits - dropped, size)]
    )
    return min(ways, key=cost)


class _RunningSums:
    """For each direction, Σ Vⱼ·zⱼ over the coordinates before any one, as a Brent–Kung network."""

    def __init__(
        self, form: LowRank, designer: ParallelDesigner, totals: Totals, price: float
    ) -> None:
        self._order, self._totals = designer.target.order, totals
        self._loadings, self._gains = form.loadings, form.gains()
        later = designer.sensitivities[self._order] * np.arange(len(self._order))
        # Each further bit costs about six Toffolis a coordinate.
        stakes = np.maximum(later @ form.loadings**2, 1e-300)
        self._steps = np.sqrt(50 * price * len(self._order) / stakes)
        self._blocks: dict[tuple[int, int, int], Field | None] = {}

    def weights(self, coordinate: int) -> Floats:
        return self._gains[self._order.index(coordinate)] / self._steps

    def terms(self, place: int, groups: dict[int, list[Field]]) -> list[tuple[Field, float]]:
        """What a row looks up, and the slope of each."""
        terms = []
        for direction, step in enumerate(self._steps):
            if place and (total := self._block(direction, 0, place, groups)):
                slope = float(self._loadings[place, direction] * step)
                parts = in_groups(total.bits, 3)
                terms += [(total.above(p.start).below(p.stop - p.start), slope) for p in parts]
        return terms

    def _block(
        self, direction: int, start: int, stop: int, groups: dict[int, list[Field]]
    ) -> Field | None:
        if (key := (direction, start, stop)) in self._blocks:
            return self._blocks[key]
        if stop - start == 1:
            slope = float(self._gains[start, direction] / self._steps[direction])
            words = in_steps([(group, slope) for group in groups[self._order[start]]], 1.0)
            block = self._totals.add(words) if words else None
        else:
            # A range is its last aligned block and the rest, or else its two halves.
            last = (stop - start) & (start - stop)
            middle = stop - (last if last < stop - start else last // 2)
            first = self._block(direction, start, middle, groups)
            second = self._block(direction, middle, stop, groups)
            block = self._totals.sum_of(first, second) if first and second else first or second
        self._blocks[key] = block
        return block
