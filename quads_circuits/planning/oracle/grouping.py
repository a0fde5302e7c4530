"""Computing a polynomial of bits by groups of bits.

The bits are cut into groups. All that one bit multiplies within an earlier group is a function of
that group alone, so one lookup gives it for every such bit, for the few ANDs that decode the group.
What is left is one addition for each bit and group, where adding the terms takes one for each pair.
"""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.planning.operations.arithmetic import Below, Row, WeightedSum
from quads_circuits.planning.operations.base import mask
from quads_circuits.planning.operations.routine import Field, Program
from quads_circuits.planning.operations.tables import Table
from quads_circuits.planning.oracle.polynomials import Polynomial, polynomial_bounds
from quads_circuits.planning.oracle.values import Unreachable, Value
from quads_circuits.planning.schedule import Pebbling
from quads_circuits.problem.analysis.lattice import common_step
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.intervals import ROUNDING

_MOST_GROUP_BITS = 7
_ADDED_AT_ONCE = 4
_MOST_EXACT = 2**46


def emit_polynomial(
    program: Program,
    polynomial: Polynomial,
    bits: Mapping[int, Field],
    budget: float,
    schedule: Pebbling,
) -> Value:
    """Emit it with the cheapest size of group. It is exact if the budget is under half its step."""
    tries = []
    for size in range(1, min(len(bits), _MOST_GROUP_BITS) + 1):
        builder = _Builder(program.branch(), polynomial, bits, size, schedule)
        value = builder.build(budget)
        steps = builder.program.instructions[len(program.instructions) :]
        price = sum(schedule.objective(step.operation.cost) for step in steps)
        tries.append((price, size, builder.program, value))
    _, _, best, value = min(tries)
    program.instructions = best.instructions
    return value


class _Addend(NamedTuple):
    """A register of at most `most`, to be complemented where the control bit is clear."""

    field: Field
    most: int
    control: Field | None = None


