"""What every rule for reading a formula needs: its names, its errors, and the shared steps."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quads_circuits.errors import InputError
from quads_circuits.problem.language.syntax import Node
from quads_circuits.problem.language.terms import Budget, Span, Term
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import (
    PerTurn,
    Places,
    Shape,
    View,
    at,
    describe,
    places_of,
    uniform,
)
from quads_circuits.problem.language.vocabulary import AGGREGATES

#: The kinds of node that can make a vector or a matrix. The others work element by element.
ARRAYS = ("name", "[]", "@", "transpose", "list", "range", "generator", *AGGREGATES)
_MOST_WHOLE = 2.0**53


class Scope(NamedTuple):
    """What the formulas of one problem share."""

    names: Mapping[str, View]
    dim: int
    budget: Budget
    is_plain: bool = False
    """Whether it has no name but the vector x, whose length `--dim` sets."""


def _broadcast(views: Sequence[View]) -> Sequence[View]:
    """As in NumPy, a vector beside a matrix goes with each of its rows."""
    rows = next((view.shape[0] for view in views if len(view.shape) == 2), None)
    if rows is None:
        return views
    return [
        view._replace(shape=(rows, *view.shape), strides=(0, *view.strides))
        if len(view.shape) == 1
        else view
        for view in views
    ]


class Context(ABC):
    def __init__(self, text: str, scope: Scope, place: str = "") -> None:
        """`place` names the formula in errors."""
        self._text, self.scope, self._place = text, scope, place

    @abstractmethod
    def view(self, node: Node, turns: Turns) -> View:
        """What the node stands for, in each of the turns."""

    def span(self, node: Node) -> Span:
        return Span(self._place, self._text, node.start, node.stop)

    def quote(self, node: Node) -> str:
        return self.span(node).text

    def error(self, node: Node, message: str) -> InputError:
        return self.span(node).error(message)

    def places(self, shape: Shape, count: int) -> Places:
        return places_of(shape, count, self.scope.budget)

    def term(
        self, kind: str, node: Node, size: int, operands: Sequence[Term], data: object = None
    ) -> Term:
        self.scope.budget.spend(size)
        return Term(kind, size, operands, data, self.span(node))

    def elementwise(self, kind: str, node: Node, views: Sequence[View], turns: Turns) -> View:
        """The views are those of the node's children."""
        views = _broadcast(views)
        shape = self.common_shape(node.children, views, turns)
        count = turns.needed_by(*views)
        if not shape and all(view.is_shared for view in views):
            return View(self.term(kind, node, 1, [view.scalar() for view in views]))
        places = self.places(shape, count)
        operands = [
            view.scalar() if view.is_shared and not view.shape else view.elements(places)
            for view in views
        ]
        term = Term(kind, len(places.turns), operands, span=self.span(node))
        return View.over(term, shape, count)

    def common_shape(self, nodes: Sequence[Node], views: Sequence[View], turns: Turns) -> Shape:
        """A scalar goes with anything. Other shapes must be alike."""
        arrays = [
            (node, view.shape) for node, view in zip(nodes, views, strict=False) if view.shape
        ]
        for node, shape in arrays[1:]:
            first, expected = arrays[0]
            differs = len(shape) != len(expected)
            for length, wanted in zip(shape, expected, strict=False):
                differs = differs | (length != wanted)
            turn = 0 if len(shape) != len(expected) else turns.first(differs)
            if turn is not None:
                a, b = self.array_in(first, turns), self.array_in(node, turns)
                raise self.error(
                    b,
                    f"{self.quote(a)} has {describe(expected, turn)}, but {self.quote(b)} has "
                    f"{describe(shape, turn)}.",
                )
        return arrays[0][1] if arrays else ()

    def array_in(self, node: Node, turns: Turns) -> Node:
        """The first vector or matrix among what the node combines."""
        arrays = (each for each in node.walk(lambda n: n.kind not in ARRAYS) if each.kind in ARRAYS)
        return next((each for each in arrays if self.view(each, turns).shape), node)

    def truths_of(self, view: View) -> PerTurn | None:
        """Where a scalar without variables is not zero. None for any other."""
        if view.shape or not view.term.is_constant:
            return None
        return view.numbers() != 0

    def whole_number(self, node: Node, turns: Turns, what: str) -> PerTurn:
        view = self.view(node, turns.whole_vectors)
        if view.shape or not view.term.is_constant:
            raise self._not_whole(node, what)
        return self.rounded(node, view.numbers(), turns, what)

    def rounded(self, node: Node, values: PerTurn, turns: Turns, what: str) -> PerTurn:
        with np.errstate(invalid="ignore"):
            nearest = np.rint(values)
            is_whole = abs(values - nearest) <= 1e-9 * np.minimum(1 + abs(nearest), 1000)
        if (turn := turns.first(~is_whole)) is not None:
            raise self._not_whole(node, what, float(at(values, turn)))
        bounded = np.clip(np.where(is_whole, nearest, 0), -_MOST_WHOLE, _MOST_WHOLE)
        return uniform(bounded.astype(np.int64))

    def _not_whole(self, node: Node, what: str, value: float | None = None) -> InputError:
        found = self.quote(node)
        if value is not None and node.kind != "number":
            found += f", which is {value:g}"
        return self.error(node, f"{what} must be a fixed whole number, not {found}.")
