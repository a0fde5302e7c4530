"""A problem's optimal value: as it states it, or by enumeration, or by annealing."""

import math
from functools import lru_cache

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.errors import InputError, warn
from quads_circuits.problem import Problem
from quads_circuits.problem.analysis.extrema import MAX_ENUMERATED, grid_chunks

_REPLICAS, _SWEEPS = 128, 400


def best_known(problem: Problem) -> float | None:
    """In the user's sign."""
    if not problem.goal.by_search:
        return problem.goal.value
    if math.prod(axis.size for axis in problem.valid_axes) <= MAX_ENUMERATED:
        return problem.sign * _enumerated(problem)
    value = problem.sign * _annealed(problem)
    warn(
        f"The optimal value of {problem.label} is the best that annealing finds, and is not proved."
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
    if (form := quadratic_form(problem)) is None:
        raise InputError(
            f"{problem.label} has too many points to enumerate, and only a quadratic function "
            "of bits without conditions is annealed. Give its optimal value as a number."
        )
    fields, couplings = form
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


@lru_cache(maxsize=16)
def quadratic_form(problem: Problem) -> tuple[Floats, Floats] | None:
    """The fields and couplings, if f is a constant + fields·b + b·couplings·b/2 on free bits."""
    from quads_circuits.planning.oracle.graph.polynomials import quadratic_of

    are_bits = set(problem.widths) == {1} and not problem.requirements
    polynomial = quadratic_of(problem.encoded, dict(enumerate(problem.axes))) if are_bits else None
    if polynomial is None:
        return None
    form = np.zeros((problem.dim, problem.dim))
    for product in filter(None, polynomial):
        form[min(product), max(product)] += float(polynomial[product])
    couplings = np.triu(form, 1)
    return form.diagonal(), couplings + couplings.T
