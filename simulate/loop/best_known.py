"""A problem's optimal value: as it states it, or by enumeration, or by annealing."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from quads_circuits.arrays import Floats, Ints
from quads_circuits.errors import InputError, warn
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import MAX_ENUMERATED, grid_chunks
from quads_circuits.problem.axis import Axis
from quads_circuits.problem.language.symbolic import coordinates_in
from quads_circuits.problem.language.tape import tape_of

_REPLICAS, _SWEEPS = 128, 400


def best_known(problem: Problem) -> float | None:
    """In the user's sign."""
    if not problem.goal.by_search:
        return problem.goal.value
    if math.prod(axis.size for axis in problem.valid_axes) <= MAX_ENUMERATED:
        return problem.sign * _enumerated(problem)
    value = problem.sign * _annealed(problem)
    warn(
        f"The optimal value of {problem.label}, {value:.15g}, is the best that annealing finds, "
        "and is not proved."
    )
    return value


@lru_cache(maxsize=16)
def _enumerated(problem: Problem) -> float:
    meshes = grid_chunks(problem.valid_axes)
    least = min(np.where(problem.allows(*m), problem.on_grid(*m), np.inf).min() for m in meshes)
    if least == math.inf:
        raise InputError(f"{problem.label} has no feasible point, and so no optimal value.")
    return float(least)


@lru_cache(maxsize=16)
def _annealed(problem: Problem) -> float:
    """Many replicas at once, one bit after another, cooled to well below the weakest term."""
    fields, couplings = _quadratic_form(problem)
    rng = np.random.default_rng(0)
    bits: Ints = rng.integers(2, size=(problem.dim, _REPLICAS))
    sizes = abs(np.append(fields, couplings))
    hottest = (np.linalg.norm(couplings, axis=1).max() or sizes.max() or 1) / 2
    coldest = min(hottest / 25, np.median(sizes[sizes > 0]) / 10 if sizes.any() else 1)
    for temperature in np.geomspace(hottest, coldest, _SWEEPS):
        allowances = temperature * rng.standard_exponential(bits.shape)
        for i, row in enumerate(couplings):
            bits[i] ^= (1 - 2 * bits[i]) * (fields[i] + row @ bits) < allowances[i]
    return float(problem.on_grid(*bits).min())


def _quadratic_form(problem: Problem) -> tuple[Floats, Floats]:
    """f is a constant + fields·b + b·couplings·b/2."""
    form = np.zeros((problem.dim, problem.dim))
    are_bits = set(problem.widths) == {1} and not problem.requirements
    for term in sympy.Add.make_args(problem.encoded):
        polynomial = _polynomial(term, problem.axes) if are_bits else None
        if polynomial is None or any(len(product) > 2 for product in polynomial):
            raise InputError(
                f"{problem.label} has too many points to enumerate, and only a quadratic function "
                "of bits without conditions is annealed. Give its optimal value as a number."
            )
        for product in filter(None, polynomial):
            form[min(product), max(product)] += float(polynomial[product])
    couplings = np.triu(form, 1)
    return form.diagonal(), couplings + couplings.T


def _polynomial(term: sympy.Expr, axes: Sequence[Axis]) -> Mapping[frozenset[int], Any] | None:
    """Any function of two bits is one, however it is written."""
    from quads_circuits.planning.oracle.polynomials import polynomial_of

    if len(used := coordinates_in(term)) != 2:
        return polynomial_of(term, {i: axes[i] for i in used})
    i, j = used
    neither, first, second, both = tape_of(term)(
        {i: axes[i].at([0, 1] * 2), j: axes[j].at([0, 0, 1, 1])}
    )
    return {
        frozenset([i]): first - neither,
        frozenset([j]): second - neither,
        frozenset(used): both - first - second + neither,
    }
