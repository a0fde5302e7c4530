"""The exact sampler: one weighted pass over the marked points of a tabulated grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simulate.arrays import Floats, Ints
from simulate.objective import Objective
from simulate.optimisers.quantum import Request
from simulate.samplers import kernels
from simulate.samplers.normaliser import grid_sum
from simulate.samplers.sampler import Sampler, Search, closed_form_search, pick
from simulate.samplers.table import GridTable

if TYPE_CHECKING:
    from quads_circuits.planning.gaussian import GaussianPlan
    from simulate.samplers.compiled import CompiledProblem

_ROW_BITS = 8
# A row with less than e^-200 of the probability cannot be found within any budget.
_NEGLIGIBLE = 200


class _MarkedRows(NamedTuple):
    """Rows of the table, the marked probability of each, and the n-th one's weights by place."""

    rows: Ints
    probabilities: Floats
    weights: Callable[[int], Floats]


class AmplitudeSampler(Sampler):
    """Finds p and the marked distribution exactly, and plays shots from the closed form."""

    def __init__(self, objective: Objective, compiled: CompiledProblem | None = None) -> None:
        super().__init__(objective, compiled)
        dim, bits = objective.dim, objective.bits
        # A prepared state factorises by coordinate; the ideal one by any split of the index.
        row_bits = bits if compiled else min(dim * bits, max(_ROW_BITS, dim * bits // 3))
        self._table = table = GridTable(self.values, dim, bits, row_bits)
        middle_bits = (dim * bits - row_bits) // 2
        edges = (dim * bits, row_bits + middle_bits, row_bits, 0)
        self._parts = [
            table.indices(np.arange(2 ** (high - low)) << low) / 2**bits
            for high, low in pairwise(edges)
        ]

    def search(
        self, request: Request, preparation: GaussianPlan | None, rng: np.random.Generator
    ) -> Search:
        if preparation:
            marked = self._prepared(request.threshold, preparation)
        elif request.mean is None or request.covariance is None:
            marked = self._uniform(request.threshold)
        else:
            marked = self._gaussian(request.threshold, request.mean, request.covariance)
        cumulative = np.cumsum(marked.probabilities)

        def draw() -> Ints:
            n = pick(cumulative, rng)
            place = pick(np.cumsum(marked.weights(n)), rng)
            return self._table.indices((marked.rows[n] << self._table.row_bits) + place)

        return closed_form_search(cumulative[-1] if len(cumulative) else 0.0, 0.0, draw, rng)

    def _uniform(self, threshold: float) -> _MarkedRows:
        table = self._table
        rows = np.flatnonzero(table.minima < threshold)
        level = table.level(threshold)
        counts = kernels.marked_counts(table.values, table.levels, threshold, level, rows)
        return _MarkedRows(
            rows, counts / table.values.size, lambda n: 1.0 * (table.values[rows[n]] < threshold)
        )

    def _gaussian(self, threshold: float, mean: Floats, covariance: Floats) -> _MarkedRows:
        table = self._table
        whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T
        # Each part is measured from its share of the grid point nearest the mean, so that the
        # factors are near 1 where the probability is.
        size = 2**table.bits
        nearest = np.clip(np.rint(mean * size), 0, size - 1).astype(np.int64)
        counts = [len(part) for part in self._parts]
        shares = np.unravel_index(np.ravel_multi_index(nearest, (size,) * table.dim), counts)
        outer, middle, inner = (
            (part - part[share]) @ whiten for part, share in zip(self._parts, shares, strict=True)
        )
        residue = (nearest / size - mean) @ whiten
        outer, inner = outer + residue, inner.T.copy()
        negligible = -float(residue @ residue) / 2 - _NEGLIGIBLE

        def rows_below(limit: float) -> tuple[Ints, Floats]:
            grid = table.values, table.levels, table.minima
            parts = outer, middle, inner
            return kernels.gaussian_rows(*grid, limit, table.level(limit), *parts, negligible)

        def weights(n: int) -> Floats:
            a, b = divmod(rows[n], len(middle))
            values, base = table.values[rows[n]], outer[a] + middle[b]
            return np.exp(kernels.row_log_weights(values, threshold, base, inner) - logs[n])

        rows, logs = rows_below(threshold)
        total = grid_sum(mean, covariance, table.bits)
        log_total = math.log(total) if total else np.logaddexp.reduce(rows_below(math.inf)[1])
        return _MarkedRows(rows, np.exp(logs - log_total), weights)

    def _prepared(self, threshold: float, preparation: GaussianPlan) -> _MarkedRows:
        raise NotImplementedError
