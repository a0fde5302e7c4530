"""Compiled sums of a state's probability over the marked points of a tabulated grid.

The grid is a stack of rows. A row whose least value is not below the threshold is skipped. The
others are read as 16-bit levels, a quarter of the memory traffic of their values; the values
decide only in rows that share the threshold's level, so the marked set is exact.
"""

import math

import numpy as np
from numba import njit

from simulate.arrays import Floats, Ints, Levels

# A row's sum below this has lost digits to underflow.
_UNDERFLOW = 1e-280
_LOG_UNDERFLOW = math.log(_UNDERFLOW)

kernel = njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


@kernel
def _marked_dot(
    values: Floats, levels: Levels, threshold: float, level: int, left: Floats, right: Floats
) -> float:
    """Σ left·right over the places where the value is below the threshold."""
    limit, total, tied = np.uint16(level), 0.0, False
    for c in range(len(levels)):
        total += left[c] * right[c] * (levels[c] < limit)
    for c in range(len(levels)):
        tied |= levels[c] == limit
    if tied:
        total = 0.0
        for c in range(len(values)):
            total += left[c] * right[c] * (values[c] < threshold)
    return total


@kernel
def _scaled_factors(slope: Floats, inner: Floats, offsets: Floats, factors: Floats) -> float:
    """Fill `factors` with exp(offsets − slope·inner) over its largest, whose log is returned."""
    factors[:] = offsets
    for d in range(len(slope)):
        for c in range(len(factors)):
            factors[c] -= slope[d] * inner[d, c]
    peak = factors.max()
    for c in range(len(factors)):
        factors[c] = math.exp(factors[c] - peak)
    return peak


@kernel
def row_log_weights(values: Floats, threshold: float, base: Floats, inner: Floats) -> Floats:
    """−½|base + inner[:, c]|² at each marked place c of one row, and −∞ elsewhere."""
    logs = np.full(len(values), -np.inf)
    for c in range(len(values)):
        if values[c] < threshold:
            logs[c] = 0.0
            for d in range(len(base)):
                logs[c] -= 0.5 * (base[d] + inner[d, c]) ** 2
    return logs


@kernel
def _log_sum(logs: Floats) -> float:
    peak, total = logs.max(), 0.0
    for log in logs:
        if log > peak - 40:
            total += math.exp(log - peak)
    return peak + math.log(total)


@kernel
def gaussian_rows(
    values: Floats,
    levels: Levels,
    minima: Floats,
    threshold: float,
    level: int,
    outer: Floats,
    middle: Floats,
    inner: Floats,
    negligible: float,
) -> tuple[Ints, Floats]:
    """The rows with marked points, and the log of each one's Σ exp(−½|z|²) over those points.

    At place c of row (a, b), z = outer[a] + middle[b] + inner[:, c]. The weight is a product of
    one factor in (a, c), one in (b, c) and one in (a, b), so the innermost loop has no exp. A row
    in which that product underflows is summed in logs. Rows below `negligible` are left out.
    """
    width, dim = values.shape[1], outer.shape[1]
    rows, logs, count = np.empty(len(minima), np.int64), np.empty(len(minima)), 0
    squares, zeros = -0.5 * (inner * inner).sum(axis=0), np.zeros(width)
    left, rights = np.empty(width), np.empty((len(middle), width))
    right_peaks = np.full(len(middle), np.nan)
    for a in range(len(outer)):
        left_peak = np.nan
        for b in range(len(middle)):
            row = a * len(middle) + b
            if minima[row] >= threshold:
                continue
            if math.isnan(left_peak):
                left_peak = _scaled_factors(outer[a], inner, squares, left)
            if math.isnan(right_peaks[b]):
                right_peaks[b] = _scaled_factors(middle[b], inner, zeros, rights[b])
            log = left_peak + right_peaks[b]
            for d in range(dim):
                log -= 0.5 * (outer[a, d] + middle[b, d]) ** 2
            if log < negligible:
                continue
            total = _marked_dot(values[row], levels[row], threshold, level, left, rights[b])
            if total > _UNDERFLOW:
                log += math.log(total)
            elif log + _LOG_UNDERFLOW > negligible:
                log = _log_sum(row_log_weights(values[row], threshold, outer[a] + middle[b], inner))
            else:
                continue
            rows[count], logs[count] = row, log
            count += 1
    return rows[:count], logs[:count]


@kernel
def marked_counts(
    values: Floats, levels: Levels, threshold: float, level: int, rows: Ints
) -> Floats:
    """How many marked points each of `rows` has."""
    counts, ones = np.empty(len(rows)), np.ones(values.shape[1])
    for n, row in enumerate(rows):
        counts[n] = _marked_dot(values[row], levels[row], threshold, level, ones, ones)
    return counts


@kernel
def shifted_rows(
    values: Floats,
    levels: Levels,
    threshold: float,
    level: int,
    rows: Ints,
    table: Floats,
    variants: Ints,
    offsets: Ints,
) -> Floats:
    """For each of `rows`, Σ table[variant, c − offset] over its marked places c."""
    width = values.shape[1]
    sums, ones = np.zeros(len(rows)), np.ones(width)
    for n, row in enumerate(rows):
        start, end = max(offsets[n], 0), min(offsets[n] + table.shape[1], width)
        if start < end:
            weights = table[variants[n], start - offsets[n] : end - offsets[n]]
            sums[n] = _marked_dot(
                values[row, start:end], levels[row, start:end], threshold, level, weights, ones
            )
    return sums
