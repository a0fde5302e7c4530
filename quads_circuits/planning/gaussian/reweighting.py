"""Making up for the rounding of a parallel shear, by turning one guard qubit.

Rounding moves row i by eᵢ, so the target's amplitude there is the prepared one times about
exp(−Σ eᵢgᵢ), with g = Λ(x − μ)/2. That exponent is summed to a few bits. The guard qubit then keeps
so much of the amplitude, and the state pays in probability outside the box, and not in fidelity.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.planning.gaussian.angles import Tariff
from quads_circuits.planning.gaussian.network import Reweighting, Shift, Word
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.gaussian.totals import Totals, in_steps
from quads_circuits.planning.gaussian.tree import RIGHT_ANGLE, Turn
from quads_circuits.planning.operations.routine import Field


class Fineness(NamedTuple):
    """How closely the exponent is followed."""

    leaves: float
    """About what share of the rounding's loss remains."""
    fraction_bits: int
    """Those of each rounding that are read."""
    guard_bits: int
    address_bits: int
    step: float
    """Of g, in standard deviations."""
    kept_whole: float
    """Up to so many deviations of the exponent are made up for."""
    reach: float
    """Of a register, in standard deviations."""


FINENESSES = (
    Fineness(0.1, 3, 2, 6, 0.45, 1.75, 4),
    Fineness(0.03, 4, 3, 7, 0.22, 2.25, 5),
    Fineness(0.008, 5, 3, 8, 0.11, 2.75, 6),
)


def reweighting(
    target: Target,
    totals: Totals,
    shifts: Sequence[Shift | None],
    groups: Mapping[int, Sequence[Field]],
    means: Mapping[int, float],
    tariff: Tariff,
    fineness: Fineness,
) -> Reweighting | None:
    """Adds its sums to the totals. `groups` and `means` are those of each z."""
    pulls = (np.eye(target.dim) - target.slopes).T / (2 * target.widths**2)
    spreads = np.linalg.norm(pulls * target.widths, axis=1)
    rounded = {i: shift for i, shift in enumerate(shifts) if shift}
    if not rounded:
        return None
    step = fineness.step * math.sqrt(np.mean(spreads[list(rounded)] ** 2))
    words, read = [], fineness.fraction_bits
    for i, (register, fraction_bits) in rounded.items():
        fraction = Field(register, fraction_bits - read, read)
        if pull := _pull(totals, pulls[i], spreads[i] / step, step, groups, means, fineness):
            words += _product(fraction, pull)
    if not words:
        return None
    spread = float(np.linalg.norm(spreads[list(rounded)])) / math.sqrt(12)
    return _turned(totals, words, step / 2 ** (read + 1), spread, tariff, fineness)


def _pull(
    totals: Totals,
    slopes: Floats,
    spread: float,
    step: float,
    groups: Mapping[int, Sequence[Field]],
    means: Mapping[int, float],
    fineness: Fineness,
) -> Field | None:
    """gᵢ in steps, with 0 at the register's middle. A rare value beyond its reach wraps round."""
    guard = fineness.guard_bits
    bits, fine = max(math.ceil(math.log2(2 * fineness.reach * spread)), 1), step / 2**guard
    words = in_steps(((group, slopes[j]) for j, own in groups.items() for group in own), fine)
    if not words:
        return None
    mean = sum(_mean_of(word, means, groups) for word in words)
    constant = round(2 ** (bits + guard - 1) - 0.5 - mean)
    return totals.add(words, constant, bits + guard).above(guard)


def _mean_of(
    word: Word, means: Mapping[int, float], groups: Mapping[int, Sequence[Field]]
) -> float:
    """A register's top group carries its mean. The lower ones take all their values alike."""
    (field,) = word.address
    if field != groups[field.register][-1]:
        return float(np.mean(word.values))
    address = (means[field.register] + 0.5) / 2**field.low - 0.5
    slope, intercept = np.polyfit(np.arange(len(word.values)), word.values, 1)
    return float(intercept + slope * address)


def _product(a: Field, b: Field) -> list[Word]:
    """Of two registers that are read from their middles: each pair of bits counts if they agree."""
    return [
        Word((a.above(m).below(1), b.above(n).below(1)), (1 << m + n, 0, 0, 1 << m + n))
        for m in range(a.bits)
        for n in range(b.bits)
    ]


def _turned(
    totals: Totals,
    words: list[Word],
    unit: float,
    spread: float,
    tariff: Tariff,
    fineness: Fineness,
) -> Reweighting:
    """The words add up to the exponent in these units, plus half their greatest sum."""
    address_bits = fineness.address_bits
    bits = max(math.ceil(math.log2(2 * fineness.reach * spread / unit)), address_bits)
    middle = sum(word.values[0] for word in words) // 2
    total = totals.add(words, (1 << bits - 1) - middle, bits)
    cells = np.arange(1 << address_bits) - (2**address_bits - 1) / 2
    exponents = cells * unit * 2.0 ** (bits - address_bits)
    kept = np.exp(np.minimum(exponents - fineness.kept_whole * spread, 0))
    scale = 2**tariff.precision
    angles = np.rint(np.arccos(kept) / RIGHT_ANGLE * scale) / scale
    return Reweighting(
        total.above(bits - address_bits), Turn(tuple(angles.tolist()), tariff.precision)
    )
