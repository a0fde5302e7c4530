"""A preparation in two stages: the factors, and then the shear that moves them.

A search can stay between the two. Its iterate *lifts* z to x with all carries kept, asks the
oracle, and measures the lift away. So it pays for the shear once, where P† and P each would.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

from attrs import evolve, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.gaussian.chain import Chain
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.gaussian.lifting import Lifting, lifting
from quads_circuits.planning.gaussian.tree import turn_counts
from quads_circuits.planning.operations.base import ADDER_CNOTS


@frozen(eq=False, slots=False)
class Stages:
    """Counts here leave out the state's own qubits and the gradients."""

    chain: Chain
    lanes: int

    @cached_property
    def _bound(self) -> int:
        """A factor whose angles read earlier coordinates needs those complete."""
        places = (n + 1 for n, factor in enumerate(self.chain.factors) if factor.tree.variant_bits)
        return max(places, default=0)

    @property
    def entwined(self) -> Sequence[Factor]:
        """The factors that the first stage completes, shear and all."""
        return self.chain.factors[: self._bound]

    @property
    def free(self) -> Sequence[Factor]:
        """Those whose moving can wait for the second."""
        return self.chain.factors[self._bound :]

    @property
    def has_shear(self) -> bool:
        """Whether the second stage has more than constants to add."""
        return bool(self.chain.network) or any(factor.shear.terms for factor in self.free)

    @property
    def is_staged(self) -> bool:
        """Whether P itself runs in these stages, or else completes one factor after another."""
        return bool(self.chain.network) or self.lanes > 1

    @cached_property
    def teams(self) -> list[list[Factor]]:
        """The free factors that use a gradient, in groups that run side by side."""
        busy = [factor for factor in self.free if factor.tree.gradient_bits]
        return [busy[start : start + self.lanes] for start in range(0, len(busy), self.lanes)]

    @cached_property
    def gradients(self) -> tuple[int, ...]:
        """The bits of each. The first serves the entwined factors and the reweighting too."""
        needs = [[factor.tree.gradient_bits for factor in team] for team in self.teams]
        needs += [[factor.tree.gradient_bits] for factor in self.entwined]
        needs.append([self._reweighting_bits])
        return tuple(filter(None, map(max, zip_longest(*needs, fillvalue=0))))

    @property
    def _reweighting_bits(self) -> int:
        network = self.chain.network
        return (network and network.reweighting and network.reweighting.turn.precision) or 0

    @cached_property
    def whole(self) -> Counts:
        if self.is_staged:
            return self.factoring + self.shearing
        return sum((factor.counts for factor in self.chain.factors), Counts())

    @cached_property
    def factoring(self) -> Counts:
        alone = [factor.tree.counts for factor in self.free if not factor.tree.gradient_bits]
        teams = [[factor.tree.counts for factor in team] for team in self.teams]
        steps = [*(factor.counts for factor in self.entwined), *map(_side_by_side, [alone, *teams])]
        return sum(steps, Counts())

    @cached_property
    def shearing(self) -> Counts:
        """The second stage in place, leaving no ancilla."""
        if not self.chain.network:
            return sum((factor.moving_counts for factor in self.free), Counts())
        routine, ends = self.shifts
        total, turning = routine.cost, turn_counts(self._reweighting_bits)
        # The rows are added from the last to the first, each once those after it are uncomputed.
        peak = total.held + turning.qubits
        held, depth = [0], total.reaction_depth + turning.reaction_depth
        for step in routine.instructions:
            held.append(held[-1] + step.operation.cost.held)
        for factor, end in zip(self.free, ends, strict=True):
            adding = Counts.of_ands(factor.register_bits - 1, cnots=ADDER_CNOTS[False])
            total, peak = total + adding, max(peak, held[end] + adding.qubits)
            depth += 2 * adding.reaction_depth
        return evolve(total + turning, qubits=peak, held=0, reaction_depth=depth)

    @cached_property
    def lift(self) -> Counts:
        """The lift and its uncomputing. It holds its qubits while the oracle runs."""
        if not self.chain.network:
            return sum((factor.lifting_counts for factor in self.free), Counts())
        return self.points.routine.cost + turn_counts(self._reweighting_bits) * 2

    @cached_property
    def shifts(self) -> Lifting:
        assert self.chain.network is not None
        return lifting(self.chain.factors, self.chain.network, with_z=False)

    @cached_property
    def points(self) -> Lifting:
        assert self.chain.network is not None
        return lifting(self.chain.factors, self.chain.network, with_z=True)

    def per_iterate(self, lifted: bool) -> Counts:
        """All that an iterate spends on the state."""
        return self.factoring * 2 + self.lift if lifted else self.whole * 2


def _side_by_side(parts: Sequence[Counts]) -> Counts:
    depth = max((part.reaction_depth for part in parts), default=0)
    total = sum(parts, Counts())
    return evolve(total, qubits=sum(part.qubits for part in parts), reaction_depth=depth)
