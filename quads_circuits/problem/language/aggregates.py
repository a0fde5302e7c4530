"""Sums and their like, and matrix products."""

import math

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Bools
from quads_circuits.problem.language.context import Context
from quads_circuits.problem.language.numeric import constants
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.terms import Term
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import (
    Places,
    View,
    describe,
    edges_of,
    uniform,
)
from quads_circuits.problem.language.vocabulary import AGGREGATES

_NEED_TERMS = ("mean", "least", "greatest")


def aggregate(context: Context, node: Node, turns: Turns) -> View:
    body, *axis = node.children
    turns = evolve(turns, i=None)
    terms = _by_index(context, node, turns) if has_own_i(body) else context.view(body, turns)
    if not terms.shape:
        terms = _repeated(context, node, terms)
    is_logical = node.kind in ("all", "any")
    if is_logical and not term_of(body).is_truth:
        terms = context.elementwise("truth", node, [terms], turns)
    # As in Python, the sum of a generator's vectors is a vector.
    if axis or (body.kind == "generator" and not is_logical):
        along = context.whole_number(axis[0], turns, "the axis") if axis else 0
        if not (isinstance(along, int) and -len(terms.shape) <= along < len(terms.shape)):
            raise context.error(node, f"there is no such axis: it has {describe(terms.shape)}.")
        return _reduced(context, node, terms.with_axis_last(along), 1, turns)
    return _reduced(context, node, terms, len(terms.shape), turns)


def matrix_product(context: Context, node: Node, turns: Turns) -> View:
    left, right = (context.view(child, turns) for child in node.children)
    are_arrays = 0 < len(left.shape) <= 2 and 0 < len(right.shape) <= 2
    turn = turns.first(left.shape[-1] != right.shape[0]) if are_arrays else 0
    if turn is not None:
        a, b = map(context.quote, node.children)
        shapes = f"{a} has {describe(left.shape, turn)}, and {b} has {describe(right.shape, turn)}"
        raise context.error(node, f"the two sides of @ do not fit: {shapes}.")
    shape, count = left.shape[:-1] + right.shape[1:], turns.needed_by(left, right)
    results = context.places(shape, count)
    inner = np.broadcast_to(left.shape[-1], count)[results.turns]
    owners, (k,) = context.places((inner,), len(inner))
    outer, rows = [each[owners] for each in results.subscripts], len(left.shape) - 1
    factors = [
        left.elements(Places(results.turns[owners], (*outer[:rows], k))),
        right.elements(Places(results.turns[owners], (k, *outer[rows:]))),
    ]
    kept = np.flatnonzero(_is_nonzero(factors[0]) & _is_nonzero(factors[1]))
    products = context.term("*", node, len(kept), [factor.take(kept) for factor in factors])
    edges = edges_of(np.bincount(owners[kept], minlength=len(inner)), len(inner))
    return View.over(context.term("sum", node, len(inner), [products], edges), shape, count)


def has_own_i(body: Node) -> bool:
    return any(node.kind == "i" for node in _own_nodes(body))


def _own_nodes(body: Node) -> list[Node]:
    """The nodes that see this aggregate's `i`: an inner one has its own."""
    return list(body.walk(lambda node: node.kind not in (*AGGREGATES, "generator")))


def term_of(body: Node) -> Node:
    return term_of(body.children[0]) if body.kind in ("()", "generator") else body


def _is_nonzero(factor: Term) -> Bools:
    return constants(factor) != 0 if factor.is_constant else np.ones(factor.size, bool)


def _repeated(context: Context, node: Node, term: View) -> View:
    """In a formula of x alone, a sum of a number runs over the coordinates."""
    if not (context.scope.is_plain and node.kind in ("sum", "prod", "mean")):
        mend = "Give it a vector" + (", or two arguments" if node.kind in _NEED_TERMS[1:] else "")
        raise context.error(node, f"there is nothing here to run over. {mend}.")
    return term._replace(shape=(context.scope.dim,), strides=(0,))


def _reduced(context: Context, node: Node, terms: View, axes: int, turns: Turns) -> View:
    """The aggregate over the last so many axes."""
    shape, count = terms.shape[:-axes], turns.needed_by(terms)
    length = math.prod(terms.shape[-axes:])
    if node.kind in _NEED_TERMS and turns.first(length == 0) is not None:
        raise context.error(node, "it has no terms, and so no value.")
    elements = terms.elements(context.places(terms.shape, count))
    lengths = np.broadcast_to(length, count)[context.places(shape, count).turns]
    term = context.term(node.kind, node, len(lengths), [elements], edges_of(lengths, len(lengths)))
    return View.over(term, shape, count)


def _by_index(context: Context, node: Node, turns: Turns) -> View:
    """A term for every i that keeps the subscripts in range. A bare vector stands for its i-th."""
    body = node.children[0]
    probe = evolve(turns, i=np.zeros(turns.count, np.int64), is_reached=False)
    moving = _moving_subscripts(context, body, probe)
    if shape := context.view(body, probe).shape:
        tried = shape[0]
    else:
        ranges = _ranges(context, moving, probe)
        longest = max((np.max(length) for _, length in ranges), default=0)
        lag = max((np.max(abs(start)) for start, _ in ranges), default=0)
        tried = int(longest + min(lag, 4 * longest)) if moving else context.scope.dim
    owners, (i,) = context.places((tried,), turns.count)
    inner, fits = evolve(turns.repeated(owners), i=i), np.ones(len(i), bool)
    for subscript, length in _ranges(context, moving, evolve(inner, is_reached=False)):
        fits &= (subscript >= 0) & (subscript < length)
    kept = np.flatnonzero(fits)
    lengths = np.bincount(owners[kept], minlength=turns.count)
    if turns.first(lengths == 0) is not None:
        raise context.error(node, "no i keeps these subscripts in range. Raise the dimension.")
    terms = context.view(body, evolve(inner.repeated(kept), picks=True))
    return View.over(
        terms.elements(context.places((), len(kept))), (uniform(lengths),), turns.count
    )


def _moving_subscripts(context: Context, body: Node, probe: Turns) -> list[tuple[Node, int]]:
    """Each subscripting, and its axis, where a subscript is a fixed function of i alone.

    Not among them is the outer one of x[u[i]], for an edge that is out of range is a mistake.
    """
    moving = []
    for node in _own_nodes(body):
        for axis, subscript in enumerate(node.children[1:] if node.kind == "[]" else ()):
            inner = [each for each in _own_nodes(subscript) if each.kind in ("[]", "slice")]
            if has_own_i(subscript) and not any(map(has_own_i, inner)):
                view, base = context.view(subscript, probe), context.view(node.children[0], probe)
                if view.term.is_constant and not view.shape and axis < len(base.shape):
                    moving.append((node, axis))
    return moving


def _ranges(
    context: Context, moving: list[tuple[Node, int]], turns: Turns
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each of those subscripts, and the length of its axis."""
    return [
        (
            np.atleast_1d(context.whole_number(node.children[axis + 1], turns, "a subscript")),
            np.atleast_1d(context.view(node.children[0], turns).shape[axis]),
        )
        for node, axis in moving
    ]
