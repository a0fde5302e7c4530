"""Long sums of products of a few factors, such as a spin glass or a SAT formula, as arrays."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem.language import intervals
from quads_circuits.problem.language.intervals import Enclosure
from quads_circuits.problem.language.symbolic import coordinates_in

_LEAST_TERMS, _LEAST_USES = 512, 4
_CHUNK = 1 << 16


class _Terms(NamedTuple):
    """Those that have the same number of factors."""

    weights: Floats
    factors: Ints
    """[term, place]: the factors' numbers."""

    def in_chunks(self, points: int) -> Iterator[_Terms]:
        size = max(_CHUNK // max(points, 1), 1)
        for start in range(0, len(self.weights), size):
            yield _Terms(self.weights[start : start + size], self.factors[start : start + size])


class SumOfProducts(NamedTuple):
    """constant + Σ weight × Π factors. Each factor has one coordinate."""

    factors: list[Expr]
    terms: list[_Terms]
    constant: float

    @classmethod
    def of(cls, total: Expr) -> SumOfProducts | None:
        """None unless the sum is long, and its terms share their factors."""
        if not total.is_Add or len(total.args) < _LEAST_TERMS:
            return None
        numbers: dict[Expr, int] = {}
        by_degree, constant = defaultdict(list), 0.0
        for term in total.args:
            weight, factors = 1.0, []
            for factor in term.args if term.is_Mul else (term,):
                if factor not in numbers and factor.is_number:
                    weight *= float(factor)
                else:
                    factors.append(numbers.setdefault(factor, len(numbers)))
            if factors:
                by_degree[len(factors)].append((weight, factors))
            else:
                constant += weight
        if _LEAST_USES * len(numbers) > len(total.args):
            return None
        if any(len(coordinates_in(factor)) > 1 for factor in numbers):
            return None
        terms = [_Terms(*map(np.array, zip(*each, strict=True))) for each in by_degree.values()]
        return cls(list(numbers), terms, constant)

    def having(self, factors: Sequence[int]) -> SumOfProducts:
        """The terms in which any of those factors occurs."""
        is_wanted = np.isin(np.arange(len(self.factors)), factors)
        chosen = ((terms, is_wanted[terms.factors].any(axis=1)) for terms in self.terms)
        return self._replace(terms=[_Terms(t.weights[own], t.factors[own]) for t, own in chosen])

    def on_floats(self, *factors: Any) -> Any:
        shapes = {np.shape(factor) for factor in factors}
        is_mesh = all(0 < math.prod(shape) == max(shape, default=1) for shape in shapes)
        if len(shapes) > 1 and is_mesh:
            return self._on_mesh(factors, np.broadcast_shapes(*shapes))
        return self.on_stacked(np.array(np.broadcast_arrays(*factors), dtype=np.float64))

    def _on_mesh(self, factors: Sequence[Any], shape: tuple[int, ...]) -> Floats:
        """Each factor varies along one axis, so the sum is a product of two matrices.

        One holds each term's part in the first axes, and the other its part in the last.
        """
        cut = int(np.searchsorted(np.cumprod(shape), math.sqrt(math.prod(shape)), side="right"))
        first = np.ones((len(factors), math.prod(shape[:cut])))
        last = np.ones((len(factors), math.prod(shape[cut:])))
        for number, factor in enumerate(factors):
            padded = np.array(factor, ndmin=len(shape))
            if math.prod(padded.shape[:cut]) > 1:
                first[number] = _spread(padded, shape, slice(cut))
            else:
                last[number] = _spread(padded, shape, slice(cut, None))
        total = np.full((first.shape[1], last.shape[1]), self.constant)
        for terms in self.terms:
            for weights, numbers in terms.in_chunks(last.shape[1]):
                total += (weights * _products(first, numbers).T) @ _products(last, numbers)
        return total.reshape(shape)

    def on_stacked(self, factors: Floats) -> Floats:
        """From factors[number, ...]."""
        flat = factors.reshape(len(factors), -1)
        total = np.full(flat.shape[1], self.constant)
        for terms in self.terms:
            if terms.factors.shape[1] == 2 and len(terms.weights) > len(flat) ** 2 / 64:
                matrix = np.zeros((len(flat), len(flat)))
                np.add.at(matrix, tuple(terms.factors.T), terms.weights)
                total += np.einsum("ij,ij->j", flat, matrix @ flat)
                continue
            for weights, numbers in terms.in_chunks(len(total)):
                total += weights @ _products(flat, numbers)
        return total.reshape(factors.shape[1:])

    def on_intervals(self, *factors: Enclosure) -> Enclosure:
        ends = np.broadcast_arrays(*(end for each in factors for end in (*each[:2], *each.slopes)))
        stacked = np.reshape(ends, (len(factors), -1, *ends[0].shape)).swapaxes(0, 1)
        total: Any = self.constant
        for chunk in (c for terms in self.terms for c in terms.in_chunks(ends[0].size)):
            weights = chunk.weights.reshape(-1, *[1] * ends[0].ndim)
            product = Enclosure(weights, weights, (0.0,) * (len(stacked) - 2))
            for numbers in chunk.factors.T:
                low, high, *slopes = stacked[:, numbers]
                product = intervals.multiply(product, Enclosure(low, high, tuple(slopes)))
            total = intervals.add(intervals.summed(product), total)
        return total


def _spread(factor: Floats, shape: tuple[int, ...], axes: slice) -> Floats:
    """Its values at every point of those axes, along which alone it varies."""
    return np.broadcast_to(factor.reshape(factor.shape[axes]), shape[axes]).ravel()


def _products(factors: Floats, numbers: Ints) -> Floats:
    """[term, point], from factors[number, point] and numbers[term, place]."""
    return reduce(operator.imul, map(factors.__getitem__, numbers.T))
