"""Undoing a writer's rounding: PuLP keeps 12 digits, so its 2/3 + 2/3 + 2/3 is more than 2."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from quads_circuits.problem.language.jumps import SNAP
from quads_circuits.problem.readers.programs.records import Row

_WRITERS_DIGITS = 12
# Trailing zeros are not written, so a rounded number may show fewer digits than were kept.
_LEAST_ROUNDED_DIGITS = 9
# A sum of money may have as many digits, but has few decimals and is exact.
_LEAST_ROUNDED_DECIMALS = 5
# A fraction is believed if a random number would lie so near one as simple at most this often.
_COINCIDENCE = 1e-3
_LARGEST_WHOLE = 2**32


@lru_cache(maxsize=4096)
def rounding_error(number: float) -> float:
    """The most by which the number that was meant may differ from this one; 0 if it looks exact."""
    if not math.isfinite(number) or number.is_integer():
        return 0.0
    decimal = Decimal(repr(number))
    digits = len(decimal.as_tuple().digits)
    before_point = decimal.adjusted() + 1
    if digits < _LEAST_ROUNDED_DIGITS or digits - before_point < _LEAST_ROUNDED_DECIMALS:
        return 0.0
    half_unit = 10.0 ** (before_point - max(digits, _WRITERS_DIGITS)) / 2
    return half_unit + 2 * math.ulp(number)


def unrounded(number: float) -> float:
    """The simple fraction that it was rounded from, to all of float64's digits; or else itself."""
    error = rounding_error(number)
    fraction = _simple_fraction(number, error) if error else None
    return number if fraction is None else float(fraction)


def is_rounded(row: Row) -> bool:
    return any(map(rounding_error, [*row.polynomial.values(), row.low, row.high]))


def in_whole_numbers(row: Row) -> Row:
    """A row with rounded numbers, scaled to whole ones if their ratios are simple fractions."""
    if not (row.polynomial and is_rounded(row)):
        return row
    numbers = [*row.polynomial.values(), *filter(math.isfinite, (row.low, row.high))]
    unit = min(map(abs, row.polynomial.values()))
    ratios: dict[float, Fraction] = {}
    for number in dict.fromkeys(numbers):
        error = (rounding_error(number) + abs(number) * rounding_error(unit) / unit) / unit
        ratio = _simple_fraction(number / unit, error + 2 * math.ulp(number / unit))
        if ratio is None:
            return row
        ratios[number] = ratio
    scale = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    if scale * max(map(abs, ratios.values())) > _LARGEST_WHOLE:
        return row
    whole = {number: float(scale * ratio) for number, ratio in ratios.items()}
    return row._replace(
        polynomial={product: whole[c] for product, c in row.polynomial.items()},
        low=whole.get(row.low, row.low),
        high=whole.get(row.high, row.high),
    )


def visible_error(number: float) -> float:
    """Every comparison forgives the last few of float64's digits."""
    error = rounding_error(number)
    return error if error > SNAP * abs(number) / 2 else 0.0


def _simple_fraction(number: float, error: float) -> Fraction | None:
    most = math.isqrt(int(_COINCIDENCE / max(error, 1e-30)))
    fraction = Fraction(number).limit_denominator(most) if most else None
    return fraction if fraction is not None and abs(fraction - Fraction(number)) <= error else None
