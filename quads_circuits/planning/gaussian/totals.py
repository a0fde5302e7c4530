"""Building the sums of a network from slopes."""

from collections.abc import Iterable, Sequence

import numpy as np

from quads_circuits.planning.gaussian.network import Total, Word
from quads_circuits.planning.operations.routine import Field


def in_steps(terms: Iterable[tuple[Field, float]], step: float, lift: int = 0) -> list[Word]:
    """Each slope × its field's share of a register, in whole steps shifted up by `lift` places.

    A word starts from 0, and one that never leaves it is dropped.
    """
    words = []
    for field, slope in terms:
        weight, last = slope * 2.0**field.low / step, (1 << field.bits) - 1
        if abs(weight) * last > 0.5:
            values = np.rint(weight * np.arange(last + 1)).astype(np.int64)
            words.append(Word((field,), tuple(((values - values.min()) << lift).tolist())))
    return words


class Totals:
    """The sums so far. Their registers follow those of the coordinates."""

    def __init__(self, dim: int) -> None:
        self._dim = dim
        self.made: list[Total] = []
        self._most: dict[Field, int] = {}

    def add(self, words: Sequence[Word], constant: int = 0, bits: int | None = None) -> Field:
        """Unless `bits` are given, its register holds every value."""
        most = constant + sum(max(word.values) for word in words)
        self.made.append(Total(tuple(words), constant, bits or most.bit_length()))
        field = Field(self._dim + len(self.made) - 1, 0, self.made[-1].bits)
        self._most[field] = most
        return field

    def sum_of(self, *registers: Field) -> Field:
        bits = [each.above(n).below(1) for each in registers for n in range(each.bits)]
        most = sum(map(self._most.__getitem__, registers))
        total = self.add([Word((bit,), (0, 1 << bit.low)) for bit in bits], 0, most.bit_length())
        self._most[total] = most
        return total
