"""Sums, products and comparisons as trees, which take more qubits and far less depth."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from attrs import evolve, frozen

from quads_circuits.planning.counts import Counts
from quads_circuits.planning.operations.arithmetic import Below
from quads_circuits.planning.operations.base import Ancillas, Integers, Operation, low_zeros
from quads_circuits.planning.operations.bits import Addend, BitSum
from quads_circuits.planning.operations.sums import WeightedSum


@frozen(slots=False, cache_hash=True)
class TreeSum:
    """A weighted sum whose rows all go into one carry-save tree."""

    whole: WeightedSum

    @property
    def output_bits(self) -> tuple[int, ...]:
        return self.whole.output_bits

    @cached_property
    def counter(self) -> BitSum:
        """The same sum, of the operands' bits side by side."""
        whole = self.whole
        starts = list(accumulate(whole.input_bits, initial=0))
        ones = (place for place in range(whole.bits) if whole.constant >> place & 1)
        addends = [Addend((), True, place) for place in ones]
        for row, _ in whole.additions:
            control = (starts[row.control[0]] + row.control[1],) if row.control else ()
            first = starts[row.operand] + row.low
            addends += [
                Addend((first + n, *control), row.invert, row.shift + n) for n in range(row.bits)
            ]
        return BitSum(whole.label, tuple(addends), starts[-1], whole.bits, whole.axis, loaded=True)

    @property
    def cost(self) -> Counts:
        return self.counter.cost

    def variants(self, ancillas: Ancillas) -> Sequence[Operation]:
        return (self,) if ancillas is Ancillas.KEPT else self.whole.variants(ancillas)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        return self.whole(*inputs)


class Stretch(NamedTuple):
    """Some adjacent places of a comparison."""

    low: int
    stop: int

    @property
    def halves(self) -> tuple[Stretch, Stretch]:
        middle = (self.low + self.stop) // 2
        return Stretch(self.low, middle), Stretch(middle, self.stop)


@frozen
class TreeBelow:
    """A comparison by halves: the upper is below, or it is equal and the lower is below."""

    whole: Below

    @property
    def output_bits(self) -> tuple[int, ...]:
        return (1,)

    @property
    def places(self) -> Stretch:
        """The bound's low zeros decide nothing."""
        return Stretch(low_zeros(self.whole.bound), self.whole.bits)

    def can_be_below(self, stretch: Stretch) -> bool:
        return bool(self.whole.bound % (1 << stretch.stop) >> stretch.low)

    @property
    def cost(self) -> Counts:
        ands = self._ands(self.places, needs_equal=False)
        levels = (self.places.stop - self.places.low - 1).bit_length()
        return evolve(Counts.of_ands(ands, True, 2) + Counts.holding(1), reaction_depth=3 * levels)

    def _ands(self, stretch: Stretch, needs_equal: bool) -> int:
        if stretch.stop - stretch.low == 1:
            return 0
        lower, upper = stretch.halves
        hangs_on_lower = self.can_be_below(lower)
        within = self._ands(lower, needs_equal) + self._ands(upper, needs_equal or hangs_on_lower)
        return within + needs_equal + hangs_on_lower

    def variants(self, ancillas: Ancillas) -> Sequence[Operation]:
        return (self,) if ancillas is Ancillas.KEPT else self.whole.variants(ancillas)

    def __call__(self, *inputs: Integers) -> tuple[Integers, ...]:
        return self.whole(*inputs)
