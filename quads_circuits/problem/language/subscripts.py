"""Subscripts: numbers, slices, vectors of data, and variables."""

import math
from typing import NamedTuple

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.language.context import Context
from quads_circuits.problem.language.generators import steps_between
from quads_circuits.problem.language.graphs import bottom_up
from quads_circuits.problem.language.numeric import constants
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.terms import Term, numbers
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import PerTurn, View, at, describe, edges_of


class _Subscript(NamedTuple):
    node: Node
    view: View | None
    """None for a slice."""

    @property
    def is_scalar(self) -> bool:
        return self.view is not None and not self.view.shape


def subscripted(context: Context, node: Node, turns: Turns) -> View:
    """As in NumPy. A subscript that has variables in it makes a lookup."""
    if element := _typed_element(context, node, turns):
        return element
    base, subscripts = _flattened(context, node, turns)
    view = context.view(base, turns)
    if len(subscripts) > len(view.shape):
        message = f"too many subscripts: {context.quote(base)} has {describe(view.shape)}."
        raise context.error(node, message)
    # From the last axis, so that those before it keep their numbers.
    gathering: list[_Subscript] = []
    for axis, subscript in reversed(list(enumerate(subscripts))):
        if subscript.view is None:
            view = _sliced(context, view, axis, subscript.node, turns)
        elif subscript.is_scalar and subscript.view.term.is_constant:
            index = context.rounded(subscript.node, subscript.view.numbers(), turns, "a subscript")
            index = _in_range(context, node, subscript.view.term, index, view.shape[axis], turns)
            view = view.at_subscript(axis, index)
        else:
            view = view.with_axis_last(axis)
            gathering.append(subscript)
    if not gathering:
        return view
    gathered = _gathered(context, node, view, gathering, turns)
    return gathered.transposed if subscripts[0].view is None else gathered


def _typed_element(context: Context, node: Node, turns: Turns) -> View | None:
    """x[3], of which a formula that is typed out has thousands."""
    base, subscript, *others = node.children
    if (
        others
        or base.kind != "name"
        or not (subscript.kind == "number" and subscript.word.isdecimal())
    ):
        return None
    view, index = context.view(base, turns), float(subscript.word)
    is_in_range = view.shape and view.is_shared and index < view.shape[0]
    return view.at_subscript(0, int(index)) if is_in_range else None


def _flattened(context: Context, node: Node, turns: Turns) -> tuple[Node, list[_Subscript]]:
    """a[j][k] as a[j, k], which is one lookup if j and k are variables."""

    def of(each: Node) -> list[_Subscript]:
        return [
            _Subscript(child, None if child.kind == "slice" else context.view(child, turns))
            for child in each.children[1:]
        ]

    base, subscripts = node.children[0], of(node)
    while base.kind == "[]":
        earlier = of(base)
        if not all(each.is_scalar for each in earlier):
            break
        base, subscripts = base.children[0], earlier + subscripts
    return base, subscripts


def _sliced(context: Context, view: View, axis: int, node: Node, turns: Turns) -> View:
    start, stop, step = (
        None if part.kind == "absent" else context.whole_number(part, turns, "a slice's end")
        for part in node.children
    )
    length, step = view.shape[axis], 1 if step is None else step
    if turns.first(step == 0) is not None:
        raise context.error(node, "a slice's step cannot be 0.")
    is_backwards = step < 0
    lowest, highest = 0 - is_backwards, length - is_backwards

    def end(given: PerTurn, default: PerTurn) -> PerTurn:
        if given is None:
            return default
        return np.clip(given + length * (given < 0), lowest, highest)

    first = end(start, np.where(is_backwards, highest, lowest))
    last = end(stop, np.where(is_backwards, lowest, highest))
    return view.sliced(axis, first, steps_between(first, last, step), step)


def _in_range(
    context: Context, node: Node, source: Term, index: PerTurn, length: PerTurn, turns: Turns
) -> PerTurn:
    """A negative subscript counts from the end, unless it comes from data."""
    is_negative = turns.first(index < 0) is not None
    lowest = 0 if is_negative and _holds_data(source) else -length
    if (turn := turns.first((index < lowest) | (index >= length))) is not None:
        raise _outside(context, node, source, int(at(index, turn)), int(at(length, turn)))
    return index + length * (index < 0)


def _outside(context: Context, node: Node, source: Term, index: int, length: int) -> InputError:
    mend = " Raise the dimension." if context.scope.is_plain and index > 0 else ""
    if index == length and _holds_data(source):
        mend = " If the data count from 1, subtract 1, or give their file `first = 1`."
    elif index == -1 and _holds_data(source):
        mend = " These data already count from 0."
    return context.error(node, f"subscript {index} is outside 0…{length - 1}.{mend}")


def _holds_data(term: Term) -> bool:
    return any(each.kind == "numbers" and each.data.shape for each in bottom_up([term]))


def _gathered(
    context: Context, node: Node, view: View, subscripts: list[_Subscript], turns: Turns
) -> View:
    """The view's last axes, picked from by these subscripts, which are vectors or variables."""
    views = [each.view for each in subscripts if each.view]
    picked = context.common_shape([each.node for each in subscripts], views, turns)
    free = len(view.shape) - len(subscripts)
    shape, count = picked + view.shape[:free], turns.needed_by(view, *views)
    places = context.places(shape, count)
    indices = [each.elements(places) for each in views]
    each_element = Turns(len(places.turns), is_reached=turns.reached(places.turns, count))
    rest = view.in_turns(places.turns)
    for subscript in places.subscripts[len(picked) :]:
        rest = rest.at_subscript(0, subscript)
    for axis, index in reversed(list(enumerate(indices))):
        if index.is_constant:
            whole = context.rounded(node, constants(index), each_element, "a subscript")
            whole = _in_range(context, node, index, whole, rest.shape[axis], each_element)
            rest = rest.at_subscript(axis, whole)
    options = rest.elements(context.places(rest.shape, each_element.count))
    if variable := [index for index in indices if not index.is_constant]:
        options = _lookup(context, node, variable, rest, options)
    return View.over(options, shape, count)


def _lookup(context: Context, node: Node, indices: list[Term], rest: View, options: Term) -> Term:
    size, offsets = indices[0].size, []
    for axis, index in enumerate(indices):
        lengths = np.broadcast_to(rest.shape[axis], size)
        if not lengths.all():
            raise context.error(node, "there is nothing here to choose from.")
        checked = context.term("subscript", node, size, [index], lengths)
        stride = numbers(np.broadcast_to(math.prod(rest.shape[axis + 1 :]), size))
        offsets.append(context.term("*", node, size, [checked, stride]))
    place = context.term("+", node, size, offsets)
    return context.term(
        "choose", node, size, [place, options], edges_of(math.prod(rest.shape), size)
    )
