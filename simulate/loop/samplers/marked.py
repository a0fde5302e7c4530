"""A state's exact probability on the marked points of a tabulated grid, row by row."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from simulate.loop.samplers import kernels
from simulate.loop.samplers.normaliser import grid_sum
from simulate.loop.samplers.table import GridTable

if TYPE_CHECKING:
    from quads_circuits.planning.gaussian import GaussianPlan

# A row's sum of products below this has lost digits to underflow.
_UNDERFLOW = 1e-280
# A row with less than e^-200 of the probability cannot be found within any budget.
_NEGLIGIBLE = 200


class MarkedRows(NamedTuple):
    """Rows of the table, the marked probability of each, and the n-th one's weights by place."""

    rows: Ints
    probabilities: Floats
    weights: Callable[[int], Floats]


def under_uniform(table: GridTable, threshold: float) -> MarkedRows:
    """Under Hadamards."""
    rows = table.rows_below(threshold)
    ones, zeros = np.ones((1, table.width)), np.zeros_like(rows)
    counts = table.marked_dots(threshold, rows, ones, ones[0], zeros, zeros)
    return MarkedRows(
        rows, counts / table.values.size, lambda n: 1.0 * (table.values[rows[n]] < threshold)
    )


def under_preparation(table: GridTable, threshold: float, plan: GaussianPlan) -> MarkedRows:
    """Under a compiled Gaussian. The table's rows must run along the last coordinate."""
    rows, width = table.rows_below(threshold), table.width
    if not len(rows):
        return under_uniform(table, threshold)
    scales, profiles, variants, firsts = plan.rows(*table.indices(rows * width).T[:-1])
    # With a row's width of zeros between the profiles, any shift of one is a plain slice.
    length = profiles.shape[1]
    padded = np.zeros((len(profiles) + 1, width + length))
    padded[:-1, width:] = profiles
    flat = padded.ravel()
    starts = variants * (width + length) + width - np.clip(firsts, -length, width)
    sums = table.marked_dots(
        threshold, rows, np.ones((1, width)), flat, np.zeros_like(rows), starts
    )
    return MarkedRows(
        rows,
        scales * sums,
        lambda n: flat[starts[n] :][:width] * (table.values[rows[n]] < threshold),
    )


def under_gaussian(
    table: GridTable, threshold: float, mean: Floats, covariance: Floats
) -> MarkedRows:
    """Under the ideal Gaussian, cut to the cube."""
    gaussian = _SplitGaussian(table, mean, covariance)
    total = grid_sum(mean, covariance, table.sizes)
    log_total = math.log(total) if total else gaussian.log_total()
    rows = table.rows_below(threshold)
    sums, scales = gaussian.row_sums(rows, threshold)
    probabilities = sums * np.exp(scales - log_total)
    return MarkedRows(rows, probabilities, lambda n: gaussian.weights(rows[n], threshold))


class _SplitGaussian:
    """exp(−½|z|²), where z = outer[a] + middle[b] + inner[c] for the three parts of an index.

    That is a factor in (a, b) times one in (a, c) and one in (b, c), so a row needs no exp.
    """

    def __init__(self, table: GridTable, mean: Floats, covariance: Floats) -> None:
        self._table, size = table, table.sizes
        whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        # Each part is measured from its share of the grid point nearest the mean, so that the
        # factors are near 1 where the probability is.
        nearest = np.clip(np.rint(mean * size), 0, size - 1).astype(np.int64)
        place = np.ravel_multi_index(tuple(nearest), tuple(size))
        shares = np.unravel_index(place, [len(part) for part in table.parts])
        outer, self._middle, self._inner = (
            (part - part[share]) @ whiten for part, share in zip(table.parts, shares, strict=True)
        )
        residue = (nearest / size - mean) @ whiten
        self._outer = outer + residue
        self._negligible = -float(residue @ residue) / 2 - _NEGLIGIBLE

    def log_total(self) -> float:
        """The log of the weight of the whole grid, whether feasible or not."""
        lefts, rights, scales = self._factorised
        sums, scales, rows = (lefts @ rights.T).ravel(), scales.copy(), np.arange(len(scales))
        redone, bases = self._underflowed(rows, sums, scales)
        one_row = np.zeros((1, self._table.width))
        scales[redone] = kernels.log_sums(one_row, math.inf, 0 * redone, bases, self._inner)
        return float(np.logaddexp.reduce(np.log(sums) + scales))

    def row_sums(self, rows: Ints, threshold: float) -> tuple[Floats, Floats]:
        """Each row's marked weight, as a sum and the log of a factor to multiply it by."""
        table, (a, b) = self._table, self._split(rows)
        lefts, rights, scales = self._factorised
        sums = table.marked_dots(threshold, rows, lefts, rights.ravel(), a, b * table.width)
        scales = scales[rows]
        redone, bases = self._underflowed(rows, sums, scales)
        scales[redone] = kernels.log_sums(table.values, threshold, rows[redone], bases, self._inner)
        return sums, scales

    def _split(self, rows: Ints) -> tuple[Ints, Ints]:
        count = len(self._middle)
        return rows >> (count.bit_length() - 1), rows & (count - 1)

    @cached_property
    def _factorised(self) -> tuple[Floats, Floats, Floats]:
        """The factors in (a, c) and in (b, c), and the log of that in (a, b) by row."""
        lefts, left_logs = self._factors(self._outer)
        rights, right_logs = self._factors(self._middle)
        lefts *= np.exp(-0.5 * np.square(self._inner).sum(axis=1))
        scales = left_logs[:, None] + right_logs - self._outer @ self._middle.T
        return lefts, rights, scales.ravel()

    def _underflowed(self, rows: Ints, sums: Floats, scales: Floats) -> tuple[Ints, Floats]:
        """Strike out the sums that lost digits. Returns those that matter, and their rows' z."""
        lost = np.flatnonzero(sums < _UNDERFLOW)
        redone = lost[scales[lost] + math.log(_UNDERFLOW) > self._negligible]
        sums[lost], scales[lost] = 1, -np.inf
        a, b = self._split(rows[redone])
        return redone, self._outer[a] + self._middle[b]

    def weights(self, row: int, threshold: float) -> Floats:
        """One row's marked weights by place, up to a factor."""
        a, b = divmod(row, len(self._middle))
        base = self._outer[a] + self._middle[b]
        logs = kernels.log_weights(self._table.values[row], threshold, base, self._inner)
        return np.exp(logs - logs.max())

    def _factors(self, part: Floats) -> tuple[Floats, Floats]:
        """exp(−½|part[n]|² − part[n]·inner[c]), as a table that peaks at 1 and each n's log."""
        first = self._inner[0]
        gains = part @ (first - self._inner[1 << np.arange(self._table.row_bits)]).T
        logs = np.maximum(gains, 0).sum(axis=1) - (part * (part / 2 + first)).sum(axis=1)
        return kernels.bit_products(gains), logs
