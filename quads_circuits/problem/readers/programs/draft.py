"""What the readers of LP and MPS files share: numbers, and a program that grows line by line."""

import math
import re
from collections import defaultdict
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from quads_circuits.errors import InputError, check_count
from quads_circuits.files import read_input
from quads_circuits.problem.definition import MAX_CONDITIONS, MAX_DIM, MAX_ENTRIES, Statement
from quads_circuits.problem.readers.programs.bounds import loosened, registers
from quads_circuits.problem.readers.programs.formulas import Program, statement_of
from quads_circuits.problem.readers.programs.records import Polynomial, Row, Unknown
from quads_circuits.problem.readers.programs.rounding import in_whole_numbers, unrounded
from quads_circuits.problem.readers.tables.matrices import TYPOGRAPHY

Terms: TypeAlias = dict[tuple[str, ...], float]
"""The coefficient of each product of variables, by their names."""

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
INFINITIES = ("inf", "infinity")
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}", re.ASCII)
# Solvers take a limit from this size for infinity, and a coefficient up to that one for 0.
_INFINITE, _NEGLIGIBLE = 1e20, 1e-12
# Some programs write that for infinity.
_LARGEST_INTEGER = 2.0**63
# Beside a row's largest coefficient, this is float64's noise, as cos(π/2) is.
_NOISE = 1e-15
_MOST_COEFFICIENTS = MAX_ENTRIES // 3


class Unreadable(Exception):
    """The cause alone. The reader that knows the line makes an `InputError` of it."""

    def on_line(self, number: int, line: str) -> InputError:
        return InputError(f"Line {number} cannot be read whole: {self}\n  {line.strip():.200}")


def lines_of(path: Path) -> list[str]:
    return read_input(path).translate(TYPOGRAPHY).replace("\N{NO-BREAK SPACE}", " ").split("\n")


@lru_cache(maxsize=4096)
def read_limit(word: str) -> float:
    """A bound or a right-hand side, which may be infinite."""
    if word.lstrip("+-").lower() in INFINITIES:
        return -math.inf if word.startswith("-") else math.inf
    if not _SIGNED_NUMBER.fullmatch(word):
        raise Unreadable(f"{word!r:.40} stands where a number belongs.")
    number = float(word)
    if abs(number) >= _INFINITE:
        return math.copysign(math.inf, number)
    is_whole = word.lstrip("+-").isdecimal() and abs(number) < _LARGEST_INTEGER
    if is_whole and Decimal(word) != Decimal(number):
        raise Unreadable(f"{word:.40} has more digits than float64 holds. Rescale it.")
    return unrounded(number)


def read_coefficient(word: str) -> float:
    if math.isinf(number := read_limit(word)):
        raise Unreadable(f"a coefficient must be below {_INFINITE:g}, not {word:.40}. Rescale it.")
    return number


def _without_noise(terms: Terms, quote: str) -> Terms:
    if not (tiny := {product: abs(c) for product, c in terms.items() if 0 < abs(c) <= _NEGLIGIBLE}):
        return terms
    if max(tiny.values()) > _NOISE * max(map(abs, terms.values())):
        raise InputError(
            f"The row {quote} cannot be read whole: some solvers take a coefficient of "
            f"{max(tiny.values()):g} for 0, and others do not. Rescale the row, or drop the term."
        )
    return terms | dict.fromkeys(tiny, 0.0)


class _NamedRow(NamedTuple):
    terms: Terms
    low: float
    high: float
    quote: str


class Draft:
    """Its variables keep the order in which they are declared."""

    def __init__(self) -> None:
        self.maximize = False
        self.objective: Terms = defaultdict(float)
        self.unknowns: dict[str, Unknown] = {}
        self.binaries: set[str] = set()
        self.semi_continuous: set[str] = set()
        self._rows: list[_NamedRow] = []
        self._coefficients = 0

    def declare(self, name: str) -> Unknown:
        if name not in self.unknowns:
            check_count("The number of variables", len(self.unknowns) + 1, 1, MAX_DIM)
            self.unknowns[name] = Unknown(name)
        return self.unknowns[name]

    def count_coefficient(self) -> None:
        self._coefficients += 1
        if self._coefficients > _MOST_COEFFICIENTS:
            raise InputError(
                f"It has more than {_MOST_COEFFICIENTS:,} coefficients, which is the limit."
            )

    def add_row(self, terms: Terms, low: float, high: float, quote: str) -> None:
        check_count("The number of constraints", len(self._rows) + 1, 0, MAX_CONDITIONS)
        if low == math.inf or high == -math.inf or low > high:
            raise InputError(f"The row {quote} can never hold, so no point is feasible.")
        self._rows.append(_NamedRow(_without_noise(terms, quote), low, high, quote))

    def statement(self, name: str, bits: int) -> Statement:
        for row in self._rows:
            for factor in (factor for product in row.terms for factor in product):
                self.declare(factor)
        unknowns = [self._with_its_kind(each) for each in self.unknowns.values()]
        numbers = {label: number for number, label in enumerate(self.unknowns)}
        rows = [
            in_whole_numbers(Row(_numbered(terms, numbers), low, high, quote))
            for terms, low, high, quote in self._rows
        ]
        entries, extra = registers(unknowns, rows, bits)
        program = Program(
            name,
            list(self.unknowns),
            entries,
            _numbered(self.objective, numbers),
            [loosened(row, unknowns) for row in rows] + extra,
            self.maximize,
            {number: each.gap for number, each in enumerate(unknowns) if each.gap},
        )
        return statement_of(program)

    def _with_its_kind(self, unknown: Unknown) -> Unknown:
        low, high, is_integer, gap = unknown.low, unknown.high, unknown.is_integer, None
        if unknown.label in self.binaries:
            low, high, is_integer = max(low, 0.0), min(high, 1.0), True
        if unknown.label in self.semi_continuous and low <= high:
            gap = (0.0, low) if low > 0 else (high, 0.0) if high < 0 else None
            low, high = min(low, 0.0), max(high, 0.0)
        return Unknown(unknown.label, low, high, is_integer, gap)


def _numbered(terms: Terms, numbers: dict[str, int]) -> Polynomial:
    """Linear terms come first, then products, and the constant last."""
    polynomial: Polynomial = defaultdict(float)
    for product, coefficient in terms.items():
        polynomial[tuple(sorted(numbers[factor] for factor in product))] += coefficient
    order = sorted(polynomial, key=lambda product: (len(product) or math.inf, product))
    return {product: polynomial[product] for product in order if polynomial[product]}
