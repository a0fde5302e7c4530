"""Reading the formulas of one problem: its named ones in order of use, and its constant ones."""

import sys
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from quads_circuits.errors import InputError, within
from quads_circuits.problem.language.context import Scope
from quads_circuits.problem.language.reading import Reader
from quads_circuits.problem.language.syntax import Node, parse
from quads_circuits.problem.language.terms import Budget, Table, Term, check_operations
from quads_circuits.problem.language.turns import Turns
from quads_circuits.problem.language.views import View
from quads_circuits.problem.language.writing import Writer

MAX_DEPTH = 2000
# Sharing may make an element so many times larger, written out, than all that has been read.
_MOST_GROWTH, _LEAST_ALLOWED = 20, 200_000
_FRAMES_PER_LEVEL = 12


class Formulas:
    """`names` holds the data and the variables. With `is_plain`, there is only the vector x."""

    def __init__(self, names: Mapping[str, View], dim: int, is_plain: bool = False) -> None:
        self._names = dict(names)
        self._scope = Scope(self._names, dim, Budget(), is_plain)

    @property
    def operations(self) -> int:
        """Those of all that has been read."""
        return self._scope.budget.spent

    def define(self, formulas: Mapping[str, str]) -> None:
        """Give names to formulas, which may use one another in any order."""
        known, trees = dict.fromkeys([*self._names, *formulas]), {}
        for name, text in formulas.items():
            with within(f"[let] {name}"):
                trees[name] = parse(text, known)
        for name in _in_order_of_use(trees):
            with within(place := f"[let] {name}"):
                view = Reader(formulas[name], self._scope, place).view(trees[name], Turns())
                self._check_size(view.term)
            self._names[name] = view

    def scalar(self, text: str, place: str = "") -> Term:
        with within(place):
            term = Reader(text, self._scope, place).scalar(parse(text, self._names))
            check_operations(term.weight)
        return _with_stack_for(term)

    def conditions(self, text: str, place: str) -> list[Term]:
        with within(place):
            reader = Reader(text, self._scope, place)
            terms = list(reader.conditions(parse(text, self._names), Turns()))
            check_operations(sum(term.weight * term.size for term in terms))
        return list(map(_with_stack_for, terms))

    def constant(self, text: str) -> Any:
        """The value of a formula in the data, worked out exactly: a float, or a list of them."""
        reader = Reader(text, self._scope)
        view = reader.view(parse(text, self._names), Turns())
        term = view.elements(reader.places(view.shape, 1))
        writer = Writer([term], ())
        values = [float(writer.expression(term, place)) for place in range(term.size)]
        return np.reshape(values, view.shape).tolist()

    def _check_size(self, term: Term) -> None:
        """Names that each use the last one twice double the formula every time."""
        most = max(_MOST_GROWTH * self.operations, _LEAST_ALLOWED)
        if term.weight > most:
            raise InputError(
                f"Written out, it passes {most:,} operations, since its parts are used over and "
                "over, as in a long recurrence. Shorten it, or write it in closed form."
            )
        _with_stack_for(term)


def views_of(data: Mapping[str, Any]) -> dict[str, View]:
    views = {}
    for name, numbers in data.items():
        values = np.asarray(numbers, dtype=np.float64)
        table = Table(values.ravel(), name, values.shape)
        views[name] = View.over(Term("numbers", values.size, data=table), values.shape)
    return views


def _with_stack_for(term: Term) -> Term:
    """SymPy and the compiler walk an expression by recursion, so Python must allow that."""
    if term.depth > MAX_DEPTH:
        raise InputError(f"It is more than {MAX_DEPTH:,} operations deep. Shorten it.")
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 400 + _FRAMES_PER_LEVEL * term.depth))
    return term


def _in_order_of_use(trees: Mapping[str, Node]) -> list[str]:
    uses = {
        name: [word for word in _free_names(tree) if word in trees] for name, tree in trees.items()
    }
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(f"[let] has a cycle: {' needs '.join(error.args[1][::-1])}.") from None


def _free_names(node: Node, bound: frozenset[str] = frozenset()) -> list[str]:
    if node.kind == "name":
        return [] if node.word in bound else [node.word]
    if node.kind != "generator":
        return [word for child in node.children for word in _free_names(child, bound)]
    free = []
    for part in (*node.children[1:], node.children[0]):
        free += _free_names(part, bound)
        if part.kind == "for":
            bound |= {each.word for each in part.children[0].walk()}
    return free
