"""The values of terms in float64, without writing them out."""

import math
from collections import Counter
from functools import cache, reduce
from typing import Any

import numpy as np

from quads_circuits.arrays import Floats
from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.symbolic import coordinate
from quads_circuits.problem.language.tape import Tape
from quads_circuits.problem.language.terms import Term
from quads_circuits.problem.language.vocabulary import AGGREGATES, COMPARISONS, FUNCTIONS

_MOST_FLOATS = 1 << 22


def _folded(function: np.ufunc) -> Any:
    return lambda *operands: reduce(function, operands)


_RULES = {
    **dict.fromkeys(("*", "and"), _folded(np.multiply)),
    **dict.fromkeys(("max", "or"), _folded(np.maximum)),
    "+": _folded(np.add),
    "min": _folded(np.minimum),
    "^": np.power,
    "negate": np.negative,
    "invert": np.reciprocal,
    "sqrt": np.sqrt,
    "log": np.log,
    "subscript": np.positive,
    "truth": lambda value: (value != 0) * 1.0,
    "not": lambda truth: 1 - truth,
    "where": lambda truth, chosen, other: np.where(truth > 0.5, chosen, other),
}
# For each aggregate, how it joins two values, and its value if there is none.
_REDUCTIONS = {
    **dict.fromkeys(("sum", "mean"), (np.add, 0.0)),
    **dict.fromkeys(("prod", "all"), (np.multiply, 1.0)),
    **dict.fromkeys(("greatest", "any"), (np.maximum, 0.0)),
    "least": (np.minimum, 0.0),
}


def constants(term: Term) -> Floats:
    """The elements of a term that has no variables."""
    if term.kind == "numbers":
        return term.data.values
    if term.kind == "take" and term.operands[0].kind == "numbers":
        return term.operands[0].data.values[term.data]
    return values_at(term, np.zeros((0, 1)))[:, 0]


def values_at(root: Term, points: Floats) -> Floats:
    """values[k, p] is element k at the point whose variables are points[:, p]."""
    terms = list(bottom_up([root]))
    chunk = max(_MOST_FLOATS // max(1, *(term.size for term in terms)), 1)
    starts = range(0, max(points.shape[1], 1), chunk)
    return np.hstack([_run(terms, points[:, start : start + chunk]) for start in starts])


def _run(terms: list[Term], points: Floats) -> Floats:
    values: dict[Term, Floats] = {}
    uses = Counter(operand for term in terms for operand in term.operands)
    with np.errstate(all="ignore"):
        for term in terms:
            value = _value(term, [values[operand] for operand in term.operands], points)
            width = 1 if term.is_constant else points.shape[1]
            values[term] = np.broadcast_to(value, (term.size, width))
            for operand in term.operands:
                uses[operand] -= 1
                if not uses[operand]:
                    del values[operand]
    return np.broadcast_to(values[terms[-1]], (terms[-1].size, points.shape[1]))


def _value(term: Term, operands: list[Floats], points: Floats) -> Any:
    match term.kind:
        case "numbers":
            return term.data.values[:, None]
        case "variables":
            return points[term.data]
        case "pi" | "e":
            return getattr(math, term.kind)
        case "take":
            return operands[0][term.data]
        case "join":
            width = 1 if term.is_constant else points.shape[1]
            return np.vstack([np.broadcast_to(each, (len(each), width)) for each in operands])
        case "choose":
            place, options = operands
            firsts, lasts = term.data[:-1, None], term.data[1:, None] - 1
            chosen = np.clip(firsts + np.rint(np.nan_to_num(place)), firsts, lasts).astype(np.int64)
            return np.take_along_axis(options, chosen, axis=0)
        case kind if kind in AGGREGATES:
            return _reduced(term, *operands)
    return _RULES[term.kind](*operands) if term.kind in _RULES else _tape(term.kind)(operands)


def _reduced(term: Term, values: Floats) -> Floats:
    join, empty = _REDUCTIONS[term.kind]
    counts = np.diff(term.data)
    result = np.full((term.size, values.shape[1]), empty)
    if counts.any():
        result[counts > 0] = join.reduceat(values, term.data[:-1][counts > 0])
    return result / counts[:, None] if term.kind == "mean" else result


@cache
def _tape(kind: str) -> Tape:
    """A function has its values from its meaning, so that the two cannot differ."""
    if kind in COMPARISONS:
        return Tape(COMPARISONS[kind](coordinate(0) - coordinate(1)))
    meaning, arguments, _ = FUNCTIONS[kind]
    return Tape(meaning(*map(coordinate, range(arguments))))
