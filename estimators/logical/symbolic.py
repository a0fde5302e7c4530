"""Toffoli counts as SymPy formulas in D, τ and the widths that the planners chose.

A formula describes one construction. At another D or τ the planners choose other widths, and
perhaps another construction.
"""

from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from attrs import frozen
from sympy import (
    Add,
    Expr,
    Integer,
    Max,
    Min,
    Mod,
    Rational,
    Sum,
    Symbol,
    ceiling,
    floor,
    latex,
    sqrt,
)
from sympy.codegen.cfunctions import log2

from quads_circuits.circuits import Circuits
from quads_circuits.errors import check_choice
from quads_circuits.planning.gaussian import GaussianPlan
from quads_circuits.planning.gaussian.factor import Factor
from quads_circuits.planning.operations.arithmetic import Below, Mirror, ShiftLeft
from quads_circuits.planning.operations.base import Ancillas, Operation, low_zeros
from quads_circuits.planning.operations.bits import BitSum, Conjunction, Products
from quads_circuits.planning.operations.routine import Block, Instruction, Routine
from quads_circuits.planning.operations.sums import WeightedSum
from quads_circuits.planning.operations.tables import SegmentTable, Table, TableShape
from quads_circuits.planning.operations.trees import TreeBelow, TreeSum

_PARTS = ("oracle", "preparation", "reflection", "iterate")
_D, _TAU, _J = Symbol("D"), Symbol("tau"), Symbol("j")


@frozen(eq=False)
class Formulas:
    """The Toffolis of each part. With `values` put in, they are the counts of the gates."""

    oracle: Expr
    preparation: Expr
    reflection: Expr
    values: dict[Symbol, Expr]
    meanings: dict[Symbol, str]

    @property
    def iterate(self) -> Expr:
        return self.oracle + 2 * self.preparation + self.reflection

    def evaluate(self, part: str, **changes: int) -> int:
        """A part's Toffolis at this circuit's values, with any symbols changed by name."""
        check_choice("part", part, _PARTS)
        for name in changes:
            check_choice("symbol", name, [symbol.name for symbol in self.values])
        values = self.values | {Symbol(name): Integer(value) for name, value in changes.items()}
        return int(getattr(self, part).xreplace(values).doit())

    def to_dict(self) -> dict[str, Any]:
        parts = {part: getattr(self, part) for part in _PARTS[:-1]}
        return {
            "toffoli": {part: str(formula) for part, formula in parts.items()}
            | {"iterate": "oracle + 2*preparation + reflection"},
            "latex": {part: latex(formula) for part, formula in parts.items()},
            "symbols": [
                {"symbol": symbol.name, "value": str(value), "meaning": self.meanings[symbol]}
                for symbol, value in self.values.items()
            ],
        }


def cost_formulas(circuits: Circuits) -> Formulas:
    """Formulas for the constructions that these circuits use."""
    writer = _Writer(circuits.problem.dim, circuits.problem.bits)
    guard = writer.name("g", circuits.guard_bits, "guard bits") if circuits.guard_bits else 0
    routine = circuits.plan.routine
    count = len(routine.outputs) - 1
    zeros = guard + (count and writer.name("q", count, "conditions that a point may violate"))
    oracle = (
        writer.routine(routine, range(circuits.problem.dim), "f")
        + _comparator(writer, circuits)
        + (zeros and zeros - 1)
    )
    preparation = _preparation(writer, circuits)
    widths = circuits.problem.widths
    equal = set(widths) == {circuits.problem.bits}
    state = _D * _TAU if equal else writer.name("N", sum(widths), "bits of all the coordinates")
    reflection = _reflection(writer, state + guard, circuits.narrow_reflection)
    return Formulas(oracle, preparation, reflection, writer.values, writer.meanings)