class _Builder:
    """Each word is a function of one group. A *control*, the product of other bits, switches it."""

    def __init__(
        self,
        program: Program,
        polynomial: Polynomial,
        bits: Mapping[int, Field],
        size: int,
        schedule: Pebbling,
    ) -> None:
        self.program, self._polynomial, self._bits = program, polynomial, bits
        self._schedule = schedule
        order, count = sorted(bits), math.ceil(len(bits) / size)
        self._groups = [
            order[len(order) * n // count : len(order) * (n + 1) // count] for n in range(count)
        ]
        self._home = {bit: n for n, group in enumerate(self._groups) for bit in group}
        self._words: dict[tuple[int, frozenset[int]], Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            if monomial:
                group = self._home[min(monomial)]
                inside = monomial.intersection(self._groups[group])
                self._words[group, monomial - inside][inside] = coefficient

    def build(self, budget: float) -> Value:
        low, high = polynomial_bounds(self._polynomial)
        exact_step = common_step(*(c for word in self._words.values() for c in word.values()))
        noise = 4 * ROUNDING * len(self._polynomial) * float(high - low)
        step = max(exact_step, Fraction(max(budget - noise, 0)) * 2 / len(self._words))
        if high - low > _MOST_EXACT * step:
            raise Unreachable
        tables = {key: self._tabulated(key[0], word, step) for key, word in self._words.items()}
        words = {key: np.rint(table).astype(np.int64) for key, table in tables.items()}
        error = sum(float(abs(tables[key] - words[key]).max()) for key in words) * float(step)
        error += noise * (step != exact_step)
        total, twice_offset = self._added(words)
        # The register holds twice the sum less an offset, so its lowest bit is known.
        offset = self._polynomial.get(frozenset(), 0) + step * -(-twice_offset // 2)
        slack = Fraction(error)
        first = max(math.ceil((low - slack - offset) / step), 0)
        last = min(math.floor((high + slack - offset) / step), mask(total.bits - 1))
        axis = Axis(offset, step, first, max(last, first))
        return Value(total.above(1).below(axis.bits), axis, error)

    def _tabulated(self, group: int, word: Polynomial, step: Fraction) -> Floats:
        table = np.zeros(1 << len(self._groups[group]))
        for monomial, coefficient in word.items():
            table += float(coefficient / step) * self._holds(group, monomial)
        return table

    def _holds(self, group: int, monomial: frozenset[int]) -> Ints:
        pattern = sum(1 << self._groups[group].index(bit) for bit in monomial)
        return (np.arange(1 << len(self._groups[group])) & pattern == pattern).astype(np.int64)

    def _added(self, words: dict[tuple[int, frozenset[int]], Ints]) -> tuple[Field, int]:
        """A register that is twice the polynomial less an offset, and that offset.

        2cL is L + (2c − 1)L. The second part takes a controlled complement and no AND. The first
        joins the group's own word.
        """
        own = [np.zeros(1 << len(group), np.int64) for group in self._groups]
        switched: dict[frozenset[int], dict[int, Ints]] = defaultdict(dict)
        for (group, control), word in words.items():
            own[group] += word if control else 2 * word
            if control and word.any():
                switched[control][group] = word
        offset, weights = 0, {}
        for control, parts in switched.items():
            # Complemented, a register k of n bits stands for 2ⁿ − 1 − k, and not for −k.
            least = sum(int(word.min()) for word in parts.values())
            top = mask(max(sum(int(np.ptp(word)) for word in parts.values()).bit_length(), 1))
            offset, weights[control] = offset - least - top, 2 * least + top
            if len(homes := {self._home[bit] for bit in control}) == 1:
                group = homes.pop()
                own[group] += weights.pop(control) * self._holds(group, control)
        looked_up = self._looked_up(own, switched)
        offset += sum(int(word.min()) for word in own)
        addends = looked_up.pop(frozenset(), [])
        for control, rows in looked_up.items():
            bit, (row, _) = self._product(control), self._sum(rows)
            addends.append(_Addend(row, mask(row.bits), bit))
            if weight := weights.get(control):
                column = (max(-weight, 0), max(weight, 0))
                addends += self._lookup(bit, [np.array(column)])
                offset += min(weight, 0)
        return self._sum(addends, least_bits=2)[0], offset

    def _looked_up(
        self, own: list[Ints], switched: dict[frozenset[int], dict[int, Ints]]
    ) -> dict[frozenset[int], list[_Addend]]:
        found = defaultdict(list)
        for number, group in enumerate(self._groups):
            words = {
                control: parts[number] for control, parts in switched.items() if number in parts
            }
            words |= {frozenset(): own[number]} if np.ptp(own[number]) or not number else {}
            if words:
                addends = self._lookup(self._gathered(group), list(words.values()))
                for control, addend in zip(words, addends, strict=True):
                    found[control].append(addend)
        return found

    def _lookup(self, address: Field, words: list[Ints]) -> list[_Addend]:
        columns = tuple(tuple((word - word.min()).tolist()) for word in words)
        widths = tuple(max(max(column).bit_length(), 1) for column in columns)
        table = Table.cheapest(columns, widths, self._schedule.keep, self._schedule.objective)
        return list(map(_Addend, self.program.emit(table, address), map(max, columns)))

    def _gathered(self, bits: Sequence[int]) -> Field:
        """The bits side by side in one register."""
        fields = [self._bits[bit] for bit in bits]
        if len(fields) == 1:
            return fields[0]
        rows = tuple(Row(n, 0, 1, n) for n in range(len(fields)))
        gather = WeightedSum("gather", (1,) * len(fields), rows, len(fields), keep=True)
        return self.program.emit(gather, *fields)[0]

    def _product(self, bits: frozenset[int]) -> Field:
        register = self._gathered(sorted(bits))
        all_set = Below(len(bits), mask(len(bits)), invert=True)
        return register if len(bits) == 1 else self.program.emit(all_set, register)[0]

    def _sum(self, addends: list[_Addend], least_bits: int = 1) -> tuple[Field, int]:
        """The smallest are added first, so that most carries are short."""
        addends = sorted(addends, key=lambda addend: addend.most)
        while len(addends) > 1 or addends[0].control or addends[0].field.bits < least_bits:
            some, addends = addends[:_ADDED_AT_ONCE], addends[_ADDED_AT_ONCE:]
            controls = list(dict.fromkeys(each.control for each in some if each.control))
            rows = tuple(
                Row(n, 0, a.field.bits, 0, True, (len(some) + controls.index(a.control), 0))
                if a.control
                else Row(n, 0, a.field.bits)
                for n, a in enumerate(some)
            )
            inputs, most = [each.field for each in some] + controls, sum(each.most for each in some)
            sizes, bits = tuple(field.bits for field in inputs), max(most.bit_length(), least_bits)
            total = WeightedSum("Σ", sizes, rows, bits, self._schedule.keep)
            result = _Addend(self.program.emit(total, *inputs)[0], most)
            insort(addends, result, key=lambda addend: addend.most)
        return addends[0].field, addends[0].most
