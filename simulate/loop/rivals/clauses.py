"""A function of bits as weighted clauses, if it is such, in arrays for compiled code."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Expr

from quads_circuits.arrays import Floats, Ints
from quads_circuits.problem import Problem
from quads_circuits.problem.language.symbolic import coordinate_set

# Shorter clauses make a quadratic function, which annealing serves.
_LEAST_LONGEST = 3


class Clauses(NamedTuple):
    """f is the constant plus the weights of the unsatisfied ones.

    The literal 2i + b holds where bit i is b.
    """

    starts: Ints
    """Clause c has the literals from starts[c] to starts[c + 1]."""
    literals: Ints
    occurrence_starts: Ints
    """The same, for the clauses in which each literal occurs."""
    occurrences: Ints
    weights: Floats
    constant: float


@lru_cache(maxsize=8)
def clauses_of(problem: Problem) -> Clauses | None:
    are_bits = all(axis.size == 2 for axis in problem.valid_axes)
    if not (are_bits and problem.is_discrete) or problem.requirements:
        return None
    clauses: list[list[int]] = []
    weights, constant = [], 0.0
    for term in sympy.Add.make_args(problem.encoded):
        coefficient, product = term.as_coeff_Mul()
        weight = float(coefficient)
        if product.is_number:
            constant += float(term)
            continue
        if (clause := _clause(product, problem)) is None or (weight < 0 and len(clause) > 1):
            return None
        if weight < 0:
            # −w·b is w·(1 − b) − w.
            clause, constant = [clause[0] ^ 1], constant + weight
        if not any(literal ^ 1 in clause for literal in clause):
            clauses.append(clause)
            weights.append(abs(weight))
    if max(map(len, clauses), default=0) < _LEAST_LONGEST:
        return None
    return _indexed(clauses, np.array(weights), constant, problem.dim)


def _clause(product: Expr, problem: Problem) -> list[int] | None:
    """The literals that each make the product 0."""
    literals = {_literal(factor, problem) for factor in sympy.Mul.make_args(product)}
    return None if None in literals else sorted(each for each in literals if each is not None)


@lru_cache(maxsize=16384)
def _literal(factor: Expr, problem: Problem) -> int | None:
    if len(variables := coordinate_set(factor)) != 1:
        return None
    (i,), (symbol,) = variables, factor.free_symbols
    values = [float(factor.subs(symbol, problem.axes[i].at(bit))) for bit in (0, 1)]
    return 2 * i + values.index(0) if sorted(values) == [0, 1] else None


def _indexed(clauses: list[list[int]], weights: Floats, constant: float, dim: int) -> Clauses:
    lengths, literals = list(map(len, clauses)), np.concatenate(clauses)
    owners = np.repeat(np.arange(len(clauses)), lengths)
    return Clauses(
        np.cumsum([0, *lengths]),
        literals,
        np.cumsum([0, *np.bincount(literals, minlength=2 * dim)]),
        owners[np.argsort(literals, kind="stable")],
        weights,
        constant,
    )