class _Writer:
    """Writes each operation's cost, and names the widths in it as it goes."""

    def __init__(self, dim: int, bits: int) -> None:
        self.values = {_D: Integer(dim), _TAU: Integer(bits)}
        self.meanings = {_D: "coordinates", _TAU: "bits for each coordinate"}
        self._used: Counter[str] = Counter()
        self._forms: dict[Any, Any] = {}

    def name(self, name: str, value: int | Expr, meaning: str) -> Symbol:
        symbol = Symbol(name)
        self.values[symbol], self.meanings[symbol] = Rational(value), meaning
        return symbol

    def width(self, letter: str, value: int | Expr, meaning: str) -> Symbol:
        """The next of w1, w2, …"""
        self._used[letter] += 1
        return self.name(f"{letter}{self._used[letter]}", value, meaning)

    def count(self, number: int) -> Expr:
        """D for one of each coordinate."""
        return _D if number == self.values[_D] > 1 else Integer(number)

    def routine(self, routine: Routine, coordinates: Container[int], within: str) -> Expr:
        """Operations of the same form and widths make one term. One that is released runs twice."""
        released = {register for step in routine.instructions for register in step.releases}
        groups: dict[Any, list[Instruction]] = {}
        for step in routine.instructions:
            key = self._form(step, coordinates, within), step.outputs[0] in released
            groups.setdefault(key, []).append(step)
        return Add(
            *(
                (2 if twice else 1)
                * self.count(len(same))
                * self.step(same[0], coordinates, within)
                for (_, twice), same in groups.items()
            )
        )

    def _form(self, step: Instruction, coordinates: Container[int], within: str) -> Any:
        key = step.operation, tuple(field.register in coordinates for field in step.inputs)
        if key not in self._forms:
            draft = _Writer(int(self.values[_D]), int(self.values[_TAU]))
            self._forms[key] = draft.step(step, coordinates, within), tuple(draft.values.items())
        return self._forms[key]

    def step(self, step: Instruction, coordinates: Container[int], within: str) -> Expr:
        """Its Toffolis, computed and uncomputed. `coordinates` are their registers."""
        operation = step.operation
        given = {n for n, field in enumerate(step.inputs) if field.register in coordinates}
        of_coordinate = len(given) == len(step.inputs)
        if isinstance(operation, Routine):
            # All within a piece of a coordinate has widths that follow τ.
            inner = range(operation.register_count) if of_coordinate else ()
            is_block = isinstance(operation, Block)
            return self.routine(operation, given if is_block else inner, operation.label)
        if isinstance(operation, Table):
            return self.table(operation.shape, of_coordinate, f"the table in {within}")
        if isinstance(operation, WeightedSum):
            return self._sum(operation, f"'{operation.label}' in {within}")
        if isinstance(operation, Mirror | SegmentTable | ShiftLeft):
            return _passes(operation.ancillas) * self._ands(operation, of_coordinate, within)
        return self._logic(operation, within)

    def _sum(self, total: WeightedSum, what: str) -> Expr:
        lodged = sum(addition.lodged(total.ancillas) for addition in total.additions)
        again = lodged and self.width("m", lodged, f"carries of {what} that sit in an operand")
        return _passes(total.ancillas) * (self._additions(total, what) + again)

    def _logic(self, operation: Operation, within: str) -> Expr:
        toffoli = operation.cost.toffoli
        if isinstance(operation, Conjunction) and toffoli:
            bits = self.width("k", len(operation.pattern), f"bits of a conjunction in {within}")
            return bits - 1 if operation.ancillas is Ancillas.KEPT else 2 * bits - 3
        if isinstance(operation, Products):
            return self.width("m", toffoli, f"products of a group of bits in {within}")
        if isinstance(operation, TreeSum | TreeBelow):
            return self.width(
                "m", toffoli, f"ANDs of a tree for '{operation.whole.label}' in {within}"
            )
        if isinstance(operation, Below | BitSum) and toffoli:
            what = "a comparison" if isinstance(operation, Below) else "a sum of bits"
            passes = _passes(operation.ancillas)
            return passes * self.width("m", toffoli // passes, f"carries of {what} in {within}")
        return Integer(0)

    def table(self, shape: TableShape, of_coordinate: bool, what: str) -> Expr:
        bits = _whole_address(shape)
        address = None if bits is None else self._bits(bits, of_coordinate, what)
        total, pairs = self._decoding(shape, address, what)
        if pairs:
            total += pairs * self.width("w", shape.word_bits, f"bits of an entry of {what}")
        if not shape.keep:
            total += self._decoding(shape.undoing, address, f"the undoing of {what}")[0]
        return total

    def _decoding(self, shape: TableShape, address: Expr | None, what: str) -> tuple[Expr, Expr]:
        """The ANDs that form the products of address bits, and the pairs of rows."""
        if address is None:
            length = self.width("L", shape.row_length, f"entries in a row of {what}")
            rows = self.width("R", shape.rows, f"rows of {what}") if shape.row_pairs else Integer(1)
            return sum(n - 1 - ceiling(log2(n)) for n in (length, rows)), floor(rows / 2)
        if not shape.row_pairs:
            return 2**address - address - 1, Integer(0)
        low = self.width("k", shape.low_bits, f"address bits within a row of {what}")
        return 2**low + 2 ** (address - low) - address - 2, 2 ** (address - low - 1)

    def _additions(self, total: WeightedSum, what: str) -> Expr:
        rows = [row for row, _ in total.additions]
        widths = [top - row.shift for row, top in total.additions if top is not None]
        if total.adds_constant_last:
            widths.append(max(total.bits - low_zeros(total.constant) - 1, 1))
        if not widths:
            return Integer(0)
        alike = {(row.bits, row.shift) for row in rows} == {(rows[0].bits, 0)} if rows else False
        if alike and not (total.constant or total.in_place) and len(rows) <= 2 ** rows[0].bits:
            term = self.width("n", rows[0].bits, f"bits of a term of {what}")
            most = self.width("n", total.bits, f"bits of the result of {what}")
            return Sum(Min(term + ceiling(log2(_J)), most) - 1, (_J, 2, self.count(len(rows))))
        additions = self.width("r", len(widths), f"additions of {what}")
        mean = self.width("a", _mean(widths), "their mean width")
        return additions * (mean - 1)

    def _ands(
        self, operation: Mirror | SegmentTable | ShiftLeft, of_coordinate: bool, within: str
    ) -> Expr:
        if isinstance(operation, SegmentTable):
            return Max(self.width("S", len(operation.starts), f"segments of {within}") - 2, 0)
        if isinstance(operation, Mirror):
            what = f"the fold in {within}"
            return (
                self._bits(operation.bits, of_coordinate, what) if operation.carry else Integer(0)
            )
        if operation.ancillas is Ancillas.FEWEST:
            return self.width(
                "m", operation.cost.toffoli // 2, f"tests and moves of {within}'s shift"
            )
        bits = self.width("n", operation.bits, f"bits into the shifter in {within}")
        kept = self.width("n", operation.kept_bits, "bits out of it")
        stages = self.width("s", operation.amount_bits, "its stages")
        return Sum(Min(bits, kept + 2**_J - 1), (_J, 0, stages - 1))

    def _bits(self, bits: int, of_coordinate: bool, what: str) -> Expr:
        """A width that comes from a coordinate is written as τ less what was dropped."""
        dropped = self.values[_TAU] - bits
        if not of_coordinate or dropped < 0:
            return self.width("n", bits, f"bits that go into {what}")
        if dropped <= 1:
            return _TAU - dropped
        return _TAU - self.width("c", dropped, f"bits of a coordinate left out of {what}")


def _passes(ancillas: Ancillas) -> int:
    return 1 if ancillas is Ancillas.KEPT else 2


def _whole_address(shape: TableShape) -> int | None:
    """n, if the table has 2^n entries. A fold leaves one entry more, and that one is free."""
    bits = shape.entries.bit_length() - 1
    whole = shape.entries - 2**bits <= 1 and bits >= max(shape.low_bits, shape.undoing.low_bits)
    return bits if whole else None


def _comparator(writer: _Writer, circuits: Circuits) -> Expr:
    bits, bound = circuits.plan.value_bits, circuits.plan.bound(circuits.threshold)
    if not 0 < bound < 1 << bits:
        return Integer(0)
    value = writer.name("v", bits, "bits of f̃")
    return value - 1 - writer.name("z", low_zeros(bound), "zeros that the threshold ends in")


def _reflection(writer: _Writer, qubits: Expr, narrow: bool) -> Expr:
    if not narrow:
        return qubits - 2 if qubits.xreplace(writer.values) > 1 else Integer(0)
    # Each group's ANDs but the last are made again to undo its flag.
    size = floor(sqrt(qubits)) + 1
    groups, last = ceiling(qubits / size), Mod(qubits - 1, size) + 1
    inner = (groups - 1) * (size - 2) + Max(last - 2, 0)
    return qubits - groups + inner + Max(groups - 2, 0)


def _preparation(writer: _Writer, circuits: Circuits) -> Expr:
    factors = circuits.gaussian_plan.factors if circuits.gaussian_plan else ()
    spreading = _decodings(writer, factors) + _turns(writer, factors)
    if (plan := circuits.gaussian_plan) and plan.network:
        return spreading + _parallel_shear(writer, plan)
    return spreading + _shears(writer, factors)


def _parallel_shear(writer: _Writer, plan: GaussianPlan) -> Expr:
    """Its lookups and sums, the adders that move the factors, and any reweighting."""
    moving = [factor.register_bits - 1 for factor in plan.factors]
    forming = plan.stages.shifts.routine.cost.toffoli
    total = _D * writer.name("p", _mean(moving), "carries in moving a coordinate, on average")
    total += _D * writer.name(
        "h", Rational(forming, plan.dim), "ANDs that form a coordinate's shift, on average"
    )
    if turning := plan.stages.shearing.toffoli - forming - sum(moving):
        total += writer.name("u", turning, "bits of the angle that reweights the state")
    return total


def _decodings(writer: _Writer, factors: Sequence[Factor]) -> Expr:
    """The angles' addresses: one set of products for each coordinate, and tables for long ones."""
    shared = Counter(f.tree.shared_bits for f in factors if f.tree.shared_bits > 1)
    tables = Counter(
        factor.tree.lookup(address_bits, precision)
        for factor in factors
        for address_bits, precision in factor.tree.additions
        if address_bits > factor.tree.shared_bits
    )
    total = Integer(0)
    for bits, copies in sorted(shared.items()):
        address = writer.width("m", bits, "bits that address a coordinate's angles")
        total += writer.count(copies) * (2**address - address - 1)
    for shape, copies in tables.items():
        total += copies * writer.table(shape, False, "a table of angles")
    return total


def _turns(writer: _Writer, factors: Sequence[Factor]) -> Expr:
    precisions = [precision for factor in factors for _, precision in factor.tree.additions]
    if not precisions:
        return Integer(0)
    turns = writer.name(
        "l", Rational(len(precisions), len(factors)), "rotated bits of a coordinate, on average"
    )
    return _D * turns * writer.name("b", _mean(precisions), "bits of an angle, on average")


def _shears(writer: _Writer, factors: Sequence[Factor]) -> Expr:
    """The adders of the slopes' signed digits, and of the constants that place each factor."""
    digits = sum(len(factor.shear.terms) for factor in factors)
    carries = sum(sum(factor.carries[:-1]) for factor in factors)
    placing = [factor.carries[-1] for factor in factors]
    total = Integer(0)
    if carries:
        slopes = _D * (_D - 1) / 2
        per_slope = writer.name(
            "d", digits / slopes.xreplace(writer.values), "digits of a slope, on average"
        )
        total += (
            slopes
            * per_slope
            * writer.name("c", Rational(carries, digits), "carries in adding a digit, on average")
        )
    if any(placing):
        total += _D * writer.name(
            "p", _mean(placing), "carries in shifting a coordinate by its mean, on average"
        )
    return total


def _mean(numbers: Sequence[int]) -> Expr:
    return Rational(sum(numbers), len(numbers))
