"""Generators, ranges and lists."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import evolve

from quads_circuits.arrays import Ints
from quads_circuits.problem.language.context import Context
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.terms import numbers
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import (
    PerTurn,
    View,
    at,
    describe,
    uniform,
    varies,
    view_of_numbers,
)
from quads_circuits.wording import plural

_Item: TypeAlias = "View | list[_Item]"


class _Sequence(NamedTuple):
    """What a `for` runs over."""

    length: PerTurn
    item: Callable[[Ints, Ints], _Item]
    """From each new turn's old turn, and its place in the sequence."""


def generated(context: Context, node: Node, turns: Turns) -> View:
    """A generator's terms, as a vector or as the rows of a matrix."""
    inner, owners = spread(context, node, turns)
    view = context.view(term := node.children[0], inner)
    if varies(*view.shape):
        raise context.error(term, "its length varies from term to term. Put sum(…) around it.")
    length = uniform(np.bincount(owners, minlength=turns.count))
    elements = view.elements(context.places(view.shape, inner.count))
    return View.over(elements, (length, *view.shape), turns.count)


def spread(context: Context, generator: Node, turns: Turns) -> tuple[Turns, Ints]:
    """A turn for each of the generator's terms, and the outer turn that it belongs to."""
    turns, owners = evolve(turns, i=None, picks=False), np.arange(turns.count)
    for clause in generator.children[1:]:
        step = _loop if clause.kind == "for" else _filter
        turns, kept = step(context, clause, turns)
        owners = owners[kept]
    return turns, owners


def counted(context: Context, node: Node, turns: Turns) -> View:
    """Python's `range`."""
    ends = [context.whole_number(each, turns, "an argument of range") for each in node.children]
    start, stop, step = [*([0] if len(ends) == 1 else []), *ends, 1][:3]
    if turns.first(step == 0) is not None:
        raise context.error(node, "a range's step cannot be 0.")
    length = steps_between(start, stop, step)
    count = turns.count if varies(start, stop, step) else 1
    owners, (places,) = context.places((length,), count)
    return View.over(numbers(at(start, owners) + at(step, owners) * places), (length,), count)


def steps_between(start: PerTurn, stop: PerTurn, step: PerTurn) -> PerTurn:
    return uniform(np.maximum(-((start - stop) // np.where(step == 0, 1, step)), 0))


def listed(context: Context, node: Node, turns: Turns) -> View:
    """A list of numbers, or of rows."""
    views = [context.view(child, turns) for child in node.children]
    shape = context.common_shape(node.children, views, turns)
    if varies(*shape) or any(len(view.shape) != len(shape) for view in views):
        raise context.error(node, "a list's entries must be all numbers, or rows of one length.")
    count = turns.needed_by(*views)
    places = context.places(shape, count)
    parts = [view.elements(places) for view in views]
    size = len(places.turns)
    joined = View.over(context.term("join", node, size * len(parts), parts), shape, count)
    return joined._replace(shape=(len(parts), *shape), strides=(size, *joined.strides))


def _loop(context: Context, clause: Node, turns: Turns) -> tuple[Turns, Ints]:
    target, source = clause.children
    sequence = _sequence(context, source, turns)
    owners, (places,) = context.places((sequence.length,), turns.count)
    turns = turns.repeated(owners)
    bound = _bound(context, target, sequence.item(owners, places))
    return evolve(turns, targets={**turns.targets, **bound}), owners


def _filter(context: Context, clause: Node, turns: Turns) -> tuple[Turns, Ints]:
    (test,) = clause.children
    truths = context.truths_of(context.view(test, turns))
    if truths is None:
        raise context.error(
            test,
            "a generator's `if` must be one condition, without variables. Move it into the term, "
            "as in where(condition, term, 0).",
        )
    kept = np.flatnonzero(np.broadcast_to(truths, turns.count))
    return turns.repeated(kept), kept


def _sequence(context: Context, node: Node, turns: Turns) -> _Sequence:
    if node.kind not in ("zip", "enumerate"):
        view = context.view(node, turns)
        if not view.shape:
            mend = f"Write range({context.quote(node)}), or give a vector."
            raise context.error(node, f"a generator cannot run over one number. {mend}")
        return _Sequence(view.shape[0], lambda old, k: view.in_turns(old).at_subscript(0, k))
    if node.kind == "enumerate":
        return _enumerated(context, node, turns)
    first, *others = parts = [_sequence(context, child, turns) for child in node.children]
    # As in Python, zip ends with the shortest.
    length = first.length
    for other in others:
        length = uniform(np.minimum(length, other.length))
    return _Sequence(length, lambda old, k: [part.item(old, k) for part in parts])


def _enumerated(context: Context, node: Node, turns: Turns) -> _Sequence:
    source, *given = node.children
    length, item = _sequence(context, source, turns)
    start = context.whole_number(given[0], turns, "the first number") if given else 0
    return _Sequence(length, lambda old, k: [view_of_numbers(at(start, old) + k), item(old, k)])


def _bound(context: Context, target: Node, item: _Item) -> dict[str, View]:
    if target.kind == "target":
        if isinstance(item, list):
            raise context.error(target, f"give {plural(len(item), 'name')} here, as in a, b.")
        return {target.word: item}
    names = target.children
    items = item if isinstance(item, list) else _entries(context, target, item)
    if len(items) != len(names):
        message = f"there are {len(names)} names here, for {plural(len(items), 'value')} each time."
        is_edge = (len(names), len(items)) == (2, 3)
        raise context.error(
            target, message + (" For a weighted edge, write u, v, w." if is_edge else "")
        )
    pairs = zip(names, items, strict=True)
    return {k: v for name, each in pairs for k, v in _bound(context, name, each).items()}


def _entries(context: Context, target: Node, row: View) -> list[_Item]:
    if not row.shape or varies(row.shape[0]):
        raise context.error(target, f"{describe(row.shape)} cannot be shared among these names.")
    entries: list[_Item] = [row.at_subscript(0, k) for k in range(row.shape[0])]
    is_unweighted_edge = row.shape == (2,) and len(target.children) == 3 and row.term.is_constant
    return [*entries, View(numbers(1))] if is_unweighted_edge else entries
