"""A function of bits as squares of quadratic forms in spins, in arrays for compiled code.

LABS, number partitioning and penalised QUBOs are all such. A flip changes each form by an amount
that can be kept up to date, so a neighbour costs one short pass over contiguous numbers.
"""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem import Problem
from simulate.loop.rivals.squares import outer_of, squares_in

# If a spin is in a smaller share of the forms than this, passing over all of them does not pay.
_LEAST_SHARE = 1 / 64
_MOST_ENTRIES = 1 << 24


class SpinForms(NamedTuple):
    """The inner part of f is form 0 + Σ weights[k] × (form k)². Spin i is +1 where its bit is 1."""

    weights: Floats
    constants: Floats
    fields: Floats
    """[spin, form]"""
    starts: Ints
    """Spin i is in the pairs from starts[i] to starts[i + 1]. Each pair stands under both."""
    partners: Ints
    forms: Ints
    couplings: Floats


@lru_cache(maxsize=8)
def spin_forms_of(problem: Problem) -> SpinForms | None:
    from quads_circuits.planning.oracle.graph.polynomials import quadratic_of

    if set(problem.widths) != {1} or problem.requirements or not problem.is_discrete:
        return None
    weights, bases, rest = squares_in(outer_of(problem.encoded).inner)
    count, bits = 1 + len(bases), dict(enumerate(problem.axes))
    if count * problem.dim > _MOST_ENTRIES:
        return None
    constants, fields = np.zeros(count), np.zeros((problem.dim, count))
    pairs: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    touched = 0
    for k, form in enumerate([rest, *bases]):
        polynomial = {frozenset[int](): form} if form.is_number else quadratic_of(form, bits)
        if polynomial is None:
            return None
        touched += len(frozenset().union(*polynomial))
        for product, coefficient in polynomial.items():
            # A bit is (1 + spin)/2.
            share = float(coefficient) / 2 ** len(product)
            constants[k] += share
            fields[list(product), k] += share
            if len(product) == 2:
                i, j = product
                pairs[i].append((j, k, share))
                pairs[j].append((i, k, share))
    if touched < _LEAST_SHARE * count * problem.dim:
        return None
    listed = [pair for i in range(problem.dim) for pair in pairs[i]]
    partners, forms, couplings = np.array(listed).reshape(-1, 3).T
    starts = np.cumsum([0, *(len(pairs[i]) for i in range(problem.dim))])
    indices = partners.astype(np.int64), forms.astype(np.int64)
    return SpinForms(
        np.array([0.0, *weights]),
        constants,
        fields,
        starts,
        *indices,
        couplings.copy(),
    )
